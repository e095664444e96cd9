"""The yields, losses, soil carbon and footprint of a run, by calendar year."""

import datetime
import math
from collections.abc import Iterator
from typing import NamedTuple

from agrofmu.footprint.assessment import footprint
from agrofmu.footprint.methods.emission import SIMULATED
from agrofmu.footprint.packaged_factors import GLOBAL_WARMING
from agrofmu.results.days import get_output
from agrofmu.results.losses import Losses
from agrofmu.results.result import Result
from agrofmu_components.contract import InputError

YIELD_PREFIX = "yield_of_"
DRY_MATTER = "kg dry matter/ha"
FLOW_UNITS = {"biomass_harvested": DRY_MATTER, "n_applied": "kg N/ha", "irrigation": "mm"}
LOSS_UNITS = {
    **dict.fromkeys(("nitrate_leaching", "ammonia_volatilisation"), "kg N/ha"),
    **dict.fromkeys(("denitrification", "nitrous_oxide"), "kg N/ha"),
    "leachate_no3": "mg/L",
    "topsoil_carbon_change": "kg C/ha",
}


class Indicator(NamedTuple):
    year: int
    variable: str
    unit: str
    value: float  # NaN if it is not simulated


class Indicators(NamedTuple):
    values: list[Indicator]
    day_ranges: dict[int, tuple[str, str]]  # the first and last "MM-DD", by year
    footprint_error: str = ""


def measure_indicators(result: Result) -> Indicators:
    """Return the indicators of `result`, or the reason why its footprint is missing."""
    field = result.scenario.field
    period, losses = field.period, Losses(result.recording, field)
    values, day_ranges = list(_iter_yields(result)), {}
    for year in period.years:
        first = max(period.start, datetime.date(year, 1, 1))
        last = min(period.end, datetime.date(year, 12, 31))
        day_ranges[year] = f"{first:%m-%d}", f"{last:%m-%d}"
        start, stop = period.to_day_index(first), period.to_day_index(last) + 1
        totals = losses.compute_totals(start, stop)
        totals |= {
            name: get_output(result.recording, name)[start:stop].sum() for name in FLOW_UNITS
        }
        units = FLOW_UNITS | LOSS_UNITS
        values += [Indicator(year, name, unit, totals[name]) for name, unit in units.items()]
    try:
        return Indicators([*values, *_iter_impacts(result)], day_ranges)
    except InputError as error:
        return Indicators(values, day_ranges, str(error))


def _iter_yields(result: Result) -> Iterator[Indicator]:
    """Yield each crop's total in its year of harvest, or NaN if it only stands at the end."""
    totals: dict[tuple[int, str], float] = {}
    for row in result.season_rows:
        if row["emergence"] and not row["harvest"]:
            totals.setdefault((result.end.year, row["crop"]), math.nan)
        elif row["harvest"]:
            key = row["harvest"].year, row["crop"]
            totals[key] = totals.get(key, 0) + row["yield"]
    for (year, crop), total in totals.items():
        yield Indicator(year, YIELD_PREFIX + crop, DRY_MATTER, total)


def _iter_impacts(result: Result) -> Iterator[Indicator]:
    impacts = footprint(result, by="year").impacts
    for row in impacts[impacts["method"] == SIMULATED].to_dict("records"):
        year, name, unit = int(row["period"]), row["category"].replace("-", "_"), row["unit"]
        yield Indicator(year, name, f"{unit}/ha", row["per_ha"])
        if row["category"] == GLOBAL_WARMING:
            yield Indicator(year, f"{name}_per_tonne", f"{unit}/t dry", row["per_tonne_dry"])
