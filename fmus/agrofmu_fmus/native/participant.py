"""A built-in model that agrofmu's master runs through the FMI 2.0 functions of its binary.

The binary and model.bin are those of an export. The ports come from the component, since writing
and parsing modelDescription.xml would take longer than most runs.
"""

import ctypes
import functools
import logging
import re
import tempfile
import weakref
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from agrofmu_components.contract import Component, InputError, RunError
from agrofmu_components.contract.roles import SECONDS_PER_DAY, SECONDS_PER_SLOT
from agrofmu_components.field.period import Period
from agrofmu_components.runtime.instructions import (
    Instruction,
    Operation,
    create_argument_buffer,
)
from agrofmu_fmus.constraints import Constraints
from agrofmu_fmus.identity import is_builtin
from agrofmu_fmus.native.binary import load_or_build_binary
from agrofmu_fmus.native.platforms import find_current_platform
from agrofmu_fmus.native.resource import RESOURCE_FILE, serialise_model

_CO_SIMULATION = 1  # fmi2Type
_WARNING = 1  # fmi2Status
_LAST_SUCCESSFUL_TIME = 2  # fmi2StatusKind
_LOGGER_TYPE = ctypes.CFUNCTYPE(
    None, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_int, ctypes.c_char_p, ctypes.c_char_p
)
_MARKUP = re.compile(r"([%#])\1")


def can_run_natively(component_class: Any) -> bool:
    """Return whether a class is a built-in model whose binary is cached or can be built.

    Args:
        component_class: The class of a component.
    """
    return is_builtin(component_class) and _load_library(component_class) is not None


@functools.cache
def _load_library(component_class: Any) -> tuple[Any, str] | None:
    """Return the loaded binary and its identifier, or None if there is none for this computer."""
    platform = find_current_platform()
    if not (platform and platform.is_tested):
        return None
    try:
        binary = load_or_build_binary(component_class(), platform)
        with tempfile.TemporaryDirectory(prefix="agrofmu-") as directory:
            path = Path(directory, binary.identifier + platform.suffix)
            path.write_bytes(binary.content)
            library = ctypes.CDLL(str(path))
    except (InputError, RunError, OSError) as error:
        logging.getLogger("agrofmu").info("%s is not run natively: %s", component_class.name, error)
        return None
    library.fmi2Instantiate.restype = ctypes.c_void_p
    return library, binary.identifier


