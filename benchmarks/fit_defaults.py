"""The crop values fitted to field trials: `python benchmarks/fit_defaults.py DIRECTORY`.

It also runs each trial with the values that were fitted without it. DIRECTORY is as for
field_trials.py.
"""

import argparse
import functools
from collections.abc import Sequence
from dataclasses import dataclass
from operator import getitem
from pathlib import Path

import numpy as np
import pandas as pd
from field_trials import (
    OTHER_TRIALS,
    TRIALS,
    compare_trials,
    find_experiment,
    format_summary,
    load_treatments,
    select_pairs,
    summarise_trials,
)
from fitting import Parameter, fit_left_out, print_values

from agrofmu.scenario.species import read_species
from agrofmu_components.nitrogen.soil_n.options import Coefficients

MEASURE_WEIGHTS = {"yield": 1.0, "biomass": 0.15, "shoot N": 0.3, "grain N": 0.3}
# A trial's typical error over the prior's standard deviation, which is a quarter of the bounds.
PRIOR_WEIGHT = 0.17 / 0.25
# The fit also has the other experiments with these species, except those that lack phosphorus.
FURTHER_TRIALS = [
    f"{name}.{suffix}"
    for suffix in ("MZX", "SUX")
    for name in OTHER_TRIALS[suffix].split()
    if name != "GHWA0401"
]
STEP = 0.1  # of the range, for the derivatives


@dataclass(frozen=True)
class Default:
    """A `wofost` value that `species` share, or a factor on their table; without any, soil-n's."""

    species: tuple[str, ...]
    key: str
    prior: float
    bounds: tuple[float, float]

    @property
    def name(self) -> str:
        return f"{'/'.join(self.species) or 'soil-n'} {self.key}"

    def create_parameter(self) -> Parameter:
        packaged = 1.0 if isinstance(value := self._read_packaged(), list) else value
        width = self.bounds[1] - self.bounds[0]
        step = STEP * width * (1 if packaged < np.mean(self.bounds) else -1)
        return Parameter(packaged, self.prior, width / PRIOR_WEIGHT, step, *self.bounds)

    def build_change(self, value: float) -> dict[str, object]:
        table = self._read_packaged()
        change = [[x, value * y] for x, y in table] if isinstance(table, list) else value
        tables = [f"crops.{name}.wofost" for name in self.species] or ["nitrogen.soil-n"]
        return {f"{name}.{self.key}": change for name in tables}

    def _read_packaged(self) -> float | list:
        if not self.species:
            return getattr(Coefficients(), self.key)
        table = read_species(self.species[0])["wofost"]
        return functools.reduce(getitem, self.key.split("."), table)


RESPONSE, RESERVES = "nitrogen.assimilation_response", "partitioning.stem_reserves"
WHEATS = ("winter-wheat", "spring-wheat")
MAIZE, RICE, SUNFLOWER = ("grain-maize",), ("rice",), ("sunflower",)
OTHER_CEREALS = (*WHEATS, "barley", "sorghum")
FITTED = (
    *(
        Default(group, RESPONSE, 0.5, (0.1, 1.1))
        for group in (OTHER_CEREALS, MAIZE, RICE, SUNFLOWER)
    ),
    *(Default(group, RESERVES, 0.25, (0.0, 0.5)) for group in (MAIZE, SUNFLOWER)),
    Default((*OTHER_CEREALS, *MAIZE, *RICE), "nitrogen.last_uptake_stage", 1.3, (1.0, 2.0)),
    Default(WHEATS, "nitrogen.translocation_time", 10.0, (4.0, 14.0)),
    Default(MAIZE, "nitrogen.leaf_death_rate", 0.0, (0.0, 0.05)),
    Default(MAIZE, "nitrogen.residual_response", 0.8, (0.4, 1.0)),
    Default(MAIZE, "senescence.leaf_life_span", 40.0, (30.0, 50.0)),
    Default(RICE, "nitrogen.fixed_share", 0.0, (0.0, 0.1)),
    Default(SUNFLOWER, "assimilation.max_rate", 50 / 43, (0.8, 1.2)),
    Default((), "active_root_share", 0.07, (0.035, 0.11)),
)


def run_trial(directory: Path, trial: str, values: Sequence[float]) -> pd.DataFrame:
    crops = load_treatments(find_experiment(directory, trial))[0][1].field.crops
    relevant = tuple(
        (default, float(value))
        for default, value in zip(FITTED, values, strict=True)
        if not default.species or crops.keys() & set(default.species)
    )
    return _run_cached(directory, trial, relevant)


@functools.cache
def _run_cached(
    directory: Path, trial: str, values: tuple[tuple[Default, float], ...]
) -> pd.DataFrame:
    changes: dict[str, object] = {"results.profiles": ["water_content"]}
    for default, value in values:
        changes |= default.build_change(value)
    return compare_trials(directory, [trial], values=changes)


def compute_errors(table: pd.DataFrame) -> np.ndarray:
    """Return errors relative to the observed mean, weighted so that trials count equally."""
    parts = []
    for measure, weight in MEASURE_WEIGHTS.items():
        if len(pairs := select_pairs(table, measure)):
            error = (pairs["simulated"] - pairs["observed"]) / pairs["observed"].mean()
            parts.append(error.fillna(0) * np.sqrt(weight / len(pairs)))
    return np.concatenate(parts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", type=Path)
    directory = parser.parse_args().directory
    fits = fit_left_out(
        {default.name: default.create_parameter() for default in FITTED},
        [*TRIALS, *FURTHER_TRIALS],
        lambda trial, values: compute_errors(run_trial(directory, trial, values)),
    )
    print_values(fits)
    tables = [run_trial(directory, trial, fits[trial]) for trial in TRIALS]
    print("\nEach trial with the values that were fitted without it")
    print(format_summary(summarise_trials(pd.concat(tables))))


if __name__ == "__main__":
    main()
