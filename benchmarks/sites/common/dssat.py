"""Read the experiments of DSSAT (Hoogenboom et al. 2019)."""

import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

from sites.common.repository import Repository
from sites.common.site import Treatment

REPOSITORY = "DSSAT/dssat-csm-data"
MISSING_VALUE = -99


def convert_experiment(data_directory: Path, path: str, station: str) -> dict[int, Treatment]:
    """Return the treatments that `agrofmu convert` makes of the experiment at `path`, by number.

    `station` is the code of its weather station, such as UFGA.
    """
    archive = Repository(data_directory, REPOSITORY).run_git(
        "archive", "HEAD", f"{path[:-1]}?", "Soil", f"Weather/{station}*"
    )
    treatments = {}
    with tempfile.TemporaryDirectory() as directory:
        subprocess.run(["tar", "-x", "-C", directory], input=archive, check=True)
        command = [sys.executable, "-m", "agrofmu", "convert", f"{directory}/{path}", "--out"]
        output_directory = Path(directory, "converted")
        subprocess.run([*command, output_directory], check=True, capture_output=True)
        for file in sorted(output_directory.glob("t*.toml")):
            values = tomllib.loads(file.read_text(encoding="utf-8"))
            weather = pd.read_csv(output_directory / values["weather"].pop("file"))
            treatments[int(file.stem[1:])] = Treatment(values, weather)
    return treatments


def read_dated_table(data_directory: Path, path: str) -> pd.DataFrame:
    """Return the rows of the time course or weather file at `path`, indexed by date."""
    records, header = [], []
    for line in Repository(data_directory, REPOSITORY).read_lines(path):
        if line.startswith("@"):
            header = line[1:].split()
        elif line.split() and line.split()[0].isdigit():
            records.append(dict(zip(header, map(float, line.split()), strict=False)))
    table = pd.DataFrame(records).replace(MISSING_VALUE, np.nan)
    year, day = divmod(table.DATE.astype(int), 1000)
    year = 1936 + (year - 36) % 100  # DSSAT's years of two digits start in 1936.
    return table.set_index(pd.to_datetime(1000 * year + day, format="%Y%j"))
