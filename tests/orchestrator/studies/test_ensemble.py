import base64
import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray

import agrofmu
from agrofmu import InputError
from agrofmu.packaged import EXAMPLES
from agrofmu.studies.ensemble.journal import open_journal
from formula_field import RUNS, A, B, create_formula_scenario

DAYS = 105  # of the season


@pytest.fixture
def scenario(toys):
    return create_formula_scenario()


def run_ensemble(scenario, members=None, **options):
    return agrofmu.ensemble(scenario, members, **{"workers": 0, "report": False} | options)


def test_members_receive_their_values(scenario):
    outcome = run_ensemble(scenario, vary={A: [1, 2], B: [1, 3]})
    assert list(outcome.seasons.columns[:4]) == ["member", A, B, "season"]
    assert list(outcome.seasons["member"]) == [1, 2, 3, 4]
    assert list(outcome.seasons["nitrate_leaching"]) == [DAYS, 9 * DAYS, 2 * DAYS, 18 * DAYS]
    assert outcome.seasons["harvest"][0] == pd.Timestamp("2001-08-13")
    assert outcome.failures.empty


def test_failed_members_do_not_stop_others(scenario, tmp_path):
    members = [{A: -99}, {A: 1}, {A: 6, "nitrogen.formula.fails_above": 5}, {"weather.file": "no"}]
    outcome = run_ensemble(scenario, members, out=tmp_path)
    failures = pd.read_csv(tmp_path / "failures.csv")
    assert list(outcome.seasons["member"]) == [2]
    assert list(failures["member"]) == list(outcome.failures["member"]) == [1, 3, 4]
    causes = ("must be at least -10", "a is too large", "no such file")
    assert all(cause in error for cause, error in zip(causes, failures["error"], strict=True))
    assert json.loads((tmp_path / "ensemble.json").read_text())["failed"] == 3


@pytest.mark.parametrize(
    ("members", "options", "message"),
    [
        ([{A: 1}, {"management.dose_facter": 1}], {}, "did you mean dose_factor"),
        ([{"soil.horizons[3].n": n} for n in (2, 3)], {}, "a position from 1 to 1"),
        ([{A: 1}], {"daily": ["soil_nitrat"]}, "did you mean soil_nitrate"),
        ([{A: 1}], {"workers": -1}, "from 0 to 256"),
        ([{A: 1}], {"scheduler": "tcp://127.0.0.1:1"}, "not both"),
        (None, {}, "needs members"),
    ],
)
def test_invalid_study_is_rejected_before_running(scenario, members, options, message):
    with pytest.raises(InputError, match=message):
        run_ensemble(scenario, members, **options)
    assert not RUNS


def test_study_resumes_with_truncated_table(scenario, tmp_path):
    def stop(done):
        if done == 3:
            raise KeyboardInterrupt

    vary = {A: range(6)}
    with pytest.raises(KeyboardInterrupt):
        run_ensemble(scenario, vary=vary, out=tmp_path / "stopped", on_progress=stop)
    seasons = tmp_path / "stopped" / "seasons.csv"
    assert list(pd.read_csv(seasons)["member"]) == [1, 2, 3]
    assert not (tmp_path / "stopped" / "ensemble.json").exists()
    seasons.write_bytes(seasons.read_bytes()[:-40])

    assert run_ensemble(scenario, vary=vary, out=tmp_path / "stopped").resumed == 3
    assert list(range(6)) == RUNS
    run_ensemble(scenario, vary=vary, out=tmp_path / "whole")
    assert seasons.read_bytes() == (tmp_path / "whole" / "seasons.csv").read_bytes()


def test_only_changed_members_rerun(scenario, tmp_path):
    run_ensemble(scenario, vary={A: [1, 2]}, out=tmp_path)
    outcome = run_ensemble(scenario, vary={A: [3, 2]}, out=tmp_path)
    assert RUNS == [1, 2, 3]
    assert list(outcome.seasons["nitrate_leaching"]) == [12 * DAYS, 8 * DAYS]
    outcome = run_ensemble(scenario.with_values({B: 1}), vary={A: [3, 2]}, out=tmp_path)
    assert list(outcome.seasons["nitrate_leaching"]) == [3 * DAYS, 2 * DAYS]


