"""Repeated runs of a study's members on one pool, with one count of progress."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from agrofmu.scenario.scenario import Scenario
from agrofmu.studies.workers.choice import open_pool
from agrofmu.studies.workers.jobs import Correction, Job, Measure, Outcome
from agrofmu.studies.workers.packing import Packer
from agrofmu.studies.workers.pool import Pool


class Variant(NamedTuple):
    """A scenario with other values, and with states that are corrected during the run."""

    changes: Mapping[str, Any]  # by dotted key
    corrections: Sequence[Correction] = ()

    def with_values(self, changes: Mapping[str, Any]) -> "Variant":
        """Return a copy with further `changes`."""
        return self._replace(changes={**self.changes, **changes})


class Runner:
    """Runs variants of one scenario. `open_runner` creates it."""

    def __init__(
        self, scenario: Scenario, pool: Pool, on_progress: Callable[[int], None] | None
    ) -> None:
        self.scenario, self.run_count = scenario, 0
        self._packer, self._pool, self._on_progress = Packer(scenario), pool, on_progress
        self._compiled: set[object] = set()

    def run_variants(
        self,
        variants: Sequence[Variant],
        measure: Measure,
        day_count: int | None = None,
        shared_days: int = 0,
    ) -> list[Outcome]:
        """Return the outcome of each variant, in order.

        Args:
            variants: The runs.
            measure: Extracts the value of an outcome from a result, on the worker.
            day_count: The number of days to simulate; by default all.
            shared_days: The number of first days in which the variants probably do not differ.
        """
        jobs = [
            dataclasses.replace(
                self._packer.create_job(changes, measure),
                days=day_count,
                corrections=corrections,
                shared_days=shared_days,
            )
            for changes, corrections in variants
        ]
        self._compile_models(jobs)
        outcomes: dict[int, Outcome] = {}
        for finished in self._pool.iter_outcomes(range(len(jobs)), jobs.__getitem__):
            outcomes.update(finished)
            self.run_count += len(finished)
            if self._on_progress:
                self._on_progress(self.run_count)
        return [outcomes[index] for index in range(len(jobs))]

    def _compile_models(self, jobs: Sequence[Job]) -> None:
        by_models = {job.payload.component_classes: job for job in jobs}
        if pending := [job for models, job in by_models.items() if models not in self._compiled]:
            self._pool.warm_up_cache([job.to_warm_up() for job in pending])
            self._compiled.update(by_models)


@contextlib.contextmanager
def open_runner(
    scenario: Scenario,
    workers: int | None,
    scheduler: str | None,
    max_parallel: int,
    on_progress: Callable[[int], None] | None,
) -> Iterator[Runner]:
    """Yield a runner on a new pool.

    Args:
        scenario: The scenario that all variants change.
        workers: The number of local processes, as in `open_pool`.
        scheduler: The address of a Dask scheduler, instead.
        max_parallel: The most runs that can execute at once.
        on_progress: Called with the number of completed runs.
    """
    with open_pool(workers, scheduler, max_parallel) as pool:
        yield Runner(scenario, pool, on_progress)
