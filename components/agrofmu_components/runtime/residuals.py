"""The summation of balance terms, in one pass over a recording."""

import numpy as np
from numpy.typing import NDArray

from agrofmu_components.runtime.kernel import entry_kernel


@entry_kernel
def sum_residuals(
    rows: NDArray[np.float64],
    columns: NDArray[np.uint64],
    ends: NDArray[np.uint64],
    weights: NDArray[np.float64],
    residuals: NDArray[np.float64],
    tolerance: float,
) -> int:
    """Sum the weighted terms of each balance and day.

    Args:
        rows: The recording, with the initial values in row 0.
        columns: For each term, its column in `rows`. Unsigned indices need no test of their sign.
        ends: For each balance, the number of terms up to its last.
        weights: For each term, the weights of the current and of the previous day's value.
        residuals: The sums, with a row for each of `rows[1:]` and a column for each balance.
        tolerance: The largest residual that counts as closed.

    Returns:
        The number of days before the first with a residual that is larger, or NaN.
    """
    closed_days = len(residuals)
    for day in range(len(residuals)):
        previous, current, first = rows[day], rows[day + 1], np.uint64(0)
        for balance in range(len(ends)):
            residual = 0.0
            for term in range(first, ends[balance]):
                column = columns[term]
                residual += weights[term, 0] * current[column] + weights[term, 1] * previous[column]
            first = ends[balance]
            residuals[day, balance] = residual
            if not abs(residual) <= tolerance:
                closed_days = min(closed_days, day)
    return closed_days
