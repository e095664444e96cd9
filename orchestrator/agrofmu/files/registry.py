"""Finds the readers and writers of file formats in an entry-point group, which is extensible.

An entry is named KIND.NAME. Its module is imported when the entry is first loaded.
"""

import functools
from enum import StrEnum
from importlib.metadata import EntryPoint
from pathlib import Path
from typing import Any

from agrofmu.files.paths import resolve_path
from agrofmu_components.contract.registry import scan_entry_points

ENTRY_POINT_GROUP = "agrofmu.formats"


class FormatKind(StrEnum):
    """What an entry provides. Except for `WEATHER`, NAME is an extension or file name."""

    WEATHER = "weather"  # a `TextFormat` or `TableDialect`, which is detected from the content
    SOIL = "soil"  # a function of a path and a profile name that returns an `ImportedSoil`
    PROJECT = "project"  # a function of a path that returns a `Project`
    OUTPUT = "output"  # a function of a project's `Result` that returns texts by file name
    OUTPUT_NAMES = "output-names"  # a function of a project's `Scenario` that returns those names
    CHECK = "check"  # a function of a project's `Result` that yields diagnostics


@functools.cache
def _find_entries() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in scan_entry_points().select(group=ENTRY_POINT_GROUP)}


def load_format(kind: FormatKind, path: Path) -> Any | None:
    """Return the object that is registered for the name or extension of `path`, or None.

    Args:
        kind: The kind of entry.
        path: The file to be read or, for outputs and checks, the source of the scenario.
    """
    entries = _find_entries()
    names = (f"{kind}.{path.name.lower()}" if path.suffix else "", f"{kind}{path.suffix.lower()}")
    return next((entries[name].load() for name in names if name in entries), None)


def find_project_file(path: Path) -> Path:
    """Return the file of the directory `path` that a project is registered by, or else `path`.

    Args:
        path: A file or directory.
    """
    if not path.is_dir():
        return path
    prefix = f"{FormatKind.PROJECT}."
    names = (name.removeprefix(prefix) for name in _find_entries() if name.startswith(prefix))
    files = (resolve_path(path, name.upper()) for name in names if "." in name)
    return next(filter(Path.is_file, files), path)


def load_formats(kind: FormatKind) -> list[Any]:
    """Return all registered objects of one kind, in the order of their names.

    Args:
        kind: The kind of entry.
    """
    entries = _find_entries()
    return [entries[name].load() for name in sorted(entries) if name.startswith(f"{kind}.")]
