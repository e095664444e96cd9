"""Pedotransfer functions: water limits and hydraulic curves from few measurements.

Their inputs are texture, organic matter and bulk density (Saxton and Rawls 2006; Vereecken et al.
1989, 1990; Wösten et al. 1999), or three water contents.
"""

import functools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from agrofmu_components.contract import Choice
from agrofmu_components.field.composition import CARBON_IN_ORGANIC_MATTER, compute_particle_density
from agrofmu_components.field.curves import (
    FIELD_CAPACITY_HEAD,
    THIRD_BAR_HEAD,
    WILTING_POINT_HEAD,
    HydraulicCurves,
    VanGenuchten,
    compute_field_capacity_flux,
)
from agrofmu_components.field.pores import ConductivityLaw, ConductivityModel, compute_saturation

MAX_FITTED_CLAY, MAX_FITTED_ORGANIC_MATTER = 0.6, 0.08  # kg/kg, in Saxton and Rawls' samples
MIN_ESTIMATED_CONDUCTIVITY = 4.8  # cm/d; that of clay in Carsel and Parrish (1988)
# cm/d at saturation, with macropores: about the lower quartile of arable topsoils in the field
# (Blanchy et al. 2023), where it hardly depends on texture. Subsoils are not in that database.
STRUCTURED_CONDUCTIVITY = 50.0
STRUCTURED_HEAD = -10.0  # cm; macropores are empty below it (Jarvis 2007; recalled)

_MIN_N, _MAX_N, _MAX_ALPHA = 1.001, 10.0, 100.0
_MAX_TYPICAL_ALPHA = 0.05  # 1/cm; a curve that falls sooner leaves a soil wet after every shower
_MAX_RESIDUAL = 0.98  # of the wilting point
_MAX_PORE_SIZE_INDEX = 10.0
_HYPRES_RESIDUAL = 0.01  # m3/m3; the functions do not predict it
_MIN_WILTING_POINT, _MIN_STEP = 0.01, 0.02  # m3/m3; the regressions pass zero in pure sand


class Pedotransfer(Choice):
    NONE = 0
    VEREECKEN = 1
    SAXTON_RAWLS = 2
    HYPRES = 3


class WaterLimits(NamedTuple):
    """The water contents in m3/m3 that describe a soil in bucket models."""

    wilting_point: float
    field_capacity: float
    saturation: float


def estimate_saxton_rawls(
    *, sand: float, clay: float, organic_matter: float, bulk_density: float | None = None
) -> tuple[WaterLimits, float]:
    """Return water limits and the saturated conductivity in cm/d, from kg/kg and kg/m3.

    Saxton and Rawls (2006), doi:10.2136/sssaj2005.0117, equations 1 to 11 and 16. Field capacity
    is the water held at 33 kPa up to 50 % of sand, and at 10 kPa from 90 %.

    Examples:
        The loam of their table 3, which holds 14, 28 and 46 % and conducts 15.5 mm/h:

        >>> limits, conductivity = estimate_saxton_rawls(sand=0.4, clay=0.2, organic_matter=0.025)
        >>> [round(100 * content) for content in limits], round(conductivity * 10 / 24, 1)
        ([14, 28, 46], 15.5)
    """
    s, c = sand, min(clay, MAX_FITTED_CLAY)
    om = 100 * min(organic_matter, MAX_FITTED_ORGANIC_MATTER)
    terms = np.array([s, c, om, s * om, c * om, s * c, 1])
    dry = float(terms @ [-0.024, 0.487, 0.006, 0.005, -0.013, 0.068, 0.031])
    moist = float(terms @ [-0.251, 0.195, 0.011, 0.006, -0.027, 0.452, 0.299])
    drainable = float(terms @ [0.278, 0.034, 0.022, -0.018, -0.027, -0.584, 0.078])
    dry += 0.14 * dry - 0.02
    moist += 1.283 * moist**2 - 0.374 * moist - 0.015
    drainable += 0.636 * drainable - 0.107
    saturated = moist + drainable - 0.097 * s + 0.043
    if bulk_density is not None:
        pores = 1 - bulk_density / compute_particle_density(organic_matter)
        moist, saturated = moist - 0.2 * (saturated - pores), pores
    dry = max(dry, _MIN_WILTING_POINT)
    moist = min(max(moist, dry + _MIN_STEP), saturated - _MIN_STEP)
    if moist <= dry:  # too dense to be a soil, which the caller's checks report
        return WaterLimits(dry, moist, saturated), math.nan
    tension = float(np.interp(sand, [0.5, 0.9], [33, 10]))
    capacity = min(moist * (33 / tension) ** _compute_pore_index(moist, dry), saturated - _MIN_STEP)
    return WaterLimits(dry, capacity, saturated), _compute_conductivity(saturated, moist, dry)


