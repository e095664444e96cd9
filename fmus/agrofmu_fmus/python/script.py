"""Building of an FMU from a user's pythonfmu script."""

import contextlib
import math
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path

from agrofmu_components.contract import InputError, RunError
from agrofmu_fmus.host.log import add_files_hint
from agrofmu_fmus.host.process import IsolatedProcess
from agrofmu_fmus.host.remote import START_TIMEOUT_FACTOR
from agrofmu_fmus.python.dependencies import find_script_dependencies


def build_script(
    script: Path, directory: Path, patterns: Iterable[str] = (), timeout: float = math.inf
) -> Path:
    """Build the FMU in a child process, because building runs the script, and return its path.

    Args:
        script: The pythonfmu script.
        directory: An empty directory for the FMU and for a copy of its sources.
        patterns: Glob patterns of files to pack besides the imported modules.
        timeout: The time limit of one simulated day, in s.
    """
    fmu, stage = directory / f"{script.stem}.fmu", directory / "source"
    try:
        for file in (script, *find_script_dependencies(script, patterns)):
            copy = stage / file.relative_to(script.parent)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)
        with contextlib.closing(IsolatedProcess()) as process:
            process.call(START_TIMEOUT_FACTOR * timeout, _build_fmu, stage / script.name, fmu)
    except OSError as error:
        raise InputError(f"{script}: pythonfmu cannot build it: {error}") from None
    except RunError as error:
        reason = add_files_hint(str(error))
        raise InputError(f"{script}: pythonfmu cannot build it: {reason}") from None
    return fmu


def _build_fmu(script: Path, fmu: Path) -> None:
    from pythonfmu import Fmi2Slave
    from pythonfmu.builder import FmuBuilder, get_model_class

    project_files = [path for path in script.parent.iterdir() if path != script]
    sys.path.insert(0, str(script.parent))
    for path in script.parent.glob("*.py"):
        sys.modules.pop(path.stem, None)  # the script's modules shadow loaded ones of that name
    # pythonfmu saves only the registered variables, which is seldom the whole state of a model.
    saves_state = get_model_class(script)._get_fmu_state is not Fmi2Slave._get_fmu_state
    FmuBuilder.build_FMU(
        script,
        fmu,
        project_files,
        canGetAndSetFMUstate=saves_state,
        canSerializeFMUstate=saves_state,
    )
