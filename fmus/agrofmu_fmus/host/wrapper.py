"""A base class for participants that derive their outputs from a wrapped participant."""

import numpy as np

from agrofmu_components.contract import FloatArray, RunError
from agrofmu_components.contract.interface import Participant


class Wrapper:
    inner: Participant
    outputs: FloatArray

    def get_state(self) -> bytes:
        return self.outputs.tobytes() + self.inner.get_state()

    def set_state(self, state: bytes) -> None:
        if len(state) < self.outputs.nbytes:
            raise RunError(f"the state has {len(state)} bytes; it needs over {self.outputs.nbytes}")
        self.inner.set_state(state[self.outputs.nbytes :])
        self.outputs[:] = np.frombuffer(state, count=len(self.outputs))

    def close(self) -> None:
        self.inner.close()
