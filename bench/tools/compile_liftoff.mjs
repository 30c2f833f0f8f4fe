// node compile_liftoff.mjs FILE prints the seconds that V8 takes to make a module of the file. With
// --no-wasm-lazy-compilation, that includes validating and compiling every function.
import { readFileSync } from "node:fs";

const bytes = readFileSync(process.argv[2]);
const start = performance.now();
new WebAssembly.Module(bytes);
console.log((performance.now() - start) / 1000);
