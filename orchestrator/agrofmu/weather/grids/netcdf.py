"""One NetCDF file of a grid: its variables, with their days and the cells that they lie on."""

import contextlib
import functools
import re
import shutil
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from agrofmu.files.dates import DAY, MINUTE, Times
from agrofmu.weather.grids.calendars import get_model_calendar, to_gregorian_times
from agrofmu.weather.grids.coordinates import Indices, Mesh
from agrofmu_components.contract import FloatArray, InputError

VALUES_PER_READ = 2**19
_ENGINES = {b"\x89HDF": "h5netcdf", b"CDF\x01": "scipy", b"CDF\x02": "scipy", b"CDF\x05": ""}
_COORDINATES = {"lat(itude)?": "degrees?_?n(orth)?", "lon(gitude)?": "degrees?_?e(ast)?"}
_MIN_FILL_VALUE = 1e19  # NetCDF's default for what was never written, and CMIP's 1e20, are above it
_MONTH, _HOUR = 28 * DAY, 60 * MINUTE
MAX_MEMBER_SIZE = 10**10  # bytes of one file in an archive
_ZIP_SIGNATURE = b"PK\x03\x04"
_MEMBER = re.compile(r"(?!__MACOSX/).*\.nc4?", re.IGNORECASE)
_ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError, RuntimeError)
_RANGE_TOLERANCE = 1e-6  # relative; values and their limits may differ in precision
_MIN_HEIGHT = 0.5  # m
_RAW_EPOCHS = ("seconds since 1970", "hours since 1900")  # of ERA5 as delivered
_VERSION = "expver"  # final and preliminary ERA5, of which each time has one
_CELL_METHOD = re.compile(r"time:(?: \w+:)* (min|max|mean|sum)")
_FILE_STATISTIC = re.compile(r"_daily[-_](min|max|mean|sum)")  # as the CDS names them


def is_netcdf(path: Path) -> bool:
    """Return whether `path` is a NetCDF file, or a zip archive that holds some."""
    return _read_signature(path) in _ENGINES or bool(_list_members(path))


def iter_local_files(path: Path) -> Iterator[tuple[Path, str]]:
    """Yield the path and name of a NetCDF file, or of a temporary copy of each in an archive."""
    if not (members := _list_members(path)):
        yield path, path.name
    for member in members:
        name = f"{path.name}/{member.filename}"
        if member.file_size > MAX_MEMBER_SIZE:
            raise InputError(
                f"{name} is larger than {MAX_MEMBER_SIZE // 10**9} GB; unpack it first"
            )
        with tempfile.TemporaryDirectory() as directory:
            copy = Path(directory, "member.nc")
            try:
                with (
                    zipfile.ZipFile(path) as archive,
                    archive.open(member) as source,
                    copy.open("wb") as target,
                ):
                    shutil.copyfileobj(source, target)
            except _ARCHIVE_ERRORS as error:
                raise InputError(f"{name} cannot be unpacked ({error!s:.200})") from None
            yield copy, name


def _list_members(path: Path) -> list[zipfile.ZipInfo]:
    if _read_signature(path) == _ZIP_SIGNATURE:
        with contextlib.suppress(*_ARCHIVE_ERRORS), zipfile.ZipFile(path) as archive:
            return [item for item in archive.infolist() if _MEMBER.fullmatch(item.filename)]
    return []


@contextlib.contextmanager
def open_grid(path: Path, name: str) -> Iterator["GridFile"]:
    """Open a NetCDF file, and convert the libraries' errors on a damaged file to `InputError`."""
    import h5py
    import xarray

    if not (engine := _ENGINES.get(_read_signature(path))):
        raise InputError(f"{name} is not in NetCDF's classic format or NetCDF-4, as grids are")
    try:
        if engine == "h5netcdf":  # which would print a traceback of its own for a damaged root
            with h5py.File(path) as root:
                root.attrs.get("Conventions")
        with (
            warnings.catch_warnings(action="ignore"),
            xarray.open_dataset(
                path, engine=engine, decode_times=False, decode_timedelta=False, cache=False
            ) as dataset,
        ):
            yield GridFile(name, dataset.variables, str(dataset.attrs.get("source", "")))
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, RuntimeError, ArithmeticError) as error:
        raise InputError(f"{name} is damaged or cut short ({error!s:.200})") from None


