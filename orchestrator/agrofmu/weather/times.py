"""The time of each row of a weather table, from one column or several."""

import re
from collections.abc import Mapping

import numpy as np
import numpy.typing as npt

from agrofmu.files.dates import (
    DAY,
    Times,
    compose_dates,
    compose_ordinal_dates,
    parse_clock_time,
)
from agrofmu.files.tables import InputTable, truncate_messages
from agrofmu.files.typed import contains_text
from agrofmu_components.contract import InputError

_HOUR = np.timedelta64(60, "m")


def parse_row_times(table: InputTable, parts: Mapping[str, int]) -> tuple[Times, bool]:
    """Return the row times, and whether midnight is written as 24:00 of the previous day.

    `parts` maps date, year, month, day, day_of_year, hour and minute to column indices.
    """
    parts = dict(parts)
    if "date" not in parts and "year" not in parts:
        for name in ("day", "hour"):  # PCSE's DAY and a logger's "time" are whole dates
            if name in parts:
                parts["date"] = parts.pop(name)
                break
    times = _parse_dates(table, parts)
    if "hour" in parts and (times == times.astype("datetime64[D]")).all():
        clock = _parse_time_of_day(table, parts["hour"])
        if "minute" in parts and not (clock % _HOUR).any():
            clock = clock + _parse_minutes(table, parts["minute"])
        times, has_24 = times + clock, bool((clock == DAY).any())
    else:
        cells = table.columns[parts["date"]] if "date" in parts else ()
        has_24 = contains_text(cells, " 24:00") or contains_text(cells, "T24:00")
    if "date" in parts:
        _reject_swapped_dates(table, parts["date"], times)
    return times, has_24


def _parse_dates(table: InputTable, parts: Mapping[str, int]) -> Times:
    if "date" in parts:
        return table.parse_dates(parts["date"], consecutive=True)
    day_of_year = parts.get("day_of_year", parts.get("day"))
    if {"year", "month", "day"} <= parts.keys():
        used = [parts["year"], parts["month"], parts["day"]]
        times = compose_dates(*map(table.parse_numbers, used))
    elif "year" in parts and day_of_year is not None:
        used = [parts["year"], day_of_year]
        times = compose_ordinal_dates(*map(table.parse_numbers, used))
    else:
        raise InputError(
            f"{table.name}: no column gives the date (there are {', '.join(table.headers[:20])}); "
            'add date, or year, month and day, or name one with weather.columns.date = "..."'
        )
    if errors := [
        f"{table.format_location(row)}: "
        + ", ".join(f"{table.headers[index]} = {table.columns[index][row]!r}" for index in used)
        + " is not a date"
        for row in np.flatnonzero(np.isnat(times)).tolist()
    ]:
        raise InputError(*truncate_messages(errors))
    return times


def _parse_time_of_day(table: InputTable, column: int) -> npt.NDArray[np.timedelta64]:
    cells = table.columns[column]
    by_cell = {cell: parse_clock_time(_insert_colon(cell)) for cell in set(cells)}
    minutes = np.array([by_cell[cell] for cell in cells], dtype=float)
    unreadable = np.flatnonzero(np.isnan(minutes)).tolist()
    table.reject_cells(column, dict.fromkeys(unreadable, "is not a time of day; write 13 or 13:00"))
    return minutes.astype("timedelta64[m]")


def _parse_minutes(table: InputTable, column: int) -> npt.NDArray[np.timedelta64]:
    minutes = table.parse_numbers(column)
    invalid_rows = np.flatnonzero(~np.isin(minutes, np.arange(60))).tolist()
    table.reject_cells(column, dict.fromkeys(invalid_rows, "is not a minute from 0 to 59"))
    return minutes.astype("timedelta64[m]")


def _insert_colon(clock: str) -> str:
    """Convert 13, 130 and 1330 to 13:00, 1:30 and 13:30."""
    digits = re.fullmatch(r"(\d\d??)(\d\d)?(\.0)?", clock)
    return f"{digits[1]}:{digits[2] or '00'}" if digits else clock


def _reject_swapped_dates(table: InputTable, column: int, times: Times) -> None:
    """Reject dates with day and month swapped, which sorting would hide in whole years."""
    backwards = np.flatnonzero(times[1:] < times[:-1])
    if not backwards.size:
        return
    days = times.astype("datetime64[D]")
    year, month, day = np.array([date.timetuple()[:3] for date in days.tolist()], float).T
    steps = np.diff(np.where(day <= 12, compose_dates(year, day, month), days)).astype(int)
    if np.any(steps) and np.sum(steps < 0) < backwards.size / 2:
        message = (
            "breaks the order of the days: it seems that a spreadsheet has swapped day and month "
            "up to the 12th; import the dates again, as text"
        )
        table.reject_cells(column, {int(backwards[0]) + 1: message})
