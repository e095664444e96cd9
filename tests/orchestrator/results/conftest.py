import pytest

import agrofmu
from toy_field import make_toy_scenario, toys  # noqa: F401


@pytest.fixture
def run(toys):  # noqa: F811
    """Return a function that runs the toy field with some keys changed."""
    return lambda **values: agrofmu.run(make_toy_scenario(values), in_process=True)
