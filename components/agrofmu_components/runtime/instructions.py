"""The instructions by which the compiled loop runs a participant's step."""

from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from agrofmu_components.runtime.addresses import ARGUMENT_COUNT
from agrofmu_components.runtime.calls import BoundKernel

KERNEL_RAISED = -(2**62)  # a status
END_REQUESTED = -1  # the status of an FMI 3 step that succeeded, but is to be the last

Operand: TypeAlias = int | np.ndarray[Any, Any]  # an array stands for its address


class Operation(IntEnum):
    """The opcodes, with their operands. Indices and arguments are int64, and values float64."""

    PYTHON = 0  # none: it only calls `handle_status`
    COPY = 1  # count, source, target
    GATHER = 2  # count, source, target, source indices
    CONVERT = 3  # count, source, target, rows of (source index, target index, factor, offset)
    CHECK = 4  # count, values, rows of (index, minimum, maximum, whether NaN is allowed)
    KERNEL = 5  # arguments, trampoline, address of the day and slot, slot
    FMI_CALL = 6  # arguments, function
    FMI_SEND = 7  # count, arguments, function, the values last sent
    FMI_STEP = 8  # clock, arguments, function, second of the day to reach, time unit, end request


class Instruction(NamedTuple):
    """An operation with its operands, whose arrays it keeps alive.

    For a status other than 0 the loop calls `handle_status(day, status)`, and continues unless that
    raises `RunError`.
    """

    operation: Operation
    operands: Sequence[Operand] = ()
    handle_status: Callable[[int, int], object] = lambda day, status: None


def get_instructions(participant: Any, slot: int) -> Sequence[Instruction]:
    """Return a participant's `instructions`, or a call of `advance` if a subclass overrides it.

    Args:
        participant: A component or FMU.
        slot: The slot of the day, from 0 to 5.
    """
    for base in type(participant).__mro__:
        if "instructions" in vars(base) and (instructions := participant.instructions(slot)):
            return instructions  # type: ignore[no-any-return]
        if "advance" in vars(base):
            break
    return [Instruction(Operation.PYTHON, (), lambda day, _: participant.advance(day, slot))]


def get_address(operand: Operand) -> int:
    """Return an operand as an integer.

    Args:
        operand: An integer, or an array, whose address is returned.
    """
    return operand.ctypes.data if isinstance(operand, np.ndarray) else operand


def create_argument_buffer(words: Sequence[Operand]) -> Any:
    """Return an int64 array of arguments, padded with zeros to `ARGUMENT_COUNT`.

    Args:
        words: The integer and array arguments of a C function.
    """
    return np.array([*map(get_address, words), *[0] * (ARGUMENT_COUNT - len(words))], np.int64)


def create_range_check(
    values: Any, ranges: Sequence[tuple[int, float, float, bool]], on_failure: Callable[[], None]
) -> Instruction:
    """Return an instruction that checks values against their ranges.

    Args:
        values: The float array to check.
        ranges: Rows of (index, minimum, maximum, whether NaN is allowed).
        on_failure: Called if a value is out of range.
    """
    operands = len(ranges), values, np.array(ranges, dtype=float)
    return Instruction(Operation.CHECK, operands, lambda *_: on_failure())


def create_kernel_call(
    step: BoundKernel, slot: int, handle_status: Callable[[int, int], None]
) -> Instruction:
    """Return an instruction that calls a compiled step.

    Args:
        step: A kernel that is bound to its model, and returns a status or None.
        slot: The slot of the day, from 0 to 5.
        handle_status: Called with the day and any status other than 0.
    """
    operands = step.address, step.trampoline, step.integers_address, slot
    return Instruction(Operation.KERNEL, operands, handle_status)
