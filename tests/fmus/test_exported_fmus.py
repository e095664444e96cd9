"""Properties that Python and native FMUs share."""

import contextlib
import dataclasses
import gc
import sys
import tempfile
import tracemalloc

import fmpy
import numpy as np
import pytest
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu

from agrofmu_fmus.native.build import NativeExporter
from agrofmu_fmus.python.build import export_fmu
from fmpy_host import DAY, PERIOD, Host
from foreign_fmus import needs_pythonfmu
from native_tools import CompiledTank, needs_compiler
from toy_components import Tank


@pytest.fixture(
    scope="module",
    params=[
        pytest.param("python", marks=needs_pythonfmu),
        pytest.param("native", marks=needs_compiler),
    ],
)
def export_tank(request):
    is_native = request.param == "native"

    def export(path, is_dated=False, **parameters):
        tank = (CompiledTank if is_native else Tank)(gauges=2)
        if is_dated:  # its optional input takes the name of the date
            rain, other = tank.interface.inputs
            inputs = rain, dataclasses.replace(other, variable="day_of_year")
            tank.interface = dataclasses.replace(tank.interface, inputs=inputs)
        for name, value in parameters.items():
            tank.model.tank[name] = value
        (NativeExporter() if is_native else export_fmu)(tank, PERIOD, path)

    return export


@pytest.fixture(scope="module")
def tank_fmu(export_tank, tmp_path_factory):
    path = tmp_path_factory.mktemp("tank") / "tank.fmu"
    export_tank(path)
    return path


@pytest.fixture
def host(tank_fmu, tmp_path):
    return Host(tank_fmu, tmp_path / "unpacked")


def test_description_is_valid_and_complete(tank_fmu):
    assert validate_fmu(str(tank_fmu)) == []
    description = fmpy.read_model_description(tank_fmu)
    variables = {variable.name: variable for variable in description.modelVariables}
    leak = variables["tank.leak"]
    assert (leak.unit, leak.min, leak.max) == ("1/d", "0.0", "1.0")
    assert leak.description == "fraction that leaves"
    assert variables["tank.shape[2]"].description == "area, at height = 5"
    assert "tank.shape[3]" not in variables
    assert list(variables)[-4:] == ["level[1]", "level[2]", "temperature[1]", "temperature[2]"]
    units = {unit.name: unit.baseUnit for unit in description.unitDefinitions}
    assert (units["mm/d"].m, units["mm/d"].s) == (1, -1)
    assert units["mm/d"].factor == pytest.approx(0.001 / DAY, rel=1e-14)
    assert (units["degC"].K, units["degC"].factor, units["degC"].offset) == (1, 1, 273.15)


def test_export_is_reproducible(export_tank, tank_fmu, tmp_path):
    export_tank(tmp_path / "again.fmu")
    assert (tmp_path / "again.fmu").read_bytes() == tank_fmu.read_bytes()


def test_unset_parameter_is_missing_value(export_tank, tmp_path):
    export_tank(tmp_path / "unset.fmu", initial_storage=np.nan)
    host = Host(tmp_path / "unset.fmu", tmp_path / "unset")
    assert "NaN" not in {variable.start for variable in host.description.modelVariables}
    fmu = host.start_instance(initial_storage=-999)
    assert host.get_real(fmu, "tank.initial_storage") == -999
    assert np.isnan(host.get_real(fmu, "water_storage"))


def test_start_values_round_trip(host):
    assert host.get_real(host.start_instance(), "water_storage") == 0.1 + 0.2


@pytest.mark.parametrize("step", [DAY / 7, 14_400, 50_000, DAY, 5 * DAY])
def test_results_are_independent_of_step_size(host, step):
    fmu, time = host.start_instance(initial_storage=1024), 0.0
    while time < 10 * DAY - 1:
        size = min(step, 10 * DAY - time)
        fmu.doStep(time, size)
        time += size
    assert host.get_real(fmu, "water_storage") == 1
    assert host.get_real(fmu, "level[2]") == 20


