"""The reader of a complete SWAP project, starting from its .swp file."""

import datetime
from pathlib import Path

from agrofmu.files.config_dict import ConfigDict, drop_empty_tables, merge_dicts
from agrofmu.scenario.imported import Project
from agrofmu.scenario.versions import FIRST_VERSION
from agrofmu.swap.inputs.bottom import get_prescribed_water_table, read_bottom
from agrofmu.swap.inputs.defects import note_defects
from agrofmu.swap.inputs.drainage import is_extended, open_drainage, read_drains
from agrofmu.swap.inputs.hydrology import read_hydrology
from agrofmu.swap.inputs.irrigation import open_irrigations, read_irrigations
from agrofmu.swap.inputs.nitrogen import read_applications, read_soil_nitrogen
from agrofmu.swap.inputs.rotation import read_rotation
from agrofmu.swap.inputs.salt import read_salt
from agrofmu.swap.inputs.soil import open_end_file, read_soil
from agrofmu.swap.inputs.surface_water import read_surface_water
from agrofmu.swap.inputs.weather import read_site, read_weather_source
from agrofmu.swap.ttutil.inputfile import InputFile
from agrofmu.swap.ttutil.summary import summarise_diagnostics
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.field.period import Period

OUTPUT_NOTE_CODE = "swap-output-not-written"
_OUTPUT_SWITCHES = (
    *("SWAFO", "SWATE", "SWAUN", "SWBAL", "SWBLC", "SWBMA", "SWCRP", "SWCSV", "SWCSV_TZ", "SWDRF"),
    *("SWEND", "SWINC", "SWINI", "SWIRG", "SWOUTPUTMODFLOW", "SWRUM", "SWSBA", "SWSTR", "SWSWB"),
    *("SWVAP", "SWWBA"),
)
_EVENT_DATES = ("IRDATE", "SMEDATE")
_ANY_PERIOD = Period(datetime.date.min, datetime.date.max)


def read_project(path: Path) -> Project:
    """Read a SWAP project as the values of a scenario.

    Args:
        path: The project's .swp file.

    Raises:
        InputError: With the errors of all its files, unsupported options included.
    """
    swp = InputFile(path)
    values = _read_field(swp)
    if swp.get_flag("FLCROPNUT"):
        values = merge_dicts(values, _read_nitrogen(swp))
    else:
        values["use"] = {"nitrogen": "unlimited"}
    swp.raise_errors()
    _note_omissions(swp)
    note_defects(swp, values)
    files = {file.path: file for file in (swp, *swp.opened)}
    for file in files.values():
        file.note_misspellings()
        _note_events_outside(file, Period(values["start"], values["end"]))
    return Project(drop_empty_tables(values), list(files), summarise_diagnostics(swp.notes))


def _read_field(swp: InputFile) -> ConfigDict:
    start, end = swp.get_date("TSTART"), swp.get_date("TEND")
    if start and end and end < start:
        swp.add_error("TEND", f"lies before TSTART ({start})")
    period = Period(start, end) if start and end and start <= end else None
    end_file = open_end_file(swp)
    rotation = read_rotation(swp, period or _ANY_PERIOD, end_file)
    dra, irg = open_drainage(swp), open_irrigations(swp)
    bottom = read_bottom(swp)
    soil = read_soil(
        swp, dra, end_file, get_prescribed_water_table(bottom, start) if start else None
    )
    hydrology = read_hydrology(swp, end_file) | {
        "salt": read_salt(swp, soil, list(rotation.files.values()), irg, end_file),
        "surface_water": read_surface_water(dra) if dra and is_extended(swp) else {},
    }
    return {
        "format_version": FIRST_VERSION,  # selects the published parameter sets, as SWAP uses
        "name": swp.get_text("PROJECT"),
        "start": start,
        "end": end,
        "site": read_site(swp),
        "weather": read_weather_source(swp, period, rotation) if period else {},
        "soil": soil,
        "bottom": bottom,
        "drains": read_drains(swp, dra) if dra else [],
        "rotation": rotation.plantings,
        "management": {
            "irrigations": read_irrigations(irg) if irg else [],
            "irrigation_rules": rotation.irrigation_rules,
        },
        "hydrology": {"swap": hydrology},
        "crops": rotation.crops,
    }


def _read_nitrogen(swp: InputFile) -> ConfigDict:
    suffixes = (".snp", ".smm", ".sme")
    snp, smm, sme = (swp.open_by_key("PROJECT", "PATHWORK", suffix) for suffix in suffixes)
    applications, materials = read_applications(sme, smm) if sme and smm else ([], {})
    return {
        "management": {"applications": applications},
        "materials": materials,
        "nitrogen": {"soil-n": read_soil_nitrogen(snp, swp) if snp else {}},
    }


def _note_omissions(swp: InputFile) -> None:
    """Note the ignored options, none of which affects water, nitrogen or the crop."""
    if swp.is_on("FLAGETRACER"):
        swp.add_note("FLAGETRACER", "groundwater age is not simulated; no result depends on it")
    if requested := [key for key in _OUTPUT_SWITCHES if swp.is_on(key)]:
        text = f"the output files of {', '.join(requested)} are not written; "
        text += "agrofmu-swap writes SWAP's files"
        swp.notes.append(Diagnostic.note(OUTPUT_NOTE_CODE, text, swp.path.name))


def _note_events_outside(file: InputFile, period: Period) -> None:
    for key in filter(file.was_used, _EVENT_DATES):
        dates = file.get_column(key, datetime.date)
        rows = [row for row, date in enumerate(dates) if not period.list_occurrences(date)]
        file.note_outside_period(key, rows)
