"""Conversion of a text table to a weather record in the names and units of `VARIABLES`."""

import dataclasses
from collections.abc import Iterator, Mapping

import numpy as np

from agrofmu.files.dates import DAY, MINUTE, Times, format_date, to_day_of_year
from agrofmu.files.tables import InputTable
from agrofmu.files.time_table import TimeTable
from agrofmu.weather import hourly
from agrofmu.weather.columns import Column, Conventions, Hints, assign_columns
from agrofmu.weather.parts import SNOWFALL, WIND_COMPONENTS
from agrofmu.weather.record import InvalidValue, Origin, WeatherRecord
from agrofmu.weather.station import find_station
from agrofmu.weather.times import parse_row_times
from agrofmu.weather.values import ColumnValues, parse_origin_unit
from agrofmu.weather.variables import TIME_PARTS, VARIABLES
from agrofmu_components.contract import FloatArray, InputError
from agrofmu_components.contract.diagnostics import Diagnostic, to_diagnostics

_NOON, _LAST_HOUR = np.timedelta64(12, "h"), np.timedelta64(23, "h")
_DEFAULT_DAILY_UNITS = {"sunshine": "h"}
_DEFAULT_HOURLY_UNITS = {"radiation": "W/m2", "sunshine": "h", "rain_duration": "h"}


def to_record(table: InputTable, conventions: Conventions, hints: Hints) -> WeatherRecord:
    """Convert a table to a record. Raise `InputError` for unclear columns, units or dates."""
    columns = assign_columns(table, conventions, hints)
    messages: list[str] = []
    written_times, has_24, rows_per_day = None, False, 1
    try:
        parts = {name: column.position for name, column in columns.items() if name in TIME_PARTS}
        written_times, has_24 = parse_row_times(table, parts)
        written_times = written_times + conventions.utc_offset * MINUTE
        rows_per_day = hourly.count_rows_per_day(written_times, table.name)
    except InputError as error:
        messages.extend(error.problems)
    if rows_per_day == 1:
        columns.pop("temperature", None)  # no model takes a daily mean
    origins = _create_origins(table, columns, conventions, hints, rows_per_day)
    unknown = [name for name in origins if not parse_origin_unit(name, origins[name])]
    messages += [_format_unit_error(table, name, origins[name]) for name in unknown]
    if messages or written_times is None:
        raise InputError(*messages)

    times, notes = _to_start_times(written_times, rows_per_day, has_24=has_24)
    read = ColumnValues(table, conventions, columns, origins, times)
    read.merge_parts(is_snow_mapped=SNOWFALL in hints.columns)
    conflicts = list(_find_conflicts(table, times, read.values))
    if rows_per_day == 1:
        read.convert_hourly_means()
    else:
        ends_interval = conventions.amounts_end_interval and times[0] == written_times[0]
        read.convert_to_intervals(rows_per_day, ends_interval=ends_interval)

    used = {column.position for column in columns.values()}
    wind = columns.get("wind_speed") or columns.get(WIND_COMPONENTS[0])
    record = WeatherRecord(
        days=TimeTable.from_columns(times[:0], {}),
        files=(),
        wind_height=wind.height if wind else None,
        angstrom=conventions.angstrom,
        origins=read.origins,
        invalid_values=(*read.invalid_values, *conflicts),
        unused_columns=tuple(h for index, h in enumerate(table.headers) if h and index not in used),
        diagnostics=(
            *to_diagnostics([*conventions.notes, *notes], "weather-format"),
            *read.diagnostics,
            *_check_wind_unit(read.origins.get("wind_speed"), conventions),
        ),
        station=conventions.station or find_station(table),
        unread=conventions.unread,
        edges=read.edges,
    )
    record = _set_daily_values(record, table, times, read.values, rows_per_day)
    if conventions.is_utc:  # its hours would be out of phase with the sun
        record = dataclasses.replace(record, hours=None)
    return _insert_day_366(record) if conventions.lacks_day_366 else record


def _create_origins(
    table: InputTable,
    columns: Mapping[str, Column],
    conventions: Conventions,
    hints: Hints,
    rows_per_day: int,
) -> dict[str, Origin]:
    default_units = _DEFAULT_DAILY_UNITS if rows_per_day == 1 else _DEFAULT_HOURLY_UNITS
    default_units = {**default_units, **conventions.default_units}
    origins = {}
    for name, column in columns.items():
        if name in VARIABLES:
            unit = column.unit or default_units.get(name, next(iter(VARIABLES[name].units)))
            stated_by = "scenario" if name in hints.units else "file" if column.unit else ""
            header, is_optional = table.headers[column.position], name in conventions.optional
            origins[name] = Origin(header, unit, rows_per_day, is_optional, stated_by)
    if SNOWFALL in origins and not origins[SNOWFALL].stated_by:
        origins[SNOWFALL] = origins[SNOWFALL]._replace(unit=origins["rain"].unit)
    return origins


