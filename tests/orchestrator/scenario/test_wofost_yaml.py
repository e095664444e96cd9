import runpy
from pathlib import Path

import pytest

from agrofmu.scenario.scenario import Scenario
from agrofmu.scenario.wofost_yaml import read_variety
from agrofmu_components.contract import InputError
from crop_runs import make_crop_scenario, run_crop

BENCHMARK = Path(__file__).parents[3] / "benchmarks" / "wofost72.py"
# A synthetic crop, in the library's layout.
VALUES = {
    "TSUMEM": 80, "TBASEM": 2, "TEFFMX": 25, "IDSL": 0, "DLO": -99, "DLC": -99, "VERNRTB": [],
    "TSUM1": 700, "TSUM2": 700, "DTSMTB": [0, 0, 30, 30, 0, 0, 0, 0], "DVSEND": 2, "TDWI": 60,
    "RGRLAI": "8e-3", "SLATB": [0, 0.002], "SPAN": 30, "TBASE": 0, "KDIFTB": [0, 0.4, 2, 0.6],
    "EFFTB": [0, 0.4, 40, 0.4], "AMAXTB": [0, 35], "TMPFTB": [0, 1], "TMNFTB": [-5, 0, 0, 0],
    "CVL": 0.7, "CVO": 0.7, "CVR": 0.7, "CVS": 0.7, "RML": 0.03, "RMO": 0.01, "RMR": 0.01,
    "RMS": 0.01, "FRTB": [0, 0.5, 1, 0], "FLTB": [0, 1, 1, 0], "FSTB": [0, 0, 1, 1, 1.1, 0],
    "FOTB": [1, 0, 1.1, 1], "RDMCR": 90, "CFET": 1.1, "DEPNR": 4.5,
}  # fmt: skip
WITHOUT_NITROGEN = {"nitrogen": {"enabled": False}}


@pytest.fixture
def write_library(tmp_path):
    def write(**changes):
        values = VALUES | {"TMNFTB": [0, 0, 3, 1]} | changes
        lines = [f"      {name}: [{value}, meaning, ['-']]" for name, value in values.items()]
        text = "\n".join(
            [
                "CropParameters:\n  EcoTypes:\n    cereal: &cereal",
                *lines,
                "  Varieties:\n    early:\n      <<: *cereal\n      Metadata: {Title: synthetic}",
                "    late:\n      <<: *cereal\n      TSUM1: [900, meaning, ['C.d']]",
            ]
        )
        (tmp_path / "cereal.yaml").write_text(text)
        return tmp_path / "cereal.yaml"

    return write


def make_cereal(path, name="cereal", **table):
    return make_crop_scenario(name, {"wofost": {"file": str(path), "variety": "late"} | table})


def test_variety_inherits_from_ecotype(write_library):
    crop, unused = read_variety(write_library(), "late")
    assert crop["wofost"]["phenology"] == {
        "driver": "temperature",
        "thermal_time_to_flowering": 900,
        "thermal_time_to_maturity": 700,
        "effective_temperature": [[0, 0], [30, 30]],
    }
    assert crop["wofost"]["green_area"]["max_relative_growth"] == 0.008
    assert crop["germination"] == {"thermal_time": 80, "base_temperature": 2, "max_temperature": 25}
    assert (crop["diffuse_extinction"], crop["crop_factor"]) == (0.5, [[0, 1.1]])
    assert unused == ["DEPNR"]


def test_point_at_origin_is_not_padding(write_library):
    crop, _ = read_variety(write_library(TMNFTB=VALUES["TMNFTB"]), "late")
    assert crop["wofost"]["assimilation"]["cold_night_factor"] == [[-5, 0], [0, 0]]


def test_overridden_variety_runs_without_file(write_library):
    path = write_library()
    scenario = make_cereal(path, initial_biomass=90, **WITHOUT_NITROGEN)
    assert "cereal.yaml" in scenario.input_hashes
    assert any("makes no use of DEPNR" in note for note in scenario.notes)
    path.unlink()
    changed = scenario.with_values({"crops.cereal.wofost.rooting.max_depth": 50})
    daily = run_crop(Scenario(changed.resolved(), changed.source, weather=changed.weather))
    assert (daily.biomass_planted.sum(), daily.rooting_depth.max()) == pytest.approx((90, 50))


def test_changed_variety_is_reloaded(write_library):
    early = make_cereal(write_library(), **WITHOUT_NITROGEN).with_values(
        {"crops.cereal.wofost.variety": "early"}
    )
    assert early["crops.cereal.wofost.phenology.thermal_time_to_flowering"] == 700


def test_variety_inherits_species_nitrogen(write_library):
    key = "crops.maize.wofost.nitrogen.dilution_curve.content"
    assert make_cereal(write_library(), "maize")[key] == 0.034  # Plénet and Lemaire (2000)


def test_air_ducts_disable_wetness_stress(write_library):
    crop, unused = read_variety(write_library(IAIRDU=1), "late")
    assert min(crop["anoxic_head"], crop["wet_head_topsoil"]) > 100  # cm; deeper than a paddy
    assert "IAIRDU" not in unused


def test_error_lists_all_missing_nitrogen_parameters(write_library):
    with pytest.raises(InputError) as raised:
        make_cereal(write_library(NMAXSO=0.02))
    (message,) = raised.value.problems
    assert all(key in message for key in ("NMXLV", "RNFLV", "RNFST", "RNFRT", "FRNX", "DVSNLT"))
    assert "NMAXSO" not in message


@pytest.mark.parametrize(
    ("changes", "variety", "message"),
    [
        ({}, None, "choose a variety from early, late"),
        ({}, "lat", "no variety 'lat'.*late"),
        ({"SLATB": [0, 1, 2]}, "late", "variety late: SLATB must hold pairs"),
        ({"TDWI": "much", "SPAN": [1]}, "late", "(?s)TDWI must be a number.*SPAN must be a number"),
        ({"TDWI": "0, 60"}, "late", "TDWI must be a list of value, meaning and units"),
        ({"IDSL": 3}, "late", "IDSL must be 0, 1 or 2"),
        ({"TDWI": "}"}, "late", r"cereal.yaml, line \d+: this is not valid YAML"),
    ],
)
def test_invalid_file_is_rejected(write_library, changes, variety, message):
    with pytest.raises(InputError, match=message):
        read_variety(write_library(**changes), variety)


def test_unrelated_yaml_is_rejected(tmp_path):
    (tmp_path / "crops.yaml").write_text("available_crops: [barley]")
    with pytest.raises(InputError, match="not a crop file of the WOFOST parameter library"):
        read_variety(tmp_path / "crops.yaml", "barley")


def test_library_variety_requires_file():
    with pytest.raises(InputError, match=r"crops\.maize\.wofost\.variety.*file is missing"):
        make_crop_scenario(table={"wofost": {"variety": "Grain_maize_203"}})


def test_potential_production_agrees_with_pcse(shared):
    main = runpy.run_path(str(BENCHMARK))["main"]
    assert main(str(shared / "reference" / "public" / "wofost72")) == 0
