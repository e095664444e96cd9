"""Soil temperature in all three hydrologies against theory, in saturated quartz sand."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import erf

from soil_water import LOAM, NO_FORCING, SEALED, make_random_field, simulate

pytestmark = pytest.mark.parametrize("model", ["swap", "wave", "cascade"])
QUARTZ = LOAM | {"sand": 1, "clay": 0, "organic_matter": 0, "bulk_density": 1510}


def compute_properties(model):
    """Return de Vries' conductivity in W/m/K, and the heat capacity in J/m3/K."""
    solid, water, shape, capacity = 8.8, 0.57, 0.14, 0.57 * 2.128e6 + 0.43 * 4.18e6
    if model == "wave":
        solid, water, shape, capacity = 8.535, 0.594, 0.125, 1510 * 840 + 0.43 * 4.2e6
    weight = 0.57 * np.mean(1 / (1 + (solid / water - 1) * np.array([shape, shape, 1 - 2 * shape])))
    return (0.43 * water + weight * solid) / (0.43 + weight), capacity


def simulate_heat(model, air, initial, bottom=200, **inputs):
    soil = {"horizons": [QUARTZ | {"bottom": bottom}], "initial_temperature": initial}
    inputs = {"min_temperature": air, "max_temperature": air, "radiation": 0} | inputs
    inputs |= NO_FORCING | {"water_content_target": 0.43}  # since `cascade` would drain
    return simulate(len(air), {}, model=model, soil=soil, bottom=SEALED, inputs=inputs)


def test_shallow_profile_matches_damped_wave(model):
    """The solution is for a half space, so it holds only if heat passes the base at 1 m."""
    conductivity, capacity = compute_properties(model)
    damping_depth = 100 * np.sqrt(conductivity / capacity * 365 * 86_400 / np.pi)
    angle = 2 * np.pi * (np.arange(4 * 365) + 0.5) / 365
    run = simulate_heat(model, 10 + 8 * np.sin(angle), initial=10, bottom=100)
    depth = run.grid.centre / damping_depth
    expected = 10 + 8 * np.exp(-depth) * np.sin(angle[-365:, None] + np.pi / 365 - depth)
    np.testing.assert_allclose(run.soil_temperature[-365:], expected, atol=0.12)


def test_frost_front_matches_neumann(model):
    """Water above the wilting point of 0.088 freezes, on average at -0.65 degC."""
    conductivity, capacity = compute_properties(model)
    conductivity *= (2.2 / 0.57) ** 0.342
    stefan_number = capacity * 19.35 / (0.342 * 333.6e6)
    root = brentq(lambda x: x * np.exp(x**2) * erf(x) - stefan_number / np.sqrt(np.pi), 0, 2)
    expected = 200 * root * np.sqrt(conductivity / capacity * 20 * 86_400)
    run = simulate_heat(model, np.full(20, -20.0), initial=0, bottom=400)
    actual = np.interp(-0.65, run.soil_temperature[-1, :-5], run.grid.centre[:-5])
    assert actual == pytest.approx(expected, rel=0.04)


def test_residue_damps_daily_changes(model):
    air = 15 + 5 * (-1.0) ** np.arange(20)
    bare, mulched = (simulate_heat(model, air, 15, surface_residue=mass) for mass in (0, 10_000))
    assert np.ptp(mulched.soil_temperature[10:, 4]) < np.ptp(bare.soil_temperature[10:, 4]) / 2


def test_sun_warms_only_exposed_soil(model):
    covers = [{}, {"leaf_area_index": 12}, {"surface_residue": 10_000}]
    runs = [simulate_heat(model, np.full(5, 15.0), 15, radiation=20, **cover) for cover in covers]
    bare, *covered = (run.soil_temperature[-1, 0] - 15 for run in runs)
    assert 2 < bare < 5
    assert max(covered) < 0.1


@pytest.mark.parametrize("seed", range(4))
def test_freezing_stays_within_air_temperatures(model, seed):
    field, air = make_random_field(seed, 90, model), np.random.default_rng(seed).normal(-2, 12, 90)
    field["inputs"] |= {"min_temperature": air, "max_temperature": air, "radiation": 0}
    run = simulate(90, model=model, **field | {"options": {"snow": {"enabled": seed > 1}}})
    assert air.min() <= run.soil_temperature.min() < run.soil_temperature.max() <= air.max()
