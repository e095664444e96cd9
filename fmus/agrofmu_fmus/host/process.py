"""A process for third-party code, so that its exit, crash or hang becomes a `RunError`."""

import atexit
import contextlib
import functools
import math
import multiprocessing
import os
import pickle
import selectors
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from agrofmu_components.contract import RunError
from agrofmu_fmus.host.log import log_message
from agrofmu_fmus.host.server import Response, run_server, set_environment
from agrofmu_fmus.host.spawn import spawn_process

_MAX_IDLE_SERVERS = 4
_EXIT_TIMEOUT_SECONDS = 10.0
_POLL_SECONDS = 0.1  # counting polls leaves out the time for which this process was suspended

Value = TypeVar("Value")


class CallTimeoutError(RunError):
    """A call exceeded its timeout, and the process was killed."""


class IsolatedProcess:
    """A fresh process for one FMU. Call `close` to release it."""

    def __init__(self) -> None:
        self._server: _Server | None = _pop_idle_server() or _Server()
        self._failure = "its process is closed"
        self.call(math.inf, set_environment, str(Path.cwd()), dict(os.environ), sys.path)

    def call(self, timeout: float, function: Callable[..., Value], *arguments: Any) -> Value:
        """Return `function(*arguments)` from the process, or raise its error, in `timeout` s."""
        if (server := self._server) is None:
            raise RunError(self._failure)
        try:
            response = server.send_request(functools.partial(function, *arguments), timeout)
        except BaseException as error:  # also Ctrl-C, after which the response would be stale
            self._server, self._failure = None, str(error) or "it was interrupted"
            server.kill()
            raise
        for level, message in response.log_records:
            log_message(level, message)
        if response.error:
            raise response.error
        return cast(Value, response.value)

    def close(self) -> None:
        server, self._server = self._server, None
        if server is None:
            return
        is_reusable = False
        try:
            with contextlib.suppress(RunError):  # the results are complete, however it exits
                server.send_request(None, _EXIT_TIMEOUT_SECONDS)
                is_reusable = server.receive_response(_EXIT_TIMEOUT_SECONDS).exit_code == 0
        finally:
            if is_reusable and len(_idle_servers) < _MAX_IDLE_SERVERS:
                _idle_servers.append(server)
            else:
                server.kill()


class _Server:
    def __init__(self) -> None:
        requests, self._requests = multiprocessing.Pipe(duplex=False)
        self._responses, responses = multiprocessing.Pipe(duplex=False)
        with requests, responses:
            self.process = spawn_process(run_server, requests, responses)
        self._poll: Callable[[float], object] = self._responses.poll
        if sys.platform != "win32":  # `poll` builds a selector each time, a third of a call's cost
            selector = selectors.PollSelector()
            selector.register(self._responses, selectors.EVENT_READ)
            self._poll = selector.select

    def send_request(self, function: Callable[[], Any] | None, timeout: float) -> Response:
        with contextlib.suppress(OSError):  # `receive_response` reports why it has ended
            self._requests.send_bytes(pickle.dumps(function))  # faster than `send`
        response = self.receive_response(timeout)
        if response.exit_code is not None:
            raise RunError(_format_exit_code(response.exit_code))
        return response

    def receive_response(self, timeout: float) -> Response:
        elapsed = 0.0
        while elapsed < timeout:
            # Read before polling, so that the last response of an ended server is not missed.
            exit_code = self.process.exitcode if elapsed else None
            try:
                if self._poll(_POLL_SECONDS):
                    return cast(Response, self._responses.recv())
            except (EOFError, OSError):
                self.process.join(_POLL_SECONDS)
            if exit_code is not None:
                raise RunError(_format_exit_code(exit_code))
            elapsed += _POLL_SECONDS
        raise CallTimeoutError(f"it did not respond within {timeout:g} s")

    def kill(self) -> None:
        if sys.platform != "win32":
            with contextlib.suppress(OSError):
                os.killpg(cast(int, self.process.pid), signal.SIGKILL)
        self.process.kill()
        self.process.join()
        self._requests.close()
        self._responses.close()


def _format_exit_code(exit_code: int) -> str:
    if exit_code >= 0:
        return f"it ended its process, with exit status {exit_code}"
    return f"its process crashed or was killed: {signal.strsignal(-exit_code) or -exit_code}"


def _pop_idle_server() -> _Server | None:
    with contextlib.suppress(IndexError):
        while not (server := _idle_servers.pop()).process.is_alive():
            server.kill()
        return server
    return None


@atexit.register
def _kill_idle_servers() -> None:
    while _idle_servers:
        _idle_servers.pop().kill()


_idle_servers: list[_Server] = []
if sys.platform != "win32":
    os.register_at_fork(after_in_child=_idle_servers.clear)  # they belong to the parent
