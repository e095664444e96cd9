"""The base of the components that derive the outputs which an FMU in a role lacks."""

import pkgutil
from collections.abc import Set
from typing import ClassVar, NamedTuple

from agrofmu_components.contract.balances import Balance
from agrofmu_components.contract.blocks import Outputs, get_blocks
from agrofmu_components.contract.component import Component
from agrofmu_components.contract.records import get_declarations
from agrofmu_components.contract.roles import Role


class FallbackPlan(NamedTuple):
    """How a fallback takes part in one run."""

    outputs: Set[str]
    reported_outputs: Set[str]  # those that the run's warning names
    slots: tuple[int, ...] = ()  # empty for the slots of its role
    balances: tuple[Balance, ...] = ()


class Fallback(Component):
    """A component that runs in-process beside an FMU, and publishes only what that lacks."""

    method: ClassVar[str]  # completes the warning "ROLE does not give NAMES; that is ..."
    runs_first: ClassVar[bool] = False  # within a slot, so that the FMU can read its outputs

    @classmethod
    def find_derivable_outputs(cls, provided: Set[str]) -> set[str]:
        """Return the variables that it can add; by default, all outputs of its `Model`.

        Args:
            provided: The variables that other participants publish.
        """
        records = (
            block.record_type for block in get_blocks(cls.Model) if block.category is Outputs
        )
        return {
            name for record in records if record for name in get_declarations(record)
        } - provided

    @classmethod
    def create_plan(cls, provided: Set[str], required: Set[str]) -> FallbackPlan | None:
        """Return its part in a run, or None if it has none.

        Args:
            provided: The variables that other participants publish.
            required: The variables that other participants read.
        """
        names = cls.find_derivable_outputs(provided) & required
        return FallbackPlan(names, names) if names else None


def load_fallback(role: Role) -> type[Fallback] | None:
    """Import the fallback that a role declares, if any.

    Args:
        role: The role's declaration.
    """
    return pkgutil.resolve_name(role.fallback) if role.fallback else None
