"""Conversion of exceptions and signals to messages and exit codes."""

import _thread
import functools
import os
import signal
import sys
import threading
from collections.abc import Callable
from typing import ParamSpec

import click

from agrofmu.cli.terminal import print_message

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130
INTERRUPT_DELAY_SECONDS = 0.05
TRACEBACK_VARIABLE = "AGROFMU_TRACEBACK"

Arguments = ParamSpec("Arguments")


def handle_errors(command: Callable[Arguments, None]) -> Callable[Arguments, None]:
    """Wrap `command` so that an exception prints a message and sets the exit code."""

    @functools.wraps(command)
    def run_guarded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        try:
            command(*args, **kwargs)
        except (click.exceptions.Exit, click.BadParameter, BrokenPipeError):
            raise  # click handles these
        except KeyboardInterrupt:
            print_message("Interrupted.")
            raise click.exceptions.Exit(INTERRUPTED) from None
        except Exception as error:
            if os.environ.get(TRACEBACK_VARIABLE):
                raise
            code, messages = describe_error(error)
            for message in messages:
                print_message(f"Error: {message}")
            raise click.exceptions.Exit(code) from None

    return run_guarded


def handle_interrupts() -> None:
    """Make Ctrl-C always end a command, and make SIGTERM clean up as Ctrl-C does."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.unraisablehook = _resend_interrupt


def _resend_interrupt(unraisable: "sys.UnraisableHookArgs") -> None:
    # Python drops an exception that arises in a callback from C, and the compiler makes many.
    if unraisable.exc_type is KeyboardInterrupt:
        # As a termination, because a command in the background ignores Ctrl-C.
        threading.Timer(INTERRUPT_DELAY_SECONDS, _thread.interrupt_main, [signal.SIGTERM]).start()
    else:
        sys.__unraisablehook__(unraisable)


def describe_error(error: Exception) -> tuple[int, tuple[str, ...]]:
    """Return the exit code and the messages for `error`."""
    from agrofmu_components.contract import InputError, RunError

    match error:
        case InputError():
            return BAD_INPUT, error.problems
        case RunError() | OSError():
            return FAILED, (str(error),)
        case MemoryError():
            return FAILED, ("out of memory; try fewer years or compartments",)
    hint = f"This is a bug in agrofmu or in a component; {TRACEBACK_VARIABLE}=1 shows where."
    return FAILED, (f"{type(error).__name__}: {error}\n{hint}",)
