"""The response of mown grass to nitrogen under each nitrogen model: grass_response.py."""

from pathlib import Path

import pandas as pd

import agrofmu

SCENARIO = Path(__file__).parents[1] / "examples" / "grassland" / "scenario.toml"
DOSES = (0, 150, 300, 450, 600)  # kg N/ha a year
FERTILISER = {"material": "calcium-ammonium-nitrate"}
SPLITS = [  # of 1 kg N/ha
    FERTILISER | {"date": "03-20", "nitrogen": 0.35},
    FERTILISER | {"after_cut": 1, "nitrogen": 0.3},
    FERTILISER | {"after_cut": 2, "nitrogen": 0.2},
    FERTILISER | {"after_cut": 3, "nitrogen": 0.15},
]


def simulate_response(model):
    """Return yearly means by dose."""
    mown = agrofmu.load(SCENARIO).with_values({"crops.grass.grass.uses": ["mowing"]})
    means = {}
    for dose in DOSES:
        doses = [split | {"nitrogen": dose * split["nitrogen"]} for split in SPLITS]
        scenario = mown.with_values({"management.applications": doses if dose else []})
        seasons = agrofmu.run(scenario, use={"nitrogen": model}, in_process=True).seasons
        means[dose] = seasons.mean(numeric_only=True)
    table = pd.DataFrame(means).T
    return pd.DataFrame(
        {
            "herbage, t/ha": table["yield"] / 1000,
            "N in it, %": 100 * table["grain_n"] / table["yield"],
            "recovery, %": 100 * (table["grain_n"] - table["grain_n"][0]) / table["n_applied"],
            "leached, kg N/ha": table["nitrate_leaching"],
        }
    ).T


if __name__ == "__main__":
    print(
        pd.concat(
            {model: simulate_response(model) for model in ("soil-n", "wave", "ecofert")}
        ).round(1)
    )
