"""FMUs beside the roles, on a toy field where it rains 2 mm a day."""

import importlib.util
from contextlib import ExitStack

import numpy as np
import pytest

import agrofmu
from agrofmu import InputError, RunError
from agrofmu.simulation.assembly import create_participants
from foreign_fmus import build_fmu, edit_archive, make_fmu, needs_pythonfmu
from toy_field import make_toy_scenario

pytestmark = [needs_pythonfmu, pytest.mark.usefixtures("toys")]

ARRAYS = """
from functools import partial
from pythonfmu3 import *

class Model(Fmi3Slave):
    def __init__(self, **arguments):
        super().__init__(**arguments)
        self.time, self.layers, self.theta, self.gains = 0.0, 3, [0.0] * 3, [1.0, 1.0]
        self.ends, self.count, self.wet = [0.0, 0.0], 0, False
        layers, two = [Dimension(valueReference="1")], [Dimension(start="2")]
        for cls, name, causality, variability, more in (
            (Float64, "time", "independent", "continuous", {}),
            (UInt64, "layers", "structuralParameter", "fixed", {"initial": Fmi3Initial.exact}),
            (Float64, "theta", "input", "continuous", {"dimensions": layers, "unit": "%"}),
            (Float64, "gains", "parameter", "fixed", {"dimensions": two}),
            (Float64, "ends", "output", "continuous", {"dimensions": two}),
            (Int32, "count", "output", "discrete", {}),
            (Boolean, "wet", "output", "discrete", {}),
        ):
            self.register_variable(cls(
                name, causality=Fmi3Causality[causality], variability=Fmi3Variability[variability],
                getter=partial(getattr, self, name), setter=partial(setattr, self, name), **more,
            ))

    def do_step(self, time, size):
        self.ends = [self.gains[0] * self.theta[0], self.gains[1] * self.theta[-1]]
        self.count += 1
        self.wet = self.count % 2 == 1
        return Fmi3StepResult(terminateSimulation=self.count > 20)
"""


@pytest.fixture(scope="module")
def gauge(tmp_path_factory):
    step = """
        self.total += self.gain * self.water * size
        self.steps += 1
        self.clock, self.echo, self.rain = time + size, self.notch * self.on, self.water
        if self.total > self.brim:
            from pythonfmu.enums import Fmi2Status
            self.log(self.complaint, Fmi2Status.error)
            return False
        if self.total < 0:
            raise ArithmeticError("the gauge ran dry")
    """
    return make_fmu(
        tmp_path_factory.mktemp("gauge") / "gauge.fmu",
        step,
        inputs={"water": 0.0, "notch": 7, "on": True},
        outputs={"total": 0.0, "steps": 0, "clock": 0.0, "echo": 0, "rain": 0.0},
        parameters={"gain": 1.0, "brim": 1e9, "complaint": "", "pump.stages": 1},
    )


def create_scenario(file, end="2001-01-10", **settings):
    table = {"inputs": {"water": "rain"}, "optional_inputs": ["notch", "on"], "time_unit": "d"}
    return make_toy_scenario(
        {"end": end, "fmus": {"gauge": table | {"file": str(file)} | settings}}
    )


def run_gauge(file, **settings):
    return agrofmu.run(create_scenario(file, **settings), in_process=True)


def test_outputs_are_prefixed_with_label(gauge):
    daily = run_gauge(gauge, parameters={"gain": 3, "pump": {"stages": 2}}).daily
    assert daily["gauge.total"].tolist() == [6 * day for day in range(1, 11)]
    assert (daily["gauge.echo"] == 7).all()
    assert (daily["gauge.rain"] == daily["rain"]).all()


@pytest.mark.parametrize(
    ("unit", "day"), [("s", 86_400), ("h", 24), ("d", 1), ("year", 1 / 365.25)]
)
def test_substeps_use_fmu_time_unit(gauge, unit, day):
    last = run_gauge(gauge, time_unit=unit, substeps=3).daily.iloc[-1]
    assert (last["gauge.steps"], last["gauge.clock"]) == (30, pytest.approx(10 * day))


def test_slot_determines_input_lag(gauge):
    def read_input(slot):
        return (
            run_gauge(gauge, inputs={"water": "water_storage"}, slot=slot)
            .daily["gauge.rain"]
            .iloc[0]
        )

    assert (read_input(0), read_input(1), read_input(5)) == (300, 301, 301)


