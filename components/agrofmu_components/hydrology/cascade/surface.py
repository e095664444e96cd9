"""Interception and runoff, in mm (Heuts 2018, sections 4.3 and 4.4)."""

import math

from agrofmu_components.contract import kernel
from agrofmu_components.hydrology.cascade.options import (
    DEFAULT_CURVE_NUMBER,
    CascadeOptions,
    RetentionCurve,
)
from agrofmu_components.hydrology.cascade.records import Layer, Retention
from agrofmu_components.hydrology.exchange import get_or_default
from agrofmu_components.hydrology.residue import compute_curve_number_factor

_MM_PER_INCH = 25.4
_SATURATED_RETENTION = 2.54  # mm
_CLOSED_CANOPY = 1 / 0.065  # the leaf area index at which every drop meets a leaf
_WET_OVER_DRY = 0.42 / 2.3  # the retentions of moisture classes III and I
_TABULATED_RATIO, _REVISED_RATIO = 0.2, 0.05


@kernel
def compute_interception(falling: float, leaf_area_index: float) -> float:
    """Return the mm intercepted of `falling` mm (equations 55 to 57)."""
    leaves = min(leaf_area_index, _CLOSED_CANOPY)
    capacity = 0.935 + 0.498 * leaves - 0.00575 * leaves**2
    return -capacity * math.expm1(-leaves / _CLOSED_CANOPY * falling / capacity)


@kernel
def fit_retention(retention: Retention, options: CascadeOptions, top: Layer) -> None:
    """Fit the curve to the dry, wet and saturated retentions (equations 64 and 65)."""
    number = _adjust_curve_number(options)
    retention.dry = _to_retention(4.2 * number / (10 - 0.058 * number))
    if options.retention_curve == RetentionCurve.MOISTURE_CLASSES:
        return
    wet = _to_retention(_to_wet_curve_number(number))
    moist, full = top.field_capacity - top.wilting_point, top.saturation - top.wilting_point
    at_moist = math.log(moist * wet / (retention.dry - wet))
    at_full = math.log(full * _SATURATED_RETENTION / (retention.dry - _SATURATED_RETENTION))
    retention.second_shape = (at_moist - at_full) / (full - moist)
    retention.first_shape = at_moist + retention.second_shape * moist


@kernel
def compute_runoff(
    supply: float, retention: Retention, top: Layer, options: CascadeOptions, residue: float
) -> float:
    """Return the mm that run off of `supply` mm (equations 58, 59 and 63)."""
    water = max(top.water_content - top.wilting_point, 0.0)
    if options.retention_curve == RetentionCurve.MOISTURE_CLASSES:
        available_fraction = min(water / (top.field_capacity - top.wilting_point), 1.0)
        storage = retention.dry * math.pow(_WET_OVER_DRY, available_fraction)
    else:
        odds = water * math.exp(retention.second_shape * water - retention.first_shape)
        storage = retention.dry / (1 + odds)
    storage += (storage + 10 * _MM_PER_INCH) * (1 / compute_curve_number_factor(residue) - 1)
    excess = supply - options.initial_abstraction_ratio * storage
    return excess**2 / (excess + storage) if excess > 0 else 0.0


@kernel
def _adjust_curve_number(options: CascadeOptions) -> float:
    """Adjust for the slope (equation 66) and the abstraction ratio (Woodward et al. 2003)."""
    number = get_or_default(options.curve_number, DEFAULT_CURVE_NUMBER)
    slope_effect = 1 - 2 * math.exp(-13.86 * options.slope)
    number += (_to_wet_curve_number(number) - number) / 3 * slope_effect
    inches = max(_to_retention(number), 0.0) / _MM_PER_INCH
    lowered = _TABULATED_RATIO - options.initial_abstraction_ratio
    inches += (
        (1.33 * math.pow(inches, 1.15) - inches) * lowered / (_TABULATED_RATIO - _REVISED_RATIO)
    )
    return 1000 / (inches + 10)


@kernel
def _to_wet_curve_number(number: float) -> float:
    return 23 * number / (10 + 0.13 * number)


@kernel
def _to_retention(curve_number: float) -> float:
    return _MM_PER_INCH * (1000 / curve_number - 10)
