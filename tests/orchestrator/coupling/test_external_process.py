"""External FMUs that exit, crash, hang or have hidden state, and scripts with data files."""

import os
import signal
import sys
import threading
from pathlib import Path

import pandas as pd
import pytest
import tomlkit
from click.testing import CliRunner

import agrofmu
from agrofmu import InputError, RunError
from agrofmu.cli import app
from foreign_fmus import make_script, needs_pythonfmu
from toy_field import make_toy_scenario

pytestmark = [needs_pythonfmu, pytest.mark.usefixtures("toys")]
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and libc")

COUNTER = """
    self.days = [*getattr(self, "days", []), time]
    self.count = len(self.days)
"""
SAVES_ALL = """
def _get_fmu_state(self): return {"days": self.days}
def _set_fmu_state(self, state): self.days = state["days"]
"""


def create_scenario(script, **settings):
    return make_toy_scenario(
        {"end": "2001-01-10", "fmus": {"external": {"file": script} | settings}}
    )


def make_day_six_script(directory, statement):
    step = f"import ctypes, os, sys, time as clock\nif time >= 5 * 86400: {statement}"
    return make_script(directory / "external.py", step, outputs={"y": 0.0})


@pytest.mark.parametrize("more", ["", SAVES_ALL], ids=["repeated", "saved"])
def test_hidden_state_survives_rollback_and_restore(tmp_path, more, caplog):
    script = make_script(tmp_path / "counter.py", COUNTER, outputs={"count": 0}, more=more)
    with agrofmu.Simulation(create_scenario(script), in_process=True) as simulation:
        simulation.step(5)
        snapshot = simulation.snapshot()
        simulation.save(tmp_path / "checkpoint")
        assert ("external" in snapshot.states) == bool(more)
        simulation.finish()
        simulation.rollback(snapshot)
        assert simulation.finish()["external.count"].tolist() == list(range(1, 11))
    with agrofmu.Simulation.restore(tmp_path / "checkpoint") as simulation:
        assert simulation.finish()["external.count"].tolist() == list(range(1, 11))
    assert not caplog.text


def test_saves_state_overrides_description(tmp_path):
    script = make_script(tmp_path / "a.py", "self.count += 1", outputs={"count": 0})
    with agrofmu.Simulation(
        create_scenario(script, saves_state=True), in_process=True
    ) as simulation:
        snapshot = simulation.snapshot()
        simulation.step(5)
        simulation.rollback(snapshot)
        assert "external" in snapshot.states
        assert simulation.finish()["external.count"].iloc[-1] == 10


def test_nondeterministic_replay_warns(tmp_path, caplog):
    step = "import numpy; self.y = numpy.random.random()"
    script = make_script(tmp_path / "dice.py", step, outputs={"y": 0.0})
    with agrofmu.Simulation(create_scenario(script), in_process=True) as simulation:
        simulation.step(2)
        simulation.rollback(simulation.snapshot())
    assert "differ from 2001-01-01 on, first in external.y" in caplog.text


@posix_only
@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("os._exit(3)", "it ended its process, with exit status 3"),
        ("sys.exit(3)", "it called sys.exit(3)"),
        ("raise ValueError('30% sand')", "ValueError('30% sand')"),
        ("os.kill(os.getpid(), 9)", "its process crashed or was killed"),
        ("ctypes.string_at(0)", "its process crashed or was killed: Segmentation fault"),
        (
            "clock.sleep(600)",
            "not respond within 2 s; if it is only slow, raise fmus.external.timeout",
        ),
    ],
)
def test_process_failure_keeps_partial_result(tmp_path, statement, message):
    with pytest.raises(RunError, match=r"^on 2001-01-06, external \(Model\) failed") as error:
        agrofmu.run(
            create_scenario(make_day_six_script(tmp_path, statement), timeout=2), in_process=True
        )
    assert message in str(error.value)
    assert len(error.value.result.daily) == 5


@posix_only
def test_fortran_stop_exits_with_status_1(maize, tmp_path):
    values = maize.with_values({"weather.file": str(maize.weather.files[0])}).values
    table = {"file": make_day_six_script(tmp_path, "print('STOP'); ctypes.CDLL(None).exit(0)")}
    (tmp_path / "a.toml").write_text(tomlkit.dumps(values | {"fmus": {"stopper": table}}))
    arguments = ["run", tmp_path / "a.toml", "--out", tmp_path, "--in-process", "--no-report"]
    outcome = CliRunner().invoke(app, list(map(str, arguments)))
    assert outcome.exit_code == 1
    assert "on 1993-01-06, stopper (Model) failed: it ended its process" in outcome.stderr
    assert len(pd.read_csv(tmp_path / "incomplete/daily.csv")) == 5


