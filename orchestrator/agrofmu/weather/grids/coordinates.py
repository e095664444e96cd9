"""Lookup of the grid cell that contains a location."""

from typing import NamedTuple, TypeAlias

import numpy as np
import numpy.typing as npt

from agrofmu_components.contract import FloatArray

Indices: TypeAlias = npt.NDArray[np.intp]

OUTSIDE = -1
POINT_RADIUS = 0.25  # degrees, around a point that has no neighbours to define the size of its cell
_ROUNDING = 1e-4  # degrees; coordinates often have single precision


class Coordinates(NamedTuple):
    """A location in degrees north and east."""

    latitude: float
    longitude: float

    def __str__(self) -> str:
        east = _wrap_longitude(self.longitude)
        north_south = f"{abs(self.latitude):.5g} {'S' if self.latitude < 0 else 'N'}"
        return f"{north_south}, {abs(east):.6g} {'W' if east < 0 else 'E'}"


class Mesh(NamedTuple):
    """The centres of the cells, in degrees. A list of points has a single row."""

    latitudes: FloatArray  # by row and column; if it is regular, in a single column
    longitudes: FloatArray  # likewise, or in a single row

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(self.latitudes.shape, self.longitudes.shape)

    def get_centre(self, cell: int) -> Coordinates:
        index = np.unravel_index(cell, self.shape)
        return Coordinates(*(float(np.broadcast_to(axis, self.shape)[index]) for axis in self))

    def format_extent(self) -> str:
        corners = (Coordinates(*map(bound, self)) for bound in (np.min, np.max))
        return " to ".join(dict.fromkeys(map(str, corners)))

    def find_cells(self, locations: FloatArray) -> Indices:
        """Return the cell index, or `OUTSIDE`, for each row of latitude and longitude."""
        if self.latitudes.shape == self.longitudes.shape:
            return self._find_nearest(locations)
        axes = (self.latitudes.ravel(), np.unwrap(self.longitudes.ravel(), period=360))
        step = max(float(np.abs(np.diff(axis)).max(initial=0)) for axis in axes)
        middle = (axes[1].min() + axes[1].max()) / 2
        row = _search_axis(axes[0], locations[:, 0], step)
        column = _search_axis(axes[1], middle + _wrap_longitude(locations[:, 1] - middle), step)
        return np.where((row < 0) | (column < 0), OUTSIDE, row * len(axes[1]) + column)

    def _find_nearest(self, locations: FloatArray) -> Indices:
        """Search a projected or rotated grid, in which a cell extends as far as its corners."""
        from scipy.spatial import KDTree

        centres = _to_unit_vectors(*self)
        if 1 in self.shape:
            radius = np.full(self.shape, np.radians(POINT_RADIUS))
        else:
            radius = np.linalg.norm(np.gradient(centres, axis=(0, 1)), axis=(0, 3)) / 2
        distances, cells = KDTree(centres.reshape(-1, 3)).query(_to_unit_vectors(*locations.T))
        return np.where(distances <= radius.ravel()[cells] + np.radians(_ROUNDING), cells, OUTSIDE)


def _search_axis(axis: FloatArray, values: FloatArray, default_step: float) -> Indices:
    order = np.argsort(axis)
    centres = axis[order]
    halves = np.diff(centres) / 2 if len(axis) > 1 else np.array([default_step / 2])
    low, high = centres[0] - halves[0] - _ROUNDING, centres[-1] + halves[-1] + _ROUNDING
    # A point on a border gets the cell to its north or east, however each file has rounded it.
    borders = (centres[:-1] + centres[1:]) / 2 - _ROUNDING
    is_inside = (values >= low) & (values <= high)
    return np.where(is_inside, order[np.searchsorted(borders, values)], OUTSIDE)


def _wrap_longitude(longitude: FloatArray | float) -> FloatArray:
    return np.asarray((longitude + 180) % 360 - 180)


def _to_unit_vectors(latitudes: FloatArray, longitudes: FloatArray) -> FloatArray:
    north, east = np.radians(latitudes), np.radians(longitudes)
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)
