"""The type of every error, warning and note that is reported to the user."""

import functools
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Self

from agrofmu_components.contract.errors import InputError

_NUMBER = re.compile(r"[-+]?\d[\d.,:e+-]*")


class Severity(StrEnum):
    """How a diagnostic affects a job."""

    ERROR = "error"  # the job cannot run
    WARNING = "warning"  # the job runs, but its input or result is probably not what was intended
    NOTE = "note"  # a value was estimated, converted or ignored


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """One message about an input or a result. `str` formats it as "location: message".

    Attributes:
        severity: Whether it is an error, a warning or a note.
        code: A stable kebab-case name of the check, such as "operation-skipped". It contains no
            numbers, dates or file names, because diagnostics are grouped by it.
        message: The cause, with its values, and the remedy.
        location: A scenario key, a file and line, or an FMU instance; empty for the whole job.
    """

    severity: Severity
    code: str
    message: str
    location: str = ""

    @classmethod
    def error(cls, code: str, message: str, location: str = "") -> Self:
        """Create a diagnostic with `Severity.ERROR`."""
        return cls(Severity.ERROR, code, message, location)

    @classmethod
    def warning(cls, code: str, message: str, location: str = "") -> Self:
        """Create a diagnostic with `Severity.WARNING`."""
        return cls(Severity.WARNING, code, message, location)

    @classmethod
    def note(cls, code: str, message: str, location: str = "") -> Self:
        """Create a diagnostic with `Severity.NOTE`."""
        return cls(Severity.NOTE, code, message, location)

    def __str__(self) -> str:
        return f"{self.location}: {self.message}" if self.location else self.message


def to_diagnostics(
    items: Iterable[Diagnostic | str | Mapping[str, str]], code: str = "input"
) -> list[Diagnostic]:
    """Convert texts, such as those of `Component.remarks`, and stored records to diagnostics.

    Args:
        items: Diagnostics, their `dataclasses.asdict` records, or texts, which become notes.
        code: The code of the notes that are created from texts.
    """
    return [_to_diagnostic(item, code) for item in items]


def _to_diagnostic(item: Diagnostic | str | Mapping[str, str], code: str) -> Diagnostic:
    if isinstance(item, Diagnostic):
        return item
    if isinstance(item, str):
        return Diagnostic.note(code, item)
    return Diagnostic(Severity(item["severity"]), item["code"], item["message"], item["location"])


@functools.lru_cache(maxsize=64)  # the runs of a study repeat most warnings
def get_message_pattern(message: str) -> str:
    """Return `message` without its numbers and dates, as a key for grouping."""
    return _NUMBER.sub("#", message)


def format_diagnostics(diagnostics: Iterable[Diagnostic], severity: Severity) -> list[str]:
    """Return the distinct texts of the diagnostics with one severity, in order.

    Args:
        diagnostics: Diagnostics of any severity.
        severity: The severity to select.
    """
    return list(dict.fromkeys(str(item) for item in diagnostics if item.severity is severity))


class DiagnosticCollector:
    """Collects the diagnostics of several steps, so that all errors are reported together.

    As a context manager it catches an `InputError` and records its problems as errors.
    """

    def __init__(self) -> None:
        self._diagnostics: list[Diagnostic] = []

    def __iter__(self) -> Iterator[Diagnostic]:
        return iter(self._diagnostics)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _type: object, error: BaseException | None, _traceback: object) -> bool:
        if isinstance(error, InputError):
            self.add_errors(*error.problems)
        return isinstance(error, InputError)

    def add(self, *diagnostics: Diagnostic) -> None:
        """Record `diagnostics`."""
        self._diagnostics += diagnostics

    def add_errors(self, *messages: str) -> None:
        """Record `messages` that already name their location, as those of `InputError` do."""
        self.add(*(Diagnostic.error("invalid-input", message) for message in messages))

    @property
    def errors(self) -> list[str]:
        """The distinct texts of the recorded errors."""
        return format_diagnostics(self, Severity.ERROR)

    def raise_errors(self) -> None:
        """Raise an `InputError` with all recorded errors, if there are any."""
        if errors := self.errors:
            raise InputError(*errors)
