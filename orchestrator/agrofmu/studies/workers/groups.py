"""Groups of short jobs, which pass through each stage of a run together.

The code and data of a stage then stay in the processor's caches from one job to the next, which
halves the time spent in Python.
"""

import contextlib
import functools
import gc
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import numpy as np

from agrofmu.results.result import Result
from agrofmu.scenario.scenario import Scenario
from agrofmu.simulation.templates import Templates
from agrofmu.studies.workers.jobs import Job, Outcome
from agrofmu.studies.workers.payload import UnpackedPayload
from agrofmu.studies.workers.timeout import JobTimeout, format_timeout_message
from agrofmu_components.contract import InputError, RunError
from agrofmu_components.contract.diagnostics import Severity

RunWithTimeout: TypeAlias = Callable[[Callable[[], None], float], None]

MAX_GROUP_SIZE = 16  # jobs
MAX_GROUP_CELLS = 100_000  # days times compartments; this bounds the memory of a group
_RETAINED_BYTES = 48 * 2**20


def run_group(
    jobs: Sequence[Job], unpacked: UnpackedPayload, run_with_timeout: RunWithTimeout
) -> tuple[list[Outcome], bool]:
    """Return the outcomes of the first jobs, at least one, and whether the last timed out.

    Args:
        jobs: The pending jobs, in order.
        unpacked: The payload of the first job.
        run_with_timeout: Runs a function, and raises `JobTimeout` after the given seconds.
    """
    payload = jobs[0].payload
    payload.register_classes()  # another study may have replaced them since the unpacking
    if not payload.has_only_builtins:  # any stage may hang
        run = _Run(jobs[0], unpacked)
        is_timed_out = run.exceeds_time_limit(run.run_all_stages, run_with_timeout)
        return [run.get_outcome()], is_timed_out
    _raise_trim_threshold()
    with _pause_garbage_collector():
        return _run_in_stages(jobs, unpacked, run_with_timeout)


def _run_in_stages(
    jobs: Sequence[Job], unpacked: UnpackedPayload, run_with_timeout: RunWithTimeout
) -> tuple[list[Outcome], bool]:
    runs, cell_count = [], 0
    for job in jobs:
        if job.payload is not jobs[0].payload or cell_count >= MAX_GROUP_CELLS:
            break
        runs.append(run := _Run(job, unpacked))
        run.attempt_stage(run.build_scenario)
        cell_count += run.cell_count
    for run in runs:
        run.attempt_stage(run.build_templates)
    for index, run in enumerate(runs):
        if is_timed_out := run.exceeds_time_limit(run.simulate_days, run_with_timeout):
            del runs[index + 1 :]
            break
    for run in runs:
        run.attempt_stage(run.measure_result)
    return [run.get_outcome() for run in runs], is_timed_out


@functools.cache
def _raise_trim_threshold() -> None:
    """Make glibc keep a group's memory for the next, which then causes no page faults.

    It keeps twice the size of the largest block that was freed; see mallopt(3).
    """
    np.empty(_RETAINED_BYTES // 2, np.uint8)


@contextlib.contextmanager
def _pause_garbage_collector() -> Iterator[None]:
    """Keep a group's objects out of the old generation, whose growth triggers full collections."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def format_failure(failure: Exception) -> str:
    """Return the error of a job as one line."""
    text = "; ".join(str(failure).splitlines())
    is_explained = text and isinstance(failure, InputError | RunError)
    return text if is_explained else f"{type(failure).__name__}: {text}"


class _Run:
    """One job, with what its stages have built so far."""

    _scenario: Scenario
    _templates: Templates
    _result: Result
    _outcome: Outcome

    def __init__(self, job: Job, unpacked: UnpackedPayload) -> None:
        self._job, self._unpacked = job, unpacked
        self._error, self.cell_count = "", 0

    def get_outcome(self) -> Outcome:
        return Outcome(error=self._error) if self._error else self._outcome

    def attempt_stage(self, stage: Callable[[], None]) -> None:
        """Run `stage` unless an earlier one failed. A failure must not stop the other jobs."""
        try:
            if not self._error:
                stage()
        except Exception as failure:
            self._error = format_failure(failure)

    def exceeds_time_limit(
        self, stage: Callable[[], None], run_with_timeout: RunWithTimeout
    ) -> bool:
        """Attempt `stage`, and return whether it failed at the job's time limit."""
        try:
            self.attempt_stage(lambda: run_with_timeout(stage, self._job.time_limit))
        except JobTimeout:
            self._error = format_timeout_message(self._job.time_limit)
            return True
        return False

    def run_all_stages(self) -> None:
        self.build_scenario()
        self.build_templates()
        self.simulate_days()
        self.measure_result()

    def build_scenario(self) -> None:
        self._scenario = self._unpacked.build_scenario(self._job.changes, self._job.weather)
        self.cell_count = self._scenario.field.period.days * len(self._scenario.field.grid)

    def build_templates(self) -> None:
        self._templates = self._unpacked.build_templates(self._scenario)

    def simulate_days(self) -> None:
        with self._unpacked.start_simulation(self._scenario, self._templates) as simulation:
            day = 0 if self._job.corrections else self._job.shared_days
            if day:
                simulation.step_shared_days(day)
            for correction in self._job.corrections:
                if correction.day > day:
                    simulation.step(correction.day - day)
                simulation[correction.variable], day = correction.value, correction.day
            simulation.step((self._job.days or self._scenario.field.period.days) - day)
            self._result = simulation.result()

    def measure_result(self) -> None:
        warnings = [item for item in self._result.diagnostics if item.severity is Severity.WARNING]
        self._outcome = Outcome(self._job.measure(self._result), warnings=warnings)
