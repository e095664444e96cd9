"""Local Dask clusters, and connections to existing ones."""

import contextlib
import logging
import tempfile
from collections.abc import Iterator

import dask.config
from distributed import Client, LocalCluster

from agrofmu_components.contract import InputError, RunError
from agrofmu_fmus.host.spawn import hide_main_script

LOOPBACK = "127.0.0.1"
CONNECTION_SECONDS = 10
PRELOAD_MODULE = "agrofmu.studies.workers.preload"
# Without this, Dask keeps all that it has sent.
_SETTINGS: dict[str, object] = {"distributed.admin.low-level-log-length": 0}
_LOCAL_SETTINGS = _SETTINGS | {
    # Dask opens an HTTP port even without a dashboard. Nothing is to be served there.
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.scheduler.allowed-failures": 1,  # a model that crashes does so every time
    "distributed.scheduler.worker-ttl": None,  # nannies detect exits; a busy worker is silent
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",  # these two feed only the dashboard
    "distributed.admin.system-monitor.interval": "10s",
    # Each run would give its arrays back to the system, and the next would fetch them again.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
    "distributed.deploy.lost-worker-timeout": "1 day",  # a busy computer is slow to restart one
}


@contextlib.contextmanager
def start_local_cluster(workers: int) -> Iterator[Client]:
    """Start single-threaded workers that listen on loopback only and restart if they die."""
    with (
        hide_main_script(),  # what the script defines is sent by value
        tempfile.TemporaryDirectory(prefix="agrofmu-", ignore_cleanup_errors=True) as scratch,
        dask.config.set(_LOCAL_SETTINGS | {"temporary-directory": scratch}),
        _start_cluster(workers) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def _start_cluster(worker_count: int) -> LocalCluster:
    try:
        return LocalCluster(
            n_workers=worker_count,
            threads_per_worker=1,
            processes=True,
            host=LOOPBACK,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0"},
            memory_limit=0,  # the workers hold no data that could be spilled
            silence_logs=logging.CRITICAL,
            preload=[PRELOAD_MODULE],
        )
    except Exception as error:  # Dask raises various types, depending on when the worker died
        raise RunError(
            f"a worker process ended while the local cluster started ({error}). It may have run "
            "out of memory: try fewer workers, or workers = 0"
        ) from error


@contextlib.contextmanager
def connect_scheduler(address: str) -> Iterator[Client]:
    hint = "an address looks like tcp://127.0.0.1:8786"
    if not address.strip():
        raise InputError(f"the scheduler's address is empty; {hint}")
    try:
        with dask.config.set(_SETTINGS):
            client = Client(address.strip(), timeout=CONNECTION_SECONDS, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise InputError(f"scheduler = {address!r}: {error}; {hint}") from None
    except OSError:
        raise RunError(f"no scheduler answered at {address} in {CONNECTION_SECONDS} s") from None
    with client:
        yield client
