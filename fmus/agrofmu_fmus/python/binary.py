"""The binaries of a Python FMU. Every default run imports this module, so it imports little."""

import ctypes
import functools
import importlib.util
from pathlib import Path

from agrofmu_components.contract import InputError, RunError
from agrofmu_fmus.native.binary import load_or_build_guard
from agrofmu_fmus.native.platforms import find_current_platform


@functools.cache
def diagnose_binary() -> str | None:
    """Return why pythonfmu's binary cannot run on this platform, or None if it can."""
    platform = find_current_platform()
    binaries = _list_binaries(platform.get_directory(fmi_version=2)) if platform else []
    if not binaries:
        return "pythonfmu has no binary for this computer"
    try:
        ctypes.CDLL(str(binaries[0]))
    except OSError as error:
        return f"pythonfmu's binary does not load on this computer ({error})"
    return None


def read_binaries(model_identifier: str, platforms: str = "*") -> dict[str, bytes]:
    """Return pythonfmu's binaries, by path within an FMU.

    Args:
        model_identifier: The stem of each file.
        platforms: A glob pattern of FMI 2 platform directories.
    """
    return {
        f"binaries/{binary.parent.name}/{model_identifier}{binary.suffix}": binary.read_bytes()
        for binary in _list_binaries(platforms)
    }


def guard_binaries(binaries: dict[str, bytes]) -> dict[str, bytes]:
    """Return `binaries` with python_guard.c in front of that for Linux, if it can be built.

    Args:
        binaries: The result of `read_binaries`.
    """
    platform = find_current_platform()
    if not (platform and platform.is_tested):
        return binaries
    try:
        guard = load_or_build_guard(platform)
    except (InputError, RunError):
        return binaries
    directory = f"binaries/{platform.get_directory(fmi_version=2)}/"
    path = next(name for name in binaries if name.startswith(directory))
    return binaries | {path: guard, f"{directory}libpythonfmu-export.so": binaries[path]}


def _list_binaries(platforms: str) -> list[Path]:
    spec = importlib.util.find_spec("pythonfmu")
    assert spec, "pythonfmu is a dependency"
    return sorted(Path(str(spec.origin)).parent.glob(f"resources/binaries/{platforms}/*"))
