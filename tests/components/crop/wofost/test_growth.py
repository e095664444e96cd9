import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agrofmu.scenario.species import find_species_for_model
from agrofmu_components.contract import InputError, Role
from agrofmu_components.crop.canopy import Foliage, compute_daily_assimilation
from agrofmu_components.crop.sun import locate_sun
from crop_runs import WEATHER, find_harvest_day, get_wofost_options, make_crop_scenario, run_crop

STEADY = {"min_temperature": 15.0, "max_temperature": 25.0, "vapour_pressure": 1.2}


@pytest.mark.parametrize(("ratio", "co2"), [(1.0, 360), (0.6, 360), (1.0, 720)])
def test_first_day_growth_matches_equations(ratio, co2):
    published = {"format_version": 1, "weather": {"co2": co2}}
    scenario = make_crop_scenario("potato", values=published, **STEADY)
    day = run_crop(scenario, transpiration_ratio=ratio).loc["2001-05-01"]
    leaves, stems, roots = 48, 12, 15
    by_day = np.interp(22.5, [20, 26], [1, 0.75])
    max_rate = 30 * by_day * {360: 1, 720: 1.6}[co2]
    foliage = Foliage(leaves * 0.003, 1.0, max_rate, 0.45 * {360: 1, 720: 1.11}[co2])
    radiation = scenario.field.weather.radiation[120]
    gross = (
        0.9
        * ratio
        * 30
        / 44
        * compute_daily_assimilation(foliage, locate_sun(121.0, 52.0), radiation)
    )
    maintenance = (0.03 * leaves + 0.015 * stems + 0.01 * roots) * 2**-0.5
    growth = (gross - maintenance) / (0.64 / 0.72 + 0.16 / 0.69 + 0.2 / 0.72)
    assert day.biomass_growth == pytest.approx(growth)
    assert day.root_biomass == pytest.approx(roots + 0.2 * growth)
    dying = 0.03 * (1 - ratio)
    assert day.leaf_biomass == pytest.approx(leaves * (1 - dying) + 0.64 * growth)
    assert day.leaf_residue == pytest.approx(0.3 * leaves * dying)


def test_juvenile_leaf_area_grows_exponentially():
    slow = {"wofost": {"green_area": {"max_relative_growth": 0.001}}}
    daily = run_crop(make_crop_scenario("maize", slow, **STEADY))
    area = daily.leaf_area_index["2001-05-01":"2001-05-05"].to_numpy()
    assert area[1:] / area[:-1] == pytest.approx(1 + 0.001 * (20 - 10))


def test_leaves_die_after_life_span():
    daily = run_crop(
        make_crop_scenario(table={"wofost": {"senescence": {"leaf_life_span": 9.9}}}, **STEADY)
    )
    first = daily.leaf_residue[daily.leaf_residue > 0]  # they age by (20 - 10)/25 days a day
    assert first.index[0] == pd.Timestamp("2001-05-01") + pd.Timedelta(days=25)
    assert first.iloc[0] == pytest.approx(0.3 * 50 * 0.6 * 0.62)


def test_season_spans_new_year():
    daily = run_crop(make_crop_scenario("winter-wheat"))
    assert find_harvest_day(daily).strftime("%Y-%m") in ("2002-07", "2002-08")
    assert 6000 < daily.storage_organ_biomass.max() < 13_000


def test_hemispheres_give_similar_biomass():
    north = run_crop(make_crop_scenario(values={"site": {"latitude": 45}}))
    south = run_crop(
        make_crop_scenario(
            values={"site": {"latitude": -45}, "end": "2002-06-30"},
            planting={"start": "2001-10-31", "end": "2002-04-15"},
        )
    )
    assert south.aboveground_biomass.max() == pytest.approx(
        north.aboveground_biomass.max(), rel=0.2
    )


def test_crop_survives_polar_night():
    daily = run_crop(make_crop_scenario("winter-wheat", values={"site": {"latitude": 78}}))
    assert not daily.biomass_growth["2001-11-15":"2002-01-25"].any()
    assert daily.biomass_growth["2002-06-10":"2002-06-30"].sum() > 0


def test_delayed_harvest_emits_residues_once():
    early = {"wofost": {"phenology": {"thermal_time_to_maturity": 400}}}
    daily = run_crop(make_crop_scenario(table=early | {"harvest": {"when_ripe": False}}))
    assert (daily.development_stage == 2).sum() > 20
    assert daily.index[daily.stem_residue > 0].tolist() == [pd.Timestamp("2001-10-15")]
    assert daily.index[daily.biomass_harvested > 0].tolist() == [pd.Timestamp("2001-10-15")]


