"""Bulk transfer of values between an FMU and an array of floats, with one call per FMI type."""

import ctypes
import math
from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np

from agrofmu_components.contract import FloatArray, RunError
from agrofmu_fmus.host.fmu import Fmu
from agrofmu_fmus.host.instance import Instance
from agrofmu_fmus.host.log import WARNING

_FMI2_TYPES = {"Real": "float64", "Integer": "int32", "Boolean": "int32"}

FmiCall = Callable[[], int]  # returns an FMI status


def get_accessor_type(fmu: Fmu, variable: Any) -> str:
    """Return the suffix of the FMI functions that get and set `variable`."""
    if variable.type == "Enumeration":
        return "Int64" if fmu.is_fmi3 else "Integer"
    return str(variable.type)


def create_transfer(
    instance: Instance,
    direction: Literal["Get", "Set"],
    variables: Sequence[Any],
    values: FloatArray,
) -> FmiCall | None:
    """Return the call that fills or sends `values`, which holds the elements of `variables`."""
    sizes = [math.prod(variable.shape) for variable in variables]
    type_names = [get_accessor_type(instance.fmu, variable) for variable in variables]
    calls = []
    for type_name in dict.fromkeys(type_names):
        selected = [v for v in variables if get_accessor_type(instance.fmu, v) == type_name]
        indices = np.flatnonzero(np.repeat(np.array(type_names) == type_name, sizes))
        dtype = get_dtype(instance.fmu, selected[0])
        is_direct = dtype == values.dtype and len(indices) == len(values)
        buffer = values if is_direct else np.zeros(len(indices), dtype)
        call = _bind_accessor(instance, direction + type_name, selected, buffer)
        if is_direct:
            return call
        if direction == "Get":
            calls.append(_create_reader(call, buffer, values, indices))
        else:
            names = np.repeat([variable.name for variable in variables], sizes)[indices]
            calls.append(_create_writer(call, buffer, values, indices, type_name, names))

    def call_all() -> int:
        return next((status for call in calls if (status := call()) > WARNING), 0)

    return call_all if calls else None


def get_dtype(fmu: Fmu, variable: Any) -> np.dtype[Any]:
    type_name = get_accessor_type(fmu, variable)
    if fmu.is_fmi3:
        return np.dtype("bool" if type_name == "Boolean" else type_name.lower())
    return np.dtype(_FMI2_TYPES[type_name])


def _bind_accessor(instance: Instance, name: str, variables: list[Any], buffer: Any) -> FmiCall:
    """Return the FMI function `name`, such as SetReal, bound to `variables` and `buffer`."""
    references = (ctypes.c_uint * len(variables))(*(v.valueReference for v in variables))
    data = (ctypes.c_char * buffer.nbytes).from_buffer(buffer)
    counts = (ctypes.c_size_t(len(buffer)),) if instance.fmu.is_fmi3 else ()
    return instance.bind_function(name, references, ctypes.c_size_t(len(variables)), data, *counts)


def _create_reader(call: FmiCall, buffer: Any, values: Any, indices: Any) -> FmiCall:
    def read_values() -> int:
        status = call()
        values[indices] = buffer
        return status

    return read_values


def _create_writer(
    call: FmiCall, buffer: Any, values: Any, indices: Any, type_name: str, names: Any
) -> FmiCall:
    """Return a setter that rounds to the nearest integer, or maps non-zero values to true."""

    def write_values() -> int:
        floats = values[indices]
        if buffer.dtype.kind != "f":
            converted = floats != 0 if type_name == "Boolean" else np.rint(floats)
            with np.errstate(invalid="ignore"):
                buffer[:] = converted
            if (invalid := (buffer != converted) | np.isnan(floats)).any():
                name, value = names[invalid][0], floats[invalid][0]
                raise RunError(f"its {type_name} input {name} cannot hold {value:g}")
        else:
            buffer[:] = floats
        return call()

    return write_values
