import re

import pytest

import agrofmu
from agrofmu.scenario.writing import write_scenario
from dssat_samples import SOILS, format_weather

SCENARIO = """
start = 2001-01-01
end = 2001-01-10
site.latitude = 30
weather.file = "MADE0101.WTH"
[soil]
file = "MA.SOL"
"""


def load_with_soil(directory, soil):
    (directory / "MA.SOL").write_text(SOILS)
    (directory / "MADE0101.WTH").write_text(format_weather(2001))
    (directory / "scenario.toml").write_text(SCENARIO + soil)
    return agrofmu.load(directory / "scenario.toml")


def test_named_profile_provides_horizons(tmp_path):
    loam = load_with_soil(tmp_path, 'profile = "MALO000001"')
    assert [horizon.field_capacity for horizon in loam.field.soil.horizons] == [0.28, 0.29, 0.3]
    assert "MA.SOL" in loam.input_hashes
    assert any("SLPF" in note for note in loam.notes)
    sand = loam.with_values({"soil.profile": "MASA000002"})
    assert (loam["soil.curve_number"], sand["soil.curve_number"]) == (73, 61)
    assert sand.field.soil.depth == 60


def test_written_copy_keeps_overrides_without_soil_file(tmp_path):
    scenario = load_with_soil(tmp_path, 'profile = "MALO000001"\ncurve_number = 80')
    changed = scenario.with_values({"soil.horizons[2].ph": 5})
    copy = agrofmu.load(write_scenario(changed, tmp_path / "copy"))
    assert (copy["soil.curve_number"], copy["soil.horizons[2].ph"]) == (80, 5)


@pytest.mark.parametrize(
    ("soil", "message"),
    [
        ("", "MA.SOL: name one of its profiles"),
        ('profile = "MALO000002"', "MA.SOL: it has no profile MALO000002"),
        ("profile = 1", "soil.profile = 1: must be text"),
        ('texture = "loam"', "give file or texture, not both"),
    ],
)
def test_invalid_profile_is_rejected(tmp_path, soil, message):
    with pytest.raises(agrofmu.InputError, match=re.escape(message)):
        load_with_soil(tmp_path, soil)
