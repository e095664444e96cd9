"""Dispatch of job batches to a Dask cluster, a few at a time to bound memory.

No worker holds state that a crash could lose, and the scheduler sees only bytes.
"""

import concurrent.futures
import contextlib
import dataclasses
import functools
import io
import logging
import math
import pickle
import queue
import time
import warnings
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any

import cloudpickle
from cachetools import LRUCache
from distributed import Client, Future, KilledWorker

from agrofmu.studies.workers.execution import run_packed
from agrofmu.studies.workers.jobs import Job, Outcome
from agrofmu.studies.workers.packing import PAYLOAD_CACHE_SIZE
from agrofmu.studies.workers.payload import ScenarioPayload
from agrofmu.studies.workers.pool import Finished, JobFactory, Pool
from agrofmu.studies.workers.timeout import format_timeout_message
from agrofmu_components.contract import RunError

BATCHES_PER_THREAD = 2  # one running and one queued
MAX_BATCH = 200  # jobs
MIN_BATCH_SECONDS = 2.0
OVERRUN = 4  # a batch that takes this much longer than planned returns its other jobs
SECONDS_PER_BATCH = 0.02  # of the client and the scheduler, which must keep all workers busy
POLL_TIMEOUT_SECONDS = 5
CRASHED = Outcome(error="its worker died each time that it ran: a crash, or too little memory")

_LOG = logging.getLogger("agrofmu")


class DaskPool(Pool):
    def __init__(self, client: Client) -> None:
        self._client = client
        self._threads = 1
        self._job_seconds = math.inf  # as in the last batch
        self._sent: LRUCache[object, Future] = LRUCache(PAYLOAD_CACHE_SIZE)  # the payloads

    def warm_up_cache(self, jobs: Sequence[Job]) -> list[Outcome]:
        if not self._call_client(self._client.nthreads):
            _LOG.warning("Waiting for a worker to join the scheduler.")
            self._call_client(self._client.wait_for_workers, 1)
        workers = self._call_client(self._client.nthreads)
        by_host = {address.rpartition(":")[0]: address for address in workers}
        futures = [
            self._submit_batch(jobs, math.inf, workers=[address], allow_other_workers=True)
            for address in by_host.values()
        ]
        return next(filter(None, list(map(self._collect_batch, futures))), [CRASHED] * len(jobs))

    def iter_outcomes(self, indices: Sequence[int], create_job: JobFactory) -> Iterator[Finished]:
        retry_indices: list[int] = []
        yield from self._stream_batches(deque(indices), create_job, retry_indices)
        # Dask fails all batches of a dead worker. Retried singly, only the cause fails again.
        for index in retry_indices:
            job, start = create_job(index), time.monotonic()
            outcomes = self._collect_batch(self._submit_batch([job], math.inf))
            is_overdue = time.monotonic() - start > 2 * job.time_limit  # it ran at least twice
            lost = Outcome(error=format_timeout_message(job.time_limit)) if is_overdue else CRASHED
            yield [(index, outcomes[0] if outcomes else lost)]

    def _stream_batches(
        self, waiting: deque[int], create_job: JobFactory, retry_indices: list[int]
    ) -> Iterator[Finished]:
        running: dict[Future, list[int]] = {}
        done: queue.SimpleQueue[Future] = queue.SimpleQueue()
        while waiting or running:
            if waiting:  # workers come and go
                self._threads = max(1, sum(self._call_client(self._client.nthreads).values()))
            while waiting and len(running) < BATCHES_PER_THREAD * self._threads:
                batch = [waiting.popleft() for _ in range(self._compute_batch_size(len(waiting)))]
                future = self._submit_batch(
                    list(map(create_job, batch)), OVERRUN * self._batch_seconds
                )
                future.add_done_callback(done.put)
                running[future] = batch
            try:
                future = done.get(timeout=POLL_TIMEOUT_SECONDS)
            except queue.Empty:
                self._call_client(self._client.nthreads)  # fails if the scheduler is gone
                continue
            batch, outcomes = running.pop(future), self._collect_batch(future)
            if not outcomes:
                retry_indices += batch
                continue
            waiting.extendleft(reversed(batch[len(outcomes) :]))
            self._job_seconds = sum(outcome.seconds for outcome in outcomes) / len(outcomes)
            yield list(zip(batch, outcomes, strict=False))

    @property
    def _batch_seconds(self) -> float:
        return max(MIN_BATCH_SECONDS, self._threads * SECONDS_PER_BATCH)

    def _compute_batch_size(self, remaining_count: int) -> int:
        """Return a size that shrinks with `remaining_count`, so that workers finish together."""
        per_slot = remaining_count / (BATCHES_PER_THREAD * self._threads)
        time_bound = self._batch_seconds / max(self._job_seconds, MIN_BATCH_SECONDS / MAX_BATCH)
        return max(1, math.ceil(min(per_slot, time_bound, MAX_BATCH)))

    def _submit_batch(self, jobs: Sequence[Job], deadline: float, **options: Any) -> Future:
        payloads = list(dict.fromkeys(job.payload for job in jobs))
        bare = [(payloads.index(job.payload), *list(vars(job).values())[1:]) for job in jobs]
        packed = _pickle_value(functools.partial(run_packed, bare, deadline))
        # A lambda travels by value, so the scheduler need not import agrofmu.
        run = lambda packed, *payloads: pickle.loads(packed)(payloads)  # noqa: E731
        arguments = (packed, *map(self._send_payload, payloads))
        with warnings.catch_warnings(action="ignore"):  # of a large task, as weather can make it
            return self._call_client(self._client.submit, run, *arguments, pure=False, **options)

    def _send_payload(self, payload: ScenarioPayload) -> Future:
        """Upload `payload` once, as a task, which Dask can recompute unlike scattered data."""
        key = (payload.source_name, payload.digest, payload.errors)
        if key not in self._sent:
            with warnings.catch_warnings(action="ignore"):  # of a large task, as an FMU can be
                future = self._call_client(
                    self._client.submit, bytes, _pickle_value(payload), pure=False
                )
            self._sent[key] = future
        return self._sent[key]

    def _collect_batch(self, future: Future) -> list[Outcome]:
        """Return the outcomes of a batch, or none if its workers died repeatedly."""
        try:
            outcomes = list(self._call_client(future.result))
        except KilledWorker:
            self._sent.clear()  # Dask may have given up on one of these too
            return []
        except (ImportError, AttributeError, pickle.UnpicklingError) as error:
            raise RunError(
                f"a worker could not load the study ({error}); each needs the same Python, "
                "agrofmu and components as this computer"
            ) from None
        finally:
            future.release()
        if stuck := [outcome.stuck_on for outcome in outcomes if outcome.stuck_on]:
            with contextlib.suppress(KeyError, ValueError):  # it has gone already
                self._call_client(self._client.restart_workers, stuck, raise_for_error=False)
        return outcomes

    def _call_client(self, request: Any, *arguments: Any, **options: Any) -> Any:
        lost = RunError("the connection to the scheduler was lost")
        if self._client.status != "running":
            raise lost
        try:
            return request(*arguments, **options)
        except (OSError, concurrent.futures.CancelledError) as error:
            raise lost from error


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """A pickler that preserves `dataclasses.MISSING` in classes that are pickled by value."""

    def reducer_override(self, item: Any) -> Any:
        if item is dataclasses.MISSING:
            return getattr, (dataclasses, "MISSING")
        return super().reducer_override(item)


def _pickle_value(value: Any) -> bytes:
    _Pickler(content := io.BytesIO()).dump(value)
    return content.getvalue()
