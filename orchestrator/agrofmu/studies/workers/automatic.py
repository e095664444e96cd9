"""The default pool, which starts a local cluster only if the study needs one."""

from collections.abc import Callable, Iterator, Sequence

from agrofmu.studies.workers.jobs import Job, Outcome
from agrofmu.studies.workers.pool import Finished, JobFactory, Pool

CLUSTER_START_SECONDS = 4.0  # roughly; most of it is each worker's imports
MIN_SAMPLE_SECONDS = 0.3  # of jobs, from which the time of the others is estimated


class AutomaticPool(Pool):
    """Runs jobs in this process until a cluster would save more time than it takes to start.

    FMU files and other parties' components always run on the cluster, which survives their crashes.

    Args:
        start_cluster: Starts the workers, and returns their pool.
        count_workers: Returns the number of those workers.
    """

    def __init__(self, start_cluster: Callable[[], Pool], count_workers: Callable[[], int]) -> None:
        super().__init__()
        self._start_cluster, self._count_workers = start_cluster, count_workers
        self._cluster: Pool | None = None
        self._earlier_seconds = 0.0  # of the jobs of earlier calls

    def warm_up_cache(self, jobs: Sequence[Job]) -> list[Outcome]:
        if not (self._cluster or all(job.payload.has_only_builtins for job in jobs)):
            self._cluster = self._start_cluster()
        return self._cluster.warm_up_cache(jobs) if self._cluster else super().warm_up_cache(jobs)

    def iter_outcomes(self, indices: Sequence[int], create_job: JobFactory) -> Iterator[Finished]:
        done_count, seconds = 0, 0.0
        for finished in () if self._cluster else super().iter_outcomes(indices, create_job):
            yield finished
            done_count += len(finished)
            seconds += sum(outcome.seconds for _, outcome in finished)
            if self._is_cluster_faster(seconds, done_count, len(indices) - done_count):
                self._cluster = self._start_cluster()
                break
        self._earlier_seconds += seconds
        if self._cluster:
            yield from self._cluster.iter_outcomes(indices[done_count:], create_job)

    def _is_cluster_faster(self, seconds: float, done_count: int, remaining_count: int) -> bool:
        """Estimate the time left, in which a search is assumed to repeat its earlier calls."""
        job_seconds = seconds / done_count if seconds > MIN_SAMPLE_SECONDS else 0.0
        expected_seconds = job_seconds * remaining_count + self._earlier_seconds
        if not remaining_count or expected_seconds <= CLUSTER_START_SECONDS:
            return False
        return expected_seconds * (1 - 1 / self._count_workers()) > CLUSTER_START_SECONDS
