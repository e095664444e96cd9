"""The cascade as a component."""

import numpy as np
import pytest

from agrofmu_components.contract import InputError, Role
from fields import make_scenario
from soil_water import LOAM, NO_FORCING, assert_conserves_water, make_random_field, simulate

KEYS = ("bottom", "bulk_density", "wilting_point", "field_capacity", "saturated_water_content")
THESIS_SOIL = [
    dict(zip(KEYS, values, strict=True))
    for values in [
        (30, 1400, 0.07, 0.29, 0.46),
        (60, 1500, 0.06, 0.33, 0.44),
        (90, 1600, 0.04, 0.33, 0.4),
    ]
]
CROP = {"leaf_area_index": 3, "rooting_depth": 45}


def run_cascade(days, options=None, horizons=THESIS_SOIL, soil=None, **inputs):
    soil = {"horizons": horizons} | (soil or {})
    return simulate(days, options or {}, model="cascade", soil=soil, inputs=inputs)


def build_layers(**values):
    scenario = make_scenario({"use": {"hydrology": "cascade"}} | values)
    return scenario.create_component(Role.HYDROLOGY).model.layers


def test_default_layers_match_thesis():
    actual = build_layers(soil={"horizons": THESIS_SOIL})
    assert actual.thickness == pytest.approx([10, 20, 30, 30])
    assert actual.field_capacity == pytest.approx([0.29, 0.29, 0.33, 0.33])
    assert actual.wilting_point == pytest.approx([0.07, 0.07, 0.06, 0.04])


def test_retention_curve_sets_water_limits():
    actual = build_layers(soil={"horizons": [LOAM | {"field_capacity_head": -100}]})[0]
    expected = 0.078 + 0.352 * (1 + np.array([576, 3.6, 0]) ** 1.56) ** (1 / 1.56 - 1)
    assert [actual.wilting_point, actual.field_capacity, actual.saturation] == pytest.approx(
        expected
    )


def test_results_are_independent_of_grid():
    fine, coarse = (run_cascade(200, soil={"compartments": size}, **CROP) for size in (0.5, 10))
    for name in ("runoff", "evaporation", "transpiration", "percolation"):
        np.testing.assert_allclose(getattr(fine, name), getattr(coarse, name), atol=1e-9)


def test_layer_drains_exponentially():
    one_layer = [THESIS_SOIL[0] | {"bottom": 10}]
    run = run_cascade(
        40, horizons=one_layer, soil={"initial_pressure_head": [[0, 0]]}, **NO_FORCING
    )
    retained = 0.29 / (1 - 1.4 / 2.65)
    np.testing.assert_allclose(run.water_storage, 29 + 17 * retained ** np.arange(41))
    assert run.pressure_head[[0, -1], 0] == pytest.approx([0, -100], abs=1e-4)


def test_drainage_rate_replaces_estimate():
    soil = {"initial_pressure_head": [[0, 0]], "drainage_rate": 0.05}
    run = run_cascade(40, horizons=[THESIS_SOIL[0] | {"bottom": 10}], soil=soil, **NO_FORCING)
    np.testing.assert_allclose(run.water_storage, 29 + 17 * 0.95 ** np.arange(41))


def test_dense_layer_drains():
    dense = [THESIS_SOIL[0] | {"bottom": 10, "bulk_density": 1700}]
    run = run_cascade(1, horizons=dense, soil={"initial_pressure_head": [[0, 0]]}, **NO_FORCING)
    assert run.percolation[1] == pytest.approx(17 * 0.17 / 0.46)


def test_runoff_within_dry_and_wet_bounds():
    """Also on a soil with so little air that any shower all but saturates it."""
    tight = [{"bottom": 150, "saturated_water_content": 0.43, "field_capacity": 0.41}]
    tight[0]["wilting_point"] = 0.2
    as_tabulated = {"slope": np.log(2) / 13.86, "initial_abstraction_ratio": 0.2}
    run = run_cascade(365, as_tabulated, tight, {"curve_number": 85})
    retention = 254 * (100 / 85 - 1) / np.array([[0.42], [2.3]])
    dry, wet = np.maximum(run.rain - 0.2 * retention, 0) ** 2 / (run.rain + 0.8 * retention)
    assert np.all((dry - 1e-9 <= run.runoff) & (run.runoff <= wet + 1e-9))
    assert run.runoff.sum() > (dry.sum() + wet.sum()) / 2


def test_pond_falls_at_pan_percolation_rate():
    paddy = {"plough_pan": {"percolation": 4}, "initial_pressure_head": [[0, 0]]}
    rain, bunds = np.zeros(12), np.full(12, 100.0)
    rain[0], bunds[-1] = 150, 0
    run = run_cascade(12, soil=paddy, rain=rain, bund_height=bunds, reference_evapotranspiration=0)
    assert run.ponding[1:] == pytest.approx([*(100 - 4 * np.arange(11)), 0])
    assert run.runoff[[1, 2, -1]] == pytest.approx([46, 0, 60])
    assert_conserves_water(run)


