"""The `variety` of a crop's `wofost` table: a packaged one, or one in a file of the WOFOST library.

The values of a `file` are cached under the table's key `read` until either name changes, so that
the scenario no longer needs the file.
"""

import functools
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from agrofmu.files.config_dict import ConfigDict, merge_dicts
from agrofmu.files.keys import suggest_name
from agrofmu.scenario.imported import ExpandedValues, validate_source_names
from agrofmu.scenario.wofost_yaml import read_variety
from agrofmu_components.contract import InputError
from agrofmu_components.contract.diagnostics import DiagnosticCollector

VARIETY_MODEL = "wofost"
_SOURCE_KEYS = ("file", "variety")
_CACHE = "read"
_PACKAGED_FILE = Path(__file__).with_suffix(".toml")


def read_varieties(
    values: ConfigDict, crops: Mapping[str, ConfigDict], directory: Path
) -> ExpandedValues:
    """Return `values` with the variety of each crop imported into them.

    Args:
        values: The tables and keys of a scenario.
        crops: Its validated `crops` table.
        directory: The base directory of relative paths.
    """
    errors, files, notes, changed = DiagnosticCollector(), [], [], {}
    for crop, table in crops.items():
        if not (names := _get_source_names(table)):
            continue
        with errors:
            if not has_variety_file(table):
                _check_packaged_name(crop, str(table.get("species", crop)), names["variety"])
                continue
            validate_source_names(names, f"crops.{crop}.{VARIETY_MODEL}", "the variety's file")
            cached = table[VARIETY_MODEL].get(_CACHE)
            if not _is_current(cached, names):
                files.append(directory / names["file"])
                variety = read_variety(files[-1], names.get("variety"))
                cached = {"names": names, "crop": variety.crop, "unused": variety.unused}
                changed[crop] = table | {VARIETY_MODEL: table[VARIETY_MODEL] | {_CACHE: cached}}
            if unused := ", ".join(map(str, cached.get("unused", ()))):
                notes.append(f"{names['file']}: crop {crop} makes no use of {unused}")
            if not has_complete_variety(changed.get(crop, table)):
                notes.append(
                    f"{names['file']} is incomplete; crop {crop} takes the rest from its species"
                )
    errors.raise_errors()
    if changed:
        values = values | {"crops": values["crops"] | changed}
    return ExpandedValues(values, files, notes)


def has_variety_file(table: ConfigDict) -> bool:
    """Return whether a crop's `table` names a variety file."""
    return "file" in _get_source_names(table)


def has_complete_variety(table: ConfigDict) -> bool:
    """Return whether a crop's `table` names a file with a whole calibration, not a few values."""
    if not has_variety_file(table):
        return False
    options = table[VARIETY_MODEL]
    return "partitioning" in {*options, *options[_CACHE]["crop"].get(VARIETY_MODEL, ())}


def merge_variety(table: ConfigDict, species: str) -> ConfigDict:
    """Return a crop's `table` merged over the variety of `species` that it names, if any."""
    if not (names := _get_source_names(table)):
        return table
    options = table[VARIETY_MODEL]
    overrides = {key: options[key] for key in options if key not in (*_SOURCE_KEYS, _CACHE)}
    if has_variety_file(table):
        variety = options[_CACHE]["crop"]
    else:
        variety = {VARIETY_MODEL: read_packaged_varieties()[species][names["variety"]]}
    return merge_dicts(variety, table | {VARIETY_MODEL: overrides})


@functools.cache
def read_packaged_varieties() -> Mapping[str, Mapping[str, ConfigDict]]:
    """Return the `wofost` keys by which each variety differs from its species, by both names."""
    tables = tomllib.loads(_PACKAGED_FILE.read_text(encoding="utf-8"))
    return {species: varieties | {"middle": {}} for species, varieties in tables.items()}


def _check_packaged_name(crop: str, species: str, name: Any) -> None:
    packaged = read_packaged_varieties()
    if species not in packaged:
        reason = f"varieties are packaged only for {', '.join(sorted(packaged))}"
    elif not (isinstance(name, str) and name in packaged[species]):
        reason = suggest_name(str(name), packaged[species])
    else:
        return
    raise InputError(
        f"crops.{crop}.{VARIETY_MODEL}.variety = {name!r}: {reason} "
        "(or file is missing: the variety's YAML or CABO file)"
    )


def _get_source_names(table: ConfigDict) -> ConfigDict:
    options = table.get(VARIETY_MODEL)
    return {
        key: options[key] for key in _SOURCE_KEYS if isinstance(options, dict) and key in options
    }


def _is_current(cached: Any, names: ConfigDict) -> bool:
    has_crop = isinstance(cached, dict) and isinstance(cached.get("crop"), dict)
    return has_crop and cached.get("names") == names