def test_shed_leaves_are_counted_once():
    all_residue = dict.fromkeys(("leaves_left", "stems_left", "storage_organs_left"), 1)
    daily = run_crop(make_crop_scenario("potato", {"harvest": all_residue}))
    assert daily.leaf_residue.drop(find_harvest_day(daily)).sum() > 100
    residues = daily[["leaf_residue", "stem_residue", "storage_organ_residue"]].sum().sum()
    assert residues == pytest.approx(daily.aboveground_biomass.max())


def test_harvest_applies_residue_fractions():
    daily = run_crop(
        make_crop_scenario(table={"residue_depth": 25, "harvest": {"storage_organs_left": 0.04}})
    )
    day = daily.loc[find_harvest_day(daily)]
    assert day.storage_organ_residue == pytest.approx(0.04 * day.storage_organ_biomass)
    assert day.storage_organ_residue_n == pytest.approx(0.04 * day.storage_organ_n)
    assert day.root_residue == pytest.approx(day.root_biomass / 0.98)  # 2 % died that day
    assert (day.shoot_residue_depth, day.root_residue_depth) == (25, 100)


@pytest.mark.parametrize("factor", [0.5, 2.0])
def test_growth_continues_after_leaf_area_correction(factor):
    baseline, date = run_crop(make_crop_scenario()), "2001-06-25"
    target = factor * baseline.dawn_leaf_area_index[date]
    day = run_crop(make_crop_scenario(), leaf_area_index_target={date: target}).loc[date]
    assert day.dawn_leaf_area_index == pytest.approx(target)
    assert day.biomass_correction == pytest.approx((factor - 1) * baseline.dawn_leaf_biomass[date])
    assert np.sign(day.crop_n_correction) == np.sign(factor - 1)
    assert np.sign(day.biomass_growth - baseline.biomass_growth[date]) == np.sign(factor - 1)


def test_leaf_area_correction_requires_crop():
    targets = {"2001-02-01": 3.0, "2001-06-10": 0.0, "2001-06-20": 1.0}
    daily = run_crop(make_crop_scenario(), leaf_area_index_target=targets)
    assert not daily.leaf_area_index[:"2001-04-30"].any()
    assert not daily.biomass_growth["2001-06-10":"2001-06-19"].any()
    assert daily.dawn_leaf_area_index["2001-06-20"] == pytest.approx(1)
    assert daily.leaf_area_index["2001-07-10"] > 1


def test_parameter_change_before_start_applies():
    crop = make_crop_scenario(values={"start": "2001-05-01"}).create_component(Role.CROP)
    crop.model.crop[0].initial_biomass = 80.0
    crop.start()
    crop.advance(0, 0)
    assert crop.model.outputs[0].biomass_planted == pytest.approx(80)


def test_details_sum_to_balances():
    no_reserves = {"partitioning": {"max_stem_reserves": 0}}
    scenario = make_crop_scenario(table={"rhizodeposition": 0, "wofost": no_reserves})
    crop = scenario.create_component(Role.CROP)
    weather, inputs = scenario.field.weather, crop.model.inputs
    details, outputs = crop.model.details[0], crop.model.outputs[0]
    inputs["transpiration_ratio"] = 0.8
    for day in range(230):
        for name in WEATHER:
            inputs[name] = getattr(weather, name)[day]
        for slot in crop.interface.slots:
            crop.advance(day, slot)
        assert (details.detail_conversion > 0) == (day >= 120)
        by_organ = [
            details[f"detail_{organ}_growth"] for organ in ("leaf", "stem", "storage_organ", "root")
        ]
        surplus = details.detail_gross_assimilation - details.detail_maintenance_respiration
        planted = [details[f"detail_{organ}_n_planted"] for organ in ("leaf", "stem", "root")]
        assert sum(by_organ) == pytest.approx(outputs.biomass_growth)
        assert surplus * details.detail_conversion == pytest.approx(outputs.biomass_growth)
        assert sum(planted) == pytest.approx(outputs.n_planted)


def test_partitioning_must_sum_to_one():
    stems = [[0, 0.38], [0.33, 0.38], [0.88, 0.85], [0.95, 0.8], [1.1, 0.4], [1.2, 0]]
    with pytest.raises(InputError, match=r"partitioning: at stage 0.95, .*\(FSTB\) 0.8 .* = 0.95"):
        make_crop_scenario(table={"wofost": {"partitioning": {"stems": stems}}})


