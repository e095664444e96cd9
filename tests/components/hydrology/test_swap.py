"""The processes of hydrology `swap`: demand, interception, soil drying and roots."""

import numpy as np
import pytest

from soil_water import (
    DARCY_ONLY,
    IMMOBILE,
    LOAM,
    NO_FORCING,
    assert_conserves_water,
    make_crop_tables,
    simulate,
)

MOIST = {"horizons": [LOAM], "initial_groundwater_depth": 60}
FIXED_WATER_TABLE = {"kind": "groundwater-depth", "depth": 60}


def run_swap(days, options=DARCY_ONLY, soil=MOIST, bottom=FIXED_WATER_TABLE, **inputs):
    inputs = {"rain": 0, "reference_evapotranspiration": 5} | inputs
    return simulate(days, options, soil=soil, bottom=bottom, inputs=inputs)


def test_interception_and_demand_partition():
    run = run_swap(1, rain=10, leaf_area_index=2, rooting_depth=30)
    cover = 1 - np.exp(-0.6 * 0.75 * 2)
    intercepted = 0.5 * (1 - 1 / (1 + cover * 10 / 0.5))
    assert run.interception[1] == pytest.approx(intercepted)
    assert run.potential_evaporation[1] == pytest.approx((5 - intercepted) * (1 - cover))
    assert run.potential_transpiration[1] == pytest.approx((5 - intercepted) * cover)


def test_penman_monteith_matches_fao_example_18():
    weather = {"min_temperature": 12.3, "max_temperature": 21.5, "vapour_pressure": 1.409}
    grass = {"radiation": 22.07, "wind_speed": 2.078, "leaf_area_index": 30, "rooting_depth": 30}
    site = {"latitude": 50.8, "altitude": 100, "wind_height": 2}
    inputs = weather | grass | {"rain": 0}
    run = simulate(187, {"demand": "penman-monteith"}, site=site, inputs=inputs)
    assert run.potential_transpiration[187] == pytest.approx(3.88, rel=0.02)


def test_black_evaporation_follows_root_of_time():
    rain = np.where(np.arange(20) == 10, 8.0, 0.0)
    run = run_swap(20, {"demand": "reference", "evaporation_limit": "black"}, rain=rain)
    for spell in (run.evaporation[1:11], run.evaporation[11:]):
        assert spell.cumsum() == pytest.approx(3.5 * np.sqrt(np.arange(1, 11)))


def test_boesten_evaporates_light_shower():
    rain = np.where(np.arange(20) == 15, 3.0, 0.0)
    run = run_swap(
        20, {"demand": "reference", "evaporation_limit": "boesten-stroosnijder"}, rain=rain
    )
    assert run.evaporation[16] > 3.0


def test_boesten_evaporation_follows_root_of_demand():
    run = run_swap(10, {"demand": "reference", "evaporation_limit": "boesten-stroosnijder"})
    assert run.evaporation.cumsum() == pytest.approx(np.sqrt(2.9 * 5 * np.arange(11)))


@pytest.mark.parametrize(
    ("head", "ratio"), [(-5, 0), (-16, 0.4), (-200, 1), (-4300, 0.5), (-9000, 0)]
)
def test_uptake_follows_feddes(head, ratio):
    soil = {"horizons": [IMMOBILE], "initial_pressure_head": head}
    crop = {"leaf_area_index": 30, "rooting_depth": 100, "reference_evapotranspiration": 1e-4}
    run = run_swap(1, soil=soil, bottom={}, **crop)
    assert run.transpiration_ratio[1] == pytest.approx(ratio, abs=0.005)


@pytest.mark.parametrize("model", ["swap", "wave", "cascade"])
def test_plastic_mulch_admits_only_drip_irrigation(model):
    run = simulate(5, {}, model=model, inputs={"rain": 7, "mulch_cover": 1, "irrigation": 2})
    assert not run.evaporation.any()
    assert run.runoff[1:] == pytest.approx(7)
    assert run.surface_flux[1:] == pytest.approx(2)


def run_canopy(days, traits, **inputs):
    inputs = NO_FORCING | {"leaf_area_index": 2, "rooting_depth": 50} | inputs
    traits = {"diffuse_extinction": 0.5, "direct_extinction": 1} | traits
    run = simulate(days, inputs=inputs, **make_crop_tables(traits))
    assert_conserves_water(run)
    return run


def test_dual_factors_exclude_soil_evaporation():
    dual = {"transpiration": [[0, 0], [4, 1.2]], "wet_canopy": 1.5, "by_leaf_area": True}
    run = run_canopy(1, {"dual_factors": dual}, rain=10, reference_evapotranspiration=4)
    dry_time = 1 - run.interception[1] / 6
    assert run.potential_transpiration[1] == pytest.approx(dry_time * 0.6 * 4)
    assert run.potential_evaporation[1] == pytest.approx(dry_time * 4 / np.e)


def test_gash_interception_saturates():
    forest = {"method": "gash", "free_throughfall": 0.15, "stemflow": 0.05, "storage": 2}
    forest |= {"rain_rate": 50, "evaporation_rate": 10}
    run = run_canopy(2, {"interception": forest}, rain=[1, 20])
    saturating = -50 * 2 / 10 * np.log(1 - 10 / 0.8 / 50)
    expected = [0.8, 0.8 * (saturating + 10 / 50 * (20 - saturating))]
    assert run.interception[1:] == pytest.approx(expected)


@pytest.mark.parametrize("min_fraction", [0.1, 1])
def test_rutter_store_matches_numerical_integration(min_fraction):
    rain, demand, storage, caught = [3, 0, 1, 30, 30, 0.5], 2, 0, []
    for inflow in np.array(rain) * (1 - 1 / np.e):
        caught.append(0)
        for _ in range(2000):
            evaporation = demand * (min_fraction + (1 - min_fraction) * storage / 1.5)
            unbounded = max(storage + (inflow - evaporation) / 2000, 0)
            storage = min(unbounded, 1.5)
            caught[-1] += inflow / 2000 - (unbounded - storage)
    traits = {"interception": {"method": "rutter", "least_evaporation": min_fraction}}
    traits |= {"interception_capacity": 0.75}
    run = run_canopy(6, traits, rain=rain, reference_evapotranspiration=demand)
    assert run.interception[1:] == pytest.approx(caught, abs=0.005)
