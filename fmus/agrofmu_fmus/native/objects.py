"""A disk cache of object files and binaries, keyed by a hash of their inputs."""

import hashlib
from collections.abc import Callable, Iterable

from agrofmu_components.runtime.kernel_cache import (
    PACKAGED_DIRECTORY,
    get_cache_directory,
    read_cache_file,
    write_cache_file,
)


def load_or_build_object(inputs: Iterable[bytes], build: Callable[[], bytes]) -> bytes:
    """Return the cached object file for `inputs`. A corrupt or read-only cache causes a rebuild."""
    key = hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in inputs))
    name = f"objects/{key.hexdigest()[:24]}"
    path = get_cache_directory() / name
    if (content := read_cache_file(PACKAGED_DIRECTORY / name) or read_cache_file(path)) is None:
        write_cache_file(path, content := build())
    return content
