"""Runs a script in each setting, and finds where the outcomes differ."""

import re
import subprocess
from pathlib import Path

from harness import INGOT, tool

REFERENCE = "O0"
SETTINGS = {
    REFERENCE: ["-O0", "--tier=optimized"],
    "O1": ["-O1", "--tier=optimized"],
    "O3": ["-O3", "--tier=optimized"],
    "explicit-objects": ["-O3", "--bounds=explicit", "--aot"],
    "tiers": ["--tier=stress"],
    "V8": None,
}


def run(command, timeout):
    """The output of both streams. A crash or a hang adds a line."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    try:
        result = subprocess.run(command, **pipes, timeout=timeout, check=False)
    except subprocess.TimeoutExpired as expired:
        return (expired.output or b"").decode(errors="replace") + "\nhang\n"
    text = result.stdout.decode(errors="replace")
    return text if result.returncode in (0, 1) else f"{text}\ncrash {result.returncode}\n"


def v8_command():
    return [tool("node"), "--wasm-allow-mixed-eh-for-testing"]


def run_in_v8(path, timeout):
    exported = path.with_suffix(".js")
    if message := run([INGOT, "convert", "--no-harness", path, "-o", exported], timeout):
        return message
    printer = Path(__file__).with_name("print_outcomes.js")
    exported.write_text(printer.read_text() + exported.read_text())
    return run([*v8_command(), exported], timeout)


def outcomes(path, setting, timeout):
    """For each case of the script, a list of its values and errors."""
    if SETTINGS[setting] is None:
        text = run_in_v8(path, timeout)
    else:
        command = [INGOT, "wast", "--dialect=current", "--jobs=1", *SETTINGS[setting], path]
        text = run(command, timeout)
    text = re.sub(r"^\S*:\d+:\d+: |^  .*\n|^\d+ passed, .*\n", "", text, flags=re.M)
    cases = text.split("0 : i32\n")
    return [case.splitlines() for case in cases[1:] or cases]


def is_cut_short(lines):
    return any(line.startswith(("crash", "hang")) for line in lines)


def agree(expected, actual, setting):
    """V8 has other words for its errors, so only their kinds count there."""
    if SETTINGS[setting] is None:
        trap = r"^error: (?!uncaught exception|CompileError).*"
        expected, actual = ([re.sub(trap, "trap", x) for x in part] for part in (expected, actual))
    return expected == actual and not is_cut_short(actual)
