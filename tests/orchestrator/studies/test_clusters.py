"""Ensembles on real worker processes, all on loopback."""

import json
import re
import shutil
import subprocess
import sys
import time

import pandas as pd
import psutil
import pytest
from distributed import Client

import agrofmu
from agrofmu.packaged import EXAMPLES
from agrofmu_components.contract import Record, like
from agrofmu_components.contract.variables import WeatherOutputs
from foreign_fmus import make_fmu, needs_pythonfmu
from formula_field import A, create_formula_scenario
from toy_field import ToyManagement

DOSES = [step / 40 for step in range(60)]
SUMMER = {"start": "1993-04-01", "end": "1993-10-31"}
TIMEOUT_SECONDS = 300  # s
# Makes the client's directory as unreachable for a worker as it would be on another computer.
ISOLATION_SCRIPT = """
import sys
def block_access(event, arguments):
    if event in ("open", "os.listdir", "os.scandir") and {directory!r} in str(arguments[0]):
        raise FileNotFoundError(arguments[0])
sys.addaudithook(block_access)
"""


def wait_until(condition):
    deadline = time.monotonic() + TIMEOUT_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture(scope="module")
def field(tmp_path_factory):
    directory = tmp_path_factory.mktemp("client") / "field"
    shutil.copytree(EXAMPLES / "maize-slurry", directory)
    shutil.copy(directory / "weather.csv", directory / "other.csv")
    members = {"management.dose_factor": DOSES, "weather.file": ["other.csv"] + [""] * 59}
    pd.DataFrame(members).to_csv(directory / "members.csv", index=False)
    return directory


@pytest.fixture(scope="module")
def expected(field):
    """seasons.csv without any cluster."""
    scenario = agrofmu.load(field / "scenario.toml").with_values(SUMMER)
    agrofmu.ensemble(scenario, field / "members.csv", out=field / "alone", workers=0, report=False)
    assert len(pd.read_csv(field / "alone" / "seasons.csv")) == len(DOSES)
    return (field / "alone" / "seasons.csv").read_bytes()


@pytest.fixture(scope="module")
def cluster(field, expected, tmp_path_factory):
    """Yield the address of a scheduler, and its two worker processes."""
    directory, processes = tmp_path_factory.mktemp("cluster"), []

    def start(*arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *local]
        processes.append(subprocess.Popen(command, cwd=directory, stderr=subprocess.DEVNULL))

    try:
        file = directory / "scheduler.json"
        start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        (directory / "elsewhere.py").write_text(ISOLATION_SCRIPT.format(directory=str(field)))
        for _ in range(2):
            start("worker", address, "--no-nanny", "--nthreads", "2", "--preload", "elsewhere.py")
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, TIMEOUT_SECONDS)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_killed_client_resumes(field, cluster, expected):
    out = field / "resumed"
    command = [sys.executable, "-m", "agrofmu", "ensemble", field / "scenario.toml", "--out", out]
    command += ["--members", field / "members.csv", "--scheduler", cluster[0], "--no-report"]
    command += [f"--set={key}={value}" for key, value in SUMMER.items()]
    seasons = out / "seasons.csv"
    with subprocess.Popen(command) as client:
        wait_until(lambda: seasons.exists() and seasons.read_text().count("\n") > 2)
        client.kill()
    streamed = seasons.read_text().count("\n") - 1

    again = subprocess.run(
        command, capture_output=True, text=True, timeout=TIMEOUT_SECONDS, check=True
    )
    assert streamed <= int(re.search(r"(\d+) of them earlier", again.stdout)[1]) < len(DOSES)
    assert seasons.read_bytes() == expected


@needs_pythonfmu
def test_external_fmu_is_sent_to_workers(field, cluster):
    step, variables = "self.irrigation_request = self.amount", {"irrigation_request": 0.0}
    make_fmu(field / "tap.fmu", step, outputs=variables, parameters={"amount": 0.0})
    tap = {"fmus.tap": {"file": "tap.fmu", "units": {"irrigation_request": "mm/d"}}}
    scenario = agrofmu.load(field / "scenario.toml").with_values(tap | {"end": "1993-01-05"})
    vary = {"fmus.tap.parameters.amount": [1.5, 4.0]}
    outcome = agrofmu.ensemble(scenario, vary=vary, daily=["irrigation"], scheduler=cluster[0])
    assert outcome.daily["irrigation"].sel(date="1993-01-05").to_numpy().tolist() == [1.5, 4]


def test_assimilation_is_same_on_workers(field, cluster):
    period = {"start": "1994-05-01", "end": "1994-05-03"}
    scenario = agrofmu.load(field / "scenario.toml", values=period)
    samples = pd.DataFrame({"date": ["1994-05-02"], "mineral_n_0_30cm": [50]})
    remote, local = (
        agrofmu.run_forecast(scenario, "1994-05-02", observations=samples, parameters={}, **pool)
        for pool in ({"scheduler": cluster[0]}, {"workers": 0})
    )
    pd.testing.assert_frame_equal(remote.members, local.members)


def test_killed_worker_loses_no_member(field, cluster, expected):
    (address, workers), progress = cluster, []

    def kill_a_worker(done):
        progress.append(done)
        if done >= 3:
            workers[0].kill()

    scenario, out = agrofmu.load(field / "scenario.toml").with_values(SUMMER), field / "survived"
    options = {"scheduler": address, "report": False, "on_progress": kill_a_worker}
    agrofmu.ensemble(scenario, field / "members.csv", out=out, **options)
    assert workers[0].wait(TIMEOUT_SECONDS)
    assert progress[-1] == len(DOSES)
    assert (out / "seasons.csv").read_bytes() == expected


def test_loopback_cluster_survives_crash_and_hang(toys):
    before, hosts = set(psutil.Process().children(recursive=True)), set()

    def record_listeners(done):
        if done and not hosts:
            for process in {psutil.Process(), *psutil.Process().children(recursive=True)} - before:
                if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                    sockets = process.net_connections()
                    hosts.update(s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN)

    class Notebook(ToyManagement):  # no worker can import it
        name = "notebook"

        class InputRecord(Record):
            rain: float = like(WeatherOutputs)

    crashing = create_formula_scenario(
        {"nitrogen.formula": {"crashes_at": 7, "hangs_at": 11, "c": 999}}
    )
    scenario, vary = crashing.using({"management": Notebook}), {A: range(12)}
    options = {"workers": 2, "time_limit": 10, "on_progress": record_listeners}
    outcome = agrofmu.ensemble(scenario, vary=vary, **options)
    assert hosts == {"127.0.0.1"}
    assert list(outcome.failures[A]) == [7, 11]
    assert "its worker died" in outcome.failures["error"][0]
    assert "time limit of 10 s" in outcome.failures["error"][1]
    assert list(outcome.seasons["nitrate_leaching"]) == [420 * a for a in range(11) if a != 7]
