"""WAVE's input files as a scenario. Expected values follow from the files and the manual."""

import contextlib
import datetime

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings

import agrofmu
from agrofmu.cli import app
from agrofmu.wave.project import read_project
from agrofmu_components.contract import Role
from damage import DAMAGE, write_damaged
from wave_samples import BOTTOM, CLIMDATA, CROPDATA, SAMPLE, SOIL, format_curves, write_project

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

PRESCRIBED = (
    ("GENDATA", "SUCROS      : Y", "N"),
    ("WATDATA", "Kc by stage   : N\n", ""),
    ("WATDATA", "C uptake", "5 22 0\n7 21 3\n11 3 3\n11 4 0\nET\n5 22 50\n7 21 950\nET"),
    ("NITDATA", "NITDEC.ND", "G : 0.5\n20000.\n3000.\n0.002\nNITDEC.ND"),
)
BARE_WATER_ONLY = (
    ("GENDATA", SAMPLE["GENDATA.IN"].partition("C grid")[0], "N\nN\nN\n"),
    ("GENDATA", " 1 1.52\n 2 1.52\n 3 1.52\n 4 1.52\nET\n", ""),
    ("GENDATA", "emergence   : 05 22\nharvest     : 11 04\n", ""),
    ("WATDATA", SAMPLE["WATDATA.IN"].partition("made up\n")[2].partition("WATBBC")[0], ""),
)


def load_sample(directory, *replacements):
    return agrofmu.load(write_project(directory, *replacements))


def replace_soil(models, retention, conductivity):
    """Return the replacement that gives all four layers the same parameters."""
    first, second = (
        "".join(f"{layer} {row}\n" for layer in range(1, 5)) + "ET\n"
        for row in (retention, conductivity)
    )
    reversal = "" if models[0] == 1 else "0.01\n"
    return "WATDATA", SOIL, f"{models[0]}\n{models[1]}\n{first}{reversal}{second}"


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    return write_project(tmp_path_factory.mktemp("sample"))


@pytest.fixture(scope="module")
def result(sample):
    return agrofmu.run(sample, in_process=True)


