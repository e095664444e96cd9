import datetime

import pytest

from agrofmu import InputError
from agrofmu.files.keys import parse_value
from fields import make_scenario

MAIZE = {"crop": "maize", "start": "05-01", "end": "10-01"}
SLURRY = {"date": "04-10", "material": "cattle-slurry", "amount": 30_000}


@pytest.fixture(scope="module")
def scenario():
    values = {"end": "2003-12-31", "rotation": [MAIZE], "management": {"applications": [SLURRY]}}
    return make_scenario(values)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("site.latitude", 100, "site.latitude = 100: must be at least -90 and at most 90 deg"),
        ("site.latitude", True, "site.latitude: expected a number, not true"),
        ("site.latitude", float("nan"), "site.latitude = nan: must be a finite number"),
        ("site", {}, "site.latitude is missing"),
        ("site", 52, "site = 52: must be a table"),
        ("site.altitde", 1, "site.altitde is not a known key; did you mean altitude?"),
        ("soil.organic_matter", 0.03, "is not a known key; it belongs under horizons"),
        ("latitude", 52, "latitude is not a known key; it belongs under site"),
        ("soil.horizons[1].ALFA", 1, "that parameter is called alpha"),
        ("soil.horizons[0].alpha", 1, "expected a position from 1 to 1, not 0"),
        ("soil.compartments", [[60, 5], [10, 1]], "the first column must rise"),
        ("bottom.kind", "open", "bottom.kind = 'open': must be 'free-drainage'"),
        ("end", "2000-12-31", "end (2000-12-31) lies before start (2001-01-01)"),
        ("rotation[1].start", "13-01", "rotation[1].start: '13-01' is not a day of the year"),
        ("rotation[1].crop", "maze", "did you mean maize?"),
        ("management.applications[1].amount", -1, "amount = -1: must be at least 0"),
        ("management.applications[1].material", "catle-slurry", "did you mean cattle-slurry?"),
        ("nitrogen.soil-m", {}, "no nitrogen implementation 'soil-m'"),
        ("format_version", 3, "this agrofmu reads versions 1 to 2"),
        ("format_version", "2", "without quotes"),
    ],
)
def test_error_names_key_and_allowed_values(scenario, key, value, message):
    with pytest.raises(InputError) as raised:
        scenario.with_values({key: value})
    assert message in str(raised.value)


def test_all_errors_are_reported_with_file_name(scenario):
    with pytest.raises(InputError) as raised:
        scenario.with_values({"site.latitude": 100, "management.dose_factor": -1})
    assert [line.split(" = ")[0] for line in raised.value.problems] == [
        "scenario.toml: site.latitude",
        "scenario.toml: management.dose_factor",
    ]


def test_yearly_overlap_is_reported_once(scenario):
    with pytest.raises(InputError, match="first_year and every") as raised:
        scenario.with_values({"rotation": [MAIZE, MAIZE | {"crop": "potato", "start": "04-20"}]})
    assert len(raised.value.problems) == 1


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({}, "zero-flux"),
        ({"drains": []}, "free-drainage"),
        ({"bottom.kind": "free-drainage"}, "free-drainage"),
        ({"format_version": 1}, "free-drainage"),
    ],
)
def test_drains_default_to_closed_bottom(scenario, values, expected):
    drained = scenario.with_values({"drains": [{"depth": 90, "spacing": 12}]} | values)
    assert drained["bottom.kind"] == expected


def test_manure_in_tonnes_warns(scenario):
    tonnes = scenario.with_values({"management.applications[1].amount": 30})
    assert "small-dose" in [item.code for item in tonnes.diagnostics]
    assert "small-dose" not in [item.code for item in scenario.diagnostics]


def test_operation_crop_ignores_case(scenario):
    changed = scenario.with_values({"management.applications[1].crop": "Maize"})
    assert changed["management.applications[1].crop"] == "maize"


def test_with_values_preserves_original(scenario):
    changed = scenario.with_values({"management.dose_factor": 0.5})
    assert (scenario["management.dose_factor"], changed["management.dose_factor"]) == (1, 0.5)


def test_resolved_is_idempotent(scenario):
    resolved = scenario.resolved()
    assert make_scenario(resolved).resolved() == resolved


def test_biennial_season_crosses_new_year(scenario):
    wheat = {"crop": "winter-wheat", "start": "11-01", "end": "08-10", "every": 2}
    seasons = scenario.with_values({"rotation": [wheat]}).field.seasons
    assert [(str(season.start), str(season.end)) for season in seasons] == [
        ("2001-11-01", "2002-08-10"),
        ("2003-11-01", "2004-08-10"),
    ]


def test_overlap_error_names_both_seasons(scenario):
    potato = {"crop": "potato", "start": "2002-09-01", "end": "2002-12-01"}
    with pytest.raises(InputError, match=r"potato from 2002-09-01.*maize from 2002-05-01"):
        scenario.with_values({"rotation": [MAIZE, potato]})


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.5", 0.5),
        ("wave", "wave"),
        ("04-10", "04-10"),
        ("2001-02-03", datetime.date(2001, 2, 3)),
        ("[[0, 1]]", [[0, 1]]),
    ],
)
def test_parse_value_falls_back_to_text(text, value):
    assert parse_value(text) == value


def test_material_override_keeps_other_values(scenario):
    changed = scenario.with_values({"materials.cattle-slurry.ammonium": 0.003})
    slurry = changed.field.materials["cattle-slurry"]
    assert (slurry.ammonium, slurry.organic_matter) == (0.003, 0.064)
