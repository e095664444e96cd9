"""The shared library of a model. It holds no data, so it is built once for all scenarios."""

import functools
import hashlib
import itertools
from pathlib import Path
from typing import NamedTuple

from agrofmu_components.contract import Component
from agrofmu_components.runtime.machine_code import list_features
from agrofmu_fmus.native.compiler import Compiler, read_sources
from agrofmu_fmus.native.kernels import build_kernel_object, get_kernel_symbol, load_machine_code
from agrofmu_fmus.native.objects import load_or_build_object
from agrofmu_fmus.native.platforms import Platform

_SLAVE_SOURCES = ("model.c", "slave.c", "fmi2.c", "fmi3.c", "unsupported.c")
_KERNEL_TABLE = """\
#include "model.h"

Kernel {baseline}, {fastest};
Kernel *const kernels[] = {{{baseline}}};
Kernel *const avx2_kernels[] = {{{fastest}}};
const char binary_id[] = "{binary_id}";
"""


class Binary(NamedTuple):
    identifier: str  # a hash of its code, which is the same on every platform
    content: bytes


def load_or_build_binary(component: Component, platform: Platform) -> Binary:
    """Return the binary that runs any component of this type. Only the first use needs a compiler.

    Args:
        component: A component, whose data is not used.
        platform: The platform of the binary.

    Raises:
        InputError: The component needs Python, or there is no compiler.
        RunError: The compiler failed.
    """
    codes = load_machine_code(component)
    baseline = ", ".join(map(get_kernel_symbol, codes))
    identifier = hashlib.sha256(baseline.encode() + _hash_sources()).hexdigest()[:32]

    def link_binary() -> bytes:
        compiler, features = Compiler(platform), list_features(platform.llvm_triple)
        fastest = ", ".join(get_kernel_symbol(code, features[0]) for code in codes)
        table = _KERNEL_TABLE.format(baseline=baseline, fastest=fastest, binary_id=identifier)
        files = {"kernels.c": table.encode()}
        files |= {f"{name}.o": compiler.compile_object(name) for name in _SLAVE_SOURCES}
        for code, feature in itertools.product(codes, features):
            symbol = get_kernel_symbol(code, feature)
            files[f"{symbol}.o"] = build_kernel_object(code, platform, feature)
        return compiler.link_library(files)

    key = identifier.encode(), platform.name.encode()
    return Binary(identifier, load_or_build_object(key, link_binary))


def load_or_build_guard(platform: Platform) -> bytes:
    """Return the binary of python_guard.c, or raise as `load_or_build_binary` does.

    Args:
        platform: A Linux platform.
    """

    def link_guard() -> bytes:
        compiler = Compiler(platform)
        files = {"guard.o": compiler.compile_object("python_guard.c")}
        # dlclose cannot unload pythonfmu's binary, so the guard's exit handler must stay too.
        return compiler.link_library(files, "-ldl", "-Wl,-z,nodelete")

    return load_or_build_object((_hash_sources(), platform.name.encode()), link_guard)


@functools.cache
def _hash_sources() -> bytes:
    """Return a hash of the C sources and of the code that builds them."""
    builders = (Path(__file__).with_stem(name) for name in ("binary", "compiler", "kernels"))
    return hashlib.sha256(read_sources() + b"".join(map(Path.read_bytes, builders))).digest()
