"""DSSAT's .WTH files: tables under @ headers, with each value right-aligned under its name."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from agrofmu.files.dates import compose_ordinal_dates
from agrofmu.files.numbers import MISSING_WORDS
from agrofmu.files.rows import HEADER_SEARCH_ROWS, Row, is_comment
from agrofmu.files.tables import InputTable, build_table, truncate_messages
from agrofmu.weather.columns import Conventions
from agrofmu.weather.formats import TextFormat
from agrofmu.weather.station import Station, parse_station
from agrofmu.weather.variables import Meaning
from agrofmu_components.contract import InputError

_DAILY_HEADER = re.compile(r"\s*@\s*DATE\b", re.IGNORECASE)
_SITE_HEADER = re.compile(r"\s*@.*\b(LAT|LATITUDE|WTHLAT|WNDHT)\b", re.IGNORECASE)
_NAME = re.compile(r"[^@\s]+")
_DATE = re.compile(r"\d{4,7}")  # YYDDD or YYYYDDD
# A letter after a value, or an isolated symbol, flags the value's origin.
_FLAG = re.compile(r"(?<=[\d.])(?![eE][+-]\d\d?(?![\d.]))[A-Za-z](?![A-Za-z])|(?<=\s)[^ -~](?=\s)")
_VALUE = re.compile(r"(?:\S(?!(?<=[\d.])-))*\S")  # a minus sign starts the next
_NUMBERS_ONLY = re.compile(r"[\d. ]*+(?:(?<= )-[\d. ]*+)*+")  # the fast path, which most lines take
_WORD = re.compile(r"[^\W\d]\S*|!.*")
# DSSAT estimates these on any day that lacks them.
_OPTIONAL = frozenset(["wind_speed", "dew_point", "vapour_pressure", "max_relative_humidity"])
_REQUIRED_COLUMNS = 5  # if these are aligned, a later value under two names counts as missing
_MIN_WIND_HEIGHT = 0.5  # m


class _Token(NamedTuple):
    start: int
    end: int
    text: str


def has_daily_header(lines: Sequence[str]) -> bool:
    return any(map(_DAILY_HEADER.match, lines[:HEADER_SEARCH_ROWS]))


def parse_table(
    lines: Sequence[str], name: str, reference_year: int | None = None
) -> tuple[InputTable, Conventions]:
    """Parse a daily table. An invalid line is skipped, and fails only a run that needs its day.

    Two-digit years get the century that is nearest to `reference_year`, if that is provided.
    """
    start = next(index for index, line in enumerate(lines) if _DAILY_HEADER.match(line))
    names, rows, unread = _tokenize_header(lines[start]), [], {}
    for number, line in enumerate(lines[start + 1 :], start=start + 2):
        if not line.strip() or is_comment(line) or line == lines[start]:
            continue
        if _DAILY_HEADER.match(line) and line.split() != lines[start].split():
            raise InputError(f"{name}, line {number}: a second table has other columns")
        date, *values = _split_cells(line, names) or [""]
        if _DATE.fullmatch(date):
            rows.append(Row(number, [date[:-3], date[-3:], *values]))
        else:
            unread[number] = "expected a date and values aligned with the header"
    if reference_year:
        _expand_years(rows, reference_year)
    years, days = (np.array([row.cells[index] for row in rows], dtype=float) for index in (0, 1))
    for row in itertools.compress(rows, np.isnat(compose_ordinal_dates(years, days))):
        unread[row.line] = f"{row.cells[0]}{row.cells[1]} is not a valid date"
    errors = truncate_messages(
        [f"{name}, line {number}: {cause}" for number, cause in unread.items()]
    )
    rows = [row for row in rows if row.line not in unread]
    if errors and not rows:
        raise InputError(*errors)

    table = build_table(name, ["year", "day", *(token.text for token in names[1:])], rows)
    station, wind_height = _parse_station(lines[:start])
    meanings = {
        "wind": Meaning("wind_speed", "km/d", wind_height),
        "rhum": Meaning("max_relative_humidity", "%"),  # as DSSAT's own reader takes it
        "vprs": Meaning("vapour_pressure", "kPa"),
    }
    return table, Conventions(meanings, station=station, optional=_OPTIONAL, unread=tuple(errors))


def expand_year(year: int, reference_year: int) -> int:
    """Return the year nearest to `reference_year` that has the last two digits of `year`."""
    first = reference_year - 50
    return first + (year - first) % 100


def _expand_years(rows: Sequence[Row], reference_year: int) -> None:
    """Rewrite two-digit years as consecutive years, centred nearest to `reference_year`."""
    if short_rows := [row for row in rows if int(row.cells[0]) < 100]:
        years = np.unwrap([int(row.cells[0]) for row in short_rows], period=100)
        middle = int(np.median(years))
        years += expand_year(middle, reference_year) - middle
        for row, year in zip(short_rows, years.tolist(), strict=True):
            row.cells[0] = str(year)


def _tokenize_header(header: str) -> list[_Token]:
    return [_Token(*name.span(), name[0]) for name in _NAME.finditer(header.partition("!")[0])]


def _split_cells(line: str, names: Sequence[_Token]) -> list[str] | None:
    """Split `line` by column if it is aligned, else by order. Return None if it is ambiguous."""
    words = line.split()
    fits_header = len(words) == len(names) and len(line.rstrip()) <= names[-1].end
    if fits_header and _NUMBERS_ONLY.fullmatch(line):
        return words
    values = list(_iter_values(line))
    if len(values) < len(names):
        values = [part for value in values for part in _split_token(value, names)]
    ends = {name.end: index for index, name in enumerate(names)}
    inside = [value for value in values if value.start <= names[-1].end]
    if all(value.end in ends for value in inside):
        columns = [ends[value.end] for value in inside]
    elif len(values) == len(names):
        return [value.text for value in values]
    else:
        if all(value.end in ends for value in values[:_REQUIRED_COLUMNS]):
            inside = values = [value for value in inside if _find_column(value, names) >= 0]
        columns = [_find_column(value, names) for value in inside]
        if -1 in columns or len(set(columns)) < len(columns) or len(inside) < len(values):
            return None
    cells = dict(zip(columns, inside, strict=True))
    return [cells[index].text if index in cells else "" for index in range(len(names))]


def _iter_values(line: str) -> Iterator[_Token]:
    """Yield the values without their flags, up to the first word, which starts a remark."""
    for value in _VALUE.finditer(_FLAG.sub(" ", line)):
        if _WORD.fullmatch(value[0]) and value[0].lower() not in MISSING_WORDS:
            return
        yield _Token(*value.span(), value[0])


def _split_token(value: _Token, names: Sequence[_Token]) -> list[_Token]:
    """Split adjacent values that fill their columns."""
    ends = [name.end for name in names if value.start < name.end <= value.end]
    if value.end not in ends:
        return [value]
    return [
        _Token(start, end, value.text[start - value.start : end - value.start])
        for start, end in itertools.pairwise([value.start, *ends])
    ]


def _find_column(value: _Token, names: Sequence[_Token]) -> int:
    """Return the index of the column of `value`, or -1 if it overlaps two names."""
    start, end, _ = value
    columns = [i for i, name in enumerate(names) if name.start < end and start < name.end]
    if not columns:  # between two names, where the second one's column begins
        return next((index for index, name in enumerate(names) if value.end <= name.end), -1)
    return columns[0] if len(columns) == 1 else -1


def _parse_station(lines: Sequence[str]) -> tuple[Station, float | None]:
    """Return the station, and the height of its wind measurements in m."""
    filled = (line for line in lines if line.strip() and not is_comment(line))
    for header, line in itertools.pairwise(filled):
        if _SITE_HEADER.match(header):
            names = _tokenize_header(header.upper())
            if names[0].text == "INSI":  # the station's code must not be parsed as a remark
                line = re.sub(r"\S+", lambda code: "0" * len(code[0]), line, count=1)
            cells = _split_cells(line, names) or ()
            site = {name.text: cell for name, cell in zip(names, cells, strict=False)}
            height = site.get("WNDHT", "")
            is_valid = re.fullmatch(r"\d\d?(\.\d*)?", height) and float(height) >= _MIN_WIND_HEIGHT
            return parse_station(site.items()), float(height) if is_valid else None
    return Station(), None


WEATHER_FORMAT = TextFormat(has_daily_header, parse_table)
