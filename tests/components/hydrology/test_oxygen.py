"""Oxygen stress after Bartholomeus, against numerical solutions of its diffusion equations."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from soil_water import (
    DARCY_ONLY,
    LOAM,
    NO_FORCING,
    assert_conserves_water,
    make_crop_tables,
    simulate,
)
from soil_water import compute_loam_content as content

LIVING_LOAM = LOAM | {"sand": 0.4, "clay": 0.2, "organic_matter": 0.03, "bulk_density": 1400}
DIFFUSION = {"method": "oxygen-diffusion", "surface_root_density": 0.5}


def simulate_relative_uptake(head, temperature, aeration=DIFFUSION, **inputs):
    """Return actual over potential uptake by compartment, at constant water content and heat."""
    soil = {
        "horizons": [LIVING_LOAM | {"saturated_conductivity": 1e-6}],
        "compartments": [[0, 5]],
        "initial_pressure_head": head,
        "initial_temperature": temperature,
    }
    inputs |= dict.fromkeys(("min_temperature", "max_temperature"), temperature)
    inputs |= {"leaf_area_index": 30, "rooting_depth": 50, "reference_evapotranspiration": 1e-4}
    traits = {"aeration": aeration, "root_distribution": 1, "compensation_threshold": 1}
    run = simulate(1, DARCY_ONLY, soil=soil, inputs=NO_FORCING | inputs, **make_crop_tables(traits))
    assert_conserves_water(run)
    return run.root_water_uptake[1, :10] / (run.potential_transpiration[1] / 10)


def integrate_top_uptake(head):
    """Solve the paper's equations at 25 degC by numerical quadrature."""
    air, reference_air = 0.43 - content(head), 0.43 - content(-100)
    campbell = np.log(5) / np.log(content(-100) / content(-500))
    in_soil = 1.836 * (2 * reference_air**3 + 0.04 * reference_air)
    in_soil *= (air / reference_air) ** (2 + 3 / campbell)
    in_water, solubility, tension, radius = 1.986e-4, 0.031, 0.0717, 1.5e-4
    in_film = in_water * (content(head) / (1 - air)) ** (4 / 3)
    microbes = 0.0016 * 0.48 * 0.03 * 1400  # at half that rate in soil as wet as this

    def count_pores(h):
        return (content(h + 1e-5) - content(h - 1e-5)) / 2e-5 / (np.pi * (0.02 * tension / h) ** 2)

    film = 2 * ((np.pi * quad(count_pores, head, -1e-3)[0]) ** -0.5 - 0.02 * tension / -head)

    def compute_surplus(ratio):
        root = ratio * 0.016 / 151_375

        def compute_gradient(r):
            consumed = root + np.pi * (r**2 - radius**2) * microbes / 2 * np.exp(-0.05 / 0.9)
            return consumed / (2 * np.pi * r * in_film)

        need = (
            root / (4 * np.pi * 0.4 * in_water) + quad(compute_gradient, radius, radius + film)[0]
        )
        sink = (microbes / 2 + ratio * 0.016 * 0.5) / in_soil

        def compute_drop(depth, reach):
            return quad(lambda z: sink * np.exp(-z / 0.9) * min(z, depth), 0, reach)[0]

        reach = brentq(lambda reach: compute_drop(reach, reach) - 0.2712, 1e-4, 20)
        return 0.2712 - compute_drop(0.05, reach) - need / solubility

    return (brentq(compute_surplus, 0, 5) - 1) / 4


def test_top_aeration_matches_quadrature():
    expected = integrate_top_uptake(-17)
    assert 0.1 < expected < 0.9
    assert simulate_relative_uptake(-17, 25)[0] == pytest.approx(expected, abs=0.02)


def test_stress_grows_with_depth_temperature_and_water():
    wet, cold = simulate_relative_uptake(-25, 25), simulate_relative_uptake(-25, 5)
    assert np.all(np.diff(wet) <= 1e-6)
    assert wet.mean() + 0.2 < cold.mean()
    assert simulate_relative_uptake(-200, 25) == pytest.approx(1)
    assert simulate_relative_uptake(0, 5) == pytest.approx(0)


def test_crop_respiration_overrides_traits():
    respiration = {"root_maintenance": 0.015, "root_respiration_ratio": 5, "root_biomass": 2500}
    other = DIFFUSION | {"respiration_ratio": 2, "surface_root_density": 3}
    assert simulate_relative_uptake(-25, 25, other, **respiration) == pytest.approx(
        simulate_relative_uptake(-25, 25), abs=1e-3
    )
