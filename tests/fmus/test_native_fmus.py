"""Native FMUs and their build."""

import importlib.util
import math
import sys
import zipfile
from pathlib import Path

import pytest
from fmpy import fmi2
from fmpy.fmi1 import FMICallException

from agrofmu_components.contract import Component, InputError, RunError, entry_kernel
from agrofmu_fmus.native.build import NativeExporter
from agrofmu_fmus.native.objects import load_or_build_object
from agrofmu_fmus.native.platforms import PLATFORMS
from fmpy_host import DAY, PERIOD, Host
from native_tools import CompiledTank, needs_compiler
from toy_components import Tank

pytestmark = needs_compiler

OTHER_PLATFORM = next(name for name, platform in PLATFORMS.items() if not platform.is_current)


def create_host(cls, directory):
    NativeExporter()(cls(gauges=2), PERIOD, directory / "tank.fmu")
    return Host(directory / "tank.fmu", directory / "unpacked")


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    return create_host(CompiledTank, tmp_path_factory.mktemp("tank"))


def test_fmu_is_self_contained(host):
    assert not host.description.coSimulation.needsExecutionTool
    names = {path.name for path in Path(host.directory).iterdir()}
    assert names - {"documentation"} == {"binaries", "modelDescription.xml", "resources"}


def test_failure_requires_rollback_or_reset(host):
    fmu = host.start_instance(initial_storage=8)
    state = fmu.getFMUState()
    host.set_reals(fmu, rain=1e6)
    for message in ("a kernel raised an exception", "fmi2DoStep cannot be called after a failure"):
        with pytest.raises(FMICallException, match="error"):
            fmu.doStep(0, DAY)
        assert host.messages[-1] == message
    fmu.setFMUState(state)
    fmu.doStep(0, DAY)
    assert host.get_real(fmu, "water_storage") == 4
    assert fmu.getRealStatus(fmi2.fmi2LastSuccessfulTime) == DAY
    fmu.reset()
    assert host.get_real(fmu, "tank.initial_storage") == 0.1 + 0.2


def test_rejected_call_sets_no_value(host):
    fmu = host.instantiate()
    for brim in (0, math.inf):  # it must lie above 0
        with pytest.raises(FMICallException):
            host.set_reals(fmu, leak=0.25, brim=brim)
    with pytest.raises(FMICallException):
        fmu.setInteger([host.references["tank.outlet"]], [2])
    assert host.messages[-1] == "tank.outlet = 2: must be at least 0 and at most 1"
    assert host.get_real(fmu, "tank.leak") == 0.5


@entry_kernel
def count_days(model, day, slot):
    model.outputs[0].water_storage = day


class Counter(Tank):
    initialise, step = staticmethod(Component.initialise), staticmethod(count_days)


def test_void_kernel_runs_and_rejects_foreign_state(host, tmp_path):
    counter = create_host(Counter, tmp_path)
    tank, fmu = host.start_instance(), counter.start_instance()  # FMPy logs to the newest instance
    fmu.doStep(0, 8 * DAY)
    assert counter.get_real(fmu, "water_storage") == 7
    with pytest.raises(FMICallException):
        fmu.setFMUState(tank.getFMUState())
    assert "belongs to another FMU" in counter.messages[-1]


@entry_kernel
def call_gamma(model, day, slot):
    model.outputs[0].water_storage = math.gamma(model.inputs[0].rain)


class Gamma(Counter):
    step = staticmethod(call_gamma)


@pytest.mark.parametrize(
    ("cls", "message"),
    [(Tank, "has initialise and step in plain Python"), (Gamma, "calls numba_gamma, which only")],
)
def test_export_rejects_python_dependency(tmp_path, cls, message):
    with pytest.raises(InputError, match=message):
        create_host(cls, tmp_path)
    assert not list(tmp_path.iterdir())


