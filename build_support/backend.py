"""The build backend: hatchling, with a hook that adds the compiled built-in models to a wheel.

An editable install compiles nothing, and neither does a build with AGROFMU_COMPILE_WHEEL=0.
"""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import tomllib
from pathlib import Path
from typing import Any

from hatchling import build
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_IS_COMPILING = os.environ.get("AGROFMU_COMPILE_WHEEL") != "0"
_SOURCE_DIRECTORIES = ("components", "fmus", "orchestrator")
_TARGET = "agrofmu_components/compiled"  # `PACKAGED_DIRECTORY` of runtime/kernel_cache.py


def __getattr__(name: str) -> Any:
    return getattr(build, name)


def get_requires_for_build_wheel(config_settings: dict[str, Any] | None = None) -> list[str]:
    """Return the packages that compiling needs: all dependencies, and a C compiler."""
    requirements = build.get_requires_for_build_wheel(config_settings)
    if _IS_COMPILING:
        project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
        requirements += project["dependencies"]
        if sys.platform == "linux" and not shutil.which("cc"):
            requirements += project["optional-dependencies"]["native"]
    return requirements


class CompileHook(BuildHookInterface):
    """A hook that fills an empty cache by running precompile.py, and packs it."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable" or not _IS_COMPILING:
            return
        self._directory = tempfile.TemporaryDirectory(prefix="agrofmu-")  # until the build ends
        cache = self._fill_cache(Path(self._directory.name))
        (kernels,) = (cache / "kernels").iterdir()  # without the level that names the toolchain
        build_data["force_include"][str(kernels)] = f"{_TARGET}/kernels"
        if (cache / "objects").is_dir():
            build_data["force_include"][str(cache / "objects")] = f"{_TARGET}/objects"
        build_data["pure_python"] = False
        build_data["tag"] = "py3-none-" + re.sub(r"\W", "_", sysconfig.get_platform())

    def _fill_cache(self, directory: Path) -> Path:
        """Run the sources as if they were installed, and return their cache directory."""
        metadata = directory / "agrofmu.dist-info"
        metadata.mkdir()
        (metadata / "METADATA").write_text(f"Name: agrofmu\nVersion: {self.metadata.version}\n")
        entry_points = self.build_config.builder.construct_entry_points_file()
        (metadata / "entry_points.txt").write_text(entry_points)
        # Copies, since pip's build isolation removes an editable install's paths from sys.path.
        for name in (*_SOURCE_DIRECTORIES, "examples"):
            shutil.copytree(Path(self.root, name), directory / "source" / name)
        paths = [directory, *(directory / "source" / name for name in _SOURCE_DIRECTORIES)]
        paths += filter(None, [os.environ.get("PYTHONPATH")])
        environment = {name: os.environ[name] for name in os.environ if "NUMBA_" not in name} | {
            "PYTHONPATH": os.pathsep.join(map(str, paths)),
            "AGROFMU_CACHE_DIR": str(directory / "cache"),
            "NUMBA_CPU_NAME": "generic",
        }
        script = Path(self.root, "build_support", "precompile.py")
        subprocess.run([sys.executable, script], env=environment, cwd=directory, check=True)
        return directory / "cache"
