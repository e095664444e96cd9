"""The outputs of earlier releases have no manifest, and can still be replaced."""

import shutil
from pathlib import Path

import pytest

from agrofmu.files.ownership import Ownership
from agrofmu.files.staging import list_files

STORED = sorted((Path(__file__).parents[1] / "data").glob("release-*/stored"))
# A spin-up's files belong to the user, a weather copy is known only by its time, which git does
# not store, and the SSP was edited to leave out its code.
EXCLUDED = ("spin-up/", "calibration/weather.csv", "system.ssp")


@pytest.mark.parametrize("stored", STORED, ids=lambda path: path.parent.name)
def test_stored_outputs_replaceable_until_overwritten(stored, tmp_path):
    directory = shutil.copytree(stored, tmp_path / "copy", copy_function=shutil.copyfile)
    ownership = Ownership(directory, [])
    names = [name for name in list_files(directory) if not name.startswith(EXCLUDED)]
    assert "may.checkpoint" in names
    for name in names:
        assert ownership.is_replaceable(name), name
        original = (directory / name).read_bytes()
        (directory / name).write_text("date,rain\n2001-01-01,2\n")
        assert not ownership.is_replaceable(name), name
        (directory / name).write_bytes(original)
