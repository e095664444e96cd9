"""Potential evaporation and transpiration, in mm/d (Kroes et al. 2017)."""

import math
from typing import Any, NamedTuple

from agrofmu_components.contract import kernel
from agrofmu_components.field.crop_water import InterceptionMethod
from agrofmu_components.hydrology.exchange import get_or_default
from agrofmu_components.hydrology.swap.options import Demand, SwapOptions
from agrofmu_components.hydrology.swap.penman_monteith import (
    GRASS_HEIGHT,
    SOIL_HEIGHT,
    compute_conductances,
    compute_evaporation,
    describe_air,
)
from agrofmu_components.hydrology.swap.records import SiteProperties, SwapInputs, WaterTraits
from agrofmu_components.physics.astronomy import compute_scalar_radiation
from agrofmu_components.physics.interpolation import interpolate
from agrofmu_components.physics.reference_evapotranspiration import GRASS_ALBEDO
from agrofmu_components.physics.units import CM_PER_M

_SOIL_ALBEDO = 0.15
_POND_ALBEDO = 0.08
_GRASS_RESISTANCE = 70.0  # s/m
_MIN_DEMAND = 1e-9  # mm/d


class Rates(NamedTuple):
    """The potential evaporation of each surface."""

    full_canopy: float  # dry, and covering the ground: the measure of atmospheric demand
    dry_canopy: float
    wet_canopy: float
    full_wet_canopy: float  # covering the ground
    soil: float  # or the ponds on it
    bare_soil: float  # without a crop or ponds


@kernel
def get_soil_cover(inputs: SwapInputs, crop: WaterTraits) -> float:
    """Return the fraction of soil shaded: the crop's `canopy_cover`, else that of its leaves."""
    if inputs.canopy_cover >= 0:
        return min(inputs.canopy_cover, 1.0)
    return compute_leaf_cover(inputs, crop)


@kernel
def compute_leaf_cover(inputs: SwapInputs, crop: WaterTraits) -> float:
    """Return the fraction of soil that the leaf area shades."""
    return 1 - math.exp(-crop.diffuse_extinction * crop.direct_extinction * inputs.leaf_area_index)


@kernel
def get_crop_factors(inputs: SwapInputs, crop: WaterTraits) -> tuple[float, float]:
    """Return the crop factors of the dry and the wet canopy."""
    dual: Any = crop.dual_factors
    if dual.transpiration.count:
        x = inputs.leaf_area_index if dual.by_leaf_area else inputs.development_stage
        return interpolate(dual.transpiration, x), interpolate(dual.wet_canopy, x)
    factor = interpolate(crop.crop_factor, inputs.development_stage)
    return factor, factor


@kernel
def compute_reference_rates(
    inputs: SwapInputs, options: Any, crop: WaterTraits, ponded: bool
) -> Rates:
    """Return the rates as multiples of the reference evapotranspiration."""
    reference = inputs.reference_evapotranspiration
    dry, wet = get_crop_factors(inputs, crop)
    bare = get_or_default(options.soil_factor, 1.0) * reference
    soil = options.pond_factor * reference if ponded else bare
    return Rates(dry * reference, dry * reference, wet * reference, wet * reference, soil, bare)


@kernel
def compute_penman_monteith_rates(
    inputs: SwapInputs,
    options: Any,
    crop: WaterTraits,
    site: SiteProperties,
    cover: float,
    ponded: bool,
    on_grass: bool,
) -> Rates:
    """Return the rates from the Penman-Monteith equation for each surface."""
    radiation = compute_scalar_radiation(site.latitude, inputs.day_of_year)
    air = describe_air(inputs, options, site.altitude, radiation)
    stage = inputs.development_stage
    if crop.use_crop_factor:
        (factor, wet_factor), height = get_crop_factors(inputs, crop), GRASS_HEIGHT
        albedo, dry, wet = GRASS_ALBEDO, _GRASS_RESISTANCE, 0.0
    else:
        height = inputs.crop_height if inputs.crop_height > 0 else interpolate(crop.height, stage)
        factor, wet_factor, height = 1.0, 1.0, max(height / CM_PER_M, SOIL_HEIGHT)
        albedo, dry, wet = crop.albedo, crop.dry_canopy_resistance, crop.wet_canopy_resistance
    if inputs.rooting_depth <= 0:
        factor, wet_factor, height = 1.0, 1.0, GRASS_HEIGHT
    over_crop, over_soil = compute_conductances(site, inputs.wind_speed, height)
    canopy = compute_evaporation(air, albedo, over_crop, dry, 1.0)
    full_wet = wet_factor * compute_evaporation(air, albedo, over_crop, wet, 1.0)
    is_direct = options.demand == Demand.PENMAN_MONTEITH_DIRECT
    resistance = options.soil_resistance if is_direct else 0.0
    bare = compute_evaporation(air, _SOIL_ALBEDO, over_soil, resistance, 1.0)
    if not math.isnan(options.soil_factor):
        bare = options.soil_factor * (canopy if on_grass else bare)

    if is_direct:
        # Radiation and conductance are shared by cover, and only sunlit leaves count.
        soil = compute_evaporation(air, _SOIL_ALBEDO, over_soil, resistance, 1 - cover)
        if ponded:
            soil = compute_evaporation(air, _POND_ALBEDO, over_soil, 0.0, 1 - cover)
        leaves = max(inputs.leaf_area_index / (0.3 * inputs.leaf_area_index + 1.2), 1e-9)
        dry_canopy = compute_evaporation(air, albedo, over_crop, dry / leaves, cover)
        wet_canopy = compute_evaporation(air, albedo, over_crop, wet / leaves, cover)
        return Rates(factor * canopy, dry_canopy, wet_canopy, full_wet, soil, bare)

    soil = full_wet if ponded else bare
    return Rates(factor * canopy, factor * canopy, full_wet, full_wet, soil, bare)


@kernel
def partition_demand(
    options: SwapOptions, crop: Any, rates: Rates, cover: float, from_leaves: float
) -> tuple[float, float]:
    """Return potential evaporation and transpiration. A wet canopy does not transpire."""
    has_store = crop.interception.method == InterceptionMethod.RUTTER
    wet_rate = rates.full_wet_canopy if has_store else rates.wet_canopy
    dry_time = max(1 - from_leaves / wet_rate, 0.0) if wet_rate > 0 else 1.0
    if options.demand == Demand.PENMAN_MONTEITH_DIRECT:
        return rates.soil, dry_time * rates.dry_canopy
    if crop.dual_factors.transpiration.count:
        soil = (1.0 if has_store else dry_time) * (1 - cover) * rates.soil
        return soil, dry_time * rates.dry_canopy
    soil = dry_time * (1 - cover) * rates.soil
    return soil, max(dry_time * rates.dry_canopy - soil, 0.0)


@kernel
def adjust_transpiration(transpiration: float, co2_factor: float) -> float:
    """Apply `co2_factor`, keeping a minimum demand so that wet or dry soil still causes stress.

    As in SWAP, that minimum is lost if `co2_factor` is below 0.99.
    """
    demand = co2_factor * max(transpiration, 1.01 * _MIN_DEMAND)
    return demand if demand >= _MIN_DEMAND else 0.0
