"""Nitrate by SALCA-NO3 (Richner et al. 2014), as equation 2 of Heuts (2018) has it.

The month of planting counts as tilled. In a field description, crops other than cauliflower and
leek take leek's uptake curve, stretched over their season.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence

import numpy as np
import numpy.typing as npt

from agrofmu.footprint.history import Crop, Dose, History
from agrofmu_components.contract import FloatArray
from agrofmu_components.physics.units import DAYS_PER_YEAR

# Table 3-3: kg N/ha in each month from January, without and with tillage in that month.
MINERALISATION = np.array([0, 0, 6, 9, 12, 15, 17, 21, 23, 12, 6, 0], dtype=float)
TILLED_MINERALISATION = np.array([0, 0, 10, 15, 20, 25, 29, 38, 38, 20, 10, 0], dtype=float)
# Multiplies the mineralisation for a month after that crop's harvest.
RESIDUE_FACTORS = {"cauliflower": 1.43}
# Table 3-4: kg N/ha in each week after planting.
WEEKLY_UPTAKE = {
    "cauliflower": (1, 1, 3, 7, 18, 39, 64, 65, 38, 15),
    "leek": (1, 2, 3, 4, 7, 9, 13, 20, 28, 35, 37, 33, 23, 14, 8, 3),
}
DAYS_PER_MONTH = DAYS_PER_YEAR / 12
# Assumed, in place of SALCA's risks by crop and month, which the thesis does not print.
DOSE_LOSS_DAYS = 90

Indices = npt.NDArray[np.int64]


def compute_uptake_fractions(crop: str, days: int) -> FloatArray:
    """Return each day's fraction of a season's uptake. Unlisted crops use leek's curve, scaled."""
    weekly = WEEKLY_UPTAKE.get(crop, WEEKLY_UPTAKE["leek"])
    days_per_week = 7 if crop in WEEKLY_UPTAKE else days / len(weekly)
    edges = days_per_week * np.arange(len(weekly) + 1)
    cumulative = np.interp(np.arange(days + 1), edges, np.cumsum([0, *weekly]))
    return np.asarray(np.diff(cumulative) / cumulative[-1])


def compute_daily_leaching(history: History) -> FloatArray:
    """Return kg N/ha/d: the surplus of each fallow month or season, spread over its days."""
    months = _compute_month_indices(history)
    pools, seasons = _assign_balance_periods(history, months)
    factors = history.conditions.empirical
    balance = factors.soil_factor * _compute_mineralisation(history, months) - history.uptake
    surplus, lost = np.bincount(pools, balance), np.zeros(len(pools))
    for dose in history.doses:
        at_risk = factors.leaching_risk * factors.depth_factor * dose.mineral_n
        retained, crop = _find_receiving_crop(dose, history.crops)
        if retained:
            surplus[seasons[crop]] += retained * at_risk
        lost[dose.day] += (1 - retained) * at_risk
    return np.asarray(lost + (surplus.clip(min=0) / np.bincount(pools))[pools])


def iter_early_doses(history: History) -> Iterator[Dose]:
    """Yield the doses of which only a part is assumed to reach the next crop."""
    for dose in history.doses:
        if dose.mineral_n and 0 < _find_receiving_crop(dose, history.crops)[0] < 1:
            yield dose


def _compute_month_indices(history: History) -> Indices:
    dates = np.datetime64(history.period.start) + np.arange(history.period.days)
    return np.asarray(dates.astype("datetime64[M]").astype(np.int64))


def _assign_balance_periods(history: History, months: Indices) -> tuple[Indices, Indices]:
    """Return, for each day and each crop, the index of the month or season balanced as a unit.

    A season is as many whole months as its uptake lasts, and ends with that uptake. This gives the
    months of table 3-3 in all three years of the trial.
    """
    pools, ends, free = months.copy(), [], months[0]
    for crop in history.crops:
        uptake_days = np.flatnonzero(history.uptake[crop.first_day : crop.last_day + 1])
        days = int(uptake_days[-1]) + 1 if uptake_days.size else 1
        last = months[crop.first_day + days - 1]
        first = max(last + 1 - math.ceil(days / DAYS_PER_MONTH), months[crop.first_day], free)
        pools[(first <= months) & (months <= last)] = first
        ends.append(crop.first_day + days - 1)
        free = last + 1
    numbers = np.unique(pools, return_inverse=True)[1]
    return numbers, numbers[ends]


def _find_receiving_crop(dose: Dose, crops: Sequence[Crop]) -> tuple[float, int]:
    """Return the fraction of `dose` that reaches the standing or next crop, and its index."""
    index = bisect_left(crops, dose.day, key=lambda crop: crop.last_day)
    if index == len(crops):
        return 0.0, index
    waiting = max(0, crops[index].first_day - dose.day)
    return max(0.0, 1 - waiting / DOSE_LOSS_DAYS), index


def _compute_mineralisation(history: History, months: Indices) -> FloatArray:
    is_southern = (history.conditions.site.latitude or 0.0) < 0
    of_year = (months + 6 * is_southern) % 12
    tilled = np.isin(months, [months[crop.first_day] for crop in history.crops])
    monthly = np.where(tilled, TILLED_MINERALISATION[of_year], MINERALISATION[of_year])
    for crop in history.crops:
        after = slice(crop.last_day + 1, crop.last_day + 1 + round(DAYS_PER_MONTH))
        monthly[after] *= RESIDUE_FACTORS.get(crop.name, 1.0)
    starts, ends = np.array([months, months + 1], "datetime64[M]").astype("datetime64[D]")
    return np.asarray(monthly / (ends - starts).astype(float))
