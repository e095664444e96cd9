"""Salt transport and salinity stress against theory."""

import numpy as np
import pytest
from scipy.special import erfc, erfcx

import soil_water
from agrofmu_components.contract import InputError
from soil_water import DARCY_ONLY, LOAM, NO_FORCING, make_crop_tables, make_random_field, simulate


def assert_conserves_salt(run):
    lost = run.salt_runoff + run.salt_uptake + run.salt_drainage + run.salt_leaching
    np.testing.assert_allclose(np.diff(run.salt_storage), (run.salt_input - lost)[1:], atol=1e-6)
    assert run.salt_concentration.min() >= 0


def test_front_matches_analytical_solution():
    """The solution for a flux at the inlet (Van Genuchten and Alves 1982)."""
    flux, content = soil_water.compute_loam_conductivity(-20), soil_water.compute_loam_content(-20)
    soil = {"horizons": [LOAM], "initial_pressure_head": -20, "compartments": [[0, 1]]}
    options = DARCY_ONLY | {"salt": {"enabled": True, "rain": 2}}
    run = simulate(10, options, soil=soil, inputs=NO_FORCING | {"rain": 10 * flux})
    z, travel, length = run.grid.centre, 10 * flux / content, 5
    ahead, behind = ((z + sign * travel) / np.sqrt(4 * length * travel) for sign in (-1, 1))
    tail = np.sqrt(travel / (np.pi * length)) - (1 + (z + travel) / length) * erfcx(behind) / 2
    exact = erfc(ahead) / 2 + np.exp(-(ahead**2)) * tail
    np.testing.assert_allclose(run.salt_concentration[-1], 2 * exact, atol=0.02)
    assert_conserves_salt(run)


@pytest.mark.parametrize("seed", range(6))
def test_uniform_concentration_is_preserved(seed):
    field = make_random_field(seed, 40)
    everywhere = dict.fromkeys(("initial", "rain", "irrigation", "ditch", "seepage"), 3)
    field["options"] |= {"salt": everywhere | {"enabled": True, "uptake_factor": 1}}
    field["options"] |= {"demand": "reference"}
    field["inputs"] |= {"reference_evapotranspiration": 0}
    field["soil"] = field["soil"] | {"initial_groundwater_depth": 60}
    run = simulate(40, **field)
    assert_conserves_salt(run)
    np.testing.assert_allclose(run.salt_concentration, 3, rtol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_salt_is_conserved_under_any_weather(seed):
    field = make_random_field(seed, 60)
    salt = {"initial": [[0, 9], [50, 0]], "irrigation": 4, "seepage": 20, "uptake_factor": 0.3}
    field["options"] |= {"salt": salt | {"enabled": True, "diffusion": 1}}
    assert_conserves_salt(simulate(60, **field))


@pytest.mark.parametrize(
    ("compensation", "ratio"),
    [
        ({"compensation_threshold": 1}, 0.6),
        ({"compensation_threshold": 0.8, "compensated_stress": "salinity"}, 0.75),
        ({"compensation_threshold": 0.8, "compensated_stress": "drought"}, 0.6),
    ],
)
def test_uptake_follows_maas_hoffman(compensation, ratio):
    traits = compensation | {"salt_tolerance": {"threshold": 3, "slope": 0.1}}
    crop = {"leaf_area_index": 30, "rooting_depth": 100, "reference_evapotranspiration": 0.01}
    options = DARCY_ONLY | {"salt": {"enabled": True, "initial": 7}}
    soil = {"horizons": [LOAM], "initial_pressure_head": -200}
    run = simulate(1, options, soil=soil, inputs=NO_FORCING | crop, **make_crop_tables(traits))
    assert run.transpiration_ratio[1] == pytest.approx(ratio, abs=0.002)
    lost = run.potential_transpiration[1] - run.transpiration[1]
    assert run.salinity_reduction[1] == pytest.approx(lost)


def test_rejects_options_of_disabled_salt():
    with pytest.raises(InputError, match="no effect without enabled"):
        simulate(1, {"salt": {"irrigation": 2}})
