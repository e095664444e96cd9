"""Canopy storage, evaporative demand and root extraction (Vanclooster et al. 1994, section 2.4)."""

import math

from agrofmu_components.contract import Rows, kernel
from agrofmu_components.hydrology.richards.column import Node, Roots
from agrofmu_components.hydrology.richards.reporting import ColumnInputs
from agrofmu_components.hydrology.wave.options import WaveOptions
from agrofmu_components.hydrology.wave.records import WaveOutputs, WaveTraits
from agrofmu_components.physics.interpolation import interpolate
from agrofmu_components.physics.units import MM_PER_CM


@kernel
def partition_demand(
    outputs: WaveOutputs, inputs: ColumnInputs, crop: WaveTraits, options: WaveOptions, dated: float
) -> float:
    """Partition and return the demand in mm/d. Stored interception evaporates first (eq. 2-62)."""
    factor = options.bare_soil_factor
    if not math.isnan(dated):
        factor = dated
    elif inputs.rooting_depth > 0:
        factor = interpolate(crop.crop_factor, inputs.development_stage)
    demand = factor * inputs.reference_evapotranspiration
    on_soil = demand * math.exp(-options.energy_extinction * inputs.leaf_area_index)
    released = min(outputs.canopy_storage, demand - on_soil)
    outputs.canopy_storage -= released
    outputs.potential_evaporation = on_soil * (1 - inputs.mulch_cover)
    outputs.potential_transpiration = demand - on_soil - released
    return demand


@kernel
def intercept_rain(outputs: WaveOutputs, falling: float, capacity: float) -> None:
    """Fill the canopy store. The water on leaves that die or are harvested is lost with them."""
    stored = min(outputs.canopy_storage, capacity)
    outputs.interception = min(falling, capacity - stored)
    outputs.canopy_storage = stored + outputs.interception


@kernel
def set_potential_uptake(
    roots: Roots,
    nodes: Rows[Node],
    inputs: ColumnInputs,
    options: WaveOptions,
    transpiration: float,
    inactive_depth: float,
) -> None:
    """Set each compartment's unstressed uptake, which the solver uses from the top down.

    If `inactive_depth` is NaN, that of the development stage holds.
    """
    if math.isnan(inactive_depth):
        inactive_depth = interpolate(options.inactive_depth, inputs.development_stage)
    roots.transpiration_demand, roots.rooted_nodes = transpiration / MM_PER_CM, 0
    for index in range(len(nodes)):
        node = nodes[index]
        top = max(node.depth - node.thickness / 2, inactive_depth)
        bottom = min(node.depth + node.thickness / 2, inputs.rooting_depth)
        node.potential_uptake = node.uptake = node.uptake_slope = 0.0
        if top < bottom and transpiration > 0:
            rate = interpolate(options.max_extraction, (top + bottom) / 2)
            node.potential_uptake, roots.rooted_nodes = rate * (bottom - top), index + 1
