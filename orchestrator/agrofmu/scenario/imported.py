"""The return types of readers of external formats. See `agrofmu.files.registry`."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from agrofmu.files.config_dict import ConfigDict
from agrofmu.weather.record import WeatherRecord
from agrofmu_components.contract import InputError
from agrofmu_components.contract.diagnostics import Diagnostic


class Project(NamedTuple):
    """A whole project.

    Attributes:
        values: The tables and keys of an equivalent scenario.toml.
        files: Every file that was read; results record their hashes.
        diagnostics: Notes and warnings on what was converted, estimated or ignored.
        weather: The weather of `weather.file`, if only the project's reader can read that file.
    """

    values: ConfigDict
    files: Sequence[Path]
    diagnostics: Sequence[Diagnostic] = ()
    weather: WeatherRecord | None = None


class ExpandedValues(NamedTuple):
    """A scenario's values after the import of the soil or variety files that they name."""

    values: ConfigDict
    files: list[Path]  # empty if the values were already cached
    notes: list[str]


class ImportedSoil(NamedTuple):
    """One soil profile.

    Attributes:
        values: The keys of an equivalent [soil] table.
        notes: What was converted, estimated or ignored. The scenario stores these texts.
    """

    values: ConfigDict
    notes: Sequence[str] = ()


def validate_source_names(names: ConfigDict, key_path: str, file_hint: str) -> None:
    """Raise `InputError` unless the `names` under `key_path` are strings and include `file`."""
    errors = [f"{k} = {v!r}: must be text" for k, v in names.items() if not isinstance(v, str)]
    if "file" not in names:
        errors.append(f"file is missing: {file_hint}")
    if errors:
        raise InputError(*(f"{key_path}.{error}" for error in errors))
