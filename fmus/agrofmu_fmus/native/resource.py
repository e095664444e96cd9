"""The file resources/model.bin, which holds all of a component's data. model.h reads it."""

import struct
from collections.abc import Iterable, Iterator, Mapping

from agrofmu_components.contract import Component
from agrofmu_components.contract.assembly import (
    STATUSES_PER_MEMBER,
    Assembly,
    get_max_day_count,
    iter_members,
)
from agrofmu_components.contract.roles import SECONDS_PER_SLOT, SLOTS_PER_DAY
from agrofmu_components.contract.values import MISSING_VALUE
from agrofmu_components.field.period import Period
from agrofmu_fmus.constraints import DAILY_STEP_WARNING, STALE_INPUT_ERROR, Constraints, Limit
from agrofmu_fmus.native.kernels import KernelKey, collect_parts, list_kernels
from agrofmu_fmus.variables import get_input_offset, group_port_variables

RESOURCE_FILE = "model.bin"

_HEADER = struct.Struct("<25q")
_TYPE_CODES = {"Real": 0, "Integer": 1, "Boolean": 2}
_CURRENT_SLOT = -1

Row = tuple[float | str, ...]


def serialise_model(
    component: Component,
    period: Period,
    *,
    binary_id: str,
    guid: str,
    constraints: Constraints,
    fmi_version: int = 2,
) -> bytes:
    """Return the content of model.bin.

    Args:
        component: A component that has not been started.
        period: The simulated days.
        binary_id: The identifier of the only binary that may load the file.
        guid: The GUID that a host must pass.
        constraints: What the FMU enforces on its host.
        fmi_version: 2 or 3.
    """
    blocks, initialise_calls, step_calls = _list_calls(component)
    tables: list[tuple[str, Iterable[Row]]] = [  # the format of a row, and the rows
        ("3q", blocks),
        ("5q", initialise_calls),
        ("5q", step_calls),
        ("2q2d3q", map(_to_limit_row, constraints.parameters)),
        ("2q2d3q", map(_to_limit_row, constraints.inputs)),
        ("2qd2q", constraints.relations),
        ("2q", _iter_failures(collect_parts(component))),
        ("2q", _list_elements(component) if fmi_version == 3 else ()),
        ("d", zip(constraints.previous_dates)),
    ]
    text = bytearray()

    def add_text(value: float | str) -> float:
        """Return the offset of a string, after appending it to `text`; or a number itself."""
        if not isinstance(value, str):
            return value
        offset = len(text)
        text.extend(value.encode() + b"\0")
        return offset

    texts = [add_text(value) for value in (binary_id, guid, STALE_INPUT_ERROR, DAILY_STEP_WARNING)]
    packed = [
        [struct.pack(f"<{row_format}", *map(add_text, row)) for row in rows]
        for row_format, rows in tables
    ]
    body: list[bytes | bytearray | memoryview] = [
        component.memory.data.cast("B"),
        *map(b"".join, packed),
        text,
    ]
    header = _HEADER.pack(
        _HEADER.size + sum(map(len, body)),
        *texts,
        fmi_version,
        get_max_day_count(component, period.days),
        SLOTS_PER_DAY,
        SECONDS_PER_SLOT,
        int(MISSING_VALUE),
        sum(1 << slot for slot in component.interface.slots),
        constraints.exchange_slots,
        constraints.date_input,
        get_input_offset(component),
        len(component.memory) - len(component.outputs),
        len(component.memory),
        *map(len, packed),
    )
    return b"".join([header, *body])


def _list_calls(component: Component) -> tuple[list[Row], list[Row], list[Row]]:
    """Return the blocks, and the calls of `initialise` and of `step` in the order of `Assembly`."""
    parts, kernels = collect_parts(component), list_kernels(component)
    offsets = {"": 0} | {label: offset for label, _, offset in iter_members(component)}
    blocks: list[Row] = []
    arguments = {}
    for label, part in parts.items():
        starts = {block.name: cells.start for block, cells in part.block_slices.items()}
        arguments[label] = len(blocks), len(part.model)
        for name, array in part.model._asdict().items():  # not in memory order
            blocks.append((offsets[label] + starts[name], len(array), array.itemsize))

    def create_call(label: str, name: str, slot: int = _CURRENT_SLOT) -> Row:
        status_offset = list(parts).index(label) * STATUSES_PER_MEMBER
        return kernels.index(KernelKey(label, name)), *arguments[label], slot, status_offset

    initialise_calls = [create_call(*key) for key in kernels if key.name == "initialise"]
    if not isinstance(component, Assembly):
        return blocks, initialise_calls, [create_call("", "step")]
    step_calls = []
    for stage, (label, slot) in enumerate(component.schedule):
        step_calls += [create_call("", "step", stage), create_call(label, "step", slot)]
    last = create_call("", "step", len(component.schedule))
    return blocks, [*initialise_calls, last], [*step_calls, last]


def _to_limit_row(limit: Limit) -> Row:
    return limit.position, _TYPE_CODES[limit.type], *limit[2:]


def _iter_failures(parts: Mapping[str, Component]) -> Iterator[Row]:
    for index, (label, part) in enumerate(parts.items()):
        prefix = f"{label} ({part.name}) failed: " if label else ""
        for status, meaning in part.failures.items():
            yield int(status) + index * STATUSES_PER_MEMBER, prefix + meaning


def _list_elements(component: Component) -> list[Row]:
    """Return, by value reference, whether a port starts an array, and the port that follows it."""
    rows: dict[int, Row] = {}
    for elements in group_port_variables(component).values():
        references = [element.index - get_input_offset(component) for element in elements]
        for reference, following in zip(references, [*references[1:], -1], strict=True):
            rows[reference] = reference == references[0], following
    return [rows[reference] for reference in sorted(rows)]
