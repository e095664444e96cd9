"""The curves of a horizon whose parameters a host has set, from the formulas in `field`."""

import math
from typing import NamedTuple

from agrofmu_components.composite import failures
from agrofmu_components.composite.records import Hydraulics
from agrofmu_components.contract import OK, FloatArray, Rows, kernel
from agrofmu_components.field.curves import (
    INVERSION_HEADS,
    MACROPORE_HEAD,
    THIRD_BAR_HEAD,
    compute_field_capacity_flux,
    compute_stone_factor,
)
from agrofmu_components.field.horizon_checks import CHECKED_HEADS, MAX_CONDUCTIVITY_RISE
from agrofmu_components.field.pores import compute_mualem_integral, compute_saturation
from agrofmu_components.hydrology.richards.table_building import (
    SAMPLED_SUCTIONS,
    CurveSample,
    resample_curves,
)


class Curve(NamedTuple):
    soil: Hydraulics
    alpha: float  # that of the drying or of the wetting curve
    stones: float


@kernel
def check_curve(curve: Curve) -> int:
    """Return the status of a curve that a scenario would reject, or else `OK`."""
    soil = curve.soil
    contents = soil.saturated_water_content - soil.residual_water_content
    total = contents + soil.alpha + soil.n + soil.saturated_conductivity + soil.pore_connectivity
    if math.isnan(total):
        return failures.INCOMPLETE_SOIL
    if contents <= 0:
        return failures.NO_WATER_RANGE
    wetter = math.inf
    for index in range(len(CHECKED_HEADS)):
        drier = _compute_conductivity(curve, CHECKED_HEADS[index])
        if drier > MAX_CONDUCTIVITY_RISE * wetter:
            return failures.RISING_CONDUCTIVITY
        wetter = drier
    return failures.RISING_CONDUCTIVITY if soil.pore_connectivity <= -2 - 2 / (soil.n - 1) else OK


@kernel
def find_capacity_head(soil: Hydraulics) -> float:
    """Return the pressure head of the fine earth at field capacity, in cm."""
    curve = Curve(soil, soil.alpha, 0.0)
    wetter, above = 0.0, _compute_conductivity(curve, 0.0)
    flux = compute_field_capacity_flux(above)
    for index in range(len(INVERSION_HEADS) - 2, -1, -1):
        head = INVERSION_HEADS[index]
        below = _compute_conductivity(curve, head)
        if below <= flux:
            return max(head + (flux - below) / (above - below) * (wetter - head), THIRD_BAR_HEAD)
        wetter, above = head, below
    return THIRD_BAR_HEAD


@kernel
def tabulate_curve(curve: Curve, samples: Rows[CurveSample], table: FloatArray) -> None:
    """Fill `table` as `tabulate_curves` does, with `samples` as work space."""
    for index in range(len(samples)):
        sample = samples[index]
        sample.head = curve.soil.air_entry_head - SAMPLED_SUCTIONS[index]
        sample.water_content = compute_water_content(curve, sample.head)
        sample.conductivity = _compute_conductivity(curve, sample.head)
    resample_curves(samples, table)


@kernel
def compute_water_content(curve: Curve, head: float) -> float:
    """Return the water content in m3/m3 at a pressure head in cm."""
    soil = curve.soil
    extent = soil.saturated_water_content - soil.residual_water_content
    saturation, _ = _compute_relative(curve, head)
    return (1 - curve.stones) * (soil.residual_water_content + extent * saturation)


@kernel
def _compute_conductivity(curve: Curve, head: float) -> float:
    soil, threshold = curve.soil, MACROPORE_HEAD + curve.soil.air_entry_head
    measured = soil.measured_saturated_conductivity
    has_macropores = measured > soil.saturated_conductivity and head > threshold
    saturation, filled = _compute_relative(curve, threshold if has_macropores else head)
    value = soil.saturated_conductivity * math.pow(saturation, soil.pore_connectivity) * filled**2
    if has_macropores:
        actual, _ = _compute_relative(curve, head)
        value += (measured - value) * (actual - saturation) / (1 - saturation)
    return compute_stone_factor(curve.stones) * value


@kernel
def _compute_relative(curve: Curve, head: float) -> tuple[float, float]:
    """Return the saturation and Mualem's integral, each relative to its value at air entry."""
    alpha, n, entry = curve.alpha, curve.soil.n, abs(curve.soil.air_entry_head)
    suction, m = max(entry, -head), 1 - 1 / n
    return (
        compute_saturation(alpha, n, m, suction) / compute_saturation(alpha, n, m, entry),
        compute_mualem_integral(alpha, n, suction) / compute_mualem_integral(alpha, n, entry),
    )
