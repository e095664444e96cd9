"""The range and the ticks of a chart's axis."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from agrofmu_components.contract import FloatArray

MAX_INTERVALS = 6  # between ticks
_ROUND_STEPS = (1, 2, 5, 10)
_MIN_RELATIVE_SPAN = 1e-9  # a smaller range is rounding noise
_PLAIN_MAGNITUDES = 1e-4, 1e7  # other numbers get an exponent
# The intervals between ticks below a year, in numpy's units of time.
_DATE_STEPS = [("D", count) for count in (1, 2, 7)] + [("M", count) for count in (1, 2, 3, 6)]
_DATE_FORMATS = {"D": "%d %b", "M": "%b", "Y": "%Y"}


class Axis(NamedTuple):
    """A linear axis, from `start` at the left or the bottom to `end`."""

    start: float
    end: float
    ticks: Mapping[float, str]  # labels by position
    title: str = ""

    def reverse(self) -> "Axis":
        """Return the axis with its ends swapped."""
        return self._replace(start=self.end, end=self.start)

    def to_fractions(self, values: Any) -> FloatArray:
        """Return the positions of `values`, with 0 at `start` and 1 at `end`."""
        return np.asarray((np.asarray(values, float) - self.start) / (self.end - self.start))


def create_number_axis(values: Any, title: str, margin: float = 0.0) -> Axis:
    """Return an axis with round ticks that covers the finite `values`.

    Args:
        values: An array of any shape.
        title: The label of the axis.
        margin: The fraction of the range to add at each end that is not zero.
    """
    finite = (values := np.asarray(values, float))[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
    if high - low <= _MIN_RELATIVE_SPAN * abs(high):
        low, high = (low - abs(low) / 20, high + abs(high) / 20) if high else (0.0, 1.0)
    padding = margin * (high - low)
    low, high = low - padding * bool(low), high + padding * bool(high)
    step = _round_step((high - low) / MAX_INTERVALS)
    decimals, magnitude = max(-math.floor(math.log10(step)), 0), max(-low, high)
    style = f"z.{decimals}f" if _PLAIN_MAGNITUDES[0] <= magnitude < _PLAIN_MAGNITUDES[1] else "z.6g"
    ticks = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
    labels = {tick: format(tick, style).replace("-", "\N{MINUS SIGN}") for tick in ticks}
    return Axis(low, high, labels, title)


def create_date_axis(first: float, last: float, min_unit: str = "D") -> Axis:
    """Return an axis of dates. A tick on 1 January shows the year.

    Args:
        first: Its start, in days since 1970.
        last: Its end.
        min_unit: The shortest interval between ticks: "D", "M" or "Y".
    """
    days = np.arange(math.ceil(first), math.ceil(last)).astype("datetime64[D]")
    year_step = max(int(_round_step(len(days) / 366 / MAX_INTERVALS)), 1)
    for unit, step in [*_DATE_STEPS, ("Y", year_step)]:
        periods = days.astype(f"datetime64[{unit}]")
        numbers = periods.astype(np.int64) + 1970 * (unit == "Y")
        dates = days[(periods == days) & (numbers % step == 0)]
        if "DMY".index(unit) >= "DMY".index(min_unit) and len(dates) <= MAX_INTERVALS + 1:
            break
    labels = {
        float(number): f"{date:{_DATE_FORMATS['Y' if date.month == date.day == 1 else unit]}}"
        for number, date in zip(dates.astype(np.int64), dates.tolist(), strict=True)
    }
    return Axis(first, last, labels)


def _round_step(min_step: float) -> float:
    power = 10.0 ** math.floor(math.log10(min_step))
    return next(step * power for step in _ROUND_STEPS if step * power >= min_step)
