"""The drains of a .dra file."""

from agrofmu.files.config_dict import ConfigDict
from agrofmu.swap.inputs.section import DEPTH_PER_LEVEL, Section
from agrofmu.swap.inputs.surface_water import read_channels
from agrofmu.swap.ttutil.inputfile import InputFile
from agrofmu_components.field.boundaries import Drain, DrainKind
from agrofmu_components.physics.units import MM_PER_CM

_BASIC, _EXTENDED = 1, 2  # of SWDRA
_BY_TABLE, _BY_FORMULA, _BY_RESISTANCE = 1, 2, 3  # of DRAMET
_ON_THE_BASE, _AT_THE_INTERFACE, _IN_THE_LOWER_LAYER, _IN_THE_UPPER_LAYER = 1, 3, 4, 5  # of IPOS
_NO_DRAINAGE, _NO_INFILTRATION = 2, 3  # of SWALLO
_OPEN_CHANNEL = 2  # of SWDTYP
_MAX_LEVELS = 5


def open_drainage(swp: InputFile) -> InputFile | None:
    """Return the .dra file, or None without lateral drainage."""
    if swp.get_switch("SWDRA", (0, _BASIC, _EXTENDED)):
        return swp.open_by_key("DRFIL", "PATHDRAIN", ".dra")
    return None


def is_extended(swp: InputFile) -> bool:
    """Return whether the project uses extended drainage (SWDRA = 2)."""
    return swp.get_number("SWDRA") == _EXTENDED


def read_drains(swp: InputFile, dra: InputFile) -> list[ConfigDict]:
    """Return the rows of [[drains]]."""
    if dra.get_switch("SWDIVD"):
        dra.require_off("SWDISLAY", "moving the top of the discharge layer")
        dra.require_off("SWDIVDINF", "a separate infiltration depth")
    if is_extended(swp):
        return read_channels(dra)
    method = dra.get_switch("DRAMET", (_BY_TABLE, _BY_FORMULA, _BY_RESISTANCE))
    if method == _BY_RESISTANCE:
        count = dra.get_switch("NRLEVS", range(1, _MAX_LEVELS + 1)) or 0
        return [_read_level(dra, number, is_last=number == count) for number in range(1, count + 1)]
    if method is None:
        return []
    if method == _BY_FORMULA and dra.get_number("SHAPE") == 0:
        dra.add_note("SHAPE", "as in SWAP, these drains take no water; 1 is a flat water table")
        return []
    return [_read_table(dra) if method == _BY_TABLE else _read_formula(dra)]


def _create_drain(dra: InputFile, drain_type: DrainKind) -> Section:
    drain = Section(Drain, dra)
    drain.set("kind", drain_type.label)
    drain.copy("SWDIVD")
    return drain


def _read_table(dra: InputFile) -> ConfigDict:
    drain = _create_drain(dra, DrainKind.TABLE)
    if drain.values["distributed"]:
        drain.copy("LM1", to="spacing")
    drain.copy_curve("GWL", "QDRAIN", x_scale=DEPTH_PER_LEVEL, scale=MM_PER_CM)
    return drain.to_table()


def _read_formula(dra: InputFile) -> ConfigDict:
    position = dra.get_switch("IPOS", range(1, _IN_THE_UPPER_LAYER + 1)) or _ON_THE_BASE
    is_layered = position >= _IN_THE_LOWER_LAYER
    drain = _create_drain(dra, DrainKind.ERNST if is_layered else DrainKind.HOOGHOUDT)
    drain.copy("ZBOTDR", scale=DEPTH_PER_LEVEL)
    drain.copy("LM2", "SHAPE", "ENTRES", "KHTOP")
    if position == _ON_THE_BASE:
        drain.set("impervious_depth", drain.values["depth"])
    else:
        drain.copy("WETPER")
        drain.copy("BASEGW", scale=DEPTH_PER_LEVEL)
    if position >= _AT_THE_INTERFACE:
        drain.copy("KHBOT")
    if is_layered:
        drain.copy("ZINTF", scale=DEPTH_PER_LEVEL)
        drain.copy("KVTOP", "KVBOT")
    if position == _IN_THE_UPPER_LAYER:
        drain.copy("GEOFAC")
    return drain.to_table()


def _read_level(dra: InputFile, number: int, *, is_last: bool) -> ConfigDict:
    is_interflow = is_last and dra.get_switch("SWINTFL", default=0)
    drain = _create_drain(dra, DrainKind.INTERFLOW if is_interflow else DrainKind.RESISTANCE)
    drain.copy(f"ZBOTDR{number}", to="depth", scale=DEPTH_PER_LEVEL)
    if drain.values["distributed"]:
        drain.copy(f"L{number}", to="spacing")
    allowance = dra.get_switch(f"SWALLO{number}", (1, _NO_DRAINAGE, _NO_INFILTRATION))
    if is_interflow:
        drain.copy("COFINTFLB", scale=MM_PER_CM)
        drain.copy("EXPINTFLB")
        if drain.values["distributed"]:
            dra.require_off("SWTOPNRSRF", "limiting interflow's depth")
    elif allowance != _NO_DRAINAGE:
        drain.copy(f"DRARES{number}", to="resistance")
    is_channel = dra.get_switch(f"SWDTYP{number}", (1, _OPEN_CHANNEL)) == _OPEN_CHANNEL
    if allowance != _NO_INFILTRATION:
        drain.copy(f"INFRES{number}", to="infiltration_resistance")
        drain.set("limit_infiltration", is_channel and dra.get_switch("SWLIMINF", default=1) == 1)
    if is_channel or f"LEVEL{number}" in dra:
        keys = f"DATOWL{number}", f"LEVEL{number}"
        drain.copy_series(*keys, to="water_depths", scale=DEPTH_PER_LEVEL)
    return drain.to_table()
