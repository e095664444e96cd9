"""The growth and the management in the .crp file of SWAP's detailed grass (CROPTYPE = 3)."""

import datetime

import numpy as np

from agrofmu.files.config_dict import ConfigDict
from agrofmu.swap.inputs.crop_growth import read_assimilation, read_rooting
from agrofmu.swap.inputs.section import DEPTH_PER_LEVEL, Section, list_symbols
from agrofmu.swap.ttutil.inputfile import InputFile
from agrofmu_components.crop.declaring import PARTITIONING_TOLERANCE
from agrofmu_components.crop.grass.options import Clock, GrassOptions, GrassRespiration, Use
from agrofmu_components.crop.grass.year import STAGE_PER_DAY
from agrofmu_components.crop.rooting import Deepening

_BY_GROWTH, _BY_DATE = 1, 2  # of SWHARVEST
_FIXED, _BY_DAY = 1, 2  # of SWDMMOW and SWDMGRZ
_BY_AIR, _BY_SOIL = 1, 2  # of SWTSUM
_SPRING_TEMPERATURE_SUM = 200.0  # degC d


def read_grass(crp: InputFile) -> ConfigDict:
    """Return the `grass` table. As in SWAP, each rotation row restarts the sward, without N."""
    grass = Section(GrassOptions, crp)
    grass.set("clock", Clock.PLANTING.label)
    grass.set("nitrogen.enabled", False)
    grass.copy("TDWI", "LAIEM", "SLATB", "SSA", "RGRLAI", "TBASE", "FRTB", "FLTB")
    grass.copy("SPAN", "PERDL", "RDRSTB", "RDRRTB", *list_symbols(GrassRespiration))
    _check_stems(grass, crp)
    _read_spring_growth(grass, crp)
    read_assimilation(grass, crp)
    read_rooting(grass, crp, list(Deepening), Deepening.BY_BIOMASS)
    if isinstance(depths := grass.values.get("rooting.depth_by_stage"), list):
        grass.set("rooting.depth_by_stage", [[day * STAGE_PER_DAY, cm] for day, cm in depths])
    _read_management(grass, crp)
    return grass.to_table()


def select_first_stage(rule: ConfigDict) -> ConfigDict:
    """Return `rule` with each table's first value, since SWAP's grass has no development stage."""
    return {key: value[0][1] if isinstance(value, list) else value for key, value in rule.items()}


def _check_stems(grass: Section, crp: InputFile) -> None:
    stems = Section(GrassOptions, crp)
    stems.copy("FSTB", to="FLTB")
    tables = (section.values["partitioning.leaves"] for section in (grass, stems))
    points = [np.array(t if isinstance(t, list) else [[0, t]], dtype=float) for t in tables]
    if not all(curve.size for curve in points):
        return
    days = np.concatenate([curve[:, 0] for curve in points])
    totals = np.sum([np.interp(days, *curve.T) for curve in points], axis=0)
    if (invalid := np.flatnonzero(np.abs(totals - 1) > PARTITIONING_TOLERANCE)).size:
        day, total = days[invalid[0]], totals[invalid[0]]
        crp.add_error("FSTB", f"and FLTB must sum to 1, but give {total:.4g} on day {day:g}")


def _read_spring_growth(grass: Section, crp: InputFile) -> None:
    method = crp.get_switch("SWTSUM", (0, _BY_AIR, _BY_SOIL))
    grass.set("spring.temperature_sum", _SPRING_TEMPERATURE_SUM if method == _BY_AIR else 0.0)
    if method == _BY_SOIL:
        grass.copy("TSUMTEMP", "TSUMDEPTH")
        grass.copy("TSUMTIME", to="spring.warm_days")
        if days := grass.values["spring.warm_days"]:
            grass.set("spring.warm_days", days + 1)  # SWAP does not count the first


def _read_management(grass: Section, crp: InputFile) -> None:
    codes = [crp.get_switch("SEQGRAZMOW", list(Use), row=row) for row in crp.get_rows("SEQGRAZMOW")]
    uses = [Use(code) for code in codes if code]
    grass.set("max_uses", len(uses))
    while len(uses) > 1 and uses[-1] == uses[-2]:
        uses.pop()
    grass.set("uses", [use.label for use in uses])
    timing = crp.get_switch("SWHARVEST", (_BY_GROWTH, _BY_DATE))
    if timing == _BY_DATE:
        grass.set("dates", crp.get_column("DATEHARVEST", datetime.date))
    if Use.MOWING in uses:
        grass.copy("MOWREST")
        grass.copy_curve("DMMOWDELAY", "DAYDELAY")
        _read_losses(grass, crp, "mowing", "MOW", timing)
        method = timing == _BY_GROWTH and _read_threshold(grass, crp, "mowing", "MOW", "DMHARVEST")
        if method == _FIXED:
            grass.copy("DAYLASTHARVEST", "DMLASTHARVEST")
    if set(uses) - {Use.MOWING}:
        _read_herd(grass, crp)
        _read_losses(grass, crp, "grazing", "GRZ", timing)
        if timing == _BY_GROWTH:
            _read_threshold(grass, crp, "grazing", "GRZ", "DMGRAZING")
    if Use.GRAZING_AND_TOPPING in uses:
        grass.copy("DEWREST")


def _read_threshold(
    grass: Section, crp: InputFile, use: str, suffix: str, fixed_key: str
) -> int | None:
    method = crp.get_switch(f"SWDM{suffix}", (_FIXED, _BY_DAY))
    if method == _FIXED:
        grass.copy(fixed_key, to=f"{use}.threshold")
    elif method == _BY_DAY:
        grass.copy(f"DM{suffix}TB", to=f"{use}.threshold")
        grass.copy(f"MAXDAY{suffix}", to=f"{use}.max_interval")
    return method


def _read_losses(grass: Section, crp: InputFile, use: str, suffix: str, timing: int | None) -> None:
    key = f"SWLOSS{suffix}"
    if timing == _BY_DATE and crp.is_on(key):
        crp.add_note(key, "has no effect with fixed dates (SWHARVEST = 2), as in SWAP")
    elif timing == _BY_GROWTH and crp.get_switch(key):
        grass.copy(f"Z{suffix}", to=f"{use}.loss_depth", scale=DEPTH_PER_LEVEL)
        grass.copy_curve(f"HLOSS{suffix}", f"LOSS{suffix}", to=f"{use}.loss")


def _read_herd(grass: Section, crp: InputFile) -> None:
    grass.copy("TAGPREST")
    for key in ("DAYSGRAZING", "UPTGRAZING", "LOSSGRAZING"):
        grass.copy_curve("LSDB", key)
    # SWAP reads the densities in their order, regardless of SEQNR.
    densities = crp.get_column("LSDA", float)
    changes = [
        [row + 1, density]
        for row, density in enumerate(densities)
        if row == 0 or len(set(densities[row - 1 : row + 2])) > 1
    ]
    grass.set("grazing.livestock", changes or None)