def estimate_vereecken(
    *,
    sand: float,
    clay: float,
    organic_matter: float,
    bulk_density: float,
    saturated_conductivity: float | None = None,
) -> VanGenuchten:
    """Return the curves of Vereecken et al. (1989, 1990), from kg/kg, kg/m3 and cm/d."""
    sand, clay, silt = 100 * sand, 100 * clay, 100 * (1 - sand - clay)
    carbon, density = 100 * CARBON_IN_ORGANIC_MATTER * organic_matter, bulk_density / 1000
    if saturated_conductivity is None:
        by_texture = 0.96 * math.log(clay) + 0.66 * math.log(sand) + 0.46 * math.log(carbon)
        saturated_conductivity = math.exp(20.62 - by_texture - 8.43 * density)
        log_b = -0.73 - 0.01877 * sand + 0.058 * clay
    else:
        log_b = -2.640 - 0.019 * sand + 0.05 * clay + 0.506 * math.log(saturated_conductivity)
    exponent = math.exp(1.186 - 0.194 * math.log(clay) - 0.0489 * math.log(silt))
    return VanGenuchten(
        residual_water_content=0.015 + 0.005 * clay + 0.014 * carbon,
        saturated_water_content=0.81 - 0.283 * density + 0.001 * clay,
        alpha=math.exp(-2.486 + 0.025 * sand - 0.351 * carbon - 2.617 * density - 0.023 * clay),
        n=math.exp(0.053 - 0.009 * sand - 0.013 * clay + 0.00015 * sand**2),
        m=1.0,
        saturated_conductivity=saturated_conductivity,
        law=ConductivityLaw(ConductivityModel.GARDNER_POWER, math.exp(log_b), exponent),
    )


def estimate_hypres(
    *, sand: float, clay: float, organic_matter: float, bulk_density: float, topsoil: bool
) -> VanGenuchten:
    """Return the curves of the HYPRES functions (Wösten et al. 1999), from kg/kg and kg/m3."""
    c, s, om = 100 * clay, 100 * (1 - sand - clay), 100 * organic_matter
    d, top = bulk_density / 1000, float(topsoil)
    log_s, log_om = math.log(s), math.log(om)
    saturated = (
        0.7919 + 0.001691 * c - 0.29619 * d - 0.000001491 * s**2 + 0.0000821 * om**2
        + 0.02427 / c + 0.01113 / s + 0.01472 * log_s - 0.0000733 * om * c - 0.000619 * d * c
        - 0.001183 * d * om - 0.0001664 * top * s
    )  # fmt: skip
    log_alpha = (
        -14.96 + 0.03135 * c + 0.0351 * s + 0.646 * om + 15.29 * d - 0.192 * top - 4.671 * d**2
        - 0.000781 * c**2 - 0.00687 * om**2 + 0.0449 / om + 0.0663 * log_s + 0.1482 * log_om
        - 0.04546 * d * s - 0.4852 * d * om + 0.00673 * top * c
    )  # fmt: skip
    log_excess_n = (
        -25.23 - 0.02195 * c + 0.0074 * s - 0.1940 * om + 45.5 * d - 7.24 * d**2
        + 0.0003658 * c**2 + 0.002885 * om**2 - 12.81 / d - 0.1524 / s - 0.01958 / om
        - 0.2876 * log_s - 0.0709 * log_om - 44.6 * math.log(d) - 0.02264 * d * c
        + 0.0896 * d * om + 0.00718 * top * c
    )  # fmt: skip
    logit_connectivity = (
        0.0202 + 0.0006193 * c**2 - 0.001136 * om**2 - 0.2316 * log_om - 0.03544 * d * c
        + 0.00283 * d * s + 0.0488 * d * om
    )  # fmt: skip
    log_conductivity = (
        7.755 + 0.0352 * s + 0.93 * top - 0.967 * d**2 - 0.000484 * c**2 - 0.000322 * s**2
        + 0.001 / s - 0.0748 / om - 0.643 * log_s - 0.01398 * d * c - 0.1673 * d * om
        + 0.02986 * top * c - 0.03305 * top * s
    )  # fmt: skip
    return VanGenuchten(
        residual_water_content=_HYPRES_RESIDUAL,
        saturated_water_content=saturated,
        alpha=math.exp(log_alpha),
        n=1 + math.exp(log_excess_n),
        saturated_conductivity=math.exp(log_conductivity),
        pore_connectivity=10 * math.tanh(logit_connectivity / 2),  # of ln((l + 10) / (10 - l))
    )


