"""The warnings of a study: its own, and those of its runs grouped by code."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from agrofmu.files.csv_files import write_rows
from agrofmu_components.contract.diagnostics import Diagnostic, Severity, get_message_pattern

WARNINGS_FILE = "warnings.csv"
MAX_EXAMPLES = 5  # of each code


class _Example(NamedTuple):
    order: tuple[int, int]  # the index of the run, and the position among its diagnostics
    run_name: str
    warning: Diagnostic


@dataclass
class _Group:
    run_count: int = 0
    examples: dict[tuple[str, str], _Example] = field(default_factory=dict)

    def add_example(self, example: _Example) -> None:
        """Keep the earliest example of each location and pattern, whatever the order of calls."""
        key = example.warning.location, get_message_pattern(example.warning.message)
        if key not in self.examples or example.order < self.examples[key].order:
            self.examples[key] = example
        if len(self.examples) > MAX_EXAMPLES:
            del self.examples[max(self.examples, key=lambda key: self.examples[key].order)]

    def format_examples(self) -> str:
        examples = sorted(self.examples.values(), key=lambda example: example.order)
        return " ".join(
            f"In {name}: {str(warning).removesuffix('.')}." for _, name, warning in examples
        )


class WarningSummary:
    """Counts the runs with each warning code. Its size does not grow with the number of runs.

    Args:
        run_noun: What the study calls its runs, in the plural.
    """

    def __init__(self, run_noun: str = "runs") -> None:
        self._run_noun, self._run_count = run_noun, 0
        self._study_warnings: list[Diagnostic] = []
        self._groups: dict[str, _Group] = {}

    def add_study_warnings(self, warnings: Iterable[Diagnostic]) -> None:
        """Add warnings that belong to no single run.

        Args:
            warnings: The warnings of the study itself.
        """
        self._study_warnings += warnings

    def add_run(self, index: int, name: str, diagnostics: Iterable[Diagnostic]) -> None:
        """Count a finished run.

        Args:
            index: The runs with the lowest indices provide the examples.
            name: How messages refer to the run, such as "member 3".
            diagnostics: Its diagnostics, of which only the warnings count.
        """
        self._run_count += 1
        warnings = [item for item in diagnostics if item.severity is Severity.WARNING]
        for code in {warning.code for warning in warnings}:
            self._groups.setdefault(code, _Group()).run_count += 1
        for position, warning in enumerate(warnings):
            self._groups[warning.code].add_example(_Example((index, position), name, warning))

    def format_texts(self) -> list[str]:
        """Return a text for each of the study's own warnings, and for each code of its runs."""
        return [
            message
            if count is None
            else f"{count:,} of {self._run_count:,} {self._run_noun} warn of {code}. {message}"
            for code, count, message in self._iter_rows()
        ]

    def write_table(self, directory: Path, name: str = WARNINGS_FILE) -> None:
        """Write the warnings as a CSV file, if there are any.

        Args:
            directory: The output directory.
            name: The name of the file.
        """
        if rows := list(self._iter_rows()):
            write_rows(directory / name, [("code", "count", "message"), *rows])

    def _iter_rows(self) -> Iterator[tuple[str, int | None, str]]:
        for warning in dict.fromkeys(self._study_warnings):
            yield warning.code, None, str(warning)
        for code in sorted(self._groups, key=lambda code: (-self._groups[code].run_count, code)):
            yield code, self._groups[code].run_count, self._groups[code].format_examples()
