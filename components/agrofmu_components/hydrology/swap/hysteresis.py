"""Scanning curves as scaled main curves (Scott et al. 1983; Kool and Parker 1987).

The table holds the main curves on which the horizons start, and then the other main curves.
"""

from agrofmu_components.contract import Rows, kernel
from agrofmu_components.hydrology.richards.column import CurvePoint, Node
from agrofmu_components.hydrology.richards.tabulation import (
    INTERVALS,
    assign_curve,
    evaluate_curve,
    find_arc_length_at_content,
    set_arc_length,
)
from agrofmu_components.hydrology.swap.records import Branch

_WETTEST_REVERSAL, _DRIEST_REVERSAL = -10.0, -1000.0  # cm


@kernel
def update_branch(
    curves: Rows[CurvePoint], node: Node, branch: Branch, reversal_head: float
) -> None:
    """Switch `node` between wetting and drying once its head has reversed by `reversal_head` cm."""
    progress = node.head - branch.turning_head
    if not branch.is_wetting:
        progress = -progress
    if progress > 0:
        branch.turning_head = node.head
    elif -progress > reversal_head and _DRIEST_REVERSAL < node.head < _WETTEST_REVERSAL:
        branch.is_wetting = not branch.is_wetting
        _assign_scanning_curve(curves, node, branch.is_wetting)
        branch.turning_head = node.head


@kernel
def _assign_scanning_curve(curves: Rows[CurvePoint], node: Node, is_wetting: bool) -> None:
    """Assign the other main curve, scaled towards its end point to pass through `node`."""
    curve = (node.curve + len(curves) // 2) % len(curves)
    end = curves[curve if is_wetting else curve + INTERVALS].water_content
    on_main_curve, _ = evaluate_curve(curves, curve, node.head)
    if on_main_curve == end or node.water_content == end:
        scale = 1.0
    else:
        scale = min(abs((node.water_content - end) / (on_main_curve - end)), 1.0)
    assign_curve(curves, node, curve, end * (1 - scale), scale)
    set_arc_length(curves, node, find_arc_length_at_content(curves, node, node.water_content))
