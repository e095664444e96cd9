"""The FMI calls of one step, as instructions for the compiled loop."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from agrofmu_components.contract import FloatArray
from agrofmu_components.runtime.instructions import (
    Instruction,
    Operation,
    create_argument_buffer,
    create_range_check,
)
from agrofmu_fmus.host.instance import Instance
from agrofmu_fmus.host.transfer import get_dtype

_CACHE_VALID_INDEX = 6  # index in the arguments of `Operation.FMI_SEND`


def create_usable_check(instance: Instance) -> Instruction:
    """Return the instruction that raises `RunError` if `instance` has failed or is closed."""
    ranges = [(0, 1, math.inf, False)]
    return create_range_check(instance.usable_flag, ranges, instance.check_usable)


class DirectCalls:
    """Instructions for an FMU of agrofmu whose inputs and outputs are all doubles."""

    def __init__(self, instance: Instance, inputs: FloatArray, outputs: FloatArray) -> None:
        self._instance, self._inputs, self._outputs = instance, inputs, outputs
        fmu = instance.fmu
        self._variables = {"Set": fmu.get_variables("input"), "Get": fmu.get_variables("output")}
        self._references = {
            direction: np.array([variable.valueReference for variable in variables], np.uint32)
            for direction, variables in self._variables.items()
        }
        self._sent_inputs = inputs.copy()
        references = self._references["Set"]
        self._send_arguments = create_argument_buffer(
            [instance.address, 0, 0, 0, references, inputs, 0]
        )

    @property
    def is_supported(self) -> bool:
        by_type = {v.type: v for variables in self._variables.values() for v in variables}
        return all(get_dtype(self._instance.fmu, v) == np.float64 for v in by_type.values())

    def wrap_step(self, step: Instruction) -> list[Instruction]:
        """Return `step` between the instructions that set the inputs and get the outputs."""
        before = [self._create_send()] if len(self._inputs) else []
        after = [self._create_accessor("Get", self._outputs)] if len(self._outputs) else []
        return [create_usable_check(self._instance), *before, step, *after]

    def create_step(
        self, clock: Any, second: int, time_unit: float, on_failure: Callable[[int], None]
    ) -> Instruction:
        """Return the instruction that steps from the time in `clock` to `second` of the day."""
        instance = self._instance
        arguments = create_argument_buffer(
            [instance.address, False, *instance.step_output_addresses]
        )
        function, unit = instance.get_function_address("DoStep"), np.array([time_unit])
        operands = clock, arguments, function, second, unit, instance.termination_flag
        return Instruction(Operation.FMI_STEP, operands, lambda _, status: on_failure(status))

    def invalidate_inputs(self) -> None:
        """Force the next step to send all inputs, since the FMU's values may have changed."""
        self._send_arguments[_CACHE_VALID_INDEX] = False

    def _create_send(self) -> Instruction:
        """Return an instruction that skips unchanged inputs only if the FMU declares slots."""
        if self._instance.fmu.is_fmi3 or not self._instance.fmu.annotation.slots:
            return self._create_accessor("Set", self._inputs)
        function = self._instance.get_function_address("SetReal")
        operands = len(self._inputs), self._send_arguments, function, self._sent_inputs
        return Instruction(Operation.FMI_SEND, operands, self._raise_error)

    def _create_accessor(self, direction: str, values: FloatArray) -> Instruction:
        instance, references = self._instance, self._references[direction]
        operands: list[Any] = [instance.address, references, len(references), values, len(values)]
        function = instance.get_function_address(
            direction + ("Float64" if instance.fmu.is_fmi3 else "Real")
        )
        arguments = create_argument_buffer(operands)
        return Instruction(Operation.FMI_CALL, (arguments, function), self._raise_error)

    def _raise_error(self, _day: int, status: int) -> None:
        self._instance.raise_error(status)