def test_kernel_runs_at_slot_end(host):
    fmu = host.start_instance()
    fmu.doStep(0, 28_799)
    assert host.get_real(fmu, "level[1]") == 0
    fmu.doStep(28_799, 1)
    assert host.get_real(fmu, "level[1]") == 1


def test_host_sets_all_parameter_types(tank_fmu):
    values = {"tank.initial_storage": 8, "tank.outlet": 1, "tank.covered": True, "rain": 5}
    result = fmpy.simulate_fmu(tank_fmu, output_interval=DAY, start_values=values)
    assert result["water_storage"].tolist() == [8] * 11


def test_initial_outputs_follow_parameters(host):
    fmu = host.instantiate()
    fmu.setupExperiment()
    fmu.enterInitializationMode()
    for storage in (3, 4):
        host.set_reals(fmu, initial_storage=storage)
        assert host.get_real(fmu, "water_storage") == storage
    fmu.exitInitializationMode()
    assert host.get_real(fmu, "water_storage") == 4


def test_instances_are_independent(host):
    first, second = host.start_instance(initial_storage=8), host.start_instance(initial_storage=100)
    first.doStep(0, 2 * DAY)
    second.doStep(0, DAY)
    assert [host.get_real(fmu, "water_storage") for fmu in (first, second)] == [2, 50]


def test_state_includes_locals_and_time(host):
    first = host.start_instance(initial_storage=64)
    first.doStep(0, 3 * DAY)
    serialised = first.serializeFMUstate(first.getFMUstate())
    second = host.start_instance()
    second.setFMUstate(second.deSerializeFMUstate(serialised))
    second.doStep(3 * DAY, DAY)
    assert (host.get_real(second, "water_storage"), host.get_real(second, "level[1]")) == (4, 4)


def test_log_preserves_percent_sign(host):
    with pytest.raises(FMICallException):
        host.start_instance(rain=5000).doStep(0, DAY)
    assert "the tank is 100% full, %s and all" in host.messages[-1]


def test_failed_step_raises_in_host(tank_fmu):
    with pytest.raises(FMICallException):
        fmpy.simulate_fmu(tank_fmu, output_interval=DAY, start_values={"rain": 1700}, logger=print)


@pytest.mark.parametrize(("step", "is_fed", "warnings"), [(DAY, 1, 1), (DAY, 0, 0), (14_400, 1, 0)])
def test_daily_coupling_warns_once(host, step, is_fed, warnings):
    fmu = host.start_instance()
    for index in range(8):
        host.set_reals(fmu, rain=is_fed * index)
        fmu.doStep(index * step, step)
    assert ["a day old" in message for message in host.messages] == [True] * warnings


@pytest.mark.parametrize("step", [43_200, 50_000, 1.5 * DAY])
def test_stale_inputs_fail_step(host, step):
    fmu = host.start_instance()
    with pytest.raises(FMICallException):  # noqa: PT012
        for index in range(6):
            host.set_reals(fmu, rain=index)
            fmu.doStep(index * step, step)
    assert "Take steps of 14400 s" in host.messages[-1]


@needs_compiler
@pytest.mark.skipif(sys.platform != "linux", reason="pythonfmu itself checks none of these")
def test_instantiation_checks_guid_and_decodes_uri(tank_fmu, tmp_path):
    host = Host(tank_fmu, tmp_path / "Zoë's 100% files")
    assert host.get_real(host.start_instance(initial_storage=8), "water_storage") == 8
    host.description.guid = "wrong"
    with pytest.raises(Exception, match="instantiate"):
        host.instantiate()
    assert "the GUID must be" in host.messages[-1]


