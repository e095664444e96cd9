"""Mualem's (1974) second model of hysteresis, with a memory of the loops that are open.

Water content and conductivity stay on the solver's main drying curve. Hysteresis only lowers the
suction that goes with them, so it cannot make or lose water. Within a step the suction follows the
tangent of the scanning curve, and after it the curve itself. A head is known by its position in the
table of the main drying curve, counted from saturation.
"""

from typing import NamedTuple

import numpy as np

from agrofmu_components.contract import FloatArray, Record, Rows, kernel, quantity
from agrofmu_components.hydrology.richards.column import CurvePoint, Node
from agrofmu_components.hydrology.richards.tabulation import INTERVALS, evaluate_node

MAX_REVERSALS = 32
_MIN_SCALE = 1e-3
_MAX_STIFFNESS = 1.0  # which takes the suction across the main loop in one interval


class LoopPoint(Record):
    """The values at the head of one row of the main drying curve."""

    wetting_content: float = quantity("m3/m3", "water content on the main wetting curve")
    emptied: float = quantity("1", "air on the main drying curve over air on the wetting one")


class History(Record):
    """The reversals of a node's open loops. The first is saturation; an odd count is drying."""

    turns: int = quantity("1", "number of turns", default=1)
    positions: list[float] = quantity("1", "their positions", length=MAX_REVERSALS)
    contents: list[float] = quantity("m3/m3", "their water contents", length=MAX_REVERSALS)
    position: float = quantity("1", "position of the node's head")
    water_content: float = quantity("m3/m3", "its water content")


class Branch(NamedTuple):
    """The scanning curve that starts at a reversal."""

    is_drying: bool
    water_content: float
    wetting_content: float
    emptied: float


def compute_universal_wetting(drying: FloatArray) -> FloatArray:
    """Return the wetting curve of equation 2-8. Both curves run from saturation to dryness."""
    saturated, content_range = drying[0], drying[0] - drying[-1]
    return np.asarray(saturated - np.sqrt(content_range * np.maximum(saturated - drying, 0)))


def compute_emptied_fraction(drying: FloatArray, wetting: FloatArray) -> FloatArray:
    """Return the last factor of equations 2-6 and 2-7, and its limit at saturation."""
    air_drying, air_wetting = drying[0] - drying, drying[0] - wetting
    rows = np.flatnonzero(air_drying > 1e-12)
    fractions = np.minimum(air_drying[rows] / air_wetting[rows], 1)
    return np.asarray(np.interp(np.arange(len(drying)), rows, fractions))


@kernel
def update_hysteresis(
    curves: Rows[CurvePoint], loop: Rows[LoopPoint], node: Node, history: History
) -> None:
    """Set the node's head from its water content and its `history`."""
    _update_history(history, node)
    last = history.turns - 1
    wetting_content, emptied = _interpolate_loop(loop, node.curve, history.positions[last])
    branch = Branch(last % 2 == 0, history.contents[last], wetting_content, emptied)
    history.position = max(-node.arc_length, 0.0)
    node.suction_scale, node.wetting_stiffness, node.drying_stiffness = 1.0, 0.0, 0.0
    if node.arc_length < 0:
        if last > 0:
            history.position = _find_position(loop, node.curve, history, branch)
        _set_tangents(curves, loop, node, history.position, branch)
    evaluate_node(curves, node)


@kernel
def _update_history(history: History, node: Node) -> None:
    """Open a loop if the node has reversed, and remove the loops that it has closed."""
    content, count = node.water_content, history.turns
    onward = -1.0 if count % 2 else 1.0
    if onward * (content - history.water_content) < 0:
        if count == MAX_REVERSALS:
            count -= 2  # the innermost loop is the narrowest
        history.positions[count], history.contents[count] = history.position, history.water_content
        count, onward = count + 1, -onward
    while count > 1 and onward * (content - history.contents[count - 2]) >= 0:
        count -= 2
    history.turns, history.water_content = max(count, 1), content


@kernel
def _find_position(loop: Rows[LoopPoint], curve: int, history: History, branch: Branch) -> float:
    """Bisect between the last two reversals, where the current loop closes."""
    last, content = history.turns - 1, history.water_content
    wet, dry = (last, last - 1) if branch.is_drying else (last - 1, last)
    wetter, wetter_content = history.positions[wet], history.contents[wet]
    drier, drier_content = history.positions[dry], history.contents[dry]
    while drier - wetter > 1:
        middle = (wetter + drier) / 2
        middle_content = _compute_scanning_content(loop, curve, middle, branch)
        if middle_content >= content:
            wetter, wetter_content = middle, middle_content
        else:
            drier, drier_content = middle, middle_content
    if not drier_content < content < wetter_content:
        return wetter if content >= wetter_content else drier
    return wetter + (drier - wetter) * (wetter_content - content) / (wetter_content - drier_content)


@kernel
def _compute_scanning_content(
    loop: Rows[LoopPoint], curve: int, position: float, branch: Branch
) -> float:
    """Evaluate equation 2-6 or 2-7, which differ in where the last factor is taken."""
    wetting_content, emptied = _interpolate_loop(loop, curve, position)
    factor = emptied if branch.is_drying else branch.emptied
    return branch.water_content + (wetting_content - branch.wetting_content) * factor


@kernel
def _set_tangents(
    curves: Rows[CurvePoint], loop: Rows[LoopPoint], node: Node, position: float, branch: Branch
) -> None:
    """Set the factor on the drying curve's suction, and its slopes for wetting and drying."""
    suction, head_slope = _interpolate_suction(curves, node.curve, position)
    drying_suction, drying_slope = _interpolate_suction(curves, node.curve, -node.arc_length)
    if not drying_suction > 0:
        return
    node.suction_scale = scale = min(max(suction / drying_suction, _MIN_SCALE), 1.0)
    row = min(int(position), INTERVALS - 1)
    wetter, drier = loop[node.curve + row], loop[node.curve + row + 1]
    continuing = _compute_scanning_content(loop, node.curve, float(row), branch)
    continuing -= _compute_scanning_content(loop, node.curve, row + 1.0, branch)
    reversing = (wetter.wetting_content - drier.wetting_content) * drier.emptied
    for is_drying in (False, True):
        capacity = continuing if is_drying == branch.is_drying else reversing
        steepness = head_slope * node.content_slope / capacity if capacity > 0 else 0.0
        stiffness = (steepness - scale * drying_slope) / drying_suction
        stiffness = min(max(stiffness, 0.0), _MAX_STIFFNESS)
        if is_drying:
            node.drying_stiffness = stiffness
        else:
            node.wetting_stiffness = stiffness


@kernel
def _interpolate_loop(loop: Rows[LoopPoint], curve: int, position: float) -> tuple[float, float]:
    row = min(int(position), INTERVALS - 1)
    wetter, drier, beyond = loop[curve + row], loop[curve + row + 1], position - row
    return (
        wetter.wetting_content + beyond * (drier.wetting_content - wetter.wetting_content),
        wetter.emptied + beyond * (drier.emptied - wetter.emptied),
    )


@kernel
def _interpolate_suction(
    curves: Rows[CurvePoint], curve: int, position: float
) -> tuple[float, float]:
    """Return the suction in cm beyond air entry, and its increase over one interval."""
    row = min(int(position), INTERVALS - 1)
    slope = curves[curve + row].head - curves[curve + row + 1].head
    return curves[curve].head - curves[curve + row].head + (position - row) * slope, slope
