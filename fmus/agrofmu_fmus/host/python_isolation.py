"""Isolation of the imports of a pythonfmu FMU, which runs in the host's interpreter."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


def is_python_fmu(resources: Path) -> bool:
    """Return whether pythonfmu built an FMU.

    Args:
        resources: The FMU's resources directory.
    """
    return (resources / "slavemodule.txt").is_file()


@contextmanager
def isolate_imports(resources: Path, library: Any) -> Iterator[None]:
    """Give the FMU's modules precedence over loaded ones of the same name during instantiation."""
    names = {path.stem for path in resources.glob("*.py")}
    names |= {path.parent.name for path in resources.glob("*/__init__.py")}
    conflicts = [name for name in list(sys.modules) if name.partition(".")[0] in names]
    shadowed = {name: sys.modules.pop(name) for name in conflicts}
    try:
        yield
    finally:
        script = (resources / "slavemodule.txt").read_text(errors="replace").strip()
        if script in sys.modules:  # the binary released an unowned reference to its globals
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(vars(sys.modules[script])))
        sys.modules.update(shadowed)
        # Its later imports must still resolve, but must not shadow the host's modules.
        sys.path.sort(key=lambda entry: Path(entry) == resources)
        if hasattr(library, "finalizePythonInterpreter"):
            # Keeps the interpreter running, but ends a thread that can abort the process at exit.
            library.finalizePythonInterpreter()


def unload_modules(resources: Path) -> None:
    """Remove all modules and import paths under `resources`, before it is deleted."""
    directory = str(resources)
    sys.path[:] = [entry for entry in sys.path if Path(entry) != resources]
    for entry in [entry for entry in sys.path_importer_cache if entry.startswith(directory)]:
        del sys.path_importer_cache[entry]
    names = {path.stem for path in resources.iterdir()}
    for name in [name for name in list(sys.modules) if name.partition(".")[0] in names]:
        if (getattr(sys.modules[name], "__file__", None) or "").startswith(directory):
            del sys.modules[name]
