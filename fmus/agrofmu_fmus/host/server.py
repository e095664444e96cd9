"""The child side of an `IsolatedProcess`, which runs the functions that it receives.

On Linux the server forks a worker for each user, so that each gets a fresh process and the
libraries are imported once. multiprocessing's own fork server is not used for this: there is only
one per program, it fails in a forked child, and its socket needs a short TMPDIR.
"""

import contextlib
import ctypes
import gc
import importlib
import logging
import multiprocessing
import os
import pickle
import signal
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from agrofmu_components.contract import InputError, RunError

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

_ORPHAN_CHECK_SECONDS = 1.0

_log_records: list[tuple[int, str]] = []


class Response(NamedTuple):
    value: Any = None
    error: Exception | None = None
    log_records: tuple[tuple[int, str], ...] = ()  # level and message
    exit_code: int | None = None  # of the worker, if it has ended


def record_warning(level: int, message: str) -> None:
    """Queue `message` for the next response, bypassing `logging`, which an FMU may reconfigure."""
    if level >= logging.WARNING:
        _log_records.append((level, message))


def set_environment(directory: str, environment: dict[str, str], import_path: list[str]) -> None:
    """Apply the caller's settings, which may have changed since the server started."""
    os.chdir(directory)
    os.environ.clear()
    os.environ.update(environment)
    sys.path[:] = import_path


def run_server(requests: "Connection", responses: "Connection") -> None:
    """Serve `requests`, on Linux with one worker after another until one fails."""
    if sys.platform == "win32":
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    else:
        os.setsid()  # blocks the terminal's Ctrl-C, and groups all that an FMU starts
    os.dup2(2, 1)  # keeps an FMU's output out of the caller's stdout
    del sys.argv[1:]
    multiprocessing.current_process().daemon = False  # a daemon may have no children
    if sys.platform != "linux":
        _serve_requests(requests, responses)
    importlib.import_module("agrofmu_fmus.host.remote")
    gc.freeze()
    parent_pid, exit_code = os.getppid(), 0
    while exit_code == 0:
        worker = multiprocessing.get_context("fork").Process(
            target=_serve_requests, args=(requests, responses)
        )
        worker.start()
        while worker.exitcode is None:
            worker.join(_ORPHAN_CHECK_SECONDS)
            if os.getppid() != parent_pid:
                os.killpg(0, signal.SIGKILL)
        exit_code = worker.exitcode
        try:
            responses.send(Response(exit_code=exit_code))
        except OSError:  # the caller has exited
            return


def _serve_requests(requests: "Connection", responses: "Connection") -> None:
    """Run functions until None arrives, and then exit."""
    np.random.seed()  # otherwise all forked workers draw the same numbers
    with contextlib.suppress(EOFError, ConnectionError):  # the caller has exited
        while function := requests.recv():
            response = _call_function(function)
            sys.stdout.flush()
            responses.send_bytes(pickle.dumps(response._replace(log_records=tuple(_log_records))))
            _log_records.clear()
        responses.send(Response())
    # multiprocessing would end a forked process without flushing the files that the FMU has open.
    ctypes.pythonapi.Py_Exit(0)


def _call_function(function: Callable[[], Any]) -> Response:
    try:
        return Response(function())
    except (InputError, RunError) as error:
        return Response(error=error)
    except Exception as error:
        return Response(error=RunError(f"{type(error).__name__}: {error}"))
