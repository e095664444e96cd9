"""Transposition from maps by day to days by cell, on disk so that memory use stays bounded."""

import tempfile
import weakref
from pathlib import Path

import numpy as np

from agrofmu.files.staging import annotate_write_errors
from agrofmu_components.contract import FloatArray

VALUES_IN_MEMORY = 2**19
ROWS_PER_READ = 8  # a large region has hundreds of slabs, and its fields often come in order


class Spool:
    """A matrix that is written by columns and read by rows."""

    def __init__(self) -> None:
        self.width = 0
        self._pending: list[FloatArray] = []
        self._pending_size = 0
        self._slabs: list[tuple[int, tuple[int, ...], np.dtype[np.float64]]] = []
        self._block: tuple[int, list[FloatArray]] = -1, []  # the rows last read, slab by slab
        self._file = tempfile.SpooledTemporaryFile(8 * VALUES_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, columns: FloatArray) -> None:
        self._pending.append(columns)
        self.width += columns.shape[1]
        self._pending_size += columns.size
        if self._pending_size >= VALUES_IN_MEMORY:
            self.flush()

    def flush(self) -> None:
        if self._pending:
            slab = np.hstack(self._pending)
            self._slabs.append((self._file.tell(), slab.shape, slab.dtype))
            with annotate_write_errors(Path(tempfile.gettempdir())):
                self._file.write(slab.tobytes())
                self._file.flush()
            self._pending, self._pending_size = [], 0

    def read_row(self, index: int) -> FloatArray:
        """Return row `index`. All columns must have been flushed."""
        block, offset = divmod(index, ROWS_PER_READ)
        if block != self._block[0]:
            first = block * ROWS_PER_READ
            self._block = block, [self._read_rows(first, *slab) for slab in self._slabs]
        return np.concatenate([rows[offset] for rows in self._block[1]])

    def _read_rows(
        self, first: int, position: int, shape: tuple[int, ...], dtype: np.dtype[np.float64]
    ) -> FloatArray:
        count, size = min(ROWS_PER_READ, shape[0] - first), shape[1] * dtype.itemsize
        self._file.seek(position + first * size)
        return np.frombuffer(self._file.read(count * size), dtype).reshape(count, shape[1])
