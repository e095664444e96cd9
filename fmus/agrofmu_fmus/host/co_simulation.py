"""The steps of a co-simulation FMU, and their repetition after the status Discard."""

import ctypes
from array import array
from collections.abc import Callable

import numpy as np

from agrofmu_components.runtime.instructions import END_REQUESTED
from agrofmu_fmus.host.instance import Instance
from agrofmu_fmus.host.log import DISCARD, WARNING
from agrofmu_fmus.host.values import InputWriter

_MAX_HISTORY_LENGTH = 2**21  # floats; 16 MiB


class CoSimulation:
    """Steps with the FMU's own solver. Times are in the FMU's unit.

    FMI 3 leaves an FMU unchanged by a discarded step, but FMI 2 needs the state from before it.
    Getting that before every step is slow, and crashes some FMUs that never discard one. So the
    steps are recorded, and replayed at the first Discard. States are saved from then on.

    Args:
        instance: The FMU.
        inputs: Its inputs.
        restore_origin: Returns the FMU to the time of the last call of `start` or `set_state`.
    """

    def __init__(
        self, instance: Instance, inputs: InputWriter, restore_origin: Callable[[], None]
    ) -> None:
        self._instance, self._inputs, self._restore_origin = instance, inputs, restore_origin
        self._time, self._size = ctypes.c_double(), ctypes.c_double()
        self._do_step = instance.bind_step(self._time, self._size)
        self.send_inputs = inputs.send
        fmu = instance.fmu
        # A script's Discard is always a request to terminate.
        has_state = fmu.capabilities.canGetAndSetFMUstate and not instance.is_python
        can_repeat = fmu.is_fmi3 or (has_state and fmu.saves_state is not False)
        self._can_retry = fmu.can_vary_step and can_repeat and not fmu.is_builtin
        self._needs_state = self._can_retry and not fmu.is_fmi3
        self._history: _History | None = _History() if self._needs_state else None

    def start(self) -> None:
        """Do nothing, since initialisation leaves the FMU ready to step."""

    def try_step(self, time: float, size: float, *, may_discard: bool) -> bool:
        """Step, or return False with the FMU as it was before if it asks for a shorter step."""
        instance, can_retry = self._instance, may_discard and self._can_retry
        if self._history is not None and self._history.is_full:
            self._history = None
        state = instance.save_state() if self._needs_state and self._history is None else None
        self._time.value, self._size.value = time, size
        status = self._do_step()
        is_complete = status <= WARNING and status != END_REQUESTED
        if is_complete:
            if self._history is not None:
                self._history.append(time, size, self._inputs.values.tobytes())
        elif status != DISCARD or not can_retry or instance.has_terminated():
            instance.raise_error(status)
        elif self._history is not None:
            self._replay(self._history)
        if state is not None:
            instance.release_state(state, restore=not is_complete)
        return is_complete

    def get_state(self) -> bytes:
        return b""

    def set_state(self, state: bytes) -> None:
        if self._history is not None:
            self._history = _History()

    def _replay(self, history: "_History") -> None:
        values, self._history, self._needs_state = self._inputs.values, None, False
        current = values.copy()
        self._restore_origin()
        for time, size, count, *inputs in np.reshape(history.rows, (-1, 3 + len(values))):
            values[:] = inputs
            self._inputs.send()
            for index in range(int(count)):
                self.try_step(time + index * size, size, may_discard=False)
        values[:], self._needs_state = current, True
        self._inputs.send()


class _History:
    """A row for each run of equal steps: the first time, the size, their count and the inputs."""

    def __init__(self) -> None:
        self.rows, self.is_full = array("d"), False
        self._key, self._count_index = (0.0, b""), 0

    def append(self, time: float, size: float, inputs: bytes) -> None:
        if (size, inputs) == self._key:
            self.rows[self._count_index] += 1
            return
        self._key, self._count_index = (size, inputs), len(self.rows) + 2
        self.rows.extend((time, size, 1))
        self.rows.frombytes(inputs)
        self.is_full = len(self.rows) > _MAX_HISTORY_LENGTH
