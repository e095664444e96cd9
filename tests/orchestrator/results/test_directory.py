import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from agrofmu import InputError
from agrofmu.files.csv_files import format_cell, unescape_cell
from agrofmu.files.ownership import MANIFEST_FILE
from agrofmu.results.saved import SavedResult


def make_crop_values(name):
    return {"rotation": [{"crop": name, "start": "05-01", "end": "10-15"}], "crops": {name: {}}}


@pytest.mark.parametrize(
    "values", [{}, {"rotation": []}, make_crop_values("NA"), make_crop_values('=HYPERLINK("a,b")')]
)
def test_saved_result_round_trip(run, tmp_path, values):
    result = run(**values)
    result.save(tmp_path, report=False)
    saved = SavedResult(tmp_path)
    pd.testing.assert_frame_equal(saved.daily, result.daily, rtol=1e-11, check_freq=False)
    pd.testing.assert_frame_equal(saved.seasons, result.seasons, check_dtype=bool(values == {}))
    pd.testing.assert_frame_equal(saved.balances, result.balances)
    assert saved.profiles.keys() == result.profiles.keys()
    profiles = (item.profiles["water_content"] for item in (saved, result))
    pd.testing.assert_frame_equal(*profiles, check_freq=False)
    assert saved.description["scenario"]["site"]["wind_height"] == 2
    assert ',"=' not in (tmp_path / "seasons.csv").read_text()


def test_saved_water_balance_closes(run, tmp_path):
    run().save(tmp_path, report=False)
    daily = pd.read_csv(tmp_path / "daily.csv")
    start = json.loads((tmp_path / "run.json").read_text())["initial_values"]["water_storage"]
    change = np.diff(daily.water_storage, prepend=start)
    np.testing.assert_allclose(change, daily.rain + daily.water_correction - daily.percolation)
    assert daily.date[0] == "2001-01-01"
    assert "nan" not in (tmp_path / "daily.csv").read_text()


def test_save_removes_only_earlier_run(run, tmp_path):
    directory, result = tmp_path / "out", run(end="2001-01-05")
    result.save(directory)
    user_files = [
        directory / "notes.txt",
        directory / "profiles/mine.csv",
        tmp_path / "outside.txt",
    ]
    for file in user_files:
        file.write_text("mine")
    description = json.loads((directory / "run.json").read_text())
    description["files"] += ["../outside.txt", str(user_files[2])]
    (directory / "run.json").write_text(json.dumps(description, indent=1))
    (directory / MANIFEST_FILE).unlink()  # which would protect the edited run.json
    result.save(directory, report=False)
    assert not (directory / "report.html").exists()
    assert all(file.read_text() == "mine" for file in user_files)


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("run.json", lambda text: text[:50], r"run.json, line \d"),
        ("run.json", lambda text: text.replace(": 1,", ": 2,", 1), "format_version = 2"),
        ("daily.csv", lambda text: text.replace(",", ";"), "no column date"),
        ("daily.csv", lambda text: text[: len(text) // 2], "one row for each day"),
        ("daily.csv", lambda text: text.replace("2001-01-02", "02/01/2001"), "02/01/2001"),
    ],
)
def test_modified_directory_is_rejected(run, tmp_path, name, damage, message):
    run().save(tmp_path, report=False)
    (tmp_path / name).write_text(damage((tmp_path / name).read_text()))
    with pytest.raises(InputError, match=message):
        _ = SavedResult(tmp_path).daily


@given(st.text("=+-@' \ta1"))
def test_formula_escaping_round_trip(text):
    assert not format_cell(text).lstrip().startswith(("=", "+", "-", "@"))
    assert unescape_cell(format_cell(text)) == text


def test_numbers_keep_twelve_digits():
    assert [format_cell(item) for item in (-1 / 3, -0.0, np.nan)] == ["-0.333333333333", "0", ""]
