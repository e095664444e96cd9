"""The warnings of runs reach every study. The toy crop stands for 105 days."""

import contextlib
import itertools
import json
import signal
import sqlite3

import pandas as pd
import pytest
from click.testing import CliRunner

import agrofmu
from agrofmu.cli import app
from agrofmu.results.warning_summary import MAX_EXAMPLES, WarningSummary
from agrofmu.scenario.writing import write_scenario
from agrofmu.studies.workers import cluster
from agrofmu.studies.workers.timeout import JobTimeout, run_with_alarm
from agrofmu_components.contract import RunError
from agrofmu_components.contract.diagnostics import Diagnostic
from fields import make_scenario
from formula_field import RUNS, A, create_formula_scenario

WAIT = "management.tillage[1].days_after_sowing"
VARY = {WAIT: [20, 130, 140, 150]}
LATE_DOSE = {
    "rotation": [{"crop": "potato", "start": "04-20", "end": "08-20"}],
    "management": {
        "applications": [{"days_after_sowing": 200, "material": "urea", "nitrogen": 30}]
    },
}
GROUP = "3 of 4 members warn of operation-skipped. In member 2: management.tillage[1]: left out"


@pytest.fixture
def scenario(toys):
    return create_formula_scenario(
        {"management.tillage": [{"days_after_sowing": 120, "depth": 10}]}
    )


def assert_stored(directory, code, count, name="warnings.csv"):
    assert pd.read_csv(directory / name).set_index("code")["count"][code] == count
    assert f"warn of {code}" in (directory / "report.html").read_text()


def test_ensemble_groups_member_warnings(scenario, tmp_path):
    study = agrofmu.ensemble(scenario, vary=VARY, out=tmp_path, workers=0)
    (warning,) = study.warnings
    assert warning.startswith(GROUP)
    assert warning.count("In member") == 1  # the messages differ only in their day
    assert warning in repr(study)
    assert json.loads((tmp_path / "ensemble.json").read_text())["warnings"] == [warning]
    assert_stored(tmp_path, "operation-skipped", 3)
    assert list(study.member_warnings["member"]) == [2, 3, 4]
    assert "day 150" in study.member_warnings["message"][2]


def test_resumed_ensemble_keeps_warnings(scenario, tmp_path):
    options = {"out": tmp_path, "workers": 0, "report": False}
    agrofmu.ensemble(scenario, vary={WAIT: VARY[WAIT][:3]}, **options)
    study = agrofmu.ensemble(scenario, vary=VARY, **options)
    assert study.resumed == 3
    assert study.warnings[0].startswith(GROUP)

    study = agrofmu.ensemble(scenario, vary={WAIT: [20]}, **options)
    assert not study.warnings
    assert study.member_warnings.empty
    assert not list(tmp_path.glob("*warnings.csv"))


def test_journal_version_1_reruns_members(scenario, tmp_path):
    options = {"vary": VARY, "out": tmp_path, "workers": 0, "report": False}
    agrofmu.ensemble(scenario, **options)
    with contextlib.closing(sqlite3.connect(tmp_path / "journal.sqlite")) as database:
        database.executescript("ALTER TABLE entries DROP COLUMN warnings; PRAGMA user_version = 1")
    assert agrofmu.ensemble(scenario, **options).warnings[0].startswith(GROUP)
    assert len(RUNS) == 8


def test_ensemble_reports_commented_out_member(scenario, tmp_path):
    (tmp_path / "members.csv").write_text(f"{WAIT},{A}\n10,1\n#20,2\n30,3\n")
    study = agrofmu.ensemble(scenario, tmp_path / "members.csv", vary={"name": ["a"]}, workers=0)
    assert study.warnings == ["members.csv, line 3: this row is commented out and left out"]


def test_sensitivity_groups_run_warnings(scenario, tmp_path):
    study = agrofmu.sensitivity(scenario, {WAIT: (60, 180)}, ["nitrate_leaching"], workers=0)
    assert "2 of 3 runs warn of operation-skipped" in repr(study)
    study.save(tmp_path)
    assert_stored(tmp_path, "operation-skipped", 2)


def test_calibration_names_calibrated_run_first(scenario, tmp_path):
    observations = pd.DataFrame({"season": [1], "nitrate_leaching": [800]})
    fit = agrofmu.calibrate(scenario, observations, {A: (0, 5)}, evaluations=10, workers=0)
    assert "warn of operation-skipped. In the calibrated run of " in fit.warnings[-1]
    fit.save(tmp_path)
    assert_stored(tmp_path, "operation-skipped", len(fit.costs) + 2)


def test_yield_gap_lists_and_logs_warnings(caplog):
    table = agrofmu.yield_gap(make_scenario(LATE_DOSE))
    (warning,) = table.attrs["warnings"]
    assert warning.startswith("3 of 3 runs warn of operation-skipped")
    assert warning in caplog.text


def test_spin_up_stores_warnings(tmp_path):
    path = write_scenario(make_scenario(LATE_DOSE), tmp_path)
    output = CliRunner().invoke(app, ["spin-up", str(path), "--out", str(tmp_path / "out")]).output
    (line,) = (line for line in output.splitlines() if "warn of operation-skipped" in line)
    assert f"# {line}" in (tmp_path / "out" / "scenario.toml").read_text()


def test_footprint_groups_saved_and_live_warnings(tmp_path):
    result = agrofmu.run(make_scenario(LATE_DOSE), in_process=True)
    result.save(tmp_path / "run", report=False)
    footprint = agrofmu.footprint({"saved": tmp_path / "run", "live": result})
    assert "2 of 2 scenarios warn of operation-skipped. In saved" in repr(footprint)
    footprint.save(tmp_path / "out")
    assert_stored(tmp_path / "out", "operation-skipped", 2, "run_warnings.csv")


def test_summary_is_bounded_and_independent_of_order():
    runs = [
        (index, f"run {index}", [Diagnostic.warning("gap", "a day is missing", f"{name}.csv")])
        for index, name in enumerate("abacdefg")
    ]
    texts = set()
    for order in itertools.islice(itertools.permutations(runs), 0, None, 401):
        summary = WarningSummary()
        for run in order:
            summary.add_run(*run)
        texts.update(summary.format_texts())
    (text,) = texts
    assert text.startswith("8 of 8 runs warn of gap. In run 0: a.csv")
    assert text.count("In run") == MAX_EXAMPLES


def test_alarm_passes_exception_handlers_and_is_restored():
    def ignore_errors_forever():
        while True:
            with contextlib.suppress(Exception):
                signal.pause()

    handler = signal.getsignal(signal.SIGALRM)
    with pytest.raises(JobTimeout):
        run_with_alarm(ignore_errors_forever, 0.01)
    assert signal.getsignal(signal.SIGALRM) == handler
    assert signal.getitimer(signal.ITIMER_REAL) == (0, 0)


def test_worker_death_at_startup_raises_run_error(scenario, tmp_path, monkeypatch):
    (tmp_path / "crash.py").write_text("import os\ndef dask_setup(worker):\n    os._exit(9)\n")
    monkeypatch.setattr(cluster, "PRELOAD_MODULE", str(tmp_path / "crash.py"))
    with pytest.raises(RunError, match="ended while the local cluster started"):
        agrofmu.ensemble(scenario, vary=VARY, workers=2)