@pytest.fixture(scope="module")
def scratch_directory(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged")


def test_sample_follows_water_input(result):
    daily = result.daily
    assert len(daily) == 316
    assert daily[["water_balance_error", "nitrogen_balance_error"]].abs().max().max() < 1e-6
    depths = daily.groundwater_depth[["1988-05-11", "1988-09-15", "1989-01-19"]]
    assert list(depths) == pytest.approx([161, 248.9, 143.1], abs=2)
    assert (daily.rain.sum(), daily.irrigation["1988-07-01"]) == pytest.approx((106 * 6.5, 20))
    assert daily.interception[daily.index.month != 8].sum() == 0
    assert daily.interception.max() == pytest.approx(1.5)
    top_uptake = result.profiles["root_water_uptake"].iloc[:, 0]
    assert top_uptake["1988-07"].sum() > 0 == top_uptake["1988-09-10":].sum()


def test_sample_follows_nitrogen_input(result):
    daily, profiles = result.daily, result.profiles
    assert daily.n_applied.sum() == pytest.approx(77.05 + 144.05 + 60)
    assert daily.organic_matter_applied.sum() * 0.45 == pytest.approx(900)
    humus = profiles["humus_carbon_content"].iloc[0]
    assert list(humus.iloc[[0, 4, 25]]) == pytest.approx([18_000, 10_000, 2000], rel=1e-3)
    assert profiles["nitrate_content"].iloc[0, 5] == pytest.approx(10.374, rel=0.03)
    nitrified = profiles["nitrification_profile"].sum()
    assert nitrified.iloc[:4].sum() > 221.1
    assert nitrified.iloc[4:].sum() == 0
    flux = profiles["nitrate_flux_profile"].iloc[:, 9]
    assert daily.nitrate_flux.to_numpy() == pytest.approx(flux.to_numpy())  # at ISD


def test_sample_crop_has_files_parameters(sample, result):
    scenario = agrofmu.load(sample)
    crop = scenario.values["crops"]["maize"]["sucros"]
    assert list(crop["phenology"].values())[1:] == pytest.approx([20 / 0.05, 20 / 0.04])
    assert (crop["roots"]["specific_length"], crop["rooting"]["max_depth"]) == (101, 105)
    assert scenario["management.tillage[1].depth"] == 30
    growing = result.daily.index[result.daily.leaf_area_index > 0]
    assert str(growing[0].date()) == "1988-05-22"
    assert result.daily.radiation.iloc[0] == pytest.approx(float(CLIMDATA.split()[12]) / 100)
    assert 5000 < result.daily.aboveground_biomass.max() < 25_000


def test_converted_sample_gives_same_result(sample, result, tmp_path):
    outcome = CliRunner().invoke(app, ["convert", str(sample), "--out", str(tmp_path / "new")])
    assert outcome.exit_code == 0, outcome.output
    converted = agrofmu.run(tmp_path / "new" / "scenario.toml", in_process=True)
    assert converted.daily.to_numpy() == pytest.approx(result.daily.to_numpy(), nan_ok=True)


def test_dos_files_give_same_values(sample, tmp_path):
    (tmp_path / "watbbc.wb").write_text(BOTTOM)
    for name, text in SAMPLE.items():
        text = text.replace(f"N\n{BOTTOM}", "Y\n").lower().replace(" ", "\t")
        (tmp_path / name.lower()).write_bytes(text.replace("\n", "\r\n\r\n").encode() + b"\x1a")
    for path in (tmp_path, tmp_path / "gendata.in"):
        actual = agrofmu.load(path, values={"name": sample.name, "weather.file": "climdata.in"})
        assert actual.values | {"weather": 0} == agrofmu.load(sample).values | {"weather": 0}


def test_version_3_solutes_give_same_values(sample, tmp_path):
    old = SAMPLE["SOLDATA.IN"].partition("SOLPAR.SP   : N\n")[2].partition("SOLUBC")[0]
    new = "1 17\n2 17\n3 17\n4 17\nET\n" + old
    write_project(tmp_path, ("SOLDATA", old, new), ("SOLDATA", "SU   : N", "SU : N\nY"))
    expected, actual = (read_project(path / "GENDATA.IN").values for path in (sample, tmp_path))
    assert actual["nitrogen"] == expected["nitrogen"]


def test_prescribed_crop_follows_tables(tmp_path):
    ample_n = ("SOLDATA", "0.0  7705. 0.0", "0.0  7705. 90000.")
    diffusing = [("SOLDATA", f"{layer} 0.0 0.01", f"{layer} 0.0 160") for layer in range(1, 4)]
    diffusing.append(("SOLDATA", "4 0.0 0.01 0.01 10. 17.0\n", "4 0.0 160 0.01 10. 17.0\n"))
    scenario = load_sample(tmp_path, *PRESCRIBED, ample_n, *diffusing)
    daily = agrofmu.run(scenario, in_process=True).daily
    day = daily.loc["1988-06-20"]  # its end is 30 of 60 days after emergence
    assert (day.leaf_area_index, day.rooting_depth) == pytest.approx((1.5, 50))
    assert day.crop_n == pytest.approx(200 * (3 * (30 / 83) ** 2 - 2 * (30 / 83) ** 3), abs=0.2)
    assert daily.n_applied["1988-11-04"] == pytest.approx(0.1 * 200)
    assert scenario["nitrogen.wave.uptake.root_density_decline"] == 0.02


def test_solutes_without_nitrogen_are_tracers(tmp_path):
    n_table = format_curves("0 0.06, 0.4 0.04, 1 0.02, 2 0.0167")
    scenario = load_sample(tmp_path, ("GENDATA", "nitrogen    : Y", "N"), ("CROPDATA", n_table, ""))
    daily = agrofmu.run(scenario, in_process=True).daily
    assert daily.tracer_input_1["1988-04-30"] == pytest.approx(144.05, abs=0.02)  # with seepage
    assert daily.soil_tracer_2.iloc[0] == pytest.approx(143.6, abs=0.05)
    assert daily.n_stress.max() == daily.soil_nitrate.max() == 0


@pytest.mark.parametrize(
    ("answers", "expected"),
    [
        ("N\nY\n900\n5 1 -2\nET\nN\nN\nN\nN\nN", {"kind": "flux", "fluxes[1][2]": 2}),
        ("N\nN\nY\n900\n-8\n-0.003\nN\nN\nN\nN", {"flux_coefficient": 8, "flux_exponent": -0.03}),
        ("N\nN\nN\nY\n5 1 -70\nET\nN\nN\nN", {"kind": "pressure-head"}),
        ("N\nN\nN\nN\nY\nN\nN", {"kind": "zero-flux"}),
        ("N\nN\nN\nN\nN\nY\nN", {"kind": "free-drainage"}),
        ("N\nN\nN\nN\nN\nN\nY", {"kind": "seepage-face"}),
    ],
)
def test_bare_soil_has_chosen_bottom(tmp_path, answers, expected):
    initial = ("WATDATA", "equilibrium   : Y", "N\nN\n1 0.2\n3 0.3\nET")
    field = load_sample(tmp_path, *BARE_WATER_ONLY, ("WATDATA", BOTTOM, answers + "\n"), initial)
    bottom = field.values["bottom"]
    actual = bottom | {"fluxes[1][2]": bottom.get("fluxes", [[0, 0]])[0][1]}
    assert {key: actual[key] for key in expected} == expected
    contents = field.field.soil.initial_water_contents
    assert contents[:3] == pytest.approx([0.2, 0.25, 0.3], abs=1e-4)
    assert contents[9] == pytest.approx(0.4 if "900" in answers else 0.3, abs=1e-4)


@pytest.mark.parametrize(
    ("model", "parameters", "expected"),
    [
        (2, "10 0.02", 10 * np.exp(-2)),
        (3, "900 5", 900 * (0.4 * 0.5**0.5) ** 5),
        (4, "10 0.5", 10 * 0.5 ** (7 / 2)),
        (5, "10 1", 10 * 0.5**0.5 * (1 - 0.5**0.5) ** 2),
    ],
)
def test_conductivity_follows_table_2_1(tmp_path, model, parameters, expected):
    scenario = load_sample(tmp_path, replace_soil((1, model), "0 0.4 0.01 2 0.5", parameters))
    curves = scenario.field.soil.horizons[0].create_curves()
    assert curves.compute_conductivity(np.array([-100.0])) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("model", "retention", "expected"),
    [(2, "0 0.4 0.01 2 0.5", 0.5**0.5), (3, "0 0.4 0.005 2 0.5 0.01 3 0.6", 0.5**0.6)],
)
def test_hysteresis_has_files_wetting_curve(tmp_path, model, retention, expected):
    scenario = load_sample(tmp_path, replace_soil((model, 5), retention, "10 0.5"))
    blocks = scenario.create_component(Role.HYDROLOGY).model
    count = len(blocks.curves) // 4
    heads, contents = blocks.curves.head[:count], blocks.main_loops.wetting_content[:count]
    assert np.interp(100, -heads, contents) == pytest.approx(0.4 * expected, abs=1e-3)


