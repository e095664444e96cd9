"""Parsing of date and time columns. One field order applies to a whole column."""

import contextlib
import datetime
import functools
import re
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import numpy.typing as npt

from agrofmu.files.typed import TypedCells
from agrofmu_components.contract import FloatArray

Times: TypeAlias = npt.NDArray[np.datetime64]

DAY = np.timedelta64(1, "D")
MINUTE = np.timedelta64(1, "m")
FIRST_YEAR, LAST_YEAR = 1, 9999
LAST_SHORT_YEAR = 2049  # a column of two-digit years ends in or before this one

_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)
_MINUTES_PER_DAY = 1440
# English, Dutch, German, French and Spanish, by their first letters.
_MONTHS = (
    "jan|ene", "feb|f[eé]v", "mar|mrt|maa|mär|mrz", "apr|avr|abr", "may|mei|mai", "jun|juin",
    "jul|juil", "aug|ao[uû]|ago", "sep", "o[ck]t", "nov", "d[eé][cz]|dic",
)  # fmt: skip
_ISO_LINES = re.compile(r"(?:(?!0000)\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::00)?)?\n)*+", re.ASCII)
_CLOCK = re.compile(
    r"(?<![^ t_,])(?P<hour>\d\d?):(?P<minute>[0-5]\d)(:\d\d(\.\d+)?)? ?(?P<half>[ap]m)?"
    r" ?(z|utc|gmt|[+-]\d\d(:?\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_FIELDS = re.compile(
    r"(\d{1,4}|[^\W\d_]+)(?:st|nd|rd|th)?\b[-/., ]+(\d\d?|[^\W\d_]+)(?:st|nd|rd|th)?"
    r"[-/., ]+(\d{1,4})\.?"
)
_ODD_YEAR = re.compile(r"0?\d{3}")
# The indices of year, month and day.
_ORDERS = {"day first": (2, 1, 0), "month first": (2, 0, 1), "year first": (0, 1, 2)}
_YEAR_FIRST = _ORDERS["year first"]
_NO_DATE = "is not a date; write one like 2002-04-10"
_PARTIAL_CONVERSION = (
    "is spelled unlike the days up to the 12th, so a spreadsheet may have swapped day and month "
    "in those; write all dates like 2002-04-10"
)


class _ParsedCell(NamedTuple):
    fields: tuple[int, ...] = (0, 0, 0)
    order: tuple[int, int, int] | None = _YEAR_FIRST  # None if ambiguous
    minutes: float = 0


def parse_dates(cells: Sequence[str], *, consecutive: bool = False) -> tuple[Times, dict[int, str]]:
    """Return a column as times to the minute, and the parse errors by row index.

    The other rows determine whether 03/04/2002 is in March or April, through a day after the 12th
    or through their sequence. Otherwise it is an error. Time zones are ignored.

    Args:
        cells: The column.
        consecutive: Whether the rows are consecutive days or hours.
    """
    if (times := _parse_iso_column(cells)) is not None:
        return times, {}
    parsed_cells = [_parse_cell(cell.lower()) for cell in cells]
    candidates = _compute_candidates(parsed_cells)
    ranks = {name: _score_candidate(times, consecutive) for name, times in candidates.items()}
    best, *ties = (name for name in ranks if ranks[name] == max(ranks.values()))
    times = candidates[best]
    errors = dict.fromkeys(np.flatnonzero(np.isnat(times)).tolist(), _NO_DATE)
    for tie in ties:
        if not errors and (differing := np.flatnonzero(candidates[tie] != times)).size:
            row = int(differing[0])
            errors[row] = (
                f"could be {format_date(times[row])} ({best})"
                f" or {format_date(candidates[tie][row])} "
                f"({tie}), and the other rows do not settle it; write dates like 2002-04-10"
            )
    return times, errors or _detect_partial_conversion(parsed_cells, times)


def compose_dates(year: FloatArray, month: FloatArray, day: FloatArray) -> Times:
    """Return dates, with NaT for invalid ones.

    Args:
        year: The years; two-digit years get a century.
        month: The months, from 1.
        day: The days of the month, from 1.
    """
    exists = np.isin(month, np.arange(1, 13))
    months = (np.where(exists, month, 1) - 1).astype("timedelta64[M]")
    return _add_days(_to_years(year).astype("datetime64[M]") + months, np.where(exists, day, 0))


def compose_ordinal_dates(year: FloatArray, day: FloatArray) -> Times:
    """Return dates, with NaT for invalid ones.

    Args:
        year: The years; two-digit years get a century.
        day: The days of the year, from 1.
    """
    return _add_days(_to_years(year), day)


@functools.lru_cache(maxsize=_MINUTES_PER_DAY)
def parse_clock_time(clock: str) -> float:
    """Return the minutes since midnight, or NaN if `clock` is invalid.

    Args:
        clock: A time such as 13:30 or 1:30 PM.
    """
    match = _CLOCK.fullmatch(clock.lower())
    if not match:
        return np.nan
    hour = int(match["hour"])
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "pm" else 0)
    minutes = 60 * hour + int(match["minute"])
    return minutes if minutes <= _MINUTES_PER_DAY else np.nan


def to_month_index(times: Times) -> np.typing.NDArray[np.int_]:
    """Return the month of each time, with 0 for January.

    Args:
        times: Dates or times.
    """
    return np.asarray(times.astype("datetime64[M]").astype(int) % 12)


def to_day_of_year(times: Times) -> FloatArray:
    """Return the days of the year, from 1.

    Args:
        times: Dates or times.
    """
    return np.asarray((times.astype("datetime64[D]") - times.astype("datetime64[Y]")) / DAY + 1)


