"""Soil-N's equations, each against an independent solution."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from agrofmu_components.contract import create_rows
from agrofmu_components.nitrogen.soil_n import responses
from agrofmu_components.nitrogen.soil_n.decomposition import decompose_pools
from agrofmu_components.nitrogen.soil_n.pools import Pool, add_material
from agrofmu_components.nitrogen.soil_n.solute import MixedSolute, integrate_solute, supply_crop
from agrofmu_components.physics.exponentials import (
    compute_first_difference,
    compute_second_difference,
)

N_CONTENTS = np.array([0.06, 0.002] * 4 + [0.058, 0.58 / 14])
ASSIMILATION = np.array([0.04, 0.04, 0.28, 0.28] * 2 + [0.2, 0.2])
DAILY_RATES = np.array([3.0] * 4 + [0.3] * 4 + [0.66, 0.02]) / 365.2425


def make_pools(matter, rates=DAILY_RATES):
    pools = create_rows(Pool, 10)
    pools.matter, pools.nitrogen, pools.decay = matter, matter * N_CONTENTS, rates
    return pools


def compute_temperature_response(temperature, reference):
    return responses.compute_activity(temperature) / responses.compute_activity(reference)


def compute_decomposition_response(saturation, critical, when_saturated):
    """Return the published response, in which drought follows the saturation."""
    return responses.compute_decomposition_response(
        saturation, saturation, critical, when_saturated
    )


def compute_nitrification_response(saturation):
    """Return the published response, in which drought follows the saturation."""
    return responses.compute_nitrification_response(saturation, saturation)


def build_decay_matrix(rates):
    """Equation 1 of the report, for ten pools."""
    matrix = -np.diag(rates)
    matrix[8] += 0.46 * ASSIMILATION * rates
    matrix[9] += 0.54 * ASSIMILATION * rates
    return matrix


@pytest.mark.parametrize(
    "rates",
    [
        DAILY_RATES,
        DAILY_RATES * 1e-7,
        DAILY_RATES * 500,
        DAILY_RATES * 0,
        DAILY_RATES * ([1] * 9 + [0]),
        np.full(10, 0.5),
        np.array([0.4] * 8 + [0.5, 0.5]),  # fresh matter decays at an eigenvalue of the rest
    ],
)
def test_pools_match_matrix_exponential(rates):
    matter = np.random.default_rng(1).uniform(0, 1e4, 10)
    pools = make_pools(matter, rates)
    mineralised = decompose_pools(pools, math.inf)
    expected = expm(build_decay_matrix(rates)) @ matter
    assert pools.matter == pytest.approx(expected, rel=1e-11)
    assert mineralised == pytest.approx((matter - expected) @ N_CONTENTS, abs=1e-10)
    assert pools.nitrogen == pytest.approx(expected * N_CONTENTS, rel=1e-11)


@pytest.mark.parametrize("mineral_n", [0.0, 0.05, 0.5])
def test_immobilisation_is_limited_to_mineral_n(mineral_n):
    matter = np.array([10.0, 0, 0, 2e4, 0, 0, 0, 2e4, 100, 1e4])
    free, limited = make_pools(matter), make_pools(matter)
    assert decompose_pools(free, math.inf) < -1
    assert decompose_pools(limited, mineral_n) == pytest.approx(-mineral_n, abs=1e-12)
    assert limited.nitrogen.sum() == pytest.approx(matter @ N_CONTENTS + mineral_n, abs=1e-10)
    assert limited.matter[3] > free.matter[3]
    assert limited.matter[0] == free.matter[0]


def test_cattle_slurry_split_matches_report():
    pools = create_rows(Pool, 10)
    add_material(pools, 16_000.0, 16_000 * 0.034, 3.16, 0.0)
    assert (pools.matter[:8].sum(), pools.matter[9]) == pytest.approx((14_553.3, 1446.7), abs=0.05)
    assert pools.matter[:4].sum() == pytest.approx(16_000 * math.exp(-0.59 * 2.49))
    assert pools.nitrogen == pytest.approx(pools.matter * N_CONTENTS)
    assimilation = np.average(ASSIMILATION[:8], weights=pools.matter[:8])
    assert assimilation == pytest.approx(0.03 + 0.25 / (1 + math.exp(-2.7 * 1.16)))


@pytest.mark.parametrize("age", [0.92, 1.36, 1.96, 3.16])
def test_material_decay_matches_janssen(age):
    pools = create_rows(Pool, 10)
    add_material(pools, 1.0, 0.035, age, 0.0)
    for years in (1, 3, 10):
        left = (expm(build_decay_matrix(DAILY_RATES) * 365.2425 * years) @ pools.matter).sum()
        janssen = math.exp(4.7 * ((years + age) ** -0.6 - age**-0.6))
        assert left == pytest.approx(janssen, abs=0.06)


@given(age=st.floats(0, 5000) | st.floats(0, 12), n=st.floats(0, 1) | st.floats(0, 0.07))
def test_material_split_conserves_mass(age, n):
    pools = create_rows(Pool, 10)
    add_material(pools, 1000.0, 1000 * n, age, 0.0)
    assert (pools.matter.sum(), pools.nitrogen.sum()) == pytest.approx((1000, 1000 * n))
    assert min(pools.matter.min(), pools.nitrogen.min()) >= 0


def integrate_balance(solute, withdrawal, stream):
    """(stock, uptake, leached, reacted) by a numerical solver."""

    def compute_change(time, state):
        volume = solute.first_volume + time * (solute.last_volume - solute.first_volume)
        losses = np.array([stream, solute.outflow, solute.reaction]) * state[0] / volume
        losses[0] += withdrawal
        return [solute.source - losses.sum(), *losses]

    start = [solute.stock, 0, 0, 0]
    return solve_ivp(compute_change, (0, 1), start, method="LSODA", rtol=1e-11, atol=1e-12).y[:, -1]


@pytest.mark.parametrize(
    ("last_volume", "outflow", "reaction", "stream"),
    [
        (190.0, 12.0, 30.0, 4.0),
        (150.0, 12.0, 30.0, 4.0),
        (150.0, 0.0, 0.0, 0.0),
        (190.0, 0.0, 0.0, 0.0),
        (145.0, 0.0, 0.0, 5.0),  # the solute leaves just as fast as its water
        (150 + 1e-9, 1e-9, 0.0, 0.0),
        (2.0, 400.0, 9000.0, 3.0),
    ],
)
def test_mineral_balance_matches_ode_solver(last_volume, outflow, reaction, stream):
    solute = MixedSolute(40.0, 150.0, last_volume, 1.5, outflow, reaction)
    expected = integrate_balance(solute, 0.7, stream)
    assert tuple(integrate_solute(solute, 0.7, stream)) == pytest.approx(expected, abs=1e-8)


def test_excess_withdrawal_empties_layer():
    solute = MixedSolute(2.0, 150.0, 140.0, 0.3, 5.0, 60.0)
    fate = integrate_solute(solute, 50.0, 0.0)
    assert fate.stock == pytest.approx(0, abs=1e-14)
    assert tuple(fate) == pytest.approx(integrate_balance(solute, fate.uptake, 0.0), abs=1e-8)


def test_uptake_is_minimum_of_demand_and_stream():
    solute = MixedSolute(100.0, 200.0, 200.0, 0.0, 0.0, 0.0)
    carried = 100 * (1 - math.exp(-4 / 200))
    assert supply_crop(solute, 5.0, 4.0, 0.0).uptake == pytest.approx(carried)
    assert supply_crop(solute, 1.0, 4.0, 0.0).uptake == 1
    assert supply_crop(solute, 1.0, 0.0, 0.75).uptake == 0.75
    assert supply_crop(solute, 1.0, 4.0, 0.75).uptake == 1


def test_differences_match_matrix_exponential():
    random = np.random.default_rng(2)
    for scale in [*10.0 ** np.arange(-9, 3), 0.04, 0.08]:  # the last two are where the series ends
        points = random.uniform(-1, 0.2, 3) * scale
        _, first, second = expm(np.diag(points) + np.diag([1.0, 1.0], 1))[0]
        assert compute_first_difference(*points[:2]) == pytest.approx(first, rel=1e-12)
        assert compute_second_difference(*points) == pytest.approx(second, rel=1e-9)


def test_wet_decomposition_response_is_smooth():
    below, centre, above = (
        compute_decomposition_response(0.9 + d, 0.9, 0.01) for d in (-1e-7, 0, 1e-7)
    )
    assert above - centre == pytest.approx(centre - below, rel=1e-4)
    assert compute_decomposition_response(1.0, 0.9, 0.01) == pytest.approx(0.01)
    assert compute_decomposition_response(3**-0.5, 0.9, 0.01) == pytest.approx(1)


def test_responses_are_finite_at_extremes():
    assert compute_temperature_response(14.0, 14.0) == 1
    assert compute_temperature_response(70.0, 14.0) == 0
    assert responses.compute_denitrification_response(1.0, 1.0) == 0
    assert compute_decomposition_response(1.0, 1.0, 0.01) == 0.6
    assert responses.compute_respiration_response(0.0, 0.0) == 0


@pytest.mark.parametrize(
    ("response", "arguments", "expected"),
    [
        (compute_temperature_response, (17.0, 10.0), 3.5859),
        (compute_temperature_response, (0.0, 17.0), 0.02378),
        (compute_temperature_response, (41.9, 17.0), 0.9969),
        (compute_decomposition_response, (0.25, 0.95, 0.01), 0.3623),
        (compute_decomposition_response, (0.8, 0.95, 0.01), 0.8194),
        (compute_nitrification_response, (0.0,), 0.10105),
        (compute_nitrification_response, (0.45,), 0.55),
        (compute_nitrification_response, (0.6,), 0.9142),
        (compute_nitrification_response, (1.0,), 0.07562),
        (responses.compute_denitrification_response, (0.7, 0.7), 0.0),
        (responses.compute_denitrification_response, (0.85, 0.7), 0.25),
        (responses.compute_respiration_response, (0.003, 0.001), 0.75),
    ],
)
def test_responses_match_report(response, arguments, expected):
    """Worked out from its equations 18 to 22."""
    assert response(*arguments) == pytest.approx(expected, rel=3e-4)