def test_pore_classes_are_summed(tmp_path):
    layer = "2 0.011 0.414 0.5 125\n0.6 0.001 1.2 0.98\n0.4 0.01 1.4 0.88\n"
    scenario = load_sample(tmp_path, ("WATDATA", f"N\n{SOIL}", f"Y\n{4 * layer}ET\n"))
    expected = 0.011 + 0.403 * (0.6 * (1 + 0.1**1.2) ** -0.98 + 0.4 * 2**-0.88)
    actual = scenario.field.soil.horizons[3].compute_water_content(np.array([-100.0]))
    assert actual == pytest.approx(expected)


@pytest.mark.parametrize(
    ("number", "crop", "scalars", "curves"),
    [
        (1, "winter-wheat", "6.3E-5\n51\n4\n0", "ATRRSLSAEDN"),
        (2, "spring-wheat", "6.3E-5\n51\n4\n0", "ATRRSLSEDN"),
        (4, "potato", "51\n4\n7", "TEN"),
        (5, "sugar-beet", "51\n4", "ATSLSAEDN"),
    ],
)
def test_each_crop_is_read(tmp_path, number, crop, scalars, curves):
    tables = {"A": "0 1", "T": "0 0, 20 1", "R": "0 0, 30 0.03", "S": "0 0.5", "L": "0 0.4"}
    tables |= {"E": "0 0.002", "D": "0 0.0005", "N": "0 0.04"}
    organs = format_curves("0 0.01", "0 0.02", "0 0.015")  # as in version 3
    new = f"{scalars}\n0.01\n{format_curves(*map(tables.get, curves))}{organs}"
    old = CROPDATA[CROPDATA.index("RLAT") : CROPDATA.index("SPECWEIG")]
    by_stage = (
        "WATDATA",
        "N\nKc count      : 3\n  6 10 1.0\n  7 20 1.1\n 11  4 0.6",
        "Y\n1\n1 0.7",
    )
    scenario = load_sample(
        tmp_path, ("CROPDATA", "3", str(number)), ("CROPDATA", old, new), by_stage
    )
    values = scenario.values["crops"][crop]
    assert values["sucros"]["green_area"]["specific_leaf_area"] == [[0, 0.002]]
    assert values["sucros"]["nitrogen"]["stem_to_leaf_ratio"] == 0.25
    assert scenario.field.crops[crop].crop_factor(1) == 0.7


