"""The output settings of a .swp file: the files, their columns and their days."""

import contextlib
import datetime
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import numpy.typing as npt
import pandas as pd

from agrofmu.files.keys import suggest_name
from agrofmu.swap.outputs.variables import BY_DEPTH, GROUPS, VARIABLES, Extent
from agrofmu.swap.ttutil.inputfile import InputFile
from agrofmu_components.field.period import Period
from agrofmu_components.field.soil import Grid

Indices = npt.NDArray[np.intp]

_ON_BY_DEFAULT = ("SWBAL", "SWWBA", "SWINC", "SWSTR", "SWCRP", "SWEND")
_OFF_BY_DEFAULT = ("SWCSV", "SWCSV_TZ", "SWVAP", "SWBLC", "SWATE", "SWSBA")
_NOT_WRITTEN = {
    **{"SWAFO": ".afo", "SWAUN": ".aun", "SWDRF": ".drf", "SWSWB": ".swb"},
    **{"SWIRG": ".irg", "SWRUM": ".rum", "SWINI": "the soil's parameter tables"},
    **{"SWSNOW": ".snw", "SWOUTPUTMODFLOW": "the file for MODFLOW"},
}
_EVERY_DAY = 2  # of SWEND
_ITEM = re.compile(r"\s*(\w+)\s*(?:\[([^\[\]]*)\])?[\s,]*")
_EPSILON = 1e-5  # cm; a depth on a boundary belongs to the compartment above it


@dataclass(frozen=True)
class Column:
    """A column of the CSV file. A profile variable refers to compartments `first` to `last`."""

    header: str
    variable: str
    first: int = 0
    last: int = 0


@dataclass(frozen=True)
class Request:
    """The output settings of a project."""

    project: str
    output_directory: Path
    stem: str
    switches: frozenset[str]  # those that are on
    ends_daily: bool  # whether there is an .end file for every day
    days: Indices  # on which a line is written, from 0
    balance_days: Indices  # on which a balance period ends
    columns: tuple[Column, ...]
    profile_variables: tuple[str, ...]
    profile_compartments: slice
    has_solute: bool
    warnings: tuple[str, ...]


def read_request(path: Path, period: Period, grid: Grid) -> Request:
    """Read the output settings of a project.

    Args:
        path: The project's .swp file.
        period: The simulated period.
        grid: The soil compartments.

    Raises:
        InputError: With all errors of the output settings.
    """
    swp = InputFile(path)
    switches = {key for key in _ON_BY_DEFAULT if swp.get_switch(key, (0, 1, 2), default=1)}
    switches |= {key for key in _OFF_BY_DEFAULT if swp.get_switch(key, default=0)}
    dates = pd.date_range(period.start, period.end, unit="s")
    is_balanced = _is_balance_end(swp, dates)
    request = Request(
        project=swp.get_text("PROJECT") or "",
        output_directory=swp.locate(swp.join_directory("PATHWORK", ".")) or path.parent,
        stem=swp.get_text("OUTFIL", "result") or "result",
        switches=frozenset(switches),
        ends_daily=swp.get_switch("SWEND", (0, 1, 2), default=1) == _EVERY_DAY,
        days=np.flatnonzero(is_balanced | _is_regular(swp, dates)),
        balance_days=np.flatnonzero(is_balanced),
        columns=_read_columns(swp, grid) if "SWCSV" in switches else (),
        profile_variables=_read_profile_variables(swp) if "SWCSV_TZ" in switches else (),
        profile_compartments=_read_profile_range(swp, grid),
        has_solute=swp.is_on("SWSOLU"),
        warnings=tuple(_iter_warnings(swp)),
    )
    swp.raise_errors()
    return request


def _is_balance_end(swp: InputFile, dates: pd.DatetimeIndex) -> npt.NDArray[np.bool_]:
    is_last = np.asarray(dates == dates[-1])
    if swp.get_switch("SWYRVAR", default=0):
        return is_last | _is_listed(swp, "OUTDAT", dates)
    day_and_month = swp.get_column("DATEFIX", float) if "DATEFIX" in swp else [31, 12]
    if len(day_and_month) != 2:
        swp.add_error("DATEFIX", "must be a day and a month, such as 31 12")
        return is_last
    return is_last | np.asarray((dates.day == day_and_month[0]) & (dates.month == day_and_month[1]))


