// node run_wasi.mjs [--preload NAME=FILE]... FILE [ARG...] runs a WASI command on V8.
// If BENCH_PHASES names a file, it gets the seconds spent compiling and running.
import { readFileSync, writeFileSync } from "node:fs";
import { WASI } from "node:wasi";

const args = process.argv.slice(2);
const imports = {};
let compiling = 0;

function instantiate(path) {
  const bytes = readFileSync(path);
  const start = performance.now();
  const module = new WebAssembly.Module(bytes);
  compiling += performance.now() - start;
  const wasi = new WASI({ version: "preview1", args });
  const instance = new WebAssembly.Instance(module, { ...imports, ...wasi.getImportObject() });
  if (instance.exports._initialize) wasi.initialize(instance);
  return { wasi, instance };
}

const start = performance.now();
while (args[0] === "--preload") {
  const [, name, path] = args.splice(0, 2)[1].match(/(.*?)=(.*)/);
  imports[name] = instantiate(path).instance.exports;
}
const { wasi, instance } = instantiate(args[0]);
process.exitCode = wasi.start(instance);
const running = performance.now() - start - compiling;
if (process.env.BENCH_PHASES) {
  writeFileSync(process.env.BENCH_PHASES, `${compiling / 1000} ${running / 1000}\n`);
}
