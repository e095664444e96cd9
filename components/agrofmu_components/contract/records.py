"""Records: declared once as a class, used as validated Python values and as numpy rows."""

import dataclasses
import functools
import operator
import typing
from collections.abc import Callable, Iterator, Mapping
from dataclasses import MISSING, dataclass
from types import NoneType, UnionType
from typing import Any, TypeVar, cast, dataclass_transform

import numpy as np

from agrofmu_components.contract.ordering import Ordering
from agrofmu_components.contract.quantity import Quantity, like, quantity, setting
from agrofmu_components.contract.values import TABLE_CAPACITY, FloatArray, Table

Function = TypeVar("Function", bound=Callable[..., Any])

_TABLE_DTYPE = np.dtype(
    [("count", "i8"), ("x", "f8", (TABLE_CAPACITY,)), ("y", "f8", (TABLE_CAPACITY,))]
)


def cache_per_class(function: Function) -> Function:
    """Apply `functools.cache` but keep the signature: mypy considers dataclass types unhashable.

    Args:
        function: A function of a record class.
    """
    return cast(Function, functools.cache(function))


@dataclass_transform(kw_only_default=True, field_specifiers=(quantity, setting, like))
class Record:
    """A group of declared fields. Each subclass is a keyword-only dataclass.

    Kernels see a numpy row with the same field names. Text, dates, lists and dictionaries are
    left out of that row; an absent number is NaN, and an absent table has no points.
    """

    def __init_subclass__(cls) -> None:
        # Generating these methods, and a docstring, for some hundred classes slows every import.
        cls.__doc__ = cls.__doc__ or cls.__name__
        dataclass(kw_only=True, init=False, eq=False, repr=False)(cls)

    def __init__(self, **provided: Any) -> None:
        defaults, factories = _get_defaults(type(self))
        values = defaults | provided
        if len(values) > len(defaults):
            raise TypeError(f"{type(self).__name__} has no key {sorted(values.keys() - defaults)}")
        for name, factory in factories.items():
            if name not in provided:
                if factory is MISSING:
                    raise TypeError(f"{type(self).__name__} requires the field {name}")
                values[name] = factory()
        vars(self).update(values)
        self.__post_init__()

    def __post_init__(self) -> None:
        """Derive the values that were not provided."""

    def __eq__(self, other: object) -> bool:
        return _to_dict(self) == _to_dict(other) if type(other) is type(self) else NotImplemented

    def __repr__(self) -> str:
        values = (f"{name}={value!r}" for name, value in _to_dict(self).items())
        return f"{type(self).__qualname__}({', '.join(values)})"

    def iter_errors(self) -> Iterator[str]:
        """Yield messages on conflicts between fields, which are each already within range."""
        return iter(())

    def iter_orderings(self) -> Iterator[Ordering]:
        """Yield the required orderings of fields. Unlike `iter_errors`, an FMU can check them."""
        return iter(())

    def list_errors(self) -> list[str]:
        """Return the messages of `iter_errors`, and those of the orderings that are violated."""
        violations = (ordering.find_error(self) for ordering in self.iter_orderings())
        return [*self.iter_errors(), *filter(None, violations)]


@cache_per_class
def _get_defaults(record_type: type) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return each field's default, and the default factory of each field that has none."""
    fields = dataclasses.fields(record_type)
    factories = {field.name: field.default_factory for field in fields if field.default is MISSING}
    return {field.name: field.default for field in fields}, factories


def _to_dict(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}


@dataclass(frozen=True)
class Declaration:
    """One field of a record."""

    annotation: Any
    quantity: Quantity
    default: Any
    start: float = 0.0  # of a required input

    @property
    def required(self) -> bool:
        return self.default is MISSING

    @property
    def value_type(self) -> Any:
        """The annotation without its `| None`."""
        if typing.get_origin(self.annotation) in (UnionType, typing.Union):
            members = [arg for arg in typing.get_args(self.annotation) if arg is not NoneType]
            if len(members) == 1:
                return members[0]
        return self.annotation


@cache_per_class
def get_declarations(record_type: type) -> Mapping[str, Declaration]:
    """Return the declarations of a record's fields by name, in order.

    Args:
        record_type: A subclass of `Record`.
    """
    annotations = typing.get_type_hints(record_type)
    result = {}
    for field in dataclasses.fields(record_type):
        if "source" in field.metadata:
            declared = get_declarations(field.metadata["source"])[field.name].quantity
        elif "quantity" in field.metadata:
            declared = field.metadata["quantity"]
        else:
            raise TypeError(
                f"{record_type.__name__}.{field.name} needs quantity(), setting() or like()"
            )
        default = field.default if field.default_factory is MISSING else field.default_factory()
        start = field.metadata.get("start", 0.0)
        result[field.name] = Declaration(annotations[field.name], declared, default, start)
    return result


