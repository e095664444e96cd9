import contextlib
import datetime
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agrofmu
from agrofmu.swap.inputs.project import read_project
from swap_projects import VARIATIONS, create_project, create_variation, set_keys


def read_values(directory, changes=None):
    return read_project(create_project(directory, changes)).values


def read_errors(directory, changes):
    with pytest.raises(agrofmu.InputError) as raised:
        agrofmu.load(create_project(directory, changes))
    return [re.sub(r"line \d+", "line N", error) for error in raised.value.problems]


def read_notes(directory, changes):
    return "\n".join(agrofmu.load(create_project(directory, changes)).notes)


def test_levels_and_units_are_converted(tmp_path):
    scenario = agrofmu.load(create_project(tmp_path))
    assert scenario["soil.initial_groundwater_depth"] == 75
    assert scenario["drains[1].depth"] == 80
    assert scenario["hydrology.swap.max_ponding"] == 2
    assert scenario["crops.potato.high_demand"] == 5
    assert scenario["nitrogen.soil-n.depth"] == 60.01
    assert scenario.field.grid.thickness == pytest.approx([1] * 10 + [5] * 10 + [10] * 14)
    assert set(scenario.input_hashes) == {file.name for file in tmp_path.iterdir()}


def test_windows_project_gives_same_values(tmp_path):
    expected = read_values(tmp_path / "plain")
    paths = r"PATHCROP = '.\data\CROPS\'; PATHATM = '..\Weather\'; PATHDRAIN = ' '"
    swp = create_project(tmp_path / "windows", {"swap.swp": paths})
    for name, target in {
        "maize.crp": "Data/Crops/Maize.CRP",
        "potato.crp": "Data/Crops/POTATO.crp",
        "weather.met": "../weather/Weather.MET",
        "field.dra": "FIELD.DRA",
        "swap.swp": "Swap.SWP",
    }.items():
        text = (swp.parent / name).read_text().swapcase() + "\n! 10 \N{DEGREE SIGN}C"
        (swp.parent / name).unlink()
        (swp.parent / target).parent.mkdir(parents=True, exist_ok=True)
        (swp.parent / target).write_text(text, encoding="cp1252", newline="\r\n")
    expected["weather"]["file"], expected["name"] = "../weather/Weather.MET", "FIELD"
    assert agrofmu.load(swp.parent / "Swap.SWP").values == expected | {"format_version": 1}


def test_key_aliases_give_same_values(tmp_path):
    swp = create_project(tmp_path / "old")
    swp.write_text(swp.read_text().replace("COFREDBL", "COFRED").replace("KSATFIT", "KSAT"))
    crop = swp.parent / "potato.crp"
    crop.write_text(crop.read_text().replace("DVS CF CH", "A B C"))
    set_keys(crop, "CHTB = 0.0 1.0, 1.0 45.0, 2.0 50.0, 0.0 0.0, 0.0 0.0")
    set_keys(
        swp,
        """INITCRP CROPSTART CROPEND CROPNAME CROPFIL CROPTYPE
        1 10-may-2002 15-oct-2002 'Maize' 'maize' 2
        2 25-apr-2003 29-sep-2003 'Potato' 'potato' 2
        1 10-may-2004 15-oct-2004 'Maize' 'maize' 2""",
    )
    assert read_project(swp).values == read_values(tmp_path / "new")


def test_unsupported_options_are_reported_together(tmp_path):
    changes = {"swap.swp": "SWMACRO = 1; SWTILL = 1", "potato.crp": "SWDROUGHT = 2"}
    assert sorted(read_errors(tmp_path, changes)) == [
        "potato.crp, line N: SWDROUGHT = 2: drought after De Jong van Lier is not supported; "
        "choose 1",
        "swap.swp, line N: SWMACRO = 1: macropore flow is not supported; choose 0",
        "swap.swp, line N: SWTILL = 1: tillage is not supported; choose 0",
    ]


ROTATION = "CROPSTART CROPEND CROPFIL CROPTYPE\n"
EVENTS = "smedate MatNum Dosagekgha VolatFraction\n"


