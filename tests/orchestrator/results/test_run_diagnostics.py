import json
import shutil

import pytest

import agrofmu
from agrofmu.packaged import EXAMPLES
from agrofmu.results.saved import SavedResult
from agrofmu_components.contract.diagnostics import Diagnostic, Severity
from agrofmu_components.contract.warning_log import WarningLog, log_warning
from fields import make_scenario


@pytest.fixture(scope="module")
def skipped_tillage():
    values = {
        "rotation": [{"crop": "maize", "start": "06-10", "end": "07-20"}],
        "management": {"tillage": [{"stage": 0.1, "depth": 5}, {"stage": 1.7, "depth": 5}]},
    }
    return agrofmu.run(make_scenario(values), in_process=True)


def test_skipped_tillage_warns_once(skipped_tillage):
    assert (skipped_tillage["tillage_depth"] > 0).sum() == 1
    (warning,) = (item for item in skipped_tillage.diagnostics if "tillage" in str(item))
    assert warning.severity is Severity.WARNING
    assert (warning.code, warning.location) == ("operation-skipped", "management.tillage[2]")


def test_warnings_reach_every_output(skipped_tillage, tmp_path):
    skipped_tillage.save(tmp_path)
    warning = skipped_tillage.warnings[0]
    assert warning in json.loads((tmp_path / "run.json").read_text())["warnings"]
    assert SavedResult(tmp_path).diagnostics == skipped_tillage.diagnostics
    assert warning in (tmp_path / "report.html").read_text()
    assert f"Warning: {warning}" in repr(skipped_tillage)


def test_run_json_without_diagnostics_opens(skipped_tillage, tmp_path):
    skipped_tillage.save(tmp_path, report=False)
    description = json.loads((tmp_path / "run.json").read_text())
    del description["diagnostics"], description["warnings"]
    (tmp_path / "run.json").write_text(json.dumps(description | {"notes": ["wind is estimated"]}))
    assert list(map(str, SavedResult(tmp_path).diagnostics)) == ["wind is estimated"]
    assert SavedResult(tmp_path).warnings == []


def test_reader_warning_survives_copy_and_checkpoint(tmp_path):
    shutil.copytree(EXAMPLES / "maize-slurry", tmp_path / "field")
    weather_path = tmp_path / "field" / "weather.csv"
    lines = weather_path.read_text().splitlines()
    weather_path.write_text("\n".join([*lines[:-1], f"#{lines[-1]}", lines[-1]]))
    scenario = agrofmu.load(tmp_path / "field" / "scenario.toml").with_values({"end": "1993-01-03"})
    with agrofmu.Simulation(scenario, in_process=True) as simulation:
        simulation.save(tmp_path / "start.checkpoint")
    with agrofmu.Simulation.restore(tmp_path / "start.checkpoint") as simulation:
        assert "row-commented-out" in [item.code for item in simulation.finish().diagnostics]


def test_warning_log_drops_repetitions():
    with WarningLog().record() as warning_log:
        for day in range(1, 29):
            log_warning(Diagnostic.warning("fmu-log", f"dry on 2004-02-{day:02}", "pump"))
        log_warning(Diagnostic.warning("fmu-log", "valve is stuck", "pump"))
    log_warning(Diagnostic.warning("fmu-log", "after the recording", "pump"))
    assert [item.message for item in warning_log] == ["dry on 2004-02-01", "valve is stuck"]
