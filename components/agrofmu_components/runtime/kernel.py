"""The decorators that turn equations into machine code.

A kernel allocates nothing, prints nothing, raises nothing and reports failure by a status code.
That is what lets the same code be linked into an FMU that needs no Python. numba is imported only
to compile, since importing it takes longer than most runs.
"""

import functools
import os
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

from agrofmu_components.runtime import numba_internals
from agrofmu_components.runtime.calls import BoundKernel, pack_arguments
from agrofmu_components.runtime.kernel_cache import KernelFiles
from agrofmu_components.runtime.machine_code import MachineCode, describe_target, load_trampoline

Function = TypeVar("Function", bound=Callable[..., Any])

OK = 0  # the status of a step that succeeded
IS_COMPILING = os.environ.get("NUMBA_DISABLE_JIT", "0") in ("", "0")  # else kernels run as Python


def kernel(function: Function) -> Function:
    """Decorate a function that is compiled when a kernel first calls it.

    Args:
        function: A process or a numerical method.
    """
    return cast(Function, Kernel(function)) if IS_COMPILING else function


def elementwise(function: Function) -> Function:
    """Decorate a formula that Python calls with numpy arrays, and kernels with scalars.

    Args:
        function: The formula.
    """
    return cast(Function, _Elementwise(function)) if IS_COMPILING else function


def entry_kernel(function: Function) -> Function:
    """Decorate a kernel that Python calls. It is cached on disk, linked with its callees.

    Args:
        function: A component's `initialise` or `step`, or another entry point.
    """
    return cast(Function, EntryKernel(function)) if IS_COMPILING else function


def intrinsic(definition: Callable[..., Any]) -> Any:
    """Declare a function in LLVM IR that only kernels call, like `numba.extending.intrinsic`."""
    return _Intrinsic(definition)


def bind_arguments(
    function: Callable[..., Any], leading: Sequence[Any], integer_count: int
) -> Callable[..., Any]:
    """Bind the leading arguments of a function that is called many times.

    Args:
        function: An entry kernel or a Python function.
        leading: The arguments to bind.
        integer_count: The number of integer arguments that each call appends.

    Returns:
        A `BoundKernel` for an entry kernel that runs without Python, or else a partial function.
    """
    call = (
        function.bind_arguments(leading, integer_count)
        if isinstance(function, EntryKernel)
        else None
    )
    return call or functools.partial(function, *leading)


class Kernel:
    """A lazily compiled function. A run with cached entry kernels never compiles it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.py_func: Callable[..., Any] = getattr(function, "py_func", function)
        functools.update_wrapper(self, self.py_func)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._bridged(*arguments, **keywords)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.py_func,)

    @property
    def _numba_type_(self) -> Any:
        """The type that numba reads when it compiles a caller."""
        import numba

        return numba.typeof(self._linked)

    @functools.cached_property
    def _linked(self) -> Any:
        _register_types()
        return numba_internals.jit_for_kernels(self.py_func)

    @functools.cached_property
    def _bridged(self) -> Any:
        _register_types()
        return numba_internals.jit_for_python(self.py_func)


def _register_types() -> None:
    import agrofmu_components.runtime.column_code  # noqa: F401


class EntryKernel(Kernel):
    """A cached kernel. Calls with other types than numbers, arrays and tuples bypass the cache."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._files = KernelFiles(self.py_func, describe_target())
        self._trampolines: dict[str, tuple[int, str] | None] = {}  # by signature

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        call = None if keywords else self.bind_arguments(arguments, 0)
        return call() if call else self._bridged(*arguments, **keywords)

    @property
    def is_compiled(self) -> bool:
        """Whether machine code exists in this process or on disk."""
        return bool(self._trampolines) or self._files.has_files()

    def bind_arguments(self, leading: Sequence[Any], integer_count: int) -> BoundKernel | None:
        """Bind arguments like `bind_arguments`; return None if a call needs Python."""
        arguments = (*leading, *(0,) * integer_count)
        if len(arguments) != self.py_func.__code__.co_argcount or not (
            packed := pack_arguments(arguments)
        ):
            return None
        if packed.signature not in self._trampolines:
            code = self.get_machine_code(arguments)
            self._trampolines[packed.signature] = code and load_trampoline(code)
        trampoline = self._trampolines[packed.signature]
        return trampoline and BoundKernel(*trampoline, packed.words, integer_count, leading)

    def get_machine_code(self, arguments: Sequence[Any]) -> MachineCode | None:
        """Return cached or newly compiled code, or None if numba cannot provide it.

        Args:
            arguments: Example arguments, whose types select the specialisation.
        """
        packed = pack_arguments(arguments)
        assert packed, "arguments must be numbers, arrays or tuples"
        closure = numba_internals.serialise_closure(self.py_func)
        variant = f"{packed.signature} {os.environ.get('NUMBA_BOUNDSCHECK')}".encode() + closure
        if stored := self._files.read_variant(variant):
            return MachineCode(*stored)
        if not (compiled := numba_internals.compile_module(self._linked, arguments)):
            return None
        code = MachineCode.from_module(*compiled)
        self._files.write_variant(variant, tuple(code))
        return code


class _Elementwise(Kernel):
    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.py_func(*arguments, **keywords)


class _Intrinsic(Kernel):
    @functools.cached_property
    def _linked(self) -> Any:
        import numba.extending

        emitted = numba.extending.intrinsic(self.py_func)
        return numba_internals.jit_for_kernels(lambda *arguments: emitted(*arguments))
