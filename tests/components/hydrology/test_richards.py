"""The Richards solver and heat conduction against theory, in both hydrologies that use them."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq

import agrofmu
from agrofmu.packaged import EXAMPLES
from soil_water import (
    CLAY,
    COARSE_SAND,
    DARCY_ONLY,
    IMMOBILE,
    LOAM,
    NO_FORCING,
    SEALED,
    assert_conserves_water,
    compute_loam_conductivity,
    compute_loam_content,
    make_crop_tables,
    make_horizon,
    make_random_field,
    simulate,
)

BENCHMARKS = Path(__file__).parents[3] / "benchmarks"
draw_real_field = runpy.run_path(str(BENCHMARKS / "random_fields.py"))["draw_real_field"]

GARDNER = LOAM | {
    "bottom": 100,
    "saturated_conductivity": 10,
    "conductivity_model": "gardner-exponential",
    "conductivity_alpha": 0.03,
}
WATER_TABLE_AT_BASE = {"kind": "pressure-head", "pressure_head": 0}
INTERFLOW = {"kind": "interflow", "depth": 10, "interflow_coefficient": 5}
WET_HEADS = {"anoxic_head": -10, "wet_head_topsoil": -25, "wet_head_subsoil": -25}


@pytest.fixture(params=["swap", "wave"])
def run(request):
    def run(days, horizons, options=None, soil=None, bottom=None, drains=(), **inputs):
        options = (DARCY_ONLY if request.param == "swap" else {}) | (options or {})
        soil, inputs = {"horizons": horizons} | (soil or {}), NO_FORCING | inputs
        tables = {"soil": soil, "bottom": bottom or {}, "drains": list(drains)}
        outcome = simulate(days, options, model=request.param, inputs=inputs, **tables)
        assert_conserves_water(outcome)
        return outcome

    run.model = request.param
    return run


def evaluate_loam(head):
    return compute_loam_content(head), compute_loam_conductivity(head)


def test_hydrostatic_equilibrium_is_stationary(run):
    horizons = [COARSE_SAND | {"bottom": 30}, CLAY | {"bottom": 80}, LOAM]
    still = run(200, horizons, soil={"initial_groundwater_depth": 120}, bottom=SEALED)
    np.testing.assert_allclose(still.pressure_head[-1], still.grid.centre - 120, atol=1e-6)
    assert still.groundwater_depth[-1] == pytest.approx(120)


def test_wet_soil_drains_to_equilibrium(run):
    soil = {"initial_pressure_head": -5}
    drained = run(300, [LOAM | {"bottom": 60}], soil=soil, bottom=WATER_TABLE_AT_BASE)
    np.testing.assert_allclose(drained.pressure_head[-1], drained.grid.centre - 60, atol=0.01)


def test_steady_evaporation_matches_gardner_profile(run):
    soil, flux = {"initial_groundwater_depth": 100, "compartments": 1}, 0.3 / 10
    steady = run(200, [GARDNER], None, soil, WATER_TABLE_AT_BASE, reference_evapotranspiration=3)
    height = 100 - steady.grid.centre
    expected = np.log((1 + flux) * np.exp(-0.03 * height) - flux) / 0.03
    assert steady.percolation[-1] == pytest.approx(-3, rel=1e-4)
    np.testing.assert_allclose(steady.pressure_head[-1], expected, rtol=2e-3, atol=0.02)


def test_evaporation_reaches_gardner_limit(run):
    soil = {"initial_groundwater_depth": 100, "compartments": [[2, 0.05], [100, 0.5]]}
    options = {"conductivity_mean": "arithmetic"}
    steady = run(100, [GARDNER], options, soil, WATER_TABLE_AT_BASE, reference_evapotranspiration=9)
    assert steady.evaporation[-1] == pytest.approx(100 / np.expm1(3), rel=0.02)


def test_infiltration_matches_philip_wave(run):
    """Under steady rain the front keeps its shape, and moves with the slope of a chord of K."""
    rain, days, dry_head = 5.0, 7, -300.0  # cm/d, d, cm
    soil = {"initial_pressure_head": dry_head, "compartments": 0.5}
    front = run(days, [LOAM], {"step_tolerance": 0.003}, soil, rain=10 * rain)
    wet_head = brentq(lambda head: evaluate_loam(head)[1] - rain, dry_head, -0.01)
    (dry, dry_conductivity), (wet, _) = evaluate_loam(dry_head), evaluate_loam(wet_head)
    heads = -np.geomspace(-wet_head * 1.00001, -dry_head * 0.9999, 200_000)
    content, conductivity = evaluate_loam(heads)
    flux = dry_conductivity + (rain - dry_conductivity) * (content - dry) / (wet - dry)
    depth = cumulative_trapezoid(1 / (1 - flux / conductivity), heads, initial=0)
    shift = ((rain - dry_conductivity) * days - np.trapezoid(content - dry, depth)) / (wet - dry)
    expected = np.interp(front.grid.centre, depth + shift, content)
    misplaced = np.abs(front.water_content[-1] - expected).sum() * 0.5
    assert misplaced < 0.005 * rain * days


@pytest.mark.parametrize("texture", ["silty-clay-loam", "clay"])
def test_tile_drains_remove_rain_from_structured_clay(run, texture):
    """Drains are designed for about 7 mm/d, which the matrix alone cannot carry."""
    horizons, drains = [{"texture": texture, "bottom": 150}], [{"depth": 120, "spacing": 18}]
    drained = run(30, horizons, None, {"initial_groundwater_depth": 100}, SEALED, drains, rain=7)
    assert drained.drainage[-1] == pytest.approx(7, rel=0.01)
    assert not drained.runoff.any()


def test_water_table_matches_hooghoudt(run):
    drains = [{"depth": 150, "spacing": 20, "impervious_depth": 150}]
    soil = {"initial_groundwater_depth": 100}
    steady = run(400, [LOAM], None, soil, SEALED, drains, rain=2)
    assert steady.drainage[-1] == pytest.approx(2, rel=1e-3)
    height = np.sqrt(0.2 * 2000**2 / (4 * 24.96))
    assert steady.groundwater_depth[-1] == pytest.approx(150 - height, abs=0.1)


def test_aquifer_head_loss_equals_flux_times_resistance(run):
    aquifer = {"kind": "aquifer", "depth": 140, "resistance": 200}
    steady = run(400, [LOAM], None, {"initial_groundwater_depth": 110}, aquifer, rain=2)
    assert steady.groundwater_depth[-1] == pytest.approx(140 - 0.2 * 200, abs=0.05)


def test_seepage_face_requires_saturation(run):
    soil = {"initial_pressure_head": -200}
    filling = run(100, [LOAM | {"bottom": 50}], None, soil, {"kind": "seepage-face"}, rain=3)
    assert not filling.percolation[filling.pressure_head[:, -1] < -3].any()
    assert filling.percolation[-1] == pytest.approx(3, rel=1e-4)


def test_steady_ponding_follows_runoff_resistance(run):
    options = {"max_ponding": 5, "runoff_resistance": 0.5}
    flooded = run(20, [CLAY], options, {"initial_groundwater_depth": 0}, SEALED, rain=30)
    assert (flooded.runoff[-1], flooded.ponding[-1]) == pytest.approx((30, 5 + 30 * 0.5))


def test_saturated_clay_infiltrates_at_conductivity(run):
    burst = run(3, [CLAY], soil={"initial_groundwater_depth": 0}, rain=400)
    assert burst.percolation[-1] == pytest.approx(48, rel=0.15)  # ponds add to the gradient
    assert burst.runoff[-1] > 300


def test_long_drought_stops_uptake(run):
    crop = {"leaf_area_index": 4, "rooting_depth": 60, "reference_evapotranspiration": 10}
    dry = run(1000, [COARSE_SAND], soil={"initial_pressure_head": -20}, **crop)
    assert dry.transpiration_ratio[-1] < 0.001
    assert dry.water_content.min() >= 0.045 - 1e-6


@pytest.mark.parametrize("seed", range(40))
def test_random_field_conserves_water(run, seed):
    field = make_random_field(seed, 120, run.model)
    assert_conserves_water(simulate(120, model=run.model, **field))


def force_fallback(model):
    """Make the day begin with a fallback step."""
    model.flow.state.next_step[:] = 0


@pytest.mark.parametrize("seed", range(8))
def test_fallback_conserves_water_and_is_reported(run, seed):
    field = make_random_field(seed, 15, run.model)
    outcome = simulate(15, model=run.model, before_day=force_fallback, **field)
    assert_conserves_water(outcome)
    assert outcome.approximated_flow[1:].min() > 0


def test_fallback_is_exact_for_gravity_flow():
    soil = {"horizons": [GARDNER], "initial_pressure_head": -100}
    rain = 100 * np.exp(-0.03 * 100)
    outcome = simulate(5, soil=soil, inputs=NO_FORCING | {"rain": rain}, before_day=force_fallback)
    assert outcome.percolation[1:] == pytest.approx(rain, rel=1e-3)
    assert outcome.pressure_head[-1] == pytest.approx(-100, abs=0.05)


def test_time_step_is_second_order(run):
    def simulate_drainage(step):
        options = {"max_step": step, "step_tolerance": 10}
        soil = {"initial_pressure_head": -30}
        return run(12, [LOAM | {"bottom": 100}], options, soil, **NO_FORCING).percolation[4:].sum()

    coarse, medium, fine = map(simulate_drainage, (0.5, 0.25, 0.125))
    assert np.log2((coarse - medium) / (medium - fine)) == pytest.approx(2, abs=0.5)


def test_silty_clay_needs_no_fallback(run):
    """Its conductivity falls to a quarter within 0.1 cm of saturation."""
    silty_clay = make_horizon(0.07, 0.36, 0.005, 1.09, 0.48)
    scenario = agrofmu.load(
        EXAMPLES / "maize-slurry" / "scenario.toml",
        values={"soil.horizons": [silty_clay], "use.hydrology": run.model, "end": "1998-12-31"},
    )
    assert not agrofmu.run(scenario, in_process=True).daily["approximated_flow"].any()


def test_deep_aquifer_does_not_flood_drained_clay():
    """Interflow asks more of the base than the clay conducts, so that the base runs dry."""
    topsoil = {"texture": "clay-loam", "stones": 0.3, "bottom": 74}
    horizons = [topsoil, {"texture": "clay", "bottom": 136}]
    outcome = simulate(
        6,
        {"demand": "reference"},
        soil={"horizons": horizons, "compartments": [[0, 2]], "initial_groundwater_depth": 106},
        bottom={"kind": "aquifer", "depth": 106, "resistance": 1, "add_profile_resistance": True},
        drains=[INTERFLOW | {"interflow_exponent": 0.5, "distributed": False}],
        inputs=NO_FORCING | {"rain": [60, 6, 2, 0, 0, 0]},
    )
    assert outcome.percolation.min() > -0.1
    assert not outcome.approximated_flow.any()


@pytest.mark.parametrize("seed", [2372, 5561])
def test_sealed_clay_stays_within_porosity(seed):
    """On these fields Newton's method throws a wet node to the oven-dry end of its curve."""
    assert_conserves_water(simulate(120, model="wave", **draw_real_field(seed, 120, "wave")))


