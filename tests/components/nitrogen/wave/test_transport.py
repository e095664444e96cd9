"""Transport against analytical solutions. Lengths are in cm, and concentrations in mg/L."""

import numpy as np
import pytest
from scipy.special import erfc, erfcx

from nitrogen_column import BULK_DENSITY, MOIST, Column

STILL = {"diffusion": 0}
DEFAULT_GRID = [[10, 1], [60, 5], [200, 10]]


def compute_analytical_concentration(depth, time, velocity, dispersion, retardation, decay):
    """Resident concentration under a unit flux inlet (1982, solution C6).

    `decay` is their mu: the rate of the whole solute times the retardation.
    """
    if time <= 0:
        return np.zeros_like(depth)
    v, d, r = velocity, dispersion, retardation
    u, width = v * np.sqrt(1 + 4 * decay * d / v**2), 2 * np.sqrt(d * r * time)

    def compute_term(exponent, speed):
        argument = (r * depth + speed * time) / width
        if speed < 0:
            return np.exp(exponent) * erfc(argument)
        return np.exp(exponent - argument**2) * erfcx(argument)

    return (
        v / (v + u) * compute_term((v - u) * depth / (2 * d), -u)
        + v / (v - u) * compute_term((v + u) * depth / (2 * d), u)
        + v**2 / (2 * decay * d) * compute_term(v * depth / d - decay * time / r, v)
    )


def invert_laplace_transform(transform, time, points=32):
    """Inverts a Laplace transform on the fixed Talbot contour."""
    angle = np.pi * np.arange(1, points) / points
    cotangent, radius = 1 / np.tan(angle), 0.4 * points / time
    s = radius * angle * (cotangent + 1j)
    slope = 1 + 1j * (angle + (angle * cotangent - 1) * cotangent)
    first = np.exp(radius * time) * transform(radius + 0j) / 2
    return radius / points * (first + np.sum(np.exp(time * s) * transform(s) * slope)).real


@pytest.mark.parametrize(
    ("flux", "dispersivity", "sorption", "decay", "thickness", "days"),
    [
        (5, 5, 0.2, 0.02, 1, 40),
        (5, 2, 0.0, 0.001, 1, 20),
        (30, 3, 0.5, 0.3, 1, 10),
        (10, 10, 0.1, 0.05, 0.25, 12),  # too fine for Crank-Nicolson in the steps allowed
        (2, 5, 0.1, 0.005, DEFAULT_GRID, 20),
        (2, 5, 0.1, 0.005, DEFAULT_GRID, 120),
    ],
)
def test_pulse_matches_analytical_solution(flux, dispersivity, sorption, decay, thickness, days):
    tracer = STILL | {"in_rain": 1, "sorption": sorption, "decay_rate": decay}
    options = {"transport": {"dispersivity": dispersivity}, "tracer": tracer}
    column = Column(options, base={}, depth=200, thickness=thickness).set_flow(flux).run(3)
    column.set(rain=0).run(days - 3)
    velocity, retardation = flux / 10 / MOIST, 1 + BULK_DENSITY / 1000 * sorption / MOIST
    soil = (velocity, dispersivity * velocity, retardation, decay * retardation)
    depth = np.linspace(column.grid.top, column.grid.bottom, 41)[1::2]
    expected = compute_analytical_concentration(
        depth, days, *soil
    ) - compute_analytical_concentration(depth, days - 3, *soil)
    expected = expected.mean(axis=0)  # over each compartment
    actual = 100 * column["tracer_content"] / (10 * column.grid.thickness * MOIST * retardation)
    assert np.abs(actual - expected).max() < 0.01 * expected.max()


@pytest.mark.parametrize(
    ("mobile", "sites", "exchange", "sorption", "decay"),
    [(0.6, 1.0, 0.01, 0.0, 0.0), (0.4, 0.3, 0.05, 0.1, 0.01), (1.0, 0.5, 0.02, 0.2, 0.0)],
)
def test_two_region_breakthrough_matches_laplace_solution(mobile, sites, exchange, sorption, decay):
    flux, dispersivity, depth, solids = 0.5, 4.0, 40.0, BULK_DENSITY / 1000 * sorption
    fast, slow = mobile * MOIST + sites * solids, (1 - mobile) * MOIST + (1 - sites) * solids

    def step_response(s):
        uptake = (s + decay) * (fast + slow * exchange / (slow * (s + decay) + exchange))
        root = (1 - np.sqrt(1 + 4 * dispersivity * uptake / flux)) / (2 * dispersivity)
        return np.exp(root * depth) / (1 - dispersivity * root) / s

    transport = {"dispersivity": dispersivity, "mobile_water": mobile, "mobile_sites": sites}
    options = {
        "report_depth": depth,
        "transport": transport | {"exchange_rate": exchange},
        "tracer": STILL | {"in_rain": 1, "sorption": sorption, "decay_rate": decay},
    }
    column = Column(options, depth=120).set_flow(10 * flux).run(5).set(rain=0).run(75)
    rise = np.array(
        [0.0] * 5 + [invert_laplace_transform(step_response, day) for day in range(1, 81)]
    )
    expected = rise[5:] - rise[:-5]
    actual = column.daily.tracer_concentration.to_numpy()[1:]
    assert np.abs(actual - expected).max() < 0.01 * expected.max()


