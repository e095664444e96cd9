"""Tests of the sward on a synthetic soil. `run_crop` checks its balances."""

import numpy as np
import pandas as pd
import pytest

from agrofmu import InputError
from crop_runs import make_crop_scenario, run_crop

YEAR = {"start": "01-01", "end": "12-31"}
GRAZED = {"uses": ["grazing"], "dates": ["05-20"]}


def make_sward_scenario(options=None, planting=YEAR, **values):
    return make_crop_scenario("grass", {"grass": options or {}}, planting=planting, values=values)


def find_days(daily, name):
    return list(daily.index[daily[name] > 0].strftime("%m-%d"))


def test_growth_starts_at_temperature_sum():
    daily = run_crop(make_sward_scenario(), min_temperature=4.0, max_temperature=12.0)
    assert find_days(daily, "biomass_growth")[0] == "01-25"


def test_growth_starts_after_consecutive_warm_days():
    spring = {"temperature_sum": 0, "warm_days": 3}
    soil = pd.Series(2.0, pd.date_range("2001-01-01", "2001-12-31"))
    soil["2001-03-01":"2001-03-02"] = soil["2001-04-01":"2001-04-03"] = 9.0
    daily = run_crop(make_sward_scenario({"spring": spring}), soil_temperature=soil.to_numpy())
    assert find_days(daily, "biomass_growth")[0] == "04-03"


def test_dated_cut_yield_loss_and_delay():
    mowing = {"stubble": 900, "loss": 0.1, "regrowth_delay": 3}
    daily = run_crop(make_sward_scenario({"dates": ["05-10", "2001-07-01"], "mowing": mowing}))
    assert find_days(daily, "herbage_mown") == ["05-10", "07-01"]
    previous, day = daily.loc["2001-05-09"], daily.loc["2001-05-10"]
    cut = previous.aboveground_biomass - 900
    assert (day.herbage_mown, day.herbage_lost) == pytest.approx((0.9 * cut, 0.1 * cut))
    assert day.aboveground_biomass == pytest.approx(900)
    assert find_days(daily["2001-05-10":], "biomass_growth")[0] == "05-13"


def test_threshold_triggers_cut():
    daily = run_crop(
        make_sward_scenario({"mowing": {"threshold": 3500, "max_interval": 366}, "last_day": 366})
    )
    is_due = daily.dawn_aboveground_biomass > 3500
    assert is_due.sum() > 3
    assert (is_due == (daily.herbage_mown > 0)).all()
    assert list(daily.cut[is_due]) == list(range(1, is_due.sum() + 1))


def test_max_interval_triggers_cut():
    mowing = {"threshold": 50_000, "max_interval": 59, "regrowth_delay": 0}
    daily = run_crop(make_sward_scenario({"mowing": mowing, "first_due_day": 152}))
    assert find_days(daily, "cut") == ["06-01", "07-31", "09-29"]


def test_grazing_intake_and_excretion():
    herd = {"livestock": 10, "days": 3, "intake": 15, "spoilage": 2}
    daily = run_crop(
        make_sward_scenario(
            GRAZED | {"grazing": herd | {"dung_share": 0.25, "excreted_share": 0.8}}
        )
    )
    assert find_days(daily, "herbage_grazed") == ["05-20", "05-21", "05-22"]
    total = daily.sum(numeric_only=True)
    assert (total.herbage_grazed, total.herbage_lost) == pytest.approx((450, 60))
    assert total.biomass_harvested == pytest.approx(0.75 * 450)
    fractions = (total.excreted_n / total.herbage_n, total.n_harvested / total.herbage_n)
    assert fractions == pytest.approx((0.8, 0.2))


def test_topping_follows_grazing():
    herd = {"livestock": 50, "days": 60, "residual": 1500, "topping_stubble": 1000}
    daily = run_crop(
        make_sward_scenario(GRAZED | {"uses": ["grazing-and-topping"], "grazing": herd})
    )
    (end,) = daily.index[daily.cut > 0]
    assert 1500 < daily.dawn_aboveground_biomass[end] < 1500 + 50 * (16 + 4)
    assert daily.aboveground_biomass[end] == pytest.approx(1000, rel=1e-9)


def test_grazing_stops_at_residual():
    herd = {"livestock": 50, "days": 60, "residual": 1500}
    daily = run_crop(make_sward_scenario(GRAZED | {"grazing": herd}))
    (last_day,) = daily[daily.cut > 0].itertuples()
    assert 0 < last_day.herbage_grazed < 50 * 16
    assert last_day.herbage_lost == pytest.approx(last_day.herbage_grazed * 4 / 16)
    assert last_day.aboveground_biomass == pytest.approx(1500, rel=0.02)  # less a day's litter


def test_grazing_accepts_fractional_days():
    daily = run_crop(
        make_sward_scenario(GRAZED | {"grazing": {"livestock": 10, "days": 2.5, "intake": 15}})
    )
    assert list(daily.herbage_grazed["2001-05-20":"2001-05-23"]) == [150, 150, 75, 0]


