"""Records that are stored by column, so that consecutive rows can be loaded as `lanes`.

The storage is an array of records with `PADDING_ROWS` more rows than the view. One of them precedes
the first row and has the index -1. The others follow the last row and fill its group of lanes. A
kernel must ensure that they do not affect its result.

These are the views for Python. `column_code` compiles them.
"""

from collections.abc import Iterator
from typing import Any, TypeVar, cast

import numpy as np

from agrofmu_components.runtime.lanes import LANE_COUNT

Rows = TypeVar("Rows")
Row = TypeVar("Row")

PADDING_ROWS = LANE_COUNT + 1


def view_columns(storage: Rows) -> Rows:
    """Return the rows that `storage` holds by column.

    Args:
        storage: A contiguous array of records whose fields are floats and integers.
    """
    return cast(Rows, _Columns(storage))


def iter_lanes(rows: Any, count: int | None = None) -> Iterator[Any]:
    """Yield groups of rows, whose fields are lanes.

    Args:
        rows: A result of `view_columns`.
        count: The number of rows to cover, by default all. The last group may extend beyond them.
    """
    return (rows[index] for index in range(len(rows) if count is None else count))


def get_neighbour(row: Row, offset: int) -> Row:
    """Return an adjacent row, or the adjacent row of each lane.

    Args:
        row: A row or a group of rows.
        offset: -1 for the previous row, or 1 for the next.
    """
    columns, index = vars(row)["location"]
    return cast(Row, _Row(columns, index + offset))


class _Columns:
    def __init__(self, storage: Any) -> None:
        self._storage: Any = np.asarray(storage)

    def __len__(self) -> int:
        return len(self._storage) - PADDING_ROWS

    def __getitem__(self, index: int) -> "_Row":
        return _Row(self, index)

    def __iter__(self) -> Iterator["_Row"]:
        return iter_lanes(self)

    def __getattr__(self, name: str) -> Any:
        return self.get_padded_column(name)[1 : 1 + len(self)]

    def get_padded_column(self, name: str) -> Any:
        dtype, offset = self._storage.dtype.fields[name]
        return np.ndarray(len(self._storage), dtype, self._storage, offset * len(self._storage))


class _Row:
    def __init__(self, columns: _Columns, index: int) -> None:
        vars(self)["location"] = columns, index

    def __getattr__(self, name: str) -> Any:
        columns, index = self.location
        return columns.get_padded_column(name)[1 + index]

    def __setattr__(self, name: str, value: float) -> None:
        columns, index = self.location
        columns.get_padded_column(name)[1 + index] = value
