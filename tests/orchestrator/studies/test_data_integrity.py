"""Input rows are not lost, results match their inputs, and errors name their cause."""

import base64
import re
import subprocess
import sys

import pandas as pd
import pytest

import agrofmu
from agrofmu import InputError
from agrofmu.packaged import EXAMPLES
from agrofmu.results.saved import SavedResult
from agrofmu.studies.ensemble.member_table import read_members
from agrofmu.studies.workers import member_weather
from fields import generate_weather
from formula_field import A, C, create_formula_scenario

DOSE = "management.dose_factor"
IN_PROCESS = {"workers": 0, "report": False}


def read_member_names(directory, text, encoding="utf-8"):
    (directory / "members.csv").write_text(f"member,{DOSE}\n{text}", encoding=encoding)
    return read_members(directory / "members.csv").names


def test_full_row_is_not_comment(tmp_path):
    text = "control,0\n#2,1\n# doses, as planned\n*best,1.5\n#,\nplot # 7,1\nhigh,2 # or more\n"
    assert read_member_names(tmp_path, text) == ["control", "#2", "*best", "plot # 7", "high"]
    pd.DataFrame({"member": ["#1", "!b"], DOSE: [1, 2]}).to_excel(tmp_path / "m.xlsx", index=False)
    assert read_members(tmp_path / "m.xlsx").names == ["#1", "!b"]


def test_totals_row_is_rejected(tmp_path):
    with pytest.raises(InputError, match="line 4: 'Total' is a row of totals"):
        read_member_names(tmp_path, "low,0.5\nhigh,2\nTotal,2.5\n")


def test_ambiguous_code_page_is_reported(tmp_path, caplog):
    assert read_member_names(tmp_path, "Пшеница,1\nLiège,2\n") == ["Пшеница", "Liège"]
    assert not caplog.text
    with pytest.raises(InputError, match="line 2: unknown code page"):
        read_member_names(tmp_path, "Пшеница,1\n", "cp1251")
    read_member_names(tmp_path, "Plzeň,1\n", "cp1250")
    assert "line 2 reads `Plzeò`" in caplog.text


def test_directory_rejects_other_result_type(toys, tmp_path):
    scenario = create_formula_scenario()
    result = agrofmu.run(scenario, in_process=True)
    result.save(tmp_path / "run", report=False)
    agrofmu.ensemble(scenario, [{A: 2}], out=tmp_path / "many", **IN_PROCESS)
    with pytest.raises(InputError, match="holds the results of an ensemble"):
        result.save(tmp_path / "many", report=False)
    with pytest.raises(InputError, match="holds the results of a run"):
        agrofmu.ensemble(scenario, [{A: 2}], out=tmp_path / "run", **IN_PROCESS)
    (tmp_path / "many" / "seasons.csv").replace(tmp_path / "run" / "seasons.csv")
    with pytest.raises(InputError, match="an ensemble has replaced it"):
        _ = SavedResult(tmp_path / "run").seasons


def test_digest_matches_simulated_content(toys, tmp_path, monkeypatch):
    def write(name, rain):
        generate_weather("2001-01-01", "2001-12-31").assign(rain=rain).to_csv(tmp_path / name)

    def simulate_rain(**options):
        members = [{"weather.file": str(tmp_path / name)} for name in ("a.csv", "b.csv")]
        outcome = agrofmu.ensemble(scenario, members, out=tmp_path / "out", **IN_PROCESS, **options)
        return list(outcome.seasons["rain"] / 105)

    monkeypatch.setattr(member_weather, "WEATHER_CACHE_SIZE", 1)
    scenario = create_formula_scenario({"use.weather": "recorded"})
    write("a.csv", 1)
    write("b.csv", 2)
    assert simulate_rain(on_progress=lambda done: done == 0 and write("b.csv", 3)) == [1, 3]
    write("b.csv", 2)
    assert simulate_rain() == [1, 2]


def test_hanging_member_times_out_alone(toys):
    scenario = create_formula_scenario({"nitrogen.formula.hangs_at": 2, C: 0.01})
    outcome = agrofmu.ensemble(scenario, vary={A: [1, 2, 3]}, time_limit=2, **IN_PROCESS)
    assert list(outcome.seasons["member"]) == [1, 3]
    assert list(outcome.failures["error"]) == ["it did not finish within the time limit of 2 s"]


