"""Expected values follow from the sample's text and DSSAT's definitions of its columns."""

import re
from datetime import date

import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given, settings

import agrofmu
from agrofmu.cli import app
from agrofmu.dssat.experiments.treatments import read_experiment
from damage import DAMAGE, write_damaged
from dssat_samples import EXPERIMENT, FILES, format_weather, write_experiment

SWITCHES = " 1 MA              R     R     R     R     M"


@pytest.fixture(scope="module")
def treatments(tmp_path_factory):
    return read_experiment(write_experiment(tmp_path_factory.mktemp("dssat")))


def read_first(directory, *changes):
    return read_experiment(write_experiment(directory, *changes))[0]


def set_switches(letters):
    return SWITCHES, " 1 MA         " + "".join(f"{letter:>6}" for letter in letters)


def test_soil_and_initial_state(treatments):
    soil = treatments[0].create_scenario().field.soil
    top = soil.horizons[0]
    assert [horizon.bottom for horizon in soil.horizons] == [15, 45, 90]
    assert (top.wilting_point, top.field_capacity, top.bulk_density) == (0.12, 0.28, 1400)
    assert top.saturated_conductivity == 1.5 * 24
    assert soil.initial_water_content.y.tolist() == [0.25, 0.27, 0.29]
    nitrate = soil.initial_mineral_n[1].sum()
    assert nitrate == pytest.approx((6 * 1.4 * 15 + 3 * 1.42 * 30 + 1 * 1.45 * 45) / 10)


def test_initial_ammonium(treatments):
    soil = treatments[0].create_scenario().field.soil
    ammonium = soil.initial_mineral_n[0].sum()
    assert ammonium == pytest.approx((1 * 1.4 * 15 + 0.5 * 1.42 * 30 + 0.5 * 1.45 * 45) / 10)


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("FE003", {"ammonium": 0.67, "nitrate": 0.33}),  # ammonium nitrate-sulphate
        ("FE009", {"ammonium": 1.0}),  # aqua ammonia
    ],
)
def test_fertiliser_nitrogen_forms(tmp_path, code, expected):
    treatment = read_experiment(write_experiment(tmp_path, ("FE010", code)))[1]
    assert treatment.values["materials"][code.lower()] == expected


def test_nitrogen_samples_keep_their_form(tmp_path):
    """NI#D is nitrate and NH#D is ammonium, in mg/kg of the profile's layers."""
    nitrate, ammonium = (
        read_first(
            tmp_path, ("NI1D  NI2D  NI3D", f"{prefix}1D  {prefix}2D  {prefix}3D")
        ).observations[-1]
        for prefix in ("NI", "NH")
    )
    assert "soil_nitrate" in nitrate.keys() - ammonium.keys()
    assert "soil_ammonium" in ammonium.keys() - nitrate.keys()


def test_reported_irrigation_uses_efir(treatments):
    management = treatments[1].values["management"]
    assert management["irrigation_efficiency"] == 0.8
    assert [row["amount"] for row in management["irrigations"]] == [30, 40]


def test_automatic_irrigation_uses_ireff(tmp_path):
    efficiency = ("IR004    12     1   200", "IR004    12    .6   200")
    management = read_first(tmp_path, set_switches("RFRRM"), efficiency).values["management"]
    assert management["irrigation_efficiency"] == 0.6


def test_sequence_keeps_effective_irrigation_of_each_crop(tmp_path):
    changes = [
        (" 1 1 0 0 No N                       1  1  0  1  1  0  0  0  0  0  0  0  1\n", ""),
        (" 3 1 0 0 Paddy                      2", " 2 2 0 0 Paddy                      2"),
        (" 2 01120", " 2 01250"),
        ("2  2  2  0  0  0  0  0  1", "2  2  0  0  0  0  0  0  1"),
        (" 2     1   -99", " 2    .5   -99"),
        (re.search(r"(?s) 2 01115 IR010.*?IR011     0", EXPERIMENT)[0], " 2 01260 IR001    20"),
    ]
    path = write_experiment(tmp_path, *changes).rename(tmp_path / "MADE0101.SQX")
    (tmp_path / "Weather/MADE0201.WTH").write_text(format_weather(2002))
    management = read_experiment(path)[0].values["management"]
    efficiency = management["irrigation_efficiency"]
    effective = [efficiency * row["amount"] for row in management["irrigations"]]
    assert effective[:3] == pytest.approx([0.8 * 30, 0.8 * 40, 0.5 * 20])


