"""Water retention and conductivity as functions of the pressure head, in cm and cm/d.

Hydrologies read a soil only through `HydraulicCurves`, so a new model needs only a new class.
"""

import functools
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Protocol, Self

import numpy as np

from agrofmu_components.contract import FloatArray
from agrofmu_components.field.pores import ConductivityLaw, PoreSystem
from agrofmu_components.runtime.kernel import elementwise

FIELD_CAPACITY_HEAD = -100.0  # cm; where a curve is laid through a given field capacity
THIRD_BAR_HEAD = -336.5  # cm
WILTING_POINT_HEAD = -16_000.0  # cm
AIR_DRY_HEAD = -1e6  # cm
MACROPORE_HEAD = -2.0  # cm; wetter than this, a measured saturated conductivity takes over

FIELD_CAPACITY_FLUX = 0.1  # cm/d; a topsoil drains at this rate some days after it was soaked
MIN_CONDUCTIVITY_RATIO = 100.0  # the conductivity at saturation over that at field capacity
WETTEST_INVERTED_SUCTION, INVERSION_POINTS = 0.01, 4000  # cm; the samples of `invert_curve`
INVERSION_HEADS = np.append(
    -np.geomspace(-AIR_DRY_HEAD, WETTEST_INVERTED_SUCTION, INVERSION_POINTS), 0.0
)
_COARSE_STRIDE = 50
_COARSE_HEADS = INVERSION_HEADS[::_COARSE_STRIDE]


