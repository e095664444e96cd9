"""Distribution of potential transpiration over the rooted compartments (Kroes et al. 2017)."""

from agrofmu_components.contract import Rows, Table, kernel
from agrofmu_components.hydrology.exchange import CompartmentInputs
from agrofmu_components.hydrology.richards.column import Node, Roots
from agrofmu_components.hydrology.swap.records import WaterTraits
from agrofmu_components.physics.interpolation import integrate
from agrofmu_components.physics.units import MM_PER_CM


@kernel
def distribute_transpiration(
    roots: Roots,
    nodes: Rows[Node],
    densities: Rows[CompartmentInputs],
    crop: WaterTraits,
    rooting_depth: float,
    transpiration: float,
) -> None:
    """Weight by the crop's root length density if it provides one, else by `root_distribution`."""
    total = 0.0
    for index in range(len(nodes)):
        node = nodes[index]
        node.potential_uptake = max(densities[index].root_length_density, 0.0) * node.thickness
        node.uptake = node.uptake_slope = 0.0
        total += node.potential_uptake
    if total == 0 and rooting_depth > 0:
        total = _set_root_weights(nodes, crop.root_distribution, rooting_depth)
    roots.transpiration_demand, roots.rooted_nodes = transpiration / MM_PER_CM, 0
    for index in range(len(nodes)):
        node = nodes[index]
        node.potential_uptake *= roots.transpiration_demand / total if total > 0 else 0.0
        if node.potential_uptake > 0:
            roots.rooted_nodes = index + 1


@kernel
def _set_root_weights(nodes: Rows[Node], distribution: Table, rooting_depth: float) -> float:
    """Set the weights and return their sum. Roots fill the last compartment that they enter."""
    count, reach = 0, 0.0
    while count < len(nodes) and reach < rooting_depth - 1e-8:
        reach += nodes[count].thickness
        count += 1
    above = 0.0
    for index in range(count):
        node = nodes[index]
        down_to_base = integrate(distribution, (node.depth + node.thickness / 2) / reach)
        node.potential_uptake, above = max(down_to_base - above, 0.0), down_to_base
    return above
