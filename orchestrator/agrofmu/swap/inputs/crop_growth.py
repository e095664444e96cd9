"""The growth parameters of a .crp file: WOFOST's, or the tables of SWAP's simple crop."""

from agrofmu.files.config_dict import ConfigDict
from agrofmu.swap.inputs.crop_stress import get_oxygen_method
from agrofmu.swap.inputs.crop_traits import has_co2_response
from agrofmu.swap.inputs.section import Section, list_symbols
from agrofmu.swap.ttutil.inputfile import InputFile
from agrofmu_components.crop.prescribed.options import Canopy, DevelopmentMode, PrescribedOptions
from agrofmu_components.crop.rooting import Deepening
from agrofmu_components.crop.wofost.nitrogen import Nitrogen
from agrofmu_components.crop.wofost.options import Partitioning, Respiration, WofostOptions
from agrofmu_components.crop.wofost.phenology import Driver, Vernalisation


def read_wofost(crp: InputFile, *, with_nitrogen: bool) -> ConfigDict:
    """Return the crop's `wofost` table."""
    wofost = Section(WofostOptions, crp)
    crp.require_off("SWBULB", "the growth of bulbs")
    wofost.copy("TDWI")
    if crp.get_switch("SWSOYBEAN", default=0):
        _read_maturity_group(wofost, crp)
    else:
        _read_phenology(wofost, crp)
    read_assimilation(wofost, crp)
    wofost.copy(*list_symbols(Respiration), *list_symbols(Partitioning))
    wofost.copy("SLATB", "SSA", "SPA", "RGRLAI", "TBASE", "SPAN", "PERDL", "RDRSTB", "RDRRTB")
    wofost.copy_optional("FRADECEASEDLVTOSOIL", default=0.0)
    read_rooting(wofost, crp, list(Deepening), Deepening.BY_RATE)
    wofost.set("nitrogen.enabled", with_nitrogen)
    if with_nitrogen:
        wofost.copy(*(key for key in list_symbols(Nitrogen) if key != "FLCROPNUT"))
    return wofost.to_table()


def read_prescribed(crp: InputFile) -> ConfigDict:
    """Return the `prescribed` table of a simple crop."""
    crop = Section(PrescribedOptions, crp)
    crop.copy("IDEV", "SWGC")
    mode = crp.get_switch("IDEV", list(DevelopmentMode))
    if mode == DevelopmentMode.FIXED:
        crop.copy("LCC")
    elif mode == DevelopmentMode.THERMAL:
        crop.copy("TSUMEA", "TSUMAM", "TBASE")
    if canopy := crp.get_switch("SWGC", list(Canopy)):
        crop.copy("GCTB", to=Canopy(canopy).name.lower())
    read_rooting(crop, crp, [Deepening.BY_STAGE, Deepening.BY_RATE], Deepening.BY_STAGE)
    crop.set("n_uptake", 0.0)
    return crop.to_table()


def _read_phenology(wofost: Section, crp: InputFile) -> None:
    wofost.copy("TSUMEA", "TSUMAM", "DTSMTB")
    driver = crp.get_switch("IDSL", [Driver.TEMPERATURE, Driver.DAY_LENGTH, Driver.VERNALISATION])
    wofost.set("phenology.driver", Driver(driver or 0).label)
    if driver in (Driver.DAY_LENGTH, Driver.VERNALISATION):
        wofost.copy("DLO", "DLC")
    if driver == Driver.VERNALISATION:
        wofost.copy(*list_symbols(Vernalisation))


def _read_maturity_group(wofost: Section, crp: InputFile) -> None:
    wofost.set("phenology.driver", Driver.MATURITY_GROUP.label)
    wofost.copy("MG", "DVRMAX1", "DVRMAX2", "TMINDVR", "TOPTDVR", "TMAXDVR")
    wofost.set("phenology.soybean.day_length_before_flowering", crp.get_flag("FLRFPHOTOVEG", True))
    if crp.get_flag("FLPHENODAYL"):
        wofost.copy("POPT", "PCRT")
    if crp.is_on("DVSI"):
        crp.add_note("DVSI", "the crop starts at stage 0, as it does in SWAP")


def read_assimilation(crop: Section, crp: InputFile) -> None:
    """Add the assimilation parameters that WOFOST and grass have in common to `crop`."""
    crop.copy("AMAXTB", "EFF", "TMPFTB", "TMNFTB")
    if has_co2_response(crp):
        crop.copy("CO2AMAXTB", "CO2EFFTB")
    else:
        crop.set("assimilation.co2_max_rate_factor", 1.0)
        crop.set("assimilation.co2_efficiency_factor", 1.0)
    crop.copy_optional("RELMF", default=1.0)
    attainable = crp.get_switch("SWPOTRELMF", (1, 2), default=1) == 2
    crop.set("assimilation.management_limits_potential", attainable)


def read_rooting(
    crop: Section, crp: InputFile, options: list[Deepening], default: Deepening
) -> None:
    """Add the rooting parameters to `crop`. `options` are the valid values of SWRD."""
    deepening = crp.get_switch("SWRD", options, default=default)
    crop.set("rooting.deepening", Deepening(deepening or default).label)
    if deepening == Deepening.BY_STAGE:
        crop.copy("RDTB")
    elif deepening == Deepening.BY_RATE:
        crop.copy("RDI", "RRI", "RDC")
        crop.copy_optional("SWDMI2RD", default=False)
    elif deepening == Deepening.BY_BIOMASS:
        crop.copy("RLWTB", "WRTMAX")
    if crp.get_switch("SWWRTNONOX", default=0) and get_oxygen_method(crp):
        crop.copy("AERATECRIT")
    else:
        crop.set("rooting.min_aeration", 0.0)
