import pytest

import agrofmu
from agrofmu.packaged import EXAMPLES
from agrofmu.studies.calibration.observations import read_observations
from agrofmu.studies.ensemble.member_table import read_members
from fields import make_scenario


def test_keys_ignore_case_spaces_and_hyphens():
    planting, dose = {"start": "05-01", "end": "10-01"}, {"date": "04-01", "amount": 1}
    clean = {
        "use": {"nitrogen": "soil-n"},
        "bottom": {"kind": "zero-flux"},
        "rotation": [planting | {"crop": "winter-wheat"}],
        "management": {"applications": [dose | {"material": "pig-slurry"}], "dose_factor": 2},
        "nitrogen": {"soil-n": {"stream_factor": 2}},
        "crops": {"winter-wheat": {"albedo": 0.3, "wofost": {"initial_biomass": 99}}},
    }
    typed = {
        "Use": {"NITROGEN": "Soil-N "},
        "bottom": {"Kind": "Zero flux"},
        "Rotation": [planting | {"Crop": "Winter wheat"}],
        "management": {"applications": [dose | {"material": "PIG_SLURRY"}], "dose-factor": 2},
        "nitrogen": {"Soil_N": {"Stream factor": 2}},
        "crops": {"winter-wheat": {"Albedo": 0.3, "WOFOST": {"Initial_Biomass": 99}}},
    }
    assert make_scenario(typed).resolved() == make_scenario(clean).resolved()


def test_key_in_two_spellings_is_rejected():
    with pytest.raises(agrofmu.InputError, match=r"site.Latitude is not a known key"):
        make_scenario({"site": {"latitude": 52, "Latitude": 40}})


def test_field_description_ignores_case(tmp_path):
    clean = EXAMPLES / "grower-field" / "field.toml"
    typed = clean.read_text().replace('crop = "cauliflower"', 'Crop = "Cauliflower"')
    assert typed != clean.read_text()
    (tmp_path / "field.toml").write_text(typed)
    assert agrofmu.footprint(tmp_path / "field.toml").emissions.equals(
        agrofmu.footprint(clean).emissions
    )


def test_remark_column_is_ignored(tmp_path):
    table = tmp_path / "table.csv"
    table.write_text("Member,management.dose factor,Remarks\nlow,0.5,as advised\n")
    assert read_members(table).changes == [{"management.dose_factor": 0.5}]
    table.write_text("date,soil_nitrate,Comment\n2001-07-01,55,after rain\n")
    assert [row.value for row in read_observations(table, {"a": make_scenario()})] == [55]
