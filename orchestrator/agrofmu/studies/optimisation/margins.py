"""The margin and the losses of a run, for each of its years or from the date of a forecast on."""

import dataclasses
import datetime
import itertools
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from agrofmu.files.keys import suggest_name
from agrofmu.results.days import get_output
from agrofmu.results.losses import LOSS_FLOWS, Losses, compute_no3_concentration
from agrofmu.results.result import Result
from agrofmu.results.seasons import SeasonRow
from agrofmu.results.stands import Ending, list_catch_crops
from agrofmu_components.contract import AnnualDay, FloatArray, InputError
from agrofmu_components.field import Field
from agrofmu_components.field.period import Period

M3_PER_HA_MM = 10
DAYS_PER_YEAR = 365.25
INPUTS = ("n_applied", "irrigation_withdrawal")
# The variables that may have a limit.
LIMIT_UNITS = {
    **dict.fromkeys((*LOSS_FLOWS, "nitrous_oxide", "drain_nitrate", "n_applied"), "kg N/ha"),
    **{"leachate_no3": "mg NO3/L", "irrigation_withdrawal": "mm"},
}
COLUMNS = ("margin", "yield", *LIMIT_UNITS, "leachate")
_PAST_VARIABLES = (*INPUTS, "aboveground_biomass", "soil_nitrate", "water_storage")


@dataclasses.dataclass(frozen=True)
class Prices:
    """Prices in any one currency."""

    crop: float | Mapping[str, float]  # per kg of dry yield, for all crops or by name
    nitrogen: float  # per kg N
    water: float  # per m3

    def validate(self, field: Field) -> None:
        """Raise `InputError` for a price that is negative, or missing for a harvested crop."""
        crops, catch_crops = field.crops, list_catch_crops(field)
        by_crop = self.crop if isinstance(self.crop, Mapping) else dict.fromkeys(crops, self.crop)
        unpriced = (crop for crop in crops if crop not in by_crop and crop not in catch_crops)
        errors = [f"crop_price: {crop} has no price" for crop in unpriced]
        for crop in sorted(by_crop.keys() - crops):
            errors.append(f"crop_price: the run has no {crop}; {suggest_name(crop, crops)}")
        prices = [("nitrogen_price", self.nitrogen), ("water_price", self.water)]
        for name, price in [*prices, *(("crop_price", price) for price in by_crop.values())]:
            if not 0 <= price < math.inf:
                errors.append(f"{name} = {price:g}: must be at least 0 and finite")
        if errors:
            raise InputError(*dict.fromkeys(errors))

    def compute_margin(self, season: SeasonRow) -> float:
        """Return the value of a season's yield less the cost of its N and water, per ha."""
        price = self.crop.get(season["crop"], 0) if isinstance(self.crop, Mapping) else self.crop
        nitrogen, water = np.nan_to_num([season[name] for name in INPUTS])
        costs = self.nitrogen * nitrogen + self.water * M3_PER_HA_MM * water
        return float(price * _get_sold_yield(season) - costs)


class RunMargins(NamedTuple):
    """What a worker returns of one run."""

    values: FloatArray  # by interval and by `COLUMNS`
    past: FloatArray  # sums over the days before the forecast, which no decision may change
    harvest_count: int


def list_intervals(period: Period, date: datetime.date | None) -> list[tuple[int, int]]:
    """Return the first and the stop day of each year of `period`, or of the days from `date` on.

    Years count from the start of the run. The last one takes a remainder of up to half a year.
    """
    if date is not None:
        return [(max(period.to_day_index(date), 0), period.days)]
    start, year_count = period.start, max(1, round(period.days / DAYS_PER_YEAR))
    anniversary = AnnualDay(start.month, start.day)
    starts = [period.to_day_index(anniversary.to_date(start.year + n)) for n in range(year_count)]
    return list(itertools.pairwise([*starts, period.days]))


def extract_margins(prices: Prices, date: datetime.date | None, result: Result) -> RunMargins:
    """Return the margins and losses of each interval. A season counts where it is harvested."""
    recording, field = result.recording, result.scenario.field
    losses, intervals = Losses(recording, field), list_intervals(field.period, date)
    finished, rows, harvest_count = list(_iter_finished_seasons(result)), [], 0
    for first, stop in intervals:
        seasons = [row for end, row in finished if first <= field.period.to_day_index(end) < stop]
        totals = losses.compute_totals(first, stop)
        totals |= {name: get_output(recording, name)[first:stop].sum() for name in INPUTS}
        totals["margin"] = sum(map(prices.compute_margin, seasons))
        totals["yield"] = sum(map(_get_sold_yield, seasons))
        if totals["leachate"] == 0:
            totals["leachate_no3"] = 0.0  # without leachate, any limit is met
        rows.append([totals[name] for name in COLUMNS])
        harvest_count += len(seasons)
    past = [get_output(recording, name)[: intervals[0][0]].sum() for name in _PAST_VARIABLES]
    return RunMargins(np.array(rows), np.array(past), harvest_count)


def compute_means(years: FloatArray) -> dict[str, float]:
    """Return the mean of each of `COLUMNS` over `years`, with the concentration flow-weighted."""
    means = dict(zip(COLUMNS, years.mean(axis=0).tolist(), strict=True))
    if water := means["leachate"]:
        means["leachate_no3"] = compute_no3_concentration(means["nitrate_leaching"], water)
    return means


def _iter_finished_seasons(result: Result) -> Iterator[tuple[datetime.date, SeasonRow]]:
    """Yield the seasons that have a margin, each with the date on which it counts."""
    for row in result.season_rows:
        if row["ended"] not in (Ending.STILL_STANDING, Ending.NOT_SOWN):
            yield row["harvest"] or row["start"], row
        elif row["biomass_harvested"] > 0:  # a sward that has been cut
            yield result.end, row | {"yield": row["biomass_harvested"]}


def _get_sold_yield(season: SeasonRow) -> float:
    """Return the dry yield in kg/ha, or 0 for a crop that stays on the field."""
    return 0.0 if season["biomass_harvested"] == 0 else float(np.nan_to_num(season["yield"]))
