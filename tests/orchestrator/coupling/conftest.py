from pathlib import Path

import pytest

import agrofmu
from toy_field import toys  # noqa: F401


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parents[3] / "examples"


@pytest.fixture(scope="session")
def maize(examples):
    """Return the first year of the packaged field, with the default models."""
    return agrofmu.load(examples / "maize-slurry/scenario.toml").with_values({"end": "1993-12-31"})


@pytest.fixture(scope="session")
def direct(maize):
    return agrofmu.run(maize, in_process=True)
