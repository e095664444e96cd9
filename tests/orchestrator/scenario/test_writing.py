import datetime
import tomllib

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import agrofmu
from agrofmu.cli import app
from agrofmu.scenario.layout import format_toml
from agrofmu.scenario.writing import write_scenario
from swap_projects import VARIATIONS, create_project, create_variation

KEYS = st.text("ab .-\"'é", max_size=3)
VALUES = st.recursive(
    st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text() | st.dates(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3),
)


@given(st.dictionaries(KEYS, VALUES))
def test_toml_round_trip(values):
    assert tomllib.loads(format_toml(values)) == values


def test_toml_layout():
    irrigation = {"date": datetime.date(2003, 7, 15), "amount": np.float64(25)}
    text = format_toml(
        {
            "management": {"irrigations": [irrigation]},
            "crops": {"mine": {"wofost": {"initial_biomass": 50.0}}},
        }
    )
    assert text.splitlines() == [
        "[management]",
        "irrigations = [",
        "    {date = 2003-07-15, amount = 25.0},",
        "]",
        "",
        "[crops.mine.wofost]",
        "initial_biomass = 50.0  # kg/ha (TDWI)",
    ]


@pytest.mark.parametrize("name", VARIATIONS)
def test_written_scenario_round_trip(tmp_path, name):
    scenario = agrofmu.load(create_variation(tmp_path / "project", name))
    copy = agrofmu.load(write_scenario(scenario, tmp_path / "copy"))
    assert copy.document == scenario.document
    assert copy.weather.daily.equals(scenario.weather.daily)


def test_written_fmu_path_is_absolute(tmp_path):
    scenario = agrofmu.load(create_project(tmp_path / "project")).with_values(
        {"use.crop": "mine.fmu"}
    )
    written = tomllib.loads(write_scenario(scenario, tmp_path / "copy").read_text())
    assert written["use"]["crop"] == (tmp_path / "project/mine.fmu").as_posix()


def run_convert(swp, directory):
    return CliRunner().invoke(app, ["convert", str(swp), "--out", str(directory)]).exit_code


def test_converted_project_gives_identical_results(tmp_path):
    swp = create_project(tmp_path / "project")
    assert run_convert(swp, tmp_path / "new") == 0
    original = agrofmu.run(swp, in_process=True).daily
    assert agrofmu.run(tmp_path / "new/scenario.toml", in_process=True).daily.equals(original)


def test_second_conversion_in_place_is_rejected(tmp_path):
    swp = create_project(tmp_path)
    assert [run_convert(swp, tmp_path), run_convert(swp, tmp_path)] == [0, 2]
