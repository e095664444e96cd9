"""The texts of _nut.csv, .om1, .om2, .nba and _nut.end. Each header is as long as SWAP's."""

import contextlib
import functools
import re
from pathlib import Path

import numpy as np

from agrofmu.files.csv_files import iter_daily_lines
from agrofmu.files.dates import to_day_of_year
from agrofmu.files.text import read_bytes
from agrofmu.files.time_table import TimeTable
from agrofmu.results.days import list_days
from agrofmu.results.directory import get_versions
from agrofmu.results.soil_n.soil_table import compute_soil_columns
from agrofmu.results.soil_n.state import (
    compute_restart_options,
    resolve_soil_n_options,
    uses_soil_n,
)
from agrofmu.results.tables import RunTables
from agrofmu.scenario.scenario import Scenario
from agrofmu.swap.outputs.soil_n.crop_tables import build_crop_tables
from agrofmu.swap.ttutil.inputfile import InputFile
from agrofmu_components.contract import InputError
from agrofmu_components.contract.records import get_declarations
from agrofmu_components.nitrogen.soil_n.options import SoilNitrogenOptions
from agrofmu_components.physics.units import CM_PER_M

DIGITS = 8
DEFAULT_STEM = "result"
_CONTENTS = {
    "om1": "the crop's assimilates and their partitioning",
    "om2": "the crop's dry matter, its growth and its death",
    "nba": "the crop's nitrogen balance since emergence",
}
# SWAP needs these with swexpertN, though only grass uses them.
_GRASS_AGES = {"AppAgeGrassRt": 1.2, "AppAgeGrassLv": 0.92, "AppAgeGrassSt": 0.99}


def format_soil_n_files(result: RunTables) -> dict[str, str]:
    """Return the texts of Soil-N's files by name; there are none for another nitrogen model.

    Args:
        result: The run of a SWAP project.
    """
    scenario, recording = result.scenario, result.recording
    if not uses_soil_n(scenario):
        return {}
    dates, stem = list_days(recording), _to_file_name(_read_output_stem(scenario))
    counters = {"Day": to_day_of_year(dates), "Dcum": np.arange(1, len(dates) + 1)}
    columns = compute_soil_columns(recording, resolve_soil_n_options(scenario))
    soil = TimeTable.from_columns(dates, counters | columns)
    name = f"{stem}_nut.csv"
    header = _format_header(result, name, "nutrient balance increments (kg/ha)")
    files = {name: _format_table(header, soil)}
    for suffix, table in build_crop_tables(recording).items():
        name, units = f"{stem}.{suffix}", "* Amounts are in kg/ha, and TSUM is in degC d\n"
        files[name] = _format_table(_format_header(result, name, _CONTENTS[suffix]) + units, table)
    name = f"{_to_file_name(scenario.name)}_nut.end"
    header = _format_header(result, name, "a .snp file with the state at the end of the run")
    return files | {name: header + _format_parameters(compute_restart_options(scenario, recording))}


def list_soil_n_files(scenario: Scenario) -> list[str]:
    """Return the names of the files that `format_soil_n_files` can return.

    Args:
        scenario: A SWAP project.
    """
    if not uses_soil_n(scenario):
        return []
    stem = _to_file_name(_read_output_stem(scenario))
    crop_files = [f"{stem}.{suffix}" for suffix in _CONTENTS]
    return [f"{stem}_nut.csv", *crop_files, f"{_to_file_name(scenario.name)}_nut.end"]


def _read_output_stem(scenario: Scenario) -> str:
    with contextlib.suppress(InputError):
        return _parse_output_stem(scenario.source, read_bytes(scenario.source)) or DEFAULT_STEM
    return DEFAULT_STEM


@functools.lru_cache(maxsize=1)
def _parse_output_stem(path: Path, content: bytes) -> str | None:
    """Return OUTFIL of the file `path`. Its `content` is the key of the cache."""
    return InputFile(path).get_text("OUTFIL")


def _to_file_name(text: str) -> str:
    """Sanitise `text`, so that the file stays inside the output directory."""
    return re.sub(r"[^\w .+-]", "_", text).strip(". ") or DEFAULT_STEM


def _format_header(result: RunTables, name: str, content: str) -> str:
    return (
        f"* Project:       {' '.join(result.scenario.name.split())}\n"
        f"* File content:  {content}\n"
        f"* File name:     {name}\n"
        f"* Model version: agrofmu {get_versions()['agrofmu']}\n"
        f"* Period:        {result.recording.start} to {result.end}\n"
        "*\n"
    )


def _format_table(header: str, table: TimeTable) -> str:
    lines = map(bytes.decode, iter_daily_lines(table, DIGITS))
    return "".join([header, f"Date,{','.join(table)}\n", *lines])


def _format_parameters(options: SoilNitrogenOptions) -> str:
    values = {
        declared.quantity.symbol: getattr(record, name)
        for record in (options.initial_pools, options)
        for name, declared in get_declarations(type(record)).items()
        if declared.quantity.symbol
    }
    values["dz_WSN"] /= CM_PER_M
    if options.later_humus_rate_from is None:
        values |= {"RateconHum_exp": 0.0, "tstartHumexp": "1900-01-01"}
    values |= {"swexpertN": 1, **_GRASS_AGES}
    # SWAP reads a number without a decimal point as an integer.
    texts = {key: f"{v:#.{DIGITS}g}" if isinstance(v, float) else v for key, v in values.items()}
    return "".join(f"{key} = {text}\n" for key, text in texts.items())
