import datetime

import numpy as np
import pytest

from agrofmu.master.master import Master
from agrofmu.master.recording import RunStoppedError
from agrofmu_components.contract import Balance, InputError, RunError, Substance
from agrofmu_components.contract.interface import Interface, Port
from agrofmu_components.contract.quantity import Quantity
from agrofmu_components.field.period import Period

PERIOD = Period(datetime.date(2001, 1, 1), datetime.date(2002, 12, 31))
TANK_BALANCE = Balance(Substance.WATER, ("level",), ("rain",), ("spill",))


class ScriptedParticipant:
    """A participant whose outputs are `rule(day, inputs, outputs)`."""

    def __init__(self, slot, inputs, outputs, rule, balances=(), unit="mm"):
        def create_ports(names):
            return tuple(Port(name, Quantity(unit, name)) for name in names.split())

        self.interface = Interface(
            name="scripted",
            role=None,
            slots=(slot,),
            inputs=create_ports(inputs),
            outputs=create_ports(outputs),
            balances=balances,
        )
        self.inputs, self.outputs = (
            np.zeros(len(create_ports(inputs))),
            np.zeros(len(create_ports(outputs))),
        )
        self.rule = rule

    def start(self):
        pass

    def advance(self, day, slot):
        self.outputs[:] = self.rule(day, self.inputs, self.outputs)


def create_sky(**options):
    return ScriptedParticipant(0, "", "rain", lambda day, *_: day % 3, **options)


def create_tank(leak=lambda day: 0):
    def compute_outputs(day, inputs, outputs):
        return outputs[0] + inputs[0] / 2 - leak(day), inputs[0] / 2

    return ScriptedParticipant(1, "rain", "level spill", compute_outputs, (TANK_BALANCE,))


def run_master(**participants):
    master = Master(participants, PERIOD)
    master.start()
    master.advance(PERIOD.days)
    return master.get_recording()


def test_slots_determine_execution_order():
    recording = run_master(tank=create_tank(), sky=create_sky())
    level = recording.rows[1:, recording.wiring.column["level"]]
    assert list(level) == list(np.cumsum(np.arange(PERIOD.days) % 3) / 2)


@pytest.mark.parametrize("leak", [2e-6, np.nan])
def test_imbalance_stops_run_and_names_terms(leak):
    with pytest.raises(RunStoppedError, match="on 2002-01-01, the water balance of tank") as stop:
        run_master(sky=create_sky(), tank=create_tank(lambda day: leak if day >= 365 else 0))
    assert "rain +2, spill -1, level change" in str(stop.value)
    assert stop.value.recording.days == 365


def test_failure_names_participant_date_and_cause():
    def fail_in_february(day):
        if day == 31:
            raise RunError("the bottom fell out")
        return 0

    message = r"on 2001-02-01, tank \(scripted\) failed: the bottom fell out"
    with pytest.raises(RunStoppedError, match=message) as stop:
        run_master(sky=create_sky(), tank=create_tank(fail_in_february))
    assert stop.value.recording.days == 31


def test_flux_between_components_is_checked():
    soil = ScriptedParticipant(3, "", "n_supply", lambda *_: 2.0)
    crop = ScriptedParticipant(
        4, "n_supply", "n_uptake", lambda day, inputs, _: inputs[0] - (day == 9)
    )
    with pytest.raises(
        RunStoppedError, match=r"2001-01-10.*between components has a residual of 1 kg/ha"
    ):
        run_master(soil=soil, crop=crop)


@pytest.mark.parametrize(
    ("participants", "message"),
    [
        (
            {"sky": ScriptedParticipant(0, "", "rains", None), "tank": create_tank()},
            "needs rain.*mean rains",
        ),
        ({"sky": create_sky(unit="kg/ha"), "tank": create_tank()}, "rain.*mm.*kg/ha"),
        ({"sky": create_sky(), "cloud": create_sky()}, "both sky and cloud output rain"),
    ],
)
def test_invalid_wiring_is_rejected(participants, message):
    with pytest.raises(InputError, match=message):
        Master(participants, PERIOD)
