"""Reduced conductivity, drainage and root uptake in frozen soil (Kroes et al. 2017)."""

from typing import Any

from agrofmu_components.contract import Rows, kernel
from agrofmu_components.contract.variables import HydrologyProfile
from agrofmu_components.hydrology.richards.column import Column
from agrofmu_components.hydrology.richards.tabulation import evaluate_node
from agrofmu_components.hydrology.swap.options import FrozenSoil

_FROZEN_CONDUCTIVITY = 1e-6  # over that of thawed soil; none at all would leave the head undefined


@kernel
def is_frost_possible(
    profile: Rows[HydrologyProfile], air_temperature: float, options: FrozenSoil
) -> bool:
    """Return whether any soil is below the freezing temperature, or may fall below it today."""
    coldest = air_temperature
    for compartment in profile:
        coldest = min(coldest, compartment.soil_temperature)
    return coldest < max(options.freezing_temperature, 0.0)


@kernel
def apply_frost(column: Column, profile: Rows[HydrologyProfile], options: FrozenSoil) -> None:
    """Scale each compartment's conductivity, and each drain's flux, by the temperature."""
    for index in range(len(profile)):
        node, temperature = column.nodes[index], profile[index].soil_temperature
        node.frost_factor = 0.0 if temperature < 0 else 1.0
        interval = options.freezing_temperature - options.frozen_temperature
        thawed = (
            (temperature - options.frozen_temperature)
            / interval
            / (options.freezing_temperature - options.frozen_temperature)
        )
        scale = min(max(thawed, _FROZEN_CONDUCTIVITY), 1.0)
        if scale != node.conductivity_scale:
            node.conductivity_scale = scale
            node.saturated_conductivity = scale * column.curves[node.curve].conductivity
            evaluate_node(column.curves, node)
        for level in range(len(column.drains)):
            drain: Any = column.drains[level]
            if abs(drain.depth - node.depth) <= node.thickness / 2:
                column.drain_states[level].blockage = 1 - scale