@pytest.mark.parametrize("lag", [0, 1])
def test_date_of_yesterday_fails_step(export_tank, tmp_path, lag):
    export_tank(tmp_path / "dated.fmu", is_dated=True)
    host = Host(tmp_path / "dated.fmu", tmp_path / "dated")
    fmu = host.start_instance()
    with contextlib.suppress(FMICallException):
        for day in range(3):
            host.set_reals(fmu, day_of_year=day + 1 - lag)
            fmu.doStep(day * DAY, DAY)
    assert any("stale inputs" in message for message in host.messages) == bool(lag)


def test_state_of_other_data_is_rejected(export_tank, host, tmp_path):
    export_tank(tmp_path / "other.fmu", initial_storage=5)
    donor = Host(tmp_path / "other.fmu", tmp_path / "other").start_instance()
    serialised, fmu = donor.serializeFMUstate(donor.getFMUstate()), host.start_instance()
    with pytest.raises(FMICallException):
        fmu.setFMUstate(fmu.deSerializeFMUstate(serialised))
    assert "belongs to another FMU" in host.messages[-1]


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda host, fmu: host.set_reals(fmu, leak=0.1), "only before initialisation ends"),
        (lambda host, fmu: host.set_reals(fmu, water_storage=1), "no Real input or parameter"),
        (
            lambda host, fmu: fmu.getReal([10**6]),
            "no Real variable has the value reference 1000000",
        ),
        (lambda host, fmu: fmu.setFMUstate(fmu.deSerializeFMUstate(b"junk" * 9)), "damaged"),
        (lambda host, fmu: fmu.doStep(0, 11 * DAY), "exported for 10 days"),
        (lambda host, fmu: (fmu.doStep(0, 2 * DAY), fmu.doStep(0, DAY)), "must start at 172800 s"),
        (lambda host, fmu: fmu.doStep(DAY, DAY), "must start at 0 s, not at 86400 s"),
        (lambda host, fmu: fmu.doStep(0, 0), "must be above 0 s"),
        (lambda host, fmu: fmu.getInteger([0]), "no Integer variable has the value reference 0"),
        (lambda host, fmu: fmu.enterInitializationMode(), "cannot be called after initialisation"),
        (lambda host, fmu: (fmu.terminate(), fmu.doStep(0, DAY)), "after termination"),
        (lambda host, fmu: (fmu.terminate(), host.set_reals(fmu, rain=1)), "after termination"),
        (
            lambda host, fmu: host.start_instance(stop_time=DAY).doStep(0, 2 * DAY),
            "after the stop time of 86400 s",
        ),
        (
            lambda host, fmu: host.start_instance(leak=1.5),
            "tank.leak = 1.5: must be at least 0 and at",
        ),
        (lambda host, fmu: host.start_instance(leak=np.nan), "tank.leak = nan"),
        (
            lambda host, fmu: host.start_instance(rain=-1).doStep(0, DAY),
            "rain = -1: must be at least 0",
        ),
        (lambda host, fmu: host.start_instance(rain=np.nan).doStep(0, DAY), "rain = nan: must be"),
        (lambda host, fmu: host.start_instance(initial_storage=2000), "100% full, %s and all"),
        (lambda host, fmu: host.instantiate().setupExperiment(startTime=DAY), "starts at 0"),
    ],
)
def test_invalid_call_is_rejected_safely(host, misuse, message):
    fmu = host.start_instance()
    with pytest.raises(FMICallException):
        misuse(host, fmu)
    fmu.freeInstance()
    gc.collect()
    assert message in host.messages[-1]


def test_instances_do_not_leak(host, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    fmu = host.start_instance()
    files, path = set(tmp_path.rglob("*")), list(sys.path)
    for cycle in range(2000):
        if cycle == 1900:
            gc.collect()
            tracemalloc.start()
        fmu.fmi2FreeInstance(fmu.component)
        fmu.instantiate()
    gc.collect()
    growth = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert (set(tmp_path.rglob("*")), sys.path) == (files, path)
    assert growth / 100 < 2000  # bytes per instance; pythonfmu's binary leaks a few class names
