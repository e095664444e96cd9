"""The solver's daily inputs, totals and stocks."""

import math

from agrofmu_components.contract import OK, Rows, kernel, like, quantity
from agrofmu_components.contract.variables import (
    HydrologyProfile,
    ManagementOutputs,
)
from agrofmu_components.field.boundaries import BottomKind
from agrofmu_components.hydrology.exchange import (
    PAST_THE_PERIOD,
    PERIOD_FAILURE,
    CompartmentInputs,
    SurfaceInputs,
)
from agrofmu_components.hydrology.residue import compute_surface_storage
from agrofmu_components.hydrology.richards.column import Column
from agrofmu_components.hydrology.richards.options import FlowOptions
from agrofmu_components.hydrology.richards.stepping import NOT_FINITE
from agrofmu_components.hydrology.richards.tabulation import (
    find_arc_length_at_content,
    set_arc_length,
)
from agrofmu_components.hydrology.richards.water_table import find_water_table
from agrofmu_components.hydrology.snow import SnowOutputs
from agrofmu_components.physics.units import MM_PER_CM

NO_EXTERNAL_BOTTOM = 3
FAILURES = {
    NOT_FINITE: "the soil's water is not finite; check the inputs",
    **PERIOD_FAILURE,
    NO_EXTERNAL_BOTTOM: "bottom.external is set, but no component provides the input for its kind: "
    "aquifer_head_depth, prescribed_groundwater_depth or bottom_flux",
}

UNCONNECTED = 1e30


class ColumnInputs(SurfaceInputs):
    bund_height: float = like(ManagementOutputs, default=0.0)
    aquifer_head_depth: float = quantity(
        "cm", "depth of the head under an external aquifer bottom", default=UNCONNECTED
    )
    prescribed_groundwater_depth: float = quantity(
        "cm", "water table of an external groundwater-depth bottom", default=UNCONNECTED
    )
    bottom_flux: float = quantity(
        "mm/d", "downward flux through an external flux bottom", default=UNCONNECTED
    )


class ColumnOutputs(SnowOutputs):
    drought_reduction: float = quantity(
        "mm/d", "potential transpiration lost to drought, not to lack of air", minimum=0
    )
    approximated_flow: float = quantity(
        "1", "fraction of the day in which the Richards equation found no solution", minimum=0
    )


@kernel
def begin_day(column: Column, day: int, inputs: ColumnInputs, options: FlowOptions) -> int:
    """Reset the solver's clock, read the boundary inputs, and return a status code.

    Args:
        column: The solver's blocks.
        day: Index of the day in the run.
        inputs: The day's inputs.
        options: The model's options.
    """
    flow, bottom = column.flow[0], column.bottom[0]
    if day + 1 >= len(column.boundary_days):
        return PAST_THE_PERIOD
    flow.forcing.day, flow.forcing.day_of_year = day, inputs.day_of_year
    flow.state.time = flow.state.approximated_time = 0.0
    flow.state.iterations = flow.state.failures = 0
    max_ponding = options.max_ponding + compute_surface_storage(inputs.surface_residue)
    flow.forcing.max_ponding = max(max_ponding, inputs.bund_height) / MM_PER_CM
    if bottom.kind == BottomKind.AQUIFER:
        flow.forcing.external_value = inputs.aquifer_head_depth
    elif bottom.kind == BottomKind.GROUNDWATER_DEPTH:
        flow.forcing.external_value = inputs.prescribed_groundwater_depth
    else:
        flow.forcing.external_value = inputs.bottom_flux
    is_connected = flow.forcing.external_value < UNCONNECTED
    return NO_EXTERNAL_BOTTOM if bottom.external and not is_connected else OK


@kernel
def correct_water(column: Column, inputs: Rows[CompartmentInputs]) -> float:
    """Apply `water_content_target` within the retention curve, and return the mm added.

    Args:
        column: The solver's blocks.
        inputs: The inputs of each compartment.
    """
    added = 0.0
    for index in range(len(inputs)):
        node, target = column.nodes[index], inputs[index].water_content_target
        if target >= 0:
            arc_length = find_arc_length_at_content(column.curves, node, target)
            if min(arc_length, node.arc_length) < 0:
                set_arc_length(column.curves, node, arc_length)
            added += node.water_content * node.thickness - node.water
            node.water = node.water_content * node.thickness
    return added * MM_PER_CM


@kernel
def clear_totals(outputs: ColumnOutputs, profile: Rows[HydrologyProfile]) -> None:
    """Set the daily totals to 0.

    Args:
        outputs: The hydrology's outputs.
        profile: The profile outputs.
    """
    outputs.runoff = outputs.evaporation = outputs.surface_flux = outputs.drought_reduction = 0.0
    for compartment in profile:
        compartment.water_flux = compartment.root_water_uptake = compartment.lateral_drainage = 0.0


@kernel
def add_step(column: Column, outputs: ColumnOutputs, profile: Rows[HydrologyProfile]) -> None:
    """Add the fluxes of the last step to the daily totals.

    Args:
        column: The solver's blocks.
        outputs: The hydrology's outputs.
        profile: The profile outputs.
    """
    flow = column.flow[0]
    to_mm = flow.work.step * MM_PER_CM
    outputs.runoff += flow.work.runoff * to_mm
    outputs.evaporation += flow.work.evaporation * to_mm
    outputs.surface_flux += flow.work.surface_flux * to_mm
    outputs.drought_reduction += flow.work.drought_loss * to_mm
    for index in range(len(profile)):
        node, compartment = column.nodes[index], profile[index]
        compartment.water_flux += node.flux * to_mm
        compartment.root_water_uptake += node.uptake * to_mm
        compartment.lateral_drainage += node.drainage * to_mm


@kernel
def publish_outputs(
    column: Column, outputs: ColumnOutputs, profile: Rows[HydrologyProfile]
) -> None:
    """Write the stocks, and the totals that follow from the profile.

    Args:
        column: The solver's blocks.
        outputs: The hydrology's outputs.
        profile: The profile outputs.
    """
    nodes, ponding = column.nodes, column.flow[0].state.ponding
    outputs.water_storage = outputs.transpiration = outputs.drainage = 0.0
    for index in range(len(nodes)):
        node, compartment = nodes[index], profile[index]
        compartment.water_content = node.water / node.thickness
        compartment.pressure_head = node.head
        outputs.water_storage += node.water * MM_PER_CM
        outputs.transpiration += compartment.root_water_uptake
        outputs.drainage += compartment.lateral_drainage
    outputs.percolation = profile[len(nodes) - 1].water_flux
    outputs.ponding = ponding * MM_PER_CM
    outputs.approximated_flow = column.flow[0].state.approximated_time
    depth, _ = find_water_table(nodes, ponding)
    last = nodes[len(nodes) - 1]
    outputs.groundwater_depth = depth if depth <= last.depth + last.thickness / 2 else math.nan
    demand = outputs.potential_transpiration
    outputs.transpiration_ratio = min(outputs.transpiration / demand, 1.0) if demand > 0 else 1.0
