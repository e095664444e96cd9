from pathlib import Path

import pandas as pd
import pytest
import tomlkit
from click.testing import CliRunner

import agrofmu
from agrofmu.cli import app
from fields import generate_weather
from formula_field import A, B, create_formula_scenario


@pytest.fixture(autouse=True)
def project(toys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("scenario.toml").write_text(
        tomlkit.dumps(create_formula_scenario({"end": "2001-05-10"}).values)
    )
    generate_weather("2001-05-01", "2001-05-10").to_csv("made-up.csv")
    Path("seen.csv").write_text(
        "date,soil_ammonium,soil_ammonium_error\n2001-05-02,5,0.001\n2001-05-09,5.6,0.001\n"
    )


def invoke_command(line):
    command, *options = line.split()
    arguments = [command, "scenario.toml", "--out", "out", "--workers", "0", *options]
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def test_failed_member_exits_1_and_resumes():
    Path("members.csv").write_text(f"{A}\n2\n-50\n")
    line = f"ensemble --members members.csv --vary {B}=1,2 --daily rain,crop_n --no-report"
    outcome = invoke_command(line)
    assert outcome.exit_code == 1
    assert "2 of 4 members finished; 2 failed" in outcome.stdout
    assert list(pd.read_csv("out/seasons.csv")["nitrate_leaching"]) == [20, 80]

    Path("members.csv").write_text(f"{A}\n2\n3\n")
    outcome = invoke_command(line)
    assert (outcome.exit_code, len(pd.read_csv("out/failures.csv"))) == (0, 0)
    assert "2 of them earlier" in outcome.stdout


def test_curves_can_be_varied():
    outcome = invoke_command("ensemble --vary crops.cress.height=[[0,1]],[[0,1],[2,9]] --no-report")
    assert outcome.exit_code == 0
    assert pd.read_csv("out/seasons.csv")["crops.cress.height"][1] == "[[0, 1], [2, 9]]"


def test_calibrate_writes_a_scenario_that_runs():
    for _ in range(2):  # it may replace its own files
        outcome = invoke_command(
            f"calibrate --observations seen.csv --parameter {A}=0:5 --evaluations 20"
        )
        assert outcome.exit_code == 0
    assert agrofmu.load("out/scenario.toml")[A] == pytest.approx(3.1)
    assert pd.read_csv("out/statistics.csv")["rmse"][1] == pytest.approx(0.3)
    assert "very good" in Path("out/report.html").read_text()


def test_compare_writes_differences_and_a_report():
    assert invoke_command("compare").exit_code == 2
    assert invoke_command(f"compare --change {A}=2 --vary {B}=1,3").exit_code == 0
    differences = pd.read_csv("out/differences.csv").query("variable == 'nitrate_leaching'")
    assert list(differences["difference"]) == [10, 90]  # ten days of b^2
    assert "10 to 90" in Path("out/report.html").read_text()


def test_calibrate_preserves_input_scenario():
    before = Path("scenario.toml").read_bytes()
    outcome = invoke_command(f"calibrate --observations seen.csv --parameter {A}=0:5 --out .")
    assert (outcome.exit_code, Path("scenario.toml").read_bytes()) == (2, before)


def test_sensitivity_writes_indices_runs_and_a_report():
    outcome = invoke_command(
        f"sensitivity --parameter {A} --parameter {B}=1:3 --output nitrate_leaching"
    )
    assert outcome.exit_code == 0
    assert list(pd.read_csv("out/indices.csv")["parameter"]) == [B, A]
    assert list(pd.read_csv("out/runs.csv")[B]) == [2, 2, 2, 1, 3]
    assert f"1. {B}" in Path("out/report.html").read_text()


@pytest.mark.parametrize(
    "line", ["ensemble", "ensemble --members none.csv", "sensitivity --parameter site.x"]
)
def test_bad_input_exits_with_2_and_writes_nothing(line):
    assert invoke_command(line).exit_code == 2
    assert not Path("out").exists()
