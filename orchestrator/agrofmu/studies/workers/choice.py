"""Selection of the pool that runs a study's jobs."""

import contextlib
from collections.abc import Iterator

from agrofmu.studies.workers.automatic import AutomaticPool
from agrofmu.studies.workers.pool import Pool
from agrofmu_components.contract import InputError

MAX_WORKERS = 256  # on one computer


def check_workers(workers: int | None, scheduler: str | None) -> None:
    if workers is not None and scheduler is not None:
        raise InputError("give workers or a scheduler, not both: a scheduler has its own workers")
    if workers is not None and workers not in range(MAX_WORKERS + 1):
        raise InputError(f"workers = {workers!r}: must be a whole number from 0 to {MAX_WORKERS}")


@contextlib.contextmanager
def open_pool(workers: int | None, scheduler: str | None, max_parallel: int) -> Iterator[Pool]:
    """Open a pool. Its number of workers is at most `max_parallel`.

    Args:
        workers: The number of local processes; 0 for none. For None, there is one per core if the
            study takes long enough.
        scheduler: The address of a Dask scheduler, instead.
        max_parallel: The maximum number of jobs that can run at once.
    """

    def count_workers() -> int:
        from dask.system import CPU_COUNT  # imported late, which a short study saves

        return min(workers or CPU_COUNT, max_parallel)

    def connect_pool() -> Pool:
        from agrofmu.studies.workers import cluster
        from agrofmu.studies.workers.dispatch import DaskPool

        if scheduler is None:
            return DaskPool(cleanup.enter_context(cluster.start_local_cluster(count_workers())))
        return DaskPool(cleanup.enter_context(cluster.connect_scheduler(scheduler)))

    with contextlib.ExitStack() as cleanup:
        if workers is None and scheduler is None:
            yield AutomaticPool(connect_pool, count_workers)
        else:
            yield Pool() if workers == 0 else connect_pool()
