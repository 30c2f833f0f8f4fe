"""Makes components with jco, which has the WIT of WASI and the adapter for preview 1."""

import os
import subprocess
from pathlib import Path

from harness import ROOT, TIMEOUT, missing, tool

MODULES = Path(os.environ.get("JCO_MODULES", ROOT / ".tools" / "node_modules"))


def make_component(module, output, world=None):
    """See scripts/make_components.mjs."""
    if not (MODULES / "@bytecodealliance/jco/package.json").exists():
        missing("jco")
    options = [f"--world={world}"] if world else []
    command = [tool("node"), ROOT / "scripts/make_components.mjs", *options, module, output]
    subprocess.run(command, check=True, timeout=TIMEOUT)
    return output
