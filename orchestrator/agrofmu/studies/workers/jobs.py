"""The job, which describes one run of a study, and its outcome."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from agrofmu.results.result import Result
from agrofmu.studies.workers import timeout
from agrofmu.studies.workers.member_weather import MemberWeather
from agrofmu.studies.workers.payload import ScenarioPayload
from agrofmu_components.contract.diagnostics import Diagnostic

Measure: TypeAlias = Callable[[Result], Any]  # extracts the data returned to the client

COMPILE_TIMEOUT_SECONDS = 600


class Correction(NamedTuple):
    """A value that is assigned to a state at the start of a day."""

    day: int  # index, from 0
    variable: str
    value: float


@dataclass(frozen=True)
class Job:
    payload: ScenarioPayload
    changes: Mapping[str, Any]  # by dotted key
    measure: Measure
    weather: MemberWeather | None = None  # replaces that of the payload
    days: int | None = None  # to stop early
    time_limit: float = timeout.DEFAULT_TIME_LIMIT  # s
    corrections: Sequence[Correction] = ()  # in order of day
    shared_days: int = 0  # the first days, on which other jobs probably run the same

    def to_warm_up(self, measure: Measure = lambda result: None) -> "Job":
        """Return a one-day copy of this job, with extra time if kernels need compiling."""
        compiles = any(component.needs_compiling() for component in self.payload.component_classes)
        limit = self.time_limit + compiles * COMPILE_TIMEOUT_SECONDS
        return Job(self.payload, self.changes, measure, self.weather, days=1, time_limit=limit)


class Outcome(NamedTuple):
    value: Any = None
    error: str = ""
    seconds: float = 0.0
    stuck_on: str = ""  # the address of a worker on which the job still runs
    warnings: Sequence[Diagnostic] = ()
