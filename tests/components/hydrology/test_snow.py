"""The snow pack of all three hydrologies, and frozen soil, against their equations."""

import numpy as np
import pytest

from fields import make_scenario
from soil_water import DARCY_ONLY, LOAM, NO_FORCING, assert_conserves_water, simulate

FROST = DARCY_ONLY | {"soil_heat": "numerical", "frozen_soil": {"enabled": True}}
FROZEN_LOAM = {"horizons": [LOAM], "initial_pressure_head": -100, "initial_temperature": -5}


def simulate_winter(model, air, options=None, soil=FROZEN_LOAM, tables=None, **inputs):
    inputs = NO_FORCING | {"min_temperature": air, "max_temperature": air} | inputs
    options = (DARCY_ONLY if model == "swap" else {}) | {"snow": {}} | (options or {})
    run = simulate(len(air), options, model=model, soil=soil, inputs=inputs, **(tables or {}))
    assert_conserves_water(run)
    return run


@pytest.mark.parametrize("model", ["swap", "wave", "cascade"])
def test_snow_sublimates_and_melts_by_degree_days(model):
    air = np.array([-10.0] * 12 + [2.0] * 5)
    rain, demand = np.zeros((2, 17))
    rain[10], demand[11] = 22, 2
    run = simulate_winter(model, air, rain=rain, reference_evapotranspiration=demand)
    assert run.snow_storage[11:] == pytest.approx([22, 20, 14, 8, 2, 0, 0])
    assert run.sublimation[12] == pytest.approx(2)
    assert run.evaporation[12] == 0
    assert run.surface_inflow[11:] + run.runoff[11:] == pytest.approx([0, 0, 6, 6, 6, 2, 0])


@pytest.mark.parametrize(
    ("air", "sublimation", "snowmelt"),
    [
        (-10.0, 1.0, 0.0),  # without melt, all of the pack sublimates
        (2.0, 0.25, 0.75),  # 2 mm/d of sublimation and 6 mm/d of melt compete for it
    ],
)
def test_sublimation_on_last_day_of_pack(air, sublimation, snowmelt):
    options = {"snow": {"initial_storage": 1}}
    run = simulate_winter("cascade", np.array([air]), options, reference_evapotranspiration=2)
    assert (run.sublimation[1], run.snowmelt[1]) == pytest.approx((sublimation, snowmelt))
    assert run.snow_storage[1] == 0


def test_sleet_melts_on_warm_soil():
    warm = FROZEN_LOAM | {"initial_temperature": 5}
    run = simulate_winter("swap", np.array([-1.0]), soil=warm, rain=8)
    assert (run.snowfall[1], run.snowmelt[1], run.snow_storage[1]) == pytest.approx((6, 6, 0))


def test_rain_melts_snow_and_is_retained():
    options = {"snow": {"initial_storage": 100, "melt_factor": 0}}
    run = simulate_winter("swap", np.array([8.0]), options, rain=20)
    ice = 100 - 20 * 8 * 4.18 / 333.58
    assert run.snow_storage[1] == pytest.approx(ice + 0.07 * (ice + 20))


def test_snow_adds_thermal_resistance():
    """At steady state the soil's gradient is straight, and the snow takes the rest of the drop."""
    soil = {"horizons": [LOAM | {"bottom": 20}], "initial_groundwater_depth": 0}
    options = {"soil_heat": "numerical", "bottom_temperatures": [["2001-01-01", 0]]}

    def compute_soil_fraction(storage):
        snow = {"snow": {"initial_storage": storage}}
        sealed = {"bottom": {"kind": "zero-flux"}}
        run = simulate_winter("swap", np.full(40, -10.0), options | snow, soil, sealed)
        return np.polyfit(run.grid.centre, run.soil_temperature[-1], 1)[1] / -10

    thin, thick = (1 / compute_soil_fraction(storage) - 1 for storage in (10, 30))
    assert thick / thin == pytest.approx(3, rel=1e-3)
    conductivity = thin * 0.2 / (10 / 170 / 0.0827)
    assert 1 < conductivity < 2.5  # W/m/K, as of any saturated loam


def test_format_version_1_has_no_snow():
    def has_snow(version):
        scenario = make_scenario({"format_version": version})
        return scenario.create_component("hydrology").model.options.snow.enabled[0]

    assert (has_snow(1), has_snow(2)) == (False, True)


@pytest.mark.parametrize(("temperature", "fraction"), [(1, 1), (-0.25, 0.75), (-2, 0)])
def test_frost_reduces_drainage_linearly(temperature, fraction):
    soil = FROZEN_LOAM | {"initial_temperature": temperature}
    air = np.full(1, float(temperature))
    thawed, frozen = (
        simulate_winter("swap", air, options, soil).percolation[1] for options in ({}, FROST)
    )
    assert frozen == pytest.approx(fraction * thawed, abs=1e-4 * thawed)


def test_frozen_soil_stops_all_flow():
    crop = {"leaf_area_index": 3, "rooting_depth": 30, "reference_evapotranspiration": 1}
    soil = {"horizons": [LOAM], "initial_groundwater_depth": 50, "initial_temperature": -5}
    tables = {"bottom": {"kind": "zero-flux"}, "drains": [{"depth": 80, "spacing": 10}]}
    run = simulate_winter("swap", np.full(3, -5.0), FROST, soil, tables, irrigation=30, **crop)
    assert run.runoff[3] == pytest.approx(30, abs=1)
    assert run.drainage.sum() == pytest.approx(0, abs=1e-3)
    assert run.frost_reduction[3] == pytest.approx(run.potential_transpiration[3], rel=0.01)
