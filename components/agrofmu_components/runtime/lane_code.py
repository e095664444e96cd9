"""The numba type and the LLVM code of `lanes`. Only a compilation imports this module."""

import functools
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable

from agrofmu_components.runtime import lanes
from agrofmu_components.runtime.lanes import LANE_COUNT

_INT32 = ir.IntType(32)


class Lanes(types.Type):
    """A vector of floats, integers or booleans."""

    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"lanes({element})")

    def unify(self, _context: Any, other: Any) -> Any:
        return _find_common_type(self, other)


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes_type: Lanes) -> None:
        element = manager.lookup(lanes_type.element).get_value_type()
        super().__init__(manager, lanes_type, ir.VectorType(element, LANE_COUNT))


def implement(function: Any, typer: Callable[..., Any], *patterns: tuple[Any, ...]) -> Any:
    """Decorate the code generator of `function`.

    Args:
        function: The Python function that kernels call.
        typer: Returns the result type for the argument types, or None if they are not supported.
        patterns: The classes of those argument types, for each case.
    """
    type_callable(function)(lambda _context: typer)

    def register(emit_code: Any) -> Any:
        for pattern in patterns:
            lower_builtin(function, *pattern)(emit_code)
        return emit_code

    return register


def join_lanes(builder: Any, values: list[Any]) -> Any:
    """Return the vector of the scalars `values`."""
    vector = ir.VectorType(values[0].type, LANE_COUNT)(ir.Undefined)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, _INT32(lane))
    return vector


def split_lanes(builder: Any, value: Any) -> list[Any]:
    """Return the scalars of a vector, or else `value` alone."""
    if not isinstance(value.type, ir.VectorType):
        return [value]
    return [builder.extract_element(value, _INT32(lane)) for lane in range(LANE_COUNT)]


def get_members(builder: Any, aggregate: Any) -> list[Any]:
    """Return the members of a structure or a tuple."""
    return [builder.extract_value(aggregate, index) for index in range(len(aggregate.type))]


def _find_common_type(*operands: Any) -> Any:
    """Return the type that holds each of the numbers or lanes, or None for any other type."""
    elements = [item.element if isinstance(item, Lanes) else item for item in operands]
    if not all(isinstance(item, types.Number | types.Boolean) for item in elements):
        return None
    common = types.int64
    if all(isinstance(item, types.Boolean) for item in elements):
        common = types.boolean
    elif any(isinstance(item, types.Float) for item in elements):
        common = types.float64
    return Lanes(common) if any(isinstance(item, Lanes) for item in operands) else common


def _type_operation(first: Any, second: Any) -> Any:
    common = _find_common_type(first, second)
    return common if isinstance(common, Lanes) else None


def _type_comparison(first: Any, second: Any) -> Any:
    return _type_operation(first, second) and Lanes(types.boolean)


@lower_cast(types.Number, Lanes)
@lower_cast(types.Boolean, Lanes)
def _emit_broadcast(context: Any, builder: Any, source: Any, target: Lanes, value: Any) -> Any:
    return join_lanes(builder, [context.cast(builder, value, source, target.element)] * LANE_COUNT)


@lower_cast(Lanes, Lanes)
def _emit_conversion(context: Any, builder: Any, source: Lanes, target: Lanes, value: Any) -> Any:
    assert (source.element, target.element) == (types.int64, types.float64)
    return builder.sitofp(value, context.get_value_type(target))


def _define_binary(function: Any, typer: Any, emit_operation: Any) -> None:
    """Implement `function` as `emit_operation(builder, is_float, first, second)`."""

    @implement(function, typer, (Lanes, types.Any), (types.Number, Lanes), (types.Boolean, Lanes))
    def emit_code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        common = _find_common_type(*signature.args)
        pairs = zip(values, signature.args, strict=True)
        operands = [context.cast(builder, value, source, common) for value, source in pairs]
        return emit_operation(builder, common.element == types.float64, *operands)


def _emit_arithmetic(name: str, builder: Any, is_float: bool, *operands: Any) -> Any:
    return getattr(builder, f"f{name}" if is_float else name)(*operands)


def _emit_comparison(symbol: str, builder: Any, is_float: bool, *operands: Any) -> Any:
    return (builder.fcmp_ordered if is_float else builder.icmp_signed)(symbol, *operands)


