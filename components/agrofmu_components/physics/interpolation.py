"""Piecewise linear tables inside kernels."""

from agrofmu_components.contract import Table, kernel


@kernel
def interpolate(table: Table, x: float) -> float:
    """Return the value of `table` at `x`, which is constant beyond its ends.

    Args:
        table: The piecewise linear table.
        x: The argument.
    """
    if x <= table.x[0]:
        return float(table.y[0])
    for right in range(1, table.count):
        if x < table.x[right]:
            left = right - 1
            fraction = (x - table.x[left]) / (table.x[right] - table.x[left])
            return float(table.y[left] + fraction * (table.y[right] - table.y[left]))
    return float(table.y[table.count - 1])


@kernel
def integrate(table: Table, end: float) -> float:
    """Return the area under `table` from 0 to `end`.

    Args:
        table: The piecewise linear table.
        end: The upper limit.
    """
    x, y, area = 0.0, interpolate(table, 0.0), 0.0
    for point in range(table.count):
        if x < table.x[point] < end:
            area += (table.x[point] - x) * (y + table.y[point]) / 2
            x, y = table.x[point], table.y[point]
    return area + (end - x) * (y + interpolate(table, end)) / 2
