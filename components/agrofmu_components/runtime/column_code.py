"""The numba types and the LLVM code of `columns`. Only a compilation imports this module."""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import (
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from agrofmu_components.runtime import columns
from agrofmu_components.runtime.lane_code import (
    Lanes,
    get_members,
    implement,
    join_lanes,
    split_lanes,
)
from agrofmu_components.runtime.lanes import LANE_COUNT
from agrofmu_components.runtime.numba_internals import define_attributes

_INT64 = ir.IntType(64)
_ELEMENT_BYTES = 8
_POINTER = types.CPointer(types.float64)


class _Columns(types.SimpleIterableType):
    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"columns({record})", _RowIterator(_Row(record, 1)))


class _Row(types.Type):
    """`count` consecutive rows of `_Columns`."""

    def __init__(self, record: Any, count: int) -> None:
        self.record, self.count = record, count
        super().__init__(f"row({record}, {count})")


class _RowIterator(types.SimpleIteratorType):
    def __init__(self, row: _Row) -> None:
        super().__init__(f"iterator({row})", row)


class _GatheredRows(types.Type):
    """A row of an ordinary array of records for each lane."""

    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"gathered({record})")


def _define_members(numba_type: type, **members: Any) -> None:
    register_model(numba_type)(
        lambda manager, instance: models.StructModel(manager, instance, list(members.items()))
    )


# `data` points to the row's element in the first column. `stride` is a column's element count.
_define_members(_Columns, data=_POINTER, stride=types.int64)
_define_members(_Row, data=_POINTER, stride=types.int64)
_define_members(
    _RowIterator,
    data=_POINTER,
    stride=types.int64,
    count=types.int64,
    index=types.EphemeralPointer(types.int64),
)
_define_members(_GatheredRows, data=_POINTER, indices=Lanes(types.int64))


def _create_struct(context: Any, builder: Any, numba_type: Any, *members: Any) -> Any:
    struct = context.get_constant_undef(numba_type)
    for index, member in enumerate(members):
        struct = builder.insert_value(struct, member, index)
    return struct


def _get_data(context: Any, builder: Any, array_type: Any, array: Any) -> tuple[Any, Any]:
    """Return the address of an array's first element, and its length."""
    members = context.make_helper(builder, array_type, array)
    return builder.bitcast(members.data, context.get_value_type(_POINTER)), members.nitems


@implement(columns.view_columns, lambda storage: _Columns(storage.dtype), (types.Array,))
def _emit_view(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data, stride = _get_data(context, builder, signature.args[0], values[0])
    first = builder.gep(data, [_INT64(1)])
    return _create_struct(context, builder, signature.return_type, first, stride)


@implement(len, lambda rows: types.int64 if isinstance(rows, _Columns) else None, (_Columns,))
def _emit_length(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    return builder.sub(get_members(builder, values[0])[1], _INT64(columns.PADDING_ROWS))


def _type_item(rows: Any, index: Any) -> Any:
    if isinstance(rows, _Columns) and isinstance(index, types.Integer):
        return _Row(rows.record, 1)
    if isinstance(rows, types.Array) and rows.layout == "C" and index == Lanes(types.int64):
        return _GatheredRows(rows.dtype)
    return None


@implement(operator.getitem, _type_item, (_Columns, types.Integer))
@implement(columns.get_neighbour, lambda row, offset: row, (_Row, types.Integer))
def _emit_row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data, stride = get_members(builder, values[0])
    moved = builder.gep(data, [values[1]])
    return _create_struct(context, builder, signature.return_type, moved, stride)


@lower_builtin(operator.getitem, types.Array, Lanes)
def _emit_gathered_rows(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data, _ = _get_data(context, builder, signature.args[0], values[0])
    return _create_struct(context, builder, signature.return_type, data, values[1])


@implement(
    columns.iter_lanes,
    lambda rows, count=None: _RowIterator(_Row(rows.record, LANE_COUNT)),
    (_Columns,),
    (_Columns, types.Integer),
)
@lower_builtin("getiter", _Columns)
def _emit_iterator(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    count = values[1] if len(values) > 1 else _emit_length(context, builder, signature, values)
    with builder.goto_entry_block():
        index_pointer = builder.alloca(_INT64)
    builder.store(_INT64(0), index_pointer)
    members = *get_members(builder, values[0]), count, index_pointer
    return _create_struct(context, builder, signature.return_type, *members)


@lower_builtin("iternext", _RowIterator)
def _emit_next_row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data, stride, count, index_pointer = get_members(builder, values[0])
    row_type, index = signature.args[0].yield_type, builder.load(index_pointer)
    builder.store(builder.add(index, _INT64(row_type.count)), index_pointer)
    row = _create_struct(context, builder, row_type, builder.gep(data, [index]), stride)
    is_valid = builder.icmp_signed("<", index, count)
    return _create_struct(context, builder, signature.return_type, row, is_valid)


def _get_field_type(owner: Any, name: str) -> Any:
    if name not in owner.record.fields:
        return None
    element = owner.record.typeof(name)
    if isinstance(owner, _Columns):
        return types.Array(element, 1, "C")
    return element if isinstance(owner, _Row) and owner.count == 1 else Lanes(element)


for _numba_type in (_Columns, _Row, _GatheredRows):
    define_attributes(_numba_type, _get_field_type)


def _emit_address(
    context: Any, builder: Any, owner: Any, value: Any, name: str, target_type: Any
) -> Any:
    data, stride = get_members(builder, value)
    offset = builder.mul(stride, _INT64(owner.record.offset(name) // _ELEMENT_BYTES))
    pointer_type = context.get_value_type(target_type).as_pointer()
    return builder.bitcast(builder.gep(data, [offset]), pointer_type)


@lower_getattr_generic(_Row)
def _emit_load(context: Any, builder: Any, owner: _Row, value: Any, name: str) -> Any:
    address = _emit_address(context, builder, owner, value, name, _get_field_type(owner, name))
    return builder.load(address, align=_ELEMENT_BYTES)


@lower_setattr_generic(_Row)
def _emit_store(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    owner, source = signature.args
    field_type = _get_field_type(owner, name)
    address = _emit_address(context, builder, owner, values[0], name, field_type)
    builder.store(context.cast(builder, values[1], source, field_type), address, _ELEMENT_BYTES)


@lower_getattr_generic(_Columns)
def _emit_column(context: Any, builder: Any, owner: _Columns, value: Any, name: str) -> Any:
    array = context.make_array(_get_field_type(owner, name))(context, builder)
    context.populate_array(
        array,
        data=_emit_address(context, builder, owner, value, name, owner.record.typeof(name)),
        shape=[_emit_length(context, builder, None, [value])],
        strides=[_INT64(_ELEMENT_BYTES)],
        itemsize=_ELEMENT_BYTES,
        meminfo=None,
    )
    return array._getvalue()


@lower_getattr_generic(_GatheredRows)
def _emit_gather(context: Any, builder: Any, owner: _GatheredRows, value: Any, name: str) -> Any:
    data, indices = get_members(builder, value)
    first = builder.gep(data, [_INT64(owner.record.offset(name) // _ELEMENT_BYTES)])
    first = builder.bitcast(first, context.get_value_type(owner.record.typeof(name)).as_pointer())
    row_length = _INT64(owner.record.size // _ELEMENT_BYTES)
    offsets = (builder.mul(index, row_length) for index in split_lanes(builder, indices))
    return join_lanes(builder, [builder.load(builder.gep(first, [offset])) for offset in offsets])
