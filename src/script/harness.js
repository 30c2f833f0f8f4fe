// A WebAssembly test script, exported by ingot. Each check takes the script's line, and a function
// that does what the line says. Failures go to the console, and make the script throw at its end.
"use strict";

const tally = { passed: 0, failed: 0 };

function fail(line, message) {
  tally.failed++;
  console.error(`line ${line}: ${message}`);
}

function finish() {
  const summary = `${tally.passed} passed, ${tally.failed} failed`;
  if (tally.failed) throw new Error(summary);
  console.log(summary);
}

// Modules and instances

const log = (...values) => console.log(...values);
const constant = (value, content) => new WebAssembly.Global({ value }, content);
const registered = new Map();
registered.set("spectest", {
  __proto__: null,
  print: () => {},
  print_i32: log,
  print_i64: log,
  print_f32: log,
  print_f64: log,
  print_i32_f32: log,
  print_f64_f64: log,
  global_i32: constant("i32", 666),
  global_i64: constant("i64", 666n),
  global_f32: constant("f32", 666.6),
  global_f64: constant("f64", 666.6),
  table: new WebAssembly.Table({ element: "anyfunc", initial: 10, maximum: 20 }),
  memory: new WebAssembly.Memory({ initial: 1, maximum: 2 }),
  // Not every engine has these two, so they are made on first use.
  get table64() {
    const type = { element: "anyfunc", address: "i64", initial: 10n, maximum: 20n };
    return Object.defineProperty(this, "table64", { value: new WebAssembly.Table(type) }).table64;
  },
  get shared_memory() {
    const value = new WebAssembly.Memory({ initial: 1, maximum: 2, shared: true });
    return Object.defineProperty(this, "shared_memory", { value }).shared_memory;
  },
});

// `bytes` has one character for each byte.
function compile(bytes) {
  return new WebAssembly.Module(Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)));
}

function instantiate(compiled) {
  const imports = new Proxy({}, { get: (_, name) => registered.get(name) ?? Object.create(null) });
  return new WebAssembly.Instance(compiled, imports);
}

function register(name, instance) {
  registered.set(name, instance.exports);
}

// Actions

function invoke(instance, name, ...args) {
  return instance.exports[name](...args);
}

function get(instance, name) {
  return instance.exports[name].value;
}

// Makes an action that goes through a module, for values that JavaScript cannot pass exactly.
// Floats and vectors come back as unsigned BigInts with their bits.
function wrapper(letters, bytes) {
  const compiled = compile(bytes);
  const runners = new WeakMap();
  return (instance, name, ...args) => {
    const item = instance.exports[name];
    if (!runners.has(item)) {
      runners.set(item, new WebAssembly.Instance(compiled, { module: { item } }).exports.run);
    }
    const returned = runners.get(item)(...args);
    const parts = letters.length > 1 || letters === "v" ? returned : [returned];
    const half = () => BigInt.asUintN(64, parts.shift());
    const results = Array.from(letters, (letter) => {
      if (letter === "v") return half() | (half() << 64n);
      if (letter === "n") return parts.shift() ? null : "an exception";
      return letter === "b" ? half() : parts.shift();
    });
    return results.length === 1 ? results[0] : results;
  };
}

// Values and patterns

const hosts = new Map();

function host(number) {
  if (!hosts.has(number)) hosts.set(number, { toString: () => `host ${number}` });
  return hosts.get(number);
}

class Pattern {
  constructor(description, test) {
    this.toString = () => description;
    this.test = test;
  }
}

const matches = (expected, value) =>
  expected instanceof Pattern ? expected.test(value) : expected === value;

function show(value) {
  if (typeof value === "bigint" && value > 0n) return `0x${value.toString(16)}`;
  return value === Object(value) && !(value instanceof Object) ? "an object" : String(value);
}

function masked(bits, mask) {
  return new Pattern(`${show(bits)} under ${show(mask)}`, (value) => (value & mask) === bits);
}

function either(...choices) {
  const test = (value) => choices.some((choice) => matches(choice, value));
  return new Pattern(choices.map(show).join(" or "), test);
}

// Only WebAssembly can tell these apart, so this makes a module whose one function is `ref.test`.
function reference(kind) {
  const code = { array: "\x6a", struct: "\x6b", i31: "\x6c", eq: "\x6d" }[kind];
  if (!code) return new Pattern(`ref.${kind}`, (value) => value !== null);
  const declarations = "\x01\x06\x01\x60\x01\x6e\x01\x7f\x03\x02\x01\x00\x07\x05\x01\x01t\x00\x00";
  const body = `\x0a\x09\x01\x07\x00\x20\x00\xfb\x14${code}\x0b`;
  const tester = instantiate(compile(`\x00asm\x01\x00\x00\x00${declarations}${body}`));
  return new Pattern(`ref.${kind}`, (value) => tester.exports.t(value) === 1);
}

// Checks

const describe = (error) => (error instanceof Error ? String(error) : "an exception");

function run(line, action) {
  try {
    return action();
  } catch (error) {
    return fail(line, describe(error));
  }
}

function assert_return(line, action, ...expected) {
  run(line, () => {
    const results = expected.length === 1 ? [action()] : action();
    const wrong = expected.findIndex((pattern, i) => !matches(pattern, results[i]));
    if (wrong < 0) tally.passed++;
    else fail(line, `expected ${show(expected[wrong])} but got ${show(results[wrong])}`);
  });
}

function assert_throws(line, action, kind, what) {
  try {
    action();
    fail(line, `expected ${what}`);
  } catch (error) {
    if (error instanceof kind) tally.passed++;
    else fail(line, `expected ${what} but got ${describe(error)}`);
  }
}

function assert_trap(line, action) {
  assert_throws(line, action, WebAssembly.RuntimeError, "a trap");
}

function assert_exception(line, action) {
  assert_throws(line, action, WebAssembly.Exception, "an exception");
}

function assert_exhaustion(line, action) {
  assert_throws(line, action, globalThis.InternalError ?? RangeError, "a stack overflow");
}

function assert_unlinkable(line, action) {
  assert_throws(line, action, WebAssembly.LinkError, "a link error");
}

function assert_invalid(line, action) {
  assert_throws(line, action, WebAssembly.CompileError, "an invalid module");
}

function assert_malformed(line, action) {
  assert_throws(line, action, WebAssembly.CompileError, "a malformed module");
}
