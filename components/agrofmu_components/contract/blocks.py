"""Blocks: the arrays of records that make up a component's memory.

Sizes are row counts, never part of a type, so one compiled kernel serves every scenario.
"""

import functools
import typing
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np

from agrofmu_components.contract.records import get_record_dtype
from agrofmu_components.contract.values import FloatArray

Row_co = TypeVar("Row_co", covariant=True)


class Rows(Protocol[Row_co]):
    """A numpy record array: `rows[i].name` is a value, `rows.name` a column."""

    @typing.overload
    def __getitem__(self, index: int, /) -> Row_co: ...
    @typing.overload
    def __getitem__(self, index: slice, /) -> "Rows[Row_co]": ...
    def __setitem__(self, index: int, row: Any, /) -> None: ...
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[Row_co]: ...
    def __getattr__(self, name: str, /) -> FloatArray: ...


class Parameters(Rows[Row_co], Protocol[Row_co]):
    """Constant in a run. Any FMI host may set its numbers before initialisation."""


class Data(Rows[Row_co], Protocol[Row_co]):
    """Constant in a run and fixed at export: the grid, the weather, the calendar."""


class State(Rows[Row_co], Protocol[Row_co]):
    """Private and changing: stocks, values derived at initialisation, and work space."""


class Inputs(Rows[Row_co], Protocol[Row_co]):
    """Set by the master before each step. Holds floats only."""


class Outputs(Rows[Row_co], Protocol[Row_co]):
    """Read by the master after each step. Holds floats only."""


_CATEGORIES_IN_MEMORY_ORDER = (Parameters, Data, State, Inputs, Outputs)


@dataclass(frozen=True, eq=False)
class Block:
    """One field of a component's `Model`. A `FloatArray` field is state without a record."""

    name: str
    category: type
    record_type: type | None

    @functools.cached_property
    def dtype(self) -> np.dtype[Any]:
        if self.record_type is None:
            return np.dtype("f8")
        return np.dtype((np.record, get_record_dtype(self.record_type)))

    @functools.cached_property
    def row_length(self) -> int:
        """The number of eight-byte elements in a row."""
        return self.dtype.itemsize // 8


@functools.cache
def get_blocks(model_type: type) -> tuple[Block, ...]:
    """Return the blocks in memory order, in which inputs and outputs are each contiguous.

    Args:
        model_type: A component's `Model` class.
    """
    blocks = []
    for name, annotation in typing.get_type_hints(model_type).items():
        category = typing.get_origin(annotation)
        if annotation == FloatArray:
            blocks.append(Block(name, State, None))
        elif category in _CATEGORIES_IN_MEMORY_ORDER:
            blocks.append(Block(name, category, typing.get_args(annotation)[0]))
        else:
            raise TypeError(
                f"{model_type.__name__}.{name} must be Parameters[...], Data[...], State[...], "
                "Inputs[...], Outputs[...] or FloatArray"
            )
    return tuple(
        sorted(blocks, key=lambda block: _CATEGORIES_IN_MEMORY_ORDER.index(block.category))
    )
