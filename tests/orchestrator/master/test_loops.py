"""The compiled loop against the Python loop, which is the reference."""

import datetime
from pathlib import Path

import numpy as np
import pytest

import agrofmu
from agrofmu.master import master
from agrofmu.master.loops import PythonLoop
from agrofmu.master.recording import RunStoppedError
from agrofmu_components.contract import entry_kernel
from agrofmu_components.field.period import Period
from agrofmu_components.runtime.instructions import Operation, get_instructions
from native_tools import CompiledTank, needs_compiler
from toy_components import Tank

pytestmark = needs_compiler

PERIOD = Period(datetime.date(2001, 1, 1), datetime.date(2001, 1, 10))
MAIZE = Path(__file__).parents[3] / "examples/maize-slurry/scenario.toml"


class RainSource:
    """A participant in plain Python, between compiled ones."""

    def __init__(self, rain):
        self.interface = agrofmu.load(MAIZE).create_component("weather").interface
        self.inputs, self.outputs = np.zeros(0), np.zeros(len(self.interface.outputs))
        self._rain, self._index = rain, [port.name for port in self.interface.outputs].index("rain")

    def start(self):
        pass

    def advance(self, day, slot):
        self.outputs[self._index] = self._rain[day]


class SkippingTank(CompiledTank):
    def advance(self, day, slot):
        if day % 2:
            super().advance(day, slot)


class SilentTank(CompiledTank):
    @staticmethod
    @entry_kernel
    def step(model, day, slot):
        model.state[0].days += 1


def list_operations(participant):
    return [instruction.operation for instruction in get_instructions(participant, 1)]


def run_tank(tank, rain):
    run = master.Master({"sky": RainSource(rain), "tank": tank}, PERIOD)
    run.start()
    run.advance(PERIOD.days)


def test_loops_are_bit_identical(monkeypatch):
    scenario = agrofmu.load(MAIZE).with_values({"end": "1993-12-31"})
    compiled = agrofmu.run(scenario, in_process=True).recording.rows
    monkeypatch.setattr(master, "create_loop", PythonLoop)
    assert agrofmu.run(scenario, in_process=True).recording.rows.tobytes() == compiled.tobytes()


def test_only_python_steps_call_python():
    assert list_operations(CompiledTank()) == [Operation.KERNEL]
    assert list_operations(Tank()) == list_operations(SkippingTank()) == [Operation.PYTHON]


def test_kernel_status_is_optional():
    run_tank(tank := SilentTank(), [0] * 10)
    assert tank.model.state[0].days == 10


@pytest.mark.parametrize("tank_type", [Tank, CompiledTank])
@pytest.mark.parametrize(
    ("rain", "message"), [(5000, "the tank is 100% full"), (-1, "ValueError: rain cannot rise")]
)
def test_step_failure_stops_run_on_its_day(tank_type, rain, message):
    with pytest.raises(RunStoppedError, match=f"on 2001-01-04, tank failed: {message}") as stop:
        run_tank(tank_type(), [1, 1, 1, rain])
    assert stop.value.recording.days == 3