class GridFile:
    def __init__(self, name: str, variables: Any, source: str) -> None:
        self.name, self.variables, self.source = name, dict(variables), source
        self._coordinates = [self._find_coordinate(*item) for item in _COORDINATES.items()]
        latitude, longitude = (variables[name] for name in self._coordinates)
        self._spatial_dims = list(dict.fromkeys([*latitude.dims, *longitude.dims]))
        latitudes, longitudes = (self._to_rows(item) for item in (latitude, longitude))
        if not (np.isfinite(longitudes).all() and (np.abs(latitudes) <= 90).all()):
            raise InputError(f"{name}: its coordinates have gaps, or are not in degrees")
        self.mesh = Mesh(latitudes.astype(float), longitudes.astype(float))
        times = [key for key, item in variables.items() if _is_time(item)]
        times.sort(key=lambda key: (-variables[key].ndim, key != "valid_time", key != "time"))
        self._time = variables[times[0]] if times else None

    def list_maps(self) -> list[str]:
        """Return the names of the variables with a value for each cell."""
        return [
            str(name)
            for name, variable in self.variables.items()
            if set(self._spatial_dims) <= set(variable.dims) and name not in self._coordinates
        ]

    @property
    def calendar(self) -> str:
        return get_model_calendar(self._time.attrs) if self._time is not None else ""

    @property
    def is_hourly(self) -> bool:
        """Whether the file has several times a day."""
        return self._time is not None and bool(self._step < DAY - _HOUR)

    @property
    def has_time_bounds(self) -> bool:
        return self._time is not None and str(self._time.attrs.get("bounds")) in self.variables

    def get_times(self, name: str) -> Times:
        """Return the date of each value of a variable or, if hourly, the start of its interval."""
        times, step = self._times, self._step
        if step >= _MONTH or (self.is_hourly and _HOUR % step):
            interval = "month or longer" if step >= _MONTH else f"{step // MINUTE} minutes"
            raise InputError(
                f"{self.name} has a value for each {interval}; a grid must be daily or hourly"
            )
        days = times.astype("datetime64[D]")
        if self.is_hourly:
            return np.asarray(times - (times - days) % step)
        # ERA5-Land at 00:00 holds the day before. Daily statistics count their times in days.
        is_raw = self._time is not None and str(self._time.attrs["units"]).startswith(_RAW_EPOCHS)
        is_accumulated = self.variables[name].attrs.get("GRIB_stepType") == "accum"
        is_described = self.has_time_bounds or self.get_statistic(name)
        ends_day = is_raw and is_accumulated and not is_described and (times == days).all()
        return np.asarray(days - DAY if ends_day else days)

    def get_statistic(self, name: str) -> str:
        """Return "min", "max", "mean" or "sum" if the file states it for a variable, or else ""."""
        attributes = self.variables[name].attrs
        match = _CELL_METHOD.search(str(attributes.get("cell_methods")))
        if not match and any(key.startswith("GRIB_") for key in attributes):
            match = _FILE_STATISTIC.search(self.name)
        return match[1] if match else ""

    def get_height(self, name: str) -> float | None:
        """Return the height coordinate of a variable in m, or None if it has none."""
        variable = self.variables[name]
        for key in (*str(variable.encoding.get("coordinates", "")).split(), *variable.dims):
            if (coordinate := self.variables.get(key)) is None or coordinate.size != 1:
                continue
            is_height = coordinate.attrs.get("standard_name") == "height" or key.startswith(
                "height"
            )
            if is_height and re.fullmatch("m|met(er|re)s?", coordinate.attrs.get("units", "m")):
                height = float(coordinate.to_numpy().item())
                return height if height >= _MIN_HEIGHT else None
        return None

    @functools.cached_property
    def _times(self) -> Times:
        """The middle of the time bounds if there are any, since a time may end its interval."""
        if self._time is None:
            raise InputError(f"{self.name} has no times, with units such as 'days since 1950-1-1'")
        bounds = self.variables.get(str(self._time.attrs.get("bounds")), self._time)
        times = bounds.to_numpy().astype(float).reshape(self._time.size, -1).mean(axis=1)
        return to_gregorian_times(times, self._time.attrs, self.name)

    @functools.cached_property
    def _step(self) -> np.timedelta64:
        """The median interval between the times, or a day if there is only one."""
        steps = np.sort(np.diff(np.unique(self._times[~np.isnat(self._times)])))
        return np.timedelta64(steps[(steps.size - 1) // 2] if steps.size else DAY, "m")

    def read(self, name: str, cells: Indices) -> Iterator[FloatArray]:
        """Yield chronological blocks by cell and day, read from the bounding box of `cells`."""
        variable = self.variables[name]
        time = [dim for dim in variable.dims if self._time is not None and dim in self._time.dims]
        valid_min, valid_max = _get_valid_range(variable)
        others = [d for d in variable.dims if d not in (*time, *self._spatial_dims, _VERSION)]
        for dim in (dim for dim in others if variable.sizes[dim] != 1):
            count = variable.sizes[dim]
            raise InputError(f"{self.name}: {name} has {count} values along {dim}; keep one")
        indices = np.unravel_index(cells, self.mesh.shape)[2 - len(self._spatial_dims) :]
        ranges = (slice(i.min(), i.max() + 1) for i in indices)
        box = dict(zip(self._spatial_dims, ranges, strict=True))
        variable = variable.isel(box | dict.fromkeys(others, 0))
        count = variable.sizes[time[0]] if time else 1
        step = max(1, VALUES_PER_READ * count // variable.size)
        for first in range(0, count, step):
            block = variable.isel(dict.fromkeys(time, slice(first, first + step))).load()
            if _VERSION in block.dims:
                block = block.reduce(np.fmax.reduce, _VERSION)
            values = block.transpose(*self._spatial_dims, *time).to_numpy()
            values = values[tuple(i - i.min() for i in indices)].reshape(len(cells), -1)
            yield np.where((values >= valid_min) & (values <= valid_max), values, np.nan)

    def _find_coordinate(self, names: str, units: str) -> str:
        for pattern, by_unit in ((names, False), (units, True)):
            for name, variable in self.variables.items():
                text = str(variable.attrs.get("units") if by_unit else name).lower()
                if variable.ndim <= 2 and re.fullmatch(pattern, text):
                    return str(name)
        raise InputError(f"{self.name} has no latitude and longitude to find the site by")

    def _to_rows(self, coordinate: Any) -> Any:
        return np.atleast_2d(coordinate.set_dims(self._spatial_dims).to_numpy())


def _get_valid_range(variable: Any) -> tuple[float, float]:
    """Return the limits of the unpacked values. Limits in the packed type are unpacked too."""
    attributes, encoding = variable.attrs, variable.encoding
    limits = [attributes.get("valid_min"), attributes.get("valid_max")]
    if np.size(valid_range := attributes.get("valid_range")) == len(limits):
        limits = list(valid_range)
    scale, offset = encoding.get("scale_factor", 1), encoding.get("add_offset", 0)
    is_packed = np.dtype(encoding.get("dtype", float)).kind in "iu"
    result = []
    for limit, side in zip(limits, (-1, 1), strict=True):
        if isinstance(limit, np.integer | int) and is_packed:
            result.append((float(limit) + side / 2) * float(scale) + float(offset))
        elif isinstance(limit, np.number | int | float):
            result.append(float(limit) + side * _RANGE_TOLERANCE * abs(float(limit)))
        else:
            result.append(side * _MIN_FILL_VALUE)
    return max(min(result), -_MIN_FILL_VALUE), min(max(result), _MIN_FILL_VALUE)


def _is_time(variable: Any) -> bool:
    return variable.ndim <= 1 and " since " in str(variable.attrs.get("units"))


def _read_signature(path: Path) -> bytes:
    with contextlib.suppress(OSError, ValueError), path.open("rb") as file:
        return file.read(4)
    return b""