def export_tank(directory, *platforms):
    NativeExporter(platforms)(CompiledTank(gauges=2), PERIOD, directory / "tank.fmu")


def test_missing_compiler_error_names_remedy(monkeypatch, tmp_path):
    monkeypatch.setenv("AGROFMU_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setitem(sys.modules, "ziglang", None)
    with pytest.raises(InputError, match=r"Install gcc or clang.*pip install ziglang"):
        export_tank(tmp_path)
    with pytest.raises(InputError, match=rf"{OTHER_PLATFORM} needs ziglang.*pip install"):
        export_tank(tmp_path, OTHER_PLATFORM)
    monkeypatch.setenv("CC", "absent -O1")
    with pytest.raises(InputError, match="CC names absent"):
        export_tank(tmp_path)


def test_build_error_includes_stderr(monkeypatch, tmp_path):
    (tmp_path / "cc.py").write_text("raise SystemExit('stdio.h: no such file')")
    monkeypatch.setenv("AGROFMU_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("CC", f"{sys.executable} {tmp_path / 'cc.py'}")
    with pytest.raises(RunError, match=r"could not build for .*\nstdio.h: no such file"):
        export_tank(tmp_path)


def test_binary_serves_other_data_without_compiler(host, monkeypatch, tmp_path):
    monkeypatch.setenv("CC", "absent")
    tank = CompiledTank(gauges=5)
    tank.model.tank[0].initial_storage = 12
    NativeExporter()(tank, PERIOD, tmp_path / "tank.fmu")
    other = Host(tmp_path / "tank.fmu", tmp_path / "Zoë's 100% files")
    binaries = [next(Path(item.directory).glob("binaries/*/*")) for item in (host, other)]
    assert binaries[0].read_bytes() == binaries[1].read_bytes()
    fmu = other.start_instance()
    fmu.doStep(0, 2 * DAY)
    assert [other.get_real(fmu, name) for name in ("water_storage", "level[5]")] == [3, 10]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda path: path.unlink(), "cannot open model.bin"),
        (lambda path: path.write_bytes(path.read_bytes()[:-1]), "cannot read model.bin"),
    ],
)
def test_damaged_resource_is_rejected(tmp_path, edit, message):
    host = create_host(CompiledTank, tmp_path)
    edit(Path(host.directory, "resources/model.bin"))
    with pytest.raises(Exception, match="instantiate"):
        host.instantiate()
    assert message in host.messages[-1]


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["win64"], "choose from x86_64-linux"),
        (["x86_64-darwin", "aarch64-darwin"], "export twice"),
    ],
)
def test_export_rejects_invalid_platforms(names, message):
    with pytest.raises(InputError, match=message):
        NativeExporter(names)


@pytest.mark.skipif(not importlib.util.find_spec("ziglang"), reason="needs ziglang")
def test_cross_build_is_labelled_untested(tmp_path):
    NativeExporter(["aarch64-darwin"])(CompiledTank(gauges=2), PERIOD, tmp_path / "tank.fmu")
    with zipfile.ZipFile(tmp_path / "tank.fmu") as archive:
        assert b"aarch64-darwin is untested" in archive.read("documentation/untested.txt")
        header = archive.read("binaries/darwin64/hydrology_tank.dylib")[:8]
    assert header.hex(" ", 4) == "cffaedfe 0c000001"  # Mach-O for arm64


def test_object_cache_rebuilds_corrupt_entry(monkeypatch, tmp_path):
    monkeypatch.setenv("AGROFMU_CACHE_DIR", str(tmp_path))
    build = iter([b"first", b"second", b"third"]).__next__
    assert [load_or_build_object([b"a", b"b"], build) for _ in range(2)] == [b"first"] * 2
    (file,) = tmp_path.glob("objects/*")
    file.write_bytes(file.read_bytes()[:-1])
    assert load_or_build_object([b"a", b"b"], build) == b"second"
    assert load_or_build_object([b"ab"], build) == b"third"
