"""Truncation of the diagnostics that repeat for the rows of one table."""

import re
from collections.abc import Iterable
from dataclasses import replace

from agrofmu.files.tables import truncate_messages
from agrofmu_components.contract.diagnostics import Diagnostic

_LINE_OR_VALUE = re.compile(r", line \d+| = .*")  # in a location from `InputFile.format_location`


def summarise_diagnostics(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Return the distinct diagnostics, and a count for most of those that differ only in row.

    Args:
        diagnostics: Those of the files of one project.
    """
    groups: dict[tuple[str, str], dict[str, Diagnostic]] = {}
    for diagnostic in diagnostics:
        key = _LINE_OR_VALUE.sub("", diagnostic.location), diagnostic.message
        groups.setdefault(key, {})[str(diagnostic)] = diagnostic
    return [
        group.get(text) or replace(next(iter(group.values())), message=text, location="")
        for group in groups.values()
        for text in truncate_messages(list(group))
    ]
