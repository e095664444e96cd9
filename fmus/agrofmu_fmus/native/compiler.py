"""Discovery of a C compiler, and calls to it."""

import functools
import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from agrofmu_components.contract import InputError, RunError
from agrofmu_fmus.native.objects import load_or_build_object
from agrofmu_fmus.native.platforms import Platform

_SOURCE_DIRECTORY = Path(__file__).parent
_SYSTEM_COMPILERS = ("cc", "gcc", "clang")
_INSTALL_ZIG = "pip install ziglang"
_FLAGS = ("-std=c99", "-O3", "-g0", "-fPIC", "-fvisibility=hidden")
_LINK_FLAGS = {
    "linux": ("-s", "-Wl,--no-undefined", "-lm"),
    "windows": ("-s", "-static-libgcc"),
    "darwin": (),
}
_MAX_ERROR_LINES = 12  # of the compiler's stderr
_MAX_LINE_LENGTH = 200


class Compiler:
    """$CC or the system compiler for the current platform, else ziglang, else `InputError`."""

    def __init__(self, platform: Platform) -> None:
        self.platform = platform
        self._command = (platform.is_current and _find_system_compiler()) or _find_zig(platform)

    def compile_object(self, name: str) -> bytes:
        """Return the object file of the C source `name` in this directory."""
        files = {name: (_SOURCE_DIRECTORY / name).read_bytes()}
        settings = repr((name, self._command, _FLAGS, self.platform)).encode()
        return load_or_build_object(
            (read_sources(), settings), lambda: self._run_compiler(files, ("-c",), "object.o")
        )

    def link_library(self, files: Mapping[str, bytes], *libraries: str) -> bytes:
        """Return a shared library of C sources and object files, which `files` holds by name."""
        options = ("-shared", *_LINK_FLAGS[self.platform.system], *libraries)
        return self._run_compiler(files, options, f"model{self.platform.suffix}")

    def _run_compiler(
        self, files: Mapping[str, bytes], options: Sequence[str], output: str
    ) -> bytes:
        import fmpy  # a run with cached binaries does not need it

        headers = ("-I", str(_SOURCE_DIRECTORY), "-I", str(Path(fmpy.__file__).parent / "c-code"))
        command = [*self._command, *_FLAGS, *headers, *files, *options, "-o", output]
        with tempfile.TemporaryDirectory(prefix="agrofmu-") as directory:
            for name, content in files.items():
                Path(directory, name).write_bytes(content)
            process = subprocess.run(command, cwd=directory, capture_output=True, errors="replace")
            if not process.returncode and Path(directory, output).is_file():
                return Path(directory, output).read_bytes()
        lines = [line[:_MAX_LINE_LENGTH] for line in process.stderr.splitlines()[:_MAX_ERROR_LINES]]
        headline = f"{shlex.join(self._command)} could not build for {self.platform.name}"
        raise RunError("\n".join([headline, *lines]))


@functools.cache
def read_sources() -> bytes:
    """Return all C sources and headers, as a cache key."""
    return b"".join(path.read_bytes() for path in sorted(_SOURCE_DIRECTORY.glob("*.[ch]")))


def _find_system_compiler() -> list[str]:
    if command := shlex.split(os.environ.get("CC", ""), posix=os.name == "posix"):
        if not (program := shutil.which(command[0])):
            raise InputError(f"CC names {command[0]}, which is not executable; correct or unset it")
        return [str(Path(program).absolute()), *command[1:]]
    return [program for name in _SYSTEM_COMPILERS if (program := shutil.which(name))][:1]


def _find_zig(platform: Platform) -> list[str]:
    if importlib.util.find_spec("ziglang"):
        return [sys.executable, "-m", "ziglang", "cc", "-target", platform.zig_target]
    if platform.is_current:
        raise InputError(
            "a native FMU needs a C compiler, and none was found. Install gcc or clang, "
            f"or get one with: {_INSTALL_ZIG}"
        )
    raise InputError(f"building for {platform.name} needs ziglang. Get it with: {_INSTALL_ZIG}")
