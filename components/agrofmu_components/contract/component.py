"""The base class of all components: flat memory, typed views of it, `initialise` and `step`."""

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar, Self

import numpy as np

from agrofmu_components.contract.balances import Balance
from agrofmu_components.contract.blocks import Block, Inputs, Outputs, Parameters, get_blocks
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.contract.errors import RunError
from agrofmu_components.contract.interface import Interface, Port
from agrofmu_components.contract.records import Record, get_declarations, get_default_row, store
from agrofmu_components.contract.roles import STANDARD_ROLES, Role
from agrofmu_components.contract.values import FloatArray
from agrofmu_components.runtime.calls import BoundKernel
from agrofmu_components.runtime.instructions import KERNEL_RAISED, Instruction, create_kernel_call
from agrofmu_components.runtime.kernel import EntryKernel, bind_arguments


class NoOptions(Record):
    """The options of a component that needs only the `Field`."""


class Component:
    """One implementation of a role. All its data and state are stored in `memory`.

    A subclass sets the class attributes below. Its `initialise(model)` and `step(model, day, slot)`
    are entry kernels or Python functions, and return a status or None.
    Values that depend on a parameter are derived in `initialise`, since a host may change it.
    """

    name: ClassVar[str]
    role: ClassVar[Role]
    Model: ClassVar[type]  # a NamedTuple of blocks
    Options: ClassVar[type[Record]] = NoOptions  # the record of its table in the scenario
    balances: ClassVar[tuple[Balance, ...]] = ()
    failures: ClassVar[Mapping[int, str]] = {}  # the error message of each status other than OK
    # `Data` blocks with as many rows for each day, in order, of which no step reads a later day's.
    daily_blocks: ClassVar[tuple[str, ...]] = ()
    initialise: ClassVar[Callable[..., int | None]] = staticmethod(lambda model: None)
    step: ClassVar[Callable[..., int | None]]

    def __init__(self, **rows: int) -> None:
        """Allocate the memory and fill it with the declared defaults.

        Args:
            **rows: The row count of each array block, by name. Other blocks have one row.
        """
        blocks = get_blocks(self.Model)
        if unknown := rows.keys() - {block.name for block in blocks}:
            raise TypeError(f"{type(self).__name__} has no block named {sorted(unknown)}")
        self.rows = rows
        self.block_slices: dict[Block, slice] = {}
        end = 0
        for block in blocks:
            start, end = end, end + rows.get(block.name, 1) * block.row_length
            self.block_slices[block] = slice(start, end)
        self.move_to(np.zeros(end))
        for block, indices in self.block_slices.items():
            if (row := _get_nonzero_defaults(block)) is not None:
                self.memory[indices].reshape(-1, len(row))[:] = row

    @classmethod
    def from_field(cls, field: Any, options: Any) -> Self:
        """Build the component, or raise `InputError` with all reasons why it cannot run.

        The default sizes each profile to the grid and copies the options to the parameters.

        Args:
            field: The validated `Field`.
            options: An `Options` record; for a crop model, a dictionary of them by crop name.
        """
        blocks = get_blocks(cls.Model)
        rows = {block.name: _count_rows(block, cls.role, field) for block in blocks}
        component = cls(**{name: count for name, count in rows.items() if count})
        for block in blocks:
            if block.category is Parameters:
                store(getattr(component.model, block.name)[0], options)
        return component

    @classmethod
    def remarks(cls, field: Any) -> Iterator[str]:
        """Yield notes for the user, such as on a part of the field that this model ignores.

        Args:
            field: The validated `Field`.
        """
        return iter(())

    @classmethod
    def derivations(cls, field: Any, options: Any) -> Iterator[Diagnostic | str]:
        """Yield notes on the values that `from_field` derives.

        Args:
            field: The validated `Field`.
            options: As for `from_field`.
        """
        return iter(())

    @classmethod
    def describe_ignored_inputs(cls, field: Any, options: Any) -> Mapping[str, str]:
        """Return, for each input that these options leave unused, how to give it an effect.

        Args:
            field: The validated `Field`.
            options: As for `from_field`.
        """
        return {}

    @classmethod
    def needs_compiling(cls) -> bool:
        """Return whether the kernels must be compiled, because they are not cached."""
        return isinstance(cls.step, EntryKernel) and not cls.step.is_compiled

    @functools.cached_property
    def interface(self) -> Interface:
        inputs, outputs = self._collect_ports(Inputs), self._collect_ports(Outputs)
        return Interface(self.name, self.role, self.role.slots, inputs, outputs, self.balances)

    def start(self) -> None:
        try:
            status = self._initialise()
        except Exception as error:
            raise _to_run_error(error) from error
        if status:
            raise RunError(self.describe_failure(status))

    def advance(self, day: int, slot: int) -> None:
        try:
            status = self._step(day, slot)
        except Exception as error:
            raise _to_run_error(error) from error
        if status:
            raise RunError(self.describe_failure(status))

    def instructions(self, slot: int) -> list[Instruction]:
        """Return the compiled loop's equivalent of `advance`; empty if the step needs Python.

        Args:
            slot: The slot of the day, from 0 to 5.
        """
        step = self._step
        if not isinstance(step, BoundKernel) or step.result_format not in ("", "q"):
            return []

        def raise_failure(_day: int, status: int) -> None:
            if status == KERNEL_RAISED:
                raise _to_run_error(step.get_exception())
            raise RunError(self.describe_failure(status))

        return [create_kernel_call(step, slot, raise_failure)]

    def describe_failure(self, status: int) -> str:
        return self.failures.get(status, f"status {status}")

    def get_state(self) -> bytes:
        return self.memory.tobytes()

    def set_state(self, state: bytes) -> None:
        if len(state) != self.memory.nbytes:
            raise RunError(f"state must have {self.memory.nbytes} bytes, not {len(state)}")
        self.memory[:] = np.frombuffer(state)

    def close(self) -> None:
        """Release external resources, of which the base class has none."""

    @functools.cached_property
    def _initialise(self) -> Callable[[], int | None]:
        return bind_arguments(type(self).initialise, [self.model], integer_count=0)

    @functools.cached_property
    def _step(self) -> Callable[[int, int], int | None]:
        return bind_arguments(type(self).step, [self.model], integer_count=2)

    def move_to(self, memory: FloatArray) -> None:
        """Use another array as memory, without copying the current content.

        Args:
            memory: An array of the same length as the current memory.
        """
        for bound_kernel in ("_initialise", "_step"):
            vars(self).pop(bound_kernel, None)
        self.memory = memory
        self.model: Any = self.Model(
            **{block.name: self._create_view(block) for block in self.block_slices}
        )
        outputs_start = len(memory) - self._count_elements(Outputs)
        self.inputs = memory[outputs_start - self._count_elements(Inputs) : outputs_start]
        self.outputs = memory[outputs_start:]

    def _create_view(self, block: Block) -> Any:
        elements = self.memory[self.block_slices[block]]
        if block.record_type is None:
            return elements
        return np.ndarray.__new__(np.recarray, self.rows.get(block.name, 1), block.dtype, elements)

    def _count_elements(self, category: type) -> int:
        return sum(
            s.stop - s.start for block, s in self.block_slices.items() if block.category is category
        )

    def _collect_ports(self, category: type) -> tuple[Port, ...]:
        blocks = (block for block in self.block_slices if block.category is category)
        return sum((_create_ports(block, self.rows.get(block.name)) for block in blocks), ())


