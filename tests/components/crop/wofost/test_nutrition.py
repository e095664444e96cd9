import numpy as np
import pandas as pd
import pytest

from agrofmu_components.contract import create_rows, store
from agrofmu_components.crop.organs import Organs
from agrofmu_components.crop.wofost.nitrogen import Nitrogen
from agrofmu_components.crop.wofost.nutrition import compute_nutrition_index, distribute_n
from agrofmu_components.crop.wofost.stress import add_nitrogen_stress, compute_water_stress
from crop_runs import find_harvest_day, get_wofost_options, make_crop_scenario, run_crop

GROWTH = ["leaf_area_index", "aboveground_biomass", "root_biomass", "rooting_depth"]


@pytest.fixture
def options():
    rows = create_rows(Nitrogen)
    store(rows, get_wofost_options("maize", version=1).nitrogen)
    return rows[0]


def make_organs(**biomass_and_n):
    organs = create_rows(Organs)[0]
    for name, (biomass, nitrogen) in biomass_and_n.items():
        organs[name].living, organs[name].living_n = biomass, nitrogen
    return organs


def test_nutrition_index_spans_residual_to_critical(options):
    residual, critical = 5.3 + 2 * 2.7, 0.5 * (20 + 2 * 10)
    actual = [
        compute_nutrition_index(
            make_organs(leaves=(1000, nitrogen - 5), stems=(2000, 5)), options, 1.0
        )
        for nitrogen in (8, (residual + critical) / 2, 30)
    ]
    assert actual == pytest.approx([0.001, 0.5, 1])


def test_n_stress_factors(options):
    stress = add_nitrogen_stress(
        compute_water_stress(1.0, 0.9, 0.0, 1.0, False), options, 0.5, 0.1, 0.5, np.inf
    )
    assert stress.capacity == stress.growth == pytest.approx(1 - 1.1 * 0.25)
    assert stress.expansion == pytest.approx(0.725 * np.exp(-0.5))
    assert stress.specific_area_factor == pytest.approx(np.exp(-0.25))
    assert stress.leaf_death_rate == pytest.approx(0.025)
    assert not stress.favours_roots


def test_root_n_caps_translocation(options):
    organs = make_organs(leaves=(1000, 105.3), roots=(100, 0.5), storage_organs=(9000, 0))
    organs.storage_organs.n_shortfall = 200
    distribute_n(organs, options, 1.5, 0.0)  # the request to the roots is 0.15 x 100 / 10
    assert organs.roots.living_n == 0
    assert organs.storage_organs.living_n == pytest.approx(10 + 0.5)


def test_living_n_caps_dead_n(options):
    organs = make_organs(leaves=(0, 2))
    organs.leaves.dying = 1000
    distribute_n(organs, options, 0.5, 0.0)
    assert (organs.leaves.living_n, organs.leaves.dead_n) == (0, 2)


def test_ample_supply_maintains_maximum_contents():
    daily = run_crop(make_crop_scenario(values={"format_version": 1}))
    day, content = (
        daily.loc["2001-06-01"],
        get_wofost_options("maize", version=1).nitrogen.max_leaf_content,
    )
    weighted = day.leaf_biomass + 0.5 * (day.stem_biomass + day.root_biomass)
    assert daily.n_planted.sum() == pytest.approx(0.06 * (18.6 + 0.5 * (11.4 + 20)))
    assert day.crop_n == pytest.approx(content(day.dawn_development_stage) * weighted)
    assert not daily.n_demand[daily.development_stage >= 1.3].any()


def test_yield_rises_with_n_supply():
    yields = [
        run_crop(make_crop_scenario(), limit).storage_organ_biomass.max()
        for limit in (0.2, 0.6, 1, 5)
    ]
    assert (np.diff(yields) > 0).all()


def test_unlimited_n_equals_disabled_n():
    ratio = np.random.default_rng(0).uniform(0.3, 1, 365)
    disabled = run_crop(
        make_crop_scenario("potato", {"wofost": {"nitrogen": {"enabled": False}}}),
        transpiration_ratio=ratio,
    )
    unlimited = run_crop(make_crop_scenario("potato"), transpiration_ratio=ratio, n_unlimited=1.0)
    pd.testing.assert_frame_equal(unlimited[GROWTH], disabled[GROWTH])
    assert (
        set(unlimited.nitrogen_nutrition_index) == set(disabled.nitrogen_nutrition_index) == {0, 1}
    )
    assert unlimited.n_harvested.sum() > 50
    assert not disabled[["crop_n", "n_demand"]].any().any()


def test_published_fixation_ignores_supply():
    daily = run_crop(make_crop_scenario("soybean", values={"format_version": 1}), n_limit=0.0)
    assert daily.n_fixation.sum() > 50
    assert daily.n_fixation.to_numpy() == pytest.approx(4 * daily.n_demand)


def test_harvest_includes_same_day_uptake():
    daily = run_crop(make_crop_scenario(planting={"end": "2001-07-10"}), n_limit=1.25)
    day = daily.loc[find_harvest_day(daily)]
    assert day.n_uptake == 1.25
    left = day.filter(regex="^(?!dawn).*_residue_n$").sum()
    assert day.n_harvested + left == pytest.approx(day.dawn_standing_n + 1.25)


@pytest.mark.parametrize(
    ("shoot", "per_cent"), [(1000, 4.4), (1550, 4.4), (5000, 2.63), (12_000, 1.78)]
)
def test_wheat_critical_n_matches_justes(shoot, per_cent):
    options = create_rows(Nitrogen)
    store(options, get_wofost_options("winter-wheat").nitrogen)
    half = shoot * per_cent / 100 / 2
    organs = make_organs(leaves=(shoot / 4, half / 2), stems=(3 * shoot / 4, half / 2))
    assert compute_nutrition_index(organs, options[0], 0.5) == pytest.approx(0.5, abs=0.003)


def test_n_stress_reduces_maintenance(options):
    options["maintenance_response"] = 0.8
    stress = add_nitrogen_stress(
        compute_water_stress(1.0, 1.0, 0.0, 1.0, False), options, 0.75, 1.0, 3.0, np.inf
    )
    assert stress.maintenance == pytest.approx(1 - 0.8 * 1.1 * 0.25**2)
