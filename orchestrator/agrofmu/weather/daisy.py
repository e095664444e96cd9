"""Daisy's .dwf files: keywords, a line of dashes, and a table with a row of units."""

import dataclasses
import functools
import re
from collections.abc import Sequence

import numpy as np

from agrofmu.files.dates import Times, to_day_of_year, to_month_index
from agrofmu.files.numbers import parse_numbers
from agrofmu.files.rows import SPACES, split_rows
from agrofmu.files.tables import InputTable, build_table, split_header
from agrofmu.weather.columns import Conventions, Correction
from agrofmu.weather.estimates import estimate_temperature_range
from agrofmu.weather.station import find_station
from agrofmu.weather.units import RADIATION, parse_unit
from agrofmu.weather.variables import Meaning
from agrofmu_components.contract import FloatArray, InputError
from agrofmu_components.physics.astronomy import compute_extraterrestrial_radiation

_MONTHS = 12
_CORRECTIONS = ("PrecipCorrect", "PrecipScale", "GlobRadScale", "TempOffset")
_MEANINGS = {
    "globrad": Meaning("radiation", "W/m2"),
    "vappres": Meaning("vapour_pressure", "Pa"),
    "refevap": Meaning("reference_evapotranspiration"),
}


def is_daisy(lines: Sequence[str]) -> bool:
    return lines[0].startswith("dwf-")


def parse_daisy(lines: Sequence[str], name: str) -> tuple[InputTable, Conventions]:
    """Return the table and conventions, with the corrections that the keywords specify."""
    dashes = next((index for index, line in enumerate(lines) if line.startswith("-")), len(lines))
    rows = list(split_rows(lines, dashes + 1, SPACES, name))
    if not rows:
        raise InputError(f"{name}: there is no table below a line of dashes")
    preamble = [line.partition("#")[0] for line in lines[:dashes]]
    table = build_table(name, rows[0].cells, rows[1:], preamble).merge_unit_row()
    keywords = dict(re.findall(r"^(\w+):(.*)", "\n".join(preamble), re.MULTILINE))

    def parse_monthly(keyword: str, default: float) -> FloatArray:
        words = [word for word in keywords.get(keyword, "").split() if not word.isalpha()]
        values, errors = parse_numbers(words or [str(default)], ".")
        if errors or len(values) not in (1, _MONTHS) or not (np.abs(values) < 100).all():
            raise InputError(f"{name}: {keyword} must be one number, or one for each month")
        return np.resize(values, _MONTHS)

    corrections: dict[int, Correction] = {}
    factors = parse_monthly("PrecipCorrect", 1) * parse_monthly("PrecipScale", 1)
    scales, offsets = parse_monthly("GlobRadScale", 1), parse_monthly("TempOffset", 0)
    for index, header in enumerate(rows[0].cells):
        if header == "Precip":
            corrections[index] = lambda values, times: values * factors[to_month_index(times)]
        elif header == "GlobRad":
            corrections[index] = lambda values, times: values * scales[to_month_index(times)]
        elif header in ("AirTemp", "T_min", "T_max"):
            corrections[index] = lambda values, times: values + offsets[to_month_index(times)]
    height = float(parse_monthly("ScreenHeight", 0)[0])
    meanings = _MEANINGS | {"wind": Meaning("wind_speed", "m/s", height if height >= 0.5 else None)}
    notes = tuple(f"{keyword} is applied" for keyword in _CORRECTIONS if keyword in keywords)
    conventions = Conventions(meanings, notes=notes, corrections=corrections)
    return _add_extremes(table, rows[0].cells, conventions)


def _add_extremes(
    table: InputTable, names: Sequence[str], conventions: Conventions
) -> tuple[InputTable, Conventions]:
    """Estimate the extremes from radiation if the file has only a mean temperature, as most do."""
    latitude = find_station(table).latitude
    has_extremes = {"Hour", "T_min", "T_max"} & {*names}
    if latitude is None or has_extremes or {"AirTemp", "GlobRad"} - {*names}:
        return table, conventions
    mean, radiation_index = names.index("AirTemp"), names.index("GlobRad")
    unit = parse_unit(split_header(table.headers[radiation_index])[1] or "W/m2", RADIATION)
    raw_values = parse_numbers(table.columns[radiation_index], table.decimal_mark)[0]

    def estimate_extreme(side: float, values: FloatArray, times: Times) -> FloatArray:
        radiation = unit.convert(raw_values) if unit else raw_values  # or fails later
        top = compute_extraterrestrial_radiation(latitude, to_day_of_year(times))
        offset = side * estimate_temperature_range(radiation, top)
        return conventions.corrections[mean](values, times) + offset

    width, unit_suffix = len(names), table.headers[mean].removeprefix("AirTemp")
    corrections = dict(conventions.corrections)
    corrections[width] = functools.partial(estimate_extreme, -0.5)
    corrections[width + 1] = functools.partial(estimate_extreme, 0.5)
    note = "T_min and T_max are estimated from AirTemp and GlobRad (FAO-56, equation 50, inverted)"
    headers = [*table.headers, f"T_min{unit_suffix}", f"T_max{unit_suffix}"]
    columns = [*table.columns, table.columns[mean], table.columns[mean]]
    table = dataclasses.replace(table, headers=headers, columns=columns)
    notes = (*conventions.notes, note)
    return table, dataclasses.replace(conventions, corrections=corrections, notes=notes)
