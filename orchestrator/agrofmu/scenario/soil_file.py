"""Import of a soil profile from a table of soils or a registered soil format.

The imported values are cached in the `[soil]` table until `file` or `profile` changes, so that
the scenario no longer needs the file and a study can change one horizon.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from agrofmu.files.config_dict import ConfigDict
from agrofmu.files.registry import FormatKind, load_format
from agrofmu.scenario.imported import ExpandedValues, validate_source_names
from agrofmu.scenario.soil_list import SoilList
from agrofmu_components.contract import InputError, setting
from agrofmu_components.field.soil import Soil

_SOURCE_KEYS = ("file", "profile")


class SoilTable(Soil):
    """The table `[soil]`: a soil, optionally imported from a file."""

    file: str | None = setting("a table of soils or a .SOL file, for the horizons", default=None)
    profile: str | None = setting("the profile in that file, if it holds several", default=None)
    read: dict[str, Any] = setting(
        "what was taken from that file; filled in by agrofmu", default={}
    )


def read_soil_file(
    values: ConfigDict, directory: Path, open_list: Callable[[Path], SoilList] = SoilList
) -> ExpandedValues:
    """Return `values` with the profile that `soil.file` names imported into them.

    Args:
        values: The tables and keys of a scenario.
        directory: The base directory of relative paths.
        open_list: Opens a table of soils; a study passes a caching function.
    """
    table = values["soil"] if isinstance(values.get("soil"), dict) else {}
    if not (names := {key: table[key] for key in _SOURCE_KEYS if table.get(key) is not None}):
        return ExpandedValues(values, [], [])
    validate_source_names(names, "soil", "the table or .SOL file that holds the profile")
    cached = table["read"] if isinstance(table.get("read"), dict) else {}
    if cached.get("names") == names:
        return ExpandedValues(values, [], _to_strings(cached.get("notes")))
    provided = {key: table[key] for key in table if key not in _to_strings(cached.get("keys"))}
    if conflicts := provided.keys() & {"horizons", "texture"}:
        raise InputError(f"soil: give file or {conflicts.pop()}, not both")
    path = directory / names["file"]
    if import_soil := load_format(FormatKind.SOIL, path):
        imported, notes = import_soil(path, names.get("profile"))
    else:
        imported, notes = {"horizons": open_list(path).get_horizons(names.get("profile"))}, []
    added = {key: value for key, value in imported.items() if key not in provided}
    table = provided | {"read": {"names": names, "keys": list(added), "notes": list(notes)}} | added
    return ExpandedValues(values | {"soil": table}, [path], list(notes))


def _to_strings(value: object) -> list[str]:
    return list(map(str, value)) if isinstance(value, list) else []
