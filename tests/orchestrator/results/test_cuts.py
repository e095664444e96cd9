"""Grass in whole runs: its cuts and seasons, and the management that follows them."""

import pandas as pd
import pytest

import agrofmu
from agrofmu.footprint.inputs.from_run import read_run
from agrofmu.results.report import render_report
from agrofmu.results.saved import SavedResult
from fields import make_scenario

DAY = pd.Timedelta(days=1)
PERMANENT = {"crop": "grass", "start": "01-01", "end": "12-31"}
LEY = {"crop": "grass", "start": "2001-01-01", "end": "2003-03-31"}
PLAN = {"uses": ["mowing", "grazing"], "dates": ["05-10", "07-01"]}


def run_rotation(rotation, options=PLAN, start="2001-01-01", end="2002-12-31", **management):
    values = {"rotation": rotation, "crops": {"grass": {"grass": options}}}
    values |= {"start": start, "end": end}
    values |= {"use": {"hydrology": "cascade", "nitrogen": "unlimited"}, "management": management}
    return agrofmu.run(make_scenario(values), in_process=True)


def list_event_dates(result, name):
    return list(result.daily.index[result.daily[name] > 0].strftime("%Y-%m-%d"))


def test_cuts_sum_to_yield():
    result = run_rotation([PERMANENT])
    cuts, seasons = result.cuts, result.seasons
    assert list(cuts.use) == ["mown", "grazed"] * 2
    assert list(zip(cuts.season, cuts.cut, strict=True)) == [(1, 1), (1, 2), (2, 1), (2, 2)]
    assert list(cuts.end - cuts.start) == [0 * DAY, 3 * DAY] * 2
    assert cuts.herbage[1] == pytest.approx(21.25 * 16 * 4)
    totals = cuts.groupby("season")[["herbage", "herbage_n"]].sum().to_numpy()
    assert seasons[["yield", "grain_n"]].to_numpy() == pytest.approx(totals)
    assert list(seasons.ended) == ["carried on"] * 2
    assert seasons.flowering.isna().all()


def test_cuts_are_saved_and_reported(tmp_path):
    result = run_rotation([PERMANENT])
    result.save(tmp_path, report=False)
    pd.testing.assert_frame_equal(SavedResult(tmp_path).cuts, result.cuts)
    assert "Cuts and grazings" in render_report(result)


def test_interrupted_grazing_is_listed():
    result = run_rotation([LEY], end="2001-07-02")
    last = result.cuts.iloc[-1]
    assert pd.isna(last.cut)
    assert last.herbage == pytest.approx(21.25 * 16 * 2)
    assert list(result.seasons.ended) == ["still standing"]
    (crop,) = read_run(result, {}).crops
    assert crop.dry_yield == pytest.approx(result.cuts.herbage.sum() / 1000)


@pytest.mark.parametrize("planting", [PERMANENT, LEY])
def test_dose_follows_cut_every_year(planting):
    doses = [{"after_cut": cut, "material": "urea", "nitrogen": 10 * cut} for cut in (1, 2, 3)]
    result = run_rotation([planting], applications=doses)
    assert list_event_dates(result, "n_applied") == [
        f"{year}-{day}" for year in (2001, 2002) for day in ("05-11", "07-05")
    ]
    applied = [(dose.material, dose.nitrogen) for dose in read_run(result, {}).doses]
    assert applied == [("urea", pytest.approx(10)), ("urea", pytest.approx(20))] * 2
    assert result.warnings == [
        "management.applications[3]: never carried out, since the field had no cut 3 in any year."
    ]


def test_sward_is_ploughed_once():
    years = [LEY | {"end": "2001-12-31"}, LEY | {"start": "2002-01-01", "end": "2002-03-31"}]
    maize = {"crop": "maize", "start": "2002-05-10", "end": "2002-10-15"}
    tillage = [{"crop": "grass", "days_after_harvest": 2, "depth": 25}]
    result = run_rotation([*years, maize], tillage=tillage)
    assert list(result.seasons.ended[:2]) == ["carried on", "ploughed in"]
    assert list_event_dates(result, "tillage_depth") == ["2002-04-02"]
    assert result.seasons["yield"][2] > 0
    assert list(result.cuts.season) == [1, 1]


def test_permanent_grass_allows_any_start_date():
    dose = {"crop": "grass", "date": "06-01", "material": "urea", "nitrogen": 40}
    result = run_rotation([PERMANENT], start="2001-04-01", end="2001-12-31", applications=[dose])
    assert list(result.cuts.use) == ["mown", "grazed"]
    assert list(result.seasons.ended) == ["carried on"]
    assert not any("left out" in note for note in result.scenario.notes)
    assert [dose.material for dose in read_run(result, {}).doses] == ["urea"]


def test_permanent_grass_covers_leap_day():
    sward = PERMANENT | {"start": "03-01", "end": "02-28"}
    result = run_rotation([sward], start="2000-01-01", end="2000-03-31")
    assert (result.daily.leaf_area_index > 0).all()
    assert "carried on" in result.seasons.ended[0]


def test_year_without_cut_warns():
    result = run_rotation([PERMANENT], {"dates": ["2001-05-10", "2020-05-10"]})
    assert "The grass is neither mown nor grazed in 2002." in result.warnings[0]


def test_empty_cut_table_is_not_saved(tmp_path):
    result = run_rotation([LEY], end="2001-01-10")
    result.save(tmp_path, report=False)
    assert not (tmp_path / "cuts.csv").exists()
    assert result.cuts.empty
    assert list(SavedResult(tmp_path).cuts) == list(result.cuts)