@functools.lru_cache(maxsize=256)
def fit_retention_curve(
    limits: WaterLimits, residual: float | None, field_capacity_head: float = FIELD_CAPACITY_HEAD
) -> VanGenuchten | None:
    """Return the curve through three water contents, with an estimated conductivity, or None.

    If `residual` is None, the smallest value that keeps alpha within `_MAX_TYPICAL_ALPHA` is used.
    """
    wilting_point, field_capacity, saturation = limits

    def fit_shape(residual: float) -> tuple[float, float, float] | None:
        extent = saturation - residual
        moist, dry = (field_capacity - residual) / extent, (wilting_point - residual) / extent
        shape = _fit_shape(moist, dry, field_capacity_head)
        return shape and (residual, *shape)

    fitted = fit_shape(residual or 0.0)
    if residual is None and not (fitted and fitted[1] <= _MAX_TYPICAL_ALPHA):
        fitted = fit_shape(_MAX_RESIDUAL * wilting_point)
        if fitted and fitted[1] < _MAX_TYPICAL_ALPHA:
            fitted = _fit_with_typical_alpha(limits, field_capacity_head, max_n=fitted[2])
    if fitted is None:
        return None
    residual, alpha, n = fitted
    curves = VanGenuchten(
        residual_water_content=residual,
        saturated_water_content=saturation,
        alpha=alpha,
        n=n,
        saturated_conductivity=math.nan,
    )
    return replace(curves, saturated_conductivity=_estimate_saturated_conductivity(curves))


def fit_drainage_law(curves: VanGenuchten, field_capacity: float) -> ConductivityLaw:
    """Return Brooks and Corey's law, with the exponent that gives the flux of field capacity."""
    residual, conductivity = curves.residual_water_content, curves.saturated_conductivity
    saturation = (field_capacity - residual) / (curves.saturated_water_content - residual)
    power = math.log(compute_field_capacity_flux(conductivity) / conductivity) / math.log(
        saturation
    )
    index = 2 / max(power - 3, 2 / _MAX_PORE_SIZE_INDEX)
    return ConductivityLaw(ConductivityModel.BROOKS_COREY, math.nan, index)


def _fit_shape(
    field_capacity: float, wilting_point: float, field_capacity_head: float
) -> tuple[float, float] | None:
    """Return van Genuchten's alpha and n through two relative saturations, or None."""
    from scipy.optimize import brentq

    def compute_log_alpha(saturation: float, head: float, n: float) -> float:
        exponent = math.log(saturation) / (1 / n - 1)
        return (exponent + math.log(-math.expm1(-exponent))) / n - math.log(-head)

    def compute_mismatch(n: float) -> float:
        wet = compute_log_alpha(field_capacity, field_capacity_head, n)
        return wet - compute_log_alpha(wilting_point, WILTING_POINT_HEAD, n)

    if compute_mismatch(_MIN_N) * compute_mismatch(_MAX_N) > 0:
        return None
    n = float(brentq(compute_mismatch, _MIN_N, _MAX_N))
    logarithm = compute_log_alpha(field_capacity, field_capacity_head, n)
    return (math.exp(logarithm), n) if logarithm <= math.log(_MAX_ALPHA) else None


def _fit_with_typical_alpha(
    limits: WaterLimits, field_capacity_head: float, max_n: float
) -> tuple[float, float, float] | None:
    """Return the residual water content, `_MAX_TYPICAL_ALPHA` and n through `limits`, or None."""
    from scipy.optimize import brentq

    def compute_extent(water_content: float, head: float, n: float) -> float:
        """Return the saturated less the residual water content of the curve through a point."""
        drained = 1 - compute_saturation(_MAX_TYPICAL_ALPHA, n, 1 - 1 / n, -head)
        return float((limits.saturation - water_content) / drained)

    def compute_mismatch(n: float) -> float:
        wet = compute_extent(limits.field_capacity, field_capacity_head, n)
        return wet - compute_extent(limits.wilting_point, WILTING_POINT_HEAD, n)

    if compute_mismatch(_MIN_N) * compute_mismatch(max_n) > 0:
        return None
    n = float(brentq(compute_mismatch, _MIN_N, max_n))
    extent = compute_extent(limits.wilting_point, WILTING_POINT_HEAD, n)
    return limits.saturation - extent, _MAX_TYPICAL_ALPHA, n


def _estimate_saturated_conductivity(curves: HydraulicCurves) -> float:
    return _compute_conductivity(
        *curves.compute_water_content(np.array([0, THIRD_BAR_HEAD, -15_296]))
    )


def _compute_conductivity(saturated: float, moist: float, dry: float) -> float:
    """Return the saturated conductivity in cm/d (Saxton and Rawls 2006).

    The arguments are the water contents at 0, 33 and 1500 kPa.
    """
    millimetres_per_hour = 1930 * (saturated - moist) ** (3 - _compute_pore_index(moist, dry))
    return float(millimetres_per_hour * 24 / 10)


def _compute_pore_index(moist: float, dry: float) -> float:
    return math.log(moist / dry) / math.log(1500 / 33)
