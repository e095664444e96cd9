"""FMUs that run on Python."""

import gc
import os
import subprocess
import sys
import zipfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from agrofmu_components.contract import InputError
from agrofmu_fmus.host.fmu import open_fmu
from agrofmu_fmus.host.participant import FmuParticipant
from agrofmu_fmus.python.binary import diagnose_binary
from agrofmu_fmus.python.build import export_fmu
from fmpy_host import DAY, PERIOD, Host
from toy_components import DoubleTank, Tank

pytestmark = pytest.mark.skipif(bool(diagnose_binary()), reason=str(diagnose_binary()))


@pytest.fixture(scope="module")
def tank_fmu(tmp_path_factory):
    path = tmp_path_factory.mktemp("tank") / "tank.fmu"
    export_fmu(Tank(gauges=2), PERIOD, path)
    return path


@pytest.fixture
def host(tank_fmu, tmp_path):
    return Host(tank_fmu, tmp_path / "unpacked")


def test_same_named_fmus_are_isolated(host, tmp_path):
    export_fmu(DoubleTank(gauges=2), PERIOD, tmp_path / "tank.fmu")
    other = Host(tmp_path / "tank.fmu", tmp_path / "other")
    instances = [owner.start_instance(initial_storage=8) for owner in (host, other)]
    for fmu in instances:
        fmu.doStep(0, DAY)
    assert [host.get_real(fmu, "water_storage") for fmu in instances] == [4, 2]


def test_description_copy_leaves_cache_unchanged(tank_fmu):
    with ExitStack() as cleanup:
        first = open_fmu(tank_fmu, cleanup)
        outputs, changed = first.get_ports("output"), first.copy_description()
        changed.get_variables("output")[0].causality = "local"
        assert changed.get_ports("output") == outputs[1:]
        assert changed.expose_locals({"*"}).get_ports("output") == outputs
        second = open_fmu(tank_fmu, cleanup)
        assert len(second.get_variables("output")) == len(outputs)
        assert second.directory != first.directory


def test_launcher_does_not_leak(tank_fmu):
    def count_launchers():
        """Count with `type`, since isinstance fails on a dead weak proxy from another test."""
        gc.collect()
        return sum(type(item) is dict and "_BundledCodeFinder" in item for item in gc.get_objects())

    before = count_launchers()
    for _ in range(3):
        with ExitStack() as cleanup:
            FmuParticipant(open_fmu(tank_fmu, cleanup), "tank", PERIOD.days).close()
    assert count_launchers() == before


def run_isolated(code, *arguments):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    command = [sys.executable, "-c", code, *map(str, arguments)]
    process = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert process.returncode == 0, process.stderr
    return process.stdout.split()


def test_fmu_runs_without_installed_packages(tank_fmu):
    code = """
import sys, fmpy
bundled = ("agrofmu_components", "agrofmu_fmus", "platformdirs", "pythonfmu", "toy_components")
sys.modules.update(dict.fromkeys(bundled))  # importing any of them now fails
result = fmpy.simulate_fmu(sys.argv[1], start_values={"tank.initial_storage": 1024})
print(result["water_storage"][-1], all(sys.modules[name] is None for name in bundled))
"""
    assert run_isolated(code, tank_fmu) == ["1.0", "True"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the guard")
def test_guard_outlives_instances(tank_fmu):
    """Without its exit handler, pythonfmu reads freed memory at exit, and sometimes aborts."""
    code = """
import sys, fmpy
fmpy.simulate_fmu(sys.argv[1])
print("binaries/linux64/hydrology_tank.so" in open("/proc/self/maps").read())
"""
    assert run_isolated(code, tank_fmu) == ["True"]


def test_bundled_code_does_not_replace_host_modules(tank_fmu, tmp_path):
    with zipfile.ZipFile(tank_fmu) as old, zipfile.ZipFile(tmp_path / "new.fmu", "w") as new:
        script = old.read("resources/slavemodule.txt").decode()
        for name in old.namelist():
            content = old.read(name).replace(b"water * tank.leak", b"water * 0.75")
            renamed = content.replace(script.encode(), b"agrofmu_next")
            new.writestr(name.replace(script, "agrofmu_next"), renamed)
    modules = dict(sys.modules)
    for path, expected in ((tmp_path / "new.fmu", 2), (tank_fmu, 4)):
        host = Host(path, tmp_path / path.stem)
        fmu = host.start_instance(initial_storage=8)
        fmu.doStep(0, DAY)
        assert host.get_real(fmu, "water_storage") == expected
    assert all(sys.modules[name] is module for name, module in modules.items())
    assert Path(sys.modules["toy_components"].__file__).parent == Path(__file__).parents[1]


def test_export_rejects_local_class(tmp_path):
    class Hidden(Tank):
        pass

    with pytest.raises(InputError, match="outside a function"):
        export_fmu(Hidden(), PERIOD, tmp_path / "hidden.fmu")