def test_members_override_weather_and_models(tmp_path):
    directory = shutil.copytree(EXAMPLES / "maize-slurry", tmp_path / "field")
    scenario = agrofmu.load(directory / "scenario.toml").with_values({"end": "1993-12-31"})
    weather = pd.read_csv(directory / "weather.csv", comment="#").head(365)
    rain = next(name for name in weather if name.startswith("rain"))
    members = [{"weather.file": "dry.csv"}, {"use.nitrogen": "unlimited"}]
    for factor, resumed in ((0.5, 0), (0.25, 1)):  # an edited file counts as another input
        weather.assign(**{rain: factor * weather[rain]}).to_csv(directory / "dry.csv", index=False)
        outcome = run_ensemble(scenario, members, out=tmp_path / "out")
        assert outcome.resumed == resumed
        alone = [agrofmu.run(scenario.with_values(changes), in_process=True) for changes in members]
        for name in ("yield", "rain"):
            expected = [result.seasons[name][0] for result in alone]
            assert list(outcome.seasons[name]) == pytest.approx(expected, rel=1e-11)


def test_ignored_member_input_is_noted(scenario):
    late = {"management.irrigations": [{"date": "2009-06-01", "amount": 10}]}
    (note,) = run_ensemble(scenario, [{}, late, late | {A: 2}]).notes
    assert note.startswith("first in member 2: management.irrigations: 1 of 1 fall outside")


def test_daily_values_open_in_xarray(scenario, tmp_path):
    members = [{"member": "long", A: 1}, {"member": "short", "start": "2001-08-01"}, {A: -99}]
    run_ensemble(scenario, members, out=tmp_path, daily=["nitrate_leaching", "water_content[1]"])
    with xarray.open_dataset(tmp_path / "daily.nc") as daily:
        leaching = daily["nitrate_leaching"]
        assert leaching.attrs["units"] == "kg/ha/d"
        assert list(leaching.count("date")) == [107, 15, 0]
        assert leaching.sel(member="short", date="2001-08-01") == 4
        np.testing.assert_equal(daily[A].to_numpy(), [1, np.nan, -99])
    in_memory = run_ensemble(scenario, vary={A: [5]}, daily=["soil_ammonium"])
    assert in_memory.daily["soil_ammonium"].sel(member=1).max() == 11


def test_foreign_files_and_locked_journal_are_preserved(scenario, tmp_path):
    (tmp_path / "seasons.csv").write_text("mine")
    with pytest.raises(InputError, match="was not written by agrofmu"):
        run_ensemble(scenario, [{}], out=tmp_path)
    assert (tmp_path / "seasons.csv").read_text() == "mine"
    (tmp_path / "seasons.csv").unlink()
    journal = tmp_path / "journal.sqlite"
    with open_journal(journal), pytest.raises(InputError, match="another study is writing"):
        run_ensemble(scenario, [{}], out=tmp_path)
    journal.write_bytes(b"torn" * 4 + journal.read_bytes()[16:])  # its schema still identifies it
    with pytest.raises(InputError, match="damaged; delete it"):
        run_ensemble(scenario, [{}], out=tmp_path)


def test_report_compares_models_and_escapes_text(scenario, tmp_path):
    members = [{"member": "=<b>", "site.latitude": 99}, {"member": "@good"}]
    vary = {"use.nitrogen": ["formula", "toy"], A: [1, 3]}
    outcome = run_ensemble(scenario, members, vary=vary, out=tmp_path, report=True)
    html = (tmp_path / "report.html").read_text()
    assert "=&lt;b&gt;-1" in html
    assert "Responses" in html
    assert ">formula</text>" in base64.b64decode(re.findall('base64,(.*?)"', html)[-1]).decode()
    assert f">{8 * DAYS - 0.1 * DAYS:.0f}<" in html  # between the two models' leaching
    assert "'@good-1" in (tmp_path / "seasons.csv").read_text()
    assert outcome.seasons["member"][0] == "@good-1"


@pytest.mark.parametrize("values", [{"rotation": []}, {"nitrogen.formula.fails_above": -1}])
def test_report_without_seasons(toys, tmp_path, values):
    run_ensemble(create_formula_scenario(values), vary={A: [1, 2]}, out=tmp_path, report=True)
    assert "no seasons to show" in (tmp_path / "report.html").read_text()
