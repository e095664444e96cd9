"""Weather as it was read, before it is checked against the needs of a run."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from agrofmu.files.time_table import TimeTable
from agrofmu.weather.accumulations import FileEdges
from agrofmu.weather.station import Station
from agrofmu_components.contract.diagnostics import Diagnostic

if TYPE_CHECKING:
    import pandas as pd

FAO_ANGSTROM = (0.25, 0.50)  # Allen et al. (1998), equation 35
IMPOSSIBLE_VALUE = "weather-value-impossible"  # the code of an hour that is out of range


class Origin(NamedTuple):
    """The column that a variable was read from."""

    header: str
    unit: str  # empty if the variable is derived from that column
    rows_per_day: int = 1
    is_optional: bool = False  # its format has it estimated even on days with unreadable values
    stated_by: str = "scenario"  # or "file", or "" if nothing states the unit


class InvalidValue(NamedTuple):
    """An error in one value. It stops only a run that needs that variable on that day."""

    day: np.datetime64
    variable: str
    error: Diagnostic


@dataclass(frozen=True)
class WeatherRecord:
    """Weather as read. `days` has sorted dates, gaps, and the names and units of `VARIABLES`."""

    days: TimeTable
    files: tuple[Path, ...]
    hours: TimeTable | None = None  # radiation (W/m2) and temperature, 24 rows to each day
    wind_height: float | None = None  # m, if the format or the header fixes it
    angstrom: tuple[float, float] = FAO_ANGSTROM  # from sunshine to radiation
    origins: Mapping[str, Origin] = field(default_factory=dict)
    source_locations: tuple[str, ...] = ()  # the file and line of each day
    invalid_values: tuple[InvalidValue, ...] = ()
    unused_columns: tuple[str, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()  # about the whole record, which is their location
    station: Station = Station()
    unread: tuple[str, ...] = ()  # errors of whole lines or files, reported if a day is missing
    grid: str = ""  # the name of the grid that it is a cell of, whose files are not among `files`
    edges: FileEdges = FileEdges()
    warnings: tuple[Diagnostic, ...] = ()  # logged while its files were read

    @property
    def daily(self) -> "pd.DataFrame":
        """A copy of `days` as a DataFrame."""
        return self.days.to_frame()

    @cached_property
    def climate_cache(self) -> dict[object, object]:
        """The result of `derive_climate` by its arguments, for scenarios that share the record."""
        return {}

    @cached_property
    def digest(self) -> str:
        """A hash of the values."""
        hasher = hashlib.sha256(repr((list(self.days), self.wind_height, self.angstrom)).encode())
        for table in (self.days,) if self.hours is None else (self.days, self.hours):
            hasher.update(table.times.astype("datetime64[s]").tobytes())
            hasher.update(table.matrix.tobytes())
        return hasher.hexdigest()

    @property
    def name(self) -> str:
        if len(self.files) > 1 and self.files[0].suffix.lower() != ".cli":  # which names the others
            return f"{self.files[0].name} to {self.files[-1].name}"
        return self.files[0].name if self.files else self.grid or "weather"
