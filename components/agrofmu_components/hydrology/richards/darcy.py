"""Darcy's law between two nodes, with its derivatives.

Just below saturation Mualem's conductivity is so steep that, with any mean of two conductivities,
a wetter node would draw more water. The discrete equations then have no stable solution. So the
flux is held within bounds that true steady flow obeys as well (compare Szymkiewicz 2009). They do
not bind where the grid is fine enough for the soil.
"""

from typing import NamedTuple

from agrofmu_components.contract import Rows, kernel
from agrofmu_components.hydrology.richards.column import CurvePoint, Flow, Node
from agrofmu_components.hydrology.richards.options import ConductivityMean
from agrofmu_components.hydrology.richards.tabulation import evaluate_conductivity
from agrofmu_components.runtime.lanes import is_all, is_any, select


class Flux(NamedTuple):
    """cm/d downward, with its slopes with the arc length of the upper and of the lower node."""

    value: float
    by_above: float
    by_below: float


@kernel
def select_mean(flow: Flow, configured: int) -> int:
    """Return the `ConductivityMean` of the current step."""
    return ConductivityMean.ARITHMETIC.value if flow.work.is_eased else configured


@kernel
def average_conductivity(
    method: int, upper: float, lower: float, upper_weight: float
) -> tuple[float, float, float]:
    """Return the mean, and its derivatives with respect to `upper` and `lower`.

    `upper_weight` applies to the weighted means only.
    """
    weight = upper_weight if method % 2 == 0 else 0.5
    if method <= ConductivityMean.WEIGHTED_ARITHMETIC:
        return weight * upper + (1 - weight) * lower, weight, 1 - weight
    if method <= ConductivityMean.WEIGHTED_GEOMETRIC:
        mean = lower * (upper / lower) ** weight
        return mean, weight * mean / upper, (1 - weight) * mean / lower
    mean = 1 / (weight / upper + (1 - weight) / lower)
    return mean, weight * (mean / upper) ** 2, (1 - weight) * (mean / lower) ** 2


@kernel
def match_conductivities(curves: Rows[CurvePoint], nodes: Rows[Node]) -> None:
    """Set the conductivity that each node below a different soil would have at that soil's head."""
    for index in range(1, len(nodes)):
        above, below = nodes[index - 1], nodes[index]
        if not _is_same_soil(above, below):
            matched = evaluate_conductivity(curves, below, above)
            below.matched_conductivity, below.matched_slope = matched


@kernel
def compute_darcy_flux(method: int, above: Node, below: Node) -> tuple[Flux, float]:
    """Return the flux between two nodes, and the conductance between them in 1/d."""
    gradient = (above.head - below.head) * above.inverse_distance + 1
    upper, lower = above.conductivity, below.conductivity
    mean, by_upper, by_lower = _average_at_face(method, above, upper, lower)
    conductance = mean * above.inverse_distance
    flux = Flux(
        mean * gradient,
        by_upper * above.conductivity_slope * gradient + conductance * above.head_slope,
        by_lower * below.conductivity_slope * gradient - conductance * below.head_slope,
    )
    downward = _limit_downward_flux(method, above, below, flux)
    upward = _limit_upward_flux(method, above, below, flux)
    return select(gradient > 0, downward, upward), conductance


@kernel
def _limit_downward_flux(method: int, above: Node, below: Node, flux: Flux) -> Flux:
    """Limit `flux` to at least that into a just saturated node.

    The flux at equal heads is a lower bound if `below` is drier, and an upper bound if wetter.
    """
    entry = (above.head - below.air_entry_head) * above.inverse_distance + 1  # that gradient
    entry_slope = above.inverse_distance * above.head_slope
    can_enter = (entry > 0) & (below.arc_length < 0) & ((entry >= 1) | (below.head >= above.head))
    if is_any(can_enter):
        saturated = below.saturated_conductivity
        mean, by_upper, _ = _average_at_face(method, above, above.conductivity, saturated)
        slope = by_upper * above.conductivity_slope * entry + mean * entry_slope
        flux = select(can_enter & (flux.value < mean * entry), Flux(mean * entry, slope, 0.0), flux)
    level, level_slope = _compute_gravity_flux(method, above, below)
    bound = select(entry < 1, Flux(level, level_slope, 0.0), flux)
    is_pressed = (entry < 1) & (below.arc_length >= 0) & (below.thickness > 0)
    if is_any(is_pressed):  # the bound falls to zero as the pressure builds up
        fall = above.inverse_distance / entry
        fraction = 1 - below.arc_length * fall
        slope = level_slope * fraction + level * (1 - fraction) * entry_slope / entry
        bound = select(is_pressed, Flux(level * fraction, slope, -level * fall), bound)
    excess = flux.value - bound.value
    return select(select(below.head < above.head, -excess, excess) > 0, bound, flux)


@kernel
def _compute_gravity_flux(method: int, above: Node, below: Node) -> tuple[float, float]:
    """Return the flux at equal heads, and its slope."""
    uniform = above.conductivity, above.conductivity_slope
    is_uniform = _is_same_soil(above, below)
    if is_all(is_uniform):
        return uniform
    lower, lower_slope = below.matched_conductivity, below.matched_slope
    mean, by_upper, by_lower = _average_at_face(method, above, above.conductivity, lower)
    slope = by_upper * above.conductivity_slope + by_lower * lower_slope * above.head_slope
    return select(is_uniform, uniform, (mean, slope))


@kernel
def _is_same_soil(above: Node, below: Node) -> bool:
    return (above.curve == below.curve) & (below.suction_scale <= 0)


@kernel
def _limit_upward_flux(method: int, above: Node, below: Node, flux: Flux) -> Flux:
    """Limit the upward `flux` to at least that into a just saturated node."""
    entry = (above.air_entry_head - below.head) * above.inverse_distance + 1
    can_enter = (entry < 0) & (above.arc_length < 0)
    if not is_any(can_enter):
        return flux
    saturated = above.saturated_conductivity
    mean, _, by_lower = _average_at_face(method, above, saturated, below.conductivity)
    by_head = mean * above.inverse_distance * below.head_slope
    entering = Flux(mean * entry, 0.0, by_lower * below.conductivity_slope * entry - by_head)
    return select(can_enter & (flux.value > entering.value), entering, flux)


@kernel
def _average_at_face(
    method: int, above: Node, upper: float, lower: float
) -> tuple[float, float, float]:
    if method == ConductivityMean.ARITHMETIC:  # fast path for the default
        return (upper + lower) / 2, 0.5, 0.5
    return average_conductivity(method, upper, lower, above.thickness * above.inverse_distance / 2)
