"""The time limit of a job: a timer signal in the caller's process, or a restart of the worker."""

import contextlib
import faulthandler
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import TypeVar

from agrofmu_components.contract import InputError

Value = TypeVar("Value")

DEFAULT_TIME_LIMIT = 1800.0  # s
MAX_TIME_LIMIT = 30 * 86_400  # s
ALARM_REPEAT_SECONDS = 5.0  # an FMU's binary can discard an exception in a callback
WATCHDOG_DELAY_SECONDS = 3.0  # after the time limit


class JobTimeout(BaseException):
    """A job passed its time limit. It is no `Exception`, so that no model can catch it."""


def check_time_limit(seconds: float) -> None:
    """Raise `InputError` unless `seconds` is a valid time limit."""
    if not (isinstance(seconds, int | float) and 0 < seconds <= MAX_TIME_LIMIT):
        raise InputError(f"time limit = {seconds!r}: must be above 0, up to {MAX_TIME_LIMIT:,} s")


def format_timeout_message(seconds: float) -> str:
    """Return the error of a job whose time limit was `seconds`."""
    return f"it did not finish within the time limit of {seconds:g} s"


def run_with_alarm(work: Callable[[], Value], seconds: float) -> Value:
    """Run `work` in this thread, and raise `JobTimeout` in it after `seconds`.

    There is no limit on Windows or outside the main thread, where SIGALRM cannot be handled.
    """
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        return work()

    def raise_timeout(_signal: int, _frame: object) -> None:
        raise JobTimeout

    previous_handler = signal.signal(signal.SIGALRM, raise_timeout)
    previous_timer = signal.setitimer(signal.ITIMER_REAL, 0)
    try:
        try:
            signal.setitimer(signal.ITIMER_REAL, seconds, ALARM_REPEAT_SECONDS)
            return work()
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
    finally:  # reached even if the signal arrives just before the timer is stopped
        signal.signal(signal.SIGALRM, previous_handler or signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_REAL, *previous_timer)


def run_in_thread(work: Callable[[], Value], seconds: float, *, can_exit: bool) -> Value:
    """Wait for `work`, and raise `JobTimeout` after `seconds`. It runs until the process ends.

    Args:
        work: The job of a Dask worker.
        seconds: The time limit, in s.
        can_exit: Whether a watchdog may end the process if native code holds the interpreter's
            lock past the limit, so that this thread cannot return.
    """
    future: Future[Value] = Future()

    def set_outcome() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    with contextlib.ExitStack() as cleanup:
        if can_exit:
            null_file = cleanup.enter_context(Path(os.devnull).open("w"))
            delay = seconds + WATCHDOG_DELAY_SECONDS
            faulthandler.dump_traceback_later(delay, exit=True, file=null_file)
            cleanup.callback(faulthandler.cancel_dump_traceback_later)
        thread = threading.Thread(target=set_outcome, daemon=True)
        thread.start()
        thread.join(seconds)
    if not future.done():
        raise JobTimeout
    return future.result()
