"""The loader of an FMU's code. Each FMU contains a copy of this module under a unique name.

It uses the host's packages if they are identical to the bundled ones, since their kernels are
already compiled. Otherwise it imports the bundled packages under private names, which hides them
from the host and from other FMUs. It may import only the standard library.
"""

import builtins
import functools
import importlib
import importlib.machinery
import importlib.util
import json
import sys
from pathlib import Path
from types import ModuleType
from typing import Any


class _BundledCodeFinder:
    """A finder for the modules under `prefix`, which also redirects their imports of each other."""

    def __init__(self, prefix: str, directory: Path, packages: list[str]) -> None:
        self.prefix, self.packages = prefix, packages
        if prefix not in sys.modules:
            spec = importlib.machinery.ModuleSpec(prefix, None, is_package=True)
            sys.modules[prefix] = importlib.util.module_from_spec(spec)
            sys.meta_path.insert(0, self)
        sys.modules[prefix].__path__ = [str(directory)]

    def find_spec(self, name: str, path: Any, target: Any = None) -> Any:
        if not name.startswith(f"{self.prefix}."):
            return None
        spec = importlib.machinery.PathFinder.find_spec(name, path)
        if spec is not None and isinstance(spec.loader, importlib.machinery.SourceFileLoader):
            spec.loader = _Loader(name, spec.loader.path, self.import_module)
        return spec

    def import_module(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        package = name.partition(".")[0]
        if level or package not in self.packages:
            return builtins.__import__(name, globals, locals, fromlist, level)
        module = builtins.__import__(f"{self.prefix}.{name}", globals, locals, fromlist)
        return module if fromlist else sys.modules[f"{self.prefix}.{package}"]


class _Loader(importlib.machinery.SourceFileLoader):
    def __init__(self, name: str, path: str, importer: Any) -> None:
        super().__init__(name, path)
        self.importer = importer

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = {**vars(builtins), "__import__": self.importer}
        super().exec_module(module)


def _has_identical_package(code: Path, package: str) -> bool:
    try:
        spec = importlib.util.find_spec(package)
    except ValueError:  # a script that is being run has no specification
        return False
    if spec is None or spec.origin is None:
        return False
    is_package = spec.submodule_search_locations is not None
    root = Path(spec.origin).parents[1 if is_package else 0]
    for bundled in code.glob(f"{package}/**/*.py" if is_package else f"{package}.py"):
        installed = root / bundled.relative_to(code)
        if not installed.is_file() or installed.read_bytes() != bundled.read_bytes():
            return False
    return is_package == (code / package).is_dir()


@functools.cache
def load_slave_class() -> type:
    resources = Path(__file__).parent
    manifest = json.loads((resources / "component.json").read_bytes())
    code, packages, prefix = resources / "code", manifest["packages"], ""
    if not all(_has_identical_package(code, package) for package in packages):
        prefix = _BundledCodeFinder(f"{__name__}_code", code, packages).prefix + "."
    slave = importlib.import_module(f"{prefix}agrofmu_fmus.python.slave")
    classes = [_import_class(spec, prefix) for spec in (manifest, *manifest["members"].values())]
    return slave.create_slave_class(*classes)  # type: ignore[no-any-return]


def _import_class(recipe: dict[str, str], prefix: str) -> Any:
    try:
        module = importlib.import_module(prefix + recipe["module"])
    except (FileNotFoundError, ImportError) as error:
        hint = f"install what is missing, or list it in {recipe['class']}.files and export again"
        raise ImportError(f"{error}; {hint}") from error
    return functools.reduce(getattr, recipe["class"].split("."), module)