def test_demand_matches_fao_example_18():
    """Its reference evapotranspiration is 3.88 mm, and a closed canopy's crop factor is 1 here."""
    day = {"start": "2001-07-06", "end": "2001-07-06", "use": {"hydrology": "cascade"}}
    site = {"site": {"latitude": 50.8, "altitude": 100, "wind_height": 10}}
    weather = {"min_temperature": 12.3, "max_temperature": 21.5, "vapour_pressure": 1.409}
    scenario = make_scenario(day | site, radiation=22.07, wind_speed=10 / 3.6, **weather)
    reference = scenario.field.weather.reference_evapotranspiration
    canopy = {"leaf_area_index": 14, "rooting_depth": 90}
    run = run_cascade(1, rain=0, reference_evapotranspiration=reference, **canopy)
    assert run.potential_evaporation[1] + run.transpiration[1] == pytest.approx(3.88, abs=0.01)


def test_drought_reaches_wilting_point():
    run = run_cascade(300, {"wet_soil_factor": 0}, rain=0, reference_evapotranspiration=6, **CROP)
    assert run.transpiration_ratio[[1, -1]] == pytest.approx([1, 0], abs=0.02)
    assert not run.root_water_uptake[:, run.grid.top >= 45].any()
    assert np.all(run.pressure_head[-1, run.grid.bottom <= 30] < -10_000)


def test_uptake_follows_root_length():
    density = np.zeros(23)
    density[[3, 12]] = 2, 1  # compartments of 1 and of 5 cm
    run = run_cascade(
        1, rain=0, reference_evapotranspiration=1, root_length_density=density, **CROP
    )
    uptake = run.root_water_uptake[1]
    assert np.flatnonzero(uptake).tolist() == [3, 12]
    assert uptake[3] / uptake[12] == pytest.approx(2 / 5)


def test_partial_mulch_adds_runoff():
    half, bare = (run_cascade(1, rain=20, mulch_cover=cover) for cover in (0.5, 0))
    assert half.runoff[1] == pytest.approx(10 + bare.runoff[1] / 2)


def test_water_target_is_limited_to_saturation():
    target = np.full((2, 23), -1.0)
    target[0, :5], target[0, 5:10] = 0.1, 0.9
    run = run_cascade(2, water_content_target=target, **NO_FORCING)
    assert run.water_correction[1:] == pytest.approx([50 * (0.1 + 0.46 - 2 * 0.29), 0])
    start = np.where(target[0] < 0, run.water_content[0], np.minimum(target[0], 0.46))
    gain = -np.diff(run.water_flux[1], prepend=run.surface_flux[1])
    assert gain == pytest.approx(10 * (run.water_content[1] - start) * run.grid.thickness, abs=1e-9)


def test_climate_defaults_to_weather():
    """The synthetic weather has a mean of 10 degC and a range of 16 K, and peaks on day 202."""
    climate = {"mean_temperature": 10, "temperature_range": 16, "warmest_day": 202.5}
    for days, error in ((730, 0.3), (100, 0.7)):
        actual = run_cascade(days, {"soil_heat": "analytical"}).soil_temperature[1:]
        expected = run_cascade(days, climate).soil_temperature[1:]
        np.testing.assert_allclose(actual, expected, atol=error)
    colder = run_cascade(100, climate | {"mean_temperature": 0}).soil_temperature[1:]
    assert np.all(colder[:, -1] < expected[:, -1] - 1)


@pytest.mark.parametrize("seed", range(25))
def test_random_field_conserves_water(seed):
    field = make_random_field(seed, 120)
    options = {"curve_number": (30, 79, 95)[seed % 3], "layers": [[0, (1, 10, 30, 200)[seed % 4]]]}
    if seed % 2:
        field["inputs"]["bund_height"] = np.repeat([0, 80, 20], 40)
        field["soil"]["plough_pan"] = {"depth": 8, "thickness": 4, "percolation": 3}
    run = simulate(120, model="cascade", **field | {"options": options})
    assert_conserves_water(run)
    assert np.all(np.abs(run.soil_temperature) < 45)
    assert np.all(run.pressure_head <= 0)


def test_rejects_horizon_without_available_water():
    gravel = {"bottom": 200, "hydraulic_table": [[0, 0.3, 900], [-50, 0.02, 0.001]]}
    gravel["field_capacity_head"] = -100
    with pytest.raises(InputError, match=r"horizons\[2\].*wilting_point .* below field_capacity"):
        build_layers(soil={"horizons": [THESIS_SOIL[0], gravel]})


def test_notes_ignored_groundwater_and_drains():
    values = {"bottom": {"kind": "zero-flux"}, "drains": [{"depth": 80, "spacing": 10}]}
    notes = make_scenario(values | {"use": {"hydrology": "cascade"}}).notes
    assert any('"zero-flux" and the drains' in note for note in notes)
    assert not any("cascade" in note for note in make_scenario(values).notes)


@pytest.mark.parametrize("sprinkled", [0, 60])
def test_curve_number_ignores_irrigation(sprinkled):
    inputs = {"rain": 0, "irrigation": 60, "sprinkler_irrigation": sprinkled}
    assert run_cascade(1, **inputs).runoff[1] == 0
    assert run_cascade(1, {"irrigation_runoff": True}, **inputs).runoff[1] > 10


@pytest.mark.parametrize(("available", "expected"), [(0.6, 1), (0.4, 0.8), (0.3, 0.6)])
def test_drought_follows_fao_stress_coefficient(available, expected):
    soil = {"initial_available_water": available}
    run = run_cascade(1, soil=soil, rain=0, reference_evapotranspiration=2, **CROP)
    assert run.transpiration_ratio[1] == pytest.approx(expected, rel=1e-3)
    assert run.potential_transpiration[1] == pytest.approx(2 * (1 - np.exp(-0.463 * 3)))
