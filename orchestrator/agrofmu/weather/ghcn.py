"""GHCN-Daily: its archive files, with a line for each element, and the tables of its stations."""

import calendar
import re
from collections.abc import Iterator, Sequence

import numpy as np

from agrofmu.files.numbers import parse_numbers
from agrofmu.files.rows import Row
from agrofmu.files.tables import InputTable, build_table
from agrofmu.weather.columns import Conventions
from agrofmu.weather.variables import Meaning
from agrofmu_components.contract import FloatArray, InputError

_ELEMENTS = {
    "TMIN": Meaning("min_temperature", "0.1 degC"),
    "TMAX": Meaning("max_temperature", "0.1 degC"),
    "PRCP": Meaning("rain", "0.1 mm"),
    "AWND": Meaning("wind_speed", "0.1 m/s"),  # at a height that the format does not fix
    "RHAV": Meaning("relative_humidity", "%"),
}
# A station's table states no units. It has those of the archive, or those that the user ordered.
_ARCHIVE_UNITS = {meaning.name: meaning.unit for meaning in _ELEMENTS.values()}
_US_UNITS = {
    **dict.fromkeys(("min_temperature", "max_temperature"), "degF"),
    **{"rain": "inch", "wind_speed": "mph"},
}
_MIN_RANGE_IN_TENTHS = 25  # of the mean range of temperature; in degC no station has more
# In a .dly file, 31 values of five characters follow, each with three flags.
_MONTH = re.compile(r"([A-Z]{2}[-\w]{9})([12]\d{3})(0[1-9]|1[0-2])([A-Z][A-Z\d]{3})(.{245,248}) *")
_DAY = re.compile(r"([A-Z]{2}[-\w]{9}),(\d{8}),([A-Z][A-Z\d]{3}),(-?\d+),\w?,(\w?),\w?,\d*,*")
_COLUMN_NAMES = "ID,DATE,ELEMENT,"


def is_ghcn(lines: Sequence[str]) -> bool:
    first = _normalise_line(lines[0])
    return first.startswith(_COLUMN_NAMES) or bool(_MONTH.fullmatch(first) or _DAY.fullmatch(first))


def parse_ghcn(lines: Sequence[str], name: str) -> tuple[InputTable, Conventions]:
    """Return the table and conventions. A value with a quality flag counts as missing."""
    days: dict[str, Row] = {}
    stations, elements = set(), list(_ELEMENTS)
    for number, line in enumerate(map(_normalise_line, lines), start=1):
        if not line.strip(", ") or line.startswith(_COLUMN_NAMES):
            continue
        for station, date, element, value, quality in _iter_values(line, f"{name}, line {number}"):
            stations.add(station)
            if element in elements:
                cells = days.setdefault(date, Row(number, [date, *[""] * len(elements)])).cells
                cells[1 + elements.index(element)] = "" if quality.strip() else value.strip()
    if len(stations) > 1:
        raise InputError(f"{name}: contains {len(stations)} stations; keep the lines of one")
    table = build_table(name, ["date", *elements], days.values())
    return table, Conventions({element.lower(): meaning for element, meaning in _ELEMENTS.items()})


def apply_ghcn(table: InputTable) -> tuple[InputTable, Conventions]:
    """Detect the units of a station's table, and clear the values that failed a quality check."""
    for index, header in enumerate(table.headers):
        if (flags := table.find_column(f"{header}_attributes")) is not None:
            pairs = zip(table.columns[index], table.columns[flags], strict=True)
            cells = ["" if re.match(r"[^,]*,[A-Z]", flag) else cell for cell, flag in pairs]
            table = table.replace_column(index, cells)
    meanings = {element.lower(): Meaning(meaning.name) for element, meaning in _ELEMENTS.items()}
    if not (units := _detect_units(table)):
        return table, Conventions(meanings)
    note = f"its numbers show that it is in {units['max_temperature']} and {units['rain']}"
    return table, Conventions(meanings, default_units=units, notes=(note,))


def _detect_units(table: InputTable) -> dict[str, str]:
    """Return the units by their rounding: metric orders have tenths of a degree and of a mm."""

    def read_column(name: str) -> FloatArray:
        index = table.find_column(name)
        cells = [""] * len(table.lines) if index is None else table.columns[index]
        values = parse_numbers(cells, table.decimal_mark)[0]
        return np.where(np.abs(values) < 9999, values, np.nan)

    def is_rounded(values: FloatArray, decimals: int) -> bool:
        return np.allclose(values, values.round(decimals), rtol=0, atol=1e-9, equal_nan=True)

    minimum, maximum, rain = map(read_column, ("tmin", "tmax", "prcp"))
    if np.isnan(maximum - minimum).all() or not (is_rounded(minimum, 0) and is_rounded(maximum, 0)):
        return {}
    rain_cells = table.columns[table.find_column("prcp") or 0]
    if not is_rounded(rain, 1) or all(re.fullmatch(r"(\d+[.,]\d\d)?", cell) for cell in rain_cells):
        return _US_UNITS if not np.isnan(rain).all() else {}
    is_tenths = is_rounded(rain, 0) and np.nanmean(maximum - minimum) > _MIN_RANGE_IN_TENTHS
    return _ARCHIVE_UNITS if is_tenths else {}


def _normalise_line(line: str) -> str:
    """Restore the archive's separators in a daily line that a spreadsheet has saved."""
    cells = re.split("[,;\t]", line)
    return ",".join(cell.strip(' "') for cell in cells) if cells[3:] else line


def _iter_values(line: str, location: str) -> Iterator[tuple[str, ...]]:
    """Yield the station, date, element, value and quality flag of each value in `line`."""
    if day := _DAY.fullmatch(line):
        yield day.groups()
    elif match := _MONTH.fullmatch(line):
        station, year, month, element, values = match.groups()
        for index in range(calendar.monthrange(int(year), int(month))[1]):
            value = values[8 * index : 8 * index + 8].ljust(8)
            yield station, f"{year}{month}{index + 1:02}", element, value[:5], value[6]
    else:
        raise InputError(f"{location}: the line is truncated or not in GHCN-Daily format")
