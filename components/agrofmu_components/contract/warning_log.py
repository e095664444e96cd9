"""Warnings from code that cannot return them, such as a table reader or an FMU's log callback.

Each goes to Python's logging at once, and to the scenario or run that is recording.
"""

import contextlib
import logging
from collections.abc import Iterator
from contextvars import ContextVar

from agrofmu_components.contract.diagnostics import Diagnostic, get_message_pattern

MAX_PATTERNS_PER_LOCATION = 20

_LOGGER = logging.getLogger("agrofmu")


class WarningLog:
    """The first warning of each pattern. Its size is bounded, as an FMU may warn at every step."""

    def __init__(self) -> None:
        self._by_source: dict[tuple[str, str], dict[str, Diagnostic]] = {}

    def __iter__(self) -> Iterator[Diagnostic]:
        for by_pattern in self._by_source.values():
            yield from by_pattern.values()

    def add(self, warning: Diagnostic) -> None:
        """Store `warning`, unless it differs from a stored one only in its numbers."""
        by_pattern = self._by_source.setdefault((warning.code, warning.location), {})
        if len(by_pattern) < MAX_PATTERNS_PER_LOCATION:
            by_pattern.setdefault(get_message_pattern(warning.message), warning)

    @contextlib.contextmanager
    def record(self) -> Iterator["WarningLog"]:
        """Store what `log_warning` receives in this block, except in a nested recording."""
        token = _active_log.set(self)
        try:
            yield self
        finally:
            _active_log.reset(token)


_active_log: ContextVar[WarningLog | None] = ContextVar("active_log", default=None)


def log_warning(warning: Diagnostic, logger: logging.Logger = _LOGGER) -> None:
    """Log a warning, and add it to the `WarningLog` that is recording, if there is one.

    Args:
        warning: The diagnostic to report.
        logger: The logger that receives its text.
    """
    logger.warning("%s", warning)
    if (active_log := _active_log.get()) is not None:
        active_log.add(warning)
