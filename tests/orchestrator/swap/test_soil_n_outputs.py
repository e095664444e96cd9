import datetime
import io
import shutil
from pathlib import Path

import pandas as pd
import pytest

import agrofmu
from agrofmu.swap.outputs.soil_n.files import format_soil_n_files
from fields import SAND, make_scenario
from swap_projects import DATA

STRAW = {"organic_matter": 1, "organic_n": 0.003, "apparent_age": 2.4}
FIELD = {
    "name": "../plot 7",
    "end": "2002-12-31",
    "soil": {"horizons": [SAND | {"organic_matter": 0.005}]},
    "rotation": [{"crop": "maize", "start": "05-10", "end": "10-15"}],
    "crops": {"maize": {"wofost": {"partitioning": {"max_stem_reserves": 0}}}},  # as in SWAP
    "materials": {"straw": STRAW},
    "management": {
        "applications": [
            {"date": "04-10", "material": "cattle-slurry", "amount": 5e4, "volatilisation": 0.2},
            {"date": "04-10", "material": "calcium-nitrate", "nitrogen": 100},
            {"date": "06-20", "material": "straw", "amount": 2e4},
        ]
    },
    "nitrogen": {"soil-n": {"nitrate_in_seepage": 0.01, "root_residue_age": 3}},
}


def parse_table(text):
    return pd.read_csv(io.StringIO(text), comment="*", skipinitialspace=True)


@pytest.fixture(scope="module")
def result():
    scenario = make_scenario(FIELD)
    scenario.source = Path("synthetic.swp")
    return agrofmu.run(scenario, in_process=True)


@pytest.fixture(scope="module")
def rotation():
    return agrofmu.run(DATA / "rotation-drains/swap.swp", in_process=True)


def test_save_sanitises_soil_n_file_names(result, tmp_path):
    result.save(tmp_path, report=False)
    names = {"result_nut.csv", "result.om1", "result.om2", "result.nba", "_plot 7_nut.end"}
    assert names <= {path.name for path in tmp_path.iterdir()}


def test_toml_scenario_saves_no_soil_n_files(tmp_path):
    agrofmu.run(make_scenario(), in_process=True).save(tmp_path, report=False)
    assert not list(tmp_path.glob("*_nut.*"))


def test_every_pool_closes_over_any_period(result):
    sheet = result.balance_sheet("2001-04-10", "2002-08-01", pools=True)
    amounts = sheet.table.set_index(["substance", "account", "kind", "term"]).amount
    errors = amounts.xs("error", level="kind")
    assert len(errors) == 9
    assert errors.abs().max() < 1e-6
    assert amounts["nitrogen", "nitrate", "outflow", "immobilisation"] > 1
    assert amounts["nitrogen", "ammonium", "outflow", "volatilisation"] == pytest.approx(2 * 22)
    manure = 2 * 5e4 * 0.064 * 0.137 * (3.16 - 2.5)
    assert amounts["organic_matter", "humus", "inflow", "applied"] == pytest.approx(manure)
    assert sheet.start == datetime.date(2001, 4, 10)


def test_mineral_n_columns_balance(result):
    nut = parse_table(format_soil_n_files(result)["result_nut.csv"])
    for ion, change in (
        ("NH4", "Nminer - NH3N_volat - NH4_nitrif"),
        ("NO3", "NH4_nitrif - NO3_denitr"),
    ):
        water = f"{ion}_intop + {ion}_inlat + {ion}_inbot - {ion}_out"
        gap = nut.eval(f"{ion}_dif + {ion}N_amend + {change} + {water} - {ion}_upt")
        assert gap.abs().max() < 1e-4
    assert nut.eval("NFOM_min + NBio_min + NHum_min - Nminer").abs().max() < 1e-5


def test_crop_files_balance_on_growing_days(result):
    files = format_soil_n_files(result)
    for name, check in (("om1", "OMcheck"), ("om2", "ombalan"), ("nba", "NBALAN")):
        days = parse_table(files[f"result.{name}"])
        assert days[check].abs().max() < 1e-6
        assert days.Date[days.Daycrp == 1].tolist() == ["2001-05-10", "2002-05-10"]
        assert len(days) == (result["aboveground_biomass"] > 0).sum()


def test_nut_csv_has_swaps_layout_and_totals(rotation):
    expected = (DATA / "rotation-drains/expected/result_nut.csv").read_text()
    actual = format_soil_n_files(rotation)["result_nut.csv"]
    assert actual.splitlines()[6] == expected.splitlines()[6]
    actual, expected = (
        parse_table(text).drop(columns="Date").abs().sum() for text in (actual, expected)
    )
    # SWAP counts fallen leaves again at harvest, and gives N-poor residues a negative humus part.
    actual, expected = (
        item.drop(["idwlv", "Hum_cres", "NHum_cres"]) for item in (actual, expected)
    )
    assert dict(actual) == pytest.approx(dict(expected), rel=0.05, abs=1e-6)


def test_project_continues_from_nut_end(rotation, tmp_path):
    source = DATA / "rotation-drains"
    for file in source.glob("*.*"):
        shutil.copyfile(file, tmp_path / file.name)
    (tmp_path / "field.snp").write_text(format_soil_n_files(rotation)["field_nut.end"])
    continued = agrofmu.load(tmp_path / "swap.swp")
    before, after = (item["nitrogen.soil-n"] for item in (rotation.scenario, continued))
    assert {key for key in before if before[key] != after[key]} == {
        "initial_pools",
        "initial_ammonium_concentration",
        "initial_nitrate_concentration",
    }
    matter = 10 * 600.1 * sum(after["initial_pools"].values())
    assert matter == pytest.approx(rotation["soil_organic_matter"].iloc[-1])
    nitrate = 10 * rotation["detail_layer_water"].iloc[-1] * after["initial_nitrate_concentration"]
    assert nitrate == pytest.approx(rotation["soil_nitrate"].iloc[-1])
