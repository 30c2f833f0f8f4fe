"""Makes cases: pieces of script with a random module, and calls that print all that it does.

A case prints only i64 values and errors, so that any engine can print the same.
"""

import random
import re
import subprocess
import sys
from pathlib import Path

from settings import v8_command

from harness import INGOT, tool

sys.path.append(str(Path(__file__).resolve().parents[1] / "codegen"))
from loop_generator import make_script

LOOP_SHARE = 5  # one seed in this many goes to the loop generator
ALWAYS = ["sign-ext", "mutable-globals", "nontrapping-float-to-int", "bulk-memory"]
ALWAYS += ["bulk-memory-opt"]
# Each group with its chance. Relaxed SIMD may differ between two correct engines.
SOMETIMES = [
    (["simd"], 0.5),
    (["multivalue", "tail-call", "extended-const"], 0.6),
    (["reference-types", "exception-handling"], 0.4),
    (["reference-types", "gc"], 0.3),
    (["memory64"], 0.3),
    (["threads"], 0.2),
]
TYPE = r"\(ref [^)]*\)|\w+"
# Each turns a value into an i64. $v is a spare vector.
TO_BITS = {
    "i32": "i64.extend_i32_u",
    "i64": "",
    "f32": "i32.reinterpret_f32 i64.extend_i32_u",
    "f64": "i64.reinterpret_f64",
    "v128": "local.tee $v i64x2.extract_lane 0 local.get $v i64x2.extract_lane 1"
    " i64.const 7 i64.rotl i64.xor",
}
FROM_BITS = {
    "i32": "i32.wrap_i64",
    "i64": "",
    "f32": "f32.convert_i64_s",
    "f64": "f64.convert_i64_s",
    "v128": "i64x2.splat",
}
MIX = "local.get $sum i64.const 29 i64.rotl i64.xor i64.const 0x9e3779b97f4a7c15 i64.mul"
SPARES = "(local $sum i64) (local $v v128)"
MEMORY_KINDS = [(address, shared) for address in ("i32", "i64") for shared in ("", "shared")]
MARK = '(get $support "mark")'


def mix(value_type):
    """Instructions that take a value into $sum."""
    bits = TO_BITS.get(value_type, "ref.is_null i64.extend_i32_u")
    return f"{bits} {MIX} local.set $sum"


def memory_reader(address, shared):
    return f"""(module definition $read_{address}{shared}
  (import "case" "memory" (memory {address} 0 {"65536 shared" if shared else ""}))
  (func (export "hash") (result i64) (local $at {address}) {SPARES}
    (loop (i64.load (local.get $at)) {mix("i64")}
      (local.set $at ({address}.add (local.get $at) ({address}.const 8)))
      (br_if 0 ({address}.lt_u (local.get $at) ({address}.shl (memory.size) ({address}.const 16)))))
    (i64.add (local.get $sum) (i64.extend_i32_u ({address}.eq (memory.size) ({address}.const 1))))))
"""


def preamble():
    """What Binaryen's modules import, and the modules that read their memories."""
    loggers = "".join(
        f"""  (func (export "log-{name}") (param {name}) {SPARES}
    (local.set $sum (global.get $log)) (local.get 0) {mix(name)} (global.set $log (local.get $sum)))
"""
        for name in TO_BITS
    )
    return f"""(module $support
  (global $log (export "log") (mut i64) (i64.const 0))
  (global (export "mark") i32 (i32.const 0))
  (tag $thrown)
{loggers}  (func (export "clear") (global.set $log (i64.const 0)))
  (func (export "throw") (throw $thrown))
  (func (export "table-get") (param i32) (result funcref) (ref.null func))
  (func (export "table-set") (param i32 funcref))
  (func (export "call-export") (param i32))
  (func (export "call-export-catch") (param i32) (result i32) (i32.const 0))
  (func (export "call-ref") (param funcref))
  (func (export "call-ref-catch") (param funcref) (result i32) (i32.const 0)))
(register "fuzzing-support")
{"".join(memory_reader(*kind) for kind in MEMORY_KINDS)}"""


def types_in(keyword, line):
    found = re.search(rf"\({keyword}((?: (?:{TYPE}))*)\)", line)
    return re.findall(TYPE, found[1]) if found else []


def argument(value_type, position):
    """None for a reference that cannot be null."""
    if value_type in FROM_BITS:
        return f"(i64.shr_s (local.get 0) (i64.const {position * 3})) {FROM_BITS[value_type]}"
    if value_type.startswith("(ref ") and not value_type.startswith("(ref null "):
        return None
    return f"(local.get $null{position})"


