"""Intrinsics by which a kernel accesses arrays and C functions by address."""

from typing import Any

from agrofmu_components.runtime.kernel import intrinsic

# The caller clears the stack in every 64-bit convention, so a function ignores surplus
# arguments.
ARGUMENT_COUNT = 6


def _create_pointer_cast(element: str) -> Any:
    def cast_pointer(_typing: Any, address: Any) -> Any:
        from numba import types

        def emit_code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.inttoptr(values[0], context.get_value_type(signature.return_type))

        return types.CPointer(getattr(types, element))(types.int64), emit_code

    return intrinsic(cast_pointer)


to_float_pointer, to_int_pointer = _create_pointer_cast("float64"), _create_pointer_cast("int64")


@intrinsic
def call_function(_typing: Any, function: Any, arguments: Any) -> Any:
    """Call `int function(...)` with the integers and pointers stored at address `arguments`."""
    from numba import int32, int64

    def emit_code(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return _emit_call(builder, values[0], _emit_loads(builder, values[1]))

    return int32(int64, int64), emit_code


@intrinsic
def call_trampoline(_typing: Any, function: Any, argument_buffer: Any) -> Any:
    """Call `int function(argument_buffer)`."""
    from numba import int32, int64

    def emit_code(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return _emit_call(builder, values[0], [values[1]])

    return int32(int64, int64), emit_code


@intrinsic
def call_step(_typing: Any, function: Any, arguments: Any, time: Any, size: Any) -> Any:
    """Call `function` with `time` and `size` after its first argument, as for FMI's DoStep."""
    from numba import float64, int32, int64

    def emit_code(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        first, *remaining = _emit_loads(builder, values[1])
        return _emit_call(builder, values[0], [first, values[2], values[3], *remaining])

    return int32(int64, int64, float64, float64), emit_code


def _emit_loads(builder: Any, address: Any) -> list[Any]:
    int64 = address.type
    pointer = builder.inttoptr(address, int64.as_pointer())
    return [builder.load(builder.gep(pointer, [int64(index)])) for index in range(ARGUMENT_COUNT)]


def _emit_call(builder: Any, address: Any, arguments: list[Any]) -> Any:
    from llvmlite import ir

    function_type = ir.FunctionType(ir.IntType(32), [argument.type for argument in arguments])
    return builder.call(builder.inttoptr(address, function_type.as_pointer()), arguments)
