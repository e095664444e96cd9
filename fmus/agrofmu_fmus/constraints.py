"""Constraints on the values that a host sets. Native and Python FMUs both enforce them."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from agrofmu_components.contract import Component
from agrofmu_components.contract.roles import SLOTS_PER_DAY
from agrofmu_components.contract.variables import MAY_BE_ABSENT
from agrofmu_components.field.period import Period, compute_days_of_year
from agrofmu_fmus.variables import ValueType, Variable, list_port_variables

RANGE_TOLERANCE = 1e-9  # by how much an input may exceed its range

BELOW, EQUAL, ABOVE = 1, 2, 4

# An FMU cannot see its connections, so it infers a coupling from its inputs:
# - They change between steps, and a step continues past an exchange slot. Others then read its
#   outputs too late. That is an error, except in steps of whole days, which one FMU alone takes.
# - The input day_of_year has changed, but only to that of yesterday. That is always an error.
STALE_INPUT_ERROR = (
    "this step would use stale inputs, as the FMUs exchange values within the day. Take steps of "
    "14400 s, or export one FMU with --single. One FMU alone also takes steps of whole days, if "
    "day_of_year and the other inputs are those of the day that starts"
)
DAILY_STEP_WARNING = (
    "this FMU is stepped by whole days. That is correct for a single FMU. Coupled to the others it "
    "uses values that are a day old, and yields come out too low; take steps of 14400 s, or export "
    "one FMU with --single"
)
_DATE_INPUT = "day_of_year"


class Limit(NamedTuple):
    """The range of a parameter or an input. Its start value is always allowed too."""

    position: int  # in memory
    type: ValueType
    minimum: float
    maximum: float
    may_be_nan: bool
    name: str
    range_text: str  # the range as text


class Relation(NamedTuple):
    """A required ordering of a parameter and another parameter or a constant."""

    position: int
    other_index: int  # a position, or -1 for the constant
    constant: float
    outcomes: int  # the sum of those allowed: BELOW, EQUAL, ABOVE
    message: str


@dataclass(frozen=True)
class ExposedParameters:
    """The parameters that a host may set."""

    parameters: Sequence[Variable]
    relations: Sequence[Relation] = ()


class Constraints(NamedTuple):
    """All that an FMU enforces on its host. The default enforces nothing, for agrofmu's master."""

    parameters: Sequence[Limit] = ()  # in memory order, as are the inputs
    inputs: Sequence[Limit] = ()
    relations: Sequence[Relation] = ()
    exchange_slots: int = 0  # a bit for each slot whose outputs others need on the same day
    date_input: int = -1  # the position of the input day_of_year
    previous_dates: Sequence[int] = ()  # for each day, the day of the year of the day before it

    @classmethod
    def from_component(
        cls, component: Component, period: Period, exposed: ExposedParameters
    ) -> "Constraints":
        """Return the constraints of an exported FMU.

        Args:
            component: The component to export.
            period: The simulated days.
            exposed: The parameters that a host may set.
        """
        inputs = {p.name: p for p in list_port_variables(component) if p.causality == "input"}
        constraints = cls(
            sorted(_create_limit(parameter, 0.0) for parameter in exposed.parameters),
            sorted(_create_limit(port, RANGE_TOLERANCE) for port in inputs.values()),
            exposed.relations,
            _compute_exchange_mask(component),
        )
        # The weather writes the date in slot 0, so only a later slot reads today's.
        if _DATE_INPUT not in inputs or constraints.exchange_slots <= 1:
            return constraints
        dates = compute_days_of_year(period.to_date(-1), period.days).astype(int).tolist()
        return constraints._replace(date_input=inputs[_DATE_INPUT].index, previous_dates=dates)


def compare_values(value: float, other: float) -> int:
    """Return `BELOW`, `EQUAL` or `ABOVE`.

    Args:
        value: The left operand.
        other: The right operand.
    """
    return BELOW if value < other else ABOVE if value > other else EQUAL


def _compute_exchange_mask(component: Component) -> int:
    needs_others = any(not port.optional for port in component.interface.inputs)
    slots = component.interface.slots if needs_others else ()
    return sum(1 << slot for slot in slots if slot < SLOTS_PER_DAY - 1)


def _create_limit(variable: Variable, margin: float) -> Limit:
    quantity, largest = variable.quantity, sys.float_info.max
    just_above = None if quantity.above is None else math.nextafter(quantity.above, math.inf)
    minimum = max(bound for bound in (-largest, quantity.minimum, just_above) if bound is not None)
    maximum = largest if quantity.maximum is None else quantity.maximum
    return Limit(
        variable.index,
        variable.type,
        minimum - margin,
        maximum + margin,
        math.isnan(variable.start) or variable.name in MAY_BE_ABSENT,
        variable.name,
        quantity.format_range() or "a finite number",
    )
