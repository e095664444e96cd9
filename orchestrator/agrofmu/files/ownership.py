"""Decides which existing files a job may replace: agrofmu's own, unless the job reads them."""

import contextlib
import json
import os
import zlib
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path

from agrofmu.files.signatures import has_output_signature
from agrofmu_components.contract import InputError

MANIFEST_FILE = ".agrofmu.json"
FORMAT_VERSION = 1
MAX_DISPLAYED_CONFLICTS = 10
_CHUNK_BYTES = 2**20


class Ownership:
    """The files of an output directory as one job sees them. Names are relative POSIX paths.

    A file is agrofmu's if it has the checksum that the directory's manifest records for it or,
    where the manifest has no entry, the signature of an output.

    Args:
        directory: The output directory, which need not exist.
        inputs: The files that the job reads.
        overwrite: Whether agrofmu's own files may be replaced.
    """

    def __init__(self, directory: Path, inputs: Iterable[Path], *, overwrite: bool = True) -> None:
        self._directory, self._overwrite = directory, overwrite
        self._input_ids = {_get_file_id(path) for path in inputs} - {None}

    @cached_property
    def checksums(self) -> dict[str, str]:
        """The manifest's entries by file name; an empty one marks a file as the user's."""
        path = self._directory / MANIFEST_FILE
        if not os.path.lexists(path):
            return {}
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
            manifest = json.loads(path.read_bytes())
            if manifest["format_version"] == FORMAT_VERSION:
                return dict(manifest["files"])
        raise InputError(
            f"{path} is not a manifest of format version {FORMAT_VERSION}; "
            "delete it or choose another output directory"
        )

    def is_input(self, name: str) -> bool:
        """Return whether the job reads the file `name`, under any path or link."""
        return _get_file_id(self._directory / name) in self._input_ids

    def is_replaceable(self, name: str) -> bool:
        """Return whether the file `name` exists, and may be replaced or deleted."""
        path = self._directory / name
        if not self._overwrite or path.is_symlink() or not path.is_file() or self.is_input(name):
            return False
        if name in self.checksums:
            return compute_checksum(path) == self.checksums[name]
        return has_output_signature(path)

    def check_replaceable(self, names: Iterable[str]) -> None:
        """Raise `InputError` if writing the files `names` would replace a protected file."""
        conflicts = [
            f"{conflict}; move it or choose another output directory"
            for conflict in dict.fromkeys(self._find_conflicts(sorted(names)))
        ]
        if len(conflicts) > MAX_DISPLAYED_CONFLICTS:
            hidden_count = len(conflicts) - MAX_DISPLAYED_CONFLICTS
            conflicts[MAX_DISPLAYED_CONFLICTS:] = [f"and {hidden_count} more files"]
        if conflicts:
            raise InputError(*conflicts)

    def _find_conflicts(self, names: Iterable[str]) -> Iterator[str]:
        for name in names:
            path = self._directory / name
            for parent in (self._directory / parent for parent in Path(name).parents[:-1]):
                if os.path.lexists(parent) and not parent.is_dir():
                    yield f"{parent} is not a directory"
            if not os.path.lexists(path) or self.is_replaceable(name):
                continue
            if self.is_input(name):
                yield f"{path} is an input, and would be overwritten"
            elif not self._overwrite or path.is_dir():
                yield f"{path} is in the way"
            elif self.checksums.get(name):
                yield f"{path} has changed since agrofmu wrote it, and would be overwritten"
            else:
                yield f"{path} was not written by agrofmu, and would be overwritten"


def format_manifest(checksums: dict[str, str]) -> str:
    """Return the text of a manifest with `checksums`, which are by file name."""
    manifest = {"format_version": FORMAT_VERSION, "files": dict(sorted(checksums.items()))}
    return json.dumps(manifest, indent=1) + "\n"


def compute_checksum(path: Path) -> str:
    """Return the size in bytes and the CRC-32 of the file at `path`, as `SIZE:CRC`."""
    crc = 0
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK_BYTES):
            crc = zlib.crc32(chunk, crc)
        return f"{file.tell()}:{crc:08x}"


def has_content(path: Path, source: Path | bytes) -> bool:
    """Return whether a file exists at `path`, and is identical to `source`.

    Args:
        path: The file to compare.
        source: Another file, or the expected content.
    """
    with contextlib.suppress(OSError):
        size = len(source) if isinstance(source, bytes) else source.stat().st_size
        if path.is_file() and path.stat().st_size == size:
            expected = source if isinstance(source, bytes) else source.read_bytes()
            return path.read_bytes() == expected
    return False


def _get_file_id(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino
