"""Helpers for the tests of native FMUs."""

import shutil
import subprocess
import sys
from pathlib import Path

import fmpy
import numba
import numpy as np
import pytest
from fmpy.ssp.ssd import read_ssd

from agrofmu_components.contract import InputError, entry_kernel
from agrofmu_fmus.native.compiler import Compiler
from agrofmu_fmus.native.platforms import resolve_platforms
from agrofmu_fmus.ssp import Connection
from toy_components import Tank


def _can_build():
    try:
        Compiler(*resolve_platforms((), fmi_version=2))
    except InputError:
        return False
    return not numba.config.DISABLE_JIT


needs_compiler = pytest.mark.skipif(not _can_build(), reason="needs a C compiler and numba's JIT")
needs_linux_tools = pytest.mark.skipif(
    sys.platform != "linux" or not all(map(shutil.which, ("cc", "readelf"))),
    reason="needs Linux with cc and readelf",
)
VALGRIND = [
    "valgrind",
    "-q",
    "--error-exitcode=9",
    "--leak-check=full",
    "--errors-for-leak-kinds=all",
]


class CompiledTank(Tank):
    initialise = staticmethod(entry_kernel(Tank.initialise))
    step = staticmethod(entry_kernel(Tank.step))


def list_linked_libraries(binary):
    dynamic = subprocess.run(["readelf", "-d", binary], check=True, capture_output=True, text=True)
    lines = [line for line in dynamic.stdout.splitlines() if "(NEEDED)" in line]
    return {line.partition("[")[2].partition(".")[0] for line in lines}


def build_c_host(directory):
    source, headers = Path(__file__).with_name("c_host.c"), Path(fmpy.__file__).parent / "c-code"
    subprocess.run(
        ["cc", "-g", "-I", headers, source, "-ldl", "-o", directory / "host"], check=True
    )
    return directory / "host"


def run_in_c_host(command, system_file, days, directory):
    """Return every output at the end of each day, by name."""
    root = Path(fmpy.extract(system_file, directory / "system"))
    system = read_ssd(system_file, validate=False).system
    fmus = {member.name: root / member.source for member in system.elements}
    connections = [
        Connection(item.startElement, item.startConnector, item.endElement, item.endConnector)
        for item in system.connections
    ]
    return run_fmus_in_c_host(command, fmus, connections, days, directory)


def run_fmus_in_c_host(command, fmus, connections, days, directory):
    indices = {label: index for index, label in enumerate(fmus)}
    lines, names, reference = [f"{days} {len(indices)} {len(connections)}"], [], {}
    for label, path in fmus.items():
        unpacked = Path(fmpy.extract(path, directory / label))
        description = fmpy.read_model_description(unpacked, validate=False)
        reference[label] = {v.name: v.valueReference for v in description.modelVariables}
        outputs = [v for v in description.modelVariables if v.causality == "output"]
        names += [variable.name for variable in outputs]
        binary = next(unpacked.glob("binaries/*/*.so")).relative_to(directory)
        resources = (unpacked / "resources").as_uri()
        lines.append(f"./{binary} {resources} {description.guid} {len(outputs)}")
        lines += [str(variable.valueReference) for variable in outputs]
    for connection in connections:
        ends = (connection.producer, connection.output), (connection.consumer, connection.input)
        lines += [f"{indices[member]} {reference[member][name]}" for member, name in ends]
    process = subprocess.run(
        command, input="\n".join(lines).encode(), capture_output=True, cwd=directory, timeout=600
    )
    assert process.returncode == 0, process.stderr.decode()
    return dict(zip(names, np.frombuffer(process.stdout).reshape(days, -1).T, strict=True))