def test_profile_totals_keep_their_form(tmp_path):
    observation = read_first(tmp_path, ("NI1D  NI2D  NI3D", "NITD  NHTD  XXXD")).observations[-1]
    assert (observation["soil_nitrate"], observation["soil_ammonium"]) == (10, 5)


def test_analysis_overrides_sampled_layers(treatments):
    horizons = treatments[1].values["soil"]["horizons"]
    assert [horizon["organic_carbon"] for horizon in horizons] == [0.015, 0.006, 0.002]


def test_scenario_uses_only_observed_dates(treatments, tmp_path):
    planting = treatments[0].values["rotation"][0]
    assert (planting["start"], planting["density"]) == (date(2001, 4, 20), 7.5)
    assert (planting["flowering"], planting["maturity"]) == (date(2001, 6, 24), date(2001, 8, 13))
    other = read_first(
        tmp_path, ("3100  7900    60", "9999 19999   199"), ("1800   .21", "9999   .11")
    )
    assert other.values == treatments[0].values


def test_observations_include_stage_dates(treatments):
    season = treatments[0].observations[0]
    assert (season["flowering"], season["maturity"]) == (date(2001, 6, 24), date(2001, 8, 13))


def test_run_applies_water_and_nitrogen(treatments):
    result = agrofmu.run(treatments[1].create_scenario(), in_process=True)
    residues = 500 * 0.005 + 2000 * 0.006
    assert result["n_applied"].sum() == pytest.approx(60 + 90 + 3000 * 0.02 + residues)
    assert result["irrigation"].sum() == pytest.approx(0.8 * (30 + 40))
    assert result.seasons["harvest"][0] == pd.Timestamp(2001, 8, 28)


def test_tillage(treatments):
    expected = {"date": date(2001, 4, 16), "depth": 20, "mixing": 0.9}
    assert treatments[1].values["management"]["tillage"] == [expected]


@pytest.mark.parametrize(("code", "mixing"), [("TI008", 0.6), ("TI017", 0.6), ("TI019", 0.1)])
def test_tillage_mixing_follows_implement(tmp_path, code, mixing):
    """The expected values are MIXT in DSSAT's TILOP048.SDA."""
    treatment = read_experiment(write_experiment(tmp_path, ("TI003", code)))[1]
    assert treatment.values["management"]["tillage"][0]["mixing"] == mixing


def test_straw_removal(treatments):
    assert treatments[1].values["crops"]["grain-maize"]["harvest"]["stems_left"] == 0.2


def test_environment_modifications(treatments):
    daily = treatments[1].weather.daily
    assert treatments[1].values["weather"]["co2_by_date"][1] == [date(2001, 6, 9), 550]
    assert daily["rain"][["2001-06-04", "2001-06-09"]].tolist() == [16, 8]
    warming = daily["max_temperature"] - treatments[0].weather.daily["max_temperature"]
    assert warming["2001-06-08":"2001-06-09"].tolist() == pytest.approx([0, 2])


def test_modifications_apply_in_date_order(tmp_path):
    row = " 1 01160 A   0 A   0 A 2.0 A   0 M 0.5 R 550 A   0 A   0\n"
    later = row.replace("01160", "01170").replace("M 0.5", "M 2.0")
    treatment = read_experiment(write_experiment(tmp_path, (row, later + row)))[1]
    assert treatment.weather.daily["rain"][["2001-06-14", "2001-06-19"]].tolist() == [8, 32]


@pytest.mark.parametrize(("switch", "expected"), [("W", 412), ("D", 380)])
def test_co2_switch_selects_source(tmp_path, switch, expected):
    """W takes the weather file's value, and D takes DSSAT's default."""
    changes = [
        ("REFHT WNDHT\n", "REFHT WNDHT   CO2\n"),
        ("10.0   2.0   2.0\n", "10.0   2.0   2.0   412\n"),
        ("Y     M\n@N METHODS", f"Y     {switch}\n@N METHODS"),
    ]
    assert read_first(tmp_path, *changes).values["weather"]["co2"] == expected


