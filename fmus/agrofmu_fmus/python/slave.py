"""A pythonfmu slave for any component. This module runs inside the FMU."""

import contextlib
import ctypes
import enum
import functools
import json
import logging
import math
import struct
import sys
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from pythonfmu.enums import Fmi2Status
from pythonfmu.fmi2slave import Fmi2Slave

from agrofmu_components.contract import Component, FloatArray, RunError
from agrofmu_components.contract.assembly import Assembly
from agrofmu_components.contract.roles import SECONDS_PER_SLOT, SLOTS_PER_DAY
from agrofmu_components.contract.values import MISSING_VALUE
from agrofmu_fmus.constraints import (
    DAILY_STEP_WARNING,
    STALE_INPUT_ERROR,
    Constraints,
    Limit,
    Relation,
    compare_values,
)
from agrofmu_fmus.variables import ValueType, get_input_offset

MANIFEST = "component.json"
MEMORY_IMAGE = "memory.bin"

# The binary forwards messages only if the host enables logging.
_LOG = logging.getLogger(__name__)
_SLOT_TOLERANCE = 1e-6  # of a slot, for hosts that add up their steps
_CHECKSUM = struct.Struct("<I")
_PROGRESS = struct.Struct("<qdd")  # the mode, the time, and the date that the model last read


class _Mode(enum.IntFlag):
    INSTANTIATED = 1
    INITIALISING = 2
    STEPPING = 4
    TERMINATED = 8
    UNINITIALISED = INSTANTIATED | INITIALISING


_MODE_DESCRIPTIONS = {
    _Mode.INSTANTIATED: "before initialisation",
    _Mode.INITIALISING: "during initialisation",
    _Mode.STEPPING: "after initialisation",
    _Mode.TERMINATED: "after termination",
}


def _count_completed_slots(time: float) -> int:
    return math.floor(time / SECONDS_PER_SLOT + _SLOT_TOLERANCE)


@functools.cache
def create_slave_class(cls: type[Component], *members: type[Component]) -> type:
    """Return the slave class for `cls`. It is cached, since the binary never releases a class."""
    return type("Slave", (ComponentSlave,), {"component_type": cls, "member_types": members})


class _Validator:
    """The checks that an exported FMU applies to a third-party host."""

    def __init__(self, stored: Constraints, image: FloatArray) -> None:
        self.parameters = {row[0]: Limit(*row) for row in stored.parameters}
        self.last_date = 0.0  # the input day_of_year when the model last read it
        self._stored = stored
        self._relations = [Relation(*row) for row in stored.relations]
        self._inputs = [Limit(*row) for row in stored.inputs]
        self._last_inputs: bytes | None = None
        self._inputs_changed = False
        self._lower = np.array([limit.minimum for limit in self._inputs])
        self._upper = np.array([limit.maximum for limit in self._inputs])
        self._image = image

    def check_value(self, limit: Limit, value: float) -> None:
        starts = self._image if limit.type == "Real" else self._image.view(np.int64)
        is_start = limit.may_be_nan if math.isnan(value) else value == starts[limit.position]
        if not (is_start or limit.minimum <= value <= limit.maximum):
            raise RunError(f"{limit.name} = {value:g}: must be {limit.range_text}")

    def check_inputs(self, values: FloatArray) -> None:
        for index in np.flatnonzero(~((self._lower <= values) & (values <= self._upper))):
            self.check_value(self._inputs[index], values[index])

    def check_relations(self, memory: FloatArray) -> None:
        for index, other, constant, outcomes, message in self._relations:
            if not outcomes & compare_values(
                memory[index], constant if other < 0 else memory[other]
            ):
                raise RunError(message)

    def check_exchange(self, component: Component, numbers: range) -> bool:
        """Reject stale inputs for the slots `numbers`. Return whether they may be a day old."""
        stored, inputs = self._stored, component.inputs.tobytes()
        self._inputs_changed |= self._last_inputs not in (None, inputs)
        self._last_inputs = inputs if numbers.stop else None
        is_late = self._inputs_changed and any(
            stored.exchange_slots >> number % SLOTS_PER_DAY & 1 for number in numbers[:-1]
        )
        is_stale = is_late and any(end % SLOTS_PER_DAY for end in (numbers.start, numbers.stop))
        date_slots = {*component.interface.slots} - {0} if stored.previous_dates else ()
        reader = next((number for number in numbers if number % SLOTS_PER_DAY in date_slots), None)
        if reader is not None:
            date, day = component.memory[stored.date_input], reader // SLOTS_PER_DAY
            is_stale |= day > 0 and self.last_date != date == stored.previous_dates[day]
            self.last_date = date
        if is_stale:
            raise RunError(STALE_INPUT_ERROR)
        return is_late


