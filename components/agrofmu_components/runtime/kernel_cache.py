"""A disk cache for kernels that is keyed on the content of every source they may call.

numba's own cache serves stale code after a kernel in another file changes. It also depends on
the path, which differs each time an FMU is unpacked.

A wheel holds a read-only cache in `PACKAGED_DIRECTORY`. Its code is for any CPU of the
wheel's platform and calls no Python, so it serves any version of Python and numba.
"""

import contextlib
import functools
import hashlib
import inspect
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import Any

import platformdirs

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_PACKAGE = Path(__file__).parents[1]
PACKAGED_DIRECTORY = _PACKAGE / "compiled"
_IMPORT = re.compile(r" (agrofmu_components[\w.]*)(?: import (\([^)]*|.*))?")


class KernelFiles:
    """The cache files of one entry kernel, one for each variant."""

    def __init__(self, function: Callable[..., Any], target: str) -> None:
        # Hashed at import, so that the key describes the code that this process runs.
        file = Path(inspect.getfile(function))
        subdirectory = Path(hash_sources(file), function.__module__)
        toolchain = f"{target} {_get_numba_version()} {sys.implementation.cache_tag}".encode()
        root = get_cache_directory() / "kernels" / hashlib.sha256(toolchain).hexdigest()[:16]
        self._writable = root / subdirectory
        self._readable = PACKAGED_DIRECTORY / "kernels" / subdirectory, self._writable
        self._stem = f"{function.__name__.strip('<>')}-{function.__code__.co_firstlineno}"
        # The bytecode tells apart lambdas on one line, but depends on the version of Python.
        self._code = b"" if file.is_relative_to(_PACKAGE) else function.__code__.co_code

    def has_files(self) -> bool:
        with contextlib.suppress(OSError):
            return any(any(directory.glob(f"{self._stem}-*")) for directory in self._readable)
        return False

    def read_variant(self, variant: bytes) -> Any:
        """Return the stored content of `variant`, or None if it is not cached."""
        for directory in self._readable:
            if stored := read_cache_file(directory / self._get_name(variant)):
                return pickle.loads(stored)
        return None

    def write_variant(self, variant: bytes, content: object) -> None:
        write_cache_file(self._writable / self._get_name(variant), pickle.dumps(content))

    def _get_name(self, variant: bytes) -> str:
        return f"{self._stem}-{hashlib.sha256(variant + self._code).hexdigest()[:16]}"


def get_cache_directory() -> Path:
    """Return the directory of compiled kernels and objects. Deleting it is always safe."""
    if configured := os.environ.get("AGROFMU_CACHE_DIR"):
        return Path(configured)
    # Without a home directory platformdirs raises, or leaves "~" unexpanded in earlier versions.
    with contextlib.suppress(RuntimeError):
        if (directory := platformdirs.user_cache_path("agrofmu", appauthor=False)).is_absolute():
            return directory
    return _create_private_directory()


def read_cache_file(path: Path) -> bytes | None:
    """Return a cache file's content, or None if the file is missing or corrupt.

    Args:
        path: A file that `write_cache_file` wrote.
    """
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return content if checksum == hashlib.sha256(content).digest() else None


def write_cache_file(path: Path, content: bytes) -> None:
    """Write a file atomically, with a checksum. Errors are ignored, as they only cost time.

    Args:
        path: The cache file.
        content: The bytes to store.
    """
    partial = path.with_name(f"{os.urandom(8).hex()}.partial")
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(hashlib.sha256(content).digest() + content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


def hash_sources(file: Path) -> str:
    """Return a hash of all the sources that a kernel may call.

    Args:
        file: The source file that defines the kernel.
    """
    sources = [file]
    if not file.is_relative_to(_PACKAGE):  # the imports of other packages are not traced
        directory = file.parent
        while (directory.parent / "__init__.py").exists():
            directory = directory.parent
        pattern = "**/*.py" if (directory / "__init__.py").exists() else "*.py"
        sources += sorted(directory.glob(pattern))
    digest, seen = hashlib.sha256(), set(sources)
    for source in sources:  # the list grows as imports are found
        source_digest, imported = _read_source(source)
        digest.update(source_digest)
        sources += (unseen := [path for path in imported if path not in seen])
        seen.update(unseen)
    return digest.hexdigest()[:24]


@functools.cache
def _get_numba_version() -> str:
    try:
        return metadata.version("numba")
    except metadata.PackageNotFoundError:  # as in a frozen application
        import numba

        return str(numba.__version__)


@functools.cache
def _read_source(source: Path) -> tuple[bytes, tuple[Path, ...]]:
    """Return a hash of `source`, and the files of this package that it imports."""
    try:
        content = source.read_bytes()
    except OSError:  # such as a notebook cell; a random key keeps other processes from reusing it
        return os.urandom(16), ()
    modules: list[str] = []
    for module, names in _IMPORT.findall(content.decode(errors="replace")):
        modules.append(module)
        if (file := _find_module_file(module)) and file.name == "__init__.py":
            modules += (f"{module}.{name}" for name in re.findall(r"\w+", names))
    imported = filter(None, map(_find_module_file, dict.fromkeys(modules)))
    return hashlib.sha256(content).digest(), tuple(imported)


@functools.cache
def _find_module_file(module: str) -> Path | None:
    """Return the source file of `module`, or None if it is not a module of this package."""
    parent, _, name = module.rpartition(".")
    if not parent:
        return _PACKAGE / "__init__.py"
    package = _find_module_file(parent)
    if package is None or package.name != "__init__.py":
        return None
    files = package.with_name(f"{name}.py"), package.parent / name / "__init__.py"
    return next(filter(Path.is_file, files), None)


@functools.cache
def _create_private_directory() -> Path:
    return Path(tempfile.mkdtemp(prefix="agrofmu-"))
