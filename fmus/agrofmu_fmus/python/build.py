"""Assembly of the files of a Python FMU."""

import hashlib
import json
import sys
import threading
from pathlib import Path
from typing import Any

import fmpy
import platformdirs
import pythonfmu
from cachetools import LRUCache, cached

import agrofmu_components
from agrofmu_components.contract import Component, InputError
from agrofmu_components.contract.assembly import get_max_day_count, iter_members
from agrofmu_components.field.period import Period
from agrofmu_components.runtime.kernel_cache import PACKAGED_DIRECTORY
from agrofmu_fmus.archive import write_archive, write_files
from agrofmu_fmus.constraints import Constraints, ExposedParameters
from agrofmu_fmus.description import build_model_description
from agrofmu_fmus.host.fmu import Fmu, read_fmu
from agrofmu_fmus.identity import compute_guid, get_model_identifier
from agrofmu_fmus.licences import read_licence_files
from agrofmu_fmus.python.binary import guard_binaries, read_binaries
from agrofmu_fmus.python.dependencies import find_imported_modules, find_listed_files
from agrofmu_fmus.python.slave import MANIFEST, MEMORY_IMAGE
from agrofmu_fmus.variables import iter_parameters

_DIRECTORY = Path(__file__).parent
# With the pattern of the files to bundle, so that a host needs only numpy and numba.
_BUNDLED_PACKAGES = {agrofmu_components: "**/*", platformdirs: "*.py", pythonfmu: "*.py"}
RUNTIME_PACKAGES = ("agrofmu_fmus", *(package.__name__ for package in _BUNDLED_PACKAGES))
_SLAVE_MODULES = ("__init__", "constraints", "variables", "python/__init__", "python/slave")
_DEPENDENCIES = """\
This FMU runs on CPython 3.11 or later, with numpy and numba. A host that is not a Python program
must load libpython globally, and should call finalizePythonInterpreter() before it exits.
"""
# The binary imports this script once, and runs it again for every instance. Each time it leaks
# the script's code, which is therefore short, and releases an unowned reference to its globals,
# which would soon free them. They are therefore kept alive, and refer to no agrofmu module.
_SCRIPT = """\
import ctypes
ctypes.pythonapi.Py_IncRef(ctypes.py_object(globals()))
Slave = __import__("{launcher}").load_slave_class()
"""


def export_fmu(
    component: Component, period: Period, path: Path, exposed: ExposedParameters | None = None
) -> None:
    """Write a Python FMU, including the code that it needs.

    Args:
        component: A component that has not been started.
        period: The simulated days.
        path: The FMU to write.
        exposed: The parameters that a host may set. The default is all of them.
    """
    exposed = exposed or ExposedParameters(list(iter_parameters(component)))
    classes = [type(component), *(type(member) for _, member, _ in iter_members(component))]
    constraints = Constraints.from_component(component, period, exposed)
    xml = build_model_description(component, period, exposed, needs_python=True)
    files = {"modelDescription.xml": xml}
    files |= guard_binaries(read_binaries(get_model_identifier(component)))
    files["resources/guid.txt"] = compute_guid(component, period).encode()
    files["documentation/externalDependencies.txt"] = _DEPENDENCIES.encode()
    code = _read_runtime() | _read_user_code(classes)
    files |= _create_resources(component, period, code, constraints)
    write_archive(files | read_licence_files("agrofmu", "platformdirs", "pythonfmu"), path)


def stage_fmu(component: Component, period: Period, directory: Path) -> Fmu:
    """Write an unpacked FMU, without the files that only another master or platform needs.

    Args:
        component: A component that has not been started.
        period: The simulated days.
        directory: The destination.
    """
    xml = _describe_for_staging(component, period)
    files = {"modelDescription.xml": xml}
    files |= read_binaries(get_model_identifier(component), fmpy.platform)
    write_files(files | _create_resources(component, period, code={}, constraints=None), directory)
    return read_fmu(directory)


def _get_description_key(component: Component, period: Period) -> tuple[object, ...]:
    return type(component), tuple(component.rows.items()), compute_guid(component, period)


# Writing a description takes as long as simulating years.
@cached(LRUCache(20), key=_get_description_key, lock=threading.Lock())
def _describe_for_staging(component: Component, period: Period) -> bytes:
    return build_model_description(
        component, period, ExposedParameters(()), needs_python=True, is_portable=False
    )


