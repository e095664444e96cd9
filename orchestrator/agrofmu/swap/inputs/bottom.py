"""The bottom boundary, from the .swp file or a .bbc file."""

import datetime

import numpy as np

from agrofmu.files.config_dict import ConfigDict
from agrofmu.swap.inputs.section import DEPTH_PER_LEVEL, DOWNWARD_MM_PER_UPWARD_CM, Section
from agrofmu.swap.ttutil.inputfile import InputFile
from agrofmu_components.field.boundaries import Bottom, BottomKind

_SINE, _TABLE = 1, 2  # of SW2 and SW3
_EXPONENTIAL = 1  # of SWQHBOT
_BOUNDARY_TYPES = {  # by SWBOTB
    **{1: BottomKind.GROUNDWATER_DEPTH, 2: BottomKind.FLUX, 3: BottomKind.AQUIFER},
    **{4: BottomKind.GROUNDWATER_RELATION, 5: BottomKind.PRESSURE_HEAD, 6: BottomKind.ZERO_FLUX},
    **{7: BottomKind.FREE_DRAINAGE, 8: BottomKind.SEEPAGE_FACE},
}


def read_bottom(swp: InputFile) -> ConfigDict:
    """Return the [bottom] table."""
    has_bbc_file = swp.get_switch("SWBBCFILE", default=0)
    file = swp.open_by_key("BBCFIL", "PATHWORK", ".bbc") if has_bbc_file else swp
    option = file.get_switch("SWBOTB", _BOUNDARY_TYPES) if file else None
    if file is None or option is None:
        return {}
    bottom, boundary_type = Section(Bottom, file), _BOUNDARY_TYPES[option]
    bottom.set("kind", boundary_type.label)
    if boundary_type is BottomKind.GROUNDWATER_DEPTH:
        bottom.copy_series("DATE1", "GWLEVEL", scale=DEPTH_PER_LEVEL)
    elif boundary_type is BottomKind.FLUX:
        _read_flux(bottom, file)
    elif boundary_type is BottomKind.AQUIFER:
        _read_aquifer(bottom, file)
    elif boundary_type is BottomKind.GROUNDWATER_RELATION:
        _read_flux_relation(bottom, file)
    elif boundary_type is BottomKind.PRESSURE_HEAD:
        bottom.copy_series("DATE5", "HBOT5")
    elif boundary_type is BottomKind.SEEPAGE_FACE:
        bottom.copy_optional("HPLATE")
    return bottom.to_table()


def get_prescribed_water_table(bottom: ConfigDict, date: datetime.date) -> float | None:
    """Return the depth in cm at the start of `date`, if the boundary prescribes the water table."""
    if bottom.get("kind") != BottomKind.GROUNDWATER_DEPTH.label:
        return None
    series = [(day.toordinal(), depth) for day, depth in bottom["depths"] if depth is not None]
    return float(np.interp(date.toordinal(), *np.transpose(series))) if series else None


def _read_flux(bottom: Section, file: InputFile) -> None:
    if file.get_switch("SW2", (_SINE, _TABLE)) == _SINE:
        bottom.copy("SINAVE", "SINAMP", scale=DOWNWARD_MM_PER_UPWARD_CM)
        bottom.copy("SINMAX")
    else:
        bottom.copy_series("DATE2", "QBOT2", scale=DOWNWARD_MM_PER_UPWARD_CM)


def _read_aquifer(bottom: Section, file: InputFile) -> None:
    if file.get_switch("SW3", (_SINE, _TABLE)) == _SINE:
        bottom.copy("AQAVE", scale=DEPTH_PER_LEVEL)
        bottom.copy("AQAMP", "AQTMAX", "AQPER")
    else:
        bottom.copy_series("DATE3", "HAQUIF", scale=DEPTH_PER_LEVEL)
    bottom.copy("RIMLAY")
    bottom.set("add_profile_resistance", not file.get_switch("SWBOTB3RESVERT", default=0))
    if file.get_switch("SWBOTB3IMPL", default=0):
        bottom.set("from_base", True)
    elif file.get_number("SHAPE") != 1:
        bottom.copy("SHAPE")
        bottom.copy("HDRAIN", scale=DEPTH_PER_LEVEL)
    if file.get_switch("SW4", default=0):
        bottom.copy_series("DATE4", "QBOT4", scale=DOWNWARD_MM_PER_UPWARD_CM)


def _read_flux_relation(bottom: Section, file: InputFile) -> None:
    if file.get_switch("SWQHBOT", (_EXPONENTIAL, _TABLE)) == _EXPONENTIAL:
        bottom.copy("COFQHA", scale=DOWNWARD_MM_PER_UPWARD_CM)
        bottom.copy("COFQHB")
        bottom.copy_optional("COFQHC", scale=DOWNWARD_MM_PER_UPWARD_CM)
    else:
        bottom.copy_curve("HTAB", "QTAB", x_scale=DEPTH_PER_LEVEL, scale=DOWNWARD_MM_PER_UPWARD_CM)