def test_omitted_input_is_noted(treatments):
    notes = "\n".join(map(str, treatments[1].notes))
    for name in ("FAMP", "PHOSP", "DISES", "pesticides", "SLPF = 0.9", "HWUM"):
        assert name in notes


def test_unused_fertiliser_is_noted(treatments, tmp_path):
    unfertilised = (
        "1  1  1  1  1  1  1  1  1  1  1  1  2",
        "1  1  1  1  1  1  0  1  1  1  1  1  2",
    )
    paddy = ("2  1  0  1  2  2  2", "2  1  0  1  2  2  0")
    assert "every treatment has MF = 0" in "\n".join(
        map(str, read_first(tmp_path, unfertilised, paddy).notes)
    )
    assert "MF = 0" not in "\n".join(map(str, treatments[0].notes))


def test_title_may_exceed_header_width(treatments, tmp_path):
    dotted = "SNAME....................\n 1 GE              1     1     S 01100  2150 First"
    undotted = dotted.replace("." * 20, " " * 21 + "SMODEL") + " of three trials      MZCER048"
    assert read_first(tmp_path, (dotted, undotted)).values == treatments[0].values


def test_paddy_management(treatments):
    values = treatments[2].values
    planting, management = values["rotation"][0], values["management"]
    assert (planting["density"], planting["seedling_age"]) == (75, 21)
    assert "from_sowing" not in planting
    assert values["soil"]["plough_pan"]["percolation"] == 4
    assert management["bunds"][0]["height"] == 100
    (pond,) = management["irrigations"]
    assert (pond["pond_depth"], pond["until"]) == (50, date(2001, 7, 18))
    doses = [(row["nitrogen"], row.get("depth")) for row in management["applications"][-2:]]
    assert doses == [(60, 8), (40, None)]


@pytest.mark.parametrize(
    ("switch", "expected"),
    [
        # The top 30 cm hold 15 * 1.6 + 15 * 1.5 mm, of which half is refilled, with 5 mm more.
        ("A", {"water_content": 0.2, "sensor_depth": 15, "amount": 28.25}),
        ("F", {"water_content": 0.2, "amount": 12, "allowance": 200, "min_interval": 3}),
        ("E", {"depletion": 30, "amount": 30}),
        ("T", {"depletion": 30, "amount": 12}),
    ],
)
def test_automatic_irrigation(tmp_path, switch, expected):
    maize, _, paddy = read_experiment(write_experiment(tmp_path, set_switches(f"R{switch}RRM")))
    (rule,) = maize.values["management"]["irrigation_rules"]
    assert {key: rule[key] for key in expected} == pytest.approx(expected, abs=0.06)
    assert paddy.values["management"]["bunds"]


def test_doses_follow_automatic_planting(tmp_path):
    doses = (" 2 01119 FE002", " 2    10 FE002")
    maize, _, paddy = read_experiment(write_experiment(tmp_path, set_switches("ARDRM"), doses))
    planting = maize.values["rotation"][0]
    assert (planting["start"], planting["window"]["until"]) == (
        date(2001, 4, 15),
        date(2001, 5, 15),
    )
    assert planting["window"]["available_water"] == 0.4
    assert paddy.values["management"]["applications"][-1]["days_after_sowing"] == 10


def test_sequence_repeats_for_nyers(tmp_path):
    changes = [
        (" 2 1 0 0 Fed and watered            1  1  1  1  1  1  1  1  1  1  1  1  2\n", ""),
        (" 3 1 0 0 Paddy                      2", " 1 2 0 0 Paddy                      2"),
        (" 1 GE              1", " 1 GE              3"),
        (" 2 01120", " 2 01250"),
        ("2  2  2  0  0  0  0  0  1", "2  0  0  0  0  0  0  0  1"),
    ]
    path = write_experiment(tmp_path, *changes).rename(tmp_path / "MADE0101.SQX")
    for year in (2002, 2003, 2004):
        (tmp_path / f"Weather/MADE{year % 100:02}01.WTH").write_text(format_weather(year))
    (treatment,) = read_experiment(path)
    seasons = [(s.crop, s.start) for s in treatment.create_scenario().field.seasons]
    cycle = (("grain-maize", 4, 20), ("rice", 9, 7))
    assert seasons == [(c, date(year, *day)) for year in (2001, 2002, 2003) for c, *day in cycle]


