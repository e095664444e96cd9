"""Forecasts and assimilation. benchmarks/twin_experiments.py has the full twin experiments."""

import datetime
import shutil

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import agrofmu
from agrofmu.cli import app
from agrofmu.packaged import EXAMPLES
from agrofmu.studies.assimilation.kalman import draw_scores, update_ensemble
from agrofmu.studies.assimilation.samples import read_samples
from agrofmu.studies.forecast.supplied import read_supplied_weather
from agrofmu.studies.quantiles import estimate_quantiles

SCENARIO = EXAMPLES / "maize-slurry" / "scenario.toml"
SEASON = {"start": "1996-05-01", "end": "1996-10-10", "management.applications": []}
DATE = "1996-07-01"
GROWTH = "crops.maize.wofost.assimilation.max_rate"


@pytest.fixture(scope="module")
def field():
    return agrofmu.load(SCENARIO, values=SEASON)


@pytest.mark.parametrize("year_count", [5, 9, 30])
@pytest.mark.parametrize("distribution", ["normal", "gumbel", "uniform"])
def test_interval_coverage(year_count, distribution):
    truth, *sample = getattr(np.random.default_rng(0), distribution)(size=(year_count + 1, 4000))
    low, high = estimate_quantiles(sample, [0.05, 0.95])
    assert np.mean((low <= truth) & (truth <= high)) == pytest.approx(0.9, abs=0.05)


@pytest.mark.parametrize("member_spread", [0, 1, 10])
def test_interval_coverage_with_shared_years(member_spread):
    generator, years = np.random.default_rng(0), [9, *np.arange(45) % 9]
    effects = generator.normal(size=(10, 4000))[years]
    truth, *sample = effects + member_spread * generator.normal(size=effects.shape)
    low, high = estimate_quantiles(sample, [0.05, 0.95], years[1:])
    assert np.mean((low <= truth) & (truth <= high)) == pytest.approx(0.9, abs=0.05)


def test_member_equals_run_on_edited_weather(field):
    climate = {"weather.reference_period": ["1993-01-01", "1995-12-31"]}  # which the edit spares
    forecast = agrofmu.run_forecast(field.with_values(climate), DATE, workers=0)
    edited = field.weather.daily.copy()
    edited.loc[DATE:"1996-10-10"] = edited.loc["1994-07-01":"1994-10-10"].to_numpy()
    scenario = agrofmu.load(SCENARIO, values=SEASON | climate, weather=edited)
    run = agrofmu.run(scenario, in_process=True)

    assert forecast.seasons["weather_year"].tolist() == [1993, 1994, 1995]  # none of the later
    assert forecast.seasons["yield"][1] == run.seasons["yield"][0]
    past = forecast.daily_quantiles.query("date < @DATE")
    assert past["p05"].to_numpy() == pytest.approx(past["p95"].to_numpy())
    assert forecast.quantiles["p95"][1] <= datetime.date(1996, 10, 5)  # the season's last day


def test_true_weather_reproduces_run(field):
    future = field.weather.daily[DATE:"1996-10-31"]
    forecast = agrofmu.run_forecast(field, DATE, weather=future, workers=0)
    expected = agrofmu.run(field, in_process=True).seasons
    pd.testing.assert_frame_equal(forecast.seasons[expected.columns], expected)


def test_members_cycle_and_levels_cross(field):
    members = [{"fertility.active_share": 0.1}, {"fertility.active_share": 0.3}]
    short = field.with_values({"end": "1996-07-03"})
    vary = {"use.nitrogen": ["soil-n", "unlimited"]}
    forecast = agrofmu.run_forecast(short, DATE, members=members, vary=vary, workers=0)
    assert forecast.members["fertility.active_share"].tolist() == [0.1, 0.3, 0.1] * 2
    assert forecast.members["use.nitrogen"].tolist() == ["soil-n"] * 3 + ["unlimited"] * 3
    assert any("still stands on 1996-07-03" in warning for warning in forecast.warnings)


