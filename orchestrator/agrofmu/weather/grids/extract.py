"""Extraction of the cells of many locations from a grid, in one pass over its files."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from agrofmu.files.dates import Times, format_date
from agrofmu.files.tables import normalise_name
from agrofmu.weather import era5
from agrofmu.weather.columns import Hints, matches_header
from agrofmu.weather.grids import names
from agrofmu.weather.grids.cell import Cell, Layout
from agrofmu.weather.grids.coordinates import OUTSIDE, Coordinates, Mesh
from agrofmu.weather.grids.netcdf import GridFile, iter_local_files, open_grid
from agrofmu.weather.grids.spool import Spool
from agrofmu.weather.variables import Meaning
from agrofmu_components.contract import FloatArray, InputError

_REQUIRED = ("temperature", "min_temperature", "max_temperature", "rain")


class _Cells:
    """The cells of one mesh that contain a location. A grid's files need not share a mesh."""

    def __init__(self, mesh: Mesh, locations: FloatArray, file: str) -> None:
        self.mesh, self.file, self.spool = mesh, file, Spool()
        self.by_location = mesh.find_cells(locations)
        self.indices = np.unique(self.by_location[self.by_location != OUTSIDE])

    def read_values(self, location: int) -> FloatArray:
        return self.spool.read_row(int(np.searchsorted(self.indices, self.by_location[location])))


@dataclass
class _Series:
    """One variable, from all the files that hold a part of it."""

    unit: str
    meaning: tuple[int, Meaning] | None
    has_statistic: bool = False
    has_bounds: bool = False
    files: list[str] = field(default_factory=list)
    days: list[Times] = field(default_factory=list)
    segments: list[tuple[_Cells, slice]] = field(default_factory=list)


