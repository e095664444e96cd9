"""Step functions, which map each class of a quantity to a value."""

import operator
from collections.abc import Callable

_COMPARISONS = {"<": operator.lt, "<=": operator.le}


def make_lookup(*classes: tuple[str, float, float], beyond: float) -> Callable[[float], float]:
    """Return a lookup of the first matching (comparison, limit, value), or else `beyond`."""
    return lambda quantity: next(
        (value for sign, limit, value in classes if _COMPARISONS[sign](quantity, limit)), beyond
    )
