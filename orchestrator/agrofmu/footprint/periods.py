"""The reporting periods of a history (years, seasons or rotations), and their totals."""

import calendar
import datetime
import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from operator import attrgetter

from agrofmu.footprint.conditions import Conditions
from agrofmu.footprint.history import Crop, Dose, History
from agrofmu.footprint.rules import miterra
from agrofmu_components.contract import FloatArray

DIVISIONS = ("year", "season", "rotation", "whole")
_get_day = attrgetter("day")


@dataclass(frozen=True)
class ReportingPeriod:
    """One period of a history. Amounts are per hectare, and NaN if unknown."""

    history: History
    label: str
    first_day: int
    stop_day: int  # exclusive

    @property
    def conditions(self) -> Conditions:
        return self.history.conditions

    @property
    def start(self) -> datetime.date:
        return self.history.period.to_date(self.first_day)

    @property
    def end(self) -> datetime.date:
        return self.history.period.to_date(self.stop_day - 1)

    @cached_property
    def years(self) -> float:
        """The length in years, with every calendar year counted as one."""
        first, last = self.start.timetuple().tm_yday - 1, self.end.timetuple().tm_yday
        before = first / (365 + calendar.isleap(self.start.year))
        after = last / (365 + calendar.isleap(self.end.year))
        return self.end.year - self.start.year - before + after

    @cached_property
    def doses(self) -> Sequence[Dose]:
        return _select_doses(self.history, self.first_day, self.stop_day)

    @cached_property
    def harvests(self) -> list[Crop]:
        crops = self.history.crops
        return [crop for crop in crops if self.first_day <= crop.last_day < self.stop_day]

    @property
    def applied_n(self) -> float:
        return sum(dose.nitrogen for dose in self.doses)

    @property
    def residue_n(self) -> float:
        return self.sum_days(self.history.residue_n)

    @property
    def mineralised_n(self) -> float:
        return self.conditions.soil.n_mineralised * self.years

    @property
    def harvested_n(self) -> float:
        return sum(crop.harvested_n for crop in self.harvests)

    @property
    def fixed_n(self) -> float:
        """N fixation in kg/ha by the memo's rule, which compares a legume's harvest and doses."""
        legumes = [crop for crop in self.harvests if crop.is_legume]
        return sum(
            miterra.compute_fixed_n(crop.harvested_n, self._sum_applied_n(crop)) for crop in legumes
        )

    @property
    def soil_carbon_change(self) -> float:
        """The gain in kg C/ha: measured if available, else simulated."""
        if (yearly := self.conditions.soil.carbon_change) is not None:
            return yearly * self.years
        simulated = self.history.carbon_gain
        return math.nan if simulated is None else self.sum_days(simulated)

    def sum_days(self, daily: FloatArray) -> float:
        return float(daily[self.first_day : self.stop_day].sum())

    def _sum_applied_n(self, crop: Crop) -> float:
        if not self.history.is_dated:
            return self.applied_n
        first = _find_fallow_start(self.history, crop)
        doses = _select_doses(self.history, first, crop.last_day + 1)
        return sum(dose.nitrogen for dose in doses)


def split_history(history: History, by: str) -> list[ReportingPeriod]:
    """Return the periods of type `by`, which cover every day of `history` once."""
    period = history.period
    starts: dict[int, str] = {}  # labels by first day
    if history.is_dated and by == "year":
        days = {year: period.to_day_index(datetime.date(year, 1, 1)) for year in period.years}
        starts = {max(0, day): str(year) for year, day in days.items()}
    elif history.is_dated and by in ("season", "rotation") and history.crops:
        step = _find_cycle_length([crop.name for crop in history.crops]) if by == "rotation" else 1
        for index in range(0, len(history.crops), step):
            crops = history.crops[index : index + step]
            first = _find_first_operation(history, crops[0]) if index else 0
            names = "+".join(dict.fromkeys(crop.name for crop in crops))
            starts[first] = f"{period.to_date(first)} {names}"
    else:
        starts = {0: "-".join(dict.fromkeys(map(str, (period.start.year, period.end.year))))}
    edges = pairwise([*sorted(starts), period.days])
    return [ReportingPeriod(history, starts[first], first, stop) for first, stop in edges]


def _find_first_operation(history: History, crop: Crop) -> int:
    """Return the day of planting, or of the first dose since the previous harvest."""
    earliest = _find_fallow_start(history, crop)
    doses = _select_doses(history, earliest, crop.first_day)
    return doses[0].day if doses else max(crop.first_day, earliest)


def _find_fallow_start(history: History, crop: Crop) -> int:
    index = bisect_left(history.crops, crop.first_day, key=attrgetter("first_day"))
    return history.crops[index - 1].last_day + 1 if index else 0


def _select_doses(history: History, first_day: int, stop_day: int) -> Sequence[Dose]:
    first, stop = (bisect_left(history.doses, day, key=_get_day) for day in (first_day, stop_day))
    return history.doses[first:stop]


def _find_cycle_length(names: Sequence[str]) -> int:
    """Return the shortest period with which the sequence `names` repeats."""
    return next(n for n in range(1, len(names) + 1) if names[n:] == names[: len(names) - n])
