"""The dates, endings and stresses of seasons in complete runs."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import agrofmu
from agrofmu.footprint.inputs.from_run import read_run
from agrofmu.master.wiring import Wiring
from agrofmu.results import summary
from agrofmu.results.saved import SavedResult
from agrofmu.results.seasons import ADDED_COLUMNS, build_season_table, read_season_rows
from fields import make_scenario

DAY = pd.Timedelta(days=1)
DATES = pd.date_range("2001-01-01", "2001-12-31")
MAIZE = {"crop": "maize", "start": "05-01", "end": "10-31"}
USE = {"hydrology": "cascade", "nitrogen": "unlimited"}


def run_rotation(rotation=(MAIZE,), values=None, **weather):
    values = {"rotation": list(rotation), "use": USE} | (values or {})
    return agrofmu.run(make_scenario(values, **weather), in_process=True)


def make_cold_night(date, temperature):
    return {
        "min_temperature": lambda d: d.min_temperature.mask(d.index == date, temperature),
        "vapour_pressure": lambda d: d.vapour_pressure.mask(d.index == date, 0.3),
    }


def list_event_dates(result, name):
    return list(result.daily.index[result.daily[name] > 0])


@pytest.mark.parametrize(
    ("planting", "last_day", "ended"),
    [
        ({"crop": "potato"}, "12-31", "ripe"),
        ({"end": "07-31"}, "12-31", "unripe"),
        ({"end": "07-31"}, "07-31", "unripe"),
        ({}, "07-31", "still standing"),
        ({"from_sowing": True, "end": "05-03"}, "12-31", "never emerged"),
        ({"window": {"until": "06-30", "rain": 500}}, "06-15", "not sown"),
    ],
)
def test_season_ending(planting, last_day, ended):
    result = run_rotation([MAIZE | planting], {"end": f"2001-{last_day}"})
    assert list(result.seasons.ended) == [ended]
    assert ended in summary.format_text(result)


def test_late_frost_is_not_main_stress():
    frost_date = run_rotation().seasons.maturity[0] - pd.Timedelta(days=3)
    season = run_rotation(**make_cold_night(frost_date, -8)).seasons.iloc[0]
    assert season.ended == "killed"
    assert season.main_stress != "frost"


@pytest.mark.parametrize("model", ["wofost", "sucros", "prescribed"])
def test_frost_killed_crop_becomes_residue(model):
    result = run_rotation(values={"use": {"crop": model}}, **make_cold_night("2001-07-01", -8))
    season, kill_day = result.seasons.iloc[0], result.daily.loc["2001-07-01"]
    assert (season.ended, season.main_stress, season.harvest) == ("killed", "frost", kill_day.name)
    assert season["yield"] == season.biomass_harvested == season.n_harvested == 0
    assert result.daily.n_residues["2001-07-02"] >= kill_day.crop_n > 0
    assert result.warnings == ["The maize was killed by frost on 2001-07-01."]


def test_crop_killed_during_grain_filling_is_harvested():
    season = run_rotation(**make_cold_night("2001-09-15", -4)).seasons.iloc[0]
    assert season.ended == "killed"
    assert season["yield"] > season.storage_organ_yield > 0


@pytest.mark.parametrize(
    ("planting", "date", "temperature"),
    [
        (MAIZE, "2001-05-12", -4),
        (MAIZE | {"crop": "potato"}, "2001-05-20", -4),
        ({"crop": "winter-wheat", "start": "10-01", "end": "08-20"}, "2001-12-28", -26),
        ({"crop": "rapeseed", "start": "09-01", "end": "08-20"}, "2001-12-28", -22),
    ],
)
def test_seedlings_and_winter_crops_survive_frost(planting, date, temperature):
    assert not run_rotation([planting], **make_cold_night(date, temperature)).daily.frost_kill.any()


def test_version_1_ignores_dry_seedbed_and_frost():
    values = {"soil": {"initial_pressure_head": -16_000}}
    weather = {
        "rain": np.where(DATES >= "2001-06-01", 20.0, 0),
        **make_cold_night("2001-07-20", -8),
    }
    sown = [MAIZE | {"from_sowing": True}]
    new, old = (
        run_rotation(sown, values | {"format_version": v}, **weather).seasons for v in (2, 1)
    )
    assert old.emergence[0] < pd.Timestamp("2001-06-01") < new.emergence[0]
    assert old.ended[0] != "killed" == new.ended[0]


@pytest.mark.parametrize(
    ("stress", "values", "rain"),
    [
        ("none", {}, 4.0),
        ("drought", {}, 0.3),
        ("nitrogen", {"use": {"hydrology": "cascade"}}, 6.0),
        ("wetness", {"use": {"nitrogen": "unlimited"}, "bottom": {"kind": "zero-flux"}}, 6.0),
    ],
)
def test_main_stress(stress, values, rain):
    assert run_rotation(values=values, rain=rain).seasons.main_stress[0] == stress


def test_shoot_n_between_grain_and_crop_n():
    season = run_rotation().seasons.iloc[0]
    assert 0 < season.grain_n < season.shoot_n < season.crop_n


SHOWERS = np.where(DATES.isin(pd.to_datetime(["2001-05-05", "2001-05-20", "2001-05-22"])), 15.0, 0)


@pytest.mark.parametrize(
    ("conditions", "start"),
    [
        ({"rain": 10}, "05-06"),
        ({"rain": 25}, "05-23"),
        ({"rain": 25, "rain_days": 2}, "06-10"),
        ({"available_water": 0.4}, "05-06"),
        ({"rain": 10, "soil_temperature": 35}, "06-10"),
    ],
)
def test_sowing_window_determines_start(conditions, start):
    planting = MAIZE | {"from_sowing": True, "window": {"until": "06-10"} | conditions}
    result = run_rotation([planting], {"soil": {"initial_pressure_head": -16_000}}, rain=SHOWERS)
    assert result.seasons.start[0] == pd.Timestamp(f"2001-{start}")


POTATO_THEN_WHEAT = [
    {"crop": "potato", "start": "05-01", "end": "10-31"},
    {"crop": "winter-wheat", "start": "06-01", "end": "12-20", "after_previous": 7},
]


@pytest.mark.parametrize("hydrology", ["cascade"])
def test_after_previous_preserves_first_season(hydrology):
    rules = [{"crop": "potato", "depletion": 15, "amount": 10}]
    values = {"use": USE | {"hydrology": hydrology}, "management": {"irrigation_rules": rules}}
    both, alone = (
        run_rotation(POTATO_THEN_WHEAT, values),
        run_rotation(POTATO_THEN_WHEAT[:1], values),
    )
    harvest = alone.seasons.harvest[0]
    assert both.seasons.start[1] == harvest + 7 * DAY
    assert both.seasons.irrigation[0] > 0 == both.seasons.irrigation[1]
    pd.testing.assert_frame_equal(both.daily[:harvest], alone.daily[:harvest])


def test_operations_follow_their_crop():
    doses = [
        {"crop": "winter-wheat", "days_after_sowing": 10, "nitrogen": 10, "material": "urea"},
        {"crop": "potato", "stage": 1.2, "nitrogen": 20, "material": "calcium-nitrate"},
        {"crop": "potato", "days_after_sowing": -3, "nitrogen": 30, "material": "pig-slurry"},
        {"crop": "winter-wheat", "days_after_sowing": 0, "nitrogen": 40, "material": "urea"},
    ]
    tillage = [{"crop": "potato", "days_after_harvest": 2, "depth": 25}]
    management = {"applications": doses, "tillage": tillage, "dose_factor": 2}
    result = run_rotation(POTATO_THEN_WHEAT, {"management": management})
    daily, (potato, wheat) = result.daily, result.seasons.itertuples()
    expected = {
        potato.start - 3 * DAY: (60, "pig-slurry"),
        (daily.development_stage >= 1.2).idxmax() + DAY: (40, "calcium-nitrate"),
        wheat.start + DAY: (80, "urea"),
        wheat.start + 10 * DAY: (20, "urea"),
    }
    assert list_event_dates(result, "n_applied") == list(expected)
    assert list_event_dates(result, "tillage_depth") == [potato.harvest + 2 * DAY]
    counted = [(round(dose.nitrogen), dose.material) for dose in read_run(result, {}).doses]
    assert counted == list(expected.values())


def test_annual_dose_applies_only_to_its_crop():
    rotation = [MAIZE | {"every": 2}, MAIZE | {"crop": "potato", "every": 2, "first_year": 2002}]
    doses = [
        {"crop": crop, "date": date, "nitrogen": 50, "material": "urea"}
        for crop, date in (("maize", "04-10"), ("potato", "06-01"))
    ]
    result = run_rotation(rotation, {"end": "2003-12-31", "management": {"applications": doses}})
    dates = [str(date.date()) for date in list_event_dates(result, "n_applied")]
    assert dates == ["2001-04-10", "2002-06-01", "2003-04-10"]


def test_killed_crop_gets_no_doses():
    dose = {"days_after_sowing": 70, "nitrogen": 50, "material": "urea"}
    result = run_rotation(
        values={"management": {"applications": [dose]}}, **make_cold_night("2001-07-01", -8)
    )
    assert not result.daily.n_applied.any()


def test_table_without_added_columns_opens(tmp_path):
    result = run_rotation()
    result.save(tmp_path, report=False)
    assert SavedResult(tmp_path).seasons.ended[0] == result.seasons.ended[0]
    table = pd.read_csv(tmp_path / "seasons.csv").drop(columns=list(ADDED_COLUMNS))
    table.to_csv(tmp_path / "seasons.csv", index=False)
    seasons = SavedResult(tmp_path).seasons
    assert seasons.dtypes.equals(result.seasons.dtypes)
    assert seasons[list(ADDED_COLUMNS)].isna().all(axis=None)


def test_dose_at_unreached_stage_warns():
    dose = {"stage": 1.9, "nitrogen": 50, "material": "urea"}
    result = run_rotation([MAIZE | {"end": "07-31"}], {"management": {"applications": [dose]}})
    assert not result.daily.n_applied.any()
    assert "applications[1]: left out in 1 of 1 seasons" in result.warnings[0]


@pytest.mark.parametrize(
    ("planting", "note"),
    [
        ({"start": "10-25", "end": "08-20"}, "start the run on or before 2000-10-25"),
        ({"start": "2010-05-01", "end": "2010-10-01"}, "begins on no day from 2001-01-01"),
    ],
)
def test_season_outside_run_gets_note(planting, note):
    assert any(note in line for line in make_scenario({"rotation": [MAIZE | planting]}).notes)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ({"after_previous": None}, "give it after_previous"),
        ({"end": "11-03"}, "may find no time to grow after potato"),
        ({"window": {"until": "12-25", "rain": 5}}, "must close before its end"),
        ({"window": {"until": "07-01"}}, "give rain, available_water or soil_temperature"),
    ],
)
def test_invalid_sowing_rule_is_rejected(second, message):
    planting = {key: value for key, value in (POTATO_THEN_WHEAT[1] | second).items() if value}
    with pytest.raises(agrofmu.InputError, match=message):
        make_scenario({"rotation": [POTATO_THEN_WHEAT[0], planting]})


def build_external_seasons(rotation, **outputs):
    """Return the season table of a crop model that provides only `outputs`."""
    rows = np.column_stack([np.r_[0, values] for values in outputs.values()])
    columns = {name: index for index, name in enumerate(outputs)}
    wiring = Wiring((), columns, {"crop": slice(0, len(columns))}, {}, rows[0])
    field = make_scenario({"rotation": rotation}).field
    recording = SimpleNamespace(start=field.period.start, days=365, rows=rows, wiring=wiring)
    return build_season_table(read_season_rows(recording, field, "other"))


# A crop that is up from day 101 and ripe on day 200, with 10 t/ha.
GROWN = np.clip(np.arange(365) - 100, 0, 100) / 100
CLEARED = GROWN * (np.arange(365) <= 200)


@pytest.mark.parametrize(
    ("shoot", "stage", "ended"),
    [
        (CLEARED, CLEARED, "ripe"),
        (GROWN, GROWN, "ripe"),
        (CLEARED, GROWN, "ripe"),
        (CLEARED, 0.8 * CLEARED, "unripe"),
        (CLEARED, None, "harvested"),
    ],
)
def test_external_season_may_exceed_planned_end(shoot, stage, ended):
    outputs = {"aboveground_biomass": 10_000 * shoot, "storage_organ_biomass": 7600 * shoot}
    outputs |= {} if stage is None else {"development_stage": 2 * stage}
    (season,) = build_external_seasons([MAIZE | {"end": "06-15"}], **outputs).to_dict("records")
    assert (season["crop"], season["yield"], season["ended"]) == ("maize", 7600, ended)
    assert (season["emergence"], season["harvest"]) == (DATES[101], DATES[200])


def test_unplanned_crop_and_empty_season_are_listed():
    seasons = build_external_seasons([MAIZE | {"start": "09-01"}], aboveground_biomass=CLEARED)
    assert list(seasons.crop + " " + seasons.ended) == ["other harvested", "maize never emerged"]


def test_crop_spanning_two_planned_seasons_is_listed_once():
    rotation = [MAIZE | {"start": "04-01", "end": "05-31"}, MAIZE | {"start": "06-01"}]
    seasons = build_external_seasons(rotation, aboveground_biomass=CLEARED)
    assert list(seasons.ended) == ["harvested"]