def test_command_continues_weather_that_ends_today(tmp_path):
    shutil.copy(SCENARIO, tmp_path)
    lines = (SCENARIO.parent / "weather.csv").read_text().splitlines(keepends=True)
    past = [line for line in lines[2:] if line < DATE and not line.startswith("1994-08-0")]
    (tmp_path / "weather.csv").write_text("".join(lines[:2] + past))
    (tmp_path / "week.csv").write_text(
        "member;date;tmin;tmax;rain\ndry;1996-07-01;9,5;20;0\nwet;1996-07-01;9,5;20;12,5\n"
    )
    arguments = ["forecast", tmp_path / "scenario.toml", "--date", DATE, "--out", tmp_path / "out"]
    arguments += ["--weather", tmp_path / "week.csv", "--workers", "0", "--no-report"]
    arguments += ["--set", "start=1996-05-01", "--set", "end=1996-10-10"]
    outcome = CliRunner().invoke(app, list(map(str, arguments)))

    assert outcome.exit_code == 0, outcome.output
    assert "the weather of 1994 has gaps" in outcome.stdout
    seasons = pd.read_csv(tmp_path / "out" / "seasons.csv")
    assert seasons[["weather_year", "weather_member"]].to_numpy().tolist() == [
        [1993, "dry"],
        [1995, "wet"],
    ]


@pytest.mark.parametrize(
    ("date", "weather", "message"),
    [
        ("1996-11-01", (), "nothing to forecast"),
        ("1992-01-01", (), "add earlier weather"),
        (DATE, pd.DataFrame({"date": ["1996-07-02"], "tmin": 9, "tmax": 20, "rain": 0}), DATE),
    ],
)
def test_invalid_forecast_rejected(field, date, weather, message):
    with pytest.raises(agrofmu.InputError, match=message):
        agrofmu.run_forecast(field, date, weather=weather, workers=0)


def test_scores_are_uncorrelated():
    generator = np.random.default_rng(0)
    existing = generator.normal(size=(20, 1))
    scores = draw_scores(existing, 5, generator)
    assert np.corrcoef(np.hstack([existing, scores]).T) == pytest.approx(np.eye(6))
    assert np.mean(scores**2, axis=0) == pytest.approx(np.ones(5))


def test_update_equals_kalman_filter():
    generator = np.random.default_rng(0)
    states = generator.normal(size=(12, 3)) @ generator.normal(size=(3, 3))
    operator, observed, errors = np.array([[1, 1, 0], [0, 0, 2]]), [1.0, -2.0], np.array([0.5, 2])
    mean, covariance = states.mean(axis=0), np.cov(states.T)
    total = operator @ covariance @ operator.T + np.diag(errors**2)
    gain = covariance @ operator.T @ np.linalg.inv(total)

    updated, _ = update_ensemble(states, states @ operator.T, observed, errors)
    assert updated.mean(axis=0) == pytest.approx(mean + gain @ (observed - operator @ mean))
    assert np.cov(updated.T) == pytest.approx(covariance - gain @ operator @ covariance)


def test_assimilation_reduces_twin_error(field):
    field = field.with_values({"use.nitrogen": "unlimited"})
    slow = [[stage, 0.7 * rate] for stage, rate in field[GROWTH]]
    truth = agrofmu.run(field.with_values({GROWTH: slow}), in_process=True)
    leaves = truth["leaf_area_index"]["1996-07-19"]
    samples = pd.DataFrame(
        {"date": ["1996-07-20"], "leaf_area_index": leaves, "leaf_area_index_error": 0.02}
    )
    options = {"weather": field.weather.daily, "parameters": {GROWTH: "60%:140%"}, "workers": 0}
    forecast = agrofmu.run_forecast(field, "1996-07-20", observations=samples, **options)

    initial_error = agrofmu.run(field, in_process=True).seasons["yield"] - truth.seasons["yield"]
    error = forecast.seasons["yield"].mean() - truth.seasons["yield"][0]
    assert abs(error) < 2 / 3 * abs(initial_error[0])
    assert forecast.members["biomass_correction"].abs().min() > 0


