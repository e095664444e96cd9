"""The execution of jobs, in the caller's process or on a worker."""

import functools
import math
import pickle
import threading
import time
from collections.abc import MutableMapping, Sequence
from contextlib import ExitStack
from typing import Any, TypeAlias

from cachetools import LRUCache

from agrofmu.studies.workers import timeout
from agrofmu.studies.workers.groups import MAX_GROUP_SIZE, format_failure, run_group
from agrofmu.studies.workers.jobs import Job, Outcome
from agrofmu.studies.workers.payload import ScenarioPayload, UnpackedPayload

SystemCache: TypeAlias = MutableMapping[ScenarioPayload, UnpackedPayload]

SYSTEM_CACHE_SIZE = 32

# A worker with several threads gains nothing from them, and an FMU need not be safe in them.
_JOB_LOCK = threading.Lock()


def create_system_cache() -> SystemCache:
    """Return an empty cache, in which built systems outlast a call of `run_jobs`."""
    return LRUCache(SYSTEM_CACHE_SIZE)


_WORKER_SYSTEMS = create_system_cache()
_load_payload = functools.lru_cache(SYSTEM_CACHE_SIZE)(pickle.loads)


def run_jobs(
    jobs: Sequence[Job],
    deadline: float = math.inf,
    worker: Any = None,
    systems: SystemCache | None = None,
) -> list[Outcome]:
    """Return the outcomes of the first jobs, at least one.

    Args:
        jobs: The jobs, in order.
        deadline: The time after which no further group of jobs is started, in s.
        worker: The Dask worker of this process, or None in the caller's own process.
        systems: The systems of earlier calls. Those with files are not kept, as these are deleted.
    """
    # A nanny restarts a worker process that exits.
    restart_address = worker.address if worker and worker.nanny else ""
    run_with_timeout = timeout.run_with_alarm
    if worker:
        run_with_timeout = functools.partial(timeout.run_in_thread, can_exit=bool(restart_address))
    outcomes: list[Outcome] = []
    transient = create_system_cache()
    with _JOB_LOCK, ExitStack() as cleanup:
        while pending := jobs[len(outcomes) : len(outcomes) + MAX_GROUP_SIZE]:
            start, payload = time.perf_counter(), pending[0].payload
            cache = transient if systems is None or payload.files else systems
            try:
                # It stays out of the cache after a timeout, since the job may still be running.
                unpacked = cache.pop(payload, None) or UnpackedPayload(payload, cleanup)
                finished, is_timed_out = run_group(pending, unpacked, run_with_timeout)
            except Exception as failure:
                finished, is_timed_out = [Outcome(error=format_failure(failure))], False
            else:
                if not is_timed_out:
                    cache[payload] = unpacked
            seconds = time.perf_counter() - start
            outcomes += [item._replace(seconds=seconds / len(finished)) for item in finished]
            if is_timed_out and restart_address:
                return [*outcomes[:-1], outcomes[-1]._replace(stuck_on=restart_address)]
            if (deadline := deadline - seconds) <= 0:
                break
    return outcomes


def run_packed(
    jobs: Sequence[tuple[Any, ...]], deadline: float, payloads: Sequence[bytes]
) -> list[Outcome]:
    """Run jobs given as tuples of their fields, the first being an index into `payloads`."""
    from distributed import get_worker

    loaded = list(map(_load_payload, payloads))
    unpacked_jobs = [Job(loaded[index], *fields) for index, *fields in jobs]
    return run_jobs(unpacked_jobs, deadline, get_worker(), _WORKER_SYSTEMS)