def _emit_extreme(symbol: str, builder: Any, is_float: bool, first: Any, second: Any) -> Any:
    """Return `first` if either is NaN, as Python's `min` and `max` do."""
    return builder.select(_emit_comparison(symbol, builder, is_float, second, first), second, first)


def _emit_intrinsic(name: str, builder: Any, _is_float: bool, *operands: Any) -> Any:
    signature = ir.FunctionType(operands[0].type, [operand.type for operand in operands])
    function = builder.module.declare_intrinsic(f"{name}.v{LANE_COUNT}f64", fnty=signature)
    return builder.call(function, operands)


_OPERATIONS = {
    operator.add: functools.partial(_emit_arithmetic, "add"),
    operator.sub: functools.partial(_emit_arithmetic, "sub"),
    operator.mul: functools.partial(_emit_arithmetic, "mul"),
    operator.truediv: functools.partial(_emit_arithmetic, "div"),
    operator.and_: functools.partial(_emit_arithmetic, "and_"),
    operator.or_: functools.partial(_emit_arithmetic, "or_"),
    operator.pow: functools.partial(_emit_intrinsic, "llvm.pow"),
    min: functools.partial(_emit_extreme, "<"),
    max: functools.partial(_emit_extreme, ">"),
}
for _function, _emit in _OPERATIONS.items():
    _define_binary(_function, _type_operation, _emit)
    if _in_place := getattr(operator, f"i{_function.__name__.strip('_')}", None):
        _define_binary(_in_place, _type_operation, _emit)
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _emit = functools.partial(_emit_comparison, _symbol)
    _define_binary(getattr(operator, _name), _type_comparison, _emit)


def _type_unary(source: Any, result: Any) -> Callable[[Any], Any]:
    return lambda operand: Lanes(result) if operand == Lanes(source) else None


@implement(operator.neg, _type_unary(types.float64, types.float64), (Lanes,))
def _emit_negation(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    return builder.fneg(*values)


@implement(abs, _type_unary(types.float64, types.float64), (Lanes,))
def _emit_absolute(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
    return _emit_intrinsic("llvm.fabs", builder, True, *values)


@implement(int, _type_unary(types.float64, types.int64), (Lanes,))
def _emit_truncation(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Convert through 32 bits, for which every processor has a vector instruction."""
    truncated = builder.fptosi(*values, ir.VectorType(_INT32, LANE_COUNT))
    return builder.sext(truncated, context.get_value_type(signature.return_type))


def _type_selection(condition: Any, if_true: Any, if_false: Any) -> Any:
    if isinstance(if_true, types.BaseTuple):
        members = [
            _type_selection(condition, *pair) for pair in zip(if_true, if_false, strict=True)
        ]
        return types.BaseTuple.from_types(members, getattr(if_true, "instance_class", None))
    return _find_common_type(condition, if_true, if_false)


@implement(lanes.select, _type_selection, (types.Any, types.Any, types.Any))
def _emit_selection(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    def emit_choice(result_type: Any, case_types: Any, cases: Any) -> Any:
        if not isinstance(result_type, types.BaseTuple):
            pairs = zip(cases, case_types, strict=True)
            operands = (context.cast(builder, *pair, result_type) for pair in pairs)
            return builder.select(values[0], *operands)
        member_types = zip(*case_types, strict=True)
        members = zip(*(get_members(builder, case) for case in cases), strict=True)
        choices = list(map(emit_choice, result_type, member_types, members))
        return context.make_tuple(builder, result_type, choices)

    return emit_choice(signature.return_type, signature.args[1:], values[1:])


@implement(lanes.is_any, lambda condition: types.boolean, (types.Any,))
def _emit_any(_context: Any, builder: Any, signature: Any, values: Any) -> Any:
    bits = ir.IntType(LANE_COUNT if isinstance(signature.args[0], Lanes) else 1)
    return builder.icmp_unsigned("!=", builder.bitcast(values[0], bits), bits(0))


@implement(lanes.is_all, lambda condition: types.boolean, (types.Any,))
def _emit_all(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.not_(_emit_any(context, builder, signature, [builder.not_(*values)]))


@implement(lanes.reduce_lanes, lambda function, initial, value: types.float64, (types.Any,) * 3)
def _emit_reduction(_context: Any, builder: Any, signature: Any, values: Any) -> Any:
    emit_step = functools.partial(_OPERATIONS[signature.args[0].typing_key], builder, True)
    return functools.reduce(emit_step, split_lanes(builder, values[2]), values[1])