def format_date(time: np.datetime64) -> str:
    """Return an ISO date.

    Args:
        time: A date or time.
    """
    return str(time.astype("datetime64[D]"))


def _parse_iso_column(cells: Sequence[str]) -> Times | None:
    if isinstance(cells, TypedCells) and cells.values.dtype.kind == "M":
        return None if np.isnat(cells.values).any() else cells.values.astype("datetime64[m]")
    if _ISO_LINES.fullmatch(text := "\n".join([*cells, ""])) and text.count("\n") == len(cells):
        with contextlib.suppress(ValueError):
            return np.array(cells, dtype="datetime64[m]")
    return None


def _parse_cell(cell: str) -> _ParsedCell:
    if ":" in cell and (clock := _CLOCK.search(cell)):
        fields, order, _ = _parse_date_cell(cell[: clock.start()].rstrip(" t_,"))
        return _ParsedCell(fields, order, parse_clock_time(clock[0]))
    return _parse_date_cell(cell)


@functools.lru_cache(maxsize=16)  # the hours of a day follow each other
def _parse_date_cell(cell: str) -> _ParsedCell:
    minutes = 0.0
    if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:t?(\d\d):?(\d\d)?)?(?:\.0)?", cell):
        if compact[4]:
            minutes = parse_clock_time(f"{compact[4]}:{compact[5] or '00'}")
        return _ParsedCell(tuple(map(int, compact.groups()[:3])), _YEAR_FIRST, minutes)
    if serial := re.fullmatch(r"(\d{5})[.,](\d+)", cell):  # a spreadsheet's day and its fraction
        cell, minutes = serial[1], round(float(f"0.{serial[2]}") * _MINUTES_PER_DAY)
    if date := _parse_day_number(cell):
        return _ParsedCell((date.year, date.month, date.day), _YEAR_FIRST, minutes)
    cell = re.sub(r"^(\d\d?)([a-z]{3})(\d+)$", r"\1-\2-\3", _WEEKDAY.sub("", cell))
    if not (match := _FIELDS.fullmatch(cell)):
        return _ParsedCell()
    first, second, _ = fields = match.groups()
    order = None
    if not first.isdecimal():
        order = _ORDERS["month first"]
    elif len(first) > 2:
        order = _YEAR_FIRST
    elif not second.isdecimal():
        order = _ORDERS["day first"]
    if not (first.isdecimal() or second.isdecimal()) or any(map(_ODD_YEAR.fullmatch, fields)):
        return _ParsedCell()
    return _ParsedCell(tuple(map(_parse_field, fields)), order, minutes)


def _parse_day_number(cell: str) -> datetime.date | None:
    """Parse an ordinal date (2002-100) or a spreadsheet's serial number (37356)."""
    if re.fullmatch(r"[1-5]\d{4}", cell):
        return _SPREADSHEET_EPOCH + datetime.timedelta(days=int(cell))
    if ordinal := re.fullmatch(r"([12]\d{3})-?(\d{3})", cell):
        year, day = map(int, ordinal.groups())
        date = datetime.date(year, 1, 1) + datetime.timedelta(days=day - 1)
        return date if date.year == year else None
    return None


def _parse_field(field: str) -> int:
    if field.isdecimal():
        return int(field)
    return next((number for number, name in enumerate(_MONTHS, 1) if re.match(name, field)), 0)


def _compute_candidates(parsed_cells: Sequence[_ParsedCell]) -> dict[str, Times]:
    """Return the times under each field order that ambiguous cells may have."""
    fields = np.array([cell.fields for cell in parsed_cells], dtype=float)
    cell_orders = np.array([cell.order or (-1, -1, -1) for cell in parsed_cells])
    minutes = np.array([cell.minutes for cell in parsed_cells], dtype=float)
    candidates = {}
    for name, order in _ORDERS.items():
        parts = np.take_along_axis(fields, np.where(cell_orders < 0, order, cell_orders), axis=1)
        candidates[name] = compose_dates(*parts.T) + minutes.astype("timedelta64[m]")
    return candidates


def _score_candidate(times: Times, consecutive: bool) -> tuple[int, int]:
    daily_steps = np.sum(np.abs(np.diff(times)) <= DAY) if consecutive else 0
    return int(np.sum(~np.isnat(times))), int(daily_steps)


def _detect_partial_conversion(parsed_cells: Sequence[_ParsedCell], times: Times) -> dict[int, str]:
    """Detect that a spreadsheet with the other field order converted only days up to the 12th."""
    is_ambiguous = np.array([cell.order is None for cell in parsed_cells])
    is_late = times - times.astype("datetime64[M]") >= 12 * DAY
    if not is_ambiguous.any() or is_ambiguous.all() or (is_ambiguous != is_late).any():
        return {}
    return {int(np.argmax(is_ambiguous)): _PARTIAL_CONVERSION}


def _to_years(year: FloatArray) -> Times:
    year = year.copy()
    is_short = (year >= 0) & (year < 100)
    if is_short.any() and not ((year >= 100) & (year < 1000)).any():  # else they count from 1
        unwrapped = np.unwrap(year[is_short], period=100)
        year[is_short] = unwrapped + (LAST_SHORT_YEAR - unwrapped.max()) // 100 * 100
    exists = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (year == np.round(year))
    return np.where(exists, year - 1970, np.nan).astype("datetime64[Y]")


def _add_days(periods: Times, day: FloatArray) -> Times:
    exists = (day >= 1) & (day <= 366) & (day == np.round(day))
    elapsed = np.where(exists, day - 1, np.nan).astype("timedelta64[D]")
    times = periods.astype("datetime64[m]") + elapsed
    return np.where(times.astype(periods.dtype) == periods, times, np.array("NaT", times.dtype))
