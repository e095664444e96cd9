"""An entry kernel as an object file: optimised once with all that it calls, and loaded by LLVM."""

import functools
import os
from typing import Any, NamedTuple

import llvmlite
import llvmlite.binding as llvm

from agrofmu_components.runtime.numba_internals import register_numba_symbols

ENTRY = "agrofmu_kernel"  # the kernel's function, in numba's calling convention
TRAMPOLINE = "agrofmu_trampoline"  # calls it with the arguments in a buffer
_PYTHON_SYMBOL_PREFIXES = ("Py", "_Py", "NRT_")  # code that calls these needs the interpreter

# Portable code has a second version with this feature, in which `lanes` fit one register.
_OPTIONAL_FEATURES = {"x86_64": "avx2"}

_engines: list[Any] = []  # loaded code lives as long as its engine


class MachineCode(NamedTuple):
    object_files: dict[str, bytes]  # by the feature that each requires, as in `list_features`
    bitcode: bytes  # the source of native FMUs, for any processor
    external_symbols: list[str]  # the external symbols that it references
    result_format: str | None  # the `struct` format of the return value, if it has one

    @classmethod
    def from_module(cls, module: Any, entry_name: str, result_format: str | None) -> "MachineCode":
        """Optimise an LLVM module in place, and emit its object code."""
        entry, machine = module.get_function(entry_name), _create_target_machine()
        _internalise_symbols(module, entry)
        options = llvm.create_pipeline_tuning_options(speed_level=3)
        passes = llvm.create_pass_builder(machine, options)
        passes.getModulePassManager().run(module, passes)
        bitcode, symbols = module.as_bitcode(), _list_external_symbols(module)
        add_trampoline(module)
        features = [""] if _get_cpu()[0] else list_features(machine.triple)
        object_files = {
            feature: _create_target_machine(feature).emit_object(module.clone())
            for feature in features
        }
        return cls(object_files, bitcode, symbols, result_format)


def list_features(triple: str) -> list[str]:
    """Return the processor feature that each version of portable code requires, the fastest first.

    Args:
        triple: LLVM's name of the platform. The version for its baseline processor requires "".
    """
    feature = _OPTIONAL_FEATURES.get(triple.partition("-")[0])
    return [feature, ""] if feature else [""]


def describe_target() -> str:
    """Return a key for the LLVM version and the CPU that code is compiled for."""
    return f"{llvm.get_process_triple()} {_get_cpu()} {llvmlite.__version__}"


def load_trampoline(code: MachineCode) -> tuple[int, str] | None:
    """Load `code`; return its trampoline address and result format; None if it needs Python."""
    if code.result_format is None or any(
        name.startswith(_PYTHON_SYMBOL_PREFIXES) for name in code.external_symbols
    ):
        return None
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _create_target_machine())
    symbols = [*code.external_symbols, "exp"]  # LLVM itself makes calls to C's math library
    if not all(map(llvm.address_of_symbol, symbols)):
        register_numba_symbols()
        if not all(map(llvm.address_of_symbol, symbols)):
            return None
    feature = next(name for name in code.object_files if not name or _get_host_features().get(name))
    engine.add_object_file(llvm.ObjectFileRef.from_data(code.object_files[feature]))
    engine.finalize_object()
    _engines.append(engine)
    return engine.get_function_address(TRAMPOLINE), code.result_format


def _internalise_symbols(module: Any, entry: Any) -> None:
    """Make all symbols but `entry` private, so that LLVM can inline, specialise and drop them."""
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration:
            value.linkage = "private"
    entry.name, entry.linkage = ENTRY, "external"


def _list_external_symbols(module: Any) -> list[str]:
    values = (*module.functions, *module.global_variables)
    return sorted(v.name for v in values if v.is_declaration and not v.name.startswith("llvm."))


def add_trampoline(module: Any) -> None:
    """Link the function `TRAMPOLINE` into an LLVM module that defines `ENTRY`."""
    types = [str(argument.type) for argument in module.get_function(ENTRY).arguments]
    lines = [f"declare i32 @{ENTRY}({', '.join(types)})"]
    lines.append(f"define i32 @{TRAMPOLINE}(ptr %words) {{")
    for index, type_name in enumerate(types):
        lines.append(f"%address{index} = getelementptr i64, ptr %words, i64 {index}")
        lines.append(f"%word{index} = load {type_name}, ptr %address{index}")
    arguments = ", ".join(f"{type_name} %word{index}" for index, type_name in enumerate(types))
    lines += [f"%code = call i32 @{ENTRY}({arguments})", "ret i32 %code", "}"]
    trampoline = llvm.parse_assembly("\n".join(lines))
    trampoline.triple, trampoline.data_layout = module.triple, module.data_layout
    module.link_in(trampoline)


def _create_target_machine(feature: str = "") -> Any:
    """Return a new target machine, because an engine takes ownership of the one it receives."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target, (name, features) = llvm.Target.from_triple(llvm.get_process_triple()), _get_cpu()
    addressing = "static" if target.name.startswith("x86") else "default"  # as MCJIT needs it
    features = f"+{feature}" if feature else features
    return target.create_target_machine(name, features, opt=3, reloc=addressing, jit=True)


@functools.cache
def _get_cpu() -> tuple[str, str]:
    """Return the name and features of the CPU. No choice of them changes a result."""
    if os.environ.get("NUMBA_CPU_NAME") == "generic":  # numba's setting for portable code
        return "", ""
    return llvm.get_host_cpu_name(), _get_host_features().flatten()


@functools.cache
def _get_host_features() -> Any:
    try:
        return llvm.get_host_cpu_features()
    except RuntimeError:  # LLVM cannot detect the features on every system
        return llvm.FeatureMap()
