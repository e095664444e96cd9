"""The schemas by which pydantic validates records, generated from their declarations.

They are written for pydantic's core, since making its model classes takes longer than a run.
"""

import contextlib
import datetime
import re
import typing
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from enum import StrEnum
from functools import partial
from itertools import pairwise
from types import NoneType, UnionType
from typing import Any, TypeAlias

import numpy as np
from pydantic_core import CoreSchema
from pydantic_core import core_schema as core

from agrofmu.files.config_dict import to_config
from agrofmu_components.contract import AnnualDay, Choice, InputError, Record, Table
from agrofmu_components.contract.quantity import Quantity
from agrofmu_components.contract.records import (
    Declaration,
    cache_per_class,
    get_declarations,
    is_subclass,
)
from agrofmu_components.contract.values import TABLE_CAPACITY, LongTable

UNION_TAGS = ("<scalar>", "<list>")  # which pydantic adds to the location of an error

# By converter and the `id` of a raw value: that value, and the record or table made of it.
RecordCache: TypeAlias = dict[tuple[object, int], tuple[Any, Record | Table]]

_active_records: ContextVar[RecordCache | None] = ContextVar("active_records", default=None)
_ANY_NUMBER = Quantity("", "")
_COLLECTIONS: dict[Any, Callable[..., CoreSchema]] = {
    list: core.list_schema,
    dict: core.dict_schema,
    tuple: lambda *items: core.tuple_schema(list(items)),
}


@cache_per_class
def build_record_schema(record_type: type[Record]) -> CoreSchema:
    """Return the schema that validates a dictionary and converts it to a record.

    Args:
        record_type: The class of the record.
    """
    fields = {
        name: _build_field(declaration)
        for name, declaration in get_declarations(record_type).items()
    }
    metadata = _to_json_metadata(title=record_type.__name__, additionalProperties=False)
    table = core.model_fields_schema(fields, extra_behavior="forbid", metadata=metadata)

    def to_record(validated: Any) -> Record:
        values, _, provided_names = validated
        record = record_type(**{name: values[name] for name in provided_names})
        if errors := record.list_errors():
            raise ValueError("\n".join(errors))
        return record

    return _build_cached_schema(to_record, table)


def _build_cached_schema(convert: Callable[[Any], Any], schema: CoreSchema) -> CoreSchema:
    """Return a schema that applies `schema` and then `convert`, unless `reuse_records` skips it."""

    def get_value(raw_value: Any, validate: Callable[[Any], Any]) -> Any:
        records, key = _active_records.get(), (convert, id(raw_value))
        if records and (cached := records.get(key)) and cached[0] is raw_value:
            return cached[1]
        value = convert(validate(raw_value))
        if records is not None:
            records[key] = raw_value, value
        return value

    return core.no_info_wrap_validator_function(get_value, schema)


@contextlib.contextmanager
def reuse_records(cache: RecordCache) -> Iterator[None]:
    """Skip the validation of each table that is, by identity, one that `cache` holds.

    Args:
        cache: If it is empty, it receives the records of this block. Otherwise it does not grow.
    """
    token = _active_records.set(records := dict(cache))
    try:
        yield
    finally:
        _active_records.reset(token)
    if not cache:
        cache.update(records)


def _build_field(declaration: Declaration) -> core.ModelField:
    meaning, unit = declaration.quantity.meaning, declaration.quantity.unit
    if length := declaration.quantity.length:
        numbers = _build_schema(float, declaration.quantity)
        sized = core.list_schema(numbers, min_length=length, max_length=length)
        schema: CoreSchema = core.no_info_after_validator_function(np.array, sized)
    else:
        schema = _build_schema(declaration.annotation, declaration.quantity)
    keywords: dict[str, Any] = {
        "description": meaning if unit in ("", "1") else f"{meaning} ({unit})"
    }
    if not declaration.required:  # the record applies the default, which pydantic would copy
        schema, default = core.with_default_schema(schema, default=None), declaration.default
        keywords["default"] = None if isinstance(default, Record) else to_config(default)
    return core.model_field(schema, metadata=_to_json_metadata(**keywords))


def _to_json_metadata(**keywords: Any) -> dict[str, Any]:
    return {"pydantic_js_updates": keywords}


