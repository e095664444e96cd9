"""Head, water content and conductivity as functions of one well-behaved unknown, the arc length.

Newton's method fails in the head where soil is dry, or is clay close to saturation, and in the
water content where it is saturated. So each soil's curves are tabulated at equal steps of their
joint arc length, along which none of the three is steep. A node's `arc_length` is minus its
position in that table; above zero it is the head in excess of air entry, in cm. No step needs a
power or logarithm.
"""

from agrofmu_components.contract import FloatArray, Rows, kernel
from agrofmu_components.hydrology.richards.column import CurvePoint, Node
from agrofmu_components.runtime.lanes import is_any, select

INTERVALS = 2048
CURVE_ROWS = INTERVALS + 1


@kernel
def evaluate_node(curves: Rows[CurvePoint], node: Node) -> None:
    """Set the node's head, water content and conductivity, with slopes, from its arc length.

    Args:
        curves: The tabulated curves of all horizons.
        node: The solver's node.
    """
    row, beyond = find_interval(node.curve, -node.arc_length)
    wetter, drier = curves[row], curves[1:][row]  # lanes then share one set of indices
    head_slope = wetter.head - drier.head
    content_slope = wetter.water_content - drier.water_content
    conductivity_slope = wetter.conductivity - drier.conductivity
    head = wetter.head - beyond * head_slope, head_slope
    content = node.content_scale * (wetter.water_content - beyond * content_slope)
    storage = node.content_offset + content, node.content_scale * content_slope
    conductivity = drier.conductivity + (1 - beyond) * conductivity_slope
    flow = node.conductivity_scale * conductivity, node.conductivity_scale * conductivity_slope
    is_saturated = node.arc_length >= 0
    pressure = node.air_entry_head + node.arc_length
    node.head, node.head_slope = select(is_saturated, (pressure, 1.0), head)
    storage = select(is_saturated, (node.saturated_content, 0.0), storage)
    node.water_content, node.content_slope = storage
    flow = select(is_saturated, (node.saturated_conductivity, 0.0), flow)
    node.conductivity, node.conductivity_slope = flow
    if is_any(node.suction_scale > 0):
        _scale_suction(node)


@kernel
def find_interval(curve: int, position: float) -> tuple[int, float]:
    """Return the wet row of the table's interval nearest to `position`, and the offset from it.

    Args:
        curve: Index of the curve's first row in `curves`.
        position: Intervals from saturation.
    """
    interval = int(min(max(0.0, position), INTERVALS - 1))  # in this order, also for NaN
    return curve + interval, position - interval


@kernel
def _scale_suction(node: Node) -> None:
    """Lower the suction along a scanning curve's tangent, by no more than half in one step."""
    moved = node.arc_length - node.accepted_arc_length
    stiffness = select(moved > 0, node.wetting_stiffness, node.drying_stiffness)
    scale, min_scale = node.suction_scale - stiffness * moved, node.suction_scale / 2
    stiffness = select((min_scale < scale) & (scale <= 1), stiffness, 0.0)
    scale, suction = min(max(scale, min_scale), 1.0), node.air_entry_head - node.head
    head_slope = scale * node.head_slope + stiffness * suction
    node.head, node.head_slope, node.present_scale = select(
        (node.arc_length < 0) & (node.suction_scale > 0),
        (node.air_entry_head - scale * suction, head_slope, scale),
        (node.head, node.head_slope, node.present_scale),
    )


@kernel
def find_arc_length_at_head(curves: Rows[CurvePoint], curve: int, head: float) -> float:
    """Return the arc length at which a curve has the pressure head `head`."""
    if head >= curves[curve].head:
        return head - curves[curve].head
    return -_find_position(curves.head[curve : curve + CURVE_ROWS], head, 0, INTERVALS)


@kernel
def find_arc_length_at_content(curves: Rows[CurvePoint], node: Node, water_content: float) -> float:
    """Return the arc length at which the node's curve holds `water_content`.

    Args:
        curves: The tabulated curves of all horizons.
        node: The solver's node.
        water_content: Water content in m3/m3.
    """
    unscaled = (water_content - node.content_offset) / node.content_scale
    contents = curves.water_content[node.curve : node.curve + CURVE_ROWS]
    return -_find_position(contents, unscaled, 0, INTERVALS)


