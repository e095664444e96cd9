"""Fixed irrigation from the .swp or .irg file, and the scheduling part of a .crp file."""

import datetime

from agrofmu.files.config_dict import ConfigDict
from agrofmu.swap.inputs.section import DEPTH_PER_LEVEL, Section
from agrofmu.swap.ttutil.inputfile import InputFile
from agrofmu_components.field.irrigation import Irrigation, IrrigationRule
from agrofmu_components.physics.units import MM_PER_CM

_SPRINKLING = 0  # of IRTYPE and ISUAS
_WEEKLY = 6  # of TCS
_THRESHOLD_KEYS = {1: "TREL", 2: "RAW", 3: "TAW", 4: "DWA", 7: "VALUE_TC7", 8: "VALUE_TC8"}
_BY_DEPLETION = (2, 3, 4)
_BY_SENSOR = (7, 8)
_LEAP_YEAR = 2000


def open_irrigations(swp: InputFile) -> InputFile | None:
    """Return the file with the fixed irrigations, or None if there are none."""
    swp.require_off("SWSSDI", "subsurface drip irrigation")
    if not swp.get_switch("SWIRFIX"):
        return None
    return swp.open_by_key("IRGFIL", "PATHWORK", ".irg") if swp.get_switch("SWIRGFIL") else swp


def read_irrigations(file: InputFile) -> list[ConfigDict]:
    """Return the rows of `management.irrigations`."""
    irrigations = []
    for row in file.get_rows("IRDATE", "IRDEPTH", "IRTYPE"):
        irrigation = Section(Irrigation, file, row)
        irrigation.copy("IRDATE", "IRDEPTH")
        irrigation.set("sprinkler", file.get_switch("IRTYPE", row=row) == _SPRINKLING)
        irrigations.append(irrigation.to_table())
    return irrigations


def read_irrigation_rule(crp: InputFile, crop: str, *, with_solute: bool) -> ConfigDict | None:
    """Return the rule for the scenario's `crop`, or None if SCHEDULE is off."""
    if not crp.get_switch("SCHEDULE"):
        return None
    rule = Section(IrrigationRule, crp)
    rule.set("crop", crop)
    rule.set("start", _read_annual_day(crp, "STARTIRR"))
    rule.set("end", _read_annual_day(crp, "ENDIRR"))
    rule.set("swap_calendar", True)
    rule.set("sprinkler", crp.get_switch("ISUAS") == _SPRINKLING)
    _read_timing(rule, crp, with_solute)
    _read_amount(rule, crp)
    return rule.to_table()


def _read_timing(rule: Section, crp: InputFile, with_solute: bool) -> None:
    criterion = crp.get_switch("TCS", sorted([*_THRESHOLD_KEYS, _WEEKLY]))
    if criterion == _WEEKLY:
        rule.copy("IRGTHRESHOLD")
    elif criterion:
        rule.copy_curve(f"DVS_TC{criterion}", _THRESHOLD_KEYS[criterion])
    if criterion in _BY_DEPLETION:
        rule.copy("PHFIELDCAPACITY")
    if criterion in _BY_SENSOR:
        rule.copy("DCRIT", scale=DEPTH_PER_LEVEL)
        if with_solute:
            crp.require_off("SWCIRRTHRES", "irrigation to leach salt")
    if crp.get_switch("TCSFIX"):
        rule.copy("IRGDAYFIX")


def _read_amount(rule: Section, crp: InputFile) -> None:
    criterion = crp.get_switch("DCS", (1, 2))
    if criterion == 1:
        rule.copy("PHFIELDCAPACITY")
        rule.copy_curve("DVS_DC1", "DI")
        rule.copy_optional("RAITHRESHOLD", scale=MM_PER_CM)
    elif criterion == 2:
        rule.copy_curve("DVS_DC2", "FID")
    if crp.get_switch("DCSLIM"):
        rule.copy("IRGDEPMIN", "IRGDEPMAX")


def _read_annual_day(crp: InputFile, key: str) -> str | None:
    if numbers := crp.get_column(key, float):
        try:
            day, month = map(int, numbers)
            return f"{datetime.date(_LEAP_YEAR, month, day):%m-%d}"
        except (ValueError, OverflowError):
            crp.add_error(key, "must be a day and a month, such as 30 3")
    return None
