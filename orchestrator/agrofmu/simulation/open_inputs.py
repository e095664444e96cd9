"""Selection of the unconnected inputs that a host program may set."""

from agrofmu.coupling.bottom import describe_ignored_input
from agrofmu_components.contract.records import get_declarations
from agrofmu_components.contract.variables import GrassOutputs, OptionalOutputs
from agrofmu_components.field import Field


def is_host_input(variable: str, field: Field) -> bool:
    """Return False for an input that the field ignores or that only another model may give.

    Args:
        variable: The name of an unconnected input.
        field: The simulated field.
    """
    if describe_ignored_input(variable, field):
        return False
    return variable not in {*get_declarations(GrassOutputs), *get_declarations(OptionalOutputs)}
