"""The soil of a .swp file: its grid, its layers and its condition on the first day."""

import math
from itertools import groupby
from typing import NamedTuple

from agrofmu.files.config_dict import ConfigDict
from agrofmu.swap.inputs.section import DEPTH_PER_LEVEL, Section, scale_number
from agrofmu.swap.ttutil.inputfile import InputFile
from agrofmu_components.field.horizon import Horizon
from agrofmu_components.field.soil import MAX_COMPARTMENTS, Soil

_FROM_HEADS, _FROM_EQUILIBRIUM, _FROM_END_FILE = 1, 2, 3  # of SWINCO
_TEXTURE_TOLERANCE = 0.011  # three fractions, each rounded to two decimals
_THICKNESS_TOLERANCE = 0.01


class _Sublayer(NamedTuple):
    layer: int  # from 0
    bottom: float  # cm
    compartment_thickness: float  # cm


def open_end_file(swp: InputFile) -> InputFile | None:
    """Return the .end file with the initial state, or None unless SWINCO = 3."""
    return swp.open_by_key("INIFIL", None) if _get_start_mode(swp) == _FROM_END_FILE else None


def read_soil(
    swp: InputFile, dra: InputFile | None, end_file: InputFile | None, water_table: float | None
) -> ConfigDict:
    """Return the [soil] table. `water_table` is the bottom boundary's initial depth in cm."""
    soil = Section(Soil, swp)
    sublayers = _read_sublayers(swp)
    with soil.discard_if_invalid(unless=swp.get_switch("SWCROP", default=1) == 1):
        soil.copy("RDS")
    if end_file:
        soil.values |= _read_end_file(end_file, with_temperature=_has_heat_flow(swp))
    elif _get_start_mode(swp) != _FROM_END_FILE:
        _read_initial_condition(soil, swp, water_table)
    runs = groupby(sublayers, key=lambda sublayer: sublayer.compartment_thickness)
    zones = [[list(run)[-1].bottom, thickness] for thickness, run in runs]
    soil.set("compartments", zones or None)
    bottoms = {sublayer.layer: sublayer.bottom for sublayer in sublayers}
    soil.set("horizons", [_read_horizon(swp, dra, *layer) for layer in bottoms.items()])
    return soil.to_table()


def _read_sublayers(swp: InputFile) -> list[_Sublayer]:
    sublayers: list[_Sublayer] = []
    bottom, layer = 0.0, 0
    for row in swp.get_rows("ISOILLAY", "HSUBLAY", "NCOMP"):
        following = swp.get_switch("ISOILLAY", (layer, layer + 1) if layer else (1,), row=row)
        thickness, count = swp.get_number("HSUBLAY", row), swp.get_number("NCOMP", row)
        if following is None or thickness is None or count is None:
            return []
        if thickness <= 0:
            swp.add_error("HSUBLAY", "must be above 0 cm", row)
            return []
        if not count.is_integer() or not 1 <= count <= MAX_COMPARTMENTS:
            swp.add_error("NCOMP", f"must be a whole number from 1 to {MAX_COMPARTMENTS}", row)
            return []
        size = scale_number(thickness, 1 / count)
        stated = swp.get_number("HCOMP", row) if "HCOMP" in swp else None
        if stated is not None and not math.isclose(stated, size, rel_tol=_THICKNESS_TOLERANCE):
            swp.add_note("HCOMP", f"HSUBLAY / NCOMP = {size:g} cm is used instead, as in SWAP", row)
        bottom, layer = round(bottom + thickness, 9), following
        sublayers.append(_Sublayer(layer - 1, bottom, size))
    return sublayers


def _read_horizon(swp: InputFile, dra: InputFile | None, row: int, bottom: float) -> ConfigDict:
    horizon = Section(Horizon, swp, row)
    horizon.set("bottom", bottom)
    with horizon.discard_if_invalid(unless=_has_heat_flow(swp)):
        _read_texture(horizon, swp, row)
    is_for_ammonium = row == 0 and "BDENS" in swp and swp.get_flag("FLCROPNUT")
    with horizon.discard_if_invalid(unless=is_for_ammonium):
        horizon.copy("BDENS")
    if swp.get_switch("SWSOPHY", default=0):
        horizon.set("hydraulic_table", _read_hydraulic_table(swp, row))
    elif "SWAP_SOILS_DB" in swp:
        swp.add_error("SWAP_SOILS_DB", "a soil database is not supported; give ORES, OSAT ... here")
        horizon.set("hydraulic_table", None)
    else:
        _read_van_genuchten(horizon, swp, row)
    if dra is not None and dra.get_switch("SWDIVD"):
        anisotropy = Section(Horizon, dra, row)
        anisotropy.copy("COFANI")
        horizon.set("anisotropy", anisotropy.values["anisotropy"])
    return horizon.to_table()


