"""Construction of a field's components in one memory layout, for a scenario or a variant."""

import dataclasses
import datetime
import itertools
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from agrofmu_components.contract import AnnualDay, Component, FloatArray, InputError, State, Table
from agrofmu_components.contract.cached_properties import get_attributes
from agrofmu_components.field import Field
from agrofmu_components.field.links import Source, record_links
from agrofmu_components.field.period import Period, compute_days_of_year
from agrofmu_components.field.recipe import ComponentSpec

Members = dict[str, Component]
DAYS_PER_LEAP_YEAR = 366


class Column(NamedTuple):
    """One number of a record, in all rows of its block."""

    name: str
    first: int  # position among the members' memories
    stride: int
    rows: int
    is_integer: bool

    def get_values(self, memories: FloatArray) -> FloatArray:
        """Return the column's values, along the last axis of `memories`."""
        cells = memories[..., self.first :: self.stride][..., : self.rows]
        return cells.view(np.int64).astype(float) if self.is_integer else cells


class LinkedCell(NamedTuple):
    """A member's copy of a value of the field."""

    source: Source
    row: int  # the index into `source`
    head: float  # cm
    target: int  # position among the members' memories


class ComponentFactory:
    """A factory of members with a fixed layout, sized for a leap day and for longer seasons."""

    def __init__(self, recipes: Mapping[str, ComponentSpec]) -> None:
        self.recipes = dict(recipes)
        self.field = field = next(iter(recipes.values())).field
        period = field.period
        longer = _replace_period(field, Period(period.start, period.to_date(period.days)))
        if _has_same_start(self._create(field), self._create(longer)):
            self.field = longer
        self._rows = {label: item.rows for label, item in self._create(self.field).items()}
        for label, member in self._create(_extend_first_season(self.field)).items():
            states = (block.name for block in member.block_slices if block.category is State)
            for name in self._rows[label].keys() & states:
                self._rows[label][name] = max(self._rows[label][name], member.rows[name])

    def build(self, field: Field, years_later: int = 0) -> Members:
        """Return the members for `field`. Raise `InputError` if it needs another layout."""
        members = self._create(field, years_later)
        return {label: _enlarge_member(members[label], self._rows[label]) for label in members}

    def list_links(self) -> list[LinkedCell]:
        """Return every number in the members' memory that is a copy of a value of the field."""
        with record_links() as columns:
            members = self._create(self.field)
        offset = 0
        positions: dict[int, int] = {}  # by the address of the number in `members`
        for label, member in members.items():
            enlarged = _enlarge_member(member, self._rows[label])
            for block, bounds in member.block_slices.items():
                first = offset + enlarged.block_slices[block].start
                positions.update(
                    zip(_list_addresses(member.memory[bounds]), itertools.count(first))
                )
            offset += len(enlarged.memory)
        return [
            LinkedCell(source, int(index), head, positions[address])
            for target, source, indices, head in columns
            for address, index in zip(_list_addresses(target), indices, strict=True)
        ]

    def _create(self, field: Field, years_later: int = 0) -> Members:
        return {
            label: model.from_field(field, _shift_dates(options, years_later))
            for label, (model, _, options) in self.recipes.items()
        }


def has_free_seasons(field: Field) -> bool:
    """Return whether the field has seasons, and only a start and an end determine each."""
    rules = (s.window or s.after_previous or s.flowering or s.maturity for s in field.seasons)
    return bool(field.seasons) and not any(rules)


def concatenate_memory(members: Members) -> FloatArray:
    """Return the memory of all `members` as one array."""
    return np.concatenate([member.memory for member in members.values()])


def iter_columns(members: Members) -> Iterator[Column]:
    """Yield a column for each number in the records of `members`."""
    offset = 0
    for label, member in members.items():
        for block, bounds in member.block_slices.items():
            rows = (bounds.stop - bounds.start) // max(block.row_length, 1)
            cells = _iter_cells(block.dtype, f"{label}.{block.name}")
            for position, (name, is_integer) in enumerate(cells, offset + bounds.start):
                yield Column(name, position, block.row_length, rows, is_integer)
        offset += len(member.memory)


def _list_addresses(column: FloatArray) -> range:
    stride = column.strides[0] or column.itemsize
    return range(column.ctypes.data, column.ctypes.data + len(column) * stride, stride)


def _replace_period(field: Field, period: Period) -> Field:
    """Return `field` for `period`, with the same daily weather, padded with its last day."""
    last = field.period.days - 1
    series: dict[str, Any] = {
        name: values[np.minimum(np.arange(period.days), last)]
        for name, values in vars(field.weather).items()
        if isinstance(values, np.ndarray)
    }
    series["day_of_year"] = compute_days_of_year(period.start, period.days)
    weather = dataclasses.replace(field.weather, **series)
    return dataclasses.replace(field, period=period, weather=weather)


def shift_field(field: Field, years: int) -> Field:
    """Return `field` shifted by `years`, with the same number of days."""
    later = _shift_dates(field, years)
    period = Period(later.period.start, later.period.to_date(field.period.days - 1))
    return _replace_period(dataclasses.replace(later, period=field.period), period)


def _shift_dates(value: Any, years: int) -> Any:
    """Return a copy of `value` with every date shifted by `years`."""
    if not years or isinstance(value, Table):
        return value
    if isinstance(value, datetime.date):
        return AnnualDay(value.month, value.day).to_date(value.year + years)
    if isinstance(value, dict):
        return {key: _shift_dates(item, years) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(_shift_dates(item, years) for item in value)
    if dataclasses.is_dataclass(value):
        return copy_with(value, **_shift_dates(get_attributes(value), years))
    return value


def copy_with(record: Any, **values: Any) -> Any:
    """Return a copy with `values` set. Unlike `dataclasses.replace`, it derives nothing."""
    copy = object.__new__(type(record))
    vars(copy).update(get_attributes(record) | values)
    return copy


def _extend_first_season(field: Field) -> Field:
    if not has_free_seasons(field):
        return field
    start, end = field.period.start, field.period.to_date(DAYS_PER_LEAP_YEAR - 1)
    first = copy_with(field.seasons[0], start=start, end=end)
    return dataclasses.replace(field, seasons=[first, *field.seasons[1:]])


def _has_same_start(members: Members, longer: Members) -> bool:
    """Return whether one more day changes only the blocks that have a row for it."""
    return all(
        member.interface == other.interface
        and all(
            member.rows.get(block.name) != other.rows.get(block.name)
            or member.memory[bounds].tobytes() == other.memory[other.block_slices[block]].tobytes()
            for block, bounds in member.block_slices.items()
        )
        for member, other in zip(members.values(), longer.values(), strict=True)
    )


def _enlarge_member(member: Component, rows: dict[str, int]) -> Component:
    if member.rows == rows:
        return member
    larger = type(member)(**rows)
    for block, bounds in member.block_slices.items():
        content, target = member.memory[bounds], larger.memory[larger.block_slices[block]]
        if len(content) > len(target) or (
            len(content) < len(target) and block.category is not State
        ):
            raise InputError(f"it changes the size of {member.role}.{block.name}")
        target[: len(content)] = content
    return larger


def _iter_cells(dtype: np.dtype[Any], name: str) -> Iterator[tuple[str, bool]]:
    if dtype.names is None:
        yield from [(name, dtype.base.kind == "i")] * (dtype.itemsize // 8)
    for field in dtype.names or ():
        yield from _iter_cells(dtype[field], f"{name}.{field}")
