"""The in-process job pool, which defines the interface of all pools."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

from agrofmu.studies.workers.execution import create_system_cache, run_jobs
from agrofmu.studies.workers.groups import MAX_GROUP_SIZE
from agrofmu.studies.workers.jobs import Job, Outcome
from agrofmu_components.contract.diagnostics import Diagnostic

JobFactory: TypeAlias = Callable[[int], Job]
Finished: TypeAlias = list[tuple[int, Outcome]]  # by the number of the job


class Pool:
    """Runs jobs in this process."""

    def __init__(self) -> None:
        self._systems = create_system_cache()

    def warm_up_cache(self, jobs: Sequence[Job]) -> list[Outcome]:
        """Run `jobs` once on each host, so that its workers find the kernels compiled."""
        return run_jobs(jobs, systems=self._systems)

    def iter_outcomes(self, indices: Sequence[int], create_job: JobFactory) -> Iterator[Finished]:
        """Yield one outcome for each index, in any order. Jobs are created lazily."""
        done_count = 0
        jobs: list[Job] = []
        while group := indices[done_count : done_count + MAX_GROUP_SIZE]:
            jobs += map(create_job, group[len(jobs) :])
            outcomes = run_jobs(jobs, deadline=0, systems=self._systems)
            yield list(zip(group, outcomes, strict=False))
            done_count, jobs = done_count + len(outcomes), jobs[len(outcomes) :]

    def run(
        self,
        count: int,
        create_job: JobFactory,
        on_warnings: Callable[[int, Sequence[Diagnostic]], None],
        on_progress: Callable[[int], None] | None = None,
    ) -> list[Outcome]:
        """Return the outcomes of jobs 0 to `count` - 1 in that order, without their warnings.

        Args:
            count: The number of jobs.
            create_job: Creates the job with an index.
            on_warnings: Called with the index and the warnings of each job that did not fail.
            on_progress: Called with the number of jobs that are done.
        """
        outcomes: dict[int, Outcome] = {}
        for finished in self.iter_outcomes(range(count), create_job):
            for index, outcome in finished:
                outcomes[index] = outcome._replace(warnings=())
                if not outcome.error:
                    on_warnings(index, outcome.warnings)
            if on_progress:
                on_progress(len(outcomes))
        return [outcomes[index] for index in range(count)]
