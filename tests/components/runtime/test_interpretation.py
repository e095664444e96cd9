import os
import subprocess
import sys

import numpy as np

import agrofmu
from agrofmu.packaged import EXAMPLES

SCENARIO, DAY_COUNT = EXAMPLES / "maize-slurry" / "scenario.toml", 10
SCRIPT = f"""
import sys, agrofmu
simulation = agrofmu.Simulation(agrofmu.load(sys.argv[1]), in_process=True)
simulation.step({DAY_COUNT})
print(*simulation["pressure_head"], simulation["nitrate_leaching"])
"""


def test_python_equals_compiled_kernels():
    """Python takes one compartment at a time, where the compiled solver takes several."""
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    output = subprocess.check_output([sys.executable, "-c", SCRIPT, SCENARIO], env=environment)
    with agrofmu.Simulation(agrofmu.load(SCENARIO), in_process=True) as simulation:
        simulation.step(DAY_COUNT)
        actual = [*simulation["pressure_head"], simulation["nitrate_leaching"]]
    np.testing.assert_allclose(actual, np.array(output.split(), float), rtol=1e-12)
