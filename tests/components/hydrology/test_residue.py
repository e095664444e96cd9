"""The effects of surface residue on evaporation and runoff, in all three hydrologies."""

import numpy as np
import pytest

from soil_water import CLAY, SEALED, assert_conserves_water, simulate

pytestmark = pytest.mark.parametrize("model", ["swap", "wave", "cascade"])
OPTIONS = {"swap": {"demand": "reference"}, "wave": {}, "cascade": {"wet_soil_factor": 1}}


def test_residue_reduces_potential_evaporation(model):
    """Adams et al. (1976) found 0.22 for each t/ha in the exponent."""
    inputs = {"rain": 0, "reference_evapotranspiration": 5, "surface_residue": 10_000}
    run = simulate(1, OPTIONS[model], model=model, inputs=inputs)
    assert run.potential_evaporation[1] == pytest.approx(5 * np.exp(-2.2))
    assert_conserves_water(run)


def test_residue_reduces_runoff(model):
    tables = {"soil": {"horizons": [CLAY], "initial_groundwater_depth": 0}, "bottom": SEALED}
    inputs = {"rain": 30, "reference_evapotranspiration": 0}
    options = OPTIONS[model]
    bare, mulched = (
        simulate(1, options, model=model, inputs=inputs | {"surface_residue": mass}, **tables)
        for mass in (0, 10_000)
    )
    assert 0 < mulched.runoff[1] < bare.runoff[1] - 2
