"""The recording of a run: the values on the bus at the end of every day."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass

from agrofmu.master.balance_checker import BalanceChecker
from agrofmu.master.wiring import Wiring
from agrofmu_components.contract import FloatArray, RunError
from agrofmu_components.contract.interface import Interface


@dataclass(frozen=True)
class Recording:
    """The recorded rows, with the layout that is needed to interpret them."""

    start: datetime.date
    rows: FloatArray  # the first row is the start of the run; then one row for each day
    wiring: Wiring
    checker: BalanceChecker
    interfaces: Mapping[str, Interface]

    @property
    def days(self) -> int:
        return len(self.rows) - 1


class RunStoppedError(RunError):
    """A failure during a run. `recording` holds the days before it."""

    def __init__(self, message: str, recording: Recording | None = None) -> None:
        super().__init__(message)
        self.recording = recording
