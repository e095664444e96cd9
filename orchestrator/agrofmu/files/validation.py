"""Validation of dictionaries as records, with messages that name key, value and valid range."""

import reprlib
import typing
from collections.abc import Iterator
from typing import Any, TypeVar

from pydantic_core import ErrorDetails, SchemaValidator, ValidationError

from agrofmu.files.keys import KeyPath, format_key_path, suggest_name
from agrofmu.files.schema import UNION_TAGS, build_record_schema
from agrofmu_components.contract import InputError, Record
from agrofmu_components.contract.records import (
    Declaration,
    cache_per_class,
    get_declarations,
    is_subclass,
)

AnyRecord = TypeVar("AnyRecord", bound=Record)

_RANGE_ERRORS = ("greater_than", "greater_than_equal", "less_than_equal")


def validate_record(record_type: type[AnyRecord], values: Any, key_path: KeyPath = ()) -> AnyRecord:
    """Return `values` as a record, or raise `InputError` with all validation errors.

    Args:
        record_type: The class of the record.
        values: The dictionary to validate.
        key_path: The location of `values` in its file, for messages.
    """
    try:
        record: AnyRecord = _get_validator(record_type).validate_python(values)
    except ValidationError as failure:
        groups = (_format_error(record_type, error, key_path) for error in failure.errors())
        raise InputError(*(line for lines in groups for line in lines)) from None
    return record


@cache_per_class
def _get_validator(record_type: type[Record]) -> SchemaValidator:
    return SchemaValidator(build_record_schema(record_type))


def _format_error(
    record_type: type[Record], error: ErrorDetails, key_path: KeyPath
) -> Iterator[str]:
    error["loc"] = tuple(part for part in error["loc"] if part not in UNION_TAGS)
    key, error_type = format_key_path([*key_path, *error["loc"]]), error["type"]
    parent_type, declaration = _find_declaration(record_type, error["loc"])
    value = reprlib.repr(error["input"])
    if error_type == "value_error":
        for line in str(error["ctx"]["error"]).splitlines():
            yield f"{key}: {line}" if key else line
    elif error_type == "extra_forbidden":
        yield f"{key} is not a known key; {_suggest_key(parent_type, str(error['loc'][-1]))}"
    elif error_type == "missing" and declaration and isinstance(error["loc"][-1], str):
        unit = "" if declaration.quantity.unit in ("", "1") else f", in {declaration.quantity.unit}"
        yield f"{key} is missing: {declaration.quantity.meaning}{unit}"
    elif error_type in _RANGE_ERRORS and declaration:
        yield f"{key} = {value}: must be {declaration.quantity.format_range()}"
    elif error_type == "model_type":
        yield f"{key} = {value}: must be a table of keys and values"
    else:
        yield f"{key} = {value}: {error['msg'].replace('Input should', 'must')}"


def _suggest_key(parent_type: type[Record], name: str) -> str:
    fields = get_declarations(parent_type)
    for key, declaration in fields.items():
        if declaration.quantity.symbol.lower() == name.lower():
            return f"that parameter is called {key}"
    tables = []
    for key, declaration in fields.items():
        child_type = (typing.get_args(declaration.value_type) or [declaration.value_type])[-1]
        if is_subclass(child_type, Record) and name in get_declarations(child_type):
            tables.append(key)
    return f"it belongs under {' or '.join(tables)}" if tables else suggest_name(name, fields)


def _find_declaration(
    record_type: type[Record], path: KeyPath
) -> tuple[type[Record], Declaration | None]:
    """Return the innermost record type on `path`, and the last declaration on it."""
    parent_type, declaration = record_type, None
    value_type: Any = record_type
    for part in path:
        if is_subclass(value_type, Record):
            parent_type, declaration = value_type, get_declarations(value_type).get(str(part))
            value_type = declaration and declaration.value_type
        elif arguments := typing.get_args(value_type):
            value_type = arguments[-1]
    return parent_type, declaration
