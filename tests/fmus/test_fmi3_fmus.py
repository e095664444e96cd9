"""Native FMUs of FMI 3.0."""

import fmpy
import pytest
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu

from agrofmu_fmus.native.build import NativeExporter
from fmpy_host import DAY, PERIOD, Host
from native_tools import CompiledTank, needs_compiler

pytestmark = needs_compiler


@pytest.fixture(scope="module")
def tank_fmu(tmp_path_factory):
    path = tmp_path_factory.mktemp("tank") / "tank.fmu"
    NativeExporter(fmi_version=3)(CompiledTank(gauges=3), PERIOD, path)
    return path


@pytest.fixture
def host(tank_fmu, tmp_path):
    return Host(tank_fmu, tmp_path)


@pytest.fixture
def fmu(host):
    fmu = host.instantiate()
    fmu.enterInitializationMode(stopTime=5 * DAY)
    fmu.exitInitializationMode()
    return fmu


def test_description_is_valid_and_has_arrays(tank_fmu, host):
    assert validate_fmu(str(tank_fmu)) == []
    outputs = [v for v in host.description.modelVariables if v.causality == "output"]
    shapes = {"water_storage": (), "percolation": (), "level": (3,), "temperature": (3,)}
    assert {variable.name: variable.shape for variable in outputs} == shapes


def test_host_sets_all_parameter_types(tank_fmu):
    values = {"tank.initial_storage": 8, "tank.outlet": 1, "tank.covered": True, "rain": 5}
    result = fmpy.simulate_fmu(tank_fmu, output_interval=DAY, start_values=values)
    assert result["water_storage"].tolist() == [8] * 11
    assert result["level"][-1].tolist() == [10, 20, 30]


def test_state_restores_time_and_arrays(host, fmu):
    fmu.doStep(0, DAY)
    serialised = fmu.serializeFMUState(fmu.getFMUState())
    assert fmu.doStep(DAY, DAY) == (False, False, False, 2 * DAY)
    fmu.setFMUState(fmu.deserializeFMUState(serialised))
    references = [host.references[name] for name in ("level", "time")]
    assert fmu.getFloat64(references, nValues=4) == [1, 2, 3, DAY]
    assert fmu.getBoolean([host.references["tank.covered"]]) == [False]


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda fmu, names: fmu.getFloat64([names["level"]], 2), "nValues must be 3, not 2"),
        (lambda fmu, names: fmu.getFloat64([names["level"] + 2]), "no variable has the value"),
        (lambda fmu, names: fmu.setFloat64([names["time"]], [1]), "no Real input or parameter"),
        (lambda fmu, names: fmu.getInt8([names["tank.outlet"]]), "does not support fmi3GetInt8"),
        (lambda fmu, names: fmu.enterEventMode(), "does not support fmi3EnterEventMode"),
        (lambda fmu, names: fmu.doStep(0, 6 * DAY), "after the stop time"),
    ],
)
def test_invalid_call_is_rejected(host, fmu, misuse, message):
    with pytest.raises(FMICallException):
        misuse(fmu, host.references)
    assert message in host.messages[-1]


def test_disabled_category_is_not_logged(host, fmu):
    fmu.setDebugLogging(False, ["logStatusError"])
    with pytest.raises(FMICallException):
        fmu.doStep(DAY, DAY)
    assert host.messages == []
