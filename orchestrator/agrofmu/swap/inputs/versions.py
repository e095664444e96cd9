"""Detection of a project's SWAP version, and conversion of 4.0.1's keys to those of 4.2.0."""

from collections.abc import Sequence
from typing import NamedTuple

from agrofmu.swap.inputs.crop_canopy import BY_HEIGHT, BY_TWO_FACTORS
from agrofmu.swap.ttutil.inputfile import InputFile
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.field.crops import Growth

_NEW_SWITCHES = "SWCO2 SWCOMPENSATE SWGERM SWHARV SWJARVIS SWPREP SWRD SWSOW SWTSUM"
_SOWN = 2  # of INITCRP
_BY_SENSOR, _BY_HEAD, _BY_WATER_CONTENT = 5, 7, 8  # of TCS: the first became the other two


class CropFile(NamedTuple):
    """A .crp file and the rotation rows that use it."""

    crp: InputFile
    growth: Growth
    rows: list[int]  # of the rotation


def upgrade_crop_files(swp: InputFile, crops: Sequence[CropFile]) -> set[int]:
    """Add the later switches to 4.0.1's crop files, and return the rows that skip germination."""
    is_old = "INITCRP" in swp or any(map(_is_old_format, crops))
    if not is_old or any(key in crop.crp for crop in crops for key in _NEW_SWITCHES.split()):
        _note_unused_keys(swp, crops)
        return set()
    text = (
        "taken to be written for SWAP 4.0.1, since its crop files have none of the later switches; "
        "so INITCRP, FLCO2 and ALPHACRIT count, and a crop is harvested on reaching DVSEND"
    )
    swp.notes.append(Diagnostic.note("swap-version", text, swp.path.name))
    emerged = set()
    for crp, growth, rows in crops:
        sown = _find_sown_rows(swp, rows) if growth is Growth.SIMULATED else []
        emerged |= set(rows) - set(sown)
        _upgrade_crop(crp, growth, is_sown=bool(sown))
    return emerged


def _is_old_format(crop: CropFile) -> bool:
    if crop.growth is Growth.SIMULATED:
        return "FLCO2" in crop.crp or "FLPOTRELMF" in crop.crp or "SWINTER" not in crop.crp
    return crop.growth is Growth.GRASS  # 4.2.0 needs SWTSUM for it


def _find_sown_rows(swp: InputFile, rows: list[int]) -> list[int]:
    if "INITCRP" not in swp:
        return []
    return [row for row in rows if swp.get_switch("INITCRP", (1, _SOWN), row=row) == _SOWN]


def _note_unused_keys(swp: InputFile, crops: Sequence[CropFile]) -> None:
    text = "has no effect, as in SWAP 4.2.0, for which the project is taken to be written; add"
    for crp, growth, rows in crops:
        if growth is Growth.SIMULATED and not crp.is_on("SWGERM"):
            for row in _find_sown_rows(swp, rows)[:1]:
                swp.add_note("INITCRP", f"{text} SWGERM = 2 to {crp.path.name}", row)
        if crp.is_on("FLCO2") and "SWCO2" not in crp:
            crp.add_note("FLCO2", f"{text} SWCO2 = 1")
        is_switched = "SWCOMPENSATE" in crp or "SWJARVIS" in crp
        if not is_switched and "ALPHACRIT" in crp and crp.get_number("ALPHACRIT") != 1:
            crp.add_note("ALPHACRIT", f"{text} SWCOMPENSATE = 1")


def _upgrade_crop(crp: InputFile, growth: Growth, *, is_sown: bool) -> None:
    if crp.get_number("SWCF") == BY_TWO_FACTORS:
        crp.add_error("SWCF", "as SWAP 4.0.1 means it is not supported; choose 1 or 2")
    crp.set_switch("SWCOMPENSATE", "ALPHACRIT" in crp)
    if crp.is_on("SCHEDULE") and crp.get_number("TCS") == _BY_SENSOR:
        criterion = _BY_WATER_CONTENT if crp.get_switch("PHORMC") else _BY_HEAD
        crp.set_switch("TCS", criterion)
        crp.rename_key("DVS_TC5", f"DVS_TC{criterion}")
        crp.rename_key("VALUE_TC5", f"VALUE_TC{criterion}")
    if growth is Growth.PRESCRIBED:
        return
    crp.set_switch("SWINTER", 1)
    crp.set_switch("SWCO2", crp.get_flag("FLCO2"))
    crp.set_switch("SWPOTRELMF", 2 if crp.get_flag("FLPOTRELMF") else 1)
    if growth is Growth.SIMULATED:
        crp.set_switch("SWGERM", 2 if is_sown else 0)
        crp.set_switch("SWHARV", 1)
        return
    if crp.get_number("SWCF") == BY_HEIGHT:
        defect = "it uses 0 for grass, which then transpires about 30 % more"
        crp.add_note("ALBEDO", f"SWAP 4.0.1 would differ: {defect}", code="swap-differs")
    spring = 2 if crp.get_flag("FLTSUMTTD") else crp.get_flag("FLTSUM200", default=True)
    crp.set_switch("SWTSUM", spring)
    crp.set_switch("SWDMMOW", 2 if "DMMOWTB" in crp else 1)
    crp.set_switch("SWDMGRZ", 1)
    crp.set_switch("SWLOSSMOW", 0)
    crp.set_switch("SWLOSSGRZ", 0)