def test_mineral_n_sample_corrects_depleted_soil(field):
    values = {"soil.initial_nitrate": 3, "soil.initial_ammonium": 1, "management.dose_factor": 0}
    start = field.field.period.start
    date = start + datetime.timedelta(1)
    field = field.with_values(values | {"end": date})
    samples = pd.DataFrame({"date": [date], "mineral_n_0_90cm": 45})
    forecast = agrofmu.run_forecast(field, date, observations=samples, workers=0)
    [row] = forecast.assimilation.to_dict("records")
    assert row["forecast"] < 10
    assert 45 - row["analysis"] < row["analysis"] - row["forecast"]


def test_soil_corrections_reach_run(field, tmp_path):
    field = field.with_values({"end": "1996-05-06"})
    samples = pd.DataFrame(
        {
            "date": ["1996-05-05", "1996-05-06"],
            "water_content_20cm": [0.2, None],
            "water_content_20cm_error": [0.001, None],
            "Mineral_N_0-100cm (kg/ha)": [42, 30],
            "mineral_n_0-100cm_error": [0.1, None],
        }
    )
    forecast = agrofmu.run_forecast(
        field, "1996-05-05", observations=samples, parameters={}, workers=0
    )
    forecast.save(tmp_path)

    corrections = {name: value for _, name, value in forecast.analysis.members[0].variant[1]}
    assert corrections["soil_nitrate"] + corrections["soil_ammonium"] == pytest.approx(42, abs=0.5)
    assert forecast.assimilation["analysis"].tolist() == pytest.approx([0.2, 42], rel=0.01)
    stocks = agrofmu.run(field, in_process=True).daily.loc["1996-05-04"]
    added = 42 - stocks["soil_nitrate"] - stocks["soil_ammonium"]
    assert forecast.members["soil_n_correction"].mean() == pytest.approx(added, abs=0.1)
    assert (forecast.members["water_correction"] < 0).all()
    assert "1 of 3 observations are after 1996-05-05" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"water_content_30cm": 25}, "must be from 0 to 1 m3/m3"),
        ({"mineral_n_0_30cm (mg/kg)": 9}, "convert it to kg/ha"),
        ({"mineral_n_60_30cm": 9}, "depths must increase"),
        ({"soil_nitrate": 9}, "cannot be assimilated"),
        ({"leaf_area_index": 2, "leaf_area_index_error": 0}, "must be above 0"),
        ({"leaf_area_index": 2, "water_content_5cm_error": 0.1}, "needs observations"),
    ],
)
def test_invalid_samples_rejected(field, columns, message):
    with pytest.raises(agrofmu.InputError, match=message):
        read_samples(pd.DataFrame({"date": [DATE], **columns}), field)


def test_sample_headers_may_be_words(field):
    columns = {"Date": [DATE], "Mineral N 0-60 cm": 80, "Mineral N 0-60 cm Error": 7}
    (sample,) = read_samples(pd.DataFrame(columns), field)
    assert (sample.depths, sample.value, sample.error) == ((0, 60), 80, 7)


def test_member_name_ignores_unicode_form(tmp_path):
    rows = "\u00e9,1996-07-01,20,10,21,0\ne\u0301,1996-07-02,18,11,22,3\n"
    header = "member,date,radiation,min_temperature,max_temperature,rain\n"
    (tmp_path / "forecast.csv").write_text(header + rows, encoding="utf-8")
    (member,) = read_supplied_weather(tmp_path / "forecast.csv", datetime.date(1996, 7, 1))
    assert member.days["rain"] == [0, 3]
