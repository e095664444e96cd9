import numpy as np
import pandas as pd
import pytest

import agrofmu
from agrofmu import InputError, Simulation
from agrofmu.master import memory
from agrofmu.packaged import EXAMPLES
from agrofmu.results.saved import SavedResult

PROFILES_KEY = "results.profiles"


@pytest.fixture(scope="module")
def full_run():
    maize = agrofmu.load(EXAMPLES / "maize-slurry" / "scenario.toml", values={"end": "1993-12-31"})
    return agrofmu.run(maize, in_process=True)


def test_selection_preserves_values(full_run, tmp_path):
    reduced = agrofmu.run(
        full_run.scenario.with_values({PROFILES_KEY: ["pressure_head"]}), in_process=True
    )
    for table in ("daily", "seasons", "balances"):
        assert getattr(reduced, table).equals(getattr(full_run, table))
    assert reduced.profiles["pressure_head"].equals(full_run.profiles["pressure_head"])
    dropped = full_run.recording.rows.shape[1] - reduced.recording.rows.shape[1]
    assert dropped >= (len(full_run.profiles) - 1) * len(full_run.scenario.field.grid)
    reduced.save(tmp_path, report=False)
    assert list(SavedResult(tmp_path).profiles) == ["pressure_head"]


def test_unrecorded_profile_is_correctable_and_restored(full_run, tmp_path):
    def run_script(scenario):
        with Simulation(scenario, in_process=True) as first:
            first.step(150)
            first["water_content"] = first["water_content"] * 0.9
            first.step(5)
            first.save(tmp_path / "saved")
        with Simulation.restore(tmp_path / "saved") as second:
            return second["water_content"], second.finish().daily

    reduced, full = (
        run_script(full_run.scenario.with_values({PROFILES_KEY: []})),
        run_script(full_run.scenario),
    )
    np.testing.assert_array_equal(reduced[0], full[0])
    pd.testing.assert_frame_equal(reduced[1], full[1], check_exact=True)


def test_profile_is_copied_on_write(full_run):
    result = agrofmu.run(full_run.scenario, in_process=True)
    profile = result.profiles["water_content"]
    assert np.shares_memory(profile.to_numpy(), result.recording.rows)
    profile.iloc[0, 0] = 9
    assert result["water_content[1]"].iloc[0] < 1


def test_unknown_profile_is_rejected(full_run):
    with pytest.raises(InputError, match="did you mean water_content"):
        Simulation(
            full_run.scenario.with_values({PROFILES_KEY: ["water_contents"]}), in_process=True
        )


def test_oversized_recording_is_rejected(full_run, monkeypatch):
    assert memory.get_free_memory() > 1e7
    monkeypatch.setattr(memory, "get_free_memory", lambda: 0.3e9)
    fine = full_run.scenario.with_values({"end": "2002-12-31", "soil.compartments": 0.2})
    with pytest.raises(InputError, match=r"GB of memory, and 0.3 GB is free.*results.profiles"):
        Simulation(fine, in_process=True)
    Simulation(fine.with_values({PROFILES_KEY: ["water_content"]}), in_process=True).close()
