"""Root water uptake, reduced in wet and in dry soil (Feddes et al. 1978)."""

from operator import add

from agrofmu_components.contract import Rows, kernel
from agrofmu_components.field.crops import CompensatedStress
from agrofmu_components.hydrology.richards.column import Node, Roots
from agrofmu_components.runtime.columns import iter_lanes
from agrofmu_components.runtime.lanes import is_any, reduce_lanes, select

_MIN_RAMP_WIDTH = 0.1  # cm; two equal thresholds would make uptake discontinuous
_MIN_COMPENSATED_INDEX = 0.05  # no compensation below this stress index


@kernel
def compute_oxygen_factor(roots: Roots, node: Node) -> tuple[float, float]:
    """Return the wet stress factor, and its derivative with respect to the head."""
    if roots.follows_aeration:
        return node.aeration, 0.0
    onset = min(node.wet_head, roots.anoxic_head - _MIN_RAMP_WIDTH)
    if not is_any(node.head > onset):
        return 1.0, 0.0
    factor, slope = _evaluate_ramp(node.head, roots.anoxic_head, onset)
    weight = roots.wet_stress_weight
    return select(node.head > onset, (1 - weight + weight * factor, weight * slope), (1.0, 0.0))


@kernel
def compute_drought_factor(roots: Roots, head: float) -> tuple[float, float]:
    """Return the drought stress factor, and its derivative with respect to `head`."""
    onset = max(roots.dry_head, roots.wilting_head + _MIN_RAMP_WIDTH)
    if not is_any(head < onset):
        return 1.0, 0.0
    ramp = _evaluate_ramp(head, roots.wilting_head, onset)
    if roots.hyperbolic_drought:
        factor, slope = _evaluate_ramp(1 / head, 1 / roots.wilting_head, 1 / onset)
        ramp = select(head > roots.wilting_head, (factor, -slope / head**2), ramp)
    return select(head < onset, ramp, (1.0, 0.0))


@kernel
def set_root_uptake(roots: Roots, nodes: Rows[Node]) -> tuple[float, float]:
    """Set each rooted node's uptake and its slope, with compensation after Jarvis (1989).

    Return actual over potential uptake, and the cm/d lost to drought. A node's loss is attributed
    to its stresses in proportion to the reduction that each would cause alone.
    """
    total = capacity = to_drought = to_salt = to_frost = 0.0
    for node in iter_lanes(nodes, roots.rooted_nodes):
        air, air_slope = compute_oxygen_factor(roots, node)
        drought, drought_slope = compute_drought_factor(roots, node.head)
        possible = node.potential_uptake * node.salinity_factor * node.frost_factor
        node.uptake = possible * air * drought
        slope = air * drought_slope + air_slope * drought
        node.uptake_slope = possible * slope * node.head_slope
        total = reduce_lanes(add, total, node.uptake)
        capacity = reduce_lanes(add, capacity, node.potential_uptake)
        is_stressed = node.uptake < node.potential_uptake
        if is_any(is_stressed):
            salt_stress, frost_stress = 1 - node.salinity_factor, 1 - node.frost_factor
            stress = (1 - drought) + (1 - air) + salt_stress + frost_stress
            loss = select(is_stressed, (node.potential_uptake - node.uptake) / stress, 0.0)
            to_drought = reduce_lanes(add, to_drought, loss * (1 - drought))
            to_salt = reduce_lanes(add, to_salt, loss * salt_stress)
            to_frost = reduce_lanes(add, to_frost, loss * frost_stress)
    demand = unstressed = roots.transpiration_demand
    weight = 1.0  # fraction of those losses that is not compensated
    if roots.fills_from_top:
        total, weight = _fill_from_top(roots, nodes)
        unstressed = min(capacity, demand)  # a lack of roots is not compensated
    stress_index = total / unstressed if unstressed > 0 else 1.0
    if roots.compensation_threshold < 1 and stress_index < 1:
        lost = (unstressed - total) / weight
        fraction = _get_compensated_fraction(roots, lost, to_drought, to_salt, to_frost)
        boost = _compute_compensation(roots, stress_index, fraction)
        for node in iter_lanes(nodes, roots.rooted_nodes):
            node.uptake *= boost
            node.uptake_slope *= boost
        weight *= max(1 - boost * stress_index, 0.0) / (1 - stress_index)
        stress_index *= boost
    roots.salinity_loss, roots.frost_loss = weight * to_salt, weight * to_frost
    return stress_index * (unstressed / demand if demand > 0 else 1.0), weight * to_drought


@kernel
def _fill_from_top(roots: Roots, nodes: Rows[Node]) -> tuple[float, float]:
    """Limit uptake from the top down to the demand (Hoogland et al. 1980).

    Return the uptake, and the fraction of the nodes' losses that reduces transpiration.
    """
    unmet, lost = roots.transpiration_demand, 0.0
    for index in range(roots.rooted_nodes):
        node = nodes[index]
        lost += node.potential_uptake - node.uptake
        if node.uptake >= unmet:
            node.uptake, node.uptake_slope = unmet, 0.0
        unmet -= node.uptake
    return roots.transpiration_demand - unmet, unmet / lost if lost > unmet else 1.0


@kernel
def _get_compensated_fraction(
    roots: Roots, lost: float, to_drought: float, to_salt: float, to_frost: float
) -> float:
    """Return the fraction of `lost` that is due to the compensated stress."""
    if roots.compensated_stress == CompensatedStress.DROUGHT:
        return to_drought / lost
    if roots.compensated_stress == CompensatedStress.SALINITY:
        return to_salt / lost
    if roots.compensated_stress == CompensatedStress.FROST:
        return to_frost / lost
    if roots.compensated_stress == CompensatedStress.WETNESS:
        return 1 - (to_drought + to_salt + to_frost) / lost
    return 1.0


@kernel
def _compute_compensation(roots: Roots, stress_index: float, fraction: float) -> float:
    """Return the multiplier of all uptake, which fades out so that uptake stays continuous."""
    index = stress_index if fraction == 1 else float(stress_index**fraction)
    fading, _ = _evaluate_ramp(stress_index, 0.9 * _MIN_COMPENSATED_INDEX, _MIN_COMPENSATED_INDEX)
    return 1 + fading * (1 / max(index, roots.compensation_threshold) - 1)


@kernel
def _evaluate_ramp(x: float, zero_at: float, one_at: float) -> tuple[float, float]:
    """Return a linear ramp from 0 to 1, constant beyond both ends, and its slope."""
    slope = 1 / (one_at - zero_at)
    value = (x - zero_at) * slope
    return min(max(0.0, value), 1.0), select((value > 0) & (value < 1), slope, 0.0)
