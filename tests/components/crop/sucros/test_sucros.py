"""Tests of SUCROS against the equations and tables of the WAVE manual."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agrofmu.scenario.species import find_species_for_model
from agrofmu_components.contract import InputError, Role
from agrofmu_components.crop.canopy import Foliage, compute_daily_assimilation
from agrofmu_components.crop.sucros.nutrition import translocate_n
from agrofmu_components.crop.sun import locate_sun
from crop_runs import find_harvest_day, make_crop_scenario, run_crop

STEADY = {"min_temperature": 20.0, "max_temperature": 20.0, "radiation": 10.0}
PLANTINGS = {
    "spring-wheat": {"start": "2001-04-01"},
    "sugar-beet": {"start": "2001-04-25", "end": "2001-10-31"},
}


def make_sucros_scenario(crop="maize", options=None, *, traits=None, values=None, **keywords):
    keywords.setdefault("planting", PLANTINGS.get(crop))
    table = {"sucros": options or {}} | (traits or {})
    return make_crop_scenario(
        crop, table, values={"use": {"crop": "sucros"}} | (values or {}), **keywords
    )


def select_season(daily):
    return daily[daily.rooting_depth > 0]


@pytest.mark.parametrize(
    ("crop", "minimum", "maximum"),
    [
        ("winter-wheat", 7, 11),
        ("spring-wheat", 6, 10),
        ("maize", 7, 13),
        ("potato", 11, 19),
        ("sugar-beet", 14, 22),
    ],
)
def test_potential_yields_match_north_west_europe(crop, minimum, maximum):
    daily = run_crop(make_sucros_scenario(crop))
    assert minimum < daily.storage_organ_biomass.max() / 1000 < maximum
    assert 4 < daily.leaf_area_index.max() < 7
    assert 200 < daily.crop_n.max() < 450


def test_development_follows_thermal_time():
    daily = select_season(run_crop(make_sucros_scenario(**STEADY)))
    expected = np.minimum(2, 10 * np.arange(1, 86) / 425)
    assert daily.development_stage.to_numpy() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("latitude", "start", "end", "onset"),
    [
        (52, "2001-10-20", "2002-08-20", "2002-01-01"),
        (-40, "2001-05-01", "2002-02-01", "2001-07-01"),
    ],
)
def test_winter_wheat_rests_until_midwinter(latitude, start, end, onset):
    site, planting = {"site": {"latitude": latitude}}, {"start": start, "end": end}
    daily = run_crop(make_sucros_scenario("winter-wheat", values=site, planting=planting, **STEADY))
    assert daily.index[daily.development_stage > 0][0] == pd.Timestamp(onset)
    assert not daily.biomass_growth[:onset].iloc[:-1].any()


def test_juvenile_leaf_area_grows_exponentially():
    area = select_season(
        run_crop(make_sucros_scenario("potato", **STEADY))
    ).leaf_area_index.to_numpy()
    expected = 0.06 * np.exp(0.012 * 18 * np.arange(1, 14))
    assert expected[10] < 0.75 < expected[11]
    assert area[:12] == pytest.approx(expected[:12])
    assert area[12] != pytest.approx(expected[12], rel=0.01)


def test_daily_growth_matches_carbon_balance():
    daily = run_crop(
        make_sucros_scenario(
            "sugar-beet", traits={"diffuse_extinction": 0.69, "rhizodeposition": 0}, **STEADY
        ),
        transpiration_ratio=0.8,
    )
    before, day = daily.loc["2001-07-13"], daily.loc["2001-07-14"]
    thermal_time = 18 * 80
    max_rate = 45 * np.interp(thermal_time, [700, 1700], [1, 0.8])
    foliage = Foliage(before.leaf_area_index, 0.69, max_rate, 0.45)
    supply = 0.8 * 30 / 44 * compute_daily_assimilation(foliage, locate_sun(195.0, 52.0), 10.0)
    all_leaves = before.aboveground_biomass - before.stem_biomass - before.storage_organ_biomass
    maintenance = 0.03 * before.leaf_biomass + 0.015 * (before.stem_biomass + before.root_biomass)
    maintenance += 0.003 * before.storage_organ_biomass
    maintenance *= 2**-0.5 * before.leaf_biomass / all_leaves
    fibrous = 0.78 * np.interp(thermal_time, [1000, 2000], [0.1, 0.03])
    cost = 0.22 * (0.23 * 1.46 + 0.77 * 1.51) + fibrous * 1.44 + (0.78 - fibrous) * 1.29
    assert day.biomass_growth == pytest.approx((supply - maintenance) / cost)
    beet = day.storage_organ_biomass - before.storage_organ_biomass
    assert beet == pytest.approx((0.78 - fibrous) * day.biomass_growth)


def test_maize_cobs_grow_before_grains():
    daily = run_crop(make_sucros_scenario())
    assert daily.storage_organ_biomass[daily.dawn_development_stage < 1.1].max() < 0.1
    filling = select_season(daily).query("dawn_development_stage > 1.2")
    assert filling.stem_biomass.nunique() == 1


def test_leaf_ageing_follows_table():
    late = select_season(run_crop(make_sucros_scenario("spring-wheat", **STEADY))).query(
        "dawn_development_stage > 1"
    )
    rate = np.interp(20, [15, 30], [0.04, 0.09])
    survival = late.leaf_area_index / late.dawn_leaf_area_index
    assert survival.to_numpy() == pytest.approx(2 - np.exp(rate))


def test_chilling_kills_only_late_maize_leaves():
    dates = pd.date_range("2001-01-01", "2001-12-31")
    temperature = np.where(dates.isin(pd.to_datetime(["2001-05-20", "2001-07-10"])), 0.0, 20.0)
    daily = run_crop(make_sucros_scenario(min_temperature=temperature, max_temperature=temperature))
    assert daily.leaf_area_index["2001-05-20"] >= daily.leaf_area_index["2001-05-19"]
    assert daily.leaf_area_index["2001-07-09"] > 1
    assert daily.leaf_area_index["2001-07-10"] == 0


def test_ear_area_increases_yield():
    without = run_crop(
        make_sucros_scenario("spring-wheat", {"green_area": {"specific_ear_area": 0}})
    )
    with_ears = run_crop(make_sucros_scenario("spring-wheat"))
    assert 1 < with_ears.storage_organ_biomass.max() / without.storage_organ_biomass.max() < 1.1


@pytest.mark.parametrize("maturity_class", [2.5, 9.5])
def test_maturity_class_sets_tuber_initiation(maturity_class):
    daily = select_season(
        run_crop(make_sucros_scenario("potato", {"maturity_class": maturity_class}, **STEADY))
    )
    days = np.ceil(1 / (0.0015 + 0.00079 * maturity_class) / 9)  # 9 degrees count at 20 degC
    assert (daily.storage_organ_biomass == 0).sum() == days


def test_early_potato_senesces_sooner():
    late, early = (
        run_crop(make_sucros_scenario("potato", {"maturity_class": maturity_class}))
        for maturity_class in (3, 9)
    )
    assert early.leaf_area_index["2001-08-20"] < 0.5 < 2 < late.leaf_area_index["2001-08-20"]


def test_root_deepening_follows_temperature():
    for temperature, rate in (5.0, 0.22 * 5), (20.0, 1.8):
        weather = STEADY | {"min_temperature": temperature, "max_temperature": temperature}
        depth = select_season(
            run_crop(make_sucros_scenario("spring-wheat", **weather))
        ).rooting_depth.to_numpy()
        assert depth[:40] == pytest.approx(3.5 + rate * np.arange(1, 41))


def test_root_length_follows_depth_weights():
    scenario = make_sucros_scenario("spring-wheat")
    grid, day = scenario.field.grid, run_crop(scenario).loc["2001-07-15"]
    length = day.root_length_density * grid.thickness
    assert length.sum() == pytest.approx(day.root_biomass * 1000 * 174 * 100 / 1e8)
    by_layer = np.histogram(grid.centre, [0, 30, 60, 90, 200], weights=length)[0] / length.sum()
    assert by_layer == pytest.approx(np.array([0.65, 0.25, 0.09, 0]) / 0.99, abs=1e-3)


def test_n_demand_reaches_maximum_contents():
    day = run_crop(make_sucros_scenario()).loc["2001-07-01"]
    content = np.interp(day.development_stage, [0, 0.4, 1], [0.06, 0.05, 0.04])
    expected = content * (day.leaf_biomass + day.stem_biomass / 4 + day.root_biomass / 2)
    assert day.crop_n == pytest.approx(expected)


@pytest.mark.parametrize(
    ("content", "fraction"), [(0.005, 0), (0.0125, 0.5), (0.015, 1), (0.03, 1)]
)
def test_low_leaf_n_limits_translocation(content, fraction):
    """Equation 6-21: at 3/4 of the way from 0.005 to 0.015, the factor is 1 - sqrt(1/4)."""
    nitrogen = {"max_leaf_content": 0.03, "max_storage_organ_content": 0.02}
    nitrogen |= {"min_storage_organ_content": 0, "critical_share": 0.5}
    model = make_sucros_scenario(options={"nitrogen": nitrogen}).create_component(Role.CROP).model
    organs = model.plant[0].organs
    organs.leaves.living, organs.leaves.living_n = 3000, 3000 * content
    organs.stems.living, organs.stems.living_n = 5000, 50
    organs.storage_organs.living = 200
    translocate_n(organs, model.crop[0].nitrogen, 1.5)
    assert organs.storage_organs.living_n == pytest.approx(fraction * 200 * 0.02)


def test_yield_rises_with_n_supply():
    runs = [run_crop(make_sucros_scenario(), limit) for limit in (0, 0.5, 1.5, np.inf)]
    yields = [daily.aboveground_biomass.max() for daily in runs]
    assert (np.diff(yields) > 1000).all()
    assert select_season(runs[0]).nitrogen_nutrition_index.min() < 0.1


def test_unlimited_n_disables_stress():
    expected = run_crop(make_sucros_scenario()).aboveground_biomass.max()
    assert run_crop(
        make_sucros_scenario(), 0, n_unlimited=1
    ).aboveground_biomass.max() == pytest.approx(expected)


def test_harvest_includes_same_day_uptake():
    daily = run_crop(make_sucros_scenario(planting={"end": "2001-07-15"}), 1.0)
    day = daily.loc[find_harvest_day(daily)]
    assert day.n_uptake == 1.0
    left = day[["leaf_residue_n", "stem_residue_n", "storage_organ_residue_n", "root_residue_n"]]
    assert day.n_harvested + left.sum() == pytest.approx(daily.crop_n["2001-07-14"] + 1.0)
    assert day.root_residue_depth == day.rooting_depth


@pytest.mark.parametrize("target", [0.0, 1.0, 6.0])
def test_leaf_area_correction(target):
    daily = run_crop(
        make_sucros_scenario(), leaf_area_index_target={"2001-07-10": target, "2001-07-12": 2.0}
    )
    before, day = daily.loc["2001-07-09"], daily.loc["2001-07-10"]
    assert day.dawn_leaf_area_index == target
    change = before.leaf_biomass * (target / before.leaf_area_index - 1)
    assert day.biomass_correction == pytest.approx(change)
    assert daily.biomass_growth["2001-07-12"] > 20


def test_sucros_supports_prescribed_crop():
    mixed = run_crop(make_sucros_scenario(traits={"growth": "prescribed"}))
    assert mixed.leaf_area_index.max() == pytest.approx(4, abs=0.05)
    assert not mixed.aboveground_biomass.any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"maturity_class": 12}, "maturity_class.*9.5"),
        ({"partitioning": {"cobs": 0.2}}, r"development 0.33, leaves \(FLV\).*exceed 1"),
        ({"nitrogen": {"least_leaf_content": 0.02}}, "critical_share.*least_leaf_content"),
        ({"green_area": {"specific_leaf_area": 0}}, "specific_leaf_area"),
        ({"respiration": {"leaf_cost": 0.68}}, "leaf_cost"),
    ],
)
def test_invalid_parameters_are_rejected(options, message):
    with pytest.raises(InputError, match=message):
        run_crop(make_sucros_scenario("maize", options))


def test_partitioning_requires_all_tables():
    with pytest.raises(InputError, match=r"needs leaves \(FLV\), stems \(FST\)"):
        run_crop(make_sucros_scenario("potato", {"partitioning": {"shoot": 0.9}}))


@settings(max_examples=25)
@given(
    st.sampled_from(find_species_for_model("sucros")),
    st.floats(-85, 85),
    st.floats(0, 4),
    st.integers(0, 99),
)
def test_balances_close_at_any_latitude(crop, latitude, n_limit, seed):
    scenario = make_sucros_scenario(crop, values={"site": {"latitude": latitude}}, seed=seed)
    stress = np.random.default_rng(seed).uniform(0, 1, scenario.field.period.days)
    daily = run_crop(scenario, n_limit, transpiration_ratio=stress)  # which checks both
    assert daily.standing_biomass.iloc[-1] == 0
    assert daily.nitrogen_nutrition_index.max() <= 1
