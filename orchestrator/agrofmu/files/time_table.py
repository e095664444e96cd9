"""Numeric columns by date or time, without pandas, whose import takes longer than most runs."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from agrofmu.files.dates import Times
from agrofmu_components.contract import FloatArray

if TYPE_CHECKING:
    import pandas as pd


class TimeTable(Mapping[str, FloatArray]):
    """A mapping of names to columns, which are views of one matrix. Methods return new tables.

    Args:
        times: The date or time of each row.
        names: The name of each column.
        matrix: The values, by row and column.
    """

    def __init__(self, times: Times, names: Sequence[str], matrix: FloatArray) -> None:
        self.times, self.names, self.matrix = times, tuple(names), matrix
        self._indices = {name: index for index, name in enumerate(names)}

    @classmethod
    def from_columns(cls, times: Times, columns: Mapping[str, ArrayLike]) -> "TimeTable":
        """Return a table with a copy of `columns`, each of which may also be a single number."""
        matrix = np.empty((len(times), len(columns)), order="F")
        for index, column in enumerate(columns.values()):
            matrix[:, index] = column
        return cls(times, list(columns), matrix)

    @classmethod
    def from_frame(cls, frame: "pd.DataFrame", unit: str = "D") -> "TimeTable":
        """Return the values of `frame`, with its index in the numpy time `unit`."""
        times = frame.index.to_numpy().astype(f"datetime64[{unit}]")
        return cls(times, list(frame.columns), frame.to_numpy(float))

    def __getitem__(self, name: str) -> FloatArray:
        return self.matrix[:, self._indices[name]]

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)

    def select_rows(self, rows: slice | NDArray[Any]) -> "TimeTable":
        """Return the rows that a slice, an array of indices or a mask selects."""
        return TimeTable(self.times[rows], self.names, self.matrix[rows])

    def select_columns(self, names: Sequence[str]) -> "TimeTable":
        """Return the columns `names`, with NaN for one that is missing."""
        return TimeTable.from_columns(self.times, {name: self.get(name, np.nan) for name in names})

    def replace_columns(self, columns: Mapping[str, ArrayLike]) -> "TimeTable":
        """Return the table with `columns` in place of those of the same names."""
        return TimeTable.from_columns(self.times, {**self, **columns})

    def to_frame(self) -> "pd.DataFrame":
        """Return a copy as a DataFrame, whose index is named "date"."""
        import pandas as pd

        index = pd.DatetimeIndex(self.times.astype("datetime64[s]"), name="date")
        return pd.DataFrame(self.matrix, index, list(self.names), copy=True)


def concatenate_tables(tables: Sequence[TimeTable]) -> TimeTable:
    """Return the rows of all `tables`, with NaN where one lacks a column of another.

    Args:
        tables: At least one table.
    """
    names = list(dict.fromkeys(name for table in tables for name in table))
    matrix = np.concatenate([table.select_columns(names).matrix for table in tables])
    return TimeTable(np.concatenate([table.times for table in tables]), names, matrix)
