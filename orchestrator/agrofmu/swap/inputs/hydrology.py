"""The options of the hydrology `swap`: evaporation, runoff, hysteresis, heat and snow."""

from agrofmu.files.config_dict import ConfigDict
from agrofmu.swap.inputs.section import Section, scale_number
from agrofmu.swap.ttutil.inputfile import InputFile
from agrofmu_components.hydrology.heat import SoilHeat
from agrofmu_components.hydrology.swap.options import (
    Demand,
    EvaporationLimit,
    SwapOptions,
)
from agrofmu_components.physics.units import MM_PER_CM

# Switches that must be off, and their processes.
_UNSUPPORTED = {
    "SWMACRO": "macropore flow",
    "SWTILL": "tillage",
    "SWRUNON": "runon",
    "SWUSECN": "runoff by curve number",
    "SWSCAL": "similar-media scaling",
}
_UNSUPPORTED_FLAGS = {
    "SWCAPRISE": "suppressing capillary rise",
    "FLSWAPSHARED": "exchange with another program",
}


def read_hydrology(swp: InputFile, end_file: InputFile | None) -> ConfigDict:
    """Return the [hydrology.swap] table. `end_file` holds the initial state, if any."""
    for key, process in _UNSUPPORTED.items():
        swp.require_off(key, process)
    for key, process in _UNSUPPORTED_FLAGS.items():
        if swp.get_flag(key):
            swp.add_error(key, f"{process} is not supported; choose .FALSE.")
    options = Section(SwapOptions, swp)
    _read_demand(options, swp)
    _read_evaporation(options, swp)
    if swp.require_off("SWPONDMX", "a changing ponding limit"):
        options.copy("PONDMX", scale=MM_PER_CM)
    options.copy("RSRO", "RSROEXP", "SWKMEAN", "SWHYST")
    if swp.get_switch("SWHYST", (0, 1, 2)):
        options.copy("TAU")
    _read_heat(options, swp)
    _read_snow_and_frost(options, swp, end_file)
    return options.to_table()


def _read_demand(options: Section, swp: InputFile) -> None:
    if swp.get_switch("SWETR"):
        options.set("demand", Demand.REFERENCE.label)
    else:
        is_direct = swp.get_switch("SWDIVIDE", default=0)
        demand = Demand.PENMAN_MONTEITH_DIRECT if is_direct else Demand.PENMAN_MONTEITH
        options.set("demand", demand.label)
        options.copy_optional("ANGSTROMA")
        options.copy_optional("ANGSTROMB")
        if is_direct:
            options.copy("RSOIL")
    if swp.get_switch("SWCFBS"):
        options.copy("CFBS")
    options.copy_optional("CFEVAPPOND")


def _read_evaporation(options: Section, swp: InputFile) -> None:
    options.copy("SWREDU")
    limit = swp.get_switch("SWREDU", list(EvaporationLimit))
    if limit == EvaporationLimit.BLACK:
        options.copy("COFREDBL", "RSIGNI", scale=MM_PER_CM)
    elif limit == EvaporationLimit.BOESTEN_STROOSNIJDER:
        beta = swp.get_number("COFREDBO")
        if beta is not None and not 0 < beta <= 1:
            swp.add_error("COFREDBO", "must be above 0 and at most 1 cm^0.5")
        elif beta is not None:
            options.set("boesten_threshold", scale_number(beta**2, MM_PER_CM))


def _read_heat(options: Section, swp: InputFile) -> None:
    is_on = swp.get_switch("SWHEA")
    if is_on == 0 and swp.get_flag("FLCROPNUT"):
        options.set("soil_heat", SoilHeat.ANALYTICAL.label)
        options.set("wave_mean_temperature", 0.0)
        options.set("wave_amplitude", 0.0)
        cause = "as in SWAP, the soil stays at 0 degC, where nitrogen turnover almost stops"
        swp.add_note("SWHEA", f"{cause}; choose 1 for realistic turnover")
    if not is_on:
        return
    options.copy("SWCALT")
    if swp.get_switch("SWCALT", (1, 2)) == SoilHeat.ANALYTICAL:
        options.copy("TMEAN", "TAMPLI", "TIMREF", "DDAMP")
        return
    swp.get_switch("SWTOPBHEA", (1,), default=1, unsupported={2: "a measured surface temperature"})
    if swp.get_switch("SWBOTBHEA", (1, 2), default=1) == 2:
        options.copy_series("DATET", "TBOT")


def _read_snow_and_frost(options: Section, swp: InputFile, end_file: InputFile | None) -> None:
    if swp.get_switch("SWSNOW", default=0):
        options.copy("SWSNOW", "TEPRRAIN", "TEPRSNOW")
        options.copy("SNOWCOEF", scale=MM_PER_CM)
        start = Section(SwapOptions, end_file or swp)
        start.copy("SSNOW" if end_file else "SNOWINCO", to="SNOWINCO", scale=MM_PER_CM)
        options.values |= start.values
        swp.require_off("SWSUBLIM", "snow without sublimation")
    if swp.get_switch("SWFROST", default=0):
        options.copy("SWFROST", "TFROSTSTA", "TFROSTEND")