FULL_DISK = """
import resource, signal, sys, types
from pathlib import Path
import numpy as np, pandas as pd
from agrofmu.files.csv_files import write_table
from agrofmu.files.staging import stage_outputs
from agrofmu.studies.ensemble.journal import Entry
from agrofmu.studies.ensemble.members import from_rows
from agrofmu.studies.ensemble.netcdf import write_daily

noise = np.random.default_rng(0).random(9000)
journal, members = {"": Entry("", "", 0, 9000, "{}", noise.tobytes())}, from_rows([{}] * 30)
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
for size_limit in (0, 3000, 20_000, 1_200_000, 100):
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_limit, -1))
    try:
        with stage_outputs(Path("out")) as stage:
            if size_limit == 100:
                write_table(stage / "seasons.csv", pd.DataFrame(noise))
            write_daily(stage / "daily.nc", members, dict.fromkeys(range(30), ""), journal, ["x"])
    except Exception as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="limits the size of files")
def test_full_disk_error_names_file(tmp_path):
    command = [sys.executable, "-c", FULL_DISK]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    named = [line.partition(":")[0] for line in done.stdout.splitlines()]
    assert named == ["could not write out/daily.nc"] * 4 + ["could not write out/seasons.csv"]
    assert not done.stderr
    assert not list(tmp_path.iterdir())


@pytest.fixture(scope="module")
def compare(tmp_path_factory):
    maize = agrofmu.load(EXAMPLES / "maize-slurry" / "scenario.toml", values={"end": "1993-12-31"})
    path = tmp_path_factory.mktemp("seen") / "seen.csv"

    def compare(text):
        path.write_text(text)
        return agrofmu.calibrate(maize, path)

    return compare


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("date,water_content_30cm\n1993-06-04,31.5\n1993-06-08,29\n1993-06-15,28\n", "%"),
        ("season,yield\n1,6.7\n", "t/ha"),
        ("date,soil_temperature_10cm\n1993-06-04,289\n", "K"),
    ],
)
def test_wrong_observation_unit_is_rejected(compare, text, unit):
    with pytest.raises(InputError, match=f"it is probably in {unit},"):
        compare(text)


def test_implausible_observations_warn(compare, caplog):
    (warning,) = compare("season,aboveground_biomass\n1,1500\n").warnings
    assert "Is it in g/m2?" in warning
    fair = compare("date,leaf_area_index\n1993-07-01,4\n#1993-07-15,9\n1993-12-01,0\n")
    assert fair.warnings == ["seen.csv, line 3: this row is commented out and left out"]
    assert "line 3: this row is commented out" in caplog.text
    late = fair.results["initial"]["scenario"].seasons["harvest"][0] + pd.Timedelta(days=2)
    (warning,) = compare(f"date,aboveground_biomass\n{late.date()},15000\n").warnings
    assert f"on {late.date()}, is after the simulated harvest" in warning


def test_n_percentage_warns(compare):
    (warning,) = compare("season,grain_n\n-,kg/ha\n1,1.5\n").warnings
    assert "a content in %" in warning


def test_impossible_leaf_area_is_rejected(compare):
    with pytest.raises(InputError, match="99, which no crop has"):
        compare("date,leaf_area_index\n1993-07-01,99\n")


def test_worse_fit_warns():
    maize = agrofmu.load(EXAMPLES / "maize-slurry" / "scenario.toml", values={"end": "1993-12-31"})
    applied = agrofmu.run(maize, in_process=True).seasons["n_applied"][0]
    observed = pd.DataFrame({"season": [1], "n_applied": [applied], "aboveground_biomass": [8000]})
    bounds, weights = {"management.dose_factor": (0, 1)}, {"aboveground_biomass": 100}
    fit = agrofmu.calibrate(maize, observed, bounds, weights=weights, evaluations=10, workers=0)
    assert any("n_applied fits worse" in warning for warning in fit.warnings)


def test_report_labels_points_and_axes(compare, tmp_path):
    compare("date,leaf_area_index\n1993-07-01,4\n").save(tmp_path)
    html = (tmp_path / "report.html").read_text()
    assert re.search(r'class="dot"[^>]*></i>observed', html)
    assert (
        "leaf area index (m²/m²)"
        in base64.b64decode(re.findall('base64,(.*?)"', html)[-1]).decode()
    )