@pytest.mark.parametrize(
    ("file", "lines", "message"),
    [
        ("maize.crp", "TSUMEA = -5.0", "TSUMEA = -5.0: must be above 0 degC*d"),
        ("field.dra", "ZBOTDR = 80.0", "ZBOTDR = 80.0: must be at most 0 and at least -10000"),
        ("field.snp", "dz_WSN = 0.001", "dz_WSN = 0.001: must be at least 0.01"),
        ("swap.swp", "LAT = 52,1", "LAT = 52 1: must be one value; decimals are written with a"),
        ("swap.swp", "LAT = '52'", "LAT = '52': must be a number"),
        ("swap.swp", "SWBOTB = 9", "SWBOTB = 9: must be 1, 2, 3, 4, 5, 6, 7 or 8"),
        ("swap.swp", "TEND = 2001-12-31", "TEND = 2001-12-31: lies before TSTART"),
        ("swap.swp", "DRFIL = 'other'", "DRFIL = 'other': there is no file"),
        ("swap.swp", "METFIL = 'gone'", "METFIL = 'gone': there is no file gone, nor gone.002"),
        ("maize.crp", "SLATB = 0.0 0.002 2.0", "SLATB: has 3 numbers, but they must come in pairs"),
        ("maize.crp", "SLATB = 1.0 0.002 0.5 0.002", "SLATB = 0.5: must increase, but follows 1"),
        ("field.sme", f"{EVENTS}2002-04-15 1 -1.0 0.1", "Dosagekgha = -1.0: must be at least 0"),
        ("field.sme", f"{EVENTS}2002-04-15 11 1.0 0.1", "MatNum = 11: must be 1 or 2"),
        ("swap.swp", f"{ROTATION}2002-01-01 2002-12-31 'grass' 4", "CROPTYPE = 4: must be 1, 2"),
        (
            "swap.swp",
            f"{ROTATION}2002-05-01 2002-10-01 'maize' 2\n2002-09-01 2002-11-01 'potato' 2",
            "CROPSTART = 2002-09-01: overlaps with swap.swp, line N: CROPEND = 2002-10-01",
        ),
    ],
)
def test_error_names_location_key_and_value(tmp_path, file, lines, message):
    (error,) = read_errors(tmp_path, {file: lines})
    assert error.startswith(f"{file}, line N: {message}")


def test_conflict_names_both_lines(tmp_path):
    (error,) = read_errors(tmp_path, {"maize.crp": "ADCRL = 0.9"})
    assert re.fullmatch(r"maize.crp: .*\(line N: ADCRH = 0.5; line N: ADCRL = 0.9\)", error)


def test_partitioning_error_names_table_and_stage(tmp_path):
    errors = read_errors(
        tmp_path, {"potato.crp": "FOTB = 0.0 0.0 1.0 0.0 1.27 0.7 1.36 1.0 2.0 1.0"}
    )
    assert re.match(r"potato.crp: .*stage 1.27.*FOTB", errors[0])


def test_all_missing_keys_are_named(tmp_path):
    swp = create_project(tmp_path)
    crop = tmp_path / "maize.crp"
    crop.write_text(re.sub(r"(?m)^(NMAXSO|RNFLV) .*", "", crop.read_text()))
    with pytest.raises(agrofmu.InputError) as raised:
        read_project(swp)
    assert raised.value.problems == ("maize.crp: NMAXSO is missing", "maize.crp: RNFLV is missing")


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ({"swap.swp": "SWSOLU = 1"}, "SWSOLU = 1: the solute is left out"),
        ({"swap.swp": "SWHEA = 0"}, "SWHEA = 0: as in SWAP, the soil stays at 0 degC"),
        ({"swap.swp": "SWVAP = 1"}, "output files of SWCSV, SWVAP are not written"),
        ({"swap.swp": "TEND = 2003-12-31"}, "CROPFIL = 'maize': lies outside the run"),
        ({"swap.swp": "TEND = 2003-12-31"}, "2004-04-15: lies outside the run, like 1 more,"),
        ({"maize.crp": "SWSALINITY = 1"}, "SWSALINITY = 1: has no effect without a solute"),
        ({"maize.crp": "SWSOYBEANS = 1"}, "not used, as in SWAP; did you mean SWSOYBEAN?"),
    ],
)
def test_ineffective_input_is_noted(tmp_path, changes, note):
    assert note in read_notes(tmp_path, changes)


