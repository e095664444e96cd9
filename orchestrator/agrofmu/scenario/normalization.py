"""Normalisation of case, spaces, hyphens and underscores in keys and names."""

import functools
import re
import typing
from collections.abc import Collection
from typing import Any

from agrofmu.files.config_dict import ConfigDict
from agrofmu.files.keys import overlay_changes
from agrofmu.scenario.document import get_document_type
from agrofmu.scenario.species import find_species_files
from agrofmu_components.contract import Choice, Record, Role
from agrofmu_components.contract.records import get_declarations, is_subclass
from agrofmu_components.contract.registry import get_implementation, get_roles, list_implementations
from agrofmu_components.field.crops import CropTraits
from agrofmu_components.field.materials import MATERIALS


def normalize_scenario(raw_values: ConfigDict, normalized: ConfigDict | None = None) -> ConfigDict:
    """Return a copy with canonical keys and names. Unknown ones remain for validation to report.

    Args:
        raw_values: The tables and keys of a scenario, as the user typed them.
        normalized: An earlier result. Tables that `raw_values` shares with it are not copied.
    """
    normalized = normalized or {}
    values: ConfigDict = dict(normalize_keys(raw_values, get_document_type(), normalized))
    changed = {key for key, value in values.items() if value is not normalized.get(key)}
    for role in get_roles().values():
        if "use" in changed and role in (use := _get_table(values, "use")):
            use[role] = _match_name(use[role], list_implementations(role))
        if role.options_key == role and role in changed:
            values[role] = _normalize_options(values[role], role, _get_table(normalized, role))
    for crop, table in _get_table(values, "crops").items() if "crops" in changed else ():
        earlier = _get_table(_get_table(normalized, "crops"), crop)
        table = normalize_keys(table, CropTraits, earlier)
        values["crops"][crop] = _normalize_options(table, Role.CROP, earlier)
    crops = [*_get_table(values, "crops"), *find_species_files()]
    materials = [*_get_table(values, "materials"), *MATERIALS]
    if management := _get_table(values, "management"):
        for key in ("applications", "tillage", "irrigation_rules"):
            management = normalize_names(management, key, "crop", crops)
        values["management"] = normalize_names(management, "applications", "material", materials)
    return normalize_names(values, "rotation", "crop", crops)


def normalize_keys(value: Any, annotation: Any, normalized: Any = None) -> Any:
    """Return a copy of `value` with canonical keys and choices, at any depth.

    Args:
        value: A value as the user typed it.
        annotation: Its declared type.
        normalized: An earlier result. Parts that `value` shares with it are not copied.
    """
    if value is normalized or not isinstance(value, str | list | dict):
        return value
    if is_subclass(annotation, Choice):
        return _match_name(value, [choice.label for choice in annotation])
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if isinstance(value, list) and origin is list:
        items = dict(enumerate(normalized if isinstance(normalized, list) else ()))
        return [normalize_keys(item, arguments[0], items.get(i)) for i, item in enumerate(value)]
    table = normalized if isinstance(normalized, dict) else {}
    if isinstance(value, dict) and origin is dict:
        return {
            key: normalize_keys(item, arguments[1], table.get(key)) for key, item in value.items()
        }
    if isinstance(value, dict) and is_subclass(annotation, Record):
        fields = get_declarations(annotation)
        return {
            key: normalize_keys(item, fields[key].value_type, table.get(key))
            if key in fields and item is not table.get(key)
            else item
            for key, item in _normalize_table_keys(value, fields).items()
        }
    return value


def normalize_names(
    table: ConfigDict, list_key: str, name_key: str, valid_names: Collection[str]
) -> ConfigDict:
    """Return `table` with a canonical name in each entry of a list; a copy only if one differs.

    Args:
        table: The table that holds the list.
        list_key: The key of the list of tables. A value of any other type is ignored.
        name_key: The key that holds the name in each entry.
        valid_names: The canonical names.
    """
    entries = table.get(list_key)
    for index, entry in enumerate(entries if isinstance(entries, list) else ()):
        name = entry.get(name_key) if isinstance(entry, dict) else None
        if (match := _match_name(name, valid_names)) is not name:
            table = overlay_changes(table, {f"{list_key}[{index + 1}].{name_key}": match})
    return table


def _normalize_options(table: Any, role: Role, normalized: ConfigDict) -> Any:
    if table is normalized or not isinstance(table, dict):
        return table
    names = list_implementations(role)
    return {
        name: normalize_keys(item, get_implementation(role, name).Options, normalized.get(name))
        if name in names
        else item
        for name, item in _normalize_table_keys(table, names).items()
    }


def _normalize_table_keys(table: ConfigDict, valid_names: Collection[str]) -> ConfigDict:
    """Normalise the keys, unless two would collide and a value would be lost."""
    renamed = {_match_name(key, valid_names): item for key, item in table.items()}
    return renamed if len(renamed) == len(table) else dict(table)


def _match_name(name: Any, valid_names: Collection[str]) -> Any:
    if not isinstance(name, str) or name in valid_names:
        return name
    return next((valid for valid in valid_names if _fold_name(valid) == _fold_name(name)), name)


@functools.lru_cache(maxsize=1024)
def _fold_name(name: str) -> str:
    return re.sub(r"[\s_-]+", "-", name.strip().casefold())


def _get_table(values: ConfigDict, key: str) -> ConfigDict:
    table = values.get(key)
    return table if isinstance(table, dict) else {}
