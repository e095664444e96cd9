"""Both Richards hydrologies on random fields: `python benchmarks/random_fields.py REAL EXTREME`.

The two numbers say how many fields of each kind. Every run is checked for its water balance.
"""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from agrofmu_components.contract import RunError
from agrofmu_components.field.texture import FRACTIONS

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from soil_water import assert_conserves_water, make_random_field, simulate

DAYS = 120
SOILS = pd.read_csv(Path(__file__).with_name("soils.csv"), comment="#", index_col="name")
CLIMATES = {  # the fraction of wet days, their mean rain, and the mean demand in mm/d
    "temperate winter": (0.6, 5, 0.6),
    "temperate summer": (0.4, 6, 3),
    "monsoon": (0.7, 22, 4),
    "semi-arid": (0.08, 18, 6),
    "desert": (0.01, 10, 9),
}

Field = dict[str, Any]


def draw_real_horizon(random: np.random.Generator, source: int) -> Field:
    """Return a horizon from a table, a texture class or Vereecken's pedotransfer functions."""
    if source < 2:
        return SOILS.iloc[random.integers(len(SOILS))].to_dict()
    texture, (sand, _, clay) = list(FRACTIONS.items())[random.integers(len(FRACTIONS))]
    if source == 2:
        return {"texture": texture.label, "stones": random.choice([0, 0, 0.3])}
    packing = {"organic_matter": random.uniform(0.003, 0.04)}
    packing["bulk_density"] = random.uniform(1250, 1600)
    return {"pedotransfer": "vereecken", "sand": sand, "clay": clay} | packing


def draw_real_field(seed: int, days: int, model: str) -> Field:
    """Return an extreme field's layers, boundaries and crop, with real soils and defaults."""
    field, random = make_random_field(seed, days), np.random.default_rng([seed, 1])
    layers = field["soil"]["horizons"]
    layers[:] = [
        draw_real_horizon(random, seed % 4) | {"bottom": layer["bottom"]} for layer in layers
    ]
    wet_fraction, depth, demand = list(CLIMATES.values())[seed % len(CLIMATES)]
    field["inputs"] |= {
        "rain": random.exponential(depth, days) * (random.random(days) < wet_fraction),
        "reference_evapotranspiration": demand * random.uniform(0.5, 1.5, days),
    }
    return field | {"options": {"demand": "reference"} if model == "swap" else {}}


def simulate_fields(draw: Callable[[int, int, str], Field], count: int, model: str) -> str:
    stopped, unbalanced, approximated = [], [], {}
    for seed in range(count):
        try:
            run = simulate(DAYS, model=model, **draw(seed, DAYS, model))
            assert_conserves_water(run)
        except RunError:
            stopped.append(seed)
        except AssertionError:
            unbalanced.append(seed)
        else:
            if days := run.approximated_flow.sum():
                approximated[seed] = days
    cells = [len(stopped), len(unbalanced), len(approximated), f"{sum(approximated.values()):.2f}"]
    if seeds := stopped + unbalanced + list(approximated):
        print(f"seeds of {draw.__name__} in {model}: {seeds}", file=sys.stderr)
    return " | ".join(map(str, [f"{count:,}", f"`{model}`", *cells]))


def main(real: int, extreme: int) -> None:
    print("| kind | fields | hydrology | stopped | unbalanced | with the last resort | its days |")
    print("|---|---|---|---|---|---|---|")
    for category, draw, count in (
        ("real", draw_real_field, real),
        ("extreme", make_random_field, extreme),
    ):
        for model in ("swap", "wave"):
            print(f"| {category} | {simulate_fields(draw, count, model)} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*map(int, sys.argv[1:]))