def caller(name, index, header):
    """A function from one i64 to another that calls function `index`, or None."""
    params = types_in("param", header)
    arguments = [argument(value_type, i) for i, value_type in enumerate(params)]
    if None in arguments:
        return None
    nulls = [f"(local $null{i} {kind})" for i, kind in enumerate(params) if kind not in FROM_BITS]
    results = [mix(value_type) for value_type in reversed(types_in("result", header))]
    body = " ".join([*nulls, *arguments, f"(call {index})", *results])
    return f'  (func (export "{name}") (param i64) (result i64) {SPARES} {body} (local.get $sum))\n'


def globals_reader(text):
    declared = re.findall(rf"^  \(global \(;(\d+);\) (?:\(mut )?({TYPE})", text, re.M)
    body = " ".join(f"(global.get {index}) {mix(kind)}" for index, kind in declared)
    return f'  (func (export "globals") (result i64) {SPARES} {body} (local.get $sum))\n'


def observed(text, rng):
    """The case for a module as ingot prints it."""
    # A small memory is quick to read, and more accesses leave it.
    memory = re.search(r"\(memory \(;0;\) (i64 )?(\d+ \d+|\d+)( shared)?", text)
    text = f"{text[: memory.start(2)]}1 2{text[memory.end(2) :]}"
    headers = dict(re.findall(r"^  (?:\(import .*)?\(func \(;(\d+);\) (.*)", text, re.M))
    fields, calls = [globals_reader(text)], []
    for name, index in re.findall(r'\(export "(\w+)" \(func (\d+)\)', text):
        # What follows the signature on a line is the body.
        header = re.match(rf"(\((type|param|result)( ({TYPE}))*\) ?)*", headers[index])[0]
        if "(param" not in header and "(result" not in header:
            calls.append(f'(invoke "{name}")')
        elif field := caller(f"call {name}", index, header):
            fields.append(field)
            values = [rng.choice([0, 1, -1, rng.randrange(70000)]), rng.getrandbits(64)]
            calls += [f'(invoke "call {name}" (i64.const {value}))' for value in values]
    reader = f"$read_{'i64' if memory[1] else 'i32'}{(memory[3] or '').strip()}"
    lines = ['(invoke $support "clear")', f"{text.rstrip()[:-1]}\n{''.join(fields)})"]
    lines += [f'{call} (invoke "globals")' for call in calls]
    lines += [f'(get $support "log") (register "case") (module instance $reader {reader})']
    return "\n".join([*lines, '(invoke "hash")\n'])


def fuzz_module(seed, folder):
    """The path of Binaryen's module for a seed. Its NaNs become 0, as their bits may differ."""
    rng = random.Random(seed)
    features = {name for names, chance in SOMETIMES if rng.random() < chance for name in names}
    path = folder / f"{seed}.wasm"
    path.write_bytes(rng.randbytes(rng.choice([500, 1000, 1000, 2000, 4000])))
    flags = ["--mvp-features", *(f"--enable-{name}" for name in sorted({*features, *ALWAYS}))]
    command = [tool("wasm-opt"), "-ttf", path, *flags, "--denan", "-o", path]
    subprocess.run(command, capture_output=True, check=True, env={"BINARYEN_CORES": "1"})
    return path


def is_valid(path):
    """Binaryen sometimes makes an invalid module. ingot then prints none, and V8 must agree."""
    if path.with_suffix(".wat").exists():
        return True
    check = "process.exit(+WebAssembly.validate(fs.readFileSync(0)))"
    if subprocess.run(
        [*v8_command(), "-e", check], input=path.read_bytes(), check=False
    ).returncode:
        raise AssertionError(f"ingot refuses the module of seed {path.stem}, and V8 accepts it")
    return False


def make_cases(seeds, folder):
    """A case for each seed, with a loop in place of an invalid module. It writes to `folder`."""
    paths = {seed: fuzz_module(seed, folder) for seed in seeds if seed % LOOP_SHARE}
    steps = [word for path in paths.values() for word in (path, "-o", path.with_suffix(".wat"))]
    command = [INGOT, "wast", "--dry", "--fold", "--width=1000000", *steps]
    subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    paths = {seed: path for seed, path in paths.items() if is_valid(path)}
    return [
        observed(paths[seed].with_suffix(".wat").read_text(), random.Random(seed))
        if seed in paths
        else make_script(seed, loops=1, calls=6)
        for seed in seeds
    ]


def as_script(cases):
    """The mark before each case prints the only i32."""
    return preamble() + "".join(f"{MARK}\n{case}" for case in cases)
