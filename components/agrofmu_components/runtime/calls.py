"""Calls to the machine code of an entry kernel, through a buffer of 64-bit arguments."""

import array
import contextlib
import ctypes
import functools
import hashlib
import pickle
import struct
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

RETURNED_A_VALUE, RETURNED_NONE = 0, -2  # in numba's calling convention

_TRAMPOLINE_TYPE = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p)  # a call releases the GIL
_WORD, _FLOAT = struct.Struct("q"), struct.Struct("d")


class PackedArguments(NamedTuple):
    """Arguments as 64-bit words in numba's calling convention, with their type signature."""

    words: list[int]
    signature: str  # differs whenever numba would compile another specialisation


def pack_arguments(arguments: Sequence[Any]) -> PackedArguments | None:
    """Flatten arguments as numba does; return None unless all are numbers, arrays or tuples.

    Args:
        arguments: The positional arguments of an entry kernel.
    """
    words: list[int] = []
    type_names = []
    for argument in arguments:
        if type(argument) in (np.ndarray, np.recarray):
            data = np.asarray(argument)  # a record array looks up its attributes in Python
            words += (0, 0, data.size, data.itemsize, data.ctypes.data, *data.shape, *data.strides)
            flags = data.flags
            order = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "A"
            type_names.append(f"{_hash_dtype(data.dtype)}{data.ndim}{order}{flags.writeable:d}")
        elif type(argument) in (int, np.int64) and -(2**63) <= argument < 2**63:
            words.append(int(argument))
            type_names.append("int")
        elif isinstance(argument, float):
            words += _WORD.unpack(_FLOAT.pack(argument))
            type_names.append("float")
        elif isinstance(argument, tuple) and (inner := pack_arguments(argument)):
            words += inner.words
            type_names.append(f"{getattr(argument, '_fields', '')}({inner.signature})")
        else:
            return None
    return PackedArguments(words, ",".join(type_names))


@functools.cache
def _hash_dtype(dtype: np.dtype[Any]) -> str:
    return hashlib.sha256(str(dtype.descr).encode()).hexdigest()[:16]


class BoundKernel:
    """A kernel with bound arguments, except for trailing integers that each call provides.

    Its argument buffer starts with the addresses of the result and of an exception, and ends with
    those integers.
    """

    def __init__(
        self, trampoline: int, result_format: str, words: list[int], tail_count: int, owner: object
    ) -> None:
        """Allocate the buffer, whose last `tail_count` words vary. `owner` keeps arrays alive."""
        self.trampoline, self.result_format, self._keepalive = trampoline, result_format, owner
        self._exception, output = (
            array.array("q", [0]),
            array.array("q", [0] * (len(result_format) + 1)),
        )
        buffer = array.array(
            "q", [output.buffer_info()[0], self._exception.buffer_info()[0], *words]
        )
        self.address, offset = (
            buffer.buffer_info()[0],
            buffer.itemsize * (len(buffer) - tail_count),
        )
        self.integers_address = self.address + offset
        self._write_integers = functools.partial(
            struct.Struct(f"{tail_count}q").pack_into, buffer, offset
        )
        self._call_trampoline = functools.partial(
            _TRAMPOLINE_TYPE(trampoline), ctypes.c_void_p(self.address)
        )
        self._read_result = functools.partial(struct.Struct(result_format).unpack_from, output)

    def __call__(self, *integers: int) -> Any:
        self._write_integers(*integers)
        code = self._call_trampoline()
        if code == RETURNED_A_VALUE and self.result_format:
            values = self._read_result()
            return values if len(values) > 1 else values[0]
        if code in (RETURNED_A_VALUE, RETURNED_NONE):
            return None
        raise self.get_exception()

    def get_exception(self) -> Exception:
        """Return the exception that the kernel raised last."""
        with contextlib.suppress(Exception):
            if address := self._exception[0]:
                pickled = ctypes.c_void_p.from_address(address).value or 0
                size = ctypes.c_int.from_address(address + ctypes.sizeof(ctypes.c_void_p)).value
                exception_type, arguments, _ = pickle.loads(ctypes.string_at(pickled, size))
                return exception_type(*arguments or ())  # type: ignore[no-any-return]
        return RuntimeError("a kernel raised an exception")
