import numpy as np
import pandas as pd
import pytest

from agrofmu_components.contract import InputError, Role
from crop_runs import (
    find_emergence_day,
    find_harvest_day,
    get_wofost_options,
    make_crop_scenario,
    run_crop,
)
from fields import make_scenario

START = pd.Timestamp("2001-05-01")
SEED = {"thermal_time": 100, "base_temperature": 5, "max_temperature": 25}


def count_days_to_emergence(table, temperature=15.0, **soil):
    scenario = make_crop_scenario(
        table={"germination": SEED} | table,
        planting={"from_sowing": True},
        min_temperature=temperature - 4,
        max_temperature=temperature + 4,
        vapour_pressure=0.5,
    )
    return (find_emergence_day(run_crop(scenario, **soil)) - START).days


@pytest.mark.parametrize(("temperature", "days"), [(15.0, 10), (14.0, 12), (30.0, 5)])
def test_germination_follows_thermal_time(temperature, days):
    assert count_days_to_emergence({}, temperature) == days


@pytest.mark.parametrize(("head", "days"), [(-100, 10), (-5000, 20), (-5, 20)])
def test_seedbed_moisture_delays_germination(head, days):
    table = {"germination": SEED | {"moisture_delay": 95}}
    assert count_days_to_emergence(table, pressure_head=head) == days


def test_wet_soil_delays_preparation():
    wet = dict.fromkeys(pd.date_range(START, periods=4), -20.0)
    assert count_days_to_emergence({"preparation": {"max_delay": 30}}, pressure_head=wet) == 14


def test_cold_soil_delays_sowing():
    cold = dict.fromkeys(pd.date_range(START, periods=6), 5.0)
    assert count_days_to_emergence({"sowing": {"max_delay": 30}}, soil_temperature=cold) == 16


def test_sowing_delay_includes_preparation_delay():
    table = {"preparation": {"max_delay": 5}, "sowing": {"max_delay": 8}}
    assert count_days_to_emergence(table, pressure_head=-20.0) == 18


def test_wet_subsoil_causes_no_delay():
    heads = np.where(make_crop_scenario().field.grid.top >= 15, 0.0, -100.0)[np.newaxis]
    assert count_days_to_emergence({"preparation": {"max_delay": 30}}, pressure_head=heads) == 10


def test_failed_emergence_ends_season():
    rotation = [
        {"crop": "maize", "start": "2001-01-05", "end": "2001-01-10", "from_sowing": True},
        {"crop": "potato", "start": "2001-01-11", "end": "2001-09-30"},
    ]
    daily = run_crop(make_scenario({"rotation": rotation}))
    assert (daily.development_stage["2001-01-05":"2001-01-10"] < 0).all()
    assert daily.biomass_planted[daily.biomass_planted > 0].to_dict() == {
        pd.Timestamp("2001-01-11"): pytest.approx(get_wofost_options("potato").initial_biomass)
    }


@pytest.mark.parametrize("model", ["wofost", "prescribed"])
def test_outputs_clear_after_harvest_day(model):
    daily = run_crop(make_crop_scenario(values={"use": {"crop": model}}))
    day = find_harvest_day(daily)
    assert day == daily.index[daily.development_stage >= 2][0]
    assert daily.crop_n[day] > 0 == daily.standing_n[day] == daily.standing_biomass[day]
    after = daily[daily.index > day]
    assert not after.filter(regex="^(?!dawn_.*residue|root_length)").any().any()
    assert not np.stack(after.root_length_density).any()


@pytest.mark.parametrize("model", ["wofost", "prescribed"])
def test_empty_rotation_gives_zero_outputs(model):
    daily = run_crop(make_scenario({"use": {"crop": model}}))
    assert not daily.drop(columns="root_length_density").any().any()


def test_consecutive_seasons():
    rotation = [
        {"crop": "maize", "start": "2001-05-01", "end": "2001-08-31"},
        {"crop": "winter-wheat", "start": "2001-09-01", "end": "2002-08-20"},
    ]
    daily = run_crop(make_scenario({"rotation": rotation}))
    first = daily.loc["2001-09-01"]
    assert first.dawn_rooting_depth == 10
    assert first.dawn_leaf_area_index == pytest.approx(150 * 0.5 * 0.65 * 0.00212)
    assert first.dawn_root_residue == daily.root_residue["2001-08-31"] > 0
    assert daily.standing_biomass.iloc[-1] > 0  # the run ends before the season does


def test_overlapping_seasons_are_rejected():
    rotation = [
        {"crop": "maize", "start": "2001-05-01", "end": "2001-10-15"},
        {"crop": "winter-wheat", "start": "2001-10-01", "end": "2002-08-20"},
    ]
    with pytest.raises(InputError, match=r"winter-wheat from 2001-10-01.* maize from 2001-05-01"):
        make_scenario({"rotation": rotation}).create_component(Role.CROP)
