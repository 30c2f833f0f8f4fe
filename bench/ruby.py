"""Runs Ruby's build for JavaScript hosts as a WASI command.

That module is a reactor, and imports functions that only a JavaScript host has. So it is preloaded
between modules that stand in for those and a driver that calls it.
"""

from __future__ import annotations

import argparse
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

from measure import BenchError, Session, add_common_options, check_call
from workloads import build_text

DRIVER = """
(import "ruby" "memory" (memory 0))
(import "ruby" "cabi_realloc" (func $allocate (param i32 i32 i32 i32) (result i32)))
(import "ruby" "ruby-init: func(args: list<string>) -> ()" (func $init (param i32 i32)))
(import "ruby" "rb-eval-string-protect: func(str: string) -> tuple<handle<rb-abi-value>, s32>"
  (func $eval (param i32 i32) (result i32)))
(export "memory" (memory 0))
(data $name "ruby\\00")
(data $option "-e_=0\\00")
(data $script "{script}")

(func $new (param $size i32) (result i32)
  (call $allocate (i32.const 0) (i32.const 0) (i32.const 4) (local.get $size)))

(func (export "_start")
  (local $list i32) (local $text i32)
  (local.set $list (call $new (i32.const 16)))
  (memory.init $name (local.tee $text (call $new (i32.const 5))) (i32.const 0) (i32.const 5))
  (i32.store (local.get $list) (local.get $text))
  (i32.store offset=4 (local.get $list) (i32.const 5))
  (memory.init $option (local.tee $text (call $new (i32.const 6))) (i32.const 0) (i32.const 6))
  (i32.store offset=8 (local.get $list) (local.get $text))
  (i32.store offset=12 (local.get $list) (i32.const 6))
  (call $init (local.get $list) (i32.const 2))
  (memory.init $script
    (local.tee $text (call $new (i32.const {size}))) (i32.const 0) (i32.const {size}))
  ;; The second result is zero unless the script raised.
  (if (i32.load offset=4 (call $eval (local.get $text) (i32.const {size}))) (then unreachable)))
"""


def stand_in(name: str, signature: str) -> str:
    """A handle to a Ruby value is that value's own number. Nothing else may be called."""
    params, results = re.findall(r"\[(.*?)\]", signature)
    body = "(local.get 0)" if name.endswith("_rb-abi-value") else "unreachable"
    return f'(func (export "{name}") (param {params}) (result {results}) {body})\n'


def arguments(session: Session, module: Path, script: str) -> list[str]:
    """What follows `ingot run` or run_wasi.mjs, to run the script."""
    stand_ins: dict[str, str] = {}
    for item in json.loads(check_call([session.ingot, "inspect", "--json", module]))["imports"]:
        if item["module"] != "wasi_snapshot_preview1":
            text = stand_ins.get(item["module"], "")
            stand_ins[item["module"]] = text + stand_in(item["name"], item["type"])
    words = []
    for name, text in stand_ins.items():
        words += ["--preload", f"{name}={build_text(session, name, text)}"]
    code = f"{script}; $stdout.flush\0".encode()
    driver = DRIVER.format(script="".join(f"\\{byte:02x}" for byte in code), size=len(code))
    return [*words, "--preload", f"ruby={module}", str(build_text(session, "ruby-driver", driver))]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("module", type=Path, help="ruby.wasm of @ruby/3.4-wasm-wasi")
    parser.add_argument("script", help="Ruby code")
    add_common_options(parser, repeats=1)
    options = parser.parse_args()
    try:
        session = Session(options)
        command = [str(session.ingot), "run", *arguments(session, options.module, options.script)]
    except BenchError as error:
        print(f"ruby.py: {error}", file=sys.stderr)
        return 1
    print(shlex.join(command), file=sys.stderr)
    return subprocess.run(command, check=False).returncode


if __name__ == "__main__":
    sys.exit(main())
