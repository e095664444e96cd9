"""Reading of weather files: format detection by content, and joining of several files."""

import dataclasses
import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from agrofmu.files.dates import DAY, format_date
from agrofmu.files.tables import (
    InputTable,
    parse_text_table,
    parse_workbook_table,
    truncate_messages,
)
from agrofmu.files.text import decode_text, read_bytes, read_text
from agrofmu.files.time_table import TimeTable, concatenate_tables
from agrofmu.files.typed import TypedCells
from agrofmu.files.workbooks import is_workbook
from agrofmu.weather.aquacrop import is_aquacrop, list_aquacrop_files, parse_aquacrop
from agrofmu.weather.cabo import is_cabo, parse_cabo
from agrofmu.weather.columns import Hints, matches_header
from agrofmu.weather.conversion import find_differences, to_record
from agrofmu.weather.daisy import is_daisy, parse_daisy
from agrofmu.weather.dialects import apply_dialect, is_weather_column
from agrofmu.weather.formats import TextFormat, load_weather_formats
from agrofmu.weather.ghcn import is_ghcn, parse_ghcn
from agrofmu.weather.record import InvalidValue, WeatherRecord
from agrofmu.weather.station import compute_median_station
from agrofmu_components.contract import InputError
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.contract.warning_log import WarningLog
from agrofmu_components.physics.reference_evapotranspiration import convert_wind_to_2m

if TYPE_CHECKING:
    import pandas as pd

_FORMATS = (
    TextFormat(is_cabo, parse_cabo),
    TextFormat(is_daisy, parse_daisy),
    TextFormat(is_ghcn, parse_ghcn),
)


def read_tables(files: Sequence[Path], hints: Hints) -> WeatherRecord:
    """Read and join weather files. Raise `InputError` if none is readable.

    Args:
        files: Text files or workbooks that each hold some of the days.
        hints: The scenario's column mapping, units and sheet.
    """
    records, warning_log = [], WarningLog()
    errors: list[str] = []
    for file in files:
        try:
            with warning_log.record():
                record = _read_file(file, hints)
            records.append(dataclasses.replace(record, files=(file, *_list_referenced_files(file))))
        except InputError as error:
            errors.extend(error.problems)
    if not records:
        raise InputError(*truncate_messages(errors))
    record = records[0] if len(records) == 1 else _join_records(records)
    return dataclasses.replace(
        record, unread=(*errors, *record.unread), warnings=tuple(warning_log)
    )


def read_frame(frame: "pd.DataFrame", hints: Hints) -> WeatherRecord:
    """Read a DataFrame like a file with the same columns, or raise `InputError`.

    Args:
        frame: The weather. The dates may be the index.
        hints: The scenario's column mapping and units.
    """
    import pandas as pd

    if frame.empty:
        raise InputError("weather: the DataFrame is empty")
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif not pd.api.types.is_numeric_dtype(frame.index):
        frame = frame.rename_axis("date").reset_index(allow_duplicates=True)
    headers = [str(name).strip() for name in frame.columns]
    columns = [_to_cells(column) for _, column in frame.items()]
    table = InputTable("weather", headers, columns, range(len(frame)), line_label="row")
    return to_record(*apply_dialect(table), hints)


def list_input_files(files: Sequence[Path]) -> list[Path]:
    """Return all files that `read_tables` opens.

    Args:
        files: Weather files, of which AquaCrop's refer to further files.
    """
    return [path for file in files for path in (file, *_list_referenced_files(file))]


def _list_referenced_files(path: Path) -> list[Path]:
    if path.suffix.lower() != ".cli":
        return []
    lines = read_text(path).split("\n")
    return list(list_aquacrop_files(lines, path.parent).values()) if is_aquacrop(lines) else []


def _to_cells(column: "pd.Series[Any]") -> Sequence[str]:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiuM":
        return TypedCells(column.to_numpy())
    return [str(value).strip() for value in column.tolist()]


