import compileall
import copy
import gc
import os
import re
from pathlib import Path
from unittest import mock

import fmpy.validation
import pytest
from hypothesis import settings

from agrofmu.simulation.compilation import compile_models
from agrofmu_components.contract import registry

ROOT = Path(__file__).parents[1]
GC_THRESHOLD = 50_000  # allocations between collections; Python's default is 700

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure(config):
    gc.set_threshold(GC_THRESHOLD)
    if getattr(config.option, "numprocesses", None) and not hasattr(config, "workerinput"):
        prepare_workers()


def prepare_workers():
    """Compile the sources and models once, before each process would do so for itself."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the workers already fill the cores
    for name in ("components", "fmus", "orchestrator"):  # even under PYTHONDONTWRITEBYTECODE
        compileall.compile_dir(ROOT / name, quiet=2)
    models = [
        registry.get_implementation(role, name)
        for role in registry.get_roles().values()
        for name in registry.list_implementations(role)
    ]
    compile_models([model for model in models if model.needs_compiling()], lambda count: None)


@pytest.fixture(scope="module", autouse=True)
def _freeze_heap():
    """Exclude the libraries' objects from later collections, each of which would take a second."""
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _parse_variable_names_once():
    """Let FMPy skip names that it has accepted. Its parser takes seconds for a model's FMU."""
    validate, accepted = fmpy.validation._validate_variable_names, set()

    def validate_new_names(description):
        convention = description.variableNamingConvention
        variables = {  # FMI's grammar treats all digits alike
            (convention, re.sub("[0-9]+", "0", variable.name)): variable
            for variable in description.modelVariables
        }
        unseen = copy.copy(description)
        unseen.modelVariables = [item for key, item in variables.items() if key not in accepted]
        if not (problems := validate(unseen)):
            accepted.update(variables)
        return problems

    with mock.patch.object(fmpy.validation, "_validate_variable_names", validate_new_names):
        yield


@pytest.fixture(scope="session")
def shared():
    """Return the directory of third-party files, which the project cannot distribute."""
    directory = os.environ.get("AGROFMU_OUTSIDE_FILES")
    if not directory:
        pytest.skip("needs third-party files, in the directory that AGROFMU_OUTSIDE_FILES names")
    return Path(directory)


@pytest.fixture(autouse=True)
def _isolated_registry(monkeypatch):
    monkeypatch.setattr(registry, "_registered", dict(registry._registered))
    with mock.patch.dict(registry._load_roles()):
        yield
