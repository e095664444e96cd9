"""The solver for tridiagonal systems: water flow, heat conduction and solute transport.

It is Thomas' algorithm, without pivoting, from both ends to the middle. Each row depends on the
one before, so a processor overlaps the two halves. For the same reason, products are grouped to
keep the dependency chain short.
"""

from agrofmu_components.contract import FloatArray, kernel


@kernel
def solve_tridiagonal(
    lower: FloatArray, diagonal: FloatArray, upper: FloatArray, right_side: FloatArray, size: int
) -> None:
    """Solve a tridiagonal system in place.

    Args:
        lower: The subdiagonal. `lower[0]` may be any finite number.
        diagonal: The diagonal, which `solve_tridiagonal` replaces by the inverse pivots.
        upper: The superdiagonal. `upper[size - 1]` may be any finite number.
        right_side: The right-hand side, which the solution replaces.
        size: The number of equations.
    """
    middle, above, below = size // 2, 0.0, 0.0  # those inverses, in the rows last done
    coupling_above = coupling_below = 0.0  # of those rows to the next
    from_above = from_below = 0.0  # their eliminated right-hand sides
    for top in range(middle):
        bottom = size - 1 - top
        diagonal[top] = above = 1.0 / (diagonal[top] - lower[top] * coupling_above * above)
        coupling_above = upper[top]
        from_above = _eliminate_row(lower, diagonal, right_side, top, from_above)
        if bottom > middle:
            pivot = diagonal[bottom] - upper[bottom] * coupling_below * below
            diagonal[bottom] = below = 1.0 / pivot
            coupling_below = lower[bottom]
            from_below = _eliminate_row(upper, diagonal, right_side, bottom, from_below)
    lost = lower[middle] * coupling_above * above + upper[middle] * coupling_below * below
    diagonal[middle] = 1.0 / (diagonal[middle] - lost)
    _substitute_outwards(lower, diagonal, upper, right_side, size, (from_above, from_below))


@kernel
def solve_factorised(
    lower: FloatArray, diagonal: FloatArray, upper: FloatArray, right_side: FloatArray, size: int
) -> None:
    """Solve for another right-hand side, with the `diagonal` that `solve_tridiagonal` left.

    Args:
        lower: The subdiagonal. `lower[0]` may be any finite number.
        diagonal: The diagonal, which `solve_tridiagonal` replaces by the inverse pivots.
        upper: The superdiagonal. `upper[size - 1]` may be any finite number.
        right_side: The right-hand side, which the solution replaces.
        size: The number of equations.
    """
    middle, above, below = size // 2, 0.0, 0.0
    for top in range(middle):
        above = _eliminate_row(lower, diagonal, right_side, top, above)
        if size - 1 - top > middle:
            below = _eliminate_row(upper, diagonal, right_side, size - 1 - top, below)
    _substitute_outwards(lower, diagonal, upper, right_side, size, (above, below))


@kernel
def _substitute_outwards(
    lower: FloatArray,
    diagonal: FloatArray,
    upper: FloatArray,
    right_side: FloatArray,
    size: int,
    eliminated: tuple[float, float],
) -> None:
    """Solve the middle row from the `eliminated` values of its neighbours, and then the others."""
    middle, (above, below) = size // 2, eliminated
    right_side[middle] -= upper[middle] * below
    above = below = _eliminate_row(lower, diagonal, right_side, middle, above)
    for distance in range(1, middle + 1):
        above = _substitute_row(upper, diagonal, right_side, middle - distance, above)
        if middle + distance < size:
            below = _substitute_row(lower, diagonal, right_side, middle + distance, below)


@kernel
def _eliminate_row(
    off_diagonal: FloatArray, inverses: FloatArray, values: FloatArray, row: int, outer: float
) -> float:
    values[row] = value = values[row] * inverses[row] - off_diagonal[row] * inverses[row] * outer
    return float(value)


@kernel
def _substitute_row(
    off_diagonal: FloatArray, inverses: FloatArray, values: FloatArray, row: int, inner: float
) -> float:
    values[row] = value = values[row] - off_diagonal[row] * inverses[row] * inner
    return float(value)
