"""Air temperatures that do not depend on which days are simulated."""

import datetime
from dataclasses import dataclass

import numpy as np

from agrofmu_components.contract import FloatArray


@dataclass(frozen=True)
class TemperatureSeries:
    """Daily mean air temperatures in degC, with NaN for a day that is missing or invalid.

    Attributes:
        first_day: The number of the day of `values[0]`.
        values: One temperature for each consecutive day.
    """

    first_day: int
    values: FloatArray

    def select_days(self, first_day: int, day_count: int) -> FloatArray:
        """Return the temperatures of consecutive days, with NaN outside the series.

        Args:
            first_day: The number of the first day to select.
            day_count: The number of days to select.
        """
        selected, start = np.full(day_count, np.nan), first_day - self.first_day
        inside = self.values[max(start, 0) : max(start + day_count, 0)]
        selected[max(-start, 0) :][: len(inside)] = inside
        return selected


class ReferencePeriod(TemperatureSeries):
    """The days from which the climate is derived, numbered as by `datetime.date.toordinal`."""

    @property
    def start(self) -> datetime.date:
        """The first day."""
        return datetime.date.fromordinal(self.first_day)

    @property
    def end(self) -> datetime.date:
        """The last day."""
        return datetime.date.fromordinal(self.first_day + len(self.values) - 1)

    @property
    def valid_day_count(self) -> int:
        """The number of days that have a temperature."""
        return int(np.count_nonzero(~np.isnan(self.values)))

    def __str__(self) -> str:
        excluded_count = len(self.values) - self.valid_day_count
        exclusion = f", without {excluded_count} missing or invalid days" if excluded_count else ""
        return f"{self.start} to {self.end}{exclusion}"
