"""The value types of record fields, other than numbers, text and dates."""

import calendar
import datetime
from dataclasses import dataclass
from enum import IntEnum
from typing import TypeAlias

import numpy as np
import numpy.typing as npt

FloatArray: TypeAlias = npt.NDArray[np.float64]

# The start value of an optional input, and what a host sends in place of a value that it lacks. It
# is finite because FMUs reject NaN inputs. Where no valid value is negative, readers test the sign.
MISSING_VALUE = -999.0
TABLE_CAPACITY = 40  # points; fixed, so that one compiled kernel serves every table


class Choice(IntEnum):
    """One of a few named options: an integer in kernels, `"free-drainage"` in a scenario."""

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", "-")


@dataclass(frozen=True, init=False)
class Table:
    """A piecewise linear function, constant beyond its ends. Kernels see `count`, `x` and `y`."""

    points: tuple[tuple[float, float], ...]

    def __init__(self, *points: tuple[float, float]) -> None:
        object.__setattr__(self, "points", tuple((float(x), float(y)) for x, y in points))

    @property
    def count(self) -> int:
        return len(self.points)

    @property
    def x(self) -> FloatArray:
        return np.array([x for x, _ in self.points])

    @property
    def y(self) -> FloatArray:
        return np.array([y for _, y in self.points])

    def __call__(self, x: float) -> float:
        return float(np.interp(x, self.x, self.y))


class LongTable(Table):
    """A table without a limit on its points, which is read only while a run is built."""


@dataclass(frozen=True, order=True)
class AnnualDay:
    """A day that recurs each year, written `"04-10"` for 10 April."""

    month: int
    day: int

    def to_date(self, year: int) -> datetime.date:
        """Return the date in a year. In a common year, 29 February becomes the 28th.

        Args:
            year: The calendar year.
        """
        last_day = calendar.monthrange(year, self.month)[1]
        return datetime.date(year, self.month, min(self.day, last_day))

    def __str__(self) -> str:
        return f"{self.month:02}-{self.day:02}"


When: TypeAlias = datetime.date | AnnualDay