def _is_regular(swp: InputFile, dates: pd.DatetimeIndex) -> npt.NDArray[np.bool_]:
    if swp.get_switch("SWMONTH", default=0):
        return np.asarray(dates.is_month_end)
    count = np.arange(1, len(dates) + 1)
    if swp.get_switch("SWRES", default=0):
        count = np.minimum(count, dates.day_of_year)
    interval = swp.get_number("PERIOD") if "PERIOD" in swp else 1.0
    if interval and not (interval.is_integer() and interval > 0):
        swp.add_error("PERIOD", "must be a whole number of days, or 0")
    is_due: npt.NDArray[np.bool_] = count % (interval or np.inf) == 0
    return is_due | _is_listed(swp, "OUTDATINT", dates) if swp.is_on("SWODAT") else is_due


def _is_listed(swp: InputFile, key: str, dates: pd.DatetimeIndex) -> npt.NDArray[np.bool_]:
    listed = set(swp.get_column(key, datetime.date))
    return np.array([date in listed for date in dates.date])


def _read_columns(swp: InputFile, grid: Grid) -> tuple[Column, ...]:
    """Return the requested columns in SWAP's order."""
    columns: list[Column] = []
    for name, subscript in _iter_items(swp, "INLIST_CSV"):
        for member in GROUPS.get(name, (name,)):
            key = member if subscript is None else f"{member}[]"
            if key not in VARIABLES:
                swp.add_error("INLIST_CSV", f"SWAP has no {key}; {suggest_name(key, VARIABLES)}")
            elif subscript is None:
                columns.append(Column(member, key))
            else:
                positions = filter(None, map(str.strip, re.split("[,;]", subscript)))
                columns += [_parse_column(swp, grid, member, position) for position in positions]
    order = list(VARIABLES).index

    def get_sort_key(column: Column) -> tuple[int, int]:
        is_node = VARIABLES[column.variable].extent is Extent.NODE
        return order(column.variable), column.first * is_node

    return tuple(sorted(dict.fromkeys(columns), key=get_sort_key))


def _iter_items(swp: InputFile, key: str) -> Iterator[tuple[str, str | None]]:
    """Yield each name with its subscript, the text in the brackets after it."""
    text = (swp.get_text(key) or "").upper()
    if _ITEM.sub("", text).strip(", "):
        swp.add_error(key, "must be names with commas between them, such as 'rain,wc[-10.0,-25.0]'")
    else:
        yield from ((item[1], item[2]) for item in _ITEM.finditer(text))


def _parse_column(swp: InputFile, grid: Grid, name: str, position: str) -> Column:
    """Parse a `position`: a level in cm or, if positive, the number of a compartment."""
    header, key = f"{name}[{position}]", f"{name}[]"
    is_span = VARIABLES[key].extent is Extent.RANGE
    with contextlib.suppress(ValueError, OverflowError):
        upper, lower = map(float, position.split(":") if is_span else (position, position))
        first = _find_compartment(upper, grid.top if is_span else grid.bottom)
        last = _find_compartment(lower, grid.bottom)
        if 0 <= first <= last < len(grid):
            return Column(header, key, first, last)
    example = "0:-30" if is_span else "-10.0"
    swp.add_error("INLIST_CSV", f"{header} must be within the profile, such as {name}[{example}]")
    return Column(header, key)


def _find_compartment(position: float, edges: npt.NDArray[np.float64]) -> int:
    return round(position) - 1 if position > 0 else int(edges.searchsorted(-position - _EPSILON))


def _read_profile_variables(swp: InputFile) -> tuple[str, ...]:
    requested = [name for name, _ in _iter_items(swp, "INLIST_CSV_TZ")]
    for name in requested:
        if name not in BY_DEPTH:
            swp.add_error("INLIST_CSV_TZ", f"SWAP has no {name}; {suggest_name(name, BY_DEPTH)}")
    return tuple(name for name in BY_DEPTH if name in requested)


def _read_profile_range(swp: InputFile, grid: Grid) -> slice:
    if "TZ_Z1_Z2" not in swp:
        return slice(None)
    levels = swp.get_column("TZ_Z1_Z2", float)
    if len(levels) != 2 or not 0 >= levels[0] >= levels[1]:
        swp.add_error("TZ_Z1_Z2", "must be an upper and a lower level, such as 0.0 -50.0")
        return slice(None)
    first, last = (_find_compartment(level, grid.bottom) for level in levels)
    return slice(first, last + 1)


def _iter_warnings(swp: InputFile) -> Iterator[str]:
    if omitted := [f"{name} ({key})" for key, name in _NOT_WRITTEN.items() if swp.is_on(key)]:
        yield f"not written: {', '.join(omitted)}"
    if swp.get_flag("FLPRINTDT") or ("NPRINTDAY" in swp and (swp.get_number("NPRINTDAY") or 1) > 1):
        yield "there is at most one line a day, regardless of NPRINTDAY and FLPRINTDT"
