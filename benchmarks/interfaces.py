"""CPU time of every command and public function: `python benchmarks/interfaces.py [PATTERN]`.

Each runs the maize example for one season and for `DECADES` years, in the calling process rather
than on workers. PATTERN is a regular expression that selects rows.
"""

import datetime
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from scaling import load_repeated_example
from timing import time_interleaved

import agrofmu
from agrofmu.scenario.writing import FILE_NAME, write_scenario

DECADES = 30
DOSE = "management.dose_factor"
BOUNDS = {DOSE: (0.5, 1.5)}
STUDY = f"--parameter {DOSE}=0.5:1.5 --workers 0"
SWAP_PROJECT = Path(__file__).parents[1] / "tests/data/swap/maize-slurry/swap.swp"
COMMANDS = {
    "--help": "",
    "init": "maize-slurry {out}",
    "check": "{file}",
    "convert": "{swap} --out {out}",  # always ten years
    "run --no-report": "{file} --out {out}",
    "run": "{file} --out {out}",
    "export": "{file} --out {out}",
    "export --native": "{file} --out {out}",
    "export --single": "{file} --out {out}",
    "footprint": "results --out {out}",
    "spin-up": "{file} --out {out}",
    "ensemble": f"{{file}} --out {{out}} --vary {DOSE}=0,0.5,1,1.5 --workers 0",
    "calibrate": f"{{file}} --out {{out}} --observations seen.csv --evaluations 10 {STUDY}",
    "sensitivity": f"{{file}} --out {{out}} {STUDY}",
    "forecast": "{file} --out {out} --date {date} --workers 0",
    "optimise": f"{{file}} --out {{out}} --crop-price 0.15 --nitrogen-price 1 {STUDY}",
}

Calls = dict[str, Callable[[], object]]


def create_output_path(directory: Path) -> Path:
    return Path(tempfile.mkdtemp(dir=directory), "out")


def run_command(name: str, directory: Path, date: datetime.date) -> None:
    values = {"file": FILE_NAME, "out": create_output_path(directory), "swap": SWAP_PROJECT}
    arguments = [word.format(date=date, **values) for word in shlex.split(COMMANDS[name])]
    command = [sys.executable, "-m", "agrofmu", *name.split(), *arguments]
    process = subprocess.run(command, cwd=directory, capture_output=True, text=True, check=False)
    if process.returncode:
        sys.exit(f"agrofmu {name} exited with {process.returncode}:\n{process.stderr}")


def save_and_restore(scenario: agrofmu.Scenario, date: datetime.date, directory: Path) -> None:
    with agrofmu.Simulation(scenario) as simulation:
        simulation.step(until=date)
        simulation.save(path := create_output_path(directory))
    agrofmu.Simulation.restore(path).close()


def create_calls(scenario: agrofmu.Scenario, directory: Path) -> Calls:
    """Write the input files to `directory`, and return the calls by name."""
    write_scenario(scenario, directory)
    (result := agrofmu.run(scenario)).save(directory / "results", report=False)
    date = scenario["end"].replace(month=7, day=1)
    observations = result.daily.loc[str(date) :: 30, ["soil_nitrate"]].reset_index()
    observations.to_csv(directory / "seen.csv", index=False)
    prices = {"crop_price": 0.15, "nitrogen_price": 1}

    def bind_study(study: Callable, *arguments: Any, **options: Any) -> Callable[[], object]:
        return partial(study, scenario, *arguments, workers=0, **options)

    return {
        "load": partial(agrofmu.load, directory / FILE_NAME),
        "Scenario.with_values": partial(scenario.with_values, {DOSE: 0.5}),
        "run": partial(agrofmu.run, scenario),
        "run, .daily": lambda: agrofmu.run(scenario).daily,
        "run, .seasons": lambda: agrofmu.run(scenario).seasons,
        "Result.save(report=False)": lambda: result.save(
            create_output_path(directory), report=False
        ),
        "Result.save": lambda: result.save(create_output_path(directory)),
        "Simulation.save, .restore": partial(save_and_restore, scenario, date, directory),
        "footprint": partial(agrofmu.footprint, result),
        "yield_gap": partial(agrofmu.yield_gap, scenario),
        "ensemble": bind_study(agrofmu.ensemble, vary={DOSE: [0, 0.5, 1, 1.5]}),
        "calibrate": bind_study(agrofmu.calibrate, observations, BOUNDS, evaluations=10),
        "sensitivity": bind_study(agrofmu.sensitivity, BOUNDS),
        "run_forecast": bind_study(agrofmu.run_forecast, date),
        "optimise_management": bind_study(agrofmu.optimise_management, BOUNDS, **prices),
    } | {f"agrofmu {name}": partial(run_command, name, directory, date) for name in COMMANDS}


def main(pattern: str = "") -> None:
    decades = load_repeated_example(DECADES)
    # Its last year, so that a forecast has the weather of earlier ones.
    season = decades.with_values({"start": decades["end"].replace(month=1, day=1)})
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        short, long = create_calls(season, Path(first)), create_calls(decades, Path(second))
        print(f"| CPU (s) | one season | {DECADES} years |\n|---|---|---|")
        for name in filter(re.compile(pattern).search, short):
            seconds = time_interleaved({1: short[name], DECADES: long[name]}).median()
            print(f"| `{name}` | {seconds[1]:.3f} | {seconds[DECADES]:.3f} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
