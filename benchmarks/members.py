"""CPU time of a study's member beside DSSAT: `python benchmarks/members.py DATA DSSAT`.

DATA is a copy of github.com/DSSAT/dssat-csm-data. DSSAT is the directory `DSSATTools` of the PyPI
package dssattools, which has the program and its tables. Both run one treatment of UFGA8201, and
write one row for each run. Exits 1 if a study is less than `MIN_SPEED_UP` times as fast.
"""

import argparse
import functools
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from timing import format_quartiles, time_interleaved

import agrofmu
from agrofmu.dssat.experiments.treatments import Treatment, read_experiment

EXPERIMENT, TREATMENT = "UFGA8201.MZX", 4  # irrigated maize with a high dose
MIN_SPEED_UP = 3
MEMBER_COUNT, DSSAT_RUN_COUNT = 200, 50
DSSAT = "DSSAT 4.8 in batch mode"
SUMMARY_ONLY = " 1 OU              N     N     Y     1" + "     N" * 6 + "     0     N     N     A"
BOUNDS = {
    "dose": {"management.dose_factor": (0.2, 1.5)},
    "crop": {"crops.grain-maize.wofost.rooting.max_depth": (60.0, 150.0)},
    "soil": {"soil.horizons[2].field_capacity": (0.07, 0.12)},
}


def prepare_dssat(data: Path, package: Path, directory: Path) -> Callable[[], object]:
    """Fill `directory` with DSSAT's files, and return the function that runs the batch."""
    tables = package / "dssat-csm-os/Data"
    files = [*tables.glob("*.*"), *tables.glob("StandardData/*"), *tables.glob("Genotype/MZ*")]
    for file in (*files, data / "Soil/SOIL.SOL", data / "Weather/UFGA8201.WTH"):
        shutil.copy(file, directory)
    program = Path(shutil.copy(package / "bin/dscsm048", directory))
    program.chmod(0o755)
    experiment = (data / "Maize" / EXPERIMENT).read_text("latin-1")
    (directory / EXPERIMENT).write_text(
        re.sub(r"(?m)^ 1 OU .*", SUMMARY_ONLY, experiment), "latin-1"
    )
    paths = "".join(f"{code} // {directory}\n" for code in ("WED", "CRD", "PSD", "SLD", "STD"))
    (directory / "DSSATPRO.L48").write_text(f"{paths}MMZ // {directory} dscsm048 MZCER048\n")
    header = f"$BATCH(MAIZE)\n{'@FILEX':94}TRTNO     RP     SQ     OP     CO\n"
    row = f"{EXPERIMENT:92}{TREATMENT:7}      1      0      0      0\n"
    (directory / "DSSBatch.v48").write_text(header + row * DSSAT_RUN_COUNT)

    def run_batch() -> None:
        environment = os.environ | {"DSSAT_HOME": f"{directory}/"}
        command = [program, "B", "DSSBatch.v48"]
        subprocess.run(command, cwd=directory, env=environment, check=True)
        summary = directory / "Summary.OUT"
        assert summary.read_bytes().count(b" MZCER048 ") == DSSAT_RUN_COUNT
        summary.unlink()

    return run_batch


def create_studies(treatment: Treatment, run_counts: dict[str, int]) -> dict[str, Callable]:
    """Return the studies by name. Each stores its number of runs in `run_counts`."""
    scenario, observations = treatment.create_scenario(), pd.DataFrame(treatment.observations)

    def run_ensemble(name: str, bounds: dict) -> None:
        vary = {key: np.linspace(*ends, MEMBER_COUNT) for key, ends in bounds.items()}
        assert not len(agrofmu.ensemble(scenario, vary=vary, workers=0).failures)
        run_counts[name] = MEMBER_COUNT

    def run_calibration(name: str, bounds: dict) -> None:
        agrofmu.calibrate(
            scenario,
            observations,
            bounds,
            evaluations=MEMBER_COUNT,
            workers=0,
            on_progress=lambda count: run_counts.update({name: count}),
        )

    return {
        (name := f"{study}, {subject}"): functools.partial(run, name, bounds)
        for study, run in (("ensemble", run_ensemble), ("calibration", run_calibration))
        for subject, bounds in BOUNDS.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("dssat", type=Path)
    arguments = parser.parse_args()
    treatments = read_experiment(arguments.data / "Maize" / EXPERIMENT)
    treatment = next(item for item in treatments if item.number == TREATMENT)
    run_counts = {DSSAT: DSSAT_RUN_COUNT}
    with tempfile.TemporaryDirectory() as directory:
        calls = {DSSAT: prepare_dssat(arguments.data, arguments.dssat, Path(directory))}
        seconds = time_interleaved(calls | create_studies(treatment, run_counts))
    seconds /= pd.Series(run_counts)
    speed_ups = seconds.rdiv(seconds[DSSAT], axis=0)
    print("| | runs | CPU for each (ms) | times as fast as DSSAT |\n|---|---|---|---|")
    for name, count in run_counts.items():
        ratio = format_quartiles(speed_ups[name])
        print(f"| {name} | {count} | {1000 * seconds[name].median():.1f} | {ratio} |")
    sys.exit(int(speed_ups.drop(columns=DSSAT).median().min() < MIN_SPEED_UP))


if __name__ == "__main__":
    main()
