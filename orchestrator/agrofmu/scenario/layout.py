"""Formatting of a scenario as readable TOML, with inline rows and units in comments."""

import typing
from collections.abc import Mapping
from typing import Any

import tomlkit
from tomlkit import items

from agrofmu.files.config_dict import ConfigDict
from agrofmu.scenario.document import get_document_type
from agrofmu_components.contract import Record, Role
from agrofmu_components.contract.records import Declaration, get_declarations, is_subclass
from agrofmu_components.contract.registry import get_implementation, get_roles, list_implementations
from agrofmu_components.field.crops import CropTraits

LINE_LENGTH = 100
_INDENT = "    "

KeyPath = tuple[str, ...]


def format_toml(values: ConfigDict) -> str:
    """Return the text of a scenario file.

    Args:
        values: The tables and keys of a scenario.
    """
    document = tomlkit.document()
    _fill_table(document, values, ())
    return document.as_string().strip("\n") + "\n"


def _fill_table(
    table: tomlkit.TOMLDocument | items.Table, values: ConfigDict, keys: KeyPath
) -> None:
    for key, value in sorted(values.items(), key=lambda entry: _needs_header(entry[1])):
        table.append(key, _build_item(value, (*keys, key)))


def _build_item(value: Any, keys: KeyPath) -> items.Item:
    if isinstance(value, Mapping):
        _fill_table(table := tomlkit.table(), dict(value), keys)
        return table
    if _needs_header(value):
        return items.AoT([typing.cast(items.Table, _build_item(row, keys)) for row in value])
    item, comment = _build_inline(value), _format_comment(keys)
    line = f"{keys[-1]} = {item.as_string()}{comment and '  # '}{comment}"
    if isinstance(value, list) and (_is_table_list(value) or len(line) > LINE_LENGTH):
        item = _build_multiline_array(value)
    if comment:
        item.comment(comment).trivia.comment_ws = "  "
    return item


def _needs_header(value: Any) -> bool:
    """Return whether `value` is a table, or a list of tables that do not each fit on a line."""
    if _is_table_list(value):
        lines = (f"{_INDENT}{_build_inline(row).as_string()}," for row in value)
        return any(len(line) > LINE_LENGTH for line in lines)
    return isinstance(value, Mapping)


def _is_table_list(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, Mapping) for v in value)


def _build_multiline_array(values: list[Any]) -> items.Array:
    """Return an array with one table on each line, or as many other values as fit."""
    elements = list(map(_build_inline, values))
    width = max((len(element.as_string()) for element in elements), default=0) + len(", ")
    count_per_line = 1 if _is_table_list(values) else max(1, (LINE_LENGTH - len(_INDENT)) // width)
    # Built in one step, because `Array.add_line` takes quadratic time.
    parts: list[items.Item] = []
    for index, element in enumerate(elements):
        space = " " if index % count_per_line else f"\n{_INDENT}"
        parts += [items.Whitespace(space), element, items.Whitespace(",")]
    return items.Array([*parts, items.Whitespace("\n")], items.Trivia())


def _build_inline(value: Any) -> items.Item:
    if isinstance(value, Mapping):
        table = tomlkit.inline_table()
        table.update({key: _build_inline(element) for key, element in value.items()})
        return table
    if isinstance(value, list | tuple):
        parts = [
            part for element in value for part in (items.Whitespace(", "), _build_inline(element))
        ]
        return items.Array(parts[1:], items.Trivia())
    item: items.Item = tomlkit.item(value)
    return item


def _format_comment(keys: KeyPath) -> str:
    """Return the unit and the published symbol of a key, where declared."""
    if (declared := _find_declaration(keys)) is None:
        return ""
    unit, symbol = declared.quantity.unit, declared.quantity.symbol
    return " ".join([unit if unit != "1" else "", f"({symbol})" if symbol else ""]).strip()


def _find_declaration(keys: KeyPath) -> Declaration | None:
    annotation, inner_keys = _find_record_type(keys)
    declared = None
    for key in inner_keys:
        if typing.get_origin(annotation) is list:
            annotation = typing.get_args(annotation)[0]
        if typing.get_origin(annotation) is dict:
            annotation, declared = typing.get_args(annotation)[1], None
        elif is_subclass(annotation, Record) and (
            declared := get_declarations(annotation).get(key)
        ):
            annotation = declared.value_type
        else:
            return None
    return declared


def _find_record_type(keys: KeyPath) -> tuple[Any, KeyPath]:
    """Return the record type that declares a key, and the key path relative to it."""
    match keys:
        case ("crops", _, name, *inner) if name in list_implementations(Role.CROP):
            return get_implementation(Role.CROP, name).Options, tuple(inner)
        case ("crops", _, *inner):
            return CropTraits, tuple(inner)
        case (key, name, *inner) if (role := get_roles().get(key)) and role.options_key == key:
            return get_implementation(role, name).Options, tuple(inner)
    return get_document_type(), keys