class HydraulicCurves(Protocol):
    """Two non-decreasing functions of the head, both constant above `air_entry_head`."""

    @property
    def air_entry_head(self) -> float: ...
    def compute_water_content(self, head: FloatArray) -> FloatArray:
        """Return the water content in m3/m3.

        Args:
            head: Pressure heads in cm.
        """

    def __hash__(self) -> int:
        """Return a hash, by which tables are cached. Curves are immutable."""
        return object.__hash__(self)

    def compute_points(self, head: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return the water content and the conductivity, which share most of their work.

        Args:
            head: Pressure heads in cm.
        """

    def compute_conductivity(self, head: FloatArray) -> FloatArray:
        """Return the hydraulic conductivity in cm/d.

        Args:
            head: Pressure heads in cm.
        """
        return self.compute_points(head)[1]


@elementwise
def compute_field_capacity_flux(saturated_conductivity: float) -> float:
    """Return the drainage flux in cm/d that defines field capacity."""
    return min(FIELD_CAPACITY_FLUX, saturated_conductivity / MIN_CONDUCTIVITY_RATIO)


def find_field_capacity_head(curves: HydraulicCurves) -> float:
    """Return the head in cm at which gravity drives the field capacity flux, at least -33 kPa."""
    flux = compute_field_capacity_flux(float(curves.compute_conductivity(np.zeros(1))[0]))
    return max(float(invert_curve(curves.compute_conductivity, flux)), THIRD_BAR_HEAD)


def invert_curve(
    curve: Callable[[FloatArray], FloatArray], values: FloatArray | float
) -> FloatArray:
    """Return the heads in cm, from saturation to air dryness, at which `curve` has `values`.

    Args:
        curve: A water content or conductivity as a function of the head in cm.
        values: Values in the unit of `curve`.
    """
    # Of `INVERSION_HEADS`, only those between the coarse heads around the values are evaluated.
    ends = np.searchsorted(curve(_COARSE_HEADS), np.ravel(values), side="right")
    first, last = (max(ends.min() - 1, 0), ends.max()) if ends.size else (0, 0)
    heads = INVERSION_HEADS[first * _COARSE_STRIDE : last * _COARSE_STRIDE + 1]
    return np.asarray(np.interp(values, curve(heads), heads))


@dataclass(frozen=True, kw_only=True)
class VanGenuchten(HydraulicCurves):
    """The curves of van Genuchten (1980), with the air entry head of Vogel et al. (2001).

    They have one or more pore systems. Their conductivity is that of Mualem (1976), unless they
    have another `law`.

    Examples:
        With n = 2, the relative saturation at a head of -1 / alpha is the root of 1/2:

        >>> soil = VanGenuchten(
        ...     residual_water_content=0.0,
        ...     saturated_water_content=0.4,
        ...     alpha=0.01,
        ...     n=2,
        ...     saturated_conductivity=10,
        ... )
        >>> soil.compute_water_content(np.array([0.0, -100.0])).round(3).tolist()
        [0.4, 0.283]
    """

    residual_water_content: float
    saturated_water_content: float
    alpha: float
    n: float
    m: float | None = None
    other_systems: tuple[PoreSystem, ...] = ()
    law: ConductivityLaw | None = None
    saturated_conductivity: float
    pore_connectivity: float = 0.5
    air_entry_head: float = 0.0
    measured_saturated_conductivity: float | None = None
    macropore_head: float = MACROPORE_HEAD

    def compute_water_content(self, head: FloatArray) -> FloatArray:
        return self._to_water_content(self._compute_saturation(head))

    def compute_points(self, head: FloatArray) -> tuple[FloatArray, FloatArray]:
        saturation = self._compute_saturation(head)
        conductivity = self._compute_matrix_conductivity(head, saturation)
        measured = self.measured_saturated_conductivity
        if measured is not None and measured > self.saturated_conductivity:
            threshold = np.array(self.macropore_head + self.air_entry_head)
            at_threshold = self._compute_saturation(threshold)
            rise = measured - float(self._compute_matrix_conductivity(threshold, at_threshold))
            slope = rise / max(1 - float(at_threshold), sys.float_info.epsilon)
            blend = measured - slope * (1 - saturation)
            conductivity = np.where(head > threshold, blend, conductivity)
        return self._to_water_content(saturation), conductivity

    @functools.cached_property
    def systems(self) -> tuple[PoreSystem, ...]:
        fraction = 1 - sum(system.share for system in self.other_systems)
        return PoreSystem(share=fraction, alpha=self.alpha, n=self.n, m=self.m), *self.other_systems

    def scale_alpha(self, factor: float) -> Self:
        """Return the same curves at suctions that are smaller by `factor`."""
        others = tuple(replace(pore, alpha=factor * pore.alpha) for pore in self.other_systems)
        law = self.law and replace(self.law, alpha=factor * self.law.alpha)
        return replace(self, alpha=factor * self.alpha, other_systems=others, law=law)

    def _compute_matrix_conductivity(self, head: FloatArray, saturation: FloatArray) -> FloatArray:
        if self.law is None:
            filled = self._sum_over_systems(PoreSystem.compute_mualem_integral, head)
            relative = saturation**self.pore_connectivity * filled**2
        else:
            suction = np.maximum(self.air_entry_head - head, 0)
            fill = self._to_water_content(saturation) / self.saturated_water_content
            relative = self.law.compute_relative(suction, saturation, fill)
        return self.saturated_conductivity * relative

    def _to_water_content(self, saturation: FloatArray) -> FloatArray:
        content_range = self.saturated_water_content - self.residual_water_content
        return self.residual_water_content + content_range * saturation

    def _compute_saturation(self, head: FloatArray) -> FloatArray:
        if self.other_systems or self.air_entry_head:
            return self._sum_over_systems(PoreSystem.compute_saturation, head)
        return self.systems[0].compute_saturation(np.abs(np.minimum(head, 0.0)))

    def _sum_over_systems(
        self, function: Callable[[PoreSystem, FloatArray], FloatArray], head: FloatArray
    ) -> FloatArray:
        """Return the weighted sum of `function` at `head`, relative to that at air entry."""
        # The last element is air entry, which saves a second evaluation.
        suction = np.abs(np.minimum(np.append(head, 0.0), self.air_entry_head))
        total: Any = sum(system.share * function(system, suction) for system in self.systems)
        return np.reshape(total[:-1] / total[-1], np.shape(head))


class TabulatedCurves(HydraulicCurves):
    """Monotone cubic curves through rows of (head, water content, conductivity).

    They run in the logarithms of suction and conductivity, and are constant beyond the table,
    except that the conductivity goes on falling, so that soil which holds no more drains no more.
    """

    def __init__(self, rows: list[tuple[float, float, float]]) -> None:
        from scipy.interpolate import PchipInterpolator

        heads, contents, conductivities = np.array(sorted(rows, reverse=True)).T
        self._wettest_head, self._driest_head = float(heads[0]), float(heads[-1])
        self._content = PchipInterpolator(np.log1p(-heads), contents)
        self._log_conductivity = PchipInterpolator(np.log1p(-heads), np.log(conductivities))

    @property
    def air_entry_head(self) -> float:
        return self._wettest_head

    def compute_water_content(self, head: FloatArray) -> FloatArray:
        return np.asarray(self._content(self._to_log_suction(head)), float)

    def compute_points(self, head: FloatArray) -> tuple[FloatArray, FloatArray]:
        beyond = self._driest_head / np.minimum(head, self._driest_head)
        conductivity = np.exp(self._log_conductivity(self._to_log_suction(head))) * beyond**3
        return self.compute_water_content(head), np.asarray(conductivity)

    def _to_log_suction(self, head: FloatArray) -> FloatArray:
        return np.log1p(-np.clip(head, self._driest_head, self.air_entry_head))


@elementwise
def compute_stone_factor(stones: float) -> float:
    """Return the relative conductivity for flow around spheres (Peck and Watson 1979).

    Args:
        stones: The volume of stones, in m3/m3.
    """
    return 2 * (1 - stones) / (2 + stones)


@dataclass(frozen=True)
class StonyCurves(HydraulicCurves):
    """Fine earth between stones that neither hold nor conduct water."""

    fine_earth: HydraulicCurves
    stones: float  # m3/m3

    @property
    def air_entry_head(self) -> float:
        return self.fine_earth.air_entry_head

    def compute_water_content(self, head: FloatArray) -> FloatArray:
        return (1 - self.stones) * self.fine_earth.compute_water_content(head)

    def compute_points(self, head: FloatArray) -> tuple[FloatArray, FloatArray]:
        content, conductivity = self.fine_earth.compute_points(head)
        return (1 - self.stones) * content, compute_stone_factor(self.stones) * conductivity


@dataclass(frozen=True)
class CompactedCurves(HydraulicCurves):
    """Soil whose wide pores no longer connect, so that its conductivity has a ceiling."""

    loose: HydraulicCurves
    max_conductivity: float  # cm/d

    @property
    def air_entry_head(self) -> float:
        return self.loose.air_entry_head

    def compute_water_content(self, head: FloatArray) -> FloatArray:
        return self.loose.compute_water_content(head)

    def compute_points(self, head: FloatArray) -> tuple[FloatArray, FloatArray]:
        content, conductivity = self.loose.compute_points(head)
        return content, np.minimum(conductivity, self.max_conductivity)