@functools.cache
def _get_nonzero_defaults(block: Block) -> FloatArray | None:
    if block.record_type is None or not (row := get_default_row(block.record_type)).any():
        return None
    return row


@functools.lru_cache(maxsize=256)
def _create_ports(block: Block, row_count: int | None) -> tuple[Port, ...]:
    assert block.record_type is not None
    fields = get_declarations(block.record_type)
    if any(field.annotation is not float for field in fields.values()):
        raise TypeError(f"{block.record_type.__name__} may hold only floats")
    return tuple(
        Port(name, field.quantity, index, block.category is Inputs and not field.required)
        for index in ((None,) if row_count is None else range(1, row_count + 1))
        for name, field in fields.items()
    )


def _count_rows(block: Block, component_role: Role, field: Any) -> int | None:
    """Return the length of a block that holds a role's arrays, or None for any other block."""
    names = set(block.dtype.names or ())
    for role in (*STANDARD_ROLES, component_role):
        if role.arrays and names & get_declarations(role.arrays).keys():
            return role.count_rows(field)
    return None


def _to_run_error(error: Exception) -> RunError:
    """Convert an exception of a Python step, so that it stops the run as a status does."""
    prefix = "" if isinstance(error, RunError) else f"{type(error).__name__}: "
    return RunError(f"{prefix}{error}")
