"""Conversion of records to the dictionaries, lists and scalars of a scenario file."""

from collections.abc import Mapping
from typing import Any

from agrofmu_components.contract import AnnualDay, Choice, Record, Table
from agrofmu_components.contract.records import get_declarations

ConfigDict = dict[str, Any]

_SCALAR_TYPES = frozenset({float, int, bool, str})


def to_config(value: Any) -> Any:
    """Return `value` as a scenario file represents it, without fields that are None.

    Args:
        value: A record, a field's value, or a collection of them.
    """
    if type(value) in _SCALAR_TYPES:  # fast path; the match costs a run several ms
        return value
    match value:
        case Record():
            fields = {name: getattr(value, name) for name in get_declarations(type(value))}
            return {name: to_config(item) for name, item in fields.items() if item is not None}
        case Table():
            return [list(point) for point in value.points]
        case Choice():
            return value.label
        case AnnualDay():
            return str(value)
        case Mapping():
            return {key: to_config(item) for key, item in value.items()}
        case list() | tuple():
            return [to_config(item) for item in value]
    return value


def merge_dicts(base: Mapping[str, Any], changes: Mapping[str, Any]) -> ConfigDict:
    """Return a recursive merge of two dictionaries.

    Args:
        base: The default values.
        changes: The values that take precedence.
    """
    result = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merge_dicts(result[key], value) if both_tables else value
    return result


def drop_empty_tables(values: ConfigDict) -> ConfigDict:
    """Return `values` without the tables and lists that are empty.

    Args:
        values: Nested dictionaries.
    """
    tables = {k: drop_empty_tables(v) if isinstance(v, dict) else v for k, v in values.items()}
    return {key: value for key, value in tables.items() if value not in ([], {})}
