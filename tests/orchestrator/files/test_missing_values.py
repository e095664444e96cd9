"""A spelling of a missing value means the same in every table."""

import pytest

from agrofmu.scenario.soil_list import SoilList
from agrofmu.studies.calibration.observations import read_observations
from agrofmu.studies.ensemble.member_table import read_members
from fields import make_scenario
from weather_samples import SAMPLES, load_weather


@pytest.mark.parametrize(
    "cell", ["", "NA", "n/a", "#N/A", "NaN", "NULL", "None", "-", ".", "M", "-99", "-9999.0"]
)
def test_cell_is_missing_in_every_table(tmp_path, cell):
    path = tmp_path / "table.csv"
    path.write_text(SAMPLES["own.csv"].replace(",2.5,", f",{cell},"))
    assert list(load_weather(tmp_path, path.name)[0].wind_speed) == pytest.approx([2, 5], rel=1e-3)
    path.write_text(f"soil,bottom,texture,ph\na,30,loam,{cell}\n")
    assert SoilList(path).get_horizons("a") == [{"bottom": 30, "texture": "loam"}]
    path.write_text(f"member,weather.co2\na,{cell}\nb,400\n")
    members = read_members(path)
    assert [members.get_overrides(row) for row in (0, 1)] == [{}, {"weather.co2": 400}]
    path.write_text(f"date,leaf_area_index\n2001-05-01,{cell}\n2001-05-02,2\n")
    assert len(read_observations(path, {"a": make_scenario()})) == 1


def test_possible_values_are_preserved(tmp_path):
    path = tmp_path / "members.csv"
    path.write_text("member,use.nitrogen,bottom.pressure_head\na,none,-99\nb,n/a,-50\n")
    members = read_members(path)
    assert members.get_overrides(0) == {"use.nitrogen": "none", "bottom.pressure_head": -99}
    assert members.get_overrides(1) == {"bottom.pressure_head": -50}
