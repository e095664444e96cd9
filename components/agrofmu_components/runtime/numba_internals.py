"""Every use of numba's private API, which may change in any of its releases.

It serves to leave numba's runtime out of kernels, and to get their code before it is optimised.
A run needs none of that: if a use fails, kernels are compiled and called the public way, with a
warning.
"""

import contextlib
import functools
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import llvmlite.binding as llvm

_PUBLIC_OPTIONS = {"error_model": "numpy", "nogil": True}  # an FMU may log from its own thread
_PRIVATE_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True}
_INNER_OPTIONS = {"no_cpython_wrapper": True}
_LIBRARY_METHODS = ("_optimize_final_module", "_finalize_final_module", "_finalize_dynamic_globals")
_ENVIRONMENT = "_ZN08NumbaEnv"  # begins the name of a function's pointer to its Python globals

_failures: list[Exception] = []


def jit_for_kernels(function: Callable[..., Any]) -> Any:
    """Return a dispatcher that is only linked into callers or passed to `compile_module`."""
    if compiler := _get_compiler():
        return _create_dispatcher(
            function, pipeline_class=compiler, **_PRIVATE_OPTIONS, **_INNER_OPTIONS
        )
    return _create_dispatcher(function)


def jit_for_python(function: Callable[..., Any]) -> Any:
    return _create_dispatcher(function, **(_PRIVATE_OPTIONS if _get_compiler() else {}))


def compile_module(kernel: Any, arguments: Sequence[Any]) -> tuple[Any, str, str | None] | None:
    """Return the LLVM module of `kernel` and its callees, its function name and result format.

    The result is None if the code holds addresses in this process, or numba cannot provide it.
    """
    import numba

    if not _get_compiler():
        return None
    signature = tuple(map(numba.typeof, arguments))
    kernel.compile(signature)
    with _record_failure():
        compiled = kernel.overloads[signature]
        if not compiled.library.has_dynamic_globals:
            module = compiled.library._get_module_for_linking().clone()
            result_format = _get_struct_format(compiled.signature.return_type)
            return module, compiled.fndesc.llvm_func_name, result_format
    return None


def serialise_closure(function: Callable[..., Any]) -> bytes:
    """Serialise the closure variables of `function`, which numba compiles as constants."""
    if not function.__closure__:
        return b""
    from numba.core.serialize import dumps

    return bytes(dumps([cell.cell_contents for cell in function.__closure__]))


def define_attributes(numba_type: type, get_type: Callable[[Any, str], Any]) -> None:
    """Declare the attributes of an extension type, whose names are not known in advance.

    Args:
        numba_type: A subclass of `numba.types.Type`.
        get_type: Returns the type for an instance and an attribute's name, or None if it has none.
    """
    from numba.core.typing.templates import AttributeTemplate, infer_getattr

    members = {"key": numba_type, "generic_resolve": staticmethod(get_type)}
    infer_getattr(type("Attributes", (AttributeTemplate,), members))


@functools.cache
def register_numba_symbols() -> None:
    """Make numba register its C functions, such as `math.gamma`, by a first compilation."""
    _create_dispatcher(lambda: None)()


def _create_dispatcher(function: Callable[..., Any], **options: Any) -> Any:
    import numba

    # numba warns when it considers an overload for a shorter record, but selects the exact one.
    warnings.filterwarnings("ignore", ".*Record.* has been considered a subtype")
    return numba.njit(**_PUBLIC_OPTIONS, **options)(function)


def _get_struct_format(numba_type: Any) -> str | None:
    """Return the `struct` format of None, a number or a tuple of several numbers; else None."""
    from numba import types

    letters = {types.none: "", types.int64: "q", types.float64: "d"}
    if isinstance(numba_type, types.Optional):
        numba_type = numba_type.type
    if isinstance(numba_type, types.Tuple | types.UniTuple) and len(numba_type) > 1:
        parts = [letters.get(types.unliteral(part), "") for part in numba_type]
        return "".join(parts) if all(parts) else None
    return letters.get(types.unliteral(numba_type))


def _get_compiler() -> type | None:
    """Return the linking compiler, or None if JIT is disabled or numba's internals have changed."""
    import numba

    if not (_failures or numba.config.DISABLE_JIT):
        with _record_failure():
            return _create_linking_compiler()
    return None


@functools.cache
def _create_linking_compiler() -> type:
    """Return a compiler class that leaves optimisation and code generation to `MachineCode`.

    numba does both for each kernel with its callees, so it would compile the deepest a dozen times.
    """
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler
    from numba.core.cpu import CPUTargetOptions

    for name in _PRIVATE_OPTIONS | _INNER_OPTIONS:
        getattr(CPUTargetOptions, name)  # numba itself objects only once it compiles
    for name in _LIBRARY_METHODS:
        getattr(JITCodeLibrary, name)

    class LinkedLibrary(JITCodeLibrary):  # type: ignore[misc]
        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalize_dynamic_globals()
            variables = self._final_module.global_variables
            pointers = (str(value) for value in variables if value.name.startswith(_ENVIRONMENT))
            self._codegen._add_module(llvm.parse_assembly("\n".join(pointers)))  # numba sets them
            self._finalized = True

    class LinkingCompiler(Compiler):  # type: ignore[misc]
        def compile_extra(self, function: Callable[..., Any]) -> Any:
            codegen = self.state.targetctx.codegen()
            self.state.library = LinkedLibrary(codegen, function.__qualname__)
            return super().compile_extra(function)

    return LinkingCompiler


@contextlib.contextmanager
def _record_failure() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        import numba

        _failures.append(error)
        if len(_failures) == 1:
            message = (
                f"agrofmu cannot use the internals of numba {numba.__version__} ({error!r}), so it "
                "compiles its models without the cache; the results are the same"
            )
            warnings.warn(message, RuntimeWarning, stacklevel=1)
