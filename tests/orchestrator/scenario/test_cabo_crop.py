import contextlib

import pytest
from hypothesis import given, settings

from agrofmu.scenario.wofost_yaml import read_variety
from agrofmu_components.contract import InputError
from crop_runs import make_crop_scenario
from damage import DAMAGE, write_damaged

CROP = """\
** Synthetic WOFOST crop file in CABO format
CRPNAM = 'Test maize! A; B=1'
TSUM1 = 700. ! degC d; TSUM2 = 1
tsum2 = 8.D2 ; KDIF = .5
AMAXTB = 0.0, 70.,   ! by stage
* 1.0, 50.,
         2.0, 20., 4*0.
"""


def test_statements_are_parsed(tmp_path):
    (tmp_path / "crop.cab").write_text(CROP)
    options = read_variety(tmp_path / "crop.cab", None).crop["wofost"]
    assert options["phenology"]["thermal_time_to_flowering"] == 700
    assert options["phenology"]["thermal_time_to_maturity"] == 800
    assert [[0, 70], [2, 20]] in options["assimilation"].values()
    assert options["assimilation"]["extinction"] == [[0, 0.5]]


def test_incomplete_file_overrides_species(tmp_path):
    (tmp_path / "crop.cab").write_text(CROP)
    scenario = make_crop_scenario("maize", {"wofost": {"file": str(tmp_path / "crop.cab")}})
    assert scenario["crops.maize.wofost.phenology.thermal_time_to_flowering"] == 700
    key = "crops.maize.wofost.partitioning"
    assert scenario[key] == make_crop_scenario("maize")[key]
    assert any("takes the rest from its species" in note for note in scenario.notes)


def test_idsl_2_means_day_length(tmp_path):
    (tmp_path / "crop.cab").write_text(CROP + "IDSL = 2")
    crop, _ = read_variety(tmp_path / "crop.cab", None)
    assert crop["wofost"]["phenology"]["driver"] == "day-length"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("TSUM1 = 1", "line 8: TSUM1 is defined twice"),
        ("TDWI = 1O0", "line 8: expected NAME = and numbers, not '1O0'"),
        ("TDWI =", "TDWI must have"),
        ("TDWI = 0,5", "TDWI must be a number"),
        ("SLATB = 0, 0.002, 2", "SLATB must hold pairs"),
    ],
)
def test_invalid_statement_is_rejected(tmp_path, line, message):
    (tmp_path / "crop.cab").write_text(CROP + line)
    with pytest.raises(InputError, match=message):
        read_variety(tmp_path / "crop.cab", None)


@settings(max_examples=40)
@given(damage=DAMAGE)
def test_damaged_file_loads_or_raises_input_error(tmp_path_factory, damage):
    path = tmp_path_factory.getbasetemp() / "damaged.cab"
    write_damaged(path, CROP.encode(), damage)
    with contextlib.suppress(InputError):
        assert "wofost" in read_variety(path, None).crop
