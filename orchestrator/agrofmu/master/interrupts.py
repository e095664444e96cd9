"""Delivery of Ctrl-C as `KeyboardInterrupt`, even when it occurs inside an FMU."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from types import FrameType


@contextlib.contextmanager
def handle_interrupts() -> Iterator[None]:
    """Re-raise a `KeyboardInterrupt` that an FMU's binary dropped or converted to a failure."""
    is_main = threading.current_thread() is threading.main_thread()  # no other gets signals
    numbers: tuple[int, ...] = (signal.SIGINT, signal.SIGTERM) * is_main
    handlers = {n: handler for n in numbers if callable(handler := signal.getsignal(n))}
    interrupts = []

    def record_interrupt(number: int, frame: FrameType | None) -> None:
        try:
            handlers[number](number, frame)
        except KeyboardInterrupt:
            interrupts.append(number)
            raise

    try:
        for number in handlers:
            signal.signal(number, record_interrupt)
        yield
    finally:
        for number, original in handlers.items():
            signal.signal(number, original)
        if interrupts:
            raise KeyboardInterrupt from None
