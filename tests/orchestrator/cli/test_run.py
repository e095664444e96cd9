import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import tomlkit
from click.testing import CliRunner

import toy_field
from agrofmu.cli import app
from agrofmu.packaged import EXAMPLES
from fields import generate_weather

SWAP_DATA = Path(__file__).parents[2] / "data/swap"


@pytest.fixture(autouse=True)
def project(toys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("field.toml").write_text(tomlkit.dumps(toy_field.TOY_FIELD))
    generate_weather("2001-01-01", "2002-12-31").to_csv("made-up.csv")


def invoke_run(*options, scenario="field.toml", out="out"):
    arguments = ["run", scenario, "--out", out, "--in-process", "--no-report", *options]
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def test_run_writes_tables_and_prints_seasons():
    outcome = invoke_run()
    assert outcome.exit_code == 0
    assert "cress 2002-08-13 4000 10000" in " ".join(outcome.stdout.split())
    assert len(pd.read_csv("out/daily.csv")) == 730


def test_load_warning_is_printed_once(caplog):
    lines = Path("made-up.csv").read_text().splitlines()
    Path("made-up.csv").write_text("\n".join([*lines, "#2003-01-01,1,1,9,1,1,0", ""]))
    outcome = invoke_run()
    assert (outcome.output + caplog.text).count("this row is commented out") == 1


def test_use_and_set_change_the_scenario():
    assert invoke_run("--use", "nitrogen=endless", "--set", "end=2001-03-31").exit_code == 0
    description = json.loads(Path("out/run.json").read_text())
    assert (description["components"]["nitrogen"], description["end"]) == ("endless", "2001-03-31")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--set", "site.latitude=95"], "site.latitude = 95: must be at least -90"),
        (["--set", "site.latitude"], "should look like"),
        (["--set", "name=a", "--set", "name=b"], "name is given twice"),
        (["--use", "crop=wofast"], "no crop implementation 'wofast'"),
        (["--use", "crops=toy"], "did you mean crop?"),
        (["--out", "field.toml/results"], "field.toml is not a directory"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(options, message):
    outcome = invoke_run(*options)
    assert (outcome.exit_code, Path("out").exists()) == (2, False)
    assert message in outcome.stderr


def test_failed_run_saved_beside_earlier_results():
    invoke_run()
    earlier = Path("out/daily.csv").read_bytes()
    outcome = invoke_run("--set", "hydrology.toy.leak_day=31")
    assert outcome.exit_code == 1
    assert "on 2001-02-01, the water balance" in outcome.stderr
    assert Path("out/daily.csv").read_bytes() == earlier
    assert len(pd.read_csv("out/incomplete/daily.csv")) == 31
    description = json.loads(Path("out/incomplete/run.json").read_text())
    assert not description["complete"]
    assert "water balance" in description["failure"]
    invoke_run()
    assert not Path("out/incomplete").exists()


def test_first_day_failure_writes_nothing():
    assert invoke_run("--set", "hydrology.toy.leak_day=0").exit_code == 1
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("error", "code", "message"),
    [(KeyboardInterrupt(), 130, "Interrupted"), (KeyError("x"), 1, "AGROFMU_TRACEBACK=1")],
)
def test_exception_prints_message(monkeypatch, error, code, message):
    def raise_error(*_):
        raise error

    monkeypatch.setattr(toy_field.ToyWeather, "advance", raise_error)
    outcome = invoke_run()
    assert outcome.exit_code == code
    assert message in outcome.stderr


def test_compilation_reported_only_when_needed(monkeypatch):
    assert "Compiling" not in invoke_run().stderr
    monkeypatch.setattr(toy_field.ToyHydrology, "needs_compiling", lambda: True)
    assert "Compiling toy (hydrology). This happens once" in invoke_run().stderr


@pytest.mark.parametrize(("option", "expected"), [("--help", "init"), ("--version", "agrofmu ")])
def test_help_and_version_load_no_heavy_library(option, expected):
    command = [sys.executable, "-X", "importtime", "-m", "agrofmu", option]
    outcome = subprocess.run(command, capture_output=True, text=True, check=True)
    assert expected in outcome.stdout
    imported = {line.rpartition("|")[2].strip() for line in outcome.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "pandas", "numba", "matplotlib"}


@pytest.mark.parametrize(
    "path", [EXAMPLES / "maize-slurry/scenario.toml", SWAP_DATA / "maize-slurry/swap.swp"]
)
def test_run_without_report_loads_no_heavy_library(path):
    command = [sys.executable, "-X", "importtime", "-m", "agrofmu", "run", path, "--out", "out"]
    options = ["--no-report", "--set", "end=1993-12-31"]
    outcome = subprocess.run([*command, *options], capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in outcome.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"pandas", "pydantic", "fmpy", "jinja2", "matplotlib"}


def test_help_shows_whole_summaries():
    listing = " ".join(CliRunner().invoke(app, ["--help"]).output.split())
    for command in app.commands.values():
        assert command.help.splitlines()[0] in listing
