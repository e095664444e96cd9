"""Irregular projects that SWAP accepts, and projects written for its version 4.0.1."""

import datetime
import re

import numpy as np
import pandas as pd
import pytest

import agrofmu
from agrofmu.swap.inputs.project import read_project
from swap_projects import create_project, create_variation, set_keys

LATER_SWITCHES = "SWCO2|SWCOMPENSATE|SWGERM|SWHARV|SWPREP|SWRD|SWSOW|SWINTER|SWPOTRELMF"


def format_table(key, x, y):
    return f"{key} = " + "\n".join(f"{a:.6f} {b:.8f}" for a, b in zip(x, y, strict=True))


def change_weather(directory, **columns):
    weather = pd.read_csv(directory / "weather.met", comment="*")
    weather.assign(**columns).to_csv(directory / "weather.met", index=False)


def test_long_profile_keeps_all_points(tmp_path):
    depths = np.arange(0.5, 200)
    heads = -100 + 30 * np.sin(depths)
    rows = "\n".join(f"{-depth} {head:.4f}" for depth, head in zip(depths, heads, strict=True))
    final = f"z_h,h\n{rows}\nz_Tsoil,Tsoil\n-0.5,3.0\n-195.0,9.0"
    changes = {"swap.swp": "SWINCO = 3; INIFIL = 'result.end'", "result.end": final}
    curve = agrofmu.load(create_project(tmp_path, changes)).field.soil.initial_pressure_head
    assert [curve(depth) for depth in depths] == pytest.approx(heads, abs=1e-4)


def test_thinning_preserves_crop_curve(tmp_path):
    stages = np.linspace(0, 2, 101)
    areas = 0.003 * np.exp(-stages)
    values = read_project(
        create_project(tmp_path, {"maize.crp": format_table("SLATB", stages, areas)})
    ).values
    thinned = np.transpose(values["crops"]["maize"]["wofost"]["green_area"]["specific_leaf_area"])
    assert np.interp(stages, *thinned) == pytest.approx(areas, rel=2e-3)


def test_long_zigzag_table_is_rejected(tmp_path):
    zigzag = format_table("SLATB", np.linspace(0, 2, 100), [0.002, 0.003] * 50)
    with pytest.raises(agrofmu.InputError, match=r"SLATB.*of its 100 points"):
        read_project(create_project(tmp_path, {"maize.crp": zigzag}))


def test_repeated_date_becomes_step(tmp_path):
    rows = "DATE2 QBOT2\n2002-01-01 0.0\n2002-01-11 -0.1\n2002-01-11 0.0\n2004-12-31 0.0"
    bottom = agrofmu.load(create_project(tmp_path, {"swap.swp": f"SWBOTB = 2; SW2 = 2\n{rows}"}))[
        "bottom"
    ]
    series = next(value for value in bottom.values() if isinstance(value, list) and value)
    assert dict(series)[datetime.date(2002, 1, 10)] == pytest.approx(0.9)
    assert dict(series)[datetime.date(2002, 1, 11)] == 0


def test_inverted_temperatures_are_exchanged(tmp_path):
    swp = create_project(tmp_path)
    change_weather(tmp_path, Tmin=lambda days: days["Tmin"].where(days.index != 1, 2.0))
    scenario = agrofmu.load(swp)
    weather = scenario.field.weather
    assert (weather.min_temperature[1], weather.max_temperature[1]) == (0.7, 2.0)
    assert any("first on 2002-01-02; they are exchanged" in note for note in scenario.notes)


@pytest.mark.parametrize("heat", [0, 1])
def test_only_soil_heat_requires_temperature(tmp_path, heat):
    lines = f"SWETR = 1; SWDIVIDE = 0; SWCROP = 0; FLCROPNUT = .FALSE.; SWHEA = {heat}"
    swp = create_project(tmp_path, {"swap.swp": lines})
    change_weather(tmp_path, **dict.fromkeys(["Rad", "Tmin", "Tmax", "Hum", "Wind"], -99.9))
    if heat:
        with pytest.raises(agrofmu.InputError, match=r"(?i)tmin"):
            agrofmu.load(swp)
    else:
        assert agrofmu.load(swp).field.weather.reference_evapotranspiration[0] == 0.4


def test_fixed_length_crop_needs_no_temperature(tmp_path):
    swp = create_variation(tmp_path, "oxygen-diffusion-in-a-simple-crop")
    wave = "SWCALT = 1; TAMPLI = 10.0; TMEAN = 10.0; TIMREF = 200.0; DDAMP = 50.0"
    set_keys(swp, f"SWETR = 1; SWDIVIDE = 0; FLCROPNUT = .FALSE.; {wave}")
    set_keys(tmp_path / "maize.crp", "SWCF = 1; SWOXYGEN = 1")
    expected = agrofmu.run(swp, in_process=True)["transpiration"]
    change_weather(tmp_path, **dict.fromkeys(["Rad", "Tmin", "Tmax", "Hum", "Wind"], -99.9))
    assert expected.sum() > 100
    np.testing.assert_allclose(agrofmu.run(swp, in_process=True)["transpiration"], expected)


def test_grass_sequence_limits_cut_count(tmp_path):
    swp = create_variation(tmp_path, "grass-mown")
    set_keys(tmp_path / "grass.crp", "SEQGRAZMOW = 2 2 2")
    mown = agrofmu.run(swp, in_process=True)["herbage_mown"] > 0
    assert mown.groupby(mown.index.year).sum().tolist() == [3, 3]


def test_grass_before_start_is_noted(tmp_path):
    swp = create_variation(tmp_path, "grass-mown")
    set_keys(swp, "TSTART = 2002-05-15")
    assert "SWAP would differ: it leaves the soil bare" in "\n".join(agrofmu.load(swp).notes)


@pytest.mark.parametrize("is_old", [True, False])
def test_401_keys_apply_only_to_401_files(tmp_path, is_old):
    rotation = "INITCRP CROPSTART CROPEND CROPFIL CROPTYPE\n2 2002-04-20 2002-10-15 'maize' 2"
    germination = "TSUMEMEOPT = 110.0; TBASEM = 4.0; TEFFMX = 30.0; AGERM = 203.0"
    swp = create_project(
        tmp_path, {"swap.swp": rotation, "maize.crp": f"ALPHACRIT = 0.7; {germination}"}
    )
    crop = tmp_path / "maize.crp"
    set_keys(crop, "HDRYGERM = -500.0; HWETGERM = -50.0; ZGERM = -10.0")
    dropped = LATER_SWITCHES if is_old else "SWCOMPENSATE"
    crop.write_text(re.sub(rf"(?m)^({dropped}) .*", "", crop.read_text()))
    scenario = agrofmu.load(swp)
    assert scenario["crops.maize.compensation_threshold"] == (0.7 if is_old else 1)
    assert scenario["rotation[1].from_sowing"] is is_old
    assert f"SWAP {'4.0.1' if is_old else '4.2.0'}" in "\n".join(scenario.notes)
