"""An ordinary crop on an ordinary soil, under De Bilt's weather."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import agrofmu

DIRECTORY = Path(__file__).parent / "data" / "ordinary"
WEATHER = Path(__file__).parents[1] / "examples" / "maize-slurry" / "weather.csv"
SOILS = {"sand": "wheat-on-wet-sand", "loam": "loam-rotation", "clay": "wheat-on-clay"}
# Emergence, harvest, the days of the two half doses, and what is harvested.
CROPS = {
    "winter-wheat": ("10-25", "08-20", ("03-10", "04-25"), "yield"),
    "potato": ("05-10", "09-30", ("04-25", "06-10"), "yield"),
    "maize": ("05-10", "10-05", ("04-25", "06-10"), "aboveground_biomass"),
}


@cache
def load_field(name, years=None):
    """Load a scenario; with `years`, its ten years of weather are repeated."""
    if years is None:
        return agrofmu.load(DIRECTORY / f"{name}.toml")
    decade, dates = (
        pd.read_csv(WEATHER, comment="#"),
        pd.date_range("1993", f"{1993 + years}-12-31"),
    )
    weather = decade.iloc[np.arange(len(dates)) % len(decade)].assign(date=dates)
    return agrofmu.load(
        DIRECTORY / f"{name}.toml", weather=weather, values={"end": dates[-1].date()}
    )


def simulate_crop(soil, crop, nitrogen_model, dose, years=None):
    """Return the harvests in t/ha, and the daily results."""
    start, end, days, harvested = CROPS[crop]
    material = "calcium-ammonium-nitrate"
    doses = [{"date": day, "material": material, "nitrogen": dose / 2} for day in days if dose]
    plan = {"rotation": [{"crop": crop, "start": start, "end": end}]}
    scenario = load_field(SOILS[soil], years).with_values(plan | {"management.applications": doses})
    result = agrofmu.run(scenario.using({"nitrogen": nitrogen_model}), in_process=True)
    seasons = result.seasons.dropna(subset="harvest")
    return seasons[harvested].to_numpy() / 1000, result.daily
