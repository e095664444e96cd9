"""Scalar values from a run, for comparison with observations or for sensitivity analysis."""

import datetime
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from agrofmu.files.keys import suggest_name
from agrofmu.master.selection import list_profile_names
from agrofmu.results.days import get_dates, get_output
from agrofmu.results.losses import DERIVED_UNITS
from agrofmu.results.result import Result
from agrofmu.results.seasons import DATES, NITROGEN_TOTALS, NUMBERS, SEASON_TOTALS, SeasonRow
from agrofmu.results.stresses import STRESSES
from agrofmu_components.contract import FloatArray, InputError

ALL_SEASONS = 0  # selects the mean over the seasons
SEASON_DATES = tuple(name for name in DATES if name != "start")  # read as days from the start
SEASON_VARIABLES = (*NUMBERS, *SEASON_DATES)
_AT_DEPTH = re.compile(r"(?P<profile>.+)_(?P<depth>\d+(\.\d+)?)_?cm")


class Reading(NamedTuple):
    """A daily variable on a date, or a column of the table of seasons."""

    variable: str
    when: datetime.date | int  # or else the season, from 1
    summed: bool = False  # from the first day to the date


def extract_readings(readings: Sequence[Reading], result: Result) -> FloatArray:
    """Return the values, or NaN where the run has none. Reject an unknown variable."""
    daily: dict[tuple[str, bool], FloatArray] = {}
    values = np.empty(len(readings))
    for index, (variable, when, summed) in enumerate(readings):
        if isinstance(when, int):
            values[index] = _get_season_value(result.season_rows, variable, when)
            continue
        if (variable, summed) not in daily:
            series = _get_daily_array(result, variable)
            daily[variable, summed] = series.cumsum() if summed else series
        day = (when - result.recording.start).days
        values[index] = daily[variable, summed][day] if 0 <= day < result.recording.days else np.nan
    return values


def get_daily_values(result: Result, variable: str) -> "pd.Series[float]":
    """Return an output by date, or a profile at a depth such as `water_content_30cm`."""
    return pd.Series(_get_daily_array(result, variable), get_dates(result.recording), copy=True)


def _get_daily_array(result: Result, variable: str) -> FloatArray:
    """Return the values of `get_daily_values`. Only a derived column needs a table."""
    recording, match = result.recording, _AT_DEPTH.fullmatch(variable)
    if match and _has_profile(result, match["profile"]):
        return _interpolate_profile(result, match["profile"], float(match["depth"]))
    if recording.wiring.column.get(variable, math.inf) < recording.wiring.output_count:
        return get_output(recording, variable)
    if variable in result.profiles:
        raise InputError(f"{variable} is a profile; name a depth, as in {variable}_30cm")
    try:
        return np.asarray(result[variable], float)
    except KeyError:
        at_depth = [f"{name}_30cm" for name in result.profiles]
        valid_names = [*result.daily, *SEASON_VARIABLES, *at_depth]
        is_seasonal = variable in SEASON_VARIABLES
        hint = "it belongs to a season" if is_seasonal else suggest_name(variable, valid_names)
        raise InputError(f"there is no daily variable {variable}; {hint}") from None


def get_unit(reading: Reading, result: Result) -> str:
    variable = reading.variable
    if variable in STRESSES:
        return "1"
    if variable == "protein":
        return "%"
    if variable in DERIVED_UNITS:
        return DERIVED_UNITS[variable]
    if isinstance(reading.when, int) and variable not in (*SEASON_TOTALS, *NITROGEN_TOTALS):
        return "d" if variable in DATES else "1" if variable == "max_leaf_area_index" else "kg/ha"
    match = _AT_DEPTH.fullmatch(variable)
    name = match["profile"] if match and variable not in result.units else variable
    unit = result.units.get(name.partition("[")[0], "")
    return unit.removesuffix("/d") if reading.summed or isinstance(reading.when, int) else unit


def is_standing(seasons: pd.DataFrame) -> "pd.Series[bool]":
    """Return which crops have emerged but are unharvested. They would bias a mean downwards."""
    return seasons["harvest"].isna() & seasons["emergence"].notna()


def _get_season_value(seasons: Sequence[SeasonRow], variable: str, season: int) -> float:
    if variable not in SEASON_VARIABLES:
        hint = suggest_name(variable, SEASON_VARIABLES)
        raise InputError(f"a season has no variable {variable}; {hint}")
    values = np.array([_to_number(row, variable) for row in seasons])
    if season == ALL_SEASONS and len(values):
        standing = np.array([bool(row["emergence"] and not row["harvest"]) for row in seasons])
        return float(values[~standing | standing.all()].mean())
    return float(values[season - 1]) if 0 < season <= len(values) else math.nan


def _to_number(row: SeasonRow, variable: str) -> float:
    if variable in DATES:
        return float((row[variable] - row["start"]).days) if row[variable] else math.nan
    return float(row[variable])


def _has_profile(result: Result, name: str) -> bool:
    recording, count = result.recording, len(result.scenario.field.grid)
    is_recorded = all(f"{name}[{row + 1}]" in recording.wiring.column for row in range(count))
    return is_recorded and name in list_profile_names(recording.interfaces, count)


def _interpolate_profile(result: Result, name: str, depth: float) -> FloatArray:
    """Interpolate the profile `name` linearly between compartment centres, at `depth` in cm."""
    grid = result.scenario.field.grid
    if depth > grid.bottom[-1]:
        raise InputError(f"{name} at {depth:g} cm: the profile ends at {grid.bottom[-1]:g} cm")
    position = float(np.interp(depth, grid.centre, np.arange(len(grid))))
    upper, lower = (
        get_output(result.recording, f"{name}[{row + 1}]")
        for row in (math.floor(position), math.ceil(position))
    )
    return np.asarray(upper + (lower - upper) * (position % 1), float)