def test_weather_anomalies_are_noted(tmp_path):
    day = re.search(r"01150.*\n", FILES["Weather/MADE0101.WTH"])[0]
    treatment = read_first(
        tmp_path, (day, day + day.replace("16.0", " 3.0")), ("01151  2", "01151 92")
    )
    assert treatment.weather.daily["rain"]["2001-05-30"] == 16
    notes = "\n".join(map(str, treatment.notes))
    assert "several lines for 2001-05-30" in notes
    assert "MADE0101.WTH, line 157: radiation" in notes


def test_anomaly_in_second_weather_file_is_located(tmp_path):
    weather = format_weather(2001)
    path = write_experiment(tmp_path, (weather[weather.index("01140") :], ""))
    (tmp_path / "Weather/MADE.WTH").write_text(weather.replace("01151  2", "01151 92"))
    notes = "\n".join(map(str, read_experiment(path)[0].notes))
    assert "MADE.WTH, line 156: radiation" in notes  # after 5 lines of header


def test_convert_writes_scenarios_and_observations(tmp_path, treatments):
    out = tmp_path / "out"
    outcome = CliRunner().invoke(app, ["convert", str(write_experiment(tmp_path)), "--out", out])
    assert outcome.exit_code == 0, outcome.output
    for treatment in treatments:
        written, direct = agrofmu.load(out / f"{treatment.name}.toml"), treatment.create_scenario()
        assert written.field.management == direct.field.management
        assert written.field.weather.rain.tolist() == direct.field.weather.rain.tolist()
    table = pd.read_csv(out / "observations.csv").set_index("scenario")
    assert table["yield"].dropna().to_dict() == {"t1": 3100, "t2": 9200}
    assert table["water_content_30cm"].dropna().to_dict() == {"t1": 0.26}  # MESOL = 3
    assert table["water_content_10cm"].dropna().to_dict() == {"t2": 0.28}  # DSSAT's own layers
    nitrate = (10 * 1.4 * 15 + 5 * 1.42 * 30 + 2 * 1.45 * 45) / 10
    assert table["soil_nitrate"].dropna().to_dict() == {"t1": pytest.approx(nitrate)}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            " 1 01110   -99",
            " 1 01410   -99",
            "MZX, line 34: PDATE = 01410: must be a year",
        ),
        ("10    60    20", "10    6O    20", "MZX, line 54: FAMN = 6O: must be a number"),
        ("1 01150 IR004", "1 01150 IR044", "MZX, line 41: IROP = IR044: must be one of"),
        ("MALO000001 Home", "MALO000009 Home", "MZX, line 16: ID_SOIL = MALO000009: no .SOL file"),
        ("0001 MADE ", "0001 LOST ", "MZX, line 16: WSTA = LOST: there is no LOST0101.WTH"),
        ("1  1  0  1  1  0  0", "1  1  0  1  1  0  7", "MZX, line 5: MF = 7: the section"),
        (" 1 01240", " 1 01102", "MZX, line 76: HDATE = 01102: must come after the planting"),
        (".14   .29", ".34   .29", "MA.SOL, line 10: SDUL = .29: may not lie below SLLL"),
        ("175   225", "225   175", "MZA, line 3: MDAT = 175: maturity must come after"),
        ("1800   .21", "1800    21", "MZT, line 3: SW1D = 21: must be from 0 to 1"),
    ],
)
def test_error_names_file_line_and_cause(tmp_path, old, new, message):
    with pytest.raises(agrofmu.InputError, match=re.escape(message)):
        read_first(tmp_path, (old, new))


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=12)
@given(damage=DAMAGE)
def test_damaged_files(tmp_path_factory, name, damage):
    directory = tmp_path_factory.getbasetemp() / "damaged-dssat"
    directory.mkdir(exist_ok=True)
    path = write_experiment(directory)
    write_damaged(directory / name, FILES[name].encode(), damage)
    try:
        outcome = [treatment.create_scenario() for treatment in read_experiment(path)]
    except agrofmu.InputError as error:
        outcome = re.search(r"MADE0101\.|MA\.SOL", str(error))
    assert outcome
