"""Components that the master runs through their FMUs."""

import signal
import sys
import tempfile
from contextlib import ExitStack, suppress

import numpy as np
import pytest

from agrofmu.master.master import Master
from agrofmu.master.recording import RunStoppedError
from agrofmu.simulation import assembly
from agrofmu_components.contract import InputError, Role, RunError
from agrofmu_fmus.python import binary
from fields import get_output, make_scenario, set_inputs
from toy_components import Tank

pytestmark = pytest.mark.skipif(bool(binary.diagnose_binary()), reason="needs pythonfmu's binary")

SCENARIO = make_scenario({"end": "2001-03-31"})
PERIOD = SCENARIO.field.period


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


def start_master(cleanup=None, scenario=SCENARIO):
    components = {"weather": scenario.create_component(Role.WEATHER), "hydrology": Tank(gauges=3)}
    if cleanup:
        components = {k: assembly._wrap_in_fmu(v, PERIOD, cleanup) for k, v in components.items()}
    master = Master(components, PERIOD)
    master.start()
    return master


def test_fmus_match_components_exactly(cleanup):
    direct, through_fmus = start_master(), start_master(cleanup)
    for master in (direct, through_fmus):
        master.advance(PERIOD.days)
    assert through_fmus.wiring.column == direct.wiring.column
    np.testing.assert_array_equal(through_fmus.rows, direct.rows)


def test_interface_round_trips(cleanup):
    expected, actual = (
        Tank(gauges=2).interface,
        assembly._wrap_in_fmu(Tank(gauges=2), PERIOD, cleanup).interface,
    )
    assert actual == expected


def test_step_failure_has_context_and_partial_result(cleanup):
    scenario = make_scenario({"end": "2001-03-31"}, rain=[0] * 9 + [600] * 81)
    master = start_master(cleanup, scenario)
    master.bus[master.wiring.column["irrigation"]] = 1000
    with pytest.raises(RunStoppedError) as error:
        master.advance(PERIOD.days)
    assert str(error.value) == (  # 1000 mm before the rain; then 1300, 1450 and 1525
        "on 2001-01-12, hydrology (tank) failed: the tank is 100% full, %s and all"
    )
    assert error.value.recording.days == 11


def test_start_failure_has_plain_message(cleanup):
    tank = Tank()
    tank.model.tank[0].initial_storage = 2000
    with pytest.raises(RunError, match=r"^the tank is 100% full, %s and all$"):
        assembly._wrap_in_fmu(tank, PERIOD, cleanup).start()


def test_state_transfers_between_instances(cleanup):
    first, second = (assembly._wrap_in_fmu(Tank(gauges=1), PERIOD, cleanup) for _ in range(2))
    for participant in (first, second):
        participant.start()
    set_inputs(first, rain=8)
    for day in range(3):
        first.advance(day, 1)
    second.set_state(first.get_state())
    np.testing.assert_array_equal(second.outputs, first.outputs)
    second.advance(3, 1)
    assert get_output(second, "level") == [4]
    with pytest.raises(RunError, match="damaged"):
        second.set_state(first.get_state()[:-1] + b"!")


class Interrupted(Tank):
    @staticmethod
    def step(model, day, slot):
        raise KeyboardInterrupt


def test_interrupt_propagates_from_fmu(cleanup):
    participant = assembly._wrap_in_fmu(Interrupted(), PERIOD, cleanup)
    participant.start()
    with pytest.raises(KeyboardInterrupt):
        participant.advance(0, 1)


class InterruptSuppressor(Tank):
    @staticmethod
    def step(model, day, slot):
        """Discard Ctrl-C, like a binary that clears Python's error indicator."""
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)


def test_suppressed_interrupt_stops_run(cleanup):
    tank = assembly._wrap_in_fmu(InterruptSuppressor(), PERIOD, cleanup)
    master = Master({"weather": SCENARIO.create_component(Role.WEATHER), "hydrology": tank}, PERIOD)
    master.start()
    cleanup.callback(
        signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler)
    )
    with pytest.raises(KeyboardInterrupt):
        master.advance(1)


def test_close_removes_files_paths_and_modules(tmp_path, monkeypatch):
    directory = tmp_path / "Zoë's 100% files"
    directory.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(directory))
    path = list(sys.path)
    with ExitStack() as cleanup:
        participant = assembly._wrap_in_fmu(Tank(), PERIOD, cleanup)
        participant.start()
    assert (list(directory.iterdir()), sys.path) == ([], path)
    assert not [m for m in sys.modules.values() if str(directory) in str(vars(m).get("__file__"))]
    with pytest.raises(RunError, match="closed"):
        participant.advance(0, 1)


def test_export_rejects_state_outside_model(cleanup):
    tank = Tank()
    tank.depth = 3
    with pytest.raises(InputError, match="keeps depth outside its Model"):
        assembly._wrap_in_fmu(tank, PERIOD, cleanup)


def test_missing_binary_falls_back_to_in_process(monkeypatch, caplog):
    monkeypatch.setattr("platform.system", lambda: "Darwin")
    monkeypatch.setattr(binary, "diagnose_binary", binary.diagnose_binary.__wrapped__)
    assert not assembly.can_run_fmus.__wrapped__()
    assert "pythonfmu has no binary" in caplog.text