def test_input_unit_is_converted(gauge):
    units = {"water": "m3/ha/d", "rain": "g/m2/d"}
    assert run_gauge(gauge, units=units).daily["gauge.rain"].iloc[0] == 20


def test_output_rejects_second_producer(gauge):
    scenario = create_scenario(gauge, units={"rain": "g/m2/d"}, outputs={"rain": "root_residue_n"})
    with pytest.raises(InputError, match="both crop and gauge output root_residue_n"):
        agrofmu.run(scenario, in_process=True)


def test_temperature_conversion_has_offset(gauge):
    result = run_gauge(gauge, inputs={"water": "min_temperature"}, units={"water": "K"})
    assert result.daily["gauge.rain"].iloc[0] == pytest.approx(273.15)


def test_fmu_unit_definition_takes_precedence(gauge, tmp_path):
    drops = '<Unit name="drops"><BaseUnit m="1" s="-1" factor="1e-9"/></Unit>'
    definition = "<LogCategories>", f"<UnitDefinitions>{drops}</UnitDefinitions><LogCategories>"
    file = edit_archive(gauge, tmp_path / "drops.fmu", {"modelDescription.xml": definition})
    actual = run_gauge(file, units={"water": "drops"}).daily["gauge.rain"].iloc[0]
    assert actual == pytest.approx(0.002 / 86_400 / 1e-9)


def test_inputs_convert_to_integer_and_boolean(gauge):
    inputs = {"water": "water_content[2]", "notch": "water_storage", "on": "rain"}
    result = run_gauge(gauge, inputs=inputs)
    assert result.daily["gauge.echo"].iloc[0] == 301
    assert (result["gauge.rain"] == result["water_content[2]"]).all()
    assert run_gauge(gauge, inputs={"water": 1.5, "on": False}).daily["gauge.echo"].iloc[0] == 0
    with pytest.raises(RunError, match="Integer input notch cannot hold nan"):
        run_gauge(gauge, inputs={"water": 0, "notch": "groundwater_depth"})


def test_same_named_scripts_are_coupled(gauge, tmp_path):
    other = make_fmu(tmp_path / "o.fmu", "self.y = -self.x", inputs={"x": 0.0}, outputs={"y": 0.0})
    table = {"file": str(other), "inputs": {"x": "gauge.total"}, "units": {"x": "cm"}}
    scenario = create_scenario(gauge, units={"total": "mm"}).with_values({"fmus.other": table})
    assert agrofmu.run(scenario, in_process=True).daily["other.y"].iloc[-1] == -2


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"inputs": {}}, "gauge needs water, which nothing gives"),
        ({"inputs": {"water": "rian"}}, "needs rian, which nothing gives; did you mean rain?"),
        ({"inputs": {"water": 0, "notch": "rian"}}, "needs rian"),
        ({"inputs": {"watr": "rain"}}, "gauge.fmu has no input watr; did you mean water?"),
        ({"inputs": {"water": "water_content"}}, "needs water_content, but it is an array of"),
        ({"inputs": {"water": "water_content[999]"}}, "but it is an array of"),
        ({"inputs": {"water": [1]}}, "must be the name of a variable, or a number"),
        ({"outputs": {"totl": "x"}}, "has no output totl; did you mean total?"),
        ({"outputs": {"total": "n_aplied"}}, "no model takes n_aplied; did you mean n_applied?"),
        ({"units": {"water": "kg/ha"}}, "mm/d cannot be converted to kg/ha"),
        ({"units": {"water": "buckets"}}, "the unit 'buckets' is not known"),
        ({"parameters": {"gian": 1}}, "has no parameter gian; did you mean gain?"),
        ({"parameters": {"gain": "high"}}, "gain = 'high': must be a number"),
        ({"parameters": {"gain": [1, 2]}}, "must be a single value"),
        ({"parameters": {"pump.stages": 1.5}}, "must be a whole number"),
        ({"time_unit": "kg"}, "must be a unit of time"),
        ({"slot": 6}, "at most 5"),
        ({"balances": [{"substance": "water", "stocks": ["totl"]}]}, "did you mean total?"),
    ],
)
def test_invalid_settings_are_rejected(gauge, settings, message):
    with pytest.raises(InputError) as error:
        run_gauge(gauge, **settings)
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("fmus", "message"),
    [
        ({"crops": {}}, "fmus.crops.file is missing"),
        ({"crop": {"file": "a.fmu"}}, 'use.crop = "a.fmu"'),
        ({"crop": {"slot": 2}}, "has fixed slots"),
        ({"../up": {"file": "a.fmu"}}, "a name starts with a letter"),
        ({"pump": {"file": "absent.py"}}, "pythonfmu cannot build it"),
    ],
)
def test_table_requires_role_or_file(fmus, message):
    with pytest.raises(InputError, match=message):
        agrofmu.run(make_toy_scenario({"fmus": fmus}), in_process=True)