@pytest.mark.parametrize(
    ("replacement", "message"),
    [
        (("GENDATA", "100.0", "100,0"), "GENDATA.IN, line 8: .*compartment size.*decimal point"),
        (("GENDATA", "C grid", "C note: grid"), "line 7: .*not 'grid'.*after a colon"),
        (("GENDATA", " 3 6\n", " 4 6\n"), "line 12: the layer = 4: expected 3"),
        (("GENDATA", "1989 02 28", "1989 05 28"), "must last 1 to 366 days"),
        (("GENDATA", "05 22", "02 29"), "1989-02-29 is not a date"),
        (("CLIMDATA", "1988 4 21", "1988 4 22"), "CLIMDATA.IN, line 4: each day .* one row"),
        (("CLIMDATA", "ET\n", ""), "CLIMDATA.IN: the file ends before ET"),
        (("WATDATA", "free        : N", "Y"), "2 bottom boundary conditions"),
        (("WATDATA", "WATUBC.WU     : N", "Y"), "WATUBC.WU: there is no such file"),
        (("WATDATA", "model    : 1", "model : 3"), "hysteresis needs conductivity model 5"),
        (("WATDATA", "C output files", "1 -100"), "Y or N for an output file"),
        (("WATDATA", "  6 12", "  5 10"), "1988-05-10 follows 1988-05-11"),
        (("SOLDATA", "2 1.5 0.01 0.01 10. 17", "2 1.5 0.01 0.01 10. 9"), "dispersivity is 9 here"),
        (("SOLDATA", " 23 0.0", " 27 0.0"), "compartment = 27: .* from 6 to 26"),
        (("NITDATA", "90000.", "0"), "organic N needs carbon"),
        (("CROPDATA", "SCP     : 0.2", "0.3"), "SCP = 0.3: sucros has a fixed scattering"),
        (("CROPDATA", "0 0\n10 0\n", "0 0\n6 0\n"), "development rates .* proportional"),
    ],
)
def test_rejects_by_name(tmp_path, replacement, message):
    with pytest.raises(agrofmu.InputError, match=message):
        load_sample(tmp_path, replacement)


def test_unused_input_is_reported(sample):
    messages = "\n".join(map(str, agrofmu.load(sample).diagnostics))
    assert "GENDATA.IN: the time step settings" in messages
    assert "NITDATA.IN, line 5: FAG, FLR and FHP are not used" in messages


@pytest.mark.parametrize("name", SAMPLE)
@settings(max_examples=15)
@given(damage=DAMAGE)
def test_damaged_file(scratch_directory, name, damage):
    directory = write_project(scratch_directory)
    write_damaged(directory / name, SAMPLE[name].encode(), damage)
    with contextlib.suppress(agrofmu.InputError):
        assert isinstance(agrofmu.load(directory)["start"], datetime.date)
