"""Memoisation of pure functions of a scenario's parts, across the variants of that scenario.

Dependencies are recorded while a function runs and never declared, so they cannot become outdated.
"""

import itertools
import operator
from collections.abc import Callable, Collection
from types import FunctionType
from typing import Any, NamedTuple, TypeVar

import numpy as np

from agrofmu.scenario.document import Document
from agrofmu.weather.record import WeatherRecord
from agrofmu_components.contract.cached_properties import get_attributes
from agrofmu_components.field import Field
from agrofmu_components.field.horizon import Horizon
from agrofmu_components.field.management import Management
from agrofmu_components.field.soil import Soil

Value = TypeVar("Value")

_ABSENT = object()  # the value of an attribute that does not exist


class Memo:
    """The last result of each function, so that its size is independent of the number of calls."""

    def __init__(self) -> None:
        self._calls: dict[object, _Call] = {}

    def call(
        self,
        function: Callable[..., Value],
        *arguments: Any,
        key: object = None,
        recursive: bool = False,
    ) -> Value:
        """Return `function(*arguments)`, which is the previous result if its inputs are the same.

        Args:
            function: A pure function. Of a `Field` or `Document`, its inputs are the attributes
                that it reads.
            arguments: Its arguments. Neither they nor the result may be mutated afterwards.
            key: Separates calls of one function that should not evict each other.
            recursive: Whether that also holds for the soil, its horizons, the management, and the
                records in a dictionary. The result must then not refer to them.
        """
        call = self._calls.get((function, key))
        if call is None or not all(map(_matches_input, call.inputs, arguments)):
            inputs = [_record_reads(argument, recursive) for argument in arguments]
            value = function(*inputs)
            if call and is_same(value, call.result):  # so that its users compare it by identity
                value = call.result
            call = self._calls[function, key] = _Call(inputs, value)
        result: Value = call.result
        return result

    def intern(self, value: Value, key: object) -> Value:
        """Return the previous value of `key` if it is the same as `value`, and else `value`."""
        interned: Value = self.call(_get_argument, value, key=key)
        return interned


def _get_argument(value: Value) -> Value:
    return value


def is_same(first: Any, second: Any) -> bool:
    """Return whether two values have the same types and bits, unlike `==` for 1.0, -0.0 and NaN.

    Args:
        first: A scalar, an array, or a collection or dataclass of them. Other objects, and weather
            records, are compared by identity.
        second: Likewise.
    """
    if first is second or (value_type := type(first)) is not type(second):
        return first is second
    if isinstance(first, (list, tuple)):
        return len(first) == len(second) and _are_same(first, second)
    if isinstance(first, dict):
        return list(first) == list(second) and _are_same(first.values(), second.values())
    if isinstance(first, float):
        return first == second != 0 or first.hex() == float.hex(second)
    if value_type is np.ndarray:
        has_same_layout = (first.dtype, first.shape) == (second.dtype, second.shape)
        return bool(has_same_layout and first.tobytes() == second.tobytes())
    if value_type is WeatherRecord:
        return False
    if hasattr(value_type, "__dataclass_fields__") and hasattr(first, "__dict__"):
        return is_same(get_attributes(first), get_attributes(second))
    return value_type.__hash__ is not None and bool(first == second)


def _are_same(first: Collection[Any], second: Collection[Any]) -> bool:
    """Apply `is_same` to the pairs that are not identical, which are few."""
    pairs = itertools.compress(zip(first, second, strict=True), map(operator.is_not, first, second))
    return all(itertools.starmap(is_same, pairs))


class _Call(NamedTuple):
    inputs: list[Any]
    result: Any


class _ReadRecorder:
    """A proxy that records the attributes that are read, also by methods and plain properties.

    They are stored in its `__dict__`, so that only the first read of each calls `__getattr__`.
    """

    __slots__ = ("__dict__", "_is_recursive", "_missing_names", "_source")

    def __init__(self, source: object, is_recursive: bool) -> None:
        self._source, self._is_recursive = source, is_recursive
        self._missing_names: set[str] = set()

    @property  # type: ignore[misc]
    def __class__(self) -> type:  # for `isinstance`
        return type(self._source)

    def __getattr__(self, name: str) -> Any:
        source = self._source
        # A horizon's methods depend on all its values. Bound to it, they are compared by identity.
        member = None if isinstance(source, Horizon) else getattr(type(source), name, None)
        if isinstance(member, (FunctionType, property)):
            return member.__get__(self)
        try:
            value = getattr(source, name)
        except AttributeError:
            self._missing_names.add(name)
            raise
        if self._is_recursive and isinstance(value, (Soil, Management)):
            value = _ReadRecorder(value, True)
        elif isinstance(source, Soil) and name == "horizons":
            value = _RecorderList(_ReadRecorder(horizon, False) for horizon in value)
        vars(self)[name] = value
        return value


class _RecorderList(list[_ReadRecorder]):
    """A proxy of a list, whose length counts as read."""


class _RecorderDict(dict[str, _ReadRecorder]):
    """A proxy of a dictionary, whose keys count as read."""


def _record_reads(argument: Any, is_recursive: bool) -> Any:
    if is_recursive and isinstance(argument, dict):
        return _RecorderDict({key: _ReadRecorder(item, False) for key, item in argument.items()})
    if isinstance(argument, (Field, Document)):
        return _ReadRecorder(argument, is_recursive)
    return argument


def _matches_input(previous: Any, argument: Any) -> bool:
    """Return whether `argument` has the same value as `previous`, in all that was read of it."""
    if previous is argument:
        return True
    if (proxy_type := type(previous)) is _ReadRecorder:
        return previous._source is argument or _matches_reads(previous, argument)
    if proxy_type is _RecorderList:
        return len(previous) == len(argument) and all(map(_matches_input, previous, argument))
    if proxy_type is _RecorderDict:
        has_same_keys = isinstance(argument, dict) and list(previous) == list(argument)
        return has_same_keys and all(map(_matches_input, previous.values(), argument.values()))
    return is_same(previous, argument)


def _matches_reads(previous: _ReadRecorder, argument: Any) -> bool:
    if previous.__class__ is not argument.__class__:
        return False
    for name, value in vars(previous).items():
        current = getattr(argument, name, _ABSENT)
        if current is not value and not _matches_input(value, current):
            return False
    missing_names = previous._missing_names
    return not (missing_names and any(hasattr(argument, name) for name in missing_names))
