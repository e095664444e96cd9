"""An instance of an FMI 2.0 or 3.0 FMU. Every failure raises `RunError`."""

import contextlib
import ctypes
import functools
import inspect
import urllib.parse
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NoReturn

import fmpy
import numpy as np
from fmpy import fmi2, fmi3
from fmpy.fmi1 import FMICallException

from agrofmu_components.contract import InputError, RunError
from agrofmu_components.contract.errors import EndRequestedError
from agrofmu_components.runtime.instructions import END_REQUESTED, get_address
from agrofmu_fmus.host import python_isolation
from agrofmu_fmus.host.errors import StateUnsupportedError
from agrofmu_fmus.host.fmu import MODEL_EXCHANGE, Fmu
from agrofmu_fmus.host.log import (
    DISCARD,
    ERROR,
    FATAL,
    WARNING,
    Listener,
    Log,
    add_files_hint,
    log_message,
)

_STATUS_NAMES = {DISCARD: "discard", ERROR: "error", FATAL: "fatal"}
_UNUSABLE_MESSAGE = "the FMU cannot be used after an error, or once it is closed"


class Instance:
    def __init__(self, fmu: Fmu, name: str, listener: Listener = log_message) -> None:
        self._resources = fmu.directory / "resources"
        self.is_python = python_isolation.is_python_fmu(self._resources)
        # pythonfmu passes a script's messages on as they are.
        has_references = not (fmu.is_fmi3 or fmu.is_builtin or self.is_python)
        variables = fmu.description.modelVariables if has_references else ()
        self.fmu, self.log = fmu, Log(name, listener, variables)
        self.time_reached = ctypes.c_double()  # when it requested termination
        # An FMI 3 step returns three flags: event, termination request and early return.
        self._flags = np.zeros((3, 1), np.int64)
        self.termination_flag = self._flags[1]
        self.step_output_addresses = [
            *map(get_address, self._flags),
            ctypes.addressof(self.time_reached),
        ]
        self.usable_flag = np.zeros(1)  # 1 while it may be called; an array for the compiled loop
        self._worst_status, self._initialised = 0, False
        self.slave = _load_binary(fmu, name)
        try:
            self._instantiate(name)
        except BaseException:
            self.close()
            raise
        self._handle = ctypes.c_void_p(self.slave.component)
        self.usable_flag[0] = True

    @property
    def address(self) -> int:
        return int(self.slave.component or 0)

    def recreate(self) -> None:
        """Replace the instance by a new one. Bound functions remain valid."""
        self.slave.fmi2FreeInstance(self.slave.component)
        self.slave.component, self._initialised = None, False
        self._instantiate(self.log.name)
        self._handle.value = self.slave.component

    def bind_function(self, function: str, *arguments: Any) -> Callable[[], int]:
        """Return an FMI function with bound ctypes arguments, which FMPy converts on each call.

        The caller passes the returned status to `raise_error` if it is worse than a warning.
        """
        return functools.partial(self._get_function(function), self._handle, *arguments)

    def get_function_address(self, function: str) -> int:
        return ctypes.cast(self._get_function(function), ctypes.c_void_p).value or 0

    def bind_step(self, time: ctypes.c_double, size: ctypes.c_double) -> Callable[[], int]:
        """Return a DoStep call that reads `time` and `size` when called, and permits a rollback."""
        if not self.fmu.is_fmi3:
            return self.bind_function("DoStep", time, size, ctypes.c_int(False))
        outputs = map(ctypes.c_void_p, self.step_output_addresses)
        do_step = self.bind_function("DoStep", time, size, ctypes.c_bool(False), *outputs)

        def run_step() -> int:
            status = do_step()
            return END_REQUESTED if self.termination_flag[0] and status <= WARNING else status

        return run_step

    def enter_initialisation(
        self, start_time: float, stop_time: float, tolerance: float | None
    ) -> None:
        with self.translate_errors():
            if self.fmu.is_fmi3:
                self.slave.enterInitializationMode(tolerance, start_time, stop_time)
            else:
                self.slave.setupExperiment(tolerance, start_time, stop_time)
                self.slave.enterInitializationMode()

    def exit_initialisation(self) -> None:
        with self.translate_errors():
            self.slave.exitInitializationMode()
        self._initialised = True

    def get_state(self) -> bytes:
        self._check_can_save_state()
        handle = self.save_state()
        with self.translate_errors():
            serialised = self.slave.serializeFMUState(handle)
        self.release_state(handle, restore=False)
        return bytes(serialised)

    def set_state(self, serialised: bytes) -> None:
        self._check_can_save_state()
        # FMI allows this call after an error.
        self.usable_flag[0] = bool(self.slave.component) and self._worst_status < FATAL
        with self.translate_errors():
            handle = self.slave.deserializeFMUState(serialised)
        self.release_state(handle, restore=True)
        self._worst_status = 0

    def save_state(self) -> Any:
        """Return a handle to a copy of the state, for `release_state`."""
        with self.translate_errors():
            return self.slave.getFMUState()

    def release_state(self, handle: Any, *, restore: bool) -> None:
        """Free a saved state, after returning to it if `restore` is set."""
        with self.translate_errors():
            if restore:
                self.slave.setFMUState(handle)
            self.slave.freeFMUState(handle)

    def close(self) -> None:
        """Free the instance. FMI allows only that after an error, and no call after a fatal one."""
        if self.slave.component and self._worst_status < FATAL:
            if self._initialised and self._worst_status < ERROR:
                with contextlib.suppress(RunError), self.translate_errors():
                    self.slave.terminate()  # the results are complete, whatever the status
            if self._worst_status < FATAL:
                self.slave.freeInstance()
        self.slave.component, self.usable_flag[0] = None, False
        if self.is_python:
            python_isolation.unload_modules(self._resources)
            self.is_python = False

    @contextlib.contextmanager
    def translate_errors(self) -> Iterator[None]:
        """Convert the exceptions of calls to `slave` to `RunError`."""
        self.begin_calls()
        try:
            yield
        except FMICallException as error:
            self.raise_error(error.status, error.function)

    def begin_calls(self) -> None:
        self.check_usable()
        self.log.messages.clear()

    def check_usable(self) -> None:
        if not self.usable_flag[0]:
            raise RunError(_UNUSABLE_MESSAGE)

    def raise_error(self, status: int, function: str = "") -> NoReturn:
        """Raise the error for the `status` that `function` returned, quoting the FMU's log."""
        if status == END_REQUESTED:
            raise self._create_end_request() from None
        self._worst_status, self.usable_flag[0] = status, status < ERROR
        message = self.log.format_errors()
        if message.startswith("KeyboardInterrupt"):  # raised in the FMU's Python code
            raise KeyboardInterrupt
        if status == DISCARD and not (function or self.log.has_error()) and self.has_terminated():
            raise self._create_end_request() from None
        if self.is_python and not self.fmu.is_builtin:
            message = add_files_hint(message)
        summary = f"{function or 'it'} returned the status {_STATUS_NAMES.get(status, status)}"
        if message and "state" in function.lower():
            message = f"{summary}: {message}"
        raise RunError(message or f"{summary} without a message") from None

    def has_terminated(self) -> bool:
        """Return whether a discarded step was a termination request, as FMI 2 signals it."""
        if self.fmu.is_fmi3 or self.fmu.interface == MODEL_EXCHANGE:
            return False
        terminated = ctypes.c_int(False)
        self.bind_function("GetBooleanStatus", fmi2.fmi2Terminated, ctypes.byref(terminated))()
        if terminated.value:
            last_time = fmi2.fmi2LastSuccessfulTime
            self.bind_function("GetRealStatus", last_time, ctypes.byref(self.time_reached))()
        return bool(terminated.value)

    def _get_function(self, name: str) -> Any:
        return self.slave.dll[("fmi3" if self.fmu.is_fmi3 else "fmi2") + name]

    def _create_end_request(self) -> EndRequestedError:
        reason = self.log.format_errors()
        return EndRequestedError("asked to end the run" + f": {reason}" * bool(reason))

    def _instantiate(self, name: str) -> None:
        guard = python_isolation.isolate_imports(self._resources, self.slave.dll)
        with guard if self.is_python else contextlib.nullcontext():
            # Logging is always on, since pythonfmu reports no errors without it.
            if self.fmu.is_fmi3:
                with contextlib.suppress(Exception):  # the log has the better message
                    self.slave.instantiate(loggingOn=True, logMessage=self.log.handle_fmi3_message)
            else:
                self._instantiate_fmi2(name)
        if not self.slave.component:
            self.raise_error(FATAL)

    def _instantiate_fmi2(self, name: str) -> None:
        location = self._resources.as_uri()
        if self.is_python:  # pythonfmu decodes nothing but spaces
            location = urllib.parse.unquote(location)
        # pythonfmu passes a script's message as printf's format, where a % corrupts it or crashes.
        has_formats = self.fmu.is_builtin or not self.is_python
        self.slave.callbacks = callbacks = self.log.create_fmi2_callbacks(has_formats=has_formats)
        guid, fmu_type = self.slave.guid or "", fmi2.fmi2CoSimulation
        if self.fmu.interface == MODEL_EXCHANGE:
            fmu_type = fmi2.fmi2ModelExchange
        self.slave.component = self.slave.fmi2Instantiate(
            name.encode(), fmu_type, guid.encode(), location.encode(), ctypes.byref(callbacks), 0, 1
        )

    def _check_can_save_state(self) -> None:
        if not self.fmu.can_save_state:
            message = f"the FMU of {self.log.name} cannot get, set and serialise its state"
            raise StateUnsupportedError(message)


@functools.cache
def _cache_signatures(slave_class: Any) -> Any:
    """Cache the method signatures, which FMPy would compute per FMU at the cost of a year's run."""
    for name, function in inspect.getmembers(slave_class, inspect.isfunction):
        if name.startswith("fmi"):
            function.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
    return slave_class


def _load_binary(fmu: Fmu, name: str) -> Any:
    if fmu.interface == MODEL_EXCHANGE:
        slave_class = _cache_signatures(fmi3.FMU3Model if fmu.is_fmi3 else fmi2.FMU2Model)
    else:
        slave_class = _cache_signatures(fmi3.FMU3Slave if fmu.is_fmi3 else fmi2.FMU2Slave)
    try:
        with contextlib.chdir(Path.cwd()):  # FMPy stays in the binary's directory if loading fails
            return slave_class(
                guid=fmu.description.guid,
                modelIdentifier=fmu.capabilities.modelIdentifier,
                unzipDirectory=str(fmu.directory),
                instanceName=name,
            )
    except Exception as error:  # FMPy raises nothing more specific
        reason = str(error).rpartition(f"{fmpy.sharedLibraryExtension}: ")[2]
        raise InputError(f"{name}: its binary does not load on this computer: {reason}") from None
