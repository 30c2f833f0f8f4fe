// Makes components of core modules with jco's library, several in one process.
//
// Usage: node make_components.mjs [--world=WIT] IN OUT [IN OUT]...
//
// Each IN is a preview 1 command, which is wrapped as `jco new --wasi-command` does it. With
// --world, it may also import what that world has. The IN "-" stands for a module that imports all
// of that. WIT may use any package of WASI 0.2.12. JCO_MODULES names the node_modules folder that
// has jco, if that is not the one in .tools.
import { readFile, writeFile } from "node:fs/promises";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";

const { values, positionals } = parseArgs({ options: { world: { type: "string" } }, allowPositionals: true });
const modules = process.env.JCO_MODULES ?? resolve(import.meta.dirname, "../.tools/node_modules");
const inPackage = (path) => resolve(modules, "@bytecodealliance", path);
const tools = await import(pathToFileURL(inPackage("jco-transpile/dist/wasm-tools.js")));
const adapter = await readFile(inPackage("jco/lib/wasi_snapshot_preview1.command.wasm"));

// One source holds several packages if all but the first are in braces.
let witSource = `package ingot:tests; ${values.world}`;
for (const name of ["io", "clocks", "random", "filesystem", "sockets", "cli"]) {
  const text = await readFile(inPackage(`jco/lib/wit/builtin/0.2.12/wasi-${name}/package.wit`), "utf8");
  witSource += `\n${text.replace(/^(package .*);/m, "$1 {")}\n}`;
}

for (let i = 0; i < positionals.length; i += 2) {
  const dummy = positionals[i] === "-";
  let binary = dummy ? undefined : await readFile(positionals[i]);
  if (values.world) binary = await tools.componentEmbed({ binary, dummy, witSource });
  const adapters = dummy ? [] : [["wasi_snapshot_preview1", adapter]];
  await writeFile(positionals[i + 1], await tools.componentNew(binary, adapters));
}
