"""Run the same field with each nitrogen model."""

from pathlib import Path

import pandas as pd

import agrofmu

scenario = agrofmu.load(Path(__file__).with_name("scenario.toml"))
means = {}
for name in ("soil-n", "wave", "ecofert", "unlimited"):
    seasons = agrofmu.run(scenario, use={"nitrogen": name}, in_process=True).seasons
    means[name] = seasons[["aboveground_biomass", "crop_n", "nitrate_leaching"]].mean()

print("Means of the seasons, in kg/ha")
print(pd.DataFrame(means).T.round())