def _create_resources(
    component: Component, period: Period, code: dict[str, bytes], constraints: Constraints | None
) -> dict[str, bytes]:
    members = {label: _describe_class(member) for label, member, _ in iter_members(component)}
    packages = {Path(name).parts[0].removesuffix(".py") for name in code if name.endswith(".py")}
    manifest = _describe_class(component) | {
        "members": members,
        "packages": sorted(packages),
        "slots": component.interface.slots,
        "days": get_max_day_count(component, period.days),
        "guid": compute_guid(component, period),
        "constraints": constraints and constraints._asdict(),
    }
    # Python keeps one module of each name, so two FMUs may share a name only with all their code.
    digest = hashlib.sha256()
    for recipe in (manifest, *members.values()):
        digest.update(f"{recipe['module']}:{recipe['class']}".encode())
    for content in code.values():
        digest.update(content)
    script = f"agrofmu_{digest.hexdigest()[:16]}"
    files = {
        "slavemodule.txt": script.encode(),
        f"{script}.py": _SCRIPT.format(launcher=f"_{script}").encode(),
        f"_{script}.py": (_DIRECTORY / "launcher.py").read_bytes(),
        MANIFEST: json.dumps(manifest, indent=2).encode(),
        MEMORY_IMAGE: component.get_state(),  # exact, and with the data that the XML leaves out
        **{f"code/{name}": content for name, content in code.items()},
    }
    return {f"resources/{name}": content for name, content in files.items()}


def _describe_class(component: Component) -> dict[str, Any]:
    """Return the class name and row counts from which an FMU recreates `component`."""
    cls = type(component)
    if "<locals>" in cls.__qualname__:
        raise InputError(f"{cls.__name__} must be defined outside a function to become an FMU")
    rebuilt = cls(**component.rows)
    if lost := [name for name in vars(component) if name not in dir(rebuilt)]:
        raise InputError(
            f"{cls.__name__} keeps {', '.join(lost)} outside its Model, which an FMU would lose; "
            "move that into a block, or run in-process"
        )
    rows = {name: int(count) for name, count in component.rows.items()}
    return {"module": cls.__module__, "class": cls.__qualname__, "rows": rows}


def _read_runtime() -> dict[str, bytes]:
    """Return the code that every FMU bundles, by path from the import root."""
    files = {f"agrofmu_fmus/{name}.py": _DIRECTORY.parent / f"{name}.py" for name in _SLAVE_MODULES}
    for package, pattern in _BUNDLED_PACKAGES.items():
        root = Path(package.__path__[0])
        for file in sorted(root.glob(pattern)):
            is_cache = file.parent.name == "__pycache__" or file.is_relative_to(PACKAGED_DIRECTORY)
            if file.is_file() and not is_cache and file.name[0] != ".":
                files[file.relative_to(root.parent).as_posix()] = file
    return {name: file.read_bytes() for name, file in files.items()}


def _read_user_code(component_classes: list[type[Component]]) -> dict[str, bytes]:
    """Return the modules that define or are imported by these classes, and their `files`.

    Imports are followed within the top-level packages of the classes and of their bases.
    """
    files: dict[str, Path] = {}
    roots: dict[str, Path] = {}
    modules = []
    for base in {base for cls in component_classes for base in cls.__mro__}:
        name = tuple(base.__module__.split("."))
        if not issubclass(base, Component) or name[0] in RUNTIME_PACKAGES:
            continue
        if (file := getattr(sys.modules.get(base.__module__), "__file__", None)) is None:
            raise InputError(f"cannot export {base.__module__}: the module has no source file")
        source = Path(file)
        package = name if source.name == "__init__.py" else name[:-1]
        if package:
            roots[name[0]] = source.parents[len(package) - 1]
            modules.append(name)
        else:
            files[f"{name[0]}.py"] = source
        for path in find_listed_files(source, vars(base).get("files", ())):
            parts = (*package, *path.relative_to(source.parent).parts)
            files["/".join(parts)] = path
            if path.suffix == ".py":
                modules.append((*parts[:-1], path.stem))
    files |= find_imported_modules(modules, roots.get)
    return {name: file.read_bytes() for name, file in sorted(files.items())}