def test_grazing_skips_shoot_below_residual():
    herd = {"residual": 50_000, "topping_stubble": 50_000}
    daily = run_crop(
        make_sward_scenario(GRAZED | {"uses": ["grazing-and-topping"], "grazing": herd})
    )
    assert find_days(daily, "cut") == ["05-20"]
    assert daily.herbage_grazed.sum() == daily.herbage_lost.sum() == 0


@pytest.mark.parametrize(("pressure_head", "loss_fraction"), [(-100, 0), (-30, 0.05), (-10, 0.1)])
def test_treading_loss_follows_pressure_head(pressure_head, loss_fraction):
    herd = {"livestock": 10, "days": 1, "intake": 15, "spoilage": 2, "loss": [[-50, 0], [-10, 0.1]]}
    options = GRAZED | {"grazing": herd, "senescence": {"litter_fall": 0}}
    day = run_crop(make_sward_scenario(options), pressure_head=pressure_head).loc["2001-05-20"]
    shoot_before_grazing = day.aboveground_biomass + day.herbage_grazed + day.herbage_lost
    assert day.herbage_lost == pytest.approx(10 * 2 + loss_fraction * shoot_before_grazing)


def test_shoot_n_follows_dilution_curve():
    daily = run_crop(make_sward_scenario({"nitrogen": {"luxury": 1, "max_uptake_rate": 100}})).loc[
        "2001-04-25"
    ]
    shoot = daily.leaf_biomass + daily.stem_biomass
    assert shoot > 1500
    dead_n = 0.012 * (daily.aboveground_biomass - shoot)
    assert (daily.shoot_n - dead_n) / shoot == pytest.approx(0.048 * (shoot / 1000) ** -0.32)


@pytest.fixture(scope="module")
def totals_by_n_supply():
    return [
        run_crop(make_sward_scenario(), n_limit).sum(numeric_only=True) for n_limit in (np.inf, 0.5)
    ]


def test_n_stress_reduces_shoot_more_than_root_growth(totals_by_n_supply):
    high, low = totals_by_n_supply
    assert low.herbage_mown < 0.5 * high.herbage_mown
    assert low.root_residue / low.herbage_mown > 1.2 * high.root_residue / high.herbage_mown
    assert 0.012 < low.herbage_n / low.herbage_mown < high.herbage_n / high.herbage_mown


def test_clover_fixation_reduces_n_stress(totals_by_n_supply):
    high, low = totals_by_n_supply
    clover = run_crop(make_sward_scenario({"nitrogen": {"fixation": 0.015}}), 0.5).sum(
        numeric_only=True
    )
    assert low.herbage_mown * 1.3 < clover.herbage_mown < high.herbage_mown


def test_annual_seasons_equal_ley_until_ploughing():
    yearly = run_crop(make_sward_scenario(end="2002-12-31"))
    ley = run_crop(
        make_sward_scenario(planting={"start": "2001-01-01", "end": "2002-12-31"}, end="2002-12-31")
    )
    pd.testing.assert_series_equal(yearly.herbage_mown, ley.herbage_mown)
    residues = ["leaf_residue_n", "stem_residue_n", "root_residue_n"]
    ploughed = (ley[residues] - yearly[residues]).sum(axis=1)
    assert ploughed.iloc[-1] == pytest.approx(yearly.standing_n.iloc[-1])
    assert ley.standing_n.iloc[-1] == 0 < yearly.standing_n.iloc[-1]


def test_southern_year_starts_in_july():
    daily = run_crop(make_sward_scenario(site={"latitude": -40}, end="2002-12-31"))[
        "2001-07-01":"2002-06-30"
    ]
    cuts = daily.cut[daily.cut > 0]
    assert list(cuts) == list(range(1, len(cuts) + 1))
    assert cuts.index[0].month in (10, 11)


def test_sward_recovers_from_drought():
    dates = pd.date_range("2001-01-01", "2002-12-31")
    water = np.where((dates >= "2001-05-01") & (dates < "2001-09-01"), 0.0, 1.0)
    scenario = make_sward_scenario({"dates": ["05-20"]}, end="2002-12-31")
    dry, moist = (run_crop(scenario, transpiration_ratio=ratio) for ratio in (water, 1.0))
    assert dry.leaf_biomass["2001-08-31"] < 0.01 * moist.leaf_biomass["2001-08-31"]
    assert dry.herbage_mown["2002"].sum() > 0.7 * moist.herbage_mown["2002"].sum()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"uses": []}, "at least one use"),
        ({"uses": ["cutting"]}, "mowing"),
        ({"mowing": {"late_day": 280}}, "both late_day and late_threshold"),
        ({"grazing": {"excreted_share": 80}}, "excreted_share"),
    ],
)
def test_invalid_options_are_rejected(options, message):
    with pytest.raises(InputError, match=message):
        make_sward_scenario(options)
