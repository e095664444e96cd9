"""A packaged crop is one file, which is read only when a scenario needs it."""

import shutil

import pandas as pd
import pytest

from agrofmu.scenario import species
from agrofmu.scenario.memo import Memo
from agrofmu.scenario.options import check_option_tables
from agrofmu.scenario.species import find_species_files, read_species
from agrofmu_components.contract import InputError
from crop_runs import make_crop_scenario, run_crop
from fields import make_scenario


@pytest.fixture
def species_directory(tmp_path, monkeypatch):
    """Replace the directory of the packaged crops with a copy."""
    directory = shutil.copytree(species.SPECIES_DIRECTORY, tmp_path / "species")
    monkeypatch.setattr(species, "SPECIES_DIRECTORY", directory)
    find_species_files.cache_clear()
    read_species.cache_clear()
    yield directory
    find_species_files.cache_clear()
    read_species.cache_clear()


def make_rotation(crop, **values):
    return make_scenario({"rotation": [{"crop": crop, "start": "05-01", "end": "10-15"}]} | values)


@pytest.mark.parametrize("name", find_species_files())
def test_packaged_file_is_valid_user_table(name):
    check_option_tables(make_scenario({"crops": {"copy": read_species(name)}}).document, Memo())
    assert find_species_files()[name].read_text(encoding="utf-8").startswith("# ")


def test_added_file_grows_like_user_table(species_directory):
    (species_directory / "teff.toml").write_text(
        'species = "barley"\nalbedo = 0.3\n[wofost]\ninitial_biomass = 20\n'
    )
    table = {"species": "barley", "albedo": 0.3, "wofost": {"initial_biomass": 20}}
    scenario = make_rotation("Teff")
    daily = run_crop(scenario)
    assert scenario["crops.teff.albedo"] == 0.3
    assert daily.biomass_planted.sum() == pytest.approx(20)
    pd.testing.assert_frame_equal(daily, run_crop(make_crop_scenario("described", table)))


def test_added_sward_selects_grass_model(species_directory):
    shutil.copy(species_directory / "grass.toml", species_directory / "timothy.toml")
    assert make_rotation("timothy").use["crop"] == "grass"


def test_scenario_reads_only_its_crops(species_directory):
    for path in species_directory.glob("*.toml"):
        if path.stem != "maize":
            path.write_text("not TOML")
    assert make_rotation("maize").resolved()["crops"].keys() == {"maize"}


def test_missing_model_table_names_alternatives():
    with pytest.raises(
        InputError, match=r"no parameters for 'leek'.*or use prescribed or vegetable"
    ):
        make_rotation("leek").resolved()
