"""Fit three values for each vegetable to the make-up of its harvest in Heuts (2018), table 5-6.

The weight of the harvest is not fitted, and is printed with its response to CO2.

The weather of 2009 is not available. The fit is to the mean of six years of De Bilt, which the
example does not use, on the trial's planting days and without any shortage of water or N.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

import agrofmu
from agrofmu.packaged import EXAMPLES

# Planting, last day and plants/m2; then g/plant of shoot, of curd or shaft, and of N in each.
TRIALS = {
    "cauliflower": ("03-03", "06-24", 4.0, (188.1, 53.6, 6.8, 2.1)),
    "leek": ("06-25", "11-30", 18.18, (60.9, 19.7, 1.7, 0.4)),
}
# The storage organ's final growth fraction, and the N in leaves and in it at maturity (kg/kg).
START = (0.5, 0.03, 0.03)
YOUNG_OVER_RIPE_N = 1.5  # assumed, for every part of the shoot
BOUNDS = ([0, 0, 0], [1, 0.1, 0.1])
UNSTRESSED = {
    "start": "1993-01-01",
    "end": "1998-12-31",
    "weather.file": str(EXAMPLES / "maize-slurry" / "weather.csv"),
    "use.nitrogen": "unlimited",
    "management.applications": [],
    "management.irrigations": [],
    "management.irrigation_rules": [{"available_depletion": 0.1}],
}


def simulate_harvest(
    values: np.ndarray, scenario: agrofmu.Scenario, crop: str, density: float
) -> np.ndarray:
    key, (fraction, leaf_n, storage_organ_n) = f"crops.{crop}.vegetable", values.tolist()
    first_point, (last_stage, _) = scenario[f"{key}.partitioning.storage_organ"]
    changes = {f"{key}.partitioning.storage_organ": [first_point, [last_stage, fraction]]}
    for organ, content in (("leaves", leaf_n), ("storage_organ", storage_organ_n)):
        changes[f"{key}.nitrogen.{organ}"] = [[0, YOUNG_OVER_RIPE_N * content], [2, content]]
    result = agrofmu.run(scenario.with_values(changes), in_process=True)
    ((_, root_n),) = scenario[f"{key}.nitrogen.roots"]
    mean = result.daily.loc[result.seasons.harvest].mean()
    shoot_n = mean.crop_n - root_n * mean.root_biomass
    simulated = [
        mean.aboveground_biomass,
        mean.storage_organ_biomass,
        shoot_n,
        mean.storage_organ_n,
    ]
    return np.array(simulated) / (10 * density)


def compute_composition(amounts: ArrayLike) -> np.ndarray:
    """Return curd or shaft, N in the shoot and N in curd or shaft, per kg of shoot."""
    shoot, *parts = np.asarray(amounts)
    return np.array(parts) / shoot


def fit_crop(crop: str) -> None:
    start, end, density, observed = TRIALS[crop]
    rotation = {"rotation": [{"crop": crop, "start": start, "end": end}]}
    scenario = agrofmu.load(EXAMPLES / "cauliflower-leek" / "scenario.toml")
    scenario = scenario.with_values(UNSTRESSED | rotation)
    best = least_squares(
        lambda values: (
            compute_composition(simulate_harvest(values, scenario, crop, density))
            / compute_composition(observed)
            - 1
        ),
        START,
        bounds=BOUNDS,
        x_scale=START,
    )
    print(crop, [float(f"{value:.3g}") for value in best.x])
    simulated = simulate_harvest(best.x, scenario, crop, density)
    enriched = simulate_harvest(best.x, scenario.with_values({"weather.co2": 550}), crop, density)
    print("  simulated", simulated.round(2), "observed", observed)
    print(f"  from 390 to 550 ppm of CO2, the shoot gains {enriched[0] / simulated[0] - 1:.0%}")


if __name__ == "__main__":
    for name in TRIALS:
        fit_crop(name)
