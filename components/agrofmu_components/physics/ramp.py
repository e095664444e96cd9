"""A linear transition between two limits."""

from agrofmu_components.contract import kernel


@kernel
def compute_ramp(value: float, start: float, end: float) -> float:
    """Return 0 up to `start`, 1 from `end`, and the linear interpolation between them.

    Args:
        value: The argument.
        start: The lower limit, in the unit of `value`.
        end: The upper limit, which must exceed `start`.
    """
    return min(1.0, max(0.0, (value - start) / (end - start)))