def test_declared_balance_is_checked_daily(gauge):
    balances = [{"substance": "water", "stocks": ["total"], "inflows": ["water"]}]
    sheet = (
        run_gauge(gauge, balances=balances).balances.query("account == 'gauge'").set_index("kind")
    )
    assert sheet.amount[["inflow", "final", "error"]].tolist() == [20, 20, 0]
    with pytest.raises(
        RunError, match="2001-01-01, the water balance of gauge has a residual of 1 mm"
    ):
        run_gauge(gauge, balances=balances, parameters={"gain": 0.5})


def test_balance_terms_use_substance_unit(gauge):
    balances = [{"substance": "water", "stocks": ["total"], "inflows": ["water"]}]
    result = run_gauge(gauge, balances=balances, units={"water": "m/d", "total": "m"})
    assert result.daily["gauge.total"].iloc[-1] == pytest.approx(20)
    with pytest.raises(InputError, match="kg cannot be converted to mm"):
        run_gauge(gauge, balances=balances, units={"total": "kg"})


def test_failure_has_context_and_partial_result(gauge):
    with pytest.raises(RunError) as error:
        run_gauge(gauge, parameters={"brim": 7, "complaint": "it runs over"})
    assert str(error.value) == "on 2001-01-04, gauge (Model) failed: it runs over"
    assert len(error.value.result.daily) == 3
    for _ in range(2):
        with pytest.raises(RunError, match=r"2001-01-01, gauge .*the gauge ran dry"):
            run_gauge(gauge, parameters={"gain": -1})


def test_state_round_trips(gauge):
    with ExitStack() as cleanup:
        participant = create_participants(create_scenario(gauge), cleanup, in_process=True)["gauge"]
        participant.start()
        participant.advance(0, 5)
        state, before = participant.get_state(), participant.outputs.copy()
        participant.advance(1, 5)
        after = participant.outputs.copy()
        participant.set_state(state)
        np.testing.assert_array_equal(participant.outputs, before)
        participant.advance(1, 5)
        np.testing.assert_array_equal(participant.outputs, after)


@pytest.mark.skipif(not importlib.util.find_spec("pythonfmu3"), reason="needs pythonfmu3")
def test_fmi3_types_and_termination(tmp_path):
    length = len(make_toy_scenario().field.grid)
    file = build_fmu(ARRAYS, tmp_path / "arrays.fmu", "pythonfmu3")
    settings = {"inputs": {"theta": "water_content"}, "optional_inputs": []}
    settings["parameters"] = {"gains": [2, 3], "layers": length}
    result = run_gauge(file, **settings)
    np.testing.assert_allclose(result["gauge.ends[1]"], 200 * result["water_content[1]"])
    np.testing.assert_allclose(result["gauge.ends[2]"], 300 * result[f"water_content[{length}]"])
    assert result["gauge.count"].tolist() == list(range(1, 11))
    assert result["gauge.wet"].tolist() == [1, 0] * 5
    with pytest.raises(RunError, match=r"2001-01-21.*asked to end the run"):
        run_gauge(file, end="2001-02-01", **settings)
    finer = create_scenario(file, **settings).with_values({"soil.compartments": 2})
    with pytest.raises(InputError, match=f"from 1 to {length}, but it is an array of 100"):
        agrofmu.run(finer, in_process=True)


def test_checkpoint_restores_state_and_detects_change(gauge, tmp_path, caplog):
    file, checkpoint = edit_archive(gauge, tmp_path / "gauge.fmu", {}), tmp_path / "checkpoint"
    with agrofmu.Simulation(create_scenario(file), in_process=True) as simulation:
        simulation.step(days=4)
        simulation.save(checkpoint)
    with agrofmu.Simulation.restore(checkpoint) as simulation:
        assert simulation.finish()["gauge.total"].iloc[-1] == 20
    assert not caplog.text
    edit_archive(gauge, file, {"resources/model.py": ("+= self.gain", "+= 2 * self.gain")})
    with agrofmu.Simulation.restore(checkpoint) as simulation:
        assert simulation.finish()["gauge.total"].iloc[-1] == 40
    assert "saved with other models" in caplog.text