def test_bund_holds_pond_until_opened(run):
    options, soil = {"max_ponding": 0, "runoff_resistance": 0.01}, {"initial_groundwater_depth": 0}
    rain, bunds = 80 * (np.arange(12) < 2), 100 * (np.arange(12) < 8)
    paddy = run(12, [LOAM], options, soil, SEALED, rain=rain, bund_height=bunds)
    assert paddy.ponding[8] == pytest.approx(100, abs=0.1)
    assert paddy.runoff[:9].sum() == pytest.approx(60, abs=0.1)
    assert paddy.ponding[12] == pytest.approx(0, abs=0.1)


def simulate_relative_uptake(model, traits, head, temperature):
    """Return actual over potential transpiration at constant water content."""
    soil = {"horizons": [IMMOBILE], "initial_pressure_head": head}
    inputs = {"leaf_area_index": 30, "rooting_depth": 100, "reference_evapotranspiration": 1e-4}
    inputs |= {"rain": 0, "min_temperature": temperature - 3, "max_temperature": temperature + 3}
    options = DARCY_ONLY if model == "swap" else {"max_extraction": 1e-7}
    outcome = simulate(
        1, options, model=model, soil=soil, inputs=inputs, **make_crop_tables(traits)
    )
    return outcome.transpiration_ratio[1]


@pytest.mark.parametrize(("temperature", "ratio"), [(2, 1), (10, 0.7), (20, 0.4)])
def test_cold_reduces_wet_stress(run, temperature, ratio):
    traits = WET_HEADS | {"compensation_threshold": 1}
    assert simulate_relative_uptake(run.model, traits, -16, temperature) == pytest.approx(
        ratio, abs=0.005
    )


@pytest.mark.parametrize(("threshold", "ratio"), [(0.8, 0.5), (0.3, 1)])
def test_compensation_follows_jarvis(run, threshold, ratio):
    traits = WET_HEADS | {"compensation_threshold": threshold}
    assert simulate_relative_uptake(run.model, traits, -16, 20) == pytest.approx(ratio, abs=0.005)