class NativeParticipant:
    """An instance of a native FMU, which steps to the end of each of its slots.

    Args:
        component: A component that has not been started, and that `can_run_natively` accepts.
        period: The simulated days.
    """

    def __init__(self, component: Component, period: Period) -> None:
        self.interface = component.interface
        self.inputs, self.outputs = component.inputs.copy(), component.outputs.copy()
        self._clock = np.zeros(1, np.int64)  # s
        self._messages: list[bytes] = []
        self._instantiate(component, period)
        references = np.arange(len(self.inputs) + len(self.outputs), dtype=np.uint32)
        self._references = np.split(references, [len(self.inputs)])
        # The compiled loop's arguments. Each starts with the instance, which `close` sets to null.
        address = self._handle.value or 0
        self._set_arguments, self._get_arguments = (
            create_argument_buffer([address, indices, len(values), values])
            for indices, values in zip(self._references, (self.inputs, self.outputs), strict=True)
        )
        self._step_arguments = create_argument_buffer([address])

    def start(self) -> None:
        zero = ctypes.c_double()
        self._call("SetupExperiment", False, zero, zero, False, zero)
        self._call("EnterInitializationMode")
        self._call("ExitInitializationMode")
        self._transfer("GetReal", self._get_arguments)

    def advance(self, day: int, slot: int) -> None:
        start, end = int(self._clock[0]), day * SECONDS_PER_DAY + (slot + 1) * SECONDS_PER_SLOT
        self._transfer("SetReal", self._set_arguments)
        self._call("DoStep", ctypes.c_double(start), ctypes.c_double(end - start), False)
        self._clock[0] = end
        self._transfer("GetReal", self._get_arguments)

    def instructions(self, slot: int) -> list[Instruction]:
        """Return `advance` as instructions for the compiled loop.

        Args:
            slot: The slot of the day, from 0 to 5.
        """
        set_real, do_step, get_real = (
            ctypes.cast(getattr(self._library, name), ctypes.c_void_p).value or 0
            for name in ("fmi2SetReal", "fmi2DoStep", "fmi2GetReal")
        )
        end, time_unit, end_request = (slot + 1) * SECONDS_PER_SLOT, np.ones(1), np.zeros(1, int)
        step = self._clock, self._step_arguments, do_step, end, time_unit, end_request
        return [
            Instruction(Operation.FMI_CALL, (self._set_arguments, set_real), self._raise_error),
            Instruction(Operation.FMI_STEP, step, self._raise_error),
            Instruction(Operation.FMI_CALL, (self._get_arguments, get_real), self._raise_error),
        ]

    def get_state(self) -> bytes:
        state, size = ctypes.c_void_p(), ctypes.c_size_t()
        self._call("GetFMUstate", ctypes.byref(state))
        self._call("SerializedFMUstateSize", state, ctypes.byref(size))
        serialised = ctypes.create_string_buffer(size.value)
        self._call("SerializeFMUstate", state, serialised, size)
        self._call("FreeFMUstate", ctypes.byref(state))
        return serialised.raw

    def set_state(self, state: bytes) -> None:
        saved, time = ctypes.c_void_p(), ctypes.c_double()
        self._call("DeSerializeFMUstate", state, ctypes.c_size_t(len(state)), ctypes.byref(saved))
        self._call("SetFMUstate", saved)
        self._call("FreeFMUstate", ctypes.byref(saved))
        self._call("GetRealStatus", _LAST_SUCCESSFUL_TIME, ctypes.byref(time))
        self._clock[0] = time.value
        self._transfer("GetReal", self._get_arguments)

    def close(self) -> None:
        self._free_instance()
        self._handle.value = None
        self._set_arguments[0] = self._get_arguments[0] = self._step_arguments[0] = 0

    def _instantiate(self, component: Component, period: Period) -> None:
        component_class: Any = type(component)
        loaded = _load_library(component_class)
        assert loaded, "can_run_natively must accept the component"
        self._library, binary_id = loaded
        guid, messages = binary_id, self._messages  # no other host sees it, so it needs no hash
        content = serialise_model(
            component, period, binary_id=binary_id, guid=guid, constraints=Constraints()
        )
        self._logger = _LOGGER_TYPE(lambda *arguments: messages.append(arguments[-1]))
        callbacks = (ctypes.c_void_p * 5)(ctypes.cast(self._logger, ctypes.c_void_p))
        with tempfile.TemporaryDirectory(prefix="agrofmu-") as directory:
            Path(directory, RESOURCE_FILE).write_bytes(content)
            name, location = component.name.encode(), Path(directory).as_uri().encode()
            address = self._library.fmi2Instantiate(
                name, _CO_SIMULATION, guid.encode(), location, callbacks, False, False
            )
        self._handle = ctypes.c_void_p(address)
        if not address:
            self._raise_error()
        self._free_instance = weakref.finalize(self, self._library.fmi2FreeInstance, self._handle)
        self._free_instance.atexit = False  # another thread may still be stepping

    def _call(self, name: str, *arguments: Any) -> None:
        if getattr(self._library, f"fmi2{name}")(self._handle, *arguments) > _WARNING:
            self._raise_error()

    def _transfer(self, name: str, arguments: Any) -> None:
        self._call(name, *map(ctypes.c_void_p, arguments[1:4].tolist()))

    def _raise_error(self, *_day_and_status: int) -> NoReturn:
        if not self._messages:
            raise RunError("the FMU cannot be used once it is closed")
        raise RunError(_MARKUP.sub(r"\1", self._messages.pop().decode(errors="replace")))