@kernel
def evaluate_curve(curves: Rows[CurvePoint], curve: int, head: float) -> tuple[float, float]:
    """Return the water content and conductivity of a curve at `head`.

    Args:
        curves: The tabulated curves of all horizons.
        curve: Index of the curve's first row in `curves`.
        head: Pressure head in cm.
    """
    position = max(-find_arc_length_at_head(curves, curve, head), 0.0)
    row, beyond = find_interval(curve, position)
    wetter, drier = curves[row], curves[row + 1]
    return (
        (1 - beyond) * wetter.water_content + beyond * drier.water_content,
        (1 - beyond) * wetter.conductivity + beyond * drier.conductivity,
    )


@kernel
def evaluate_conductivity(curves: Rows[CurvePoint], node: Node, above: Node) -> tuple[float, float]:
    """Return the conductivity that `node` would have at the head of `above`, and its slope."""
    suction = node.air_entry_head - above.head
    if suction <= 0:
        return node.saturated_conductivity, 0.0
    scale = node.present_scale if node.suction_scale > 0 else 1.0
    head, reference = node.air_entry_head - suction / scale, int(-above.arc_length)
    guess = min(max(reference + node.interval_offset, 0), INTERVALS - 1)
    if not curves[node.curve + guess].head >= head > curves[node.curve + guess + 1].head:
        heads = curves.head[node.curve : node.curve + CURVE_ROWS]
        guess = min(int(_find_position(heads, head, guess, guess + 1)), INTERVALS - 1)
        node.interval_offset = guess - reference  # changes far less than either interval
    wetter, drier = curves[node.curve + guess], curves[node.curve + guess + 1]
    slope = (wetter.conductivity - drier.conductivity) / (wetter.head - drier.head)
    conductivity, slope = drier.conductivity + slope * max(head - drier.head, 0.0), slope / scale
    return node.conductivity_scale * conductivity, node.conductivity_scale * slope


@kernel
def assign_curve(
    curves: Rows[CurvePoint], node: Node, curve: int, offset: float, scale: float
) -> None:
    """Assign `node` a curve whose water contents are `offset + scale *` those of the table.

    Args:
        curves: The tabulated curves of all horizons.
        node: The solver's node.
        curve: Index of the curve's first row in `curves`.
        offset: Added to the table's water contents, in m3/m3.
        scale: Multiplies the table's water contents.
    """
    wettest, driest = curves[curve], curves[curve + INTERVALS]
    node.curve, node.content_offset, node.content_scale = curve, offset, scale
    node.saturated_content = offset + scale * wettest.water_content
    node.driest_content = offset + scale * driest.water_content
    node.saturated_conductivity = node.conductivity_scale * wettest.conductivity
    node.air_entry_head = wettest.head


@kernel
def set_arc_length(curves: Rows[CurvePoint], node: Node, arc_length: float) -> None:
    """Move `node` along its curve between two steps, without changing its stored water.

    Args:
        curves: The tabulated curves of all horizons.
        node: The solver's node.
        arc_length: The new arc length.
    """
    node.arc_length = node.accepted_arc_length = arc_length
    evaluate_node(curves, node)


@kernel
def _find_position(descending: FloatArray, value: float, low: int, high: int) -> float:
    """Return the fractional index of `value` in `descending`, clamped to its ends.

    The search starts between the indices `low` and `high`, and widens if `value` lies outside.
    """
    if value >= descending[0]:
        return 0.0
    if value <= descending[INTERVALS]:
        return float(INTERVALS)
    while descending[low] < value:
        low, high = max(low - 2 * (high - low), 0), low
    while descending[high] >= value:
        low, high = high, min(high + 2 * (high - low), INTERVALS)
    while high - low > 1:
        middle = (low + high) // 2
        if descending[middle] >= value:
            low = middle
        else:
            high = middle
    return float(low + (descending[low] - value) / (descending[low] - descending[high]))
