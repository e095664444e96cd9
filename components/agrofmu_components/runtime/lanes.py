"""Lanes: `LANE_COUNT` numbers that one SIMD instruction processes.

A kernel gets lanes from the rows that `columns.iter_lanes` yields, and uses them like numbers: in
arithmetic, comparisons, `&`, `|`, `abs`, `int`, `min`, `max` and as the index of a record
array. It cannot branch on them, so it computes both cases and calls `select`, or skips a rare case
unless `is_any` lane needs it. Such a kernel also accepts scalars, and gives the same bits for them.

These are the functions for Python, which has a single lane. `lane_code` compiles them.
"""

from collections.abc import Callable
from typing import TypeVar

Value = TypeVar("Value")

LANE_COUNT = 4


def select(condition: bool, if_true: Value, if_false: Value) -> Value:
    """Return, for each lane, one of two values.

    Args:
        condition: A boolean for each lane.
        if_true: A number, or a tuple of numbers, for the lanes in which `condition` holds.
        if_false: The same for the other lanes.
    """
    return if_true if condition else if_false


def is_any(condition: bool) -> bool:
    """Return whether `condition` holds in any lane.

    Args:
        condition: A boolean for each lane.
    """
    return condition


def is_all(condition: bool) -> bool:
    """Return whether `condition` holds in all lanes.

    Args:
        condition: A boolean for each lane.
    """
    return condition


def reduce_lanes(function: Callable[[float, float], float], initial: float, value: float) -> float:
    """Combine the lanes in order, so that even a sum does not depend on their count.

    Args:
        function: `operator.add`, `min` or `max`.
        initial: A scalar, such as the result for the preceding rows.
        value: A float for each lane.
    """
    return function(initial, value)
