"""An experiment's environment modifications."""

import datetime
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from agrofmu.dssat.experiments.notes import Notes
from agrofmu.dssat.experiments.schedule import Phase
from agrofmu.dssat.syntax import Row
from agrofmu.files.time_table import TimeTable
from agrofmu.weather.record import WeatherRecord
from agrofmu.weather.variables import VARIABLES
from agrofmu_components.contract import InputError

_MODIFIED_VARIABLES = {  # the weather variable, and the factor from its unit to DSSAT's
    "ERAD": ("radiation", 1.0),
    "EMAX": ("max_temperature", 1.0),
    "EMIN": ("min_temperature", 1.0),
    "ERAIN": ("rain", 1.0),
    "EDEW": ("dew_point", 1.0),
    "EWIND": ("wind_speed", 86.4),
}
_MODIFIERS = ("EDAY", "ERAD", "EMAX", "EMIN", "ERAIN", "ECO2", "EDEW", "EWIND")
_MODIFIER_OFFSET, _MODIFIER_WIDTH = 8, 6  # columns
_IDENTITY = (1.0, 0.0)


def apply_modifications(
    record: WeatherRecord, phases: Sequence[Phase], notes: Notes
) -> WeatherRecord:
    """Return `record` with the modifications of `phases`."""
    daily, rows = record.daily, [row for phase in phases for row in _get_rows(phase)]
    for column, (name, unit) in _MODIFIED_VARIABLES.items():
        if all(_parse_modifier(row, column) == _IDENTITY for row in rows):
            continue
        if name in daily:
            values = modify_series(daily[name], phases, column, unit)
            daily[name] = values if VARIABLES[name].unit == "degC" else values.clip(lower=0)
        else:
            notes.add_omission(f"not carried over: {column}, since the weather has no {name}")
    if any(_parse_modifier(row, "EDAY") != _IDENTITY for row in rows):
        notes.add_omission("not carried over: the change in day length (EDAY)")
    return replace(record, days=TimeTable.from_frame(daily))


def modify_series(
    values: "pd.Series[float]", phases: Sequence[Phase], column: str, unit: float = 1.0
) -> "pd.Series[float]":
    """Return daily `values` as `column` modifies them; `unit` converts them to DSSAT's unit."""
    modified = values.copy()
    for first, row in _iter_changes(phases):
        factor, offset = _parse_modifier(row, column) if row else _IDENTITY
        days = slice(pd.Timestamp(first), None)
        modified.loc[days] = factor * values.loc[days] + offset / unit
    return modified


def _iter_changes(phases: Sequence[Phase]) -> Iterator[tuple[datetime.date, Row | None]]:
    """Yield each modification's first day in order. A phase starts without one, which is None."""
    for phase in phases:
        yield phase.start, None
        changes = [(phase.get_event_date(row, "ODATE"), row) for row in _get_rows(phase)]
        for date, row in sorted(changes, key=lambda change: change[0]):
            yield max(date, phase.start), row


def _get_rows(phase: Phase) -> list[Row]:
    """Return the phase's modification rows, except undated ones that change nothing."""
    rows = phase.levels.get_rows("ME", "ODATE")
    return [row for row in rows if row.get_number("ODATE") or _has_effect(row)]


def _has_effect(row: Row) -> bool:
    return any(_parse_modifier(row, name) != _IDENTITY for name in _MODIFIERS)


def _parse_modifier(row: Row, name: str) -> tuple[float, float]:
    """Return the factor and the offset of a cell such as "A 2.5"."""
    start = _MODIFIER_OFFSET + _MODIFIER_WIDTH * _MODIFIERS.index(name)
    cell = row.line[start : start + _MODIFIER_WIDTH].strip().upper()
    if cell in ("", "0", "-99"):
        return _IDENTITY
    if not (match := re.fullmatch(r"([ASMR]) *(-?([0-9]+\.?[0-9]*|\.[0-9]+))", cell)):
        raise InputError(f"{row.location}: {name} = {cell}: must be A, S, M or R and a number")
    if (value := float(match[2])) == -99:
        return _IDENTITY
    return {"A": (1.0, value), "S": (1.0, -value), "M": (value, 0.0), "R": (0.0, value)}[match[1]]
