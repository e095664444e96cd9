"""A file object that defers write errors until HDF5 has closed the file."""

import contextlib
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from agrofmu.files.staging import annotate_write_errors


class GuardedFile(io.FileIO):
    """A file whose writes never raise, because HDF5 crashes on close after a failed write.

    Data that cannot be written is buffered in memory. Call `raise_deferred_error` often.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(path, "w+")
        self._failure: OSError | None = None
        self._buffered: list[tuple[int, bytes]] = []  # offset and content

    def raise_deferred_error(self) -> None:
        """Raise the first `OSError` that occurred, if any."""
        if self._failure:
            raise self._failure

    def write(self, content: Any, /) -> int:
        start, remaining = self.tell(), memoryview(content).cast("B")
        size = len(remaining)
        with self._defer_errors():
            while remaining and not self._failure:
                remaining = remaining[super().write(remaining) :]
        if remaining:
            self._buffered.append((start + size - len(remaining), bytes(remaining)))
            self.seek(start + size)
        return size

    def readinto(self, buffer: Any, /) -> int:
        start, target = self.tell(), memoryview(buffer).cast("B")
        count = super().readinto(target) or 0
        target[count:] = bytes(len(target) - count)
        for offset, buffered in self._buffered:
            first, stop = max(offset, start), min(offset + len(buffered), start + len(target))
            if first < stop:
                target[first - start : stop - start] = buffered[first - offset : stop - offset]
        return len(target)

    def truncate(self, size: int | None = None, /) -> int:
        with self._defer_errors():
            super().truncate(size)
        return size or 0

    @contextlib.contextmanager
    def _defer_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._failure = self._failure or error


@contextlib.contextmanager
def open_guarded_file(path: Path) -> Iterator[GuardedFile]:
    """Yield a new `GuardedFile`, and raise its deferred error at the end.

    Args:
        path: The file to create.
    """
    with annotate_write_errors(path), GuardedFile(path) as file:
        yield file
        file.raise_deferred_error()
