// node run_wasi.mjs [OPTION VALUE]... FILE [ARG...] runs a module on V8. The options are those of
// `ingot run`: --dir HOST::GUEST, --env NAME=VALUE, --invoke NAME, --unknown-imports trap|default
// and, after those, --preload NAME=FILE.
// If BENCH_PHASES names a file, it gets the seconds spent compiling and running.
import { readFileSync, writeFileSync, writeSync } from "node:fs";
import { WASI } from "node:wasi";

const args = process.argv.slice(2);
const imports = {};
const preopens = {};
const env = {};
const settings = {};
let compiling = 0;

function standIn(module, name) {
  return () => {
    if (settings["--unknown-imports"] === "trap") throw new Error(`called ${module}.${name}`);
    return "0"; // it converts to a zero of each number type
  };
}

function instantiate(path) {
  const bytes = readFileSync(path);
  const start = performance.now();
  const module = new WebAssembly.Module(bytes);
  compiling += performance.now() - start;
  const wasi = new WASI({ version: "preview1", args, env, preopens });
  const supplied = { ...imports, ...wasi.getImportObject() };
  for (const item of settings["--unknown-imports"] ? WebAssembly.Module.imports(module) : []) {
    const functions = (supplied[item.module] = { ...supplied[item.module] });
    if (item.kind === "function") functions[item.name] ??= standIn(item.module, item.name);
  }
  const instance = new WebAssembly.Instance(module, supplied);
  const { memory = new WebAssembly.Memory({ initial: 0 }), _initialize, _start } = instance.exports;
  const isCommand = _start && !settings["--invoke"];
  if (!isCommand) wasi.initialize({ exports: { memory, _initialize } });
  return { instance, start: () => wasi.start({ exports: { memory, _start } }) };
}

// V8 converts each string to its parameter's type, except that it reads no negative hexadecimal.
function invoke(instance, name) {
  const results = [instance.exports[name](...args.slice(1)) ?? []].flat();
  for (const result of results) writeSync(1, `${result}\n`);
  return 0;
}

const start = performance.now();
while (args[0].startsWith("--")) {
  const [option, value] = args.splice(0, 2);
  const [, left, right] = value.match(option === "--dir" ? /(.*)::(.*)/s : /(.*?)=(.*)/s) ?? [];
  if (option === "--dir") preopens[right] = left;
  else if (option === "--env") env[left] = right;
  else if (option === "--preload") imports[left] = instantiate(right).instance.exports;
  else if (option === "--invoke" || option === "--unknown-imports") settings[option] = value;
  else throw new Error(`unknown option ${option}`);
}
let status = 1;
try {
  const main = instantiate(args[0]);
  status = settings["--invoke"] ? invoke(main.instance, settings["--invoke"]) : main.start();
} catch (error) {
  writeSync(2, `${error}\n`);
}
const running = performance.now() - start - compiling;
if (process.env.BENCH_PHASES) {
  writeFileSync(process.env.BENCH_PHASES, `${compiling / 1000} ${running / 1000}\n`);
}
process.exit(status); // sooner than a return, which would take the heap apart
