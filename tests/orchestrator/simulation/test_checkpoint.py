import json
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agrofmu import InputError, Simulation
from agrofmu.packaged import EXAMPLES
from agrofmu.simulation import checkpoint

RESUME = """
import sys, numpy, agrofmu
with agrofmu.Simulation.restore(sys.argv[1]) as simulation:
    numpy.save(sys.argv[2], simulation.finish().daily.to_numpy())
"""


def run_script(scenario, path, *, in_process):
    """Save a checkpoint in July, with an irrigation pending, and return the complete run."""
    with Simulation(scenario, in_process=in_process) as simulation:
        simulation.step(days=150)
        simulation.fertilise(nitrogen=60)
        simulation["water_content[1]"] = 0.3
        simulation.step(days=40)
        simulation.irrigate(mm=12)
        simulation.save(path)
        return simulation.finish().daily.to_numpy()


@pytest.fixture(scope="module")
def saved(maize, tmp_path_factory):
    path = tmp_path_factory.mktemp("checkpoint") / "july.checkpoint"
    return path, run_script(maize, path, in_process=True)


def rewrite_checkpoint(path, target, **changes):
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(target, "w") as copy:
        for name in source.namelist():
            content = source.read(name)
            if name == "checkpoint.json":
                content = json.dumps(json.loads(content) | changes)
            copy.writestr(name, content)
    return target


@pytest.mark.parametrize("in_process", [True, False], ids=["in-process", "fmus"])
def test_restore_in_new_process_is_identical(maize, tmp_path, in_process):
    path, output = tmp_path / "july.checkpoint", tmp_path / "daily.npy"
    uninterrupted = run_script(maize, path, in_process=in_process)
    process = subprocess.run([sys.executable, "-c", RESUME, path, output], capture_output=True)
    assert (process.returncode, process.stderr) == (0, b"")
    np.testing.assert_array_equal(np.load(output), uninterrupted)


def test_changed_models_trigger_replay(saved, tmp_path, caplog):
    path, uninterrupted = saved
    with Simulation.restore(
        rewrite_checkpoint(path, tmp_path / "old", fingerprint="older")
    ) as simulation:
        np.testing.assert_array_equal(simulation.finish().daily.to_numpy(), uninterrupted)
    assert "run again" in caplog.text


def test_later_format_is_rejected(saved, tmp_path):
    with pytest.raises(InputError, match="format version 2"):
        Simulation.restore(rewrite_checkpoint(saved[0], tmp_path / "new", format_version=2))


@settings(max_examples=40)
@given(fraction=st.floats(0, 1, exclude_max=True), truncate=st.booleans())
def test_corruption_is_rejected_or_harmless(saved, fraction, truncate):
    path, uninterrupted = saved
    content = bytearray(path.read_bytes())
    offset = int(fraction * len(content))
    content[offset] ^= 0x55
    damaged = path.with_name("damaged")
    damaged.write_bytes(content[:offset] if truncate else content)
    try:
        simulation = Simulation.restore(damaged)
    except InputError:
        return
    with simulation:
        np.testing.assert_array_equal(simulation.finish().daily.to_numpy(), uninterrupted)


def test_failed_save_preserves_earlier_checkpoint(saved, tmp_path, monkeypatch):
    def raise_disk_full(*_, **__):
        raise OSError(28, "No space left on device")

    path = tmp_path / "kept"
    path.write_bytes(b"earlier")
    with Simulation.restore(saved[0]) as simulation:
        monkeypatch.setattr(checkpoint.np, "save", raise_disk_full)
        with pytest.raises(Exception, match="No space left"):
            simulation.save(path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"earlier"]


def test_checkpoint_is_relocatable(tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    shutil.copytree(EXAMPLES / "maize-slurry", first)
    with Simulation(first / "scenario.toml", in_process=True) as simulation:
        simulation.save(first / "start.checkpoint")
    with zipfile.ZipFile(first / "start.checkpoint") as archive:
        assert tmp_path.name not in archive.read("checkpoint.json").decode()
    first.rename(second)
    scenario = checkpoint.read_checkpoint(second / "start.checkpoint").snapshot.scenario
    assert scenario.source == second / "scenario.toml"
    assert scenario.weather.files == (second / "weather.csv",)
