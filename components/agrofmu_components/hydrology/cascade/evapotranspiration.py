"""Crop coefficient, root water uptake and soil evaporation (Heuts 2018, sections 4.7 to 4.9)."""

import math

from agrofmu_components.contract import Choice, Rows, kernel
from agrofmu_components.hydrology.cascade.flow import add_water, get_water_above
from agrofmu_components.hydrology.cascade.options import CascadeOptions
from agrofmu_components.hydrology.cascade.records import Canopy, CascadeInputs, Layer
from agrofmu_components.hydrology.exchange import get_or_default
from agrofmu_components.hydrology.residue import compute_evaporation_factor
from agrofmu_components.physics.interpolation import interpolate
from agrofmu_components.physics.units import MM_PER_CM

_WET_PROFILE_DEPTH = 100.0  # cm; a layer above this that is over field capacity ends a dry spell
_MAX_DRAINABLE_WATER = 0.1  # m3/m3 above field capacity; chosen with two bare lysimeter sites
_MIN_RESISTANCE = 0.1  # equation 101 tends to 0 at high root length density
_ROUNDING = 1e-12  # m3/m3; rounding error of a layer that diffusion fills to field capacity


class EvaporationStage(Choice):
    WET = 1
    EQUILIBRIUM = 2
    DRY = 3


@kernel
def compute_demands(
    layers: Rows[Layer], inputs: CascadeInputs, canopy: Canopy, options: CascadeOptions
) -> tuple[float, float]:
    """Return the mm/d of demand on the soil and on the canopy (equations 93 to 98)."""
    wetness = _compute_topsoil_wetness(layers, options)
    decline = options.cropped_decline if inputs.rooting_depth > 0 else options.fallow_decline
    bare = options.wet_soil_factor * math.expm1(decline * wetness) / math.expm1(decline)
    bare = min(bare, options.wet_soil_factor * compute_evaporation_factor(inputs.surface_residue))
    full = interpolate(canopy.crop_factor, inputs.development_stage)
    unshaded = math.exp(-options.energy_extinction * inputs.leaf_area_index)
    reference = inputs.reference_evapotranspiration
    if options.dual_coefficient:
        return bare * unshaded * reference, full * (1 - unshaded) * reference
    rate = get_or_default(options.leaf_area_coefficient, canopy.leaf_area_coefficient)
    demand = (full + (bare - full) * math.exp(-rate * inputs.leaf_area_index)) * reference
    return demand * unshaded, demand - demand * unshaded


@kernel
def compute_drought_factor(layers: Rows[Layer], rooting_depth: float, depletion: float) -> float:
    """Return the stress coefficient of FAO-56 (Allen et al. 1998, equation 84)."""
    available = capacity = 0.0
    for layer in layers:
        rooted = min(max(rooting_depth - layer.depth + layer.thickness / 2, 0.0), layer.thickness)
        available += rooted * max(layer.water_content - layer.wilting_point, 0.0)
        capacity += rooted * (layer.field_capacity - layer.wilting_point)
    threshold = (1 - depletion) * capacity
    return available / threshold if available < threshold else 1.0


@kernel
def extract_root_water(layers: Rows[Layer], options: CascadeOptions, demand: float) -> float:
    """Remove up to `demand` mm, in proportion to each layer's capacity, and return the total."""
    capacity = 0.0
    for layer in layers:
        layer.uptake = _compute_uptake_capacity(layer, options) if layer.root_length > 0 else 0.0
        capacity += layer.uptake
    fraction = demand / capacity if capacity > demand else 1.0
    for layer in layers:
        layer.uptake *= fraction
        add_water(layer, -layer.uptake)
    return min(capacity, demand)


@kernel
def evaporate_soil_water(layers: Rows[Layer], demand: float, exposed_fraction: float) -> float:
    """Remove up to `demand` mm through the surface, and return the total (equations 116 to 118)."""
    stage, capacity = _get_evaporation_stage(layers), 0.0
    for layer in layers:
        capacity += exposed_fraction * _compute_evaporation_capacity(layer, stage)
    fraction = exposed_fraction * (demand / capacity if capacity > demand else 1.0)
    upward_flux = 0.0
    for index in range(len(layers) - 1, -1, -1):
        layer = layers[index]
        loss = fraction * _compute_evaporation_capacity(layer, stage)
        add_water(layer, -loss)
        layer.flux -= upward_flux
        upward_flux += loss
    return upward_flux


@kernel
def _compute_topsoil_wetness(layers: Rows[Layer], options: CascadeOptions) -> float:
    """Return the topsoil's water over that of a wet soil, which in the thesis is a saturated one.

    A sand drains most of its pores at once, and by that measure would hardly ever evaporate.
    """
    water = wet_water = 0.0
    max_drainable = _MAX_DRAINABLE_WATER if options.dual_coefficient else 1.0
    for layer in layers:
        top = layer.depth - layer.thickness / 2
        overlap = min(max(options.topsoil_depth - top, 0.0), layer.thickness)
        wet_content = min(layer.saturation, layer.field_capacity + max_drainable)
        water += overlap * min(layer.water_content, wet_content)
        wet_water += overlap * wet_content
    return water / wet_water


@kernel
def _compute_uptake_capacity(layer: Layer, options: CascadeOptions) -> float:
    """Return the mm/d that roots can take above the wilting point (equations 100 to 102)."""
    conductivity_slope = max(45.0, 120 - 250 * layer.wilting_point)
    available = layer.water_content - layer.wilting_point
    relative_conductivity = math.exp(min(conductivity_slope * available, 40.0))
    resistance = options.uptake_resistance - math.log(layer.root_length / layer.thickness)
    flow = options.uptake_coefficient * relative_conductivity / max(resistance, _MIN_RESISTANCE)
    capacity = min(flow, options.max_root_uptake) * layer.root_length * MM_PER_CM
    return min(capacity, get_water_above(layer, layer.wilting_point))


@kernel
def _get_evaporation_stage(layers: Rows[Layer]) -> EvaporationStage:
    """Return the stage of equation 115, with DSSAT's value of the first coefficient."""
    top = layers[0]
    capacity = top.field_capacity
    threshold = 0.275 * capacity + 1.165 * capacity**2 + 1.2 * top.depth * capacity**3.75
    is_top_dry = top.water_content < threshold
    for layer in layers:
        is_draining = layer.water_content > layer.field_capacity + _ROUNDING
        if is_draining and layer.depth < _WET_PROFILE_DEPTH:
            return EvaporationStage.EQUILIBRIUM if is_top_dry else EvaporationStage.WET
    return EvaporationStage.DRY


@kernel
def _compute_evaporation_capacity(layer: Layer, stage: EvaporationStage) -> float:
    """Return the mm/d that `layer` can evaporate (equations 111 to 114)."""
    if stage == EvaporationStage.WET:
        transfer = 0.26 * math.pow(layer.depth, -0.7)
    elif stage == EvaporationStage.EQUILIBRIUM:
        transfer = 0.011
    else:
        capacity = layer.field_capacity
        transfer = (0.5 + 0.24 * capacity) * math.pow(layer.depth, 0.2 * capacity - 2.04)
    air_dry = max(0.9 - 0.00038 * (layer.thickness - 30) ** 2, 0.0) * layer.wilting_point
    return min(transfer, 1.0) * get_water_above(layer, air_dry)