def test_diffusion_matches_kemper_and_van_schaik():
    layer = [[49, 0], [49.01, 1], [50.99, 1], [51, 0]]
    column = Column({"tracer": {"initial_concentration": layer}})
    before = np.average((column.grid.centre - 50) ** 2, weights=column["tracer_content"])
    after = np.average((column.grid.centre - 50) ** 2, weights=column.run(50)["tracer_content"])
    effective = 1.6 * 0.005 * np.exp(10 * MOIST) / MOIST  # cm2/d
    assert after - before == pytest.approx(2 * effective * 50)


@pytest.mark.parametrize("max_steps", [1, 48])
@pytest.mark.parametrize("dispersivity", [0, 0.01])
@pytest.mark.parametrize("flux", [3, 40])
def test_front_is_monotonic_at_high_peclet_number(flux, dispersivity, max_steps):
    transport = {"dispersivity": dispersivity, "max_steps": max_steps}
    options = {"transport": transport, "tracer": STILL | {"in_rain": 1}}
    column = Column(options, thickness=[[10, 1], [100, 5]]).set_flow(flux)
    for _ in range(8):
        profile = 100 * column.run()["tracer_content"] / (10 * column.grid.thickness * MOIST)
        assert profile.max() <= 1 + 1e-12
        assert (np.diff(profile) <= 1e-12).all()


def test_uniform_solution_stays_uniform():
    tracer = {"in_rain": 7, "initial_concentration": 7, "sorption": 0.3}
    transport = {"mobile_water": 0.5, "mobile_sites": 0.4, "exchange_rate": 0}
    column = Column({"tracer": tracer, "transport": transport}, base={}, thickness=10)
    water = np.full(10, column.model.grid.initial_water_content[0])
    for gain in 0.05, 0.08, -0.1:
        water += gain
        flux = 150 - 100 * gain * np.arange(1, 11)
        column.set(rain=150, surface_flux=150, water_flux=flux, water_content=water).run()
        expected = 0.07 * 100 * (water + BULK_DENSITY / 1000 * 0.3)
        assert column["tracer_content"] == pytest.approx(expected, rel=1e-12)


def test_surface_fertiliser_needs_rain():
    column = Column().set_flow(-1).run(5, applied_nitrate=80)
    assert column["soil_nitrate"] == 80
    assert not column["nitrate_content"][1:].any()
    column.set_flow(20).run(60)
    assert column.daily.nitrate_leaching.sum() == pytest.approx(80, rel=1e-3)


def test_reported_flux_equals_loss_above():
    column = Column({"report_depth": 42.5}, thickness=5, initial_nitrate=100).set_flow(8).run(10)
    left = column["nitrate_content"] @ np.clip((42.5 - column.grid.top) / 5, 0, 1)
    assert column.daily.nitrate_flux.sum() == pytest.approx(42.5 - left)


def test_drain_water_has_local_concentration():
    column = Column({"nitrate": STILL}, depth=10, thickness=10, initial_nitrate=50)
    column.set(rain=2, surface_flux=2, lateral_drainage=2).run(10)
    assert column["soil_nitrate"] == pytest.approx(50 * np.exp(-2 * 10 / 20), rel=2e-3)


def test_seepage_concentration():
    column = Column({"nitrate": {"in_groundwater": 10}}, initial_nitrate=100).set_flow(-2).run()
    assert column["n_deposition"] == pytest.approx(0.2)
    column = (
        Column({"transport": {"seepage_like_soil": True}}, initial_nitrate=100).set_flow(-2).run()
    )
    assert column["n_deposition"] == pytest.approx(2 * 100 / 200)


def test_wet_deposition_follows_inflow():
    options = {"nitrate": {"in_rain": 2, "in_irrigation": 10, "dry_deposition": 0.03}}
    column = Column(options).run(rain=10, irrigation=30, interception=1, runoff=3)
    assert column["n_deposition"] == pytest.approx(0.03 + 0.9 * (10 * 2 + 30 * 10) / 100)


def test_pesticide_sorption_and_uptake():
    doses = [{"date": "01-02", "amount": 2, "depth": 10}]
    tracer = {"carbon_sorption": 50, "uptake_factor": 0.5, "applications": doses}
    column = Column({"tracer": tracer}, depth=10, thickness=10)
    column.set(surface_flux=3, root_water_uptake=3).run(11)
    assert list(column.daily.tracer_input[:4]) == [0, 0, 2, 0]
    capacity = 100 * (MOIST + 1.5 * 50 * 0.58 * 0.02)
    assert column["soil_tracer"] == pytest.approx(2 * np.exp(-10 * 0.5 * 3 / capacity), rel=1e-4)


@pytest.mark.parametrize(("responds", "rate"), [(True, 0.1 / 3), (False, 0.1)])
def test_decay_temperature_response_is_optional(responds, rate):
    tracer = {"initial_concentration": 1, "decay_rate": 0.1, "decay_responds": responds}
    stock = Column({"tracer": tracer}).set(soil_temperature=6).run(10).daily.soil_tracer
    assert stock[10] / stock[0] == pytest.approx(np.exp(-10 * rate), rel=1e-3)
