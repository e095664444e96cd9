"""Loading of a scenario from any supported file format."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from agrofmu.files.keys import apply_changes
from agrofmu.files.registry import FormatKind, find_project_file, load_format
from agrofmu.files.toml import read_toml
from agrofmu.files.validation import validate_record
from agrofmu.scenario.normalization import normalize_scenario
from agrofmu.scenario.scenario import BuildCache, Scenario, hash_files
from agrofmu.scenario.system import (
    FIELDS_KEY,
    SystemDocument,
    SystemScenario,
    change_system_values,
)
from agrofmu.weather.daily import weather_from_frame
from agrofmu.weather.origin import get_selection_values
from agrofmu.weather.source import WeatherSource
from agrofmu_components.contract import InputError
from agrofmu_components.contract.records import get_declarations
from agrofmu_components.contract.warning_log import WarningLog

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = Scenario | str | Path

_SYSTEM_KEYS = get_declarations(SystemDocument).keys()
DATA_FRAME_NAME = (
    "DataFrame"  # the value of `weather.file` for weather that is passed as a DataFrame
)


def load(
    path: str | Path,
    *,
    values: Mapping[str, Any] | None = None,
    weather: "pd.DataFrame | None" = None,
) -> Scenario | SystemScenario:
    """Read and validate a scenario or system in TOML, a SWAP or WAVE project, or an .ssp.

    Args:
        path: The file, or the directory of a WAVE project. Its name selects the reader; other
            packages can register more.
        values: Values by dotted key, which are set before validation.
        weather: Daily weather that replaces the weather file.

    Raises:
        InputError: With all errors in the input.

    Examples:
        >>> import agrofmu
        >>> field = agrofmu.load("scenario.toml", values={"end": "1993-12-31"})
        >>> field["site.latitude"]
        52.1
    """
    return _load_file(Path(path), values, weather, None)


def _load_file(
    path: Path,
    values: Mapping[str, Any] | None,
    weather: "pd.DataFrame | None",
    cache: BuildCache | None,
) -> Scenario | SystemScenario:
    """Load any file. Only a field of a system has a `cache`."""
    path = find_project_file(path.resolve())
    if path.suffix.lower() == ".ssp":
        from agrofmu.coupling.system import load_system  # imports FMPy

        if weather is not None:
            raise InputError(f"the FMUs in {path.name} hold their weather; export it with another")
        return load_system(path).with_values(values or {})
    with WarningLog().record() as warning_log:
        if read_project := load_format(FormatKind.PROJECT, path):
            raw, files, notes, record = read_project(path)
        else:
            raw, files, notes, record = normalize_scenario(read_toml(path)), [path], [], None
    if FIELDS_KEY in map(str.lower, raw) or (raw.get("fmus") and raw.keys() <= _SYSTEM_KEYS):
        if cache:  # before its fields are loaded, since it might name itself
            raise InputError(f"{path.name} is a system; a field's scenario describes one field")
        if weather is not None:
            raise InputError(f"{path.name} is a system, whose fields each have their own weather")
        raw = change_system_values(raw, values or {})
        loader = functools.partial(load_field, shared=BuildCache(weather={}))
        return SystemScenario(raw, path, load_field=loader, input_hashes=hash_files(files))
    notes = [*notes, *warning_log]
    selection = get_selection_values(raw, with_location=False)
    raw = apply_changes(raw, values or {})
    if get_selection_values(raw, with_location=False) != selection:
        record = None
    if weather is not None:
        import pandas as pd

        if not isinstance(weather, pd.DataFrame):
            raise InputError(f"weather must be a pandas DataFrame, not {type(weather).__name__}")
        raw = apply_changes(raw, {"weather.file": DATA_FRAME_NAME})
        source = validate_record(WeatherSource, raw["weather"], ("weather",))
        record = weather_from_frame(weather, source)
    hashes = hash_files(files)
    return Scenario(
        raw, path, weather=record, source_files=files, input_hashes=hashes, notes=notes, cache=cache
    )


def load_field(path: Path, values: Mapping[str, Any], shared: BuildCache | None = None) -> Scenario:
    """Return the scenario of one field of a system.

    Args:
        path: Its file.
        values: Values by dotted key.
        shared: The weather that the system's other fields have read, and what they derived from it.
    """
    cache = BuildCache(memo=shared.memo, weather=shared.weather) if shared else BuildCache()
    return to_scenario(_load_file(path, values, None, cache))


def to_scenario(source: Source | SystemScenario) -> Scenario:
    """Return the scenario of one field, loading it if necessary.

    Args:
        source: A scenario, or the path of its file. A system raises `InputError`.
    """
    scenario = source if isinstance(source, Scenario | SystemScenario) else load(source)
    if isinstance(scenario, SystemScenario):
        raise InputError(
            f"{scenario.source.name} is a system, which only run, check and export take; "
            "name the scenario of one field"
        )
    return scenario
