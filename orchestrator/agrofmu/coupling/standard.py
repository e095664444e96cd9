"""The standard variables of some roles, by name."""

from collections.abc import Iterable
from typing import NamedTuple

from agrofmu_components.contract import Role
from agrofmu_components.contract.quantity import Quantity
from agrofmu_components.contract.records import get_declarations
from agrofmu_components.contract.variables import HourlyWeather

HOURLY = {name: declared.quantity for name, declared in get_declarations(HourlyWeather).items()}


class StandardVariable(NamedTuple):
    role: Role
    quantity: Quantity
    is_array: bool


def collect_variables(roles: Iterable[Role]) -> dict[str, StandardVariable]:
    """Return the variables that `roles` publish, by name."""
    return {
        name: StandardVariable(role, declared.quantity, record is role.arrays)
        for role in roles
        for record in role.records
        for name, declared in get_declarations(record).items()
    }
