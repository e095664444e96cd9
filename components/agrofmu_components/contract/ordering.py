"""Required orderings of a record's numbers, which both a scenario and an FMU enforce."""

import operator
from typing import Any, Literal, NamedTuple

Comparison = Literal["<", "<=", "!=", ">=", ">"]

COMPARISONS = {  # the operator of each, and its text after "must"
    "<": (operator.lt, "lie below"),
    "<=": (operator.le, "not lie above"),
    "!=": (operator.ne, "differ from"),
    ">=": (operator.ge, "not lie below"),
    ">": (operator.gt, "lie above"),
}


class Ordering(NamedTuple):
    """A comparison of a field with another field or a constant. It holds if either is None."""

    name: str
    comparison: Comparison
    other: str | float
    message: str = ""  # replaces the generated one in a scenario

    def find_error(self, record: Any) -> str:
        """Return the error message if `record` violates this ordering, or else ""."""
        value, (compare, text) = getattr(record, self.name), COMPARISONS[self.comparison]
        bound = getattr(record, self.other) if isinstance(self.other, str) else self.other
        if value is None or bound is None or compare(value, bound):
            return ""
        other = f"{self.other} ({bound:g})" if isinstance(self.other, str) else f"{bound:g}"
        return self.message or f"{self.name} ({value:g}) must {text} {other}"
