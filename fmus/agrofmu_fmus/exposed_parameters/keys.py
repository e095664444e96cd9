"""The scenario keys that parameters come from, and trial values for them."""

import contextlib
import dataclasses
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from agrofmu_components.contract import Choice, Record, Table
from agrofmu_components.contract.cached_properties import clear_cached_properties
from agrofmu_components.contract.quantity import Quantity
from agrofmu_components.contract.records import get_declarations, is_subclass
from agrofmu_components.field.recipe import ComponentSpec
from agrofmu_fmus.variables import Variable

_PERTURBATION = 0.01  # relative
_LARGE_VALUE = 1e6  # replaces a missing bound


@dataclass(frozen=True, eq=False)
class Key:
    """One field of one record of the scenario."""

    record: Record
    name: str
    start: float  # of a parameter that comes from it

    @property
    def quantity(self) -> Quantity:
        """The object that this field shares with the parameter, by inheritance or `like`."""
        return get_declarations(type(self.record))[self.name].quantity

    @property
    def value_type(self) -> Any:
        return get_declarations(type(self.record))[self.name].value_type

    @property
    def value(self) -> Any:
        return getattr(self.record, self.name)

    @contextlib.contextmanager
    def override_value(self, value: Any) -> Iterator[None]:
        previous = self.value
        setattr(self.record, self.name, value)
        clear_cached_properties(self.record)
        try:
            yield
        finally:
            setattr(self.record, self.name, previous)
            clear_cached_properties(self.record)

    def is_invalid_with(self, value: Any) -> bool:
        with self.override_value(value):
            return bool(self.record.list_errors())

    def get_neighbours(self) -> list[Any]:
        """Return all other choices, or the values on either side of the current one."""
        value_type, value = self.value_type, self.value
        if value_type is bool or is_subclass(value_type, Choice):
            choices = (False, True) if value_type is bool else value_type
            return [choice for choice in choices if choice != value]
        if isinstance(value, Table):
            rows = zip(*(self._perturb(y) for _, y in value.points), strict=True)
            return [Table(*zip(value.x, ys, strict=True)) for ys in rows]
        base = self.start if value is None else value
        if value_type is int:
            return list(filter(self.quantity.is_in_range, (int(base) + 1, int(base) - 1)))
        return [x for x in self._perturb(base) if x != value] if value_type is float else []

    def get_extremes(self) -> list[Any]:
        """Return the bounds of the range, as values of this key."""
        ends, value = (self._clip(-_LARGE_VALUE), self._clip(_LARGE_VALUE)), self.value
        if isinstance(value, Table):
            return [Table(*((x, end) for x, _ in value.points)) for end in ends]
        return list(ends) if self.value_type is float else []

    def _perturb(self, value: float) -> tuple[float, float]:
        value = value if math.isfinite(value) else 1.0
        step = _PERTURBATION * (abs(value) or 1)
        return self._clip(value + step), self._clip(value - step)

    def _clip(self, value: float) -> float:
        quantity = self.quantity
        if quantity.above is not None:
            value = max(value, quantity.above + 1 / _LARGE_VALUE)
        if quantity.minimum is not None:
            value = max(value, quantity.minimum)
        return float(value if quantity.maximum is None else min(value, quantity.maximum))


def find_source_keys(parameters: Iterable[Variable], recipes: Sequence[ComponentSpec]) -> list[Key]:
    starts = {id(parameter.source): parameter.start for parameter in parameters}
    records = {id(record): record for recipe in recipes for record in iter_records(recipe[1:])}
    return [
        Key(record, name, starts[id(declared.quantity)])
        for record in records.values()
        for name, declared in get_declarations(type(record)).items()
        if id(declared.quantity) in starts
    ]


def iter_records(value: Any) -> Iterator[Record]:
    if isinstance(value, Record):
        yield value
    if isinstance(value, Mapping):
        value = list(value.values())
    elif dataclasses.is_dataclass(value) and not isinstance(value, Table):
        value = [getattr(value, field.name) for field in dataclasses.fields(value)]
    if isinstance(value, list | tuple):
        for item in value:
            yield from iter_records(item)