@settings(max_examples=20)
@given(
    st.sampled_from(find_species_for_model("wofost")),
    st.floats(-85, 85),
    st.floats(0, 4),
    st.integers(0, 99),
)
def test_random_seasons_conserve_biomass(species, latitude, n_limit, seed):
    scenario = make_crop_scenario(species, values={"site": {"latitude": latitude}}, seed=seed)
    random, days = np.random.default_rng(seed), scenario.field.period.days
    daily = run_crop(
        scenario,
        n_limit=n_limit * random.random(days),
        transpiration_ratio=np.clip(random.normal(0.8, 0.5, days), 0, 1),
        leaf_area_index_target=np.where(random.random(days) < 0.01, random.uniform(0, 5, days), -1),
    )
    produced = daily[["biomass_planted", "biomass_growth", "biomass_correction"]].sum().sum()
    left = daily.filter(regex="^(?!dawn).*_residue$").sum().sum()
    assert produced == pytest.approx(left + daily.biomass_harvested.sum())


def test_stem_reserves_incur_conversion_cost():
    def run_to_harvest(reserves):
        no_maintenance = {"stem_maintenance": 0, "storage_organ_maintenance": 0}
        stems = {"stems": [[0.99, 0.5], [1, 0]], "leaves": [[0.99, 0.5], [1, 0]]}
        partitioning = stems | {"storage_organs": [[0.99, 0], [1, 1]], "stem_reserves": reserves}
        wofost = {
            "respiration": no_maintenance,
            "partitioning": partitioning,
            "senescence": {"stem_death_rate": 0},
        }
        daily = run_crop(make_crop_scenario("spring-wheat", {"wofost": wofost}, **STEADY))
        return daily.loc[find_harvest_day(daily)]

    without_reserves, with_reserves = run_to_harvest(0), run_to_harvest(0.3)
    assert with_reserves.stem_biomass == pytest.approx(
        0.7 * without_reserves.stem_biomass, rel=0.01
    )
    gain = with_reserves.storage_organ_biomass - without_reserves.storage_organ_biomass
    conversion = get_wofost_options("spring-wheat").respiration.storage_organ_conversion
    assert gain == pytest.approx(
        conversion * (without_reserves.stem_biomass - with_reserves.stem_biomass)
    )


def test_drought_at_flowering_reduces_seed_set():
    scenario = make_crop_scenario("spring-wheat", **STEADY)
    unstressed = run_crop(scenario)
    stage = unstressed.development_stage.shift(fill_value=0)  # at dawn
    flowering = stage.between(0.6, 1.1, inclusive="left").to_numpy()
    dry = run_crop(scenario, transpiration_ratio=np.where(flowering, 0.4, 1))
    seeds = dry.biomass_growth[flowering].sum() / unstressed.biomass_growth[flowering].sum()
    grain = dry.storage_organ_biomass.max() / unstressed.storage_organ_biomass.max()
    assert grain == pytest.approx(1.1 * seeds, rel=0.03)  # less the reserves' cost of conversion


def test_growth_scales_with_transpiration_ratio():
    table = {"wofost": {"respiration": {"water_stress_response": 1}}}
    scenario = make_crop_scenario("spring-wheat", table, **STEADY)
    ratios = ({"2001-06-10": 1}, {"2001-06-10": 0.2})
    unstressed, dry = (
        run_crop(scenario, n_unlimited=1, transpiration_ratio=ratio) for ratio in ratios
    )
    assert dry.biomass_growth["2001-06-10"] == pytest.approx(
        0.2 * unstressed.biomass_growth["2001-06-10"]
    )


def test_seed_deficit_draws_max_stem_reserves():
    wofost = {"partitioning": {"stem_reserves": 0.1}, "senescence": {"stem_death_rate": 0}}
    scenario = make_crop_scenario("spring-wheat", {"wofost": wofost}, **STEADY)
    stage = run_crop(scenario).development_stage.shift(fill_value=0)  # at dawn
    daily = run_crop(scenario, transpiration_ratio=np.where(stage >= 1.25, 0, 1))
    first, last = daily[stage >= 1.25].iloc[0], daily.loc[find_harvest_day(daily)]
    max_reserves = get_wofost_options("spring-wheat").partitioning.max_stem_reserves
    left = (1 - max_reserves) ** (last.development_stage - first.development_stage)
    assert last.stem_biomass == pytest.approx(left * first.stem_biomass, rel=0.02)


def test_leaf_death_rate_ignores_leaf_age():
    senescence = {"leaf_life_span": 500, "leaf_death_rate": [[1.49, 0], [1.5, 0.1]]}
    daily = run_crop(
        make_crop_scenario("spring-wheat", {"wofost": {"senescence": senescence}}, **STEADY)
    )
    leaves = daily.leaf_biomass[daily.development_stage.between(1.5, 1.9)].to_numpy()
    assert leaves[1:] / leaves[:-1] == pytest.approx(0.9)


def test_plant_density_caps_leaf_area():
    wofost = {"green_area": {"max_plant_leaf_area": 0.5}}
    daily = run_crop(
        make_crop_scenario("maize", {"wofost": wofost}, planting={"density": 2}, **STEADY)
    )
    assert daily.leaf_area_index.max() == pytest.approx(2 * 0.5)
