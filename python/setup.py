"""Builds the extension against the libingot that pkg-config finds, and puts that in the wheel."""

from __future__ import annotations

import shutil
import subprocess
from pathlib import Path

from cffi import FFI
from setuptools import setup
from setuptools.command.build_ext import build_ext

HERE = Path(__file__).resolve().parent


def ask_pkg_config(question: str) -> str:
    return subprocess.check_output(["pkg-config", question, "ingot"], text=True).strip()


LIBRARIES = Path(ask_pkg_config("--variable=libdir")).resolve()


class BuildWithLibraries(build_ext):
    def run(self) -> None:
        super().run()
        name = f"libingot-codegen-{ask_pkg_config('--modversion')}.so"
        # An installation has the code generator in the first place, and a build in the second.
        places = [LIBRARIES / "ingot" / name, LIBRARIES.parent / name]
        for library in LIBRARIES / "libingot.so.1", *filter(Path.exists, places):
            shutil.copy(library, Path(self.build_lib, "ingot"))


# The C compiler checks these declarations against the header.
builder = FFI()
builder.cdef((HERE / "declarations.cdef").read_text())
builder.set_source(
    "ingot._native",
    "#include <ingot_component.h>",
    include_dirs=[ask_pkg_config("--variable=includedir")],
    library_dirs=[str(LIBRARIES)],
    libraries=["ingot"],
    extra_link_args=["-Wl,-rpath,$ORIGIN"],
)

setup(
    version=ask_pkg_config("--modversion"),
    ext_modules=[builder.distutils_extension(tmpdir="build")],
    cmdclass={"build_ext": BuildWithLibraries},
)
