"""Expected values follow from DSSAT's source, whose routines are named, or from DSSAT 4.8.2's runs.

The experiments in data/experiments are synthetic.
"""

import re
from datetime import date
from pathlib import Path

import pytest
from hypothesis import given, settings

import agrofmu
from agrofmu.dssat.experiments.treatments import read_experiment
from damage import DAMAGE, write_damaged
from dssat_samples import format_weather

DATA = Path(__file__).parent / "data" / "experiments"
FILES = {path.name: path.read_text() for path in DATA.iterdir()}
FILES["TEST0101.WTH"] = format_weather(2001)
MAIZE, WEATHER = "TEST0001.MZX", "TEST8201.WTH"
CO2_FILE = """\
*Atmospheric CO2
@CO2BAS
   400.
@ YEAR   DOY    CO2
  1982    15 -99.99
  1982    45 500.00
  1982   135 510.00
"""
RAINFED = ("R     A     R     R     M", "R     N     R     R     M")
MOIST = [(f"{bottom}  0.12     1", f"{bottom}  0.27     1") for bottom in (30, 150)]
WEATHER_CO2 = ("N     N     M\n", "N     N     W\n")
HEADER_CO2 = [("WNDHT\n", "WNDHT  CCO2\n"), ("2.00  2.00\n", "2.00  2.00   450\n")]


@pytest.fixture
def read(tmp_path):
    def read(*changes, name=MAIZE, files=None):
        """Convert `name`. Each change is an (old, new) pair of texts, in every file."""
        for file, text in (FILES | (files or {})).items():
            for old, new in changes:
                text = text.replace(old, new)
            (tmp_path / file).write_text(text)
        (treatment,) = read_experiment(tmp_path / name)
        return treatment

    return read


def add_column(name, get_cell):
    """Return the weather with another column, whose cells follow from the day of the year."""
    text = FILES[WEATHER].replace("RAIN\n", f"RAIN{name:>6}\n")
    return {
        WEATHER: re.sub(r"(?m)^\d\d(\d{3}).*", lambda m: f"{m[0]}{get_cell(int(m[1])):6}", text)
    }


def get_co2(treatment, *days_of_year):
    return treatment.create_scenario().field.weather.co2[[d - 60 for d in days_of_year]].tolist()


def format_notes(treatment):
    return "\n".join(map(str, treatment.create_scenario().notes))


@pytest.mark.parametrize("column", ["DCO2", "CO2"])
def test_daily_co2_column(read, column):
    treatment = read(WEATHER_CO2, files=add_column(column, lambda day: 700))
    assert treatment.values["weather"]["co2"] == 700
    assert "CO2" not in format_notes(treatment)


def test_daily_co2_follows_header_and_holds_in_gaps(read):
    """CO2VAL."""
    files = add_column("DCO2", lambda day: {100: 600, 150: 650}.get(day, -99))
    treatment = read(WEATHER_CO2, *HEADER_CO2, files=files)
    assert get_co2(treatment, 99, 100, 149, 150, 200) == [450, 600, 600, 650, 650]


def test_switch_m_ignores_weather_co2(read):
    treatment = read(*HEADER_CO2, files=add_column("DCO2", lambda day: 700))
    assert get_co2(treatment, 100) == pytest.approx([341.5], abs=1)  # Mauna Loa in 1982


@pytest.mark.parametrize(
    ("switch", "expected"), [("M", [500, 510]), ("D", [400] * 2), ("W", [400] * 2)]
)
def test_standard_co2_file(read, switch, expected):
    change = (WEATHER_CO2[0], f"N     N     {switch}\n")
    assert get_co2(read(change, files={"CO2048.WDA": CO2_FILE}), 134, 135) == expected


def test_empty_co2_file_is_rejected(read):
    with pytest.raises(agrofmu.InputError, match=r"CO2048\.WDA: it has no values"):
        read(files={"CO2048.WDA": ""})


def test_analysis_defaults_to_constant_co2(read):
    """IPSIM."""
    files = {"TEST0001.SNX": FILES[MAIZE]}
    treatment = read((WEATHER_CO2[0], "N     N\n"), name="TEST0001.SNX", files=files)
    assert treatment.values["weather"]["co2"] == 380


def test_co2_modifications_start_on_their_dates(read):
    row = " 1 82060 A   0 A   0 A   0 A   0 A   0 A   0 A   0 A   0\n"
    rows = [
        row.replace("82060", day)[:39] + cell + row[44:]
        for day, cell in (("82100", "R 700"), ("82150", "M 1.5"), ("82180", "A   0"))
    ]
    level = ("0  0  0  0  0  1\n", "0  0  0  1  0  1\n")
    treatment = read(level, (row, "".join(rows)), WEATHER_CO2, *HEADER_CO2)
    assert get_co2(treatment, 99, 100, 150, 180) == [450, 700, 675, 450]


