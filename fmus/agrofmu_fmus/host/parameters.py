"""Validation and setting of an FMU's parameter values, in the FMU's units."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from agrofmu_fmus.host.fmu import Fmu, get_quantity
from agrofmu_fmus.host.instance import Instance
from agrofmu_fmus.host.transfer import get_accessor_type, get_dtype


def get_settable_variables(fmu: Fmu) -> dict[str, Any]:
    """Return the variables that have a start value, except numeric inputs, by name.

    Args:
        fmu: The FMU to inspect.
    """
    return {
        variable.name: variable
        for variable in fmu.description.modelVariables
        if is_assignable(variable) and (variable.causality != "input" or variable.type == "String")
    }


def is_assignable(variable: Any) -> bool:
    """Return whether a variable can be given a value before the FMU is initialised.

    Args:
        variable: An FMPy model variable.
    """
    return (
        variable.variability != "constant"
        and variable.initial in ("exact", "approx")
        and variable.type not in ("Binary", "Clock")
    )


def validate_value(fmu: Fmu, variable: Any, value: Any) -> str | None:
    """Return the requirement that `value` violates, or None.

    Args:
        fmu: The FMU that declares `variable`.
        variable: An FMPy model variable.
        value: A scalar or nested list, in the unit of `variable`.
    """
    elements, count = to_elements(variable, value), math.prod(variable.shape)
    if len(elements) != count:
        return f"must be a list of {count} values" if variable.shape else "must be a single value"
    if variable.type in ("String", "Boolean"):
        cls, expected = (str, "text") if variable.type == "String" else (bool, "true or false")
        return None if all(isinstance(item, cls) for item in elements) else f"must be {expected}"
    if (items := _get_items(variable)) and any(item not in items.values() for item in elements):
        return f"must be one of {', '.join(f'{name} ({item})' for name, item in items.items())}"
    if any(isinstance(item, bool) or not isinstance(item, int | float) for item in elements):
        return "must be a number"
    dtype = get_dtype(fmu, variable)
    if dtype.kind != "f":
        limits = np.iinfo(dtype)
        if not all(limits.min <= item <= limits.max and item == int(item) for item in elements):
            return f"must be a whole number that fits the type {variable.type}"
    quantity = get_quantity(variable)
    lower = -math.inf if quantity.minimum is None else quantity.minimum
    upper = math.inf if quantity.maximum is None else quantity.maximum
    if not all(lower <= item <= upper for item in elements):
        return f"must be {quantity.format_range() or 'a number'}"
    return None


def resize_arrays(fmu: Fmu, values: Mapping[str, Any]) -> Fmu:
    """Return a copy of `fmu` with the array shapes that its structural parameters imply.

    Args:
        fmu: The FMU to copy.
        values: Parameter values, by name.
    """
    fmu = fmu.copy_description()
    by_name = get_settable_variables(fmu)
    sizes = {
        by_name[name].valueReference: int(value)
        for name, value in values.items()
        if is_structural(by_name[name]) and isinstance(value, int | float)
    }
    for variable in fmu.description.modelVariables:
        dimensions = zip(variable.dimensions, variable.shape, strict=True)
        variable.shape = tuple(sizes.get(axis.valueReference, size) for axis, size in dimensions)
    return fmu


def is_structural(variable: Any) -> bool:
    """Return whether a variable is a structural parameter of FMI 3.

    Args:
        variable: An FMPy model variable.
    """
    return bool(variable.causality == "structuralParameter")


def start_initialisation(
    instance: Instance,
    values: Mapping[str, Any],
    start_time: float,
    stop_time: float,
    tolerance: float | None,
) -> None:
    """Enter initialisation mode, and set each of `values` in the mode that FMI prescribes."""
    by_name = get_settable_variables(instance.fmu) if values else {}

    def set_values(*causalities: str) -> None:
        for name, value in values.items():
            if by_name[name].causality in causalities:
                _set_value(instance, by_name[name], value)

    with instance.translate_errors():
        if any(is_structural(by_name[name]) for name in values):
            instance.slave.enterConfigurationMode()
            set_values("structuralParameter")
            instance.slave.exitConfigurationMode()
        set_values("parameter", "calculatedParameter", "output", "local")
        instance.enter_initialisation(start_time, stop_time, tolerance)
        set_values("input")


def to_elements(variable: Any, value: Any) -> list[Any]:
    """Return the elements of `value` in row-major order, with enumeration items as numbers."""
    items = _get_items(variable)
    return [items.get(e, e) if isinstance(e, str) else e for e in _flatten_value(value)]


def _get_items(variable: Any) -> dict[str, int]:
    """Return the values of an enumeration by name, and nothing for another type."""
    return {item.name: int(item.value) for item in getattr(variable.declaredType, "items", ())}


def _set_value(instance: Instance, variable: Any, value: Any) -> None:
    elements, type_name = to_elements(variable, value), get_accessor_type(instance.fmu, variable)
    if "Int" in type_name:
        elements = [int(element) for element in elements]
    getattr(instance.slave, f"set{type_name}")([variable.valueReference], elements)


def _flatten_value(value: Any) -> list[Any]:
    """Return the elements of `value` in row-major order."""
    if isinstance(value, list | tuple):
        return [element for item in value for element in _flatten_value(item)]
    return [value]