def test_unused_dummy_values_are_dropped(tmp_path):
    lines = "FLCROPNUT = .FALSE.; SWHEA = 0\nPSAND PSILT PCLAY ORGMAT\n0.6 0.2 0.2 0.03"
    top, lower = read_values(tmp_path, {"swap.swp": lines})["soil"]["horizons"]
    assert top["sand"] == 0.6
    assert "sand" not in lower


def test_events_keep_their_materials_in_any_order(tmp_path):
    rows = "2003-04-01 2 100.0 0.0\n2002-04-01 1 200.0 0.0\n2002-04-01 2 300.0 0.0"
    applications = read_values(tmp_path, {"field.sme": EVENTS + rows})["management"]["applications"]
    assert [(row["material"], row["amount"]) for row in applications] == [
        ("mineral-n-fertilizer", 100),
        ("pig-slurry", 200),
        ("mineral-n-fertilizer", 300),
    ]


def test_seepage_and_lateral_nitrate_are_distinct(tmp_path):
    lines = "cNO3N_lat = 0.004; cNO3N_seep = 0.007"
    options = read_values(tmp_path, {"field.snp": lines})["nitrogen"]["soil-n"]
    assert (options["nitrate_in_lateral_inflow"], options["nitrate_in_seepage"]) == (0.004, 0.007)


CO2_RESPONSE = "SWCO2 = 1; CO2AMAXTB = 360. 1. 720. 1.6; CO2EFFTB = 360. 1.; CO2TRATB = 360. 1."


def test_co2_file_is_read(tmp_path):
    record = "CO2year CO2ppm CO2unc\n2002 373.2 0.1\n2003 375.8 0.1\n2004 377.5 0.1"
    swp = create_project(tmp_path, {"potato.crp": CO2_RESPONSE, "atmospheric.CO2": record})
    field = agrofmu.load(swp).field
    assert field.weather.co2[field.period.to_day_index(datetime.date(2003, 7, 1))] == 375.8


def test_co2_file_must_cover_run(tmp_path):
    changes = {"potato.crp": CO2_RESPONSE, "Atmospheric.co2": "CO2year CO2ppm\n2002 373.2"}
    assert "lacks 2 of the run's years, first 2003" in read_errors(tmp_path, changes)[0]


def test_end_file_sets_initial_profiles(tmp_path):
    final = "Pond = 0.0\nz_h,h\n-0.5,-80.0\n-195.0,90.0\nz_Tsoil,Tsoil\n-0.5,3.0\n-195.0,9.0"
    changes = {"swap.swp": "SWINCO = 3; INIFIL = 'result.end'", "result.end": final}
    soil = read_values(tmp_path, changes)["soil"]
    assert soil["initial_pressure_head"] == [[0.5, -80], [195, 90]]
    assert soil["initial_temperature"] == [[0.5, 3], [195, 9]]


DAMAGE = ["", "-", "0", "-1", "0.5", "3", "1d300", "1d-300", "'x'", "''", "2003-02-01", "X", "9*1"]


@settings(max_examples=150)
@given(st.sampled_from(sorted(VARIATIONS)), st.randoms(use_true_random=False))
def test_damaged_project_loads_or_is_rejected(tmp_path_factory, name, random):
    swp = create_variation(tmp_path_factory.mktemp("damaged"), name)
    file = swp.parent / random.choice([*VARIATIONS[name], "swap.swp", "field.smm", "field.sme"])
    words = re.split(r"(\s+)", file.read_text())
    for _ in range(random.randint(1, 3)):
        words[random.randrange(0, len(words), 2)] = random.choice(DAMAGE)
    file.write_text("".join(words[: random.choice([None, None, random.randrange(len(words))])]))
    with contextlib.suppress(agrofmu.InputError):
        assert agrofmu.load(swp).field.period.days > 0
