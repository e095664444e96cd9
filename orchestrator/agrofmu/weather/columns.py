"""Assignment of table columns to variables and units."""

import difflib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from agrofmu.files.dates import Times
from agrofmu.files.tables import InputTable, normalise_name, split_header
from agrofmu.files.text import is_garbled
from agrofmu.weather.parts import SNOWFALL, WIND_COMPONENTS
from agrofmu.weather.record import FAO_ANGSTROM
from agrofmu.weather.station import Station
from agrofmu.weather.variables import TIME_PARTS, Meaning, parse_header, parse_mapped_header
from agrofmu_components.contract import FloatArray, InputError

# Maps a column's values, in the unit of their variable, and its row times to corrected values.
Correction: TypeAlias = Callable[[FloatArray, Times], FloatArray]


@dataclass(frozen=True)
class Hints:
    """The scenario's column mapping and units by variable. An empty header omits a variable."""

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    sheet: str = ""


@dataclass(frozen=True)
class Conventions:
    """The column meanings, units and corrections that a file format defines."""

    meanings: Mapping[str, Meaning | None] = field(default_factory=dict)  # by `normalise_name`
    angstrom: tuple[float, float] = FAO_ANGSTROM
    missing_value: float | None = None  # besides -99 and the like
    notes: tuple[str, ...] = ()
    station: Station | None = None  # None if the table or its preamble states it
    optional: frozenset[str] = frozenset()  # variables that are estimated where unreadable
    unread: tuple[str, ...] = ()  # why some lines are not in the table
    corrections: Mapping[int, Correction] = field(default_factory=dict)  # by column
    lacks_day_366: bool = False
    default_units: Mapping[str, str] = field(default_factory=dict)  # of variables that state none
    amounts_end_interval: bool = False  # sub-daily rain and radiation precede their row's time
    may_be_hourly_means: frozenset[str] = frozenset()  # variables whose daily rows may not be sums
    utc_offset: int = 0  # minutes, which are added to each time
    is_utc: bool = False  # the times are not local


class Column(NamedTuple):
    position: int
    unit: str  # empty if nothing states it
    height: float | None


def assign_columns(table: InputTable, conventions: Conventions, hints: Hints) -> dict[str, Column]:
    """Return the column of each variable or time part. Precedence: scenario, header, format."""
    mapped, errors = _find_mapped_columns(table, hints)
    candidates: dict[str, list[int]] = {name: [index] for name, index in mapped.items()}
    meanings = [_resolve_meaning(header, conventions) for header in table.headers]
    for index, meaning in enumerate(meanings):
        if meaning and meaning.name not in hints.columns and index not in mapped.values():
            candidates.setdefault(meaning.name, []).append(index)

    for name, indices in candidates.items():
        candidates[name] = [index for index in indices if any(table.columns[index])] or indices
    _drop_redundant_parts(candidates, table, meanings, is_snow_mapped=SNOWFALL in mapped)
    columns = {}
    for name, positions in candidates.items():
        matches = [_create_column(i, name, table.headers[i], meanings[i]) for i in positions]
        heights = {column.height for column in matches}
        if None not in heights and len(heights) == len(matches):
            matches = [min(matches, key=lambda column: column.height or 0)]
        if matches[1:] and len({tuple(table.columns[column.position]) for column in matches}) > 1:
            headers = [table.headers[index] for index in positions]
            errors.append(
                f"{table.name}: {' and '.join(headers)} could each be {name}; remove one, "
                f'or choose with weather.columns.{name} = "{headers[0]}"'
            )
        columns[name] = matches[0]._replace(unit=hints.units.get(name, matches[0].unit))
    if errors:
        raise InputError(*errors)
    return columns


def _drop_redundant_parts(
    candidates: dict[str, list[int]],
    table: InputTable,
    meanings: Sequence[Meaning | None],
    *,
    is_snow_mapped: bool,
) -> None:
    """Prefer precipitation to rain and snow, and the wind speed to its components."""
    rain = candidates.get("rain", [])
    liquid = [i for i in rain if (meaning := meanings[i]) and meaning.is_liquid]
    if SNOWFALL in candidates:
        liquid += [i for i in rain if "rain" in normalise_name(table.headers[i])]
    if (totals := [i for i in rain if i not in liquid]) and not is_snow_mapped:
        candidates["rain"] = totals
    if not rain or (totals and not is_snow_mapped):
        candidates.pop(SNOWFALL, None)
    if "wind_speed" in candidates or not candidates.keys() >= set(WIND_COMPONENTS):
        for name in WIND_COMPONENTS:
            candidates.pop(name, None)


def _find_mapped_columns(table: InputTable, hints: Hints) -> tuple[dict[str, int], list[str]]:
    mapped, errors = {}, []
    for name, requested in hints.columns.items():
        matches = [i for i, header in enumerate(table.headers) if matches_header(requested, header)]
        if len(matches) == 1:
            mapped[name] = matches[0]
        elif requested:
            close = difflib.get_close_matches(requested, table.headers, n=1)
            advice = f"did you mean {close[0]}?" if close else f"it has {', '.join(table.headers)}"
            if not requested.isascii() and any(map(is_garbled, table.headers)):
                advice = "its code page is unknown, so save it as UTF-8"
            column = f"{requested!r} (weather.columns.{name})"
            errors.append(f"{table.name} has no single column {column}; {advice}")
    return mapped, errors


def matches_header(requested: str, header: str) -> bool:
    """Return whether the scenario's `requested` name is `header`, with or without its unit."""
    keys = normalise_name(header), normalise_name(split_header(header)[0])
    return bool(requested) and normalise_name(requested) in keys


def _resolve_meaning(header: str, conventions: Conventions) -> Meaning | None:
    name, unit = split_header(header)
    if normalise_name(name) not in conventions.meanings:
        meaning = parse_header(header)
    elif meaning := conventions.meanings[normalise_name(name)]:
        meaning = meaning._replace(unit=unit or meaning.unit)
    if not meaning or meaning.name in TIME_PARTS:
        return meaning
    # "Humidity" is either, so the unit decides.
    if meaning.name == "vapour_pressure" and "%" in meaning.unit:
        return meaning._replace(name="relative_humidity")
    if meaning.name == "relative_humidity" and meaning.unit.lower().endswith("pa"):
        return meaning._replace(name="vapour_pressure")
    return meaning


def _create_column(index: int, name: str, header: str, meaning: Meaning | None) -> Column:
    if not meaning or meaning.name != name:
        meaning = parse_mapped_header(name, header)
    return Column(index, meaning.unit, meaning.height)
