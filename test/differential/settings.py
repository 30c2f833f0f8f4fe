"""Runs a script in each setting, and finds where the outcomes differ."""

import os
import re
import subprocess
from pathlib import Path

from wide_arithmetic import without_wide_arithmetic

from harness import INGOT, tool

FEATURES = ["--dialect=current", "--enable=wide-arithmetic"]
WITH_FUEL = INGOT.parent / "test" / "wast_with_fuel"
WITH_PROFILE = INGOT.parent / "test" / "wast_with_profile"
# A cross build's program is a script in that folder, which starts the emulator.
IS_X86 = os.uname().machine == "x86_64" and INGOT.parent.name != "emulated"
OLD_CPU = ["--cpu=x86-64-v2"] if IS_X86 else []
SETTINGS = {
    "O0": ["-O0", "--tier=optimized"],
    "O1": ["-O1", "--tier=optimized"],
    "O3": ["-O3", "--tier=optimized"],
    "explicit-objects": ["-O3", "--bounds=explicit", "--aot"],
    "tiers": ["--tier=stress"],
    "baseline": ["--tier=baseline"],
    "baseline-explicit": ["--tier=baseline", "--bounds=explicit"],
    "profile": [],
    "V8": None,
}
# The settings whose names end in "-fuel" also print the fuel that each call has used.
ALL_SETTINGS = SETTINGS | {
    "baseline-old-cpu": ["--tier=baseline", "--gc-stress", *OLD_CPU],
    "baseline-fuel": ["--tier=baseline"],
    "tiers-fuel": ["--tier=stress", "-O1", "--gc-stress"],
    "O0-fuel": SETTINGS["O0"],
    "O3-fuel": SETTINGS["O3"],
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
    plain, exported = path.with_suffix(".plain.wast"), path.with_suffix(".js")
    plain.write_text(without_wide_arithmetic(path.read_text()))
    if message := run([INGOT, "convert", "--no-harness", plain, "-o", exported], timeout):
        return message
    printer = Path(__file__).with_name("print_outcomes.js")
    exported.write_text(printer.read_text() + exported.read_text())
    return run([*v8_command(), exported], timeout)


def run_with_profile(path, timeout):
    """A module that the recording run has left no profile for is refused, and so differs."""
    profile = path.with_suffix(".profile")
    profile.unlink(missing_ok=True)
    run([WITH_PROFILE, "record", profile, path], timeout)
    return run([WITH_PROFILE, "use", profile, path], timeout)


def outcomes(path, setting, timeout):
    """For each case of the script, a list of its values and errors."""
    options = ALL_SETTINGS[setting]
    if options is None:
        text = run_in_v8(path, timeout)
    elif setting == "profile":
        text = run_with_profile(path, timeout)
    elif setting.endswith("-fuel"):
        text = run([WITH_FUEL, *options, path], timeout)
    else:
        text = run([INGOT, "wast", *FEATURES, "--jobs=1", *options, path], timeout)
    text = re.sub(r"^\S*:\d+:\d+: |^  .*\n|^\d+ passed, .*\n", "", text, flags=re.M)
    cases = text.split("0 : i32\n")
    return [case.splitlines() for case in cases[1:] or cases]


def is_cut_short(lines):
    return any(line.startswith(("crash", "hang")) for line in lines)


def without_fuel(expected, actual):
    """A run that counts no fuel goes its own way from the first call that is short of it."""
    expected = [line for line in expected if not line.startswith("fuel used")]
    cut = next((i for i, line in enumerate(expected) if line.startswith("fuel given")), None)
    return expected[:cut], actual[:cut]


def comparable(expected, actual, reference, setting):
    """V8 has other words for its errors, so only their kinds count there."""
    if not setting.endswith("-fuel"):
        expected, actual = without_fuel(expected, actual)
    if "V8" in (reference, setting):
        trap = r"^error: (?!uncaught exception|CompileError).*"
        expected, actual = ([re.sub(trap, "trap", x) for x in part] for part in (expected, actual))
    return expected, actual


def agree(expected, actual, reference, setting):
    left, right = comparable(expected, actual, reference, setting)
    return left == right and not is_cut_short(actual)
