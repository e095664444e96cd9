"""Density, transplanting and development from dates."""

import re

import numpy as np
import pandas as pd
import pytest

from agrofmu_components.contract import InputError, Role
from crop_runs import make_crop_scenario, run_crop
from fields import make_scenario

STEADY = {"min_temperature": 12.0, "max_temperature": 20.0, "vapour_pressure": 1.0}  # 10 degC d


def find_stage_date(daily, stage):
    return str(daily.index[daily.development_stage >= stage][0].date())


def parse_thermal_times(scenario):
    (note,) = (note for note in scenario.notes if "thermal_time" in note)
    return [float(number) for number in re.findall(r"= (\d+)", note)]


@pytest.mark.parametrize(
    ("crop", "flowering", "maturity"),
    [
        ("maize", "2001-07-20", "2001-09-25"),
        ("soybean", "2001-07-01", "2001-09-10"),
        ("winter-wheat", "2002-06-10", "2002-08-01"),
    ],
)
@pytest.mark.parametrize("from_sowing", [False, True])
def test_development_matches_observed_dates(crop, flowering, maturity, from_sowing):
    dates = {"flowering": flowering, "maturity": maturity, "from_sowing": from_sowing}
    daily = run_crop(make_crop_scenario(crop, planting=dates))
    assert [find_stage_date(daily, 1), find_stage_date(daily, 2)] == [flowering, maturity]


def test_notes_report_thermal_times():
    scenario = make_crop_scenario(
        planting={"flowering": "2001-07-09", "maturity": "2001-09-07"}, **STEADY
    )
    assert parse_thermal_times(scenario) == pytest.approx([10 * 69.5, 10 * 59.5], abs=1)


def test_maturity_date_preserves_thermal_time_ratio():
    scenario = make_crop_scenario(planting={"maturity": "2001-09-07"})
    before, after = parse_thermal_times(scenario)
    assert before / after == pytest.approx(695 / 800, rel=1 / 60)  # but for one day
    assert find_stage_date(run_crop(scenario), 2) == "2001-09-07"


def test_annual_dates_hold_in_median_year():
    planting = {"crop": "maize", "start": "05-01", "end": "11-15", "flowering": "07-20"}
    dates = pd.date_range("2001-01-01", "2003-12-31")
    warmer = np.array([-4.0, 0.0, 1.5])[dates.year - 2001]
    scenario = make_scenario(
        {"end": "2003-12-31", "rotation": [planting]},
        **STEADY | {"min_temperature": 12 + warmer, "max_temperature": 20 + warmer},
    )
    flowered = run_crop(scenario).query("development_stage >= 1").index
    days = flowered.to_series().groupby(flowered.year).first().dt.day_of_year
    assert days.median() == pd.Timestamp("2001-07-20").day_of_year
    assert (np.diff(days) < -8).all()


def test_unreachable_date_is_rejected():
    tropical = {"min_temperature": 22.0, "max_temperature": 30.0, "vapour_pressure": 2.0}
    scenario = make_crop_scenario("winter-wheat", planting={"flowering": "2002-02-01"}, **tropical)
    with pytest.raises(InputError, match=r"cannot reach flowering on 2002-02-01.*needs cold"):
        scenario.create_component(Role.CROP)


def test_unordered_dates_are_rejected():
    with pytest.raises(InputError, match=r"maturity \(2001-07-01\) must come after flowering"):
        make_crop_scenario(planting={"flowering": "2001-07-20", "maturity": "2001-07-01"})


def test_unordered_seed_stages_are_rejected():
    with pytest.raises(InputError, match=r"first_seed_stage \(1.5\) must lie below"):
        make_crop_scenario(table={"wofost": {"partitioning": {"first_seed_stage": 1.5}}})


def test_density_scales_initial_biomass():
    assert run_crop(
        make_crop_scenario(planting={"density": 4})
    ).biomass_planted.sum() == pytest.approx(50 * 4 / 8)


def test_seedling_age_raises_initial_biomass_and_stage():
    warm = {"min_temperature": 25.0, "max_temperature": 35.0, "vapour_pressure": 2.0}
    planting = {"density": 75, "seedling_age": 20}
    first = run_crop(make_crop_scenario("rice", planting=planting, **warm)).loc["2001-05-01"]
    assert first.dawn_development_stage == pytest.approx(0.6 * 20 * 24 / 1420)
    assert first.biomass_planted == pytest.approx(10 * np.exp(0.75 * 0.008 * 20 * 22))
