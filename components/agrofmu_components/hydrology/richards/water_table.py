"""The depth of the water table.

The level jumps when perched water joins the groundwater, which no implicit step can follow. So
within a step it moves with the head of one node, the highest saturated one.
"""

from agrofmu_components.contract import Rows, kernel
from agrofmu_components.hydrology.richards.column import Flow, Node

_CONTACT_HEAD = 1.0  # cm; as the last node's head falls below this, the water above is perched


@kernel
def find_water_table(nodes: Rows[Node], ponding: float) -> tuple[float, int]:
    """Return the depth of zero head above the saturated base in cm, and the node just below it.

    If the last node is unsaturated, the depth is that in equilibrium with it.

    Args:
        nodes: The solver's nodes.
        ponding: Water on the surface in cm.
    """
    index = len(nodes) - 1
    if nodes[index].head < 0:
        return nodes[index].depth - nodes[index].head, index
    while index > 0 and nodes[index - 1].head >= 0:
        index -= 1
    below = nodes[index]
    if index == 0:
        return (-ponding if ponding > 0 else max(below.depth - below.head, 0.0)), index
    above = nodes[index - 1]
    return below.depth - below.head / (below.head - above.head) / above.inverse_distance, index


@kernel
def anchor_water_table(flow: Flow, nodes: Rows[Node]) -> float:
    """Couple the water table to a node for the next step, and return its depth."""
    depth, flow.work.anchor = find_water_table(nodes, flow.state.ponding)
    flow.work.anchor_offset = depth + nodes[flow.work.anchor].head
    flow.work.anchored_depth = depth
    return depth


@kernel
def track_water_table(flow: Flow, nodes: Rows[Node]) -> tuple[float, float, float]:
    """Return the depth within a step, and its slopes with the anchor's and the last arc length.

    A boundary flux above the soil's conductivity lowers the last node's head to zero. The depth
    then blends into that node's equilibrium depth, so that the boundary takes only what arrives.
    """
    if flow.work.is_lagged:
        return flow.work.anchored_depth, 0.0, 0.0
    anchor, last = nodes[flow.work.anchor], nodes[len(nodes) - 1]
    anchored = flow.work.anchor_offset - anchor.head
    if last.head >= _CONTACT_HEAD:
        return anchored, -anchor.head_slope, 0.0
    local = last.depth - last.head
    if last.head <= 0:
        return local, 0.0, -last.head_slope
    contact = last.head / _CONTACT_HEAD
    by_last = (anchored - local) / _CONTACT_HEAD - (1 - contact)
    depth = local + contact * (anchored - local)
    return depth, -contact * anchor.head_slope, by_last * last.head_slope


@kernel
def get_thickness_below(node: Node, depth: float) -> float:
    """Return the cm of the node's compartment that lie below `depth`."""
    return min(max(node.depth + node.thickness / 2 - depth, 0.0), node.thickness)
