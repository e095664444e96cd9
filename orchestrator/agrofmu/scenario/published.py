"""The published parameter sets, which override the defaults but not the user's values."""

import functools
import tomllib
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from agrofmu.files.config_dict import ConfigDict, merge_dicts
from agrofmu.scenario.versions import FIRST_VERSION
from agrofmu_components.contract import Record
from agrofmu_components.contract.records import get_declarations, is_subclass

WILDCARD = "*"
UNSET = "unset"


@functools.cache
def read_published_file() -> ConfigDict:
    """Return the contents of published.toml, which callers must not modify."""
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


def get_published(version: int, *key_path: str) -> ConfigDict:
    """Return the table of published values at `key_path`, which may be empty.

    Args:
        version: The scenario's format version. Only the first one selects published values.
        key_path: The keys of the table in a scenario, such as `"nitrogen", "soil-n"`.
    """
    table = read_published_file() if version == FIRST_VERSION else {}
    return functools.reduce(_select_table, key_path, table)


def merge_defaults(
    record_type: type[Record],
    user_values: Any,
    published: ConfigDict,
    packaged: ConfigDict | None = None,
) -> Any:
    """Return `user_values` merged over `published`, and both over `packaged`.

    Args:
        record_type: The record that the tables describe. Published values create none of its
            optional tables, and published keys that it does not declare are ignored.
        user_values: The user's table. Any other type is returned for validation to reject.
        published: The result of `get_published` for that table.
        packaged: The values of a packaged crop or material.
    """
    if not isinstance(user_values, Mapping):
        return user_values
    packaged = packaged or {}
    values, fields = merge_dicts(packaged, user_values), get_declarations(record_type)
    for name, value in published.items():
        if name not in fields:
            continue
        value_type = fields[name].value_type
        if is_subclass(value_type, Record):
            if name in values or isinstance(fields[name].default, Record):
                table = user_values.get(name, {})
                values[name] = merge_defaults(value_type, table, value, packaged.get(name))
        elif isinstance(value, dict):
            item_types = typing.get_args(value_type)
            if name in values and item_types and is_subclass(item_types[-1], Record):
                values[name] = _merge_items(item_types[-1], values[name], value)
        elif name not in user_values:
            values[name] = value
            if value == UNSET:
                del values[name]
    return values


def _merge_items(item_type: type[Record], items: Any, published: ConfigDict) -> Any:
    """Apply `merge_defaults` to each table of a list or a dictionary."""
    if isinstance(items, Mapping):
        return {
            name: merge_defaults(item_type, item, _select_table(published, name))
            for name, item in items.items()
        }
    if isinstance(items, list):
        return [merge_defaults(item_type, item, published[WILDCARD]) for item in items]
    return items


def _select_table(tables: ConfigDict, name: str) -> ConfigDict:
    return merge_dicts(tables.get(WILDCARD, {}), tables.get(name, {}))