@posix_only
def test_interrupt_aborts_pending_call(tmp_path):
    script = make_script(
        tmp_path / "a.py",
        "import os, time as clock; self.pid = os.getpid(); clock.sleep(time)",
        outputs={"pid": 0},
    )
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with agrofmu.Simulation(create_scenario(script), in_process=True) as simulation:
            simulation.step()
            pid = int(simulation["external.pid"])
            threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
            with pytest.raises(KeyboardInterrupt):
                simulation.step()
    finally:
        signal.signal(signal.SIGINT, handler)
    assert pid != os.getpid()


def test_own_process_controls_isolation(tmp_path):
    step = """
        import os, sys
        self.pid = os.getpid()
        self.calls = sys.external_fmu_calls = getattr(sys, "external_fmu_calls", 0) + 1
    """
    script = make_script(tmp_path / "a.py", step, outputs={"pid": 0, "calls": 0})
    for _ in range(2):
        assert (
            agrofmu.run(create_scenario(script), in_process=True)["external.calls"].iloc[-1] == 10
        )
    result = agrofmu.run(create_scenario(script, own_process=False), in_process=True)
    del sys.external_fmu_calls
    assert result["external.pid"].iloc[0] == os.getpid()


def test_warnings_reach_parent_process(tmp_path, caplog):
    statement = "from pythonfmu.enums import Fmi2Status; self.log('too wet', Fmi2Status.warning)"
    result = agrofmu.run(create_scenario(make_day_six_script(tmp_path, statement)), in_process=True)
    assert "external: too wet" in caplog.text
    assert "external: too wet" in result.warnings


def test_exit_on_import_is_rejected(tmp_path):
    (tmp_path / "a.py").write_text("raise SystemExit")
    with pytest.raises(InputError, match="cannot build it: it ended its process"):
        agrofmu.run(create_scenario(str(tmp_path / "a.py")), in_process=True)


@pytest.fixture
def script_with_files(tmp_path):
    files = {
        "helper.py": "from tools.sums import total",
        "tools/__init__.py": "",
        "tools/sums.py": "def total(path): return int((path / 'named.txt').read_text())",
        "named.txt": "3",
        "year-2001.txt": "40",
        "private.txt": "",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    step = """
        import helper, pathlib
        here = pathlib.Path(__file__).parent
        self.y = helper.total(here) + int((here / f"year-{2001}.txt").read_text())
        self.y += 1000 * len(list(here.glob("priv*")))
    """
    return make_script(tmp_path / "external.py", step, outputs={"y": 0})


def test_script_reads_imported_and_listed_files(script_with_files):
    scenario = create_scenario(script_with_files, files=["year-*.txt", "named.txt"])
    assert agrofmu.run(scenario, in_process=True)["external.y"].iloc[0] == 43
    with pytest.raises(InputError, match="no file in or below its directory matches 'yr-"):
        agrofmu.run(create_scenario(script_with_files, files=["yr-*"]), in_process=True)


def test_worker_payload_includes_script_files(script_with_files):
    from agrofmu.studies.workers.execution import run_jobs
    from agrofmu.studies.workers.packing import Packer

    def create_job():
        scenario = create_scenario(script_with_files, files=["year-*.txt", "named.txt"])
        return Packer(scenario).create_job({}, lambda result: result["external.y"].iloc[0])

    first = create_job()
    Path(script_with_files).with_name("named.txt").write_text("4")
    second = create_job()
    assert [outcome.value for outcome in run_jobs([first, second])] == [43, 44]
    assert first.payload.digest != second.payload.digest


@pytest.mark.parametrize("own_process", [True, False])
def test_unlisted_file_error_names_files(script_with_files, own_process):
    scenario = create_scenario(script_with_files, files=["year-*.txt"], own_process=own_process)
    with pytest.raises(RunError, match=r"FileNotFoundError.*what `files` lists"):
        agrofmu.run(scenario, in_process=True)


def test_unlisted_file_at_build_names_files(tmp_path):
    (tmp_path / "rates.txt").write_text("1")
    more = "RATE = open(__file__.replace('external.py', 'rates.txt')).read()"
    script = make_script(tmp_path / "external.py", outputs={"y": 0}, more=more)
    with pytest.raises(InputError, match=r"rates\.txt.*what `files` lists"):
        agrofmu.run(create_scenario(script), in_process=True)


def test_export_prints_packed_files(maize, script_with_files, tmp_path):
    values = maize.with_values({"weather.file": str(maize.weather.files[0])}).values
    table = {"file": script_with_files, "files": ["year-*.txt"]}
    (tmp_path / "a.toml").write_text(tomlkit.dumps(values | {"fmus": {"external": table}}))
    arguments = ["export", str(tmp_path / "a.toml"), "--out", str(tmp_path / "fmus")]
    assert CliRunner().invoke(app, arguments).stdout.splitlines()[:2] == [
        "Packed into external.fmu: external.py, helper.py, tools/__init__.py, tools/sums.py, "
        "year-2001.txt",
        "Packed into system.ssp: agrofmu/connections.json, agrofmu/scenario.toml, "
        "agrofmu/weather.csv",
    ]
