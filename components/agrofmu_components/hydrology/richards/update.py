"""Newton's update, corrected for the non-linearity of the soil's curves.

A node's imbalance is a weighted sum of its water content, conductivity and head, any of which may
be far from linear over one update. So the node moves to where that sum has changed by the amount
that the linear system predicts (Brenner and Cances 2017), which neither overshoots nor stalls.
"""

from typing import NamedTuple

from agrofmu_components.contract import Rows, kernel
from agrofmu_components.hydrology.richards.column import CurvePoint, Node
from agrofmu_components.hydrology.richards.tabulation import INTERVALS, evaluate_node, find_interval
from agrofmu_components.runtime.columns import get_neighbour, iter_lanes
from agrofmu_components.runtime.lanes import is_any, select

_LINEAR_RANGE = 4.0  # of arc length, over which the curves count as straight
_NEARLY_LINEAR = (0.8, 1.25)  # a secant over the tangent
_MAX_UPDATE = INTERVALS / 4
_SATURATION_OFFSET = 1e-3  # arc length at which an update stops once it has crossed saturation
_MIN_SLOPE = 1e-100  # cm/d


class Weights(NamedTuple):
    """The derivatives of a node's imbalance with respect to each column of the table."""

    water_content: float
    conductivity: float
    head: float


@kernel
def update_nodes(curves: Rows[CurvePoint], nodes: Rows[Node], step: float, damped: bool) -> bool:
    """Subtract the residual from each arc length, and return whether any node became saturated."""
    becomes_saturated = is_shortened = loses_pressure = False
    for node in iter_lanes(nodes):
        end = _find_corrected_arc_length(curves, node, step)
        node.target = select(end >= 0, _SATURATION_OFFSET, max(end, -INTERVALS))
        becomes_saturated |= (node.arc_length < 0) & (end >= 0)
        is_shortened |= _is_shortened(node)
        loses_pressure |= (node.arc_length >= 0) & (node.residual > 0)
    if is_any(is_shortened) and is_any(loses_pressure):
        _shorten_pressure_losses(nodes)
    for node in iter_lanes(nodes):
        start = node.arc_length
        end = select(start < 0, node.target, max(start - node.residual, -_SATURATION_OFFSET))
        change = end - start
        if damped:
            limit = abs(node.last_update) / 2
            change = select(change * node.last_update < 0, min(max(change, -limit), limit), change)
        node.last_update, node.arc_length = change, start + change
        evaluate_node(curves, node)
    return is_any(becomes_saturated)


@kernel
def sum_conductances(node: Node) -> float:
    """Return the rise of the node's imbalance with its head, in 1/d."""
    return get_neighbour(node, -1).conductance + node.conductance


@kernel
def _is_shortened(node: Node) -> bool:
    """Return whether an unsaturated node dries by less than half of the linear prediction."""
    applied = node.target - node.arc_length
    return (node.arc_length < 0) & (-node.residual < 2 * applied) & (applied < 0)


@kernel
def _shorten_pressure_losses(nodes: Rows[Node]) -> None:
    """Shorten a saturated node's fall like that of the unsaturated one above, which drives it."""
    fraction = 1.0
    for node in nodes:
        if node.arc_length < 0:
            applied = node.target - node.arc_length
            fraction = applied / -node.residual if _is_shortened(node) else 1.0
        elif node.residual > 0:
            node.residual *= fraction


@kernel
def _find_corrected_arc_length(curves: Rows[CurvePoint], node: Node, step: float) -> float:
    """Return the arc length that is equivalent to the linear change of an unsaturated node."""
    start, change = node.arc_length, -node.residual
    end, is_large = start + change, (start < 0) & (abs(change) > _LINEAR_RANGE)
    if not is_any(is_large):
        return end
    weights = _compute_weights(node, step)
    initial, slope = _interpolate_sum(curves, node.curve, -start, weights)
    final, _ = _interpolate_sum(curves, node.curve, -end, weights)
    secant, is_in_table = (final - initial) / change, (end > -INTERVALS) & (end < 0)
    is_straight = (_NEARLY_LINEAR[0] * slope < secant) & (secant < _NEARLY_LINEAR[1] * slope)
    is_bent = select(is_in_table & is_straight, False, is_large)
    corrected = select(is_large, start + change * slope / secant, end)
    if not is_any(is_bent):
        return corrected
    found = _invert_sum(curves, node.curve, initial + slope * change, weights, end)
    return select(is_bent, max(found, start - _MAX_UPDATE), corrected)


@kernel
def _compute_weights(node: Node, step: float) -> Weights:
    by_content, conductance = node.thickness / step, sum_conductances(node)
    explained = by_content * node.content_slope + conductance * node.head_slope
    remainder = max(node.imbalance_slope - explained, 0.0)
    return Weights(
        by_content * node.content_scale,
        node.conductivity_scale * remainder / max(node.conductivity_slope, _MIN_SLOPE),
        conductance * node.present_scale,
    )


@kernel
def _interpolate_sum(
    curves: Rows[CurvePoint], curve: int, position: float, weights: Weights
) -> tuple[float, float]:
    """Return the weighted sum at `position`, and its slope."""
    row, beyond = find_interval(curve, position)
    wetter = _sum_weighted(curves[row], weights)
    slope = wetter - _sum_weighted(curves[1:][row], weights)
    return wetter - beyond * slope, slope


@kernel
def _invert_sum(
    curves: Rows[CurvePoint], curve: int, target: float, weights: Weights, default: float
) -> float:
    """Return the arc length at which the weighted sum is `target`, or `default` if it is flat."""
    row, stride = curve, INTERVALS // 2
    while stride > 0:
        row += select(_sum_weighted(curves[row + stride], weights) >= target, stride, 0)
        stride //= 2
    wetter, drier = _sum_weighted(curves[row], weights), _sum_weighted(curves[row + 1], weights)
    return select(wetter > drier, curve - row - (wetter - target) / (wetter - drier), default)


@kernel
def _sum_weighted(point: CurvePoint, weights: Weights) -> float:
    total = weights.water_content * point.water_content + weights.conductivity * point.conductivity
    return total + weights.head * point.head
