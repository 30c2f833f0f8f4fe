// node run_wasi.mjs [OPTION VALUE]... FILE [ARG...] runs a WASI command on V8. The options are those
// of `ingot run`: --dir HOST::GUEST, --env NAME=VALUE and, after those, --preload NAME=FILE.
// If BENCH_PHASES names a file, it gets the seconds spent compiling and running.
import { readFileSync, writeFileSync } from "node:fs";
import { WASI } from "node:wasi";

const args = process.argv.slice(2);
const imports = {};
const preopens = {};
const env = {};
let compiling = 0;

function instantiate(path) {
  const bytes = readFileSync(path);
  const start = performance.now();
  const module = new WebAssembly.Module(bytes);
  compiling += performance.now() - start;
  const wasi = new WASI({ version: "preview1", args, env, preopens });
  const instance = new WebAssembly.Instance(module, { ...imports, ...wasi.getImportObject() });
  if (instance.exports._initialize) wasi.initialize(instance);
  return { wasi, instance };
}

const start = performance.now();
while (args[0].startsWith("--")) {
  const [option, value] = args.splice(0, 2);
  const [, left, right] = value.match(option === "--dir" ? /(.*)::(.*)/ : /(.*?)=(.*)/);
  if (option === "--dir") preopens[right] = left;
  else if (option === "--env") env[left] = right;
  else if (option === "--preload") imports[left] = instantiate(right).instance.exports;
  else throw new Error(`unknown option ${option}`);
}
const { wasi, instance } = instantiate(args[0]);
const status = wasi.start(instance);
const running = performance.now() - start - compiling;
if (process.env.BENCH_PHASES) {
  writeFileSync(process.env.BENCH_PHASES, `${compiling / 1000} ${running / 1000}\n`);
}
process.exit(status); // sooner than a return, which would take the heap apart
