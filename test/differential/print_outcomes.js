// Stands in for the harness of an exported script, and prints what `ingot wast` would.
"use strict";
const registered = {};
const lines = [];
const compile = (bytes) => new WebAssembly.Module(Buffer.from(bytes, "latin1"));
const instantiate = (compiled) => new WebAssembly.Instance(compiled, registered);
const register = (name, instance) => void (registered[name] = instance.exports);
const invoke = (instance, name, ...args) => print(instance.exports[name](...args));
const get = (instance, name) => print(instance.exports[name].value);
const fail = (line, message) => lines.push(`error: ${message}`);
const finish = () => lines.forEach((line) => console.log(line));

function print(results) {
  for (const value of [results ?? []].flat()) {
    lines.push(`${value} : ${typeof value === "bigint" ? "i64" : "i32"}`);
  }
}

function run(line, action) {
  try {
    return action();
  } catch (error) {
    return void fail(line, error instanceof WebAssembly.Exception ? "uncaught exception" : error);
  }
}
