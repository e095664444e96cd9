"""A proxy for an FMU that runs in a separate process."""

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np

from agrofmu_components.contract import FloatArray, RunError
from agrofmu_components.contract.interface import Interface, Participant
from agrofmu_fmus.host.process import CallTimeoutError, IsolatedProcess
from agrofmu_fmus.host.server import record_warning
from agrofmu_fmus.host.whole_days import FmuSetup

START_TIMEOUT_FACTOR = 5  # times a day's timeout, for imports, file input and spin-up

_participant: Participant  # set in the child process only


class RemoteParticipant:
    """A participant in a child process.

    Args:
        setup: The FMU and its settings.
        timeout: The time limit of one simulated day, in s.
    """

    def __init__(self, setup: FmuSetup, timeout: float) -> None:
        self._process, self._timeout = IsolatedProcess(), timeout
        self._key = f"fmus.{setup.label}.timeout"
        try:
            response = self._call_function(START_TIMEOUT_FACTOR, _instantiate_fmu, setup)
            self.interface, self.inputs, self.outputs = response
        except BaseException:
            self._process.close()
            raise

    def start(self) -> None:
        self._call_method(START_TIMEOUT_FACTOR, "start")

    def advance(self, day: int, slot: int) -> None:
        self._call_method(1, "advance", day, slot)

    def advance_substep(self, day: int, step: int) -> None:
        self._call_method(1, "advance_substep", day, step)

    def get_state(self) -> bytes:
        return bytes(self._call_method(1, "get_state"))

    def set_state(self, state: bytes) -> None:
        self._call_method(1, "set_state", state)

    def close(self) -> None:
        try:
            with contextlib.suppress(RunError):  # the results are complete, however it exits
                self._call_method(1, "close")
        finally:
            self._process.close()

    def _call_method(self, factor: int, method: str, *arguments: Any) -> Any:
        inputs = self.inputs.tobytes()
        value, outputs = self._call_function(factor, _run_method, inputs, method, *arguments)
        self.outputs[:] = np.frombuffer(outputs)
        return value

    def _call_function(self, factor: int, function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return self._process.call(factor * self._timeout, function, *arguments)
        except CallTimeoutError as error:
            raise RunError(f"{error}; if it is only slow, raise {self._key}") from None


def _instantiate_fmu(setup: FmuSetup) -> tuple[Interface, FloatArray, FloatArray]:
    global _participant
    _participant = setup.instantiate(record_warning)
    return _participant.interface, _participant.inputs, _participant.outputs


def _run_method(inputs: bytes, method: str, *arguments: Any) -> tuple[Any, bytes]:
    _participant.inputs[:] = np.frombuffer(inputs)
    return getattr(_participant, method)(*arguments), _participant.outputs.tobytes()
