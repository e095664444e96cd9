"""The expected numbers are those of a run or a script of the same scenario."""

import inspect
import os
import shutil
import subprocess
import sys
from pathlib import Path

import bmi_tester
import bmipy
import numpy as np
import pytest

import agrofmu
from agrofmu.bmi import Field
from agrofmu.packaged import EXAMPLES

MAIZE = EXAMPLES / "maize-slurry/scenario.toml"


@pytest.fixture
def field():
    field = Field()
    field.initialize(str(MAIZE))
    yield field
    field.finalize()


def read_value(field, name):
    return field.get_value(name, np.empty(field.get_grid_size(field.get_var_grid(name))))


def write_aquifer_scenario(directory, keys):
    text = MAIZE.read_text()
    bottom = text[text.index("[bottom]") :].split("\n\n")[0]
    shutil.copy(MAIZE.with_name("weather.csv"), directory)
    path = directory / "scenario.toml"
    path.write_text(text.replace(bottom, f'[bottom]\nkind = "aquifer"\nresistance = 200\n{keys}'))
    return path


def test_field_passes_bmi_tester(tmp_path):
    for name in ("scenario.toml", "weather.csv"):
        shutil.copy(MAIZE.with_name(name), tmp_path)
    options = (
        f"-q --confcutdir={Path(bmi_tester.__file__).parent} -p no:cacheprovider --assert=plain"
    )
    # That test only warns of names outside CSDMS, and takes exponential time in their length.
    options += " -k 'not test_var_names'"
    arguments = ["agrofmu.bmi:Field", "--root-dir", ".", "--config-file", "scenario.toml"]
    process = subprocess.run(
        [sys.executable, "-m", "bmi_tester", *arguments],
        cwd=tmp_path,
        env=os.environ | {"PYTEST_ADDOPTS": options},
        capture_output=True,
        encoding="utf-8",
    )
    assert process.returncode == 0, process.stdout
    assert "gimli" not in process.stdout


def test_signatures_match_bmipy():
    assert isinstance(Field(), bmipy.Bmi)
    for name in bmipy.Bmi.__abstractmethods__:
        actual, expected = (inspect.signature(getattr(cls, name)) for cls in (Field, bmipy.Bmi))
        assert list(actual.parameters) == list(expected.parameters)


def test_results_match_simulation(field):
    with agrofmu.Simulation(MAIZE, in_process=True) as script:
        script.step(180)
        script.irrigate(25, sprinkler=False)
        script["water_content[2]"] = 0.2
        script["soil_nitrate"] = 60
        script.step(30)
    profile = field.get_value_ptr("water_content")
    field.update_until(180)
    field.set_value("irrigation_request", np.array([25.0]))
    field.set_value("requested_sprinkler_share", np.zeros(1))
    field.set_value_at_indices("water_content", np.array([1]), np.array([0.2]))
    field.get_value_ptr("soil_nitrate")[:] = 60
    field.update()
    field.set_value("irrigation_request", np.zeros(1))
    for quarter in range(1, 29 * 4 + 3):
        field.update_until(181 + quarter / 4)
    assert field.get_current_time() == 210.5
    np.testing.assert_array_equal(profile, script["water_content"])
    names = field.get_output_var_names()
    for name in (name for name in names if not name.startswith(("cumulative_", "last_harvest_"))):
        np.testing.assert_array_equal(read_value(field, name), script[name], err_msg=name)
    depths = field.get_grid_x(field.get_var_grid("water_content"), np.empty(len(profile)))
    np.testing.assert_allclose(depths, script.result().profiles["water_content"].columns)


def test_summaries_cover_skipped_days(field):
    result = agrofmu.run(agrofmu.load(MAIZE, values={"end": "1994-03-31"}), in_process=True)
    leaching = field.get_value_ptr("cumulative_nitrate_leaching")
    field.update_until(100.5)
    assert read_value(field, "last_harvest_biomass") == 0
    field.update_until(len(result.daily))
    season = result.seasons.iloc[0]
    assert leaching == pytest.approx(result.daily["nitrate_leaching"].sum())
    assert field.get_var_units("cumulative_rain") == "mm"
    assert read_value(field, "last_harvest_biomass") == season["biomass_harvested"] > 0
    assert read_value(field, "last_harvest_day_of_year") == season["harvest"].day_of_year


def test_inputs_are_documented(field):
    page = (Path(__file__).parents[3] / "docs/bmi.md").read_text(encoding="utf-8")
    names = [name for name in field.get_input_var_names() if not name.startswith("requested_")]
    assert [name for name in names if f"`{name}`" not in page] == []


def test_aquifer_head_input_persists(field, tmp_path):
    assert "aquifer_head_depth" not in field.get_input_var_names()
    expected = agrofmu.run(write_aquifer_scenario(tmp_path, "depth = 120"), in_process=True).daily
    field.initialize(write_aquifer_scenario(tmp_path, "external = true"))
    field.set_value("aquifer_head_depth", np.array([120.0]))
    field.update_until(200)
    assert read_value(field, "percolation") == pytest.approx(expected["percolation"].iloc[199])


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("irrigation_request", [-1], "must be at least 0"),
        ("irrigation_request", [np.nan], "must be at least 0"),
        ("requested_nitrate", [50, -1], "must be at least 0"),
        ("water_content", [0.3], r"needs \d+ values, not 1"),
        ("rain", [1], "rain is not an input"),
    ],
)
def test_rejected_value_has_no_effect(field, name, value, message):
    before = read_value(field, name)
    with pytest.raises(agrofmu.InputError, match=message):
        field.set_value(name, np.array(value, float))
    np.testing.assert_array_equal(read_value(field, name), before)
    field.update()
    assert read_value(field, "n_applied") == read_value(field, "irrigation") == 0


def test_update_rejects_time_out_of_range(field):
    field.update_until(2)
    for time in (1, field.get_end_time() + 1, np.nan):
        with pytest.raises(agrofmu.InputError, match="must be from 2 to"):
            field.update_until(time)
    field.update_until(field.get_end_time())
    with pytest.raises(agrofmu.InputError, match="has ended"):
        field.update()