def _check_wind_unit(origin: Origin | None, conventions: Conventions) -> Iterator[Diagnostic]:
    """Yield a note if the wind's unit is assumed, since speeds are plausible in several units."""
    if origin and not origin.stated_by:
        reason = ", its source's default" * ("wind_speed" in conventions.default_units)
        units = ", ".join(VARIABLES["wind_speed"].units)
        yield Diagnostic.note(
            "wind-unit-assumed",
            f"{origin.header} has no unit, and is read in {origin.unit}{reason}; state its unit in "
            f"the header or in weather.units.wind_speed ({units})",
        )


def _to_start_times(times: Times, rows_per_day: int, *, has_24: bool) -> tuple[Times, list[str]]:
    if rows_per_day == 1:
        days = (times - MINUTE if has_24 else times).astype("datetime64[D]")
        if has_24 or not ((times - days > _NOON) & (times - days <= _LAST_HOUR)).all():
            return days, []
        note = "each row counts for its date as written; if its time is a local midnight in UTC, "
        return days, [f"{note}that is a day early"]
    if has_24 or hourly.has_end_timestamps(times, rows_per_day):
        note = "each time is taken as the end of its interval, as days run up to 24:00"
        return times - (DAY // MINUTE // rows_per_day) * MINUTE, [note]
    return times, []


def _format_unit_error(table: InputTable, name: str, origin: Origin) -> str:
    return (
        f"{table.name}: {origin.unit!r} in column {origin.header} is not a unit of {name}; set "
        f"weather.units.{name} to one of {', '.join(VARIABLES[name].units)}, "
        f'or leave the column out with weather.columns.{name} = ""'
    )


def _find_conflicts(
    table: InputTable, times: Times, values: Mapping[str, FloatArray]
) -> Iterator[InvalidValue]:
    if (times[1:] > times[:-1]).all():
        return
    _, first, group = np.unique(times, return_index=True, return_inverse=True)
    original = first[group]
    for name, column in values.items():
        for row in find_differences(column, column[original]):
            message = (
                f"{format_date(times[row])} is also on {table.line_label} "
                f"{table.lines[original[row]]}, with other values; keep one row, of one station"
            )
            error = Diagnostic.error("weather-rows-conflict", message, table.format_location(row))
            yield InvalidValue(times[row], name, error)


def find_differences(values: FloatArray, others: FloatArray) -> list[int]:
    """Return the indices at which two arrays differ. NaN equals NaN."""
    return np.flatnonzero(~np.isclose(values, others, rtol=0, atol=0, equal_nan=True)).tolist()


def insert_days(record: WeatherRecord, rows: np.typing.NDArray[np.intp]) -> WeatherRecord:
    """Return `record` with each of `rows` repeated on the next day, without rain."""
    order = np.sort(np.concatenate([np.arange(len(record.days.times)), rows]))
    is_added, source = np.diff(order, prepend=-1) == 0, record.days.select_rows(order)
    days = TimeTable(source.times + is_added * DAY, source.names, source.matrix)
    if "rain" in days:
        days["rain"][is_added] = 0.0
    locations = tuple([record.source_locations[row] for row in order.tolist()])
    return dataclasses.replace(record, days=days, source_locations=locations)


def _insert_day_366(record: WeatherRecord) -> WeatherRecord:
    days = record.days.times
    rows = np.flatnonzero((to_day_of_year(days + DAY) == 366) & ~np.isin(days + DAY, days))
    if not rows.size or record.hours is not None:
        return record
    note = "leap years lack 31 December; it repeats the 30th, without rain"
    diagnostics = (*record.diagnostics, Diagnostic.note("weather-calendar", note))
    return dataclasses.replace(insert_days(record, rows), diagnostics=diagnostics)


def _set_daily_values(
    record: WeatherRecord,
    table: InputTable,
    times: Times,
    values: Mapping[str, FloatArray],
    rows_per_day: int,
) -> WeatherRecord:
    days, first = np.unique(times.astype("datetime64[D]"), return_index=True)
    if rows_per_day == 1:
        daily = {name: column[first] for name, column in values.items()}
    else:
        is_used = np.full(len(times), True)
        if times.max() == days[-1] and len(days) > 1:  # that row only closes the day before
            is_used, days, first = times < days[-1], days[:-1], first[:-1]
        rates = {name: column[is_used] for name, column in values.items()}
        daily, hours = hourly.to_days(times[is_used], rates, rows_per_day)
        inherited = [
            value._replace(variable=derived)
            for value in record.invalid_values
            for derived in hourly.DERIVED.get(value.variable, ())
        ]
        origins = {
            derived: Origin(origin.header, unit="")
            for name, origin in record.origins.items()
            for derived in hourly.DERIVED.get(name, ())
        }
        record = dataclasses.replace(
            record,
            hours=hours,
            invalid_values=(*record.invalid_values, *inherited),
            origins=origins | dict(record.origins),
        )
    return dataclasses.replace(
        record,
        days=TimeTable.from_columns(days, daily),
        source_locations=table.format_locations(first.tolist()),
    )
