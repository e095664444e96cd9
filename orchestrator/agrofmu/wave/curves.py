"""Conversion of values by compartment to the curves of a scenario."""

from collections.abc import Iterable

import numpy as np

from agrofmu.wave.general import Setup
from agrofmu_components.contract import FloatArray
from agrofmu_components.contract.values import TABLE_CAPACITY
from agrofmu_components.physics.units import CM_PER_M

KG_HA_PER_MG_M2 = 0.01
_STEP_WIDTH = 0.002  # of a compartment's thickness
_TOLERANCE = 1e-9  # relative to the largest value

Points = list[list[float]]


def round_value(value: float) -> float:
    """Remove the rounding error of a unit conversion, so that a converted scenario is readable."""
    return float(f"{value:.12g}")


def to_points(x: Iterable[float], y: Iterable[float]) -> Points:
    return [[round_value(a), round_value(b)] for a, b in zip(x, y, strict=True)]


def find_corners(y: FloatArray) -> list[int]:
    """Return the indices of equidistant values `y` between which interpolation gives the others."""
    bends = np.abs(np.diff(y, 2)) > _TOLERANCE * np.abs(y).max()
    return sorted({0, *(np.flatnonzero(bends) + 1).tolist(), len(y) - 1})


def to_depth_curve(setup: Setup, values: FloatArray) -> Points:
    """Return a step at each change of `values` or, for too many, lines between the centres."""
    changes = np.flatnonzero(np.diff(values))
    if not len(changes):
        return to_points([0], values[:1])
    if 2 * len(changes) > TABLE_CAPACITY:
        corners = find_corners(values)
        return to_points(setup.centres[corners], values[corners])
    offsets = _STEP_WIDTH / 2 * setup.thickness * np.array([-1, 1])
    depths = setup.bottoms[changes, None] + offsets
    return to_points(depths.ravel(), values[np.add.outer(changes, [0, 1])].ravel())


def to_layers(setup: Setup, values: FloatArray) -> Points:
    """Return the value of each run of equal compartments by its bottom."""
    last = [*np.flatnonzero(np.diff(values)), len(values) - 1]
    return to_points(setup.bottoms[last], values[last])


def to_contents(setup: Setup, amounts: FloatArray) -> FloatArray:
    """Convert mg/m2 in each compartment to mg/kg."""
    return amounts / (setup.expand_layers(setup.densities) * setup.thickness / CM_PER_M)
