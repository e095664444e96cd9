"""AquaCrop's climate file, which names a file each for temperature, evapotranspiration and rain."""

import dataclasses
import datetime
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from agrofmu.files.paths import resolve_path
from agrofmu.files.rows import Row
from agrofmu.files.tables import InputTable, build_table
from agrofmu.files.text import read_text
from agrofmu.weather.columns import Conventions
from agrofmu_components.contract import InputError

_HEADERS = (("Tmin (degC)", "Tmax (degC)"), ("ETo (mm)",), ("Rain (mm)",))  # in the files' order
_FIRST_NAME_LINE = 2  # lines before it: a description and the version
_NO_FILE = ("", "(none)")
_DAILY = 1
_NO_YEAR = 1901


def is_aquacrop(lines: Sequence[str]) -> bool:
    return len(lines) > _FIRST_NAME_LINE and ": aquacrop version" in lines[1].lower()


def list_aquacrop_files(lines: Sequence[str], directory: Path) -> dict[tuple[str, ...], Path]:
    """Return the data files that a climate file names, by their column headers."""
    names = zip(_HEADERS, map(str.strip, lines[_FIRST_NAME_LINE:]), strict=False)
    return {
        key: resolve_path(directory, name) for key, name in names if name.lower() not in _NO_FILE
    }


def parse_aquacrop(lines: Sequence[str], path: Path) -> tuple[InputTable, Conventions]:
    """Return one table of all data files, which may cover different periods."""
    files = list_aquacrop_files(lines, path.parent)
    columns = {key: dict(_iter_days(file, len(key), path.name)) for key, file in files.items()}
    dates = sorted({date for days in columns.values() for date in days})
    rows = [
        Row(number, [str(date), *(c for k in columns for c in columns[k].get(date, [""] * len(k)))])
        for number, date in enumerate(dates, start=1)
    ]
    table = build_table(path.name, ["date", *(name for key in files for name in key)], rows)
    return dataclasses.replace(table, line_label="day"), Conventions()


def _iter_days(path: Path, width: int, parent: str) -> Iterator[tuple[datetime.date, list[str]]]:
    location = f"{parent}: {path.name}"
    try:
        lines = read_text(path).rstrip().split("\n")
    except InputError as error:
        raise InputError(f"{parent}: {error}") from None
    try:
        step, day, month, year = (int(line.partition(":")[0]) for line in lines[1:5])
        first = datetime.date(year, month, day)
        separator = next(i for i, line in enumerate(lines) if re.fullmatch(r"\s*=+\s*", line))
    except (ValueError, OverflowError, StopIteration):
        raise InputError(f"{location} lacks the header of an AquaCrop weather file") from None
    if step != _DAILY or year == _NO_YEAR:
        raise InputError(f"{location} must hold daily records, linked to a year")
    if len(lines) > (datetime.date.max - first).days:
        raise InputError(f"{location} extends beyond the year {datetime.MAXYEAR}")
    for elapsed, line in enumerate(lines[separator + 1 :]):
        if len(cells := line.split()) != width:  # the rows have no dates, so none may be skipped
            raise InputError(f"{location}, line {separator + elapsed + 2}: expected {width} values")
        yield first + datetime.timedelta(days=elapsed), cells
