"""The compiled daily loop: an interpreter of an instruction table."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agrofmu_components.runtime.addresses import (
    call_function,
    call_step,
    call_trampoline,
    to_float_pointer,
    to_int_pointer,
)
from agrofmu_components.runtime.calls import RETURNED_A_VALUE, RETURNED_NONE
from agrofmu_components.runtime.instructions import (
    END_REQUESTED,
    KERNEL_RAISED,
    Instruction,
    Operation,
    get_address,
)
from agrofmu_components.runtime.kernel import entry_kernel, kernel

_ROW_LENGTH = 7  # an operation and its operands
_FMI_WARNING = 1
_SECONDS_PER_DAY = 86_400


def encode_instructions(instructions: Sequence[Instruction]) -> Any:
    """Return the instruction table for `run_days`.

    Args:
        instructions: One day's instructions. They must outlive the table, which holds addresses.
    """
    table = np.zeros((len(instructions), _ROW_LENGTH), np.int64)
    for row, (operation, operands, _) in zip(table, instructions, strict=True):
        row[: 1 + len(operands)] = operation, *map(get_address, operands)
    return table


@entry_kernel
def run_days(
    table: Any,
    bus: NDArray[np.float64],
    rows: NDArray[np.float64],
    first_day: int,
    day: int,
    first_index: int,
) -> tuple[int, int, int]:
    """Execute the instruction table day by day, and record the bus after each day.

    Args:
        table: The result of `encode_instructions`.
        bus: The current values of all variables.
        rows: The recording. Row 0 is the start of `first_day`, and later rows are filled.
        first_day: The day that row 1 records.
        day: The day at which to resume.
        first_index: The instruction at which to resume.

    Returns:
        The day, instruction index and status at which it stopped; status 0 if `rows` is full.
    """
    while day - first_day + 1 < len(rows):
        for index in range(first_index, len(table)):
            status = _execute_instruction(table[index], day)
            if status:
                return day, index, status
        day, first_index = day + 1, 0
        _copy_values(len(bus), bus, rows[day - first_day])
    return day, 0, 0


@kernel
def _execute_instruction(row: Any, day: int) -> int:
    operation, count = row[0], row[1]
    if operation == Operation.COPY:
        _copy_values(count, to_float_pointer(row[2]), to_float_pointer(row[3]))
    elif operation == Operation.GATHER:
        source, target, indices = (
            to_float_pointer(row[2]),
            to_float_pointer(row[3]),
            to_int_pointer(row[4]),
        )
        for index in range(count):
            target[index] = source[indices[index]]
    elif operation == Operation.CONVERT:
        _convert_units(
            count, to_float_pointer(row[2]), to_float_pointer(row[3]), to_float_pointer(row[4])
        )
    elif operation == Operation.CHECK:
        return _is_out_of_range(count, to_float_pointer(row[2]), to_float_pointer(row[3]))
    elif operation == Operation.KERNEL:
        return _call_kernel(row[2], row[1], to_int_pointer(row[3]), day, row[4])
    elif operation == Operation.FMI_CALL:
        return _ignore_warning(call_function(row[2], row[1]))
    elif operation == Operation.FMI_SEND:
        return _send_changes(row[3], row[2], count, to_int_pointer(row[4]))
    elif operation == Operation.FMI_STEP:
        return _step_fmu(row, day)
    return int(operation == Operation.PYTHON)


@kernel
def _copy_values(count: int, source: Any, target: Any) -> None:
    for index in range(count):
        target[index] = source[index]


@kernel
def _convert_units(count: int, source: Any, target: Any, links: Any) -> None:
    for index in range(0, 4 * count, 4):
        value, factor, offset = source[int(links[index])], links[index + 2], links[index + 3]
        target[int(links[index + 1])] = value * factor + offset


@kernel
def _is_out_of_range(count: int, values: Any, ranges: Any) -> int:
    for index in range(0, 4 * count, 4):
        value, minimum, maximum = values[int(ranges[index])], ranges[index + 1], ranges[index + 2]
        if not (minimum <= value <= maximum or (ranges[index + 3] and math.isnan(value))):
            return 1
    return 0


@kernel
def _call_kernel(trampoline: int, buffer: int, integers: Any, day: int, slot: int) -> int:
    """Call a step and return its status. `buffer` starts with the address of the result."""
    integers[0], integers[1] = day, slot
    code = call_trampoline(trampoline, buffer)
    if code == RETURNED_A_VALUE:
        return int(to_int_pointer(to_int_pointer(buffer)[0])[0])
    return 0 if code == RETURNED_NONE else KERNEL_RAISED


@kernel
def _send_changes(function: int, address: int, count: int, sent: Any) -> int:
    """Send only the index range in which the values differ bitwise from `sent`.

    The buffer at `address` holds the instance and three arguments to fill in, followed by all
    references, all values, and a flag for whether the FMU still holds the values last sent.
    """
    arguments = to_int_pointer(address)
    values, first, end = to_int_pointer(arguments[5]), 0, count
    if arguments[6]:
        while first < end and values[first] == sent[first]:
            first += 1
        while first < end and values[end - 1] == sent[end - 1]:
            end -= 1
    if first == end:
        return 0
    for index in range(first, end):
        sent[index] = values[index]
    arguments[1], arguments[3] = arguments[4] + 4 * first, arguments[5] + 8 * first
    arguments[2], arguments[6] = end - first, 1
    return _ignore_warning(call_function(function, address))


@kernel
def _step_fmu(row: Any, day: int) -> int:
    clock, unit = to_int_pointer(row[1]), to_float_pointer(row[5])[0]
    start, clock[0] = clock[0], day * _SECONDS_PER_DAY + row[4]
    status = _ignore_warning(call_step(row[3], row[2], start / unit, (clock[0] - start) / unit))
    return END_REQUESTED if not status and to_int_pointer(row[6])[0] else status


@kernel
def _ignore_warning(status: int) -> int:
    return int(status) if status > _FMI_WARNING else 0
