"""The FMI variables of a component, each of which is one element of its flat memory.

Value references count from the first input, and wrap around to the parameters. Those of inputs and
outputs are thus independent of the length of the run, and small, which Python handles fastest.
"""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from agrofmu_components.contract import Choice, Component, Parameters, Record, Table
from agrofmu_components.contract.assembly import iter_members
from agrofmu_components.contract.quantity import Quantity
from agrofmu_components.contract.records import Declaration, get_declarations, is_subclass

_ELEMENT_BYTES = 8

Causality = Literal["parameter", "input", "output"]
ValueType = Literal["Real", "Integer", "Boolean"]  # the last two are 64-bit integers in memory


@dataclass(frozen=True)
class Variable:
    name: str
    index: int  # in memory
    causality: Causality
    quantity: Quantity
    start: float
    type: ValueType = "Real"
    source: Quantity | None = None  # of a parameter: its declaration, compared by identity


def get_input_offset(component: Component) -> int:
    """Return the memory index that has the value reference 0.

    Args:
        component: The component to export.
    """
    return len(component.memory) - len(component.outputs) - len(component.inputs)


def get_value_reference(variable: Variable, component: Component) -> int:
    return (variable.index - get_input_offset(component)) % len(component.memory)


def list_port_variables(component: Component) -> list[Variable]:
    """Return the inputs and outputs, with the elements of each array adjacent."""
    return [element for array in group_port_variables(component).values() for element in array]


def group_port_variables(component: Component) -> dict[str, list[Variable]]:
    """Return the elements of each input and output, by its name without an index."""
    interface, memory = component.interface, component.memory
    ports = (*interface.inputs, *interface.outputs)
    by_name: dict[str, list[Variable]] = {}
    for reference, port in enumerate(ports):
        causality: Causality = "input" if reference < len(interface.inputs) else "output"
        index = get_input_offset(component) + reference
        element = Variable(port.name, index, causality, port.quantity, memory.item(index))
        by_name.setdefault(port.variable, []).append(element)
    return by_name


def iter_parameters(component: Component) -> Iterator[Variable]:
    """Yield the parameters, named `block.field` or `block[row].field`.

    Args:
        component: The component to export.
    """
    for block, index_range in component.block_slices.items():
        if block.category is not Parameters or block.record_type is None:
            continue
        for row in range(component.rows.get(block.name, 1)):
            name = f"{block.name}[{row + 1}]" if block.name in component.rows else block.name
            start = index_range.start + row * block.row_length
            yield from _iter_record(component.memory, name, start, block.record_type, block.dtype)


def iter_member_parameters(component: Component) -> Iterator[Variable]:
    """Yield the parameters of an assembly's members, prefixed with each member's label.

    Args:
        component: The assembly. Any other component yields nothing.
    """
    for label, member, offset in iter_members(component):
        for parameter in iter_parameters(member):
            name, index = f"{label}.{parameter.name}", offset + parameter.index
            yield dataclasses.replace(parameter, name=name, index=index)


def _iter_record(memory: Any, name: str, start: int, cls: type, dtype: Any) -> Iterator[Variable]:
    for field in dtype.names:
        declared, (layout, offset) = get_declarations(cls)[field], dtype.fields[field]
        path, offset_index = f"{name}.{field}", start + offset // _ELEMENT_BYTES
        if declared.value_type is Table:
            yield from _iter_table(memory, path, offset_index, declared.quantity, layout)
        elif is_subclass(declared.value_type, Record):
            yield from _iter_record(memory, path, offset_index, declared.value_type, layout)
        elif declared.quantity.length:
            for index in range(declared.quantity.length):
                element = f"{path}[{index + 1}]"
                yield _create_real(memory, element, offset_index + index, declared.quantity)
        elif declared.value_type is float:
            yield _create_real(memory, path, offset_index, declared.quantity)
        else:
            yield _create_integer(memory, path, offset_index, declared)


def _iter_table(
    memory: Any, name: str, start: int, quantity: Quantity, layout: Any
) -> Iterator[Variable]:
    """Yield the y values only, so that a host cannot break the order of the x values."""
    table = np.frombuffer(memory, layout, count=1, offset=start * _ELEMENT_BYTES)[0]
    first = start + layout.fields["y"][1] // _ELEMENT_BYTES
    for index, argument in enumerate(table["x"][: table["count"]]):
        meaning = f"{quantity.meaning}, at {quantity.argument or 'x'} = {argument:g}"
        point = dataclasses.replace(quantity, meaning=meaning)
        element = _create_real(memory, f"{name}[{index + 1}]", first + index, quantity)
        yield dataclasses.replace(element, quantity=point)


def _create_real(memory: Any, name: str, index: int, quantity: Quantity) -> Variable:
    return Variable(name, index, "parameter", quantity, memory.item(index), source=quantity)


def _create_integer(memory: Any, name: str, index: int, declared: Declaration) -> Variable:
    python_type, quantity = declared.value_type, declared.quantity
    if is_subclass(python_type, Choice):
        labels = ", ".join(f"{choice.value} {choice.label}" for choice in python_type)
        meaning = f"{quantity.meaning}: {labels}"
        lower, upper = int(min(python_type)), int(max(python_type))
        quantity = dataclasses.replace(quantity, meaning=meaning, minimum=lower, maximum=upper)
    start = memory.view(np.int64).item(index)
    value_type: ValueType = "Boolean" if python_type is bool else "Integer"
    return Variable(name, index, "parameter", quantity, start, value_type, declared.quantity)
