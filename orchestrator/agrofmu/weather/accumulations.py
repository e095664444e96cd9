"""Conversion of sub-daily amounts, such as rain, to the interval that starts at each row's time.

A source may date an amount at the end of its interval, and may accumulate it over a day or longer.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from agrofmu.files.dates import DAY, MINUTE, Times
from agrofmu_components.contract import FloatArray

AMOUNTS = ("rain", "radiation", "sunshine", "rain_duration", "reference_evapotranspiration")
ROUNDING_NOISE = 0.005  # mm or MJ/m2; less than any source resolves

# Our own limits of the evidence for an accumulation.
_MAX_FALLS_PER_STEP = 0.01  # outside the time of the reset, among the steps from a positive value
_MIN_STEP_COUNT = 8
_MIN_RISE_COUNT = 3


class FileEdges(NamedTuple):
    """The amounts by variable with which one file's first row completes another's last day."""

    first: Mapping[str, float] = {}  # in the first row, which belongs to the day before
    counted: Mapping[str, float] = {}  # the part of the next file's `first` that this one has


class IntervalAmounts(NamedTuple):
    rates: dict[str, FloatArray]  # per day, by variable
    accumulated: list[str]
    is_shifted: bool
    edges: FileEdges


class _Steps:
    """The neighbours in time of each row. Rows may be unsorted, repeated or missing."""

    def __init__(self, times: Times, rows_per_day: int) -> None:
        self.times, self.rows_per_day = times, rows_per_day
        self.step = DAY // MINUTE // rows_per_day * MINUTE
        self.days = times.astype("datetime64[D]")
        self.slots = (times - self.days) // self.step
        self._sorted, self._rows = np.unique(times, return_index=True)

    def get_neighbours(self, values: FloatArray, offset: int) -> FloatArray:
        """Return the values `offset` steps later, with NaN where there is no row."""
        targets = self.times + offset * self.step
        index = np.minimum(np.searchsorted(self._sorted, targets), len(self._sorted) - 1)
        return np.where(self._sorted[index] == targets, values[self._rows[index]], np.nan)


class _Accumulation(NamedTuple):
    increments: FloatArray
    reset_slot: int | None  # None if it is not reset daily
    is_evident: bool  # or else the values merely do not contradict it


def to_interval_amounts(
    times: Times,
    rates: Mapping[str, FloatArray],
    rows_per_day: int,
    *,
    may_accumulate: Collection[str],
    ends_interval: bool,
) -> IntervalAmounts:
    """Return the `rates` of the interval that starts at each of `times`.

    Args:
        times: The time of each row.
        rates: The values of the variables in `AMOUNTS`, multiplied by `rows_per_day`.
        rows_per_day: The number of rows of a complete day.
        may_accumulate: The variables whose unit does not show that they are rates.
        ends_interval: Whether the format dates an amount at the end of its interval.
    """
    steps = _Steps(times, rows_per_day)
    fits = {name: fit for name in may_accumulate if (fit := _fit_accumulation(rates[name], steps))}
    evident = [fit for fit in fits.values() if fit.is_evident]
    if evident:  # radiation shows it on any day, even if it hardly rains
        slot = evident[0].reset_slot
        for name in [name for name, fit in fits.items() if not fit.is_evident]:
            fits[name] = _fit_accumulation(rates[name], steps, slot) or fits[name]
    accumulated = list(fits) if evident else []
    amounts = dict(rates) | {name: fits[name].increments for name in accumulated}
    # The row at midnight then holds the total of the day before.
    if not (ends_interval or any(fit.reset_slot == 1 for fit in evident)):
        return IntervalAmounts(amounts, accumulated, is_shifted=False, edges=FileEdges())

    is_unclosed = (steps.slots == rows_per_day - 1) & ~np.isin(steps.days + DAY, steps.days)
    shifted = {
        name: np.where(is_unclosed, 0, steps.get_neighbours(values, 1))
        for name, values in amounts.items()
    }
    first, last = times.argmin(), times.argmax()
    edges = FileEdges(
        {name: rates[name][first] / rows_per_day for name in rates if steps.slots[first] == 0},
        {
            name: rates[name][last] / rows_per_day if name in accumulated else 0.0
            for name in rates
            if is_unclosed[last]
        },
    )
    return IntervalAmounts(shifted, accumulated, is_shifted=True, edges=edges)


def _fit_accumulation(
    values: FloatArray, steps: _Steps, reset_slot: int | None = None
) -> _Accumulation | None:
    """Return the increments of `values`, or None if they fall at more than one time of day."""
    noise = ROUNDING_NOISE * steps.rows_per_day
    previous = steps.get_neighbours(values, -1)
    change = values - previous
    falls, rises, is_positive = change < -noise, change > noise, previous > noise
    slot = reset_slot
    if slot is None:
        slot = int(np.bincount(steps.slots[falls], minlength=1).argmax())
    is_reset = steps.slots == slot
    step_count = np.sum(is_positive & ~is_reset)
    if np.sum(falls & ~is_reset) > _MAX_FALLS_PER_STEP * step_count:
        return None
    # A daily total that is spread evenly never rises within the day, and a shower of constant
    # intensity that recurs at one hour rises only from zero.
    rises &= ~is_reset
    has_rises = np.sum(rises & is_positive) >= _MIN_RISE_COUNT
    has_rises |= len(np.unique(steps.slots[rises])) >= _MIN_RISE_COUNT and slot <= 1
    # A running total stays level while it is dry, unlike rain that intensifies and then stops.
    level_count = np.sum(is_positive & ~is_reset & (np.abs(change) <= noise))
    is_evident = bool(has_rises and level_count >= _MIN_STEP_COUNT)
    is_daily = (
        reset_slot is not None or np.sum(falls & is_reset) > np.sum(is_positive & is_reset) / 4
    )
    increments = np.where(falls | (is_reset & is_daily), values, np.maximum(change, 0))
    first = steps.times.argmin()
    increments[first] = values[first] if is_daily and is_reset[first] else 0
    return _Accumulation(increments, slot if is_daily else None, is_evident)
