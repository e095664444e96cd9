"""Plantings and harvests. DSSAT's cultivar files are not read."""

import datetime
import statistics
from collections.abc import Mapping

import pandas as pd

from agrofmu.dssat.experiments.codes import CROPS, SPRING_TYPES
from agrofmu.dssat.experiments.notes import Notes
from agrofmu.dssat.experiments.schedule import DAY, Phase, starts_at_emergence
from agrofmu.dssat.experiments.weather import Weather
from agrofmu.dssat.syntax import read_sections
from agrofmu.files.config_dict import ConfigDict
from agrofmu.files.paths import resolve_path

WINTER_TYPE_TEMPERATURE = 7.0  # degC; winter types are assumed if the coldest monthly mean is lower
_AUTUMN_MONTHS = (8, 9, 10, 11, 12, 1)  # in the northern hemisphere
_WINTER_DURATION = 180 * DAY
_MAX_SEEDLING_AGE = 200  # d
_CROPS_WITHOUT_MATURITY = ("BS",)
_NO_DORMANCY_HEAD = -1e9  # cm
_MAX_STUBBLE = 100_000  # kg/ha


def select_species(phase: Phase, weather: Weather, notes: Notes) -> str:
    """Return the species; sowing date and winter temperature replace DSSAT's cultivar type."""
    if phase.crop not in SPRING_TYPES or phase.planting is None:
        return CROPS[phase.crop]
    month = (phase.planting.month - 1 + 6 * (weather.site["latitude"] < 0)) % 12 + 1
    days = weather.record.daily.loc[pd.Timestamp(phase.planting) :].iloc[: _WINTER_DURATION.days]
    air_temperature = days.reindex(columns=["min_temperature", "max_temperature"]).mean(axis=1)
    coldest = air_temperature.rolling(min(30, len(air_temperature)) or 1).mean().min()
    is_autumn = month in _AUTUMN_MONTHS
    is_winter_type = is_autumn and coldest < WINTER_TYPE_TEMPERATURE
    name = (CROPS if is_winter_type else SPRING_TYPES)[phase.crop]
    winter = f"before a winter whose coldest month has {coldest:.0f} degC"
    reason = winter if is_autumn else "in spring or summer"
    notes.add("dssat-assumed", f"{phase.crop} is taken to be {name}, as it is sown {reason}")
    return name


def convert_planting(
    phase: Phase, observed_dates: Mapping[str, datetime.date], notes: Notes
) -> ConfigDict:
    """Return a rotation row without its crop. `observed_dates` are those of development stages."""
    row = phase.levels.require_row("MP", "PDATE")
    method = row.get_text("PLME").upper()
    is_transplanted = method == "T"
    values: ConfigDict = {"start": phase.planting, "end": phase.end}
    if not is_transplanted and not starts_at_emergence(phase.levels):
        values["from_sowing"] = True
    # For transplants PPOE often counts hills, and DSSAT's rice takes the plants from PPOP.
    columns = ("PPOP", "PPOE") if is_transplanted else ("PPOE", "PPOP")
    if density := row.get_number(columns[0], high=5000) or row.get_number(columns[1], high=5000):
        values["density"] = density
    if is_transplanted and (age := row.get_number("PAGE")):
        if age > _MAX_SEEDLING_AGE:
            notes.add("dssat-assumed", f"PAGE = {age:g} is taken as {_MAX_SEEDLING_AGE} days")
        values["seedling_age"] = max(1, round(min(age, _MAX_SEEDLING_AGE)))
    if method not in ("", "S", "T", "P"):
        notes.add_omission(f"not carried over: the planting method PLME = {method}; seed is sown")
    if phase.window_days:
        values["window"] = _convert_sowing_window(phase)
    values |= observed_dates
    if _is_harvested_ripe(phase) and phase.end > observed_dates.get("flowering", datetime.date.min):
        values.setdefault("maturity", phase.harvest)
    return values


def _convert_sowing_window(phase: Phase) -> ConfigDict:
    assert phase.planting
    row = phase.levels.require_row("SM", "PFRST")
    return {
        "until": min(phase.planting + phase.window_days * DAY, phase.end - DAY),
        "available_water": (row.get_number("PH2OL", high=100) or 0) / 100,
        "soil_temperature": row.get_number("PSTMN", -10, 40) or 0.0,
        "depth": row.get_number("PH2OD", high=200) or 30.0,
    }


def _is_harvested_ripe(phase: Phase) -> bool:
    rows = phase.levels.get_rows("MH", "HDATE")
    is_cut_green = bool(rows) and rows[-1].get_text("HCOM").upper() in ("C", "L")
    return bool(phase.harvest) and phase.crop not in _CROPS_WITHOUT_MATURITY and not is_cut_green


def convert_traits(phase: Phase, observed_dates: Mapping[str, datetime.date]) -> ConfigDict:
    """Return the crop's table. By default DSSAT removes all of the product and nothing else."""
    levels, product, straw = phase.levels, None, None
    if levels.get_switch("HARVS", "MRDAGWXYZ") == "A" and (row := levels.find_row("SM", "HPCNP")):
        product, straw = row.get_number("HPCNP", high=100), row.get_number("HPCNR", high=100)
    elif rows := levels.get_rows("MH", "HDATE"):
        product, straw = rows[-1].get_number("HPC", high=100), rows[-1].get_number("HBPC", high=100)
    straw_left = round(1 - (straw or 0) / 100, 4)
    harvest = {
        "when_ripe": phase.harvest is None,
        "leaves_left": straw_left,
        "stems_left": straw_left,
        "storage_organs_left": 0.0 if product is None else round(1 - product / 100, 4),
    }
    values: ConfigDict = {"harvest": harvest}
    if "flowering" in observed_dates:  # The seed emerged in time, whatever SH2O states.
        values["germination"] = {"min_head": _NO_DORMANCY_HEAD}
    if phase.crop in ("SB", "PE", "FB") and levels.get_switch("SYMBI", "YNU") == "N":
        values["wofost"] = {"nitrogen": {"fixed_share": 0.0}}
    return values


def convert_mowing(phase: Phase, notes: Notes) -> ConfigDict:
    """Return the part of the crop's table that holds its cuts, from the experiment's .MOW file."""
    levels, source = phase.levels, phase.levels.experiment.path
    path = resolve_path(source.parent, f"{source.stem}.MOW")
    if not path.is_file():
        return {}
    if phase.crop != "AL" or levels.get_switch("HARVS", "MRDAGWXYZ") in "WXYZ":
        notes.add_omission(f"not carried over: the cuts of {phase.crop} in {path.name}")
        return {}
    number, stubbles = levels.row.get_integer("N"), {}
    for row in (row for section in read_sections(path) for row in section.rows):
        if row.get_integer("TRNO") == number:
            date, stubble = (
                phase.get_event_date(row, "DATE"),
                row.get_number("MOW", 0, _MAX_STUBBLE),
            )
            if stubble is not None and phase.start <= date <= phase.end:
                stubbles[date] = stubble
    if not stubbles:
        notes.add("dssat-assumed", f"{path.name} has no cut for this crop, so growth decides")
        return {}
    if len(set(stubbles.values())) > 1:
        notes.add("dssat-assumed", f"each cut leaves the mean of MOW in {path.name}")
    mowing = {"stubble": max(1, round(statistics.fmean(stubbles.values())))}
    return {"grass": {"dates": sorted(stubbles), "mowing": mowing}}
