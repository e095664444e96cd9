"""Notes on SWAP's defects appear for the projects that trigger them, and for no others."""

import pytest

import agrofmu
from agrofmu.swap.inputs.project import read_project
from swap_projects import VARIATIONS, create_project, create_variation, set_keys

EVENTS = "smedate MatNum Dosagekgha VolatFraction\n"
IRRIGATIONS = "IRDATE IRDEPTH IRCONC IRTYPE\n"
AQUIFER = """SWBOTB = 3; SWBOTB3RESVERT = 0; SWBOTB3IMPL = 0; SHAPE = 1.0; HDRAIN = -110.0
RIMLAY = 500.0; SW3 = 1; AQAVE = -140.0; AQAMP = 20.0; AQTMAX = 120.0; AQPER = 365.0; SW4 = 0"""
ROOTS = "SWRD = 1; RDTB = " + " ".join(f"{point / 6:.2f} {10 + 5 * point}.0" for point in range(12))
MATERIALS = "MatNum MatName AppAge OrgMatFrac OrgNFrac NH4NFrac NO3NFrac\n"
YOUNG = f"{MATERIALS}1 'Young' 0.3 0.06 0.05 0.004 0.0\n2 'Mineral' 0.0 0.0 0.0 0.5 0.5"
CLAY = "ORES OSAT ALFA NPAR KSATFIT LEXP H_ENPR KSATEXM BDENS" + 2 * (
    "\n0.0 0.55 0.003 1.17 3.5 0.5 0.0 3.5 1200.0"
)
SIMPLE_CROP = VARIATIONS["oxygen-diffusion-in-a-simple-crop"]


def read_defect_notes(directory, changes=None):
    notes = map(str, read_project(create_project(directory, changes)).diagnostics)
    return "\n".join(note for note in notes if "SWAP would differ" in note)


@pytest.fixture(scope="module")
def baseline_notes(tmp_path_factory):
    return read_defect_notes(tmp_path_factory.mktemp("baseline"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"field.sme": f"{EVENTS}2001-04-15 1 9.0 0.1\n2002-04-15 1 9.0 0.1"}, "no application at"),
        ({"field.sme": f"{EVENTS}2002-04-15 1 9.0 0.1\n2002-04-15 2 9.0 0.1"}, "a second applicat"),
        ({"field.sme": f"{EVENTS}2003-04-15 1 9.0 0.1\n2002-04-15 2 9.0 0.1"}, "not their materia"),
        ({"swap.swp": f"{IRRIGATIONS}2003-07-15 9.0 0.0 0\n2002-07-15 9.0 0.0 0"}, "out of order"),
        ({"swap.swp": AQUIFER}, "bottom boundary's SHAPE"),
        ({"swap.swp": "SWKMEAN = 6"}, "seal its dried soil"),
        ({"swap.swp": "SWMONTH = 1"}, "depends on the output interval"),
        ({"potato.crp": "SWHARV = 0"}, "again every day"),
        ({"potato.crp": ROOTS}, "only the first 11 points"),
        ({"field.snp": "cNO3N_seep = 0.007"}, "uses this as cNO3N_lat"),
        ({"field.snp": "dz_WSN = 0.6"}, "over only 55 cm"),
        ({"field.smm": YOUNG}, "negative amounts"),
        ({"swap.swp": CLAY}, "films of water"),
        ({"potato.crp": "SWOXYGEN = 2; SWOXYGENTYPE = 2"}, "uses a regression"),
        (VARIATIONS["hysteresis"], "short steps end hysteresis"),
        (SIMPLE_CROP | {"swap.swp": SIMPLE_CROP["swap.swp"].replace("FALSE", "TRUE")}, "no crop"),
        (VARIATIONS["automatic-weir"], "skip adjustments"),
    ],
)
def test_triggered_defect_is_noted(tmp_path, baseline_notes, changes, message):
    assert message in read_defect_notes(tmp_path, changes)
    assert message not in baseline_notes


def load_simple_crop(directory, extra_lines, *, with_root_values=True):
    lines = SIMPLE_CROP["maize.crp"].split("\n")
    lines = lines if with_root_values else [lines[0], "SWOXYGEN = 2"]
    changes = SIMPLE_CROP | {"maize.crp": "\n".join([*lines, extra_lines])}
    return agrofmu.load(create_project(directory, changes))


def test_oxygen_regression_uses_root_values_of_file(tmp_path):
    process = load_simple_crop(tmp_path / "process", "SWOXYGENTYPE = 1")
    regression = load_simple_crop(tmp_path / "regression", "SWOXYGENTYPE = 2")
    assert regression["crops.maize.aeration"] == process["crops.maize.aeration"]
    assert regression["crops.maize.aeration.root_radius"] == 0.2
    warnings = [item.code for item in regression.diagnostics if item.severity == "warning"]
    assert "swap-oxygen" in warnings


def test_only_oxygen_process_requires_root_values(tmp_path):
    scenario = load_simple_crop(tmp_path / "regression", "SWOXYGENTYPE = 2", with_root_values=False)
    aeration = scenario["crops.maize.aeration"]
    assert (aeration["method"], aeration["root_radius"]) == ("oxygen-diffusion", 0.15)
    with pytest.raises(agrofmu.InputError, match="MRFTB is missing"):
        load_simple_crop(tmp_path / "process", "SWOXYGENTYPE = 1", with_root_values=False)


def test_no_defects_without_nitrogen(tmp_path):
    assert not read_defect_notes(tmp_path, {"swap.swp": "FLCROPNUT = .FALSE."})


def test_water_table_below_drained_profile_warns(tmp_path):
    lines = "TEND = 2002-04-30; SWBOTB = 2; SW2 = 1; SINAVE = -0.5; SINAMP = 0.0; SINMAX = 1.0"
    result = agrofmu.run(create_project(tmp_path, {"swap.swp": lines}), in_process=True)
    (note,) = [text for text in result.warnings if text.startswith("SWAP would differ")]
    assert "keep whatever flux they last had" in note


def test_salt_runoff_warns(tmp_path):
    flood = f"TEND = 2002-01-10; SWIRFIX = 1; SWIRGFIL = 0\n{IRRIGATIONS}2002-01-05 400.0 5.0 1"
    salty = create_variation(tmp_path, "salinity")
    set_keys(salty, flood)
    result = agrofmu.run(salty, in_process=True)
    (note,) = [text for text in result.warnings if text.startswith("SWAP would differ")]
    assert "runoff leaves all its salt" in note
