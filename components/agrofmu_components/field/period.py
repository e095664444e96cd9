"""The days of a run."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from agrofmu_components.contract import AnnualDay, FloatArray, When


@dataclass(frozen=True)
class Period:
    start: datetime.date
    end: datetime.date  # the last day that is simulated

    def __contains__(self, date: datetime.date) -> bool:
        return self.start <= date <= self.end

    @property
    def days(self) -> int:
        return self.to_day_index(self.end) + 1

    @property
    def years(self) -> range:
        return range(self.start.year, self.end.year + 1)

    def to_day_index(self, date: datetime.date) -> int:
        """Return the index by which kernels identify a date.

        Args:
            date: Any date; `start` has index 0.
        """
        return (date - self.start).days

    def to_date(self, day: int) -> datetime.date:
        """Return the date of a day of the run.

        Args:
            day: The day's index, from 0.
        """
        return self.start + datetime.timedelta(days=day)

    def list_occurrences(self, when: When) -> list[int]:
        """Return the indices of the days of the run on which an event falls.

        Args:
            when: A single date, or a day that recurs each year.
        """
        dates = map(when.to_date, self.years) if isinstance(when, AnnualDay) else [when]
        return [self.to_day_index(date) for date in dates if date in self]

    def select_days(self, start: When, end: When) -> slice | npt.NDArray[np.bool_]:
        """Return an index of the days of `create_day_mask`; for two dates, a faster slice.

        Args:
            start: The first day: a date, or a day that recurs each year.
            end: The last day.
        """
        if isinstance(start, AnnualDay) or isinstance(end, AnnualDay):
            return self.create_day_mask(start, end)
        return slice(max(0, self.to_day_index(start)), max(0, self.to_day_index(end) + 1))

    def create_day_mask(self, start: When, end: When) -> npt.NDArray[np.bool_]:
        """Return a mask of the days of the run that lie in an interval.

        Args:
            start: The first day: a date, or a day that recurs each year.
            end: The last day. A yearly interval may extend into the next year.
        """
        intervals = [(start, end)]
        if isinstance(start, AnnualDay) and isinstance(end, AnnualDay):
            years = range(max(self.start.year - 1, datetime.MINYEAR), self.end.year + 1)
            intervals = [(start.to_date(year), end.to_date(year + (end < start))) for year in years]
        mask = np.zeros(self.days, dtype=bool)
        for first, last in intervals:
            assert isinstance(first, datetime.date)
            assert isinstance(last, datetime.date)
            mask[self.select_days(first, last)] = True
        return mask


def compute_days_of_year(start: datetime.date, day_count: int) -> FloatArray:
    """Return the day of the year of consecutive days, with 1 for 1 January.

    Args:
        start: The first day.
        day_count: The number of days.
    """
    dates = np.datetime64(start) + np.arange(day_count)
    return np.asarray((dates - dates.astype("datetime64[Y]")).astype(float) + 1)


def iter_interval_errors(**ends: When) -> Iterator[str]:
    """Yield errors in the first and last day of an interval, which `ends` holds by key."""
    (first, start), (last, end) = ends.items()
    if isinstance(start, AnnualDay) != isinstance(end, AnnualDay):
        yield f'{first} ({start}) and {last} ({end}) must both be dates, or both "MM-DD"'
    elif isinstance(start, datetime.date) and isinstance(end, datetime.date) and end < start:
        yield f"{last} ({end}) lies before {first} ({start})"
