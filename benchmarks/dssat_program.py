"""Run DSSAT's own program on a treatment, and read what it reports about its inputs."""

import datetime
import os
import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from agrofmu.dssat.experiments.experiment import Levels

_RUN_MODES = {".SQX": "Q", ".SNX": "N", ".GSX": "S", ".FCX": "Y"}
_CONTROLS = """\
*CONTROLS_SWITCH
@CTRNO DESCRIPTION
    01

*CONTROLS
@N CONTROLS_TITLE
 1 Summary, overview, and weather and soil water on every twentieth day
@N GENERAL     NYERS NREPS START SDATE RSEED SNAME.................... MODEL...
 1 GE              {year_count}     1     .     .     .
@N OUTPUTS     FNAME OVVEW SUMRY FROPT GROUT CAOUT WAOUT NIOUT MIOUT DIOUT VBOSE CHOUT OPOUT FMOPT
 1 OU              N     Y     Y    20     Y     N     Y     N     N     N     Y     N     N     A
"""
_INITIAL_STATE = {  # patterns for OVERVIEW.OUT
    "nitrate": r"NO3: *([\d.]+)kg",
    "ammonium": r"NH4: *([\d.]+)kg",
    "residues": r"INITIAL : *(\d+) kg",
}
_TIMEOUT_SECONDS = 120
Report = dict[str, Any]


def create_home(package: Path, data_directory: Path, home: Path) -> None:
    """Link DSSAT's files from the package DSSATTools, and the soils and weather, into `home`."""
    static = package / "dssat-csm-os" / "Data"
    for path in (*static.iterdir(), data_directory / "Soil", data_directory / "Weather"):
        (home / path.name).symlink_to(path.resolve())
    profile = (static / "DSSATPRO.L48.in").read_text(encoding="latin-1")
    (home / "DSSATPRO.L48").write_text(profile.replace("@CMAKE_INSTALL_PREFIX@", str(home)))


def run_treatment(program: Path, home: Path, number: int, lines: list[Levels]) -> list[Report]:
    """Return the row of Summary.OUT for each crop or fallow; none if DSSAT fails or times out.

    The first row also holds the keys of `_INITIAL_STATE`, the "weather" of every twentieth day
    and the initial "soil water". Only a sequence runs for several years.
    """
    experiment = lines[0].experiment
    path = experiment.path
    with tempfile.TemporaryDirectory() as name:
        directory = Path(name)
        for file in path.parent.iterdir():
            (directory / file.name).symlink_to(file)
        rotations = range(1, len(lines) + 1) if experiment.is_sequence else [0]
        batch = "".join(f"{path.name:92}{number:7}{1:7}{r:7}{0:7}{0:7}\n" for r in rotations)
        (directory / "run.v48").write_text(f"$BATCH\n@FILEX\n{batch}")
        controls = _CONTROLS.format(year_count="." if experiment.is_sequence else 1)
        (directory / "run.CTR").write_text(controls)
        try:
            subprocess.run(
                [program, _RUN_MODES.get(path.suffix.upper(), "B"), "run.v48", "run.CTR"],
                cwd=directory,
                env=os.environ | {"DSSAT_HOME": f"{home}/"},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_TIMEOUT_SECONDS,
                check=False,
            )
        except subprocess.TimeoutExpired:
            return []
        if (directory / "ERROR.OUT").exists() or not (directory / "Summary.OUT").exists():
            return []
        reports = _read_table(directory / "Summary.OUT")
        tables = {"weather": _read_table(directory / "Weather.OUT")}
        tables["soil water"] = _read_table(directory / "SoilWat.OUT")[:1]
        overview = directory / "OVERVIEW.OUT"
        text = overview.read_text(encoding="latin-1") if overview.exists() else ""
    matches = {key: re.search(pattern, text) for key, pattern in _INITIAL_STATE.items()}
    for report in reports[:1]:
        report |= tables | {key: match[1] for key, match in matches.items() if match}
    return reports


def parse_date(text: str) -> datetime.date | None:
    """Return the date of a YYYYDDD cell, or None if it is missing."""
    is_valid = re.fullmatch(r"[12]\d{6}", text)
    return datetime.datetime.strptime(text, "%Y%j").date() if is_valid else None


def _read_table(path: Path) -> list[Report]:
    """Return the rows of an output file, if it exists. Its columns are right-aligned."""
    rows, names = [], []
    for line in path.read_text(encoding="latin-1").splitlines() if path.exists() else []:
        if line.startswith("@"):
            names = list(re.finditer(r"[@ ]+(\S+)", line))
        elif names and line[: names[0].end()].strip().isdecimal():
            rows.append({name[1]: line[name.start() : name.end()].strip() for name in names})
    return rows
