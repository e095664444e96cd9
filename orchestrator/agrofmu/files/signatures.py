"""Recognises by their content the outputs that no manifest lists.

These are checkpoints, the files of a running ensemble, and whatever releases 0.1 and 0.2 wrote.
A new type of output needs no signature.
"""

import contextlib
import json
import re
import zipfile
import zlib
from pathlib import Path

_SAMPLE_BYTES = 2**16
_WRITE_SECONDS = 60  # the files of one result are written within this time
_EXPORT_TIME = (1980, 1, 1, 0, 0, 0)  # of every member of an exported archive, until it is edited
_EXPORTED_SCENARIO = "extra/agrofmu/scenario.toml"
_SWAP_HEADER = rb"\* Project: .*\n\* File content: .*\n\* File name: .*\n\* Model version: agrofmu "
_JOURNAL_SCHEMA = rb"CREATE TABLE entries \(\s+digest TEXT PRIMARY KEY,\s+seasons TEXT, notes TEXT"
_DESCRIPTION = rb'\{\s+"format_version": 1,[\s\S]*"versions": \{[^}]*"agrofmu"'
_WARNINGS = rb"code,count,message\n"

# By the file that is written last: how each file of that result starts.
_HEADERS = {
    "run.json": {
        "run.json": _DESCRIPTION,
        "daily.csv": rb"date,rain,irrigation,.*,water_balance_error,",
        "seasons.csv": rb"season,crop,start,emergence,flowering,maturity,harvest,yield,",
        "cuts.csv": rb"season,crop,cut,use,start,end,herbage,herbage_n,",
        "balances.csv": rb"year,substance,account,kind,term,amount,unit",
    },
    "ensemble.json": {
        "ensemble.json": _DESCRIPTION,
        "daily.nc": rb"\x89HDF[\s\S]*member",
        "warnings.csv": _WARNINGS,
        "member_warnings.csv": rb"member,code,location,message\n",
    },
    "statistics.csv": {
        "comparison.csv": rb"scenario,date,season,variable,unit,observed,initial",
        "statistics.csv": rb"variable,unit,run,count,rmse,",
        "parameters.csv": rb"key,kind,low,high,initial,calibrated",
        "warnings.csv": _WARNINGS,
    },
    "indices.csv": {
        "indices.csv": rb"output,unit,parameter,",
        "runs.csv": rb".*,error\n",
        "warnings.csv": _WARNINGS,
    },
    "brightway.csv": {
        "emissions.csv": rb"scenario,period,method,flow,kg_per_ha,level,",
        "impacts.csv": rb"scenario,period,method,category,unit,per_ha,",
        "pathways.csv": rb"scenario,period,method,flow,pathway,kg_per_ha,",
        "periods.csv": rb"scenario,period,start,end,",
        "brightway.csv": rb"Database,agrofmu",
        "run_warnings.csv": _WARNINGS,
    },
}
# An ensemble appends to these beside its journal, and may be killed before their first line.
_STREAMED_HEADERS = {
    "seasons.csv": rb"member,.*season,crop,start,emergence,|\Z",
    "failures.csv": rb"member,(.*,)?error\n|\Z",
}


def has_output_signature(path: Path) -> bool:
    """Return whether the file at `path` has the content and the neighbours of an output."""
    for matches in (_is_table, _is_profile, _is_ensemble_file, _is_signed, _is_archive, _is_fit):
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError, zipfile.BadZipFile):
            if matches(path):
                return True
    return False


def _is_table(path: Path) -> bool:
    return any(
        _starts_with(path, headers[path.name]) and _is_written_with(path, path.with_name(last_name))
        for last_name, headers in _HEADERS.items()
        if path.name in headers and path.with_name(last_name).exists()
    )


def _is_profile(path: Path) -> bool:
    description = path.parent.parent / "run.json"
    return (
        f"profiles/{path.name}" in json.loads(description.read_bytes())["files"]
        and _starts_with(path, rb"date(,[\d.]+)+\n")
        and _is_written_with(path, description)
    )


def _is_ensemble_file(path: Path) -> bool:
    journal = path.with_name("journal.sqlite")
    if path == journal:  # after a kill, the schema may be in the write-ahead log alone
        parts = (journal, journal.with_name(f"{journal.name}-wal"))
        return not journal.stat().st_size or any(
            re.search(_JOURNAL_SCHEMA, _read_sample(part)) for part in parts
        )
    return _starts_with(path, _STREAMED_HEADERS[path.name]) and journal.exists()


def _is_signed(path: Path) -> bool:
    """Return whether `path` is a report or a file in SWAP's format that names agrofmu."""
    if path.suffix == ".html":
        return b"<footer>Made by agrofmu " in path.read_bytes()
    return _starts_with(path, _SWAP_HEADER)


def _is_archive(path: Path) -> bool:
    """Return whether `path` is a checkpoint or a file of an export."""
    if path.suffix == ".fmu" and path.name != "field.fmu":
        system = path.with_name("system.ssp")
        with zipfile.ZipFile(system) as archive:
            packed = archive.getinfo(f"resources/{path.name}")
            scenario = archive.read(_EXPORTED_SCENARIO).decode()
        # An FMU that the scenario names may have been exported onto itself.
        directory, name = map(re.escape, (path.resolve().parent.name, path.name))
        if re.search(rf'"(\./|([^"]*/)?{directory}/)?{name}"', scenario):
            return False
        return _is_archive(system) and zlib.crc32(path.read_bytes()) == packed.CRC
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        if {"checkpoint.json", "rows.npy"} <= set(names):
            return True
        if any(member.date_time != _EXPORT_TIME for member in archive.infolist()):
            return False
        if path.name == "field.fmu":
            with archive.open("modelDescription.xml") as description:
                return b'generationTool="agrofmu' in description.read(_SAMPLE_BYTES)
        return path.name == "system.ssp" and _EXPORTED_SCENARIO in names


def _is_fit(path: Path) -> bool:
    """Return whether `path` is a calibrated scenario, or a weather file that was copied with it."""
    scenario = path.with_name("scenario.toml")
    if path != scenario:  # a copy has no signature, so its name and time must both agree
        age = scenario.stat().st_mtime - path.stat().st_mtime
        is_named = f'"{path.name}"'.encode() in scenario.read_bytes()
        return is_named and 0 <= age <= _WRITE_SECONDS and _is_fit(scenario)
    tables = (directory / "statistics.csv" for directory in path.absolute().parents[:2])
    return _starts_with(scenario, rb"# Calibrated from .* in these keys:") and any(
        table.exists() and _is_written_with(scenario, table) for table in tables
    )


def _is_written_with(path: Path, last_file: Path) -> bool:
    return path.stat().st_mtime <= last_file.stat().st_mtime + _WRITE_SECONDS


def _starts_with(path: Path, pattern: bytes) -> bool:
    return re.match(pattern, _read_sample(path)) is not None


def _read_sample(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_SAMPLE_BYTES)