def _read_file(path: Path, hints: Hints) -> WeatherRecord:
    def is_column(header: str) -> bool:
        is_mapped = any(matches_header(requested, header) for requested in hints.columns.values())
        return is_mapped or is_weather_column(header)

    content = read_bytes(path)
    if is_workbook(content):
        table = parse_workbook_table(content, path.name, is_column, hints.sheet)
    else:
        text = decode_text(content, path.name).text
        lines = text.split("\n")
        if is_aquacrop(lines):
            return to_record(*parse_aquacrop(lines, path), hints)
        for matches, parse in (*load_weather_formats(TextFormat), *_FORMATS):
            if matches(lines):
                return to_record(*parse(lines, path.name), hints)
        table = parse_text_table(text, path.name, is_column)
    return to_record(*apply_dialect(table.merge_unit_row()), hints)


def _join_records(records: Sequence[WeatherRecord]) -> WeatherRecord:
    records = sorted(_unify_wind_height(records), key=lambda record: record.days.times[0])
    closed = itertools.starmap(_close_last_day, itertools.pairwise(records))
    daily = concatenate_tables([*closed, records[-1].days])
    locations = [location for record in records for location in record.source_locations]
    days, first, group = np.unique(daily.times, return_index=True, return_inverse=True)
    invalid_values = [value for record in records for value in record.invalid_values]
    for name, values in daily.items():
        for row in find_differences(values, values[first[group]]):
            day, other = days[group[row]], locations[first[group[row]]]
            message = f"{format_date(day)} is also in {other}, with other values"
            error = Diagnostic.error("weather-rows-conflict", message, locations[row])
            invalid_values.append(InvalidValue(day, name, error))
    with_wind = [record for record in records if "wind_speed" in record.days]
    angstroms = {record.angstrom for record in records if "sunshine" in record.days}
    if len(angstroms) > 1:
        raise InputError(
            f"{records[0].name} to {records[-1].name}: the files differ in their "
            "Angstrom coefficients; keep the files of one station together"
        )
    hours = [record.hours for record in records if record.hours is not None]
    has_all_hours = len(hours) == len(records) and (daily.times[1:] > daily.times[:-1]).all()
    return WeatherRecord(
        hours=concatenate_tables(hours) if has_all_hours else None,
        days=daily.select_rows(first),
        files=tuple(file for record in records for file in record.files),
        wind_height=with_wind[0].wind_height if with_wind else None,
        angstrom=next(iter(angstroms), records[0].angstrom),
        origins={name: origin for record in records for name, origin in record.origins.items()},
        source_locations=tuple(locations[row] for row in first),
        invalid_values=tuple(invalid_values),
        unused_columns=records[0].unused_columns,
        diagnostics=tuple(dict.fromkeys(item for record in records for item in record.diagnostics)),
        station=compute_median_station([record.station for record in records]),
        unread=tuple(message for record in records for message in record.unread),
    )


def _close_last_day(record: WeatherRecord, following: WeatherRecord) -> TimeTable:
    """Return the days of `record`, with the last amounts, which stand in the `following` file."""
    names = record.edges.counted.keys() & following.edges.first.keys()
    if not names or following.days.times[0] != record.days.times[-1] + DAY:
        return record.days
    days = TimeTable.from_columns(record.days.times, record.days)
    for name in names:
        days[name][-1] += np.maximum(following.edges.first[name] - record.edges.counted[name], 0)
    return days


def _unify_wind_height(records: Sequence[WeatherRecord]) -> Iterator[WeatherRecord]:
    """Convert wind to 2 m if the heights differ. As in DSSAT, an unknown height is 2 m."""
    heights = {record.wind_height for record in records if "wind_speed" in record.days}
    for record in records:
        if len(heights) > 1 and "wind_speed" in record.days:
            wind = convert_wind_to_2m(record.days["wind_speed"], record.wind_height or 2)
            days = record.days.replace_columns({"wind_speed": wind})
            record = dataclasses.replace(record, days=days, wind_height=2)
        yield record
