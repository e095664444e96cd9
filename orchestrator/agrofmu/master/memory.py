"""An early check that the recording of a run fits in memory."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path

from agrofmu_components.contract import InputError

GIGABYTE = 1e9
_BYTES_PER_VALUE = 8
_OVERHEAD_FACTOR = 1.4  # allows for the tables and charts derived from a recording
_MAX_UNCHECKED_BYTES = 0.2 * GIGABYTE
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def check_available_memory(days: int, values_per_day: int) -> None:
    """Raise `InputError` if a recording of `days` x `values_per_day` exceeds the free memory."""
    size = days * values_per_day * _BYTES_PER_VALUE * _OVERHEAD_FACTOR
    if size > _MAX_UNCHECKED_BYTES and size > (free := get_free_memory()):
        raise InputError(
            f"{days:,} days of {values_per_day:,} values need {size / GIGABYTE:.1f} GB of memory, "
            f"and {free / GIGABYTE:.1f} GB is free. Record fewer profiles, as in results.profiles "
            '= ["water_content"] or [], or use fewer years or compartments'
        )


def get_free_memory() -> int:
    """Return the free memory in bytes, under the limits of the machine, container and `ulimit`."""
    return max(0, min(_iter_free_bytes()))


def _iter_free_bytes() -> Iterator[int]:
    import psutil

    used = psutil.Process().memory_info()
    yield psutil.virtual_memory().available + psutil.swap_memory().free
    for name in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):  # ValueError if the limit is "max"
            yield int(Path(name).read_text(encoding="ascii")) - used.rss
    if sys.platform == "linux":
        import resource

        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            yield limit - used.vms
