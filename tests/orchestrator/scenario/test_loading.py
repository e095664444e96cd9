import shutil

import pandas as pd
import pytest
import tomlkit

import agrofmu
from agrofmu import InputError
from agrofmu.packaged import EXAMPLES
from fields import BARE_FIELD, generate_weather

FRAME = generate_weather(BARE_FIELD["start"], BARE_FIELD["end"])


def write_toml(directory, **tables):
    values = {key: value for key, value in BARE_FIELD.items() if key != "weather"} | tables
    (directory / "field.toml").write_text(tomlkit.dumps(values))
    return directory / "field.toml"


def test_data_frame_survives_with_values(tmp_path):
    scenario = agrofmu.load(write_toml(tmp_path), weather=FRAME).with_values({"end": "2001-01-31"})
    assert scenario.field.weather.rain.tolist() == FRAME.rain[:31].tolist()


def test_data_frame_uses_column_and_unit_settings(tmp_path):
    table = {"file": "absent.csv", "columns": {"rain": "gauge"}, "units": {"rain": "cm"}}
    frame = FRAME.assign(gauge=FRAME.rain / 10).drop(columns="rain")
    scenario = agrofmu.load(write_toml(tmp_path, weather=table), weather=frame)
    assert scenario.field.weather.rain == pytest.approx(FRAME.rain.to_numpy())


def test_load_rejects_unusable_weather(tmp_path):
    with pytest.raises(InputError, match="must be a pandas DataFrame, not str"):
        agrofmu.load(write_toml(tmp_path), weather="weather.csv")
    with pytest.raises(InputError, match="hold their weather"):
        agrofmu.load(tmp_path / "system.ssp", weather=pd.DataFrame())


def test_values_apply_before_validation(tmp_path):
    example = EXAMPLES / "maize-slurry"
    path = shutil.copy(example / "scenario.toml", tmp_path)
    scenario = agrofmu.load(path, values={"weather.file": str(example / "weather.csv")})
    assert scenario.field.period.days == 3652
