"""SWAP and agrofmu as their time steps shrink: `python benchmarks/refinement.py PROJECT.swp`.

SWAP_EXE names SWAP, which must write runoff, eact and qbottom to result_output.csv, day by day.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
from swap_program import copy_project, get_executable

import agrofmu

LONGEST_STEPS = (0.04, 0.01, 0.002)  # d
TOLERANCES = (0.1, 0.01, 0.002)  # mm
TO_MM = {"runoff": ("RUNOFF", 10), "evaporation": ("EACT", 10), "percolation": ("QBOTTOM", -10)}


def run_swap(project: Path, step: float) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as name:
        command = [get_executable(), copy_project(project, Path(name), step)]
        subprocess.run(command, cwd=name, input=b"\n", capture_output=True)
        daily = pd.read_csv(Path(name, "result_output.csv"), comment="*", index_col=0)
    daily.index = pd.to_datetime(daily.index.str.strip())
    return pd.DataFrame({column: daily[key] * scale for column, (key, scale) in TO_MM.items()})


def main(project: Path) -> None:
    runs = {f"SWAP, DTMAX = {step} d": run_swap(project, step) for step in LONGEST_STEPS}
    scenario = agrofmu.load(project)
    for tolerance in TOLERANCES:
        refined = scenario.with_values({"hydrology.swap.step_tolerance": tolerance})
        runs[f"agrofmu, {tolerance} mm"] = agrofmu.run(refined, in_process=True).daily[list(TO_MM)]
    yearly = {name: daily.groupby(daily.index.year).sum() for name, daily in runs.items()}
    print(pd.concat(yearly).swaplevel().sort_index(level=0, sort_remaining=False).round(1))


if __name__ == "__main__":
    if len(sys.argv) != 2 or "SWAP_EXE" not in os.environ:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve())