def is_subclass(annotation: Any, base: type) -> bool:
    """Return whether an annotation is a subclass of `base`.

    Args:
        annotation: A type annotation, which need not be a class.
        base: The base class.
    """
    return isinstance(annotation, type) and issubclass(annotation, base)


@cache_per_class
def get_record_dtype(record_type: type) -> np.dtype[np.void]:
    """Return the numpy dtype of a record class, in which every element takes eight bytes."""
    layout: list[tuple[Any, ...]] = []
    for name, declared in get_declarations(record_type).items():
        value_type = declared.value_type
        if declared.quantity.length:
            layout.append((name, "f8", (declared.quantity.length,)))
        elif value_type is float:
            layout.append((name, "f8"))
        elif is_subclass(value_type, int):
            layout.append((name, "i8"))
        elif value_type is Table:
            layout.append((name, _TABLE_DTYPE))
        elif is_subclass(value_type, Record) and get_record_dtype(value_type).itemsize:
            layout.append((name, get_record_dtype(value_type)))
    return np.dtype(layout)


def store(row: Any, source: object) -> None:
    """Copy every attribute of `source` that a numpy row has a field for.

    Args:
        row: The target: one row, or an array of rows.
        source: A record, or any object with matching attribute names.
    """
    rows = np.asarray(row)  # a view, on which field access is faster than on numpy's record types
    numbers, get_numbers, other_names = _plan_store(rows.dtype, source.__class__)
    if get_numbers:
        rows.view(numbers)[...] = get_numbers(source)
    for name in other_names:
        if (value := getattr(source, name, MISSING)) is not MISSING:
            store_field(rows, name, value)


@cache_per_class
def _plan_store(
    dtype: np.dtype[Any], source_type: type
) -> tuple[np.dtype[Any], Callable[[object], Any] | None, list[str]]:
    """Return the dtype and the getter of the numbers to assign at once, and all other fields."""
    fields = get_declarations(source_type) if issubclass(source_type, Record) else {}
    names = list(dtype.names or ())
    numbers = [
        name
        for name in names
        if (declared := fields.get(name)) and not declared.quantity.length
        if is_subclass(declared.annotation, int)
        or (declared.value_type is float and dtype[name].kind == "f")  # numpy stores None as NaN
    ]
    if not numbers:
        return dtype, None, names
    return dtype[numbers], operator.attrgetter(*numbers), [n for n in names if n not in numbers]


def store_field(row: Any, name: str, value: Any) -> None:
    """Set one field of a numpy row from its Python value.

    Args:
        row: The target: one row, or an array of rows.
        name: The field's name.
        value: A number, array, `Table` or `Record`. None is stored as NaN in a float field.
    """
    if isinstance(value, Table):
        row[name] = _pack_table(value.points)
    elif isinstance(value, Record):
        store(row[name], value)
    elif value is not None:
        row[name] = value
    elif row.dtype[name].kind == "f":
        row[name] = np.nan


@functools.lru_cache(maxsize=256)
def _pack_table(points: tuple[tuple[float, float], ...]) -> np.void:
    table = np.zeros(1, _TABLE_DTYPE)[0]
    table["count"] = len(points)
    table["x"][: len(points)], table["y"][: len(points)] = np.reshape(points, (-1, 2)).T
    return cast(np.void, table)


def create_rows(record_type: type, count: int = 1) -> Any:
    """Return rows with a record's defaults and zeros elsewhere, to call a kernel directly.

    Args:
        record_type: A subclass of `Record`.
        count: The number of rows.
    """
    return np.tile(get_default_row(record_type), count).view(
        get_record_dtype(record_type), np.recarray
    )


@cache_per_class
def get_default_row(record_type: type) -> FloatArray:
    """Return a record's defaults as memory elements, with the start values of required fields.

    Args:
        record_type: A subclass of `Record`.
    """
    row = np.zeros(1, get_record_dtype(record_type))
    for name, declared in get_declarations(record_type).items():
        if name in (row.dtype.names or ()) and not declared.required:
            store_field(row, name, declared.default)
        elif declared.start:
            row[name] = declared.start
    return np.frombuffer(row.tobytes())