def test_automatic_irrigation_starts_at_sdate(read):
    """DSSAT irrigates the dry seedbed, so the crop yields as if it were sown into a moist one."""
    scenarios = (read(*changes).create_scenario() for changes in ([], MOIST))
    dry, moist = (agrofmu.run(scenario, in_process=True) for scenario in scenarios)
    assert dry["irrigation"].iloc[0] > 0
    assert dry.seasons["yield"][0] == pytest.approx(moist.seasons["yield"][0], rel=0.01)
    assert dry.seasons["yield"][0] > 0


def test_irrigation_after_reports_starts_at_planting(read):
    """IRRIG."""
    (rule,) = read((RAINFED[0], RAINFED[0].replace("A", "P"))).values["management"][
        "irrigation_rules"
    ]
    assert rule["days_before_sowing"] == 0


@pytest.mark.parametrize(
    ("experiment_year", "weather_year", "expected"),
    [("50", "2050", 2050), ("21", "1921", 1921), ("41", "41", 1941), ("2061", "61", 2061)],
)
def test_century_is_shared_with_weather(read, experiment_year, weather_year, expected):
    """Y4K_DOY and Y2K_DOYW."""
    weather = re.sub(
        r"(?m)^8([23])", lambda m: str(int(weather_year) + int(m[1]) - 2), FILES[WEATHER]
    )
    if len(weather_year) == 4:
        weather = weather.replace("*WEATHER", "$WEATHER").replace("@DATE", "@  DATE")
    experiment = re.sub(r" 82(?=\d{3})", f" {expected % 100}", FILES[MAIZE])
    experiment = experiment.replace(f"S {expected % 100}060 ", f"S {experiment_year}060 ")
    values = read(files={MAIZE: experiment, f"TEST{expected % 100}01.WTH": weather}).values
    assert values["start"] == date(expected, 3, 1)
    assert values["management"]["applications"][0]["date"] == date(expected, 4, 30)


def test_drainage_rate_limits_conductivity(read):
    """By SATFLO, a week drains 1 - 0.99^7 of the 120 mm above SDUL."""
    half_drained = [(old, new.replace("0.27", "0.35")) for old, new in MOIST]
    scenario = read(RAINFED, *half_drained, ("6.0  0.50", "6.0  0.01")).create_scenario()
    assert scenario["soil.drainage_rate"] == 0.01
    result = agrofmu.run(scenario.with_values({"end": date(1982, 4, 15)}), in_process=True)
    assert 0.5 < result["percolation"].iloc[:7].sum() / (120 * (1 - 0.99**7)) < 2


MOWING = {
    "TEST0001.MOW": """\
@TRNO   DATE   MOW RSPLF   MVS  RSHT
     1 82190  1000    20     2   5.0
     1 82230   -99    20     2   5.0
     2 82240  1000    20     2   5.0
     1 82250   800    20     2   5.0
"""
}


def test_mowing_file_sets_cuts(read):
    """forage_harvest, which skips a negative MOW."""
    treatment = read((" 1 MZ IB0035", " 1 AL IB0035"), files=MOWING)
    assert treatment.values["crops"]["alfalfa"]["grass"] == {
        "dates": [date(1982, 7, 9), date(1982, 9, 7)],
        "mowing": {"stubble": 900},
    }
    assert "the mean of MOW" in format_notes(treatment)


def test_unused_mowing_file_is_noted(read):
    assert "the cuts of MZ in TEST0001.MOW" in format_notes(read(files=MOWING))


def test_observed_flowering_ends_dormancy(read):
    observed = {"TEST0001.MZA": "@TRNO  ADAT\n     1   180\n"}
    assert "germination" not in read().values["crops"]["grain-maize"]
    assert read(files=observed).values["crops"]["grain-maize"]["germination"]["min_head"] < -1e6


def test_drainage_rate_yields_to_ssks(read):
    treatment = read(("6.0  0.50", "6.0  0.01"), ("   -99  1.40", "  2.00  1.40"))
    assert treatment.values["soil"]["horizons"][0]["saturated_conductivity"] == 48
    assert "SSKS drains faster than SLDR" in format_notes(treatment)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("FE008 AP005    40", {"method": "fertigation", "depth": 40}),
        ("FE005 AP001    10", {}),
        ("FE005 AP002     0", {"method": "incorporated", "depth": 5}),
        ("FE004 AP009    20", {"method": "closed-slot", "depth": 20}),
        ("FE202 AP003     0", {"inhibitor": "urease"}),
    ],
)
def test_fertiliser_placement(read, cells, expected):
    """FertLayers."""
    (dose,) = read(("FE001 AP001     1", cells)).values["management"]["applications"]
    assert {key: dose[key] for key in dose.keys() - {"date", "material"}} == expected | {
        "nitrogen": 150
    }


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("   60     0", [(3000, 15), (2000, None)]),
        ("  -99     5", [(5000, 15)]),
        ("  -99   -99", [(5000, None)]),
        ("    0    20", [(5000, None)]),
    ],
)
def test_amendment_placement(read, cells, expected):
    """IPRES."""
    changes = (
        ("1  0  0  0  0  0  1\n", "0  1  0  0  0  0  1\n"),
        ("  100    15   -99", f"{cells}   -99"),
    )
    doses = read(*changes).values["management"]["applications"]
    assert [(dose["amount"], dose.get("depth")) for dose in doses] == expected


