import numpy as np
import pandas as pd
import pytest

from agrofmu.scenario.scenario import Scenario
from agrofmu.scenario.species import find_species_for_model
from agrofmu_components.contract import InputError
from crop_runs import find_harvest_day, make_crop_scenario, run_crop
from fields import make_scenario

PRESCRIBED = {"use": {"crop": "prescribed"}}
CATCH_CROPS = ("cover-crop", "mustard", "fodder-radish")
SIMPLE = {"duration": 64, "leaf_area_index": [[0, 0], [2, 4]], "rooting": {"max_depth": 60}}


def make_simple_scenario(**options):
    return make_crop_scenario("simple", {"prescribed": SIMPLE | options}, values=PRESCRIBED)


@pytest.mark.parametrize("species", find_species_for_model("prescribed"))
def test_packaged_prescribed_crops(species):
    daily = run_crop(make_crop_scenario(species, values=PRESCRIBED))
    assert 3 < daily.leaf_area_index.max() < 6
    n_removed = daily.leaf_residue_n if species in CATCH_CROPS else daily.n_harvested
    assert n_removed.sum() == pytest.approx(daily.n_supply.sum())
    assert n_removed.sum() > 50


def test_fixed_development_ignores_weather():
    daily = run_crop(make_simple_scenario(), transpiration_ratio=0.1)
    assert find_harvest_day(daily) == pd.Timestamp("2001-05-01") + pd.Timedelta(days=63)
    season = daily[daily.rooting_depth > 0]
    assert season.leaf_area_index.to_numpy() == pytest.approx(np.arange(1, 65) / 16)
    assert season.canopy_cover.to_numpy() == pytest.approx(
        1 - np.exp(-0.45 * season.leaf_area_index)
    )
    assert not daily.n_demand.any()


def test_duration_defaults_to_season_length():
    daily = run_crop(make_crop_scenario("soybean", values=PRESCRIBED))
    assert daily.development_stage["2001-10-15"] == pytest.approx(2)


def test_thermal_development_sums_degree_days():
    sums = {"thermal_time_to_flowering": 320, "thermal_time_to_maturity": 640}
    table = {"prescribed": SIMPLE | sums | {"development": "thermal", "base_temperature": 5}}
    steady = {"min_temperature": 10.0, "max_temperature": 20.0, "vapour_pressure": 1.0}
    daily = run_crop(make_crop_scenario("simple", table, values=PRESCRIBED, **steady))
    stages = daily.development_stage["2001-05-01":].to_numpy()
    assert (stages[31], stages[63], stages[95]) == (1, 1.5, 2)


def test_soil_cover_converts_to_leaf_area():
    daily = run_crop(make_simple_scenario(canopy="soil-cover", soil_cover=0.6))
    assert daily.canopy_cover["2001-06-01"] == pytest.approx(0.6)
    assert daily.leaf_area_index["2001-06-01"] == pytest.approx(1.8)


def test_leaf_area_correction_persists():
    daily = run_crop(make_simple_scenario(), leaf_area_index_target={"2001-05-11": 2.0})
    assert daily.dawn_leaf_area_index["2001-05-11"] == 2
    assert daily.leaf_area_index["2001-05-12"] == pytest.approx(2 + 2 / 16)


def test_wofost_supports_mixed_rotation():
    rotation = [
        {"crop": "simple", "start": "2001-03-01", "end": "2001-04-30"},
        {"crop": "maize", "start": "2001-05-01", "end": "2001-10-15"},
    ]
    crops = {"simple": {"growth": "prescribed", "prescribed": SIMPLE | {"n_uptake": 30}}}
    scenario = make_scenario({"rotation": rotation, "crops": crops})
    mixed = run_crop(scenario).drop(columns=["root_length_density", "season", "dawn_season"])
    alone = run_crop(scenario.using({"crop": "prescribed"}))[mixed.columns]
    pd.testing.assert_frame_equal(mixed[:"2001-04-30"], alone[:"2001-04-30"])
    pd.testing.assert_frame_equal(
        mixed["2001-05-01":], run_crop(make_crop_scenario())[mixed.columns]["2001-05-01":]
    )
    reloaded = Scenario(scenario.resolved(), scenario.source, weather=scenario.weather)
    assert reloaded["crops.simple.prescribed.duration"] == 64


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"development": "thermal"}, r"\(TSUMEA\), .*\(TSUMAM\)"),
        ({"canopy": "soil-cover"}, r"needs soil_cover"),
        (
            {"rooting": {"deepening": "by-biomass", "depth_by_biomass": 9, "max_biomass": 9}},
            "no root biomass",
        ),
    ],
)
def test_incomplete_options_are_rejected(options, message):
    with pytest.raises(InputError, match=message):
        make_simple_scenario(**options)
