"""The preload module that Dask runs in each local worker at startup."""

import gc
import importlib
import signal
import tempfile
from typing import Any


def dask_setup(worker: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the client, which then closes it
    tempfile.tempdir = worker.local_directory  # the client clears that, even after a crash
    importlib.import_module("agrofmu.studies.workers.execution")  # now, not as work arrives
    gc.freeze()  # or each collection searches all that the libraries have made
