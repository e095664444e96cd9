"""Four N doses, each as in the trial, split in four, with a winter cover, and with both."""

import datetime
from pathlib import Path

import pandas as pd

import agrofmu

HERE = Path(__file__).parent
DAY, WEEK = datetime.timedelta(days=1), datetime.timedelta(weeks=1)
DOSES = pd.read_csv(HERE / "doses.csv", comment="#", index_col="date", parse_dates=True)
LOSSES = ["ammonia_volatilisation", "nitrous_oxide", "nitric_oxide", "nitrate_leaching"]


def split_applications(dose, parts):
    """Return the applications of `dose`, each split into `parts` weekly portions."""
    fertiliser = {"material": "calcium-ammonium-nitrate"}
    return [
        fertiliser | {"date": date.date() + part * WEEK, "nitrogen": nitrogen / parts}
        for date, nitrogen in DOSES[dose].items()
        for part in range(parts)
    ]


def build_winter_covers(seasons, last_day):
    """Return plastic covers from each leek harvest to the next planting."""
    harvests, plantings = seasons.harvest.dt.date[1::2], seasons.start.dt.date[2::2]
    ends = [*(planting - DAY for planting in plantings), last_day]
    return [{"start": day + DAY, "end": end} for day, end in zip(harvests, ends, strict=True)]


def sum_by_rotation(result):
    """Return shoots (t/ha) and losses (kg N/ha) from one cauliflower planting to the next."""
    seasons, daily = result.seasons, result.daily
    plantings = pd.DatetimeIndex(seasons.start[::2])
    year = plantings.year[plantings.searchsorted(daily.index, side="right") - 1].rename("year")
    table = daily[LOSSES].groupby(year).sum()
    table.insert(
        0, "yield", seasons.aboveground_biomass.groupby(seasons.start.dt.year).sum() / 1000
    )
    return table


scenario = agrofmu.load(HERE / "scenario.toml")
covers = build_winter_covers(
    agrofmu.run(scenario, in_process=True).seasons, scenario.field.period.end
)
strategies = {"trial": (1, []), "split": (4, []), "cover": (1, covers), "both": (4, covers)}
tables = {}
for dose in DOSES:
    for name, (parts, cover) in strategies.items():
        changes = {
            "management.applications": split_applications(dose, parts),
            "management.covers": cover,
        }
        result = agrofmu.run(scenario.with_values(changes), in_process=True)
        tables[int(dose), name] = sum_by_rotation(result)
outcome = pd.concat(tables, names=["dose", "strategy"])

print("Means of three rotations: yield in t/ha of dry shoots, losses in kg N/ha")
print(outcome.groupby(["dose", "strategy"], sort=False).mean().round(2).to_string())
