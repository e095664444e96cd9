"""Dryland spring wheat, 1968 to 1984: `python benchmarks/swift_current.py DIRECTORY`.

DIRECTORY is as for field_trials.py, and has the weather and the soil of Swift Current. The sowing
date and the doses are assumed. The mean yields are recalled from Zentner and Campbell (1988).
"""

import argparse
import datetime
from pathlib import Path

import pandas as pd
from field_trials import find_experiment

import agrofmu
from agrofmu.dssat.experiments.treatments import read_experiment

YEARS = range(1967, 1985)  # the first only sets the initial state
# The years between crops, the dose in kg N/ha, and the measured yield in kg/ha.
ROTATIONS = {"on fallow": (2, 10, 1900), "on stubble": (1, 35, 1400)}


def simulate_seasons(directory: Path, years: range, dose: float) -> pd.DataFrame:
    trial = read_experiment(find_experiment(directory, "SWSW7501.WHX"))[0]
    sowings = [datetime.date(year, 5, 10) for year in years]
    planting = {"crop": "spring-wheat", "from_sowing": True}
    application = {"material": "calcium-ammonium-nitrate", "nitrogen": dose}
    values = {
        "format_version": 2,
        "start": datetime.date(YEARS[0], 4, 1),
        "end": datetime.date(YEARS[-1], 12, 31),
        "site": trial.values["site"],
        "soil": trial.values["soil"],
        "weather": {"file": str(directory.resolve() / "Weather" / "SWIF6752.WTH")},
        "rotation": [
            planting | {"start": day, "end": day.replace(month=9, day=20)} for day in sowings
        ],
        "management": {"applications": [application | {"date": day} for day in sowings]},
    }
    seasons = agrofmu.run(agrofmu.Scenario(values, trial.source), in_process=True).seasons
    return seasons[seasons["start"].dt.year > YEARS[0]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", type=Path)
    directory = parser.parse_args().directory
    for name, (interval, dose, measured) in ROTATIONS.items():
        phases = [YEARS[first::interval] for first in range(interval)]
        seasons = pd.concat(simulate_seasons(directory, years, dose) for years in phases)
        print(f"{name}: {seasons['yield'].mean():.0f} kg/ha, measured {measured}")


if __name__ == "__main__":
    main()
