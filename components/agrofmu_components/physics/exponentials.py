"""Divided differences of the exponential, from which linear decay chains are solved exactly.

They stay accurate when rates are zero or equal, where the textbook formulas divide by zero.
"""

import math

from agrofmu_components.contract import kernel

_COINCIDENT = 1e-5  # closer points lose more to rounding than the limit does to truncation
_SERIES_RANGE = 0.04  # of an exponent; within it, `_SERIES_WEIGHTS` is exact to rounding
_SERIES_WEIGHTS = tuple(1 / math.factorial(order + 2) for order in range(1, 8))


@kernel
def compute_decayed_fraction(decay: float) -> float:
    """Return 1 - exp(-decay) to 14 digits, several times as fast as `math.expm1`.

    Args:
        decay: A first-order rate times a duration.
    """
    if abs(decay) >= _SERIES_RANGE:
        return 1 - math.exp(-decay)
    series = 0.0
    for index in range(len(_SERIES_WEIGHTS) - 1, -1, -1):
        series = _SERIES_WEIGHTS[index] - decay * series
    return decay - decay * decay * (0.5 - decay * series)


@kernel
def compute_first_difference(a: float, b: float) -> float:
    """Return (exp(a) - exp(b)) / (a - b).

    Args:
        a: First exponent.
        b: Second exponent.
    """
    gap = abs(a - b)
    if max(abs(a), abs(b)) < _SERIES_RANGE:
        return _sum_series(a, b, 0.0)[0]
    highest = math.exp(max(a, b))
    return highest if gap == 0 else highest * compute_decayed_fraction(gap) / gap


@kernel
def compute_second_difference(a: float, b: float, c: float) -> float:
    """Return the second divided difference of exp, which is symmetric in its arguments.

    Args:
        a: First exponent.
        b: Second exponent.
        c: Third exponent.
    """
    low, high = min(a, b, c), max(a, b, c)
    if max(-low, high) < _SERIES_RANGE:
        return _sum_series(a, b, c)[1]
    if high - low < _COINCIDENT:
        return math.exp((a + b + c) / 3) / 2
    middle = max(min(a, b), min(max(a, b), c))
    return (compute_first_difference(high, middle) - compute_first_difference(middle, low)) / (
        high - low
    )


@kernel
def _sum_series(a: float, b: float, c: float) -> tuple[float, float]:
    """Return the first difference at `a` and `b`, and the second, from Taylor's series.

    A divided difference of a power is a complete homogeneous polynomial of the points. Daily decay
    rates are small, and this is several times as fast as the calls of `exp`.
    """
    of_one = of_two = of_three = first = 1.0
    second = 0.5
    for index in range(len(_SERIES_WEIGHTS)):
        of_one *= a
        of_two = of_one + b * of_two
        of_three = of_two + c * of_three
        first += (index + 3) * _SERIES_WEIGHTS[index] * of_two
        second += _SERIES_WEIGHTS[index] * of_three
    return first, second
