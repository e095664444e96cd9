"""Notes on the defects of SWAP 4.2.0 that a project triggers. None of them is reproduced."""

import datetime
import math
from itertools import accumulate

from agrofmu.files.config_dict import ConfigDict
from agrofmu.swap.ttutil.inputfile import InputFile
from agrofmu_components.physics.units import CM_PER_M

_ROOT_TABLE_POINTS = 11
_LAST_LEVEL = 5
_SAFE_AGE = 0.82  # years
_SAFE_ORGANIC_N = (0.002, 0.06)  # kg/kg
_MAX_OMITTED_FRACTION = 0.02  # of the depth of Soil-N's layer
_STEEP_CLAY_N = 1.2  # van Genuchten's n
_HARMONIC_MEANS = (5, 6)  # of SWKMEAN


def note_defects(swp: InputFile, values: ConfigDict) -> None:
    """Add a note for each defect. `values` are those of the validated scenario."""
    files = (swp, *swp.opened)
    for file in files:
        _check_events(file, values["start"])
        _check_crop(file, with_nitrogen=swp.get_flag("FLCROPNUT"))
        if file.was_used("DRAMET"):
            _check_drains(file, values["bottom"])
        if file.was_used("INTWL"):
            defect = "rounding in its clock makes an automatic weir skip adjustments, for months"
            _add_note(file, "INTWL", defect)
    _check_numerics(swp, values["soil"]["horizons"][0])
    if swp.get_flag("FLCROPNUT"):
        _check_nitrogen(swp)
        for file in files:
            if file.was_used("DZ_WSN"):
                _check_soil_layer(file, swp)
                _check_juvenile_uptake(file, values)
            if file.was_used("APPAGE"):
                _check_materials(file, values["materials"])


def _add_note(file: InputFile, key: str, defect: str, row: int | None = None) -> None:
    file.add_note(key, f"SWAP would differ: {defect}", row, code="swap-differs")


def _check_numerics(swp: InputFile, top: ConfigDict) -> None:
    if top.get("n", math.inf) < _STEEP_CLAY_N and "air_entry_head" not in top:
        defect = "without an air entry, it leaves films of water on this soil after light rain, and"
        _add_note(swp, "NPAR", f"{defect} then lifts its limit on evaporation; set H_ENPR to -2", 0)
    if swp.is_on("SWHYST") and swp.is_on("TAU"):
        defect = "it compares this with one step's change of head, so short steps end hysteresis"
        _add_note(swp, "TAU", f"{defect}; here it is the distance from the turning point")
    if swp.get_number("SWKMEAN") in _HARMONIC_MEANS:
        defect = "a harmonic mean can seal its dried soil against rain permanently"
        _add_note(swp, "SWKMEAN", f"{defect}; here too it almost stops evaporation, so choose 1")


def _check_events(file: InputFile, start: datetime.date) -> None:
    for key, events in (("IRDATE", "irrigation"), ("SMEDATE", "application")):
        if not file.was_used(key):
            continue
        dates = file.get_column(key, datetime.date)
        if early := [row for row, date in enumerate(dates) if date < start <= max(dates)]:
            _add_note(file, key, f"after one before TSTART it makes no {events} at all", early[0])
        if repeated := [row for row, date in enumerate(dates) if date in dates[:row]]:
            defect = f"it skips a second {events} on one day, and all later ones"
            _add_note(file, key, defect, repeated[0])
        if unordered := [row for row in range(1, len(dates)) if dates[row] < dates[row - 1]]:
            defect = "it skips an irrigation that is out of order, and all later ones"
            if key == "SMEDATE":
                defect = "it sorts the dates but not their materials"
            _add_note(file, key, defect, unordered[0])


def _check_crop(crp: InputFile, *, with_nitrogen: bool) -> None:
    if crp.was_used("RDTB") and len(crp.get_column("RDTB", float)) > 2 * _ROOT_TABLE_POINTS:
        _add_note(crp, "RDTB", f"it reads only the first {_ROOT_TABLE_POINTS} points")
    if crp.was_used("FIMIN"):
        defect = "it uses one time step as the whole day, so that the canopy never fills up"
        _add_note(crp, "SWINTER", f"{defect}, and intercepts more the shorter its steps are")
    if not with_nitrogen or not crp.was_used("FRAHARLOSORM_LV"):
        return
    if not crp.is_on("SWHARV"):
        defect = "a crop that ripens before CROPEND gives its residues to the soil again every day"
        _add_note(crp, "SWHARV", defect)
    if crp.is_on("FRADECEASEDLVTOSOIL") and crp.is_on("FRAHARLOSORM_LV"):
        _add_note(crp, "FRADECEASEDLVTOSOIL", "it counts fallen leaves again at harvest")


def _check_drains(dra: InputFile, bottom: ConfigDict) -> None:
    shape = bottom.get("shape_factor", 1.0)
    has_level = bottom["kind"] == "aquifer" and not bottom.get("from_base")
    if has_level and dra.was_used("SHAPE") and dra.get_number("SHAPE") != shape:
        _add_note(dra, "SHAPE", f"it uses this as the bottom boundary's SHAPE too, not {shape:g}")
    if dra.was_used(f"LEVEL{_LAST_LEVEL}"):
        _add_note(dra, f"LEVEL{_LAST_LEVEL}", "it uses the water levels of level 1 instead")


def _check_nitrogen(swp: InputFile) -> None:
    defect = "its fresh matter loses 1 to 5 kg N/ha a year, and its roots can give up more N"
    _add_note(swp, "FLCROPNUT", f"{defect} than they hold")
    defect = "its soil nitrogen depends on the output interval; this run is that of daily output"
    if swp.is_on("SWMONTH"):
        _add_note(swp, "SWMONTH", defect)
    elif "PERIOD" in swp and swp.get_column("PERIOD", float) != [1]:
        _add_note(swp, "PERIOD", defect)


def _check_soil_layer(snp: InputFile, swp: InputFile) -> None:
    if snp.get_number("cNO3N_seep") or snp.get_number("cNO3N_lat"):
        _add_note(snp, "cNO3N_seep", "it uses this as cNO3N_lat, and lets no nitrate seep up")
    depth = CM_PER_M * (snp.get_number("dz_WSN") or 0.0)
    sublayers = zip(swp.get_column("HSUBLAY", float), swp.get_column("NCOMP", float), strict=True)
    bottoms = accumulate(size / count for size, count in sublayers for _ in range(int(count)))
    counted = max((bottom for bottom in bottoms if bottom < depth - 1e-9), default=0.0)
    if counted < (1 - _MAX_OMITTED_FRACTION) * depth:
        _add_note(snp, "dz_WSN", f"it averages moisture and temperature over only {counted:g} cm")


def _check_juvenile_uptake(snp: InputFile, values: ConfigDict) -> None:
    has_crop_without_n = any("wofost" not in crop for crop in values["crops"].values())
    if has_crop_without_n and values["nitrogen"]["soil-n"]["juvenile_leaf_area_index"]:
        defect = "under young grass or a simple crop, its soil gives up N that no crop receives"
        _add_note(snp, "LaiCritNupt", defect)


def _check_materials(smm: InputFile, used: dict[str, ConfigDict]) -> None:
    low, high = _SAFE_ORGANIC_N
    for name, material in used.items():
        is_safe = material["apparent_age"] >= _SAFE_AGE and low <= material["organic_n"] <= high
        if material["organic_matter"] > 0 and not is_safe:
            defect = f"the age or N content of {name} gives some of its pools negative amounts"
            _add_note(smm, "AppAge", defect)
