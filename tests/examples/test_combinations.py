"""Every implementation with every other, by their names alone."""

from itertools import product

import pandas as pd
import pytest

import agrofmu
from agrofmu.packaged import EXAMPLES
from agrofmu.testing import check_component
from agrofmu_components.contract import Role
from agrofmu_components.contract.registry import get_implementation

HYDROLOGIES, SOILS = ("swap", "wave", "cascade"), ("soil-n", "wave", "ecofert")
STOCKS = ["water_storage", "ponding", "soil_ammonium", "soil_nitrate", "soil_organic_n", "crop_n"]


def load_example(name):
    return agrofmu.load(EXAMPLES / name / "scenario.toml")


def run_both_ways(scenario, **use):
    """Return the seasons, after asserting that FMU and in-process runs agree and balance."""
    result = agrofmu.run(scenario, use=use)
    daily = result.daily
    direct = agrofmu.run(scenario, use=use, in_process=True).daily
    pd.testing.assert_frame_equal(daily, direct, check_exact=True)
    assert daily[["water_balance_error", "nitrogen_balance_error"]].abs().max().max() < 1e-6
    assert daily[STOCKS].min().min() >= 0
    return result.seasons


@pytest.mark.parametrize(
    ("hydrology", "nitrogen", "crop"), list(product(HYDROLOGIES, SOILS, ("wofost", "sucros")))
)
def test_maize_on_sand(hydrology, nitrogen, crop):
    """Dutch silage maize gives 12 to 20 t/ha, and models without pests somewhat more."""
    scenario = load_example("maize-slurry")
    seasons = run_both_ways(scenario, hydrology=hydrology, nitrogen=nitrogen, crop=crop)
    assert seasons.aboveground_biomass.between(12_000, 25_000).all()
    assert 100 < seasons.n_supply.mean() < 300
    # The harvest removes most of the slurry's N, and a sand leaches at least half of the rest.
    surplus = (seasons.n_applied - seasons.ammonia_volatilisation - seasons.grain_n).mean() + 15
    assert max(10, surplus / 2) < seasons.nitrate_leaching.mean() < 250


@pytest.mark.parametrize(
    ("hydrology", "nitrogen"), list(product(HYDROLOGIES, (*SOILS, "unlimited")))
)
def test_vegetables(hydrology, nitrogen):
    """The trial's harvests at this dose were 6.7 to 11 t/ha; a soil model may starve them."""
    seasons = run_both_ways(
        load_example("cauliflower-leek"), hydrology=hydrology, nitrogen=nitrogen
    )
    assert seasons.aboveground_biomass.between(1000, 13_000).all()


@pytest.mark.parametrize(("hydrology", "nitrogen"), list(product(HYDROLOGIES, SOILS)))
def test_prescribed_crop_reaches_leaf_area(hydrology, nitrogen):
    scenario = load_example("maize-slurry").with_values({"end": "1993-12-31"})
    seasons = run_both_ways(scenario, hydrology=hydrology, nitrogen=nitrogen, crop="prescribed")
    assert seasons.max_leaf_area_index[0] == pytest.approx(4, abs=0.05)


@pytest.mark.parametrize(("hydrology", "nitrogen"), list(zip(HYDROLOGIES, SOILS, strict=True)))
def test_grass_responds_to_nitrogen(hydrology, nitrogen):
    """Dutch grass gives 9 to 15 t/ha on 300 kg N/ha, with 2 to 4 % N, and far less without."""
    scenario = load_example("grassland").with_values({"end": "1995-12-31"})
    fertilised = run_both_ways(scenario, hydrology=hydrology, nitrogen=nitrogen).mean(
        numeric_only=True
    )
    zero_dose = scenario.with_values({"management.dose_factor": 0})
    use = {"hydrology": hydrology, "nitrogen": nitrogen}
    control = agrofmu.run(zero_dose, use=use, in_process=True).seasons.mean(numeric_only=True)
    assert 9000 < fertilised["yield"] < 15_000
    assert 0.02 < fertilised["grain_n"] / fertilised["yield"] < 0.04
    assert 10 < (fertilised["yield"] - control["yield"]) / fertilised["n_applied"] < 30  # kg/kg


@pytest.mark.parametrize(
    ("role", "name"),
    [
        *((Role.HYDROLOGY, name) for name in HYDROLOGIES),
        *((Role.NITROGEN, name) for name in (*SOILS, "unlimited")),
        *((Role.CROP, name) for name in ("wofost", "sucros", "vegetable", "prescribed", "grass")),
    ],
)
def test_component_conforms(role, name):
    example_name = {"vegetable": "cauliflower-leek", "grass": "grassland"}.get(name)
    check_component(
        get_implementation(role, name), load_example(example_name) if example_name else None
    )
