"""Fields with individual locations, weather, soils and areas. A toy season has 105 days."""

import re

import pandas as pd
import pytest

import agrofmu
from agrofmu import InputError
from agrofmu.studies.ensemble import files
from agrofmu.studies.ensemble.member_table import read_members
from agrofmu.studies.ensemble.members import from_rows
from agrofmu.studies.workers import member_weather
from agrofmu.studies.workers.execution import run_jobs
from agrofmu.studies.workers.packing import Packer
from fields import generate_weather, make_scenario
from formula_field import A, create_formula_scenario
from grid_samples import E_OBS, create_grid, save_grid

SOILS = """\
Soil;Top (cm);Bottom (cm);Texture;organic_matter
007;0;30;Sandy Loam;0,03
007;30;120;sand;
clay;0;80;clay;0,05
"""
LOCATIONS = {"site.latitude": [51.5, 52.1, 52.4], "site.longitude": [-0.5, 0.6, 0.1]}


@pytest.fixture
def gridded(toys, tmp_path):
    grid = create_grid(E_OBS, range(120), "2001-05-01")
    save_grid(grid.where(grid["lon"] < 1), tmp_path / "g.nc")
    values = {"weather.file": str(tmp_path / "g.nc"), "site.longitude": 0}
    return create_formula_scenario(values | {"use.weather": "recorded"})


def run_ensemble(scenario, members, **options):
    return agrofmu.ensemble(scenario, members, **{"workers": 0} | options)


def parse_table_rows(html):
    rows = re.findall("<tr.*?</tr>", html, re.DOTALL)
    return [re.findall(r"<t[dh][^>]*>\s*(.*?)\s*</t[dh]>", row, re.DOTALL) for row in rows]


def test_grid_is_read_once_for_all_fields(gridded, monkeypatch):
    passes, extract = [], member_weather.Extract.__init__
    monkeypatch.setattr(member_weather.Extract, "__init__", lambda *a: passes.append(extract(*a)))
    members = [*pd.DataFrame(LOCATIONS).to_dict("records"), {}]
    members.append({"site.latitude": 52, "site.longitude": 1})
    outcome = run_ensemble(gridded, [*members, {"site.latitude": 60, "site.longitude": 0}])
    assert list(outcome.seasons["rain"] / 105) == pytest.approx([1.0, 2.2, 3.1, 2.1])
    assert "at sea" in outcome.failures["error"][0]
    assert "outside the grid" in outcome.failures["error"][1]
    assert len(passes) == 1


def test_rerun_depends_on_cell_not_label(gridded, tmp_path):
    members, options = pd.DataFrame(LOCATIONS), {"out": tmp_path / "out", "report": False}
    run_ensemble(gridded, members, **options)
    grid = create_grid(E_OBS, range(120), "2001-05-01")
    grid["rr"][:, 0] = 5
    save_grid(grid, tmp_path / "g.nc")
    again = run_ensemble(gridded, members.assign(farm="a"), **options)
    assert (again.resumed, again.seasons["rain"][0]) == (2, 5 * 105)


def test_members_accept_weather_dataframes(toys):
    frames = [generate_weather("2001-01-01", "2001-12-31").assign(rain=mm) for mm in (1, 2)]
    members = pd.DataFrame([{"weather": frame} for frame in (*frames, frames[0].iloc[:9])])
    outcome = run_ensemble(
        create_formula_scenario({"use.weather": "recorded"}), members, vary={A: [1, 2]}
    )
    assert list(outcome.seasons["rain"] / 105) == [1, 1, 2, 2]
    assert "covers 2001-01-01 to 2001-01-09" in outcome.failures["error"][0]


def test_soil_is_selected_from_table(tmp_path):
    (tmp_path / "soils.csv").write_text(SOILS)
    soil = {"file": str(tmp_path / "soils.csv"), "profile": "007"}
    horizons = make_scenario().with_values({"soil": soil}).field.soil.horizons
    assert [(h.bottom, h.texture.label) for h in horizons] == [(30, "sandy-loam"), (120, "sand")]
    assert horizons[0].organic_matter == 0.03


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("30;120", "40;120", "line 3: top must be 30 cm"),
        ("Bottom (cm)", "Bottom (m)", "bottom is in m; convert it to cm"),
        ("0,03", "3", "line 2: organic_matter = 3.0: must be"),
        ("organic_matter", "organic_mater", "did you mean organic_matter"),
        ("007;30", ";30", "line 3: Soil = '' is empty"),
        ("007", "7", "it has no soil 007"),
        ("007;0;", "007.;0;", "line 3: '007' follows '007.'"),
    ],
)
def test_invalid_soil_table_is_rejected(tmp_path, old, new, message):
    (tmp_path / "soils.csv").write_text(SOILS.replace(old, new))
    with pytest.raises(InputError, match=message):
        make_scenario().with_values(
            {"soil": {"file": str(tmp_path / "soils.csv"), "profile": "007"}}
        )


