"""Built-in models that the master runs through their native binaries."""

import subprocess
import sys
from contextlib import ExitStack

import pytest

import agrofmu
from agrofmu.simulation.assembly import create_participants
from agrofmu_components.contract import Role, RunError
from agrofmu_fmus.native import participant
from agrofmu_fmus.native.participant import NativeParticipant
from fields import get_output, make_scenario
from foreign_fmus import needs_pythonfmu
from native_tools import needs_compiler

pytestmark = [
    needs_compiler,
    pytest.mark.skipif(sys.platform != "linux", reason="only tested binaries run by default"),
]

SCENARIO = make_scenario({"end": "2001-01-05"}, rain=[1, 2, 3, 4, 5])


@pytest.fixture
def weather():
    fmu = NativeParticipant(SCENARIO.create_component(Role.WEATHER), SCENARIO.field.period)
    fmu.start()
    return fmu


def test_default_run_is_native_without_compiler(monkeypatch):
    expected = agrofmu.run(SCENARIO, in_process=True).recording.rows
    agrofmu.run(SCENARIO)  # builds the binaries, unless they are cached
    participant._load_library.cache_clear()
    monkeypatch.setattr(subprocess, "run", None)
    with ExitStack() as cleanup:
        members = create_participants(SCENARIO, cleanup, in_process=False).values()
        assert {type(member) for member in members} == {NativeParticipant}
    assert agrofmu.run(SCENARIO).recording.rows.tobytes() == expected.tobytes()


@needs_pythonfmu
def test_missing_binary_falls_back_to_pythonfmu(monkeypatch, tmp_path):
    expected = agrofmu.run(SCENARIO, in_process=True).recording.rows
    monkeypatch.setenv("AGROFMU_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("CC", "absent")
    monkeypatch.setattr(participant, "_load_library", participant._load_library.__wrapped__)
    result = agrofmu.run(SCENARIO)
    assert not result.in_process
    assert result.recording.rows.tobytes() == expected.tobytes()


def test_state_restores_time_and_outputs(weather):
    weather.advance(0, 0)
    state = weather.get_state()
    weather.advance(1, 0)
    weather.set_state(state)
    assert get_output(weather, "rain") == 1
    weather.advance(1, 0)
    assert get_output(weather, "rain") == 2
    with pytest.raises(RunError, match="damaged"):
        weather.set_state(state[:-1] + b"!")


def test_error_has_message_of_fmu(weather):
    with pytest.raises(RunError, match=r"^this FMU was exported for 5 days$"):
        weather.advance(5, 0)


def test_closed_instance_is_rejected(weather):
    weather.close()
    with pytest.raises(RunError, match="closed"):
        weather.advance(0, 0)
