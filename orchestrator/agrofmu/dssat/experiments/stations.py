"""Lookup of the weather files of a field."""

import contextlib
import datetime
import functools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from agrofmu.dssat.experiments.experiment import Experiment
from agrofmu.dssat.experiments.schedule import DAY
from agrofmu.dssat.syntax import Row, read_sections
from agrofmu.dssat.weather import has_daily_header, parse_table
from agrofmu.files.paths import resolve_path
from agrofmu.files.text import read_text
from agrofmu.files.time_table import concatenate_tables
from agrofmu.weather.columns import Hints
from agrofmu.weather.conversion import to_record
from agrofmu.weather.record import WeatherRecord
from agrofmu_components.contract import InputError

MEASURED, GENERATED = ".WTH", ".WTG"
_CO2_COLUMNS = ("DCO2", "CO2")
_HEADER_RANGES = {"TAV": (-20, 40), "CO2": (10, 3000), "CCO2": (10, 3000)}


class StationFile:
    """One weather file, whose two-digit years lie nearest to `reference_year`."""

    def __init__(self, path: Path, reference_year: int) -> None:
        lines = read_text(path).split("\n")
        if not has_daily_header(lines):
            raise InputError(f"{path.name}: it has no table of days, under @DATE")
        self.path = path
        self._table, conventions = parse_table(lines, path.name, reference_year)
        record = to_record(self._table, conventions, Hints())
        unused = tuple(name for name in record.unused_columns if name.upper() not in _CO2_COLUMNS)
        self.record = replace(record, files=(path,), unused_columns=unused)
        self.first_day, self.last_day = record.days.times[[0, -1]].tolist()

    @functools.cached_property
    def header(self) -> dict[str, float]:
        """The valid values of TAV, CO2 and CCO2 above the table of days."""
        values = {}
        for row in (row for section in read_sections(self.path) for row in section.rows):
            if row.has_column("DATE"):
                break
            for name, limits in _HEADER_RANGES.items():
                with contextlib.suppress(InputError):
                    if row.has_column(name) and (value := row.get_number(name, *limits)):
                        values[name] = value
        return values

    @functools.cached_property
    def daily_co2(self) -> dict[datetime.date, float]:
        """The ppm of each day that has a value in the column DCO2 or CO2."""
        columns = dict(zip(map(str.upper, self._table.headers), self._table.columns, strict=True))
        cells = next((list(columns[name]) for name in _CO2_COLUMNS if name in columns), [])
        rows = zip(columns["YEAR"], columns["DAY"], pd.to_numeric(cells, "coerce"), strict=False)
        return {
            datetime.date(int(year), 1, 1) + (int(day) - 1) * DAY: float(ppm)
            for year, day, ppm in rows
            if ppm > 1
        }


class Stations:
    """The weather files on an experiment's search path."""

    def __init__(self, experiment: Experiment, suffix: str) -> None:
        self._directories, self._suffix = experiment.list_directories("Weather"), suffix
        generated = [resolve_path(base, "Gen") for base in self._directories if suffix == GENERATED]
        self._directories += [directory for directory in generated if directory.is_dir()]
        self._paths = {
            path.stem.upper(): path
            for directory in reversed(self._directories)
            for path in directory.iterdir()
            if path.suffix.upper() == suffix
        }
        self._read = functools.cache(StationFile)

    def resolve_century(self, field: Row, year: int) -> int:
        """Return the first year of the field's weather that ends in the digits of `year`."""
        for file in self._iter_files(field, year):
            for candidate in range(file.first_day.year, file.last_day.year + 1):
                if candidate % 100 == year % 100:
                    return candidate
        return year

    def find_files(self, field: Row, start: datetime.date, end: datetime.date) -> list[StationFile]:
        """Return the field's consecutive files from `start` to `end`, or as far as they reach."""
        files, day = [], start
        while day <= end and (file := self._find_file(field, day)):
            files.append(file)
            day = file.last_day + DAY
        if files:
            return files
        if file := next(self._iter_files(field, start.year), None):
            cause = f"{file.path.name} covers {file.first_day} to {file.last_day}, not {start}"
        else:
            name = next(self._iter_stems(field, start.year)) + self._suffix
            cause = f"there is no {name} for {start} in {' or '.join(map(str, self._directories))}"
        raise field.create_error("WSTA", cause)

    def _find_file(self, field: Row, day: datetime.date) -> StationFile | None:
        files = self._iter_files(field, day.year)
        return next((file for file in files if file.first_day <= day <= file.last_day), None)

    def _iter_files(self, field: Row, year: int) -> Iterator[StationFile]:
        for stem in self._iter_stems(field, year):
            if stem in self._paths:
                yield self._read(self._paths[stem], year)

    def _iter_stems(self, field: Row, year: int) -> Iterator[str]:
        """Yield candidate file stems: station, first year, and year count or variant number."""
        if len(station := field.get_text("WSTA").upper()) not in (4, 8):
            raise field.create_error("WSTA", "must be a station's four letters, or a file's eight")
        code, year = station[:4], year % 100
        if len(station) == 8:
            yield from (station, f"{code}{year:02}{station[6:]}")
        yield from (f"{code}{year:02}01", code)
        for name in sorted(self._paths):
            match = re.fullmatch(re.escape(code) + r"(\d\d)(\d\d)", name)
            if match and (year - int(match[1])) % 100 < int(match[2]):
                yield name


def concatenate_records(records: Sequence[WeatherRecord]) -> WeatherRecord:
    """Concatenate `records`; where they overlap, the earlier record takes precedence."""
    merged = records[0]
    for record in records[1:]:
        last = merged.days.times[-1]
        skipped = int((record.days.times <= last).sum())
        merged = replace(
            merged,
            days=concatenate_tables([merged.days, record.days.select_rows(slice(skipped, None))]),
            files=merged.files + record.files,
            source_locations=merged.source_locations + record.source_locations[skipped:],
            invalid_values=merged.invalid_values
            + tuple(invalid for invalid in record.invalid_values if invalid.day > last),
            unread=merged.unread + record.unread,
            origins={**record.origins, **merged.origins},
        )
    return merged