def _build_schema(value_type: Any, quantity: Quantity) -> CoreSchema:
    """Return a schema whose bounds apply to a scalar, or to the last column of a table or tuple."""
    if value_type in (float, int):
        bounds: Any = {"ge": quantity.minimum, "gt": quantity.above, "le": quantity.maximum}
        finite = partial(core.float_schema, allow_inf_nan=False)
        number = core.int_schema if value_type is int else finite
        return core.no_info_before_validator_function(_reject_boolean, number(**bounds))
    origin, arguments = typing.get_origin(value_type), typing.get_args(value_type)
    if origin in (UnionType, typing.Union):
        return _build_union_schema(arguments, quantity)
    if origin in _COLLECTIONS and ... not in arguments:
        leading = (_build_schema(argument, _ANY_NUMBER) for argument in arguments[:-1])
        return _COLLECTIONS[origin](*leading, _build_schema(arguments[-1], quantity))
    if is_subclass(value_type, Table):
        return _build_table_schema(value_type, quantity)
    if is_subclass(value_type, Record):
        return build_record_schema(value_type)
    if is_subclass(value_type, Choice):
        by_label = {choice.label: choice for choice in value_type}
        return core.no_info_after_validator_function(by_label.get, core.literal_schema([*by_label]))
    if is_subclass(value_type, StrEnum):
        return core.enum_schema(value_type, list(value_type), sub_type="str")
    if value_type in _SCALAR_SCHEMAS:
        return _SCALAR_SCHEMAS[value_type]
    from pydantic import TypeAdapter  # for the options of a third-party component

    return TypeAdapter(value_type).core_schema


def _build_table_schema(value_type: type[Table], quantity: Quantity) -> CoreSchema:
    points = _build_schema(list[tuple[float, float]], quantity)
    either = core.union_schema([points, core.float_schema()])
    coerced = core.no_info_before_validator_function(
        _expand_constant, points, json_schema_input_schema=either
    )
    return _build_cached_schema(partial(_to_table, value_type), coerced)


def _build_union_schema(members: tuple[Any, ...], quantity: Quantity) -> CoreSchema:
    present = [member for member in members if member is not NoneType]
    if set(present) == {datetime.date, AnnualDay}:
        schema = _build_parser_schema(_to_date_or_annual_day, core.str_schema())
    elif len(present) == 2 and typing.get_origin(present[1]) is list:
        # Only the member that fits the input reports errors.
        scalar, many = (_build_schema(member, quantity) for member in present)
        schema = core.tagged_union_schema(
            dict(zip(UNION_TAGS, (scalar, many), strict=True)), _get_tag
        )
    else:
        choices: list[Any] = [_build_schema(member, quantity) for member in present]
        schema = core.union_schema(choices) if choices[1:] else choices[0]
    return core.nullable_schema(schema) if NoneType in members else schema


def _get_tag(value: Any) -> str:
    return UNION_TAGS[isinstance(value, list | tuple | np.ndarray)]


def _build_parser_schema(function: Callable[[Any], Any], input_schema: CoreSchema) -> CoreSchema:
    return core.no_info_plain_validator_function(function, json_schema_input_schema=input_schema)


def _reject_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"expected a number, not {str(value).lower()}")
    return value


def _expand_constant(value: Any) -> Any:
    return [(0, value)] if isinstance(value, int | float) else value


def _to_table(value_type: type[Table], points: list[tuple[float, float]]) -> Table:
    if not points or (len(points) > TABLE_CAPACITY and value_type is not LongTable):
        raise ValueError(f"a table has 1 to {TABLE_CAPACITY} points, not {len(points)}")
    for (before, _), (after, _) in pairwise(points):
        if after <= before:
            raise ValueError(f"the first column must rise, but {after:g} follows {before:g}")
    return value_type(*points)


def to_date(value: Any) -> datetime.date:
    """Return `value` as a date, or raise `InputError`.

    Args:
        value: A date, a datetime or an ISO string.
    """
    if isinstance(value, datetime.datetime):
        return value.date()
    try:
        return datetime.date.fromisoformat(str(value).strip())
    except ValueError:
        raise InputError(f"{value!r} is not a date; write one like 2002-04-10") from None


def _to_annual_day(value: Any) -> AnnualDay:
    leap_year = 2000
    try:
        date = datetime.datetime.strptime(f"{leap_year}-{str(value).strip()}", "%Y-%m-%d")
    except ValueError:
        raise ValueError(f'{value!r} is not a day of the year; 10 April is "04-10"') from None
    return AnnualDay(date.month, date.day)


def _to_date_or_annual_day(value: Any) -> datetime.date | AnnualDay:
    is_annual = re.fullmatch(r"\s*\d{1,2}-\d{1,2}\s*", str(value))
    return _to_annual_day(value) if is_annual else to_date(value)


_SCALAR_SCHEMAS: dict[Any, CoreSchema] = {
    Any: core.any_schema(),
    bool: core.bool_schema(),
    str: core.str_schema(),
    datetime.date: _build_parser_schema(to_date, core.date_schema()),
    AnnualDay: _build_parser_schema(_to_annual_day, core.str_schema()),
}