def test_sequence_plants_in_rest_of_open_window(read):
    """AUTPLT. The window of days 90 to 110 is open when the sequence starts on day 100."""
    changes = ("S 82060", "S 82100"), ("MA              R", "MA              A")
    treatment = read(*changes, name="TEST0001.SQX", files={"TEST0001.SQX": FILES[MAIZE]})
    planting = treatment.values["rotation"][0]
    assert (planting["start"], planting["window"]["until"]) == (
        date(1982, 4, 10),
        date(1982, 4, 20),
    )


def test_unsorted_doses_are_noted(read):
    row = re.search(r" 1 82120 FE001.*\n", FILES[MAIZE])[0]
    assert "DSSAT skips it" in format_notes(read((row, row + row.replace("82120", "82110"))))


def test_initial_water_is_raised_to_lower_limit(read):
    """IPWBAL."""
    soil = read((MOIST[0][0], "30  0.02     1")).values["soil"]
    assert soil["initial_water_content"] == [[5, 0.036], [150, 0.12]]


def test_missing_density_and_mineral_n_follow_dssat(read):
    """SOILDYN and IPSLIN."""
    changes = (
        ("  1.40", "   -99"),
        ("     1     5\n", "   -99     5\n"),
        ("     1     2\n", "   -99     2\n"),
    )
    soil = read(*changes).create_scenario().field.soil
    stocks = [stock.sum() for stock in soil.initial_mineral_n]
    assert stocks == pytest.approx([0, 1.2 * (5 * 30 + 2 * 120) / 10])


def test_replicates_are_preserved(read):
    dates = "@TRNO   ADAT\n     1   180\n     1   184\n"
    treatment = read(name="TEST0101.MZX", files={"TEST0101.MZA": FILES["TEST0101.MZA"] + dates})
    assert [row["yield"] for row in treatment.observations] == [6000, 8000, 10_000]
    assert treatment.observations[1]["flowering"] == date(2001, 7, 3)
    assert treatment.values["rotation"][0]["flowering"] == date(2001, 7, 1)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ([], 0.5 * 150 * 60 / (30 * 75) * 10),  # mL/s, min and cm2 for each emitter
        ([("IRDUR  IRLN", "IRDUR IRNUM  IRLN"), ("  -99 150.0", " 6:00 150.0     2")], 40),
        ([("0.500   -99 150.0     1", "  7.0   -99   -99   -99")], 7),  # mm, without a duration
    ],
)
def test_drip_amount(read, changes, expected):
    (event,) = read(*changes, name="TEST0102.MZX").values["management"]["irrigations"]
    assert event == {"date": date(2001, 6, 29), "amount": expected, "sprinkler": False}


def test_drip_needs_its_line(read):
    with pytest.raises(agrofmu.InputError, match="IRLN = 2: must select a drip line"):
        read(("150.0     1", "150.0     2"), name="TEST0102.MZX")


@pytest.mark.parametrize(
    ("experiment", "name"),
    [
        ("TEST0102.MZX",) * 2,
        ("TEST0101.MZX", "TEST0101.MZA"),
        (MAIZE, "CO2048.WDA"),
        (MAIZE, WEATHER),
    ],
)
@settings(max_examples=12)
@given(damage=DAMAGE)
def test_damaged_files(tmp_path_factory, experiment, name, damage):
    directory = tmp_path_factory.getbasetemp() / "damaged-conventions"
    directory.mkdir(exist_ok=True)
    files = FILES | {"CO2048.WDA": CO2_FILE} | add_column("DCO2", lambda day: 500 + day)
    if name == WEATHER:
        files[MAIZE] = files[MAIZE].replace(*WEATHER_CO2)
    for file, text in files.items():
        (directory / file).write_text(text)
    write_damaged(directory / name, files[name].encode(), damage)
    try:
        outcome = read_experiment(directory / experiment)
    except agrofmu.InputError as error:
        outcome = re.search(rf"{name}|{experiment}", str(error))
    assert outcome
