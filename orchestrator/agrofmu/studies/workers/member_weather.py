"""Weather of jobs that differs from the scenario's: packed by the client, read by a worker."""

import contextlib
import functools
import hashlib
import json
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from agrofmu.files.config_dict import ConfigDict
from agrofmu.files.keys import apply_changes
from agrofmu.files.text import read_bytes
from agrofmu.files.validation import validate_record
from agrofmu.scenario.scenario import Scenario
from agrofmu.simulation.loading import DATA_FRAME_NAME
from agrofmu.weather.columns import Hints
from agrofmu.weather.grids.cell import Cell
from agrofmu.weather.grids.coordinates import Coordinates
from agrofmu.weather.grids.extract import Extract
from agrofmu.weather.origin import get_coordinates, get_selection_values, is_grid, resolve_files
from agrofmu.weather.reading import list_input_files, read_frame, read_tables
from agrofmu.weather.record import WeatherRecord
from agrofmu.weather.source import WeatherSource
from agrofmu_components.contract import InputError
from agrofmu_components.field.site import Site

SOURCE_CACHE_SIZE = 64
WEATHER_CACHE_SIZE = 16
_TABLES = ("weather", "site")


class WeatherFiles(NamedTuple):
    named: list[str]
    contents: dict[str, bytes]  # by relative path, with the files that those name in turn


@dataclass(frozen=True, eq=False)
class MemberWeather:
    content: Cell | WeatherFiles | pd.DataFrame
    hints: Hints
    digest: str

    def read(self) -> WeatherRecord:
        if isinstance(self.content, Cell):
            return self.content.to_record(self.hints)
        if isinstance(self.content, pd.DataFrame):
            return read_frame(self.content, self.hints)
        with tempfile.TemporaryDirectory(prefix="agrofmu-") as directory:
            for name, content in self.content.contents.items():
                Path(directory, name).parent.mkdir(exist_ok=True)
                Path(directory, name).write_bytes(content)
            return read_tables([Path(directory, name) for name in self.content.named], self.hints)


class _Source(NamedTuple):
    files: list[Path]
    hints: Hints
    is_grid: bool


class WeatherPacker:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._base_tables = {name: scenario.values[name] for name in _TABLES}
        self._locations: dict[str, dict[Coordinates, None]] = {}  # by grid
        self._source = functools.lru_cache(SOURCE_CACHE_SIZE)(self._find_source)
        self._extract = functools.lru_cache(SOURCE_CACHE_SIZE)(self._read_grid)
        self._weather = functools.lru_cache(WEATHER_CACHE_SIZE)(self._pack_weather)

    def register_locations(self, all_changes: Iterable[Mapping[str, Any]]) -> None:
        """Record all jobs' locations, so that each grid is read once for all of them."""
        for changes in all_changes:
            with contextlib.suppress(InputError):  # the job reports it later
                if not list_frames(changes) and (values := self._apply_changes(changes)):
                    self._register_source(values)

    def get_weather(self, changes: Mapping[str, Any]) -> MemberWeather | None:
        """Return a job's weather, None if it is the scenario's, or raise `InputError`."""
        for frame in list_frames(changes):
            tables = self._apply_changes(replace_frames(changes)) or self._base_tables
            hints = validate_record(WeatherSource, tables["weather"], ["weather"]).hints
            rows = pd.util.hash_pandas_object(frame).to_numpy().tobytes()
            return MemberWeather(
                frame, hints, _hash_parts(rows, repr([*frame.index.names, *frame]))
            )
        values = self._apply_changes(changes)
        return self._weather(*self._register_source(values)) if values else None

    def _apply_changes(self, changes: Mapping[str, Any]) -> ConfigDict | None:
        """Return the changed weather and site tables, or None if they select the same weather."""
        if not (relevant := {k: v for k, v in changes.items() if k.split(".")[0] in _TABLES}):
            return None
        values = apply_changes(self._base_tables, relevant)
        is_cell = bool(self._scenario.weather.grid)
        new, old = (
            get_selection_values(tables, with_location=is_cell)
            for tables in (values, self._base_tables)
        )
        return None if new == old else values

    def _register_source(self, values: ConfigDict) -> tuple[str, Coordinates | None]:
        options = validate_record(WeatherSource, values["weather"], ["weather"])
        key = json.dumps([options.names, options.columns, options.units, options.sheet])
        if not (source := self._source(key)).is_grid:
            return key, None
        location = get_coordinates(
            validate_record(Site, values["site"], ["site"]), source.files[0].name
        )
        self._locations.setdefault(key, {})[location] = None
        return key, location

    def _find_source(self, key: str) -> _Source:
        names, *hints = json.loads(key)
        files = resolve_files(names, self._scenario.source.parent)
        return _Source(files, Hints(*hints), is_grid(files))

    def _read_grid(self, key: str, location_count: int) -> Extract | tuple[str, ...]:
        """Return the extract or its errors. A larger `location_count` bypasses the cache."""
        files, hints, _ = self._source(key)
        try:
            return Extract(files, hints, self._locations[key])
        except InputError as error:
            return error.problems

    def _pack_weather(self, key: str, location: Coordinates | None) -> MemberWeather:
        files, hints, _ = self._source(key)
        if location is None:
            return _pack_files(files, hints)
        if not isinstance(grid := self._extract(key, len(self._locations[key])), Extract):
            raise InputError(*grid)
        cell = grid.get_cell(location)
        described = repr((cell.layout._replace(days=cell.layout.days[:0]), cell.altitude))
        digest = _hash_parts(cell.values.tobytes(), cell.layout.days.tobytes(), described)
        return MemberWeather(cell, hints, digest)


def replace_frames(changes: Mapping[str, Any]) -> dict[str, Any]:
    """Replace a DataFrame under `weather` or `weather.file` by a placeholder name."""
    others = {key: value for key, value in changes.items() if not _is_frame(key, value)}
    return others if len(others) == len(changes) else others | {"weather.file": DATA_FRAME_NAME}


def _is_frame(key: str, value: object) -> bool:
    return key in ("weather", "weather.file") and isinstance(value, pd.DataFrame)


def list_frames(changes: Mapping[str, Any]) -> list[pd.DataFrame]:
    return [value for key, value in changes.items() if _is_frame(key, value)]


def _pack_files(files: list[Path], hints: Hints) -> MemberWeather:
    all_files = list_input_files(files)
    directories = dict.fromkeys(file.parent for file in files)
    indices = {directory: index for index, directory in enumerate(directories)}
    names = {file: f"{indices.get(file.parent, 0)}/{file.name}" for file in all_files}
    contents = {names[file]: read_bytes(file) for file in all_files}
    digest = _hash_parts(repr(list(contents)), *contents.values())
    return MemberWeather(WeatherFiles([names[file] for file in files], contents), hints, digest)


def _hash_parts(*parts: bytes | str) -> str:
    encoded = (part.encode() if isinstance(part, str) else part for part in parts)
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in encoded)).hexdigest()