def _has_heat_flow(swp: InputFile) -> bool:
    return swp.get_switch("SWHEA") == 1 and swp.get_switch("SWCALT", (1, 2)) == 2


def _read_texture(horizon: Section, swp: InputFile, row: int) -> None:
    horizon.copy("PSAND", "PCLAY", "ORGMAT")
    fractions = [swp.get_number(key, row) for key in ("PSAND", "PSILT", "PCLAY")]
    total = sum(fraction or 0.0 for fraction in fractions)
    if _has_heat_flow(swp) and None not in fractions and abs(total - 1) > _TEXTURE_TOLERANCE:
        message = f"the three fractions sum to {total:g}; silt is taken as 1 - PSAND - PCLAY"
        swp.add_note("PSILT", message, row)


def _read_van_genuchten(horizon: Section, swp: InputFile, row: int) -> None:
    others = dict.fromkeys(range(2, 12), "a soil model other than Mualem-van Genuchten")
    swp.get_switch("IHWCKMODEL", (1,), default=1, unsupported=others, row=row)
    horizon.copy("ORES", "OSAT", "ALFA", "NPAR", "KSATFIT", "LEXP")
    if "H_ENPR" in swp and swp.get_number("H_ENPR", row) != 0:
        horizon.copy("H_ENPR")
    if swp.get_switch("SWHYST", (0, 1, 2)):
        horizon.copy("ALFAW")
    fitted = horizon.values["saturated_conductivity"] or math.inf
    if "KSATEXM" in swp and (swp.get_number("KSATEXM", row) or 0.0) > fitted:
        horizon.copy("KSATEXM")


def _read_hydraulic_table(swp: InputFile, row: int) -> list[list[float]] | None:
    file = swp.open_by_key("FILENAMESOPHY", "PATHWORK", row=row)
    keys = ("HEADTAB", "THETATAB", "CONDUCTAB")
    if file is None or not file.get_rows(*keys):
        return None
    columns = [file.get_column(key, float) for key in keys]
    return [list(point) for point in zip(*columns, strict=False)] or None


def _get_start_mode(swp: InputFile) -> int | None:
    return swp.get_switch("SWINCO", (_FROM_HEADS, _FROM_EQUILIBRIUM, _FROM_END_FILE))


def _read_initial_condition(soil: Section, swp: InputFile, water_table: float | None) -> None:
    start = _get_start_mode(swp)
    if start == _FROM_HEADS:
        soil.copy_curve("ZI", "H", x_scale=DEPTH_PER_LEVEL, to="initial_pressure_head")
    elif water_table is not None:
        soil.set("initial_groundwater_depth", water_table)
    elif start == _FROM_EQUILIBRIUM:
        soil.copy("GWLI", scale=DEPTH_PER_LEVEL)
    if _has_heat_flow(swp):
        soil.copy_curve("ZH", "TSOIL", x_scale=DEPTH_PER_LEVEL)


def _read_end_file(end: InputFile, *, with_temperature: bool) -> ConfigDict:
    """Return the profiles in the .end file of an earlier run."""
    state = Section(Soil, end)
    state.copy_curve("Z_H", "H", x_scale=DEPTH_PER_LEVEL, to="initial_pressure_head")
    if with_temperature:
        state.copy_curve("Z_TSOIL", "TSOIL", x_scale=DEPTH_PER_LEVEL)
    if end.is_on("POND"):
        end.add_error("POND", "starting under ponded water is not supported; choose 0")
    for key in ("LDWET", "SPEV", "SAEV"):
        if end.is_on(key):
            end.add_note(key, "not carried over; the surface starts as if just wetted")
    return state.values