def test_members_select_and_modify_soil(toys, tmp_path):
    (tmp_path / "soils.csv").write_text(SOILS)
    (tmp_path / "m.csv").write_text(
        "member,soil,soil.horizons[1].bottom\na,007,\nb,clay,\nc,clay,90\nd,clay,\n"
    )
    scenario = create_formula_scenario(
        {"soil": {"file": str(tmp_path / "soils.csv"), "profile": "clay"}}
    )
    packer, members = Packer(scenario), read_members(tmp_path / "m.csv")
    jobs = [
        packer.create_job(changes, lambda result: result.scenario.field.soil.depth)
        for changes in members.changes
    ]
    (tmp_path / "soils.csv").unlink()  # a worker has no files
    assert [outcome.value for outcome in run_jobs(jobs)] == [120, 80, 90, 80]


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ({"dose_factor": 2}, "did you mean management.dose_factor"),
        ({"lat": 52}, "did you mean site.latitude"),
        ({"Longitude": 5}, "did you mean site.longitude"),
        ({"crop": "maize"}, "call it label.crop"),
        ({"area": -1}, "member 1: area = -1 must be 0 ha or more"),
        ({"area (acres)": 1}, "give the area in ha"),
    ],
)
def test_key_like_label_is_rejected(toys, column, message):
    with pytest.raises(InputError, match=message):
        run_ensemble(create_formula_scenario(), [column])


def test_incomplete_coordinates_are_rejected(gridded):
    with pytest.raises(InputError, match=r"member 2: site\.latitude is empty"):
        run_ensemble(gridded, pd.DataFrame(LOCATIONS | {"site.latitude": [51.5, None, 52.4]}))


def test_season_chunks_keep_members_together(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "ROWS_PER_CHUNK", 2)
    names = [1, 1, 1, 1, 1, 2, 3, 3]
    pd.DataFrame({"member": names, "yield": range(8)}).to_csv(tmp_path / "seasons.csv", index=False)
    parts = list(files.iter_season_chunks(tmp_path, from_rows([{}] * 3), ["yield"]))
    sums = pd.concat(part.groupby("member")["yield"].sum() for part in parts)
    assert list(sums.items()) == [(1, 10), (2, 5), (3, 13)]


def test_region_report_has_maps_and_totals(gridded, tmp_path):
    fields = pd.DataFrame(LOCATIONS | {A: [1, 2, 4], "Area (ha)": [10, 30, 60]})
    fields["name"] = ["wet", "wet", "dry"]
    fields.assign(province=["01", "01", "02"]).to_csv(tmp_path / "m.csv", index=False)
    outcome = run_ensemble(gridded, tmp_path / "m.csv", out=tmp_path / "out", daily=["rain"])
    assert (
        list(outcome.seasons["province"]) == list(outcome.daily["province"]) == ["01", "01", "02"]
    )
    assert list(outcome.seasons["area"]) == [10, 30, 60]
    html = (tmp_path / "out" / "report.html").read_text()
    assert "Maps" in html
    assert "Responses" not in html
    # Each leaches 420 a kg/ha: 420 (10 + 60 + 240) kg in all, and 420 (10 + 60) in the first.
    assert ["", "Nitrate N leached", "3", "100", "1302", "130"] in parse_table_rows(html)
    assert ["01", "Nitrate N leached", "2", "40", "735", "29.4"] in parse_table_rows(html)
    assert next(row for row in parse_table_rows(html) if row[0] == "wet")[-1] == "735"


@pytest.mark.parametrize("is_precrossed", [False, True])
def test_field_counts_once_per_treatment(toys, tmp_path, is_precrossed):
    fields, vary = pd.DataFrame({"area": [10, 30]}), {A: [1, 2]}
    if is_precrossed:
        fields, vary = fields.merge(pd.DataFrame(vary), how="cross"), None
    run_ensemble(create_formula_scenario(), fields, vary=vary, out=tmp_path)
    html = (tmp_path / "report.html").read_text()
    assert "Responses" in html
    assert [f"{A} = 2", "Nitrate N leached", "2", "40", "840", "33.6"] in parse_table_rows(html)