class Extract:
    """The cells of a grid at some locations. Errors in the files raise `InputError`.

    Args:
        files: The NetCDF files of the grid.
        hints: The scenario's column mapping and units.
        locations: The coordinates whose cells are read.
    """

    def __init__(
        self, files: Sequence[Path], hints: Hints, locations: Iterable[Coordinates]
    ) -> None:
        self.name = files[0].name + (f" to {files[-1].name}" if files[1:] else "")
        self._hints = hints
        self._locations = {location: i for i, location in enumerate(dict.fromkeys(locations))}
        self._meshes: dict[tuple[bytes, ...], _Cells] = {}
        self._series: dict[str, _Series] = {}
        self._fixed: dict[str, tuple[_Cells, int]] = {}  # maps without a time
        self._unused: dict[str, None] = {}
        self._calendars: dict[str, str] = {}  # one file name for each calendar
        self._steps: dict[bool, str] = {}  # one file name for each value of `is_hourly`
        self._is_daymet = False
        for path in files:
            for local_path, name in iter_local_files(path):
                with open_grid(local_path, name) as file:
                    self._read_file(file)
        for cells in self._meshes.values():
            cells.spool.flush()
        self._drop_duplicates()

    def get_cell(self, location: Coordinates) -> Cell:
        """Return a location's cell. Raise `InputError` if it is outside the grid or has no data.

        Args:
            location: One of the coordinates passed to the constructor.
        """
        index = self._locations[location]
        site = f"the site at {location} (site.latitude and site.longitude)"
        for cells in self._meshes.values():
            if cells.by_location[index] == OUTSIDE:
                extent = cells.mesh.format_extent()
                raise InputError(f"{cells.file}: {site} is outside the grid, which is at {extent}")
        layout = self._layout
        rows = {cells: cells.read_values(index) for cells in self._meshes.values()}
        values = {
            name: np.concatenate([rows[cells][columns] for cells, columns in series.segments])
            for name, series in self._series.items()
        }
        fixed = {name: float(rows[cells][offset]) for name, (cells, offset) in self._fixed.items()}
        is_empty = any(np.isnan(values[name]).all() for name in self._list_required())
        if is_empty or any(fixed.get(name) == 0 for name in names.LAND_FRACTION):
            raise InputError(
                f"{self.name}: {site} lies at sea, or in a cell that has no valid values"
            )
        altitudes = (fixed[name] for name in names.ALTITUDE if np.isfinite(fixed.get(name, np.nan)))
        cells = next(iter(self._series.values())).segments[0][0]
        centre = cells.mesh.get_centre(cells.by_location[index])
        return Cell(layout, centre, next(altitudes, None), self._align_by_day(values))

    def _read_file(self, file: GridFile) -> None:
        self._is_daymet |= "daymet" in file.source.lower()
        for name in file.list_maps():
            meaning = names.identify_variable(file, name)
            is_mapped = any(matches_header(header, name) for header in self._hints.columns.values())
            if name in (*names.ALTITUDE, *names.LAND_FRACTION):
                cells, columns = self._read_variable(file, name)
                self._fixed[name] = cells, columns.start
            elif is_mapped or name == names.DAY_LENGTH or self._is_needed(meaning):
                self._append_series(file, name, meaning, is_mapped=is_mapped)
            else:
                self._unused[name] = None

    def _is_needed(self, meaning: tuple[int, Meaning] | None) -> bool:
        return meaning is not None and meaning[1].name not in self._hints.columns

    def _append_series(
        self, file: GridFile, name: str, meaning: tuple[int, Meaning] | None, *, is_mapped: bool
    ) -> None:
        unit, statistic = (
            str(file.variables[name].attrs.get("units", "")).strip(),
            file.get_statistic(name),
        )
        # ERA5's daily minimum and maximum have one name.
        is_shared = statistic in ("min", "max") and name in ("t2m", "tas") and not is_mapped
        if (
            name in era5.ACCUMULATIONS
            and statistic == "mean"
            and not file.is_hourly
            and normalise_name(unit) in ("m", "jm2")
        ):
            unit += "/h"
        series = self._series.setdefault(
            f"{name}_{statistic}" if is_shared else name, _Series(unit, meaning)
        )
        series.has_statistic |= bool(statistic)
        series.has_bounds |= file.has_time_bounds
        self._steps.setdefault(file.is_hourly, file.name)
        if len(self._steps) > 1:
            raise InputError(f"{self._steps[True]} is hourly, but {self._steps[False]} is daily")
        if normalise_name(unit) != normalise_name(series.unit):
            previous = f"in {series.unit} in {series.files[0]}"
            raise InputError(f"{file.name}: {name} is in {unit}, but {previous}")
        self._calendars.setdefault(file.calendar, file.name)
        if len(self._calendars) > 1:
            raise InputError(f"{' and '.join(self._calendars.values())} have different calendars")
        days, (cells, columns) = file.get_times(name), self._read_variable(file, name)
        if cells.indices.size and columns.stop - columns.start != len(days):
            raise InputError(f"{file.name}: {name} does not have a value for each day")
        series.files.append(file.name)
        series.days.append(days)
        series.segments.append((cells, columns))

    def _read_variable(self, file: GridFile, name: str) -> tuple[_Cells, slice]:
        key = tuple(axis.tobytes() for axis in file.mesh)
        if key not in self._meshes:
            self._meshes[key] = _Cells(file.mesh, np.array(list(self._locations), float), file.name)
        cells = self._meshes[key]
        first = cells.spool.width
        for block in file.read(name, cells.indices) if cells.indices.size else ():
            cells.spool.append(block)
        return cells, slice(first, cells.spool.width)

    def _get_meanings(self) -> dict[str, tuple[int, Meaning]]:
        return {name: series.meaning for name, series in self._series.items() if series.meaning}

    def _drop_duplicates(self) -> None:
        meanings = self._get_meanings()
        for name, (rank, meaning) in meanings.items():
            is_outranked = any(r < rank and m.name == meaning.name for r, m in meanings.values())
            if is_outranked and meaning.name not in self._hints.columns:
                del self._series[name]
                self._unused[name] = None
        if not self._series:
            raise InputError(
                f"{self.name}: none of its variables ({', '.join(self._unused)}) is known as "
                'weather; name them under weather.columns, as in { rain = "RR" }'
            )

    def _list_required(self) -> list[str]:
        mapped = [normalise_name(self._hints.columns.get(name, "")) for name in _REQUIRED]
        recognised = [key for key, (_, m) in self._get_meanings().items() if m.name in _REQUIRED]
        return [*recognised, *(name for name in self._series if normalise_name(name) in mapped)]

    @functools.cached_property
    def _layout(self) -> Layout:
        days = np.unique(np.concatenate([d for item in self._series.values() for d in item.days]))
        return Layout(
            name=self.name,
            days=days[~np.isnat(days)],
            calendar=next(iter(self._calendars)),
            units={name: series.unit for name, series in self._series.items()},
            meanings={name: meaning for name, (_, meaning) in self._get_meanings().items()},
            unused=tuple(self._unused),
            is_daymet=self._is_daymet,
            amounts_end_interval=any(
                normalise_name(name) in era5.AMOUNTS and not series.has_bounds
                for name, series in self._series.items()
            ),
            may_be_hourly_means=tuple(
                meaning.name
                for name, meaning in era5.ACCUMULATIONS.items()
                if name in self._series and not self._series[name].has_statistic
            ),
        )

    @functools.cached_property
    def _positions(self) -> dict[str, np.typing.NDArray[np.intp]]:
        """The index of each value in the layout's days; past the end for a nonexistent date."""
        days = {name: np.concatenate(item.days) for name, item in self._series.items()}
        return {name: np.searchsorted(self._layout.days, item) for name, item in days.items()}

    def _align_by_day(self, values: dict[str, FloatArray]) -> FloatArray:
        """Align the values by day. Overlapping files must agree, unlike two climate model runs."""
        days = self._layout.days
        table = np.full((len(values), len(days) + 1), np.nan, np.result_type(*values.values()))
        for row, (name, column) in zip(table, values.items(), strict=True):
            index = self._positions[name]
            row[index] = column
            is_conflict = (row[index] != column) & ~np.isnan(column) & (index < len(days))
            if (conflicts := index[is_conflict]).size:
                series, day = self._series[name], days[conflicts[0]]
                files = [f for f, d in zip(series.files, series.days, strict=True) if day in d]
                raise InputError(f"{' and '.join(files[:2])}: {name} differs on {format_date(day)}")
        return table[:, :-1]
