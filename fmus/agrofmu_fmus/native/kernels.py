"""A component's kernels as object files, built from the same code that numba runs in-process."""

import hashlib
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite.binding as llvm

from agrofmu_components.contract import Component, InputError
from agrofmu_components.contract.assembly import Assembly, iter_members
from agrofmu_components.runtime.kernel import IS_COMPILING, EntryKernel
from agrofmu_components.runtime.machine_code import ENTRY, TRAMPOLINE, MachineCode, add_trampoline
from agrofmu_fmus.native.objects import load_or_build_object
from agrofmu_fmus.native.platforms import Platform

_PYTHON_RUNTIME = ("Py", "_Py", "NRT_", "numba_", "_numba")
_METHODS_IN_PYTHON = ("start", "advance", "get_state", "set_state")


class KernelKey(NamedTuple):
    label: str  # of an assembly's member, or empty
    name: str  # "initialise" or "step"


def collect_parts(component: Component) -> dict[str, Component]:
    """Return the members of `component` by label, after `component` itself under ""."""
    return {"": component} | {label: member for label, member, _ in iter_members(component)}


def list_kernels(component: Component) -> list[KernelKey]:
    """Return the kernels of `component` and its members, in their order in the binary."""
    parts = collect_parts(component).items()
    return [KernelKey(label, name) for label, part in parts for name in _get_names(type(part))]


def load_machine_code(component: Component) -> list[MachineCode]:
    """Return the code of `list_kernels`, or raise `InputError` if any of it needs Python."""
    parts = collect_parts(component)
    for part in parts.values():
        _check_is_compiled(type(part))
    return [_load_kernel(parts[label], name) for label, name in list_kernels(component)]


def get_kernel_symbol(code: MachineCode, feature: str = "") -> str:
    """Return the C symbol of a kernel, which is a hash of its code followed by `feature`."""
    return f"agrofmu_{hashlib.sha256(code.bitcode).hexdigest()[:24]}{feature}"


def build_kernel_object(code: MachineCode, platform: Platform, feature: str) -> bytes:
    """Return an object file that defines only the kernel, as a `Kernel` of model.h.

    Args:
        code: The kernel.
        platform: The platform of the object file.
        feature: What it may use beyond the platform's baseline processor, from `list_features`.
    """
    symbol = get_kernel_symbol(code, feature)

    def emit_object() -> bytes:
        machine = _create_target_machine(platform, feature)
        module = llvm.parse_bitcode(code.bitcode)
        module.triple, module.data_layout = platform.llvm_triple, str(machine.target_data)
        add_trampoline(module)
        module.get_function(ENTRY).linkage = "private"
        trampoline = module.get_function(TRAMPOLINE)
        trampoline.name, trampoline.visibility = symbol, "hidden"
        return bytes(machine.emit_object(module))

    settings = f"{symbol} {platform.llvm_triple}".encode()
    return load_or_build_object((settings, Path(__file__).read_bytes()), emit_object)


def _get_names(cls: type[Component]) -> tuple[str, ...]:
    """Return the names of the kernels, without `initialise` if that is not overridden."""
    return ("step",) if cls.initialise is Component.initialise else ("initialise", "step")


def _check_is_compiled(cls: type[Component]) -> None:
    if not IS_COMPILING:
        raise InputError("a native FMU is made of compiled kernels; unset NUMBA_DISABLE_JIT")
    base = Assembly if issubclass(cls, Assembly) else Component
    uncompiled = [name for name in _METHODS_IN_PYTHON if getattr(cls, name) != getattr(base, name)]
    uncompiled += [n for n in _get_names(cls) if not isinstance(getattr(cls, n), EntryKernel)]
    if uncompiled:
        raise InputError(
            f"{cls.name} ({cls.role}) has {' and '.join(uncompiled)} in plain Python, and a native "
            "FMU holds only @entry_kernel functions; make it one, or export without --native"
        )


def _load_kernel(component: Component, name: str) -> MachineCode:
    day_and_slot = (0, 0) if name == "step" else ()
    code: MachineCode | None = getattr(type(component), name).get_machine_code(
        (component.model, *day_and_slot)
    )
    title = f"{name} of {component.name} ({getattr(component, 'role', 'the field')})"
    if code is None:
        raise InputError(
            f"numba produces no relocatable code for {title}; install the numba version that "
            "agrofmu requires, keep large arrays in the model, or export without --native"
        )
    if needed := [call for call in code.external_symbols if call.startswith(_PYTHON_RUNTIME)]:
        raise InputError(
            f"{title} calls {', '.join(needed)}, which only Python has; use arithmetic and the "
            "functions of C's math library"
        )
    return code


def _create_target_machine(platform: Platform, feature: str) -> Any:
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    target = llvm.Target.from_triple(platform.llvm_triple)
    # Without `jit`, llvmlite keeps the platform's own object format.
    features = f"+{feature}" if feature else ""
    return target.create_target_machine(
        features=features, reloc="pic", codemodel="small", jit=False
    )