class ComponentSlave(Fmi2Slave):  # type: ignore[misc]
    """A component behind pythonfmu, which reports errors only as fatal or as a discarded step.

    Hosts treat a discarded step as a normal end. So a failed step is discarded only by an FMU
    without constraints, which agrofmu's master has staged for itself.
    """

    component_type: ClassVar[type[Component]]
    member_types: ClassVar[tuple[type[Component], ...]]

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        with contextlib.suppress(ValueError):
            sys.path.remove(self.resources)  # the binary adds it again for every instance
        manifest = json.loads(Path(self.resources, MANIFEST).read_bytes())
        self._component = self.component_type(**manifest["rows"])
        self._image = np.frombuffer(Path(self.resources, MEMORY_IMAGE).read_bytes())
        self._component.memory[:] = self._image
        if isinstance(self._component, Assembly):
            recipes = zip(manifest["members"].items(), self.member_types, strict=True)
            self._component.attach_members(
                {label: cls(**spec["rows"]) for (label, spec), cls in recipes}
            )
        stored = manifest["constraints"]
        self._validator = stored and _Validator(Constraints(**stored), self._image)
        self._guid: str = manifest["guid"]
        self._has_warned = False
        self._memory = self._component.memory
        self._days, self._slots = manifest["days"], frozenset(manifest["slots"])
        first = get_input_offset(self._component)
        self._inputs = range(first, first + len(self._component.inputs))
        self._mode, self._time, self._stop_time = _Mode.INSTANTIATED, 0.0, math.inf
        self._started = False  # whether the outputs agree with the parameters
        # A master accesses the same variables in every step, so their accessors are cached.
        self._readers: dict[int, tuple[list[int], Callable[[], Any]]] = {}  # by count
        self._writers: dict[tuple[int, int], tuple[list[int], Callable[..., None]]] = {}

    def setup_experiment(
        self, start_time: float, stop_time: float | None, _tolerance: float | None
    ) -> None:
        with self._translate_errors():
            self._check_mode("fmi2SetupExperiment", _Mode.INSTANTIATED)
            if _count_completed_slots(start_time) != 0:
                raise RunError(f"time starts at 0, on the first day, and not at {start_time:g} s")
        self._time, self._stop_time = start_time, math.inf if stop_time is None else stop_time

    def enter_initialization_mode(self) -> None:
        with self._translate_errors():
            self._check_mode("fmi2EnterInitializationMode", _Mode.INSTANTIATED)
        self._mode = _Mode.INITIALISING

    def exit_initialization_mode(self) -> None:
        with self._translate_errors():
            self._check_mode("fmi2ExitInitializationMode", _Mode.INITIALISING)
            self._start()
        self._mode = _Mode.STEPPING

    def terminate(self) -> None:
        with self._translate_errors():
            self._check_mode("fmi2Terminate", _Mode.STEPPING)
        self._mode = _Mode.TERMINATED

    def do_step(self, current_time: float, step_size: float) -> bool:
        try:
            for number in self._check_step(current_time, step_size):
                if number % SLOTS_PER_DAY in self._slots:
                    self._component.advance(*divmod(number, SLOTS_PER_DAY))
        except Exception as error:
            if self._validator:
                with self._translate_errors():
                    raise
            self.log(_format_error(error), Fmi2Status.error)
            return False
        self._time = current_time + step_size
        return True

    def get_real(self, references: list[int]) -> Any:
        cached = self._readers.get(len(references))
        if cached is None or cached[0] != references or not self._started:
            with self._translate_errors():
                cached = references, self._create_reader(self._get_indices(references, "Real"))
            self._readers[len(references)] = cached
        return cached[1]()

    def set_real(self, references: list[int], values: list[float]) -> None:
        key = references[0] if references else -1, len(references)
        cached = self._writers.get(key)
        is_stepping = self._mode is _Mode.STEPPING
        if cached is None or cached[0] != references or not is_stepping:
            if not (is_stepping and references and max(references) < len(self._inputs)):
                self._set_values(references, values, "Real")
                return
            with self._translate_errors():
                cached = references, self._create_writer(self._get_indices(references, "Real"))
            self._writers[key] = cached
        cached[1](*values)

    def get_integer(self, references: list[int], fmi_type: ValueType = "Integer") -> Any:
        with self._translate_errors():
            return self._memory.view(np.int64)[self._get_indices(references, fmi_type)].tolist()

    def set_integer(self, references: list[int], values: list[int]) -> None:
        self._set_values(references, values, "Integer")

    def get_boolean(self, references: list[int]) -> Any:
        return self.get_integer(references, "Boolean")

    def set_boolean(self, references: list[int], values: list[bool]) -> None:
        self._set_values(references, values, "Boolean")

    def _get_fmu_state(self) -> bytes:
        last_date = self._validator.last_date if self._validator else 0.0
        body = _PROGRESS.pack(self._mode, self._time, last_date) + self._component.get_state()
        return _CHECKSUM.pack(self._compute_checksum(body)) + body

    def _set_fmu_state(self, state: bytes) -> None:
        checksum, body = state[: _CHECKSUM.size], state[_CHECKSUM.size :]
        with self._translate_errors():
            if checksum != _CHECKSUM.pack(self._compute_checksum(body)):
                raise RunError("that state is damaged, or belongs to another FMU")
            self._component.set_state(body[_PROGRESS.size :])
        mode, self._time, last_date = _PROGRESS.unpack_from(body)
        self._mode, self._started = _Mode(mode), not mode & _Mode.UNINITIALISED
        if self._validator:
            self._validator.last_date = last_date

    _fmu_state_to_bytes = _fmu_state_from_bytes = staticmethod(bytes)

    def _start(self) -> None:
        """Initialise from the image, since a host may read outputs and then set a parameter."""
        if self._started:
            return
        preserved = [*self._inputs]
        if self._validator:
            self._validator.check_relations(self._memory)
            preserved += self._validator.parameters
        values = self._memory[preserved]
        self._memory[:] = self._image
        self._memory[preserved] = values
        self._component.start()
        self._started = True

    def _check_mode(self, function: str, modes: _Mode) -> None:
        if self._mode not in modes:
            raise RunError(f"{function} cannot be called {_MODE_DESCRIPTIONS[self._mode]}")

    def _check_step(self, time: float, size: float) -> range:
        """Return the numbers of the slots that a step completes, counted from the first day."""
        self._check_mode("fmi2DoStep", _Mode.STEPPING)
        tolerance, end_time = _SLOT_TOLERANCE * SECONDS_PER_SLOT, time + size
        if not abs(time - self._time) <= tolerance:
            raise RunError(f"a step must start at {self._time:.15g} s, not at {time:.15g} s")
        if not size > 0:
            raise RunError(f"the step size must be above 0 s, not {size:g} s")
        if end_time > self._stop_time + tolerance:
            raise RunError(
                f"a step cannot end at {end_time:.15g} s, after the stop time of "
                f"{self._stop_time:.15g} s"
            )
        numbers = range(_count_completed_slots(self._time), _count_completed_slots(end_time))
        if numbers.stop > self._days * SLOTS_PER_DAY + min(self._slots):
            raise RunError(f"this FMU was exported for {self._days} days")
        if self._validator:
            self._validator.check_inputs(self._component.inputs)
            if self._validator.check_exchange(self._component, numbers) and not self._has_warned:
                self._has_warned = True
                self.log(DAILY_STEP_WARNING, Fmi2Status.warning)
                _LOG.warning("%s: %s", self.instance_name, DAILY_STEP_WARNING)
        return numbers

    def _get_indices(self, references: list[int], fmi_type: ValueType) -> list[int]:
        length, first_input = len(self._memory), self._inputs.start
        parameters = self._validator.parameters if self._validator else {}
        indices = [(reference + first_input) % length for reference in references]
        for reference, index in zip(references, indices, strict=True):
            parameter = parameters.get(index)
            actual_type = "Real" if index >= first_input else parameter and parameter.type
            if not 0 <= reference < length or actual_type != fmi_type:
                raise RunError(f"no {fmi_type} variable has the value reference {reference}")
        return indices

    def _create_reader(self, indices: list[int]) -> Callable[[], Any]:
        memory = self._memory
        if max(indices, default=-1) >= self._inputs.stop:
            self._start()
        is_parameter = np.array(indices, int) < self._inputs.start
        if (block := _to_slice(indices)) and not is_parameter.any():
            return memory[block].tolist

        def read_values() -> Any:
            values = memory.take(indices)
            return np.where(is_parameter & np.isnan(values), MISSING_VALUE, values).tolist()

        return read_values

    def _create_writer(self, indices: list[int]) -> Callable[..., None]:
        memory = self._memory
        if block := _to_slice(indices):  # packing takes half of numpy's time for a list
            layout = struct.Struct(f"{len(indices)}d")
            return functools.partial(layout.pack_into, memory[block].data, 0)
        return lambda *values: memory.put(indices, values)

    def _set_values(self, references: list[int], values: list[Any], fmi_type: ValueType) -> None:
        memory = self._memory if fmi_type == "Real" else self._memory.view(np.int64)
        with self._translate_errors():
            self._check_mode(f"fmi2Set{fmi_type}", _Mode.UNINITIALISED | _Mode.STEPPING)
            indices = self._get_indices(references, fmi_type)
            for reference, index, value in zip(references, indices, values, strict=True):
                if index >= self._inputs.stop:
                    raise RunError(
                        f"no Real input or parameter has the value reference {reference}"
                    )
                if index not in self._inputs:
                    is_optional = fmi_type == "Real" and math.isnan(self._image[index])
                    if is_optional and value == MISSING_VALUE:
                        value = math.nan
                    self._check_parameter(self._validator.parameters[index], value)
                memory[index] = value
        self._started &= self._mode is _Mode.STEPPING

    def _check_parameter(self, parameter: Limit, value: float) -> None:
        if self._mode is _Mode.STEPPING:
            raise RunError(f"{parameter.name} can be set only before initialisation ends")
        self._validator.check_value(parameter, value)

    def _compute_checksum(self, body: bytes) -> int:
        return zlib.crc32(body, zlib.crc32(self._guid.encode()))

    @contextlib.contextmanager
    def _translate_errors(self) -> Iterator[None]:
        """Raise `RunError`, and add references to three objects that the binary releases twice."""
        try:
            yield
        except Exception as error:
            for target in (self, type(self), self.log_queue):
                ctypes.pythonapi.Py_IncRef(ctypes.py_object(target))
            if self._validator:
                _LOG.error("%s: %s", self.instance_name, error)
            raise RunError(_format_error(error)) from None


def _to_slice(indices: list[int]) -> slice | None:
    if indices and indices == list(range(indices[0], indices[0] + len(indices))):
        return slice(indices[0], indices[-1] + 1)
    return None


def _format_error(error: Exception) -> str:
    text = str(error) if isinstance(error, RunError) else f"{type(error).__name__}: {error}"
    return text.replace("%", "%%")  # the host treats it as a printf format
