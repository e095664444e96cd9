"""The rotation table of a .swp file, with the .crp files that it names."""

import datetime
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import PureWindowsPath

from agrofmu.files.config_dict import ConfigDict
from agrofmu.swap.inputs.crop_canopy import BY_HEIGHT
from agrofmu.swap.inputs.crop_growth import read_prescribed, read_wofost
from agrofmu.swap.inputs.crop_traits import has_co2_response, read_traits, starts_from_sowing
from agrofmu.swap.inputs.irrigation import read_irrigation_rule
from agrofmu.swap.inputs.names import create_unique_name
from agrofmu.swap.inputs.versions import CropFile, upgrade_crop_files
from agrofmu.swap.ttutil.inputfile import InputFile
from agrofmu_components.field.crops import Growth
from agrofmu_components.field.period import Period

_GRASS = 3  # of CROPTYPE
_GROWTH_BY_TYPE = {1: Growth.PRESCRIBED, 2: Growth.SIMULATED, _GRASS: Growth.GRASS}


@dataclass
class Rotation:
    """The scenario values that come from the rotation table and its crop files."""

    plantings: list[ConfigDict] = field(default_factory=list)
    crops: dict[str, ConfigDict] = field(default_factory=dict)
    irrigation_rules: list[ConfigDict] = field(default_factory=list)
    co2_files: list[InputFile] = field(default_factory=list)
    files: dict[str, InputFile] = field(default_factory=dict)  # by crop


def read_rotation(swp: InputFile, period: Period, end_file: InputFile | None) -> Rotation:
    """Return the crops within `period`. `end_file` holds the initial state, if any."""
    rotation = Rotation()
    if not swp.get_switch("SWCROP", default=1):
        return rotation
    seasons = _read_seasons(swp, period, end_file)
    crops = _open_crops(swp, list(seasons))
    emerged = upgrade_crop_files(swp, list(crops.values()))
    plantings: dict[int, ConfigDict] = {}
    for name, (crp, growth, rows) in crops.items():
        _add_crop(rotation, name, crp, swp, growth)
        for row in rows:
            plantings[row] = {"crop": name, "start": seasons[row][0], "end": seasons[row][1]}
            if row not in emerged and starts_from_sowing(crp, growth):
                plantings[row]["from_sowing"] = True
    rotation.plantings = [plantings[row] for row in seasons if row in plantings]
    return rotation


def _open_crops(swp: InputFile, rows: list[int]) -> dict[str, CropFile]:
    crops: dict[str, CropFile] = {}
    names: dict[tuple[str, int], str] = {}
    for row in rows:
        crop_type = swp.get_switch("CROPTYPE", _GROWTH_BY_TYPE, row=row)
        title = swp.get_text("CROPFIL", row=row)
        if crop_type is None or title is None:
            continue
        if (title, crop_type) in names:
            crops[names[title, crop_type]].rows.append(row)
        elif crp := swp.open_by_key("CROPFIL", "PATHCROP", ".crp", row):
            name = names[title, crop_type] = create_unique_name(PureWindowsPath(title).name, crops)
            crops[name] = CropFile(crp, _GROWTH_BY_TYPE[crop_type], [row])
    return crops


def _read_seasons(
    swp: InputFile, period: Period, end_file: InputFile | None
) -> dict[int, tuple[datetime.date, datetime.date]]:
    """Return the first and last day of each crop within the run, by row, in chronological order."""
    seasons: list[tuple[int, datetime.date, datetime.date]] = []
    outside = []
    for row in swp.get_rows("CROPSTART", "CROPEND", "CROPFIL", "CROPTYPE"):
        start = swp.get_date("CROPSTART", row)
        end = swp.get_date("CROPEND", row)
        if start is None or end is None:
            continue
        if end <= start:
            swp.add_error("CROPEND", f"must come after CROPSTART ({start})", row)
        elif end < period.start or start > period.end:
            outside.append(row)
        elif start >= period.start or _should_restart(swp, row, end_file, end > period.start):
            seasons.append((row, max(start, period.start), end))
    seasons.sort(key=lambda season: season[1])
    for (prior, _, end), (row, start, _) in pairwise(seasons):
        if start <= end:
            other = swp.format_location("CROPEND", prior)
            swp.add_error("CROPSTART", f"overlaps with {other}", row)
    swp.note_outside_period("CROPFIL", outside)
    return {row: (start, end) for row, start, end in seasons}


def _should_restart(
    swp: InputFile, row: int, end_file: InputFile | None, has_days_left: bool
) -> bool:
    """Return whether a crop that was planted before TSTART is restarted on that day."""
    if not has_days_left or (end_file and end_file.is_on("SWCROPHARVEST")):
        return False
    if end_file:
        text = f"carrying a standing crop over from {end_file.path.name} is not supported"
        swp.add_error("CROPSTART", f"{text}; start the run on this day or before it", row)
        return True
    text = "lies before TSTART; as in SWAP, the crop starts on TSTART, from its initial state"
    if swp.get_switch("CROPTYPE", _GROWTH_BY_TYPE, row=row) == _GRASS:
        text = "lies before TSTART, so the grass starts then, from its initial state. SWAP would "
        text += "differ: it leaves the soil bare until the next crop"
    swp.add_note("CROPSTART", text, row)
    return True


def _add_crop(
    rotation: Rotation, name: str, crp: InputFile, swp: InputFile, growth: Growth
) -> None:
    with_nitrogen, with_solute = swp.get_flag("FLCROPNUT"), swp.get_switch("SWSOLU", default=0) == 1
    crop = read_traits(crp, growth, with_nitrogen=with_nitrogen, with_solute=with_solute)
    if swp.get_switch("SWETR") and crp.get_number("SWCF") == BY_HEIGHT:
        crp.add_error("SWCF", "needs Penman-Monteith (SWETR = 0); with SWETR = 1 choose SWCF = 1")
    if growth is Growth.PRESCRIBED:
        crop["prescribed"] = read_prescribed(crp)
    elif growth is Growth.GRASS:
        from agrofmu.swap.inputs.grass import read_grass  # imports the grass model

        crop["grass"] = read_grass(crp)
    else:
        crop["wofost"] = read_wofost(crp, with_nitrogen=with_nitrogen)
    if growth is not Growth.PRESCRIBED and has_co2_response(crp):
        rotation.co2_files.append(crp)
    rotation.crops[name], rotation.files[name] = crop, crp
    if rule := read_irrigation_rule(crp, name, with_solute=with_solute):
        if growth is Growth.GRASS:
            from agrofmu.swap.inputs.grass import select_first_stage

            rule = select_first_stage(rule)
        rotation.irrigation_rules.append(rule)
