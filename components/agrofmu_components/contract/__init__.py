"""The component API: declarations, memory blocks, roles, balances and kernel decorators."""

from agrofmu_components.contract.balances import Balance, Substance
from agrofmu_components.contract.blocks import Data, Inputs, Outputs, Parameters, Rows, State
from agrofmu_components.contract.component import Component
from agrofmu_components.contract.errors import InputError, RunError
from agrofmu_components.contract.ordering import Ordering
from agrofmu_components.contract.quantity import like, quantity, setting
from agrofmu_components.contract.records import Record, create_rows, store
from agrofmu_components.contract.roles import Role
from agrofmu_components.contract.values import (
    MISSING_VALUE,
    AnnualDay,
    Choice,
    FloatArray,
    Table,
    When,
)
from agrofmu_components.runtime.kernel import OK, entry_kernel, kernel

__all__ = [
    "MISSING_VALUE",
    "OK",
    "AnnualDay",
    "Balance",
    "Choice",
    "Component",
    "Data",
    "FloatArray",
    "InputError",
    "Inputs",
    "Ordering",
    "Outputs",
    "Parameters",
    "Record",
    "Role",
    "Rows",
    "RunError",
    "State",
    "Substance",
    "Table",
    "When",
    "create_rows",
    "entry_kernel",
    "kernel",
    "like",
    "quantity",
    "setting",
    "store",
]
