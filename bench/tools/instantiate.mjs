// instantiate.c for V8, whose collector frees the instances as the loop goes.
import { readFileSync } from "node:fs";

const module = new WebAssembly.Module(readFileSync(process.argv[2]));
const rounds = Number(process.argv[3]);
let start = 0;
for (let i = -rounds; i < rounds; i++) {
  if (i === 0) start = performance.now();
  if (new WebAssembly.Instance(module).exports.f() !== 42) process.exit(1);
}
console.log(((performance.now() - start) * 1e6) / rounds);
