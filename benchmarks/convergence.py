"""The error and cost of the time steps: `python benchmarks/convergence.py [PROJECT.swp...]`.

Runs the SWAP projects of the tests, and those given, at the default `step_tolerance` and at one
a thousand times tighter. Then times the maize example on Carsel and Parrish's clay and loam.
Exits 1 if a yearly total or a harvest is off by more than 1 %, or clay costs more than four loams.
"""

import functools
import sys
from pathlib import Path

import pandas as pd
from random_fields import SOILS
from timing import format_quartiles, time_interleaved

import agrofmu
from agrofmu.packaged import EXAMPLES

CASES = Path(__file__).parents[1] / "tests" / "data" / "swap"
HYDROLOGIES = ("swap", "wave")
CONVERGED = {"step_tolerance": 1e-4, "max_step": 0.05}  # mm and d
WATER = ["evaporation", "transpiration", "runoff", "drainage", "percolation"]
NITROGEN = ["n_supply", "n_mineralisation", "denitrification", "nitrate_leaching"]
SMALL = {"water": 20, "nitrogen": 10, "harvest": 100}  # mm or kg/ha; less counts as this much
MAX_ERROR, MAX_CLAY_COST_RATIO = 0.01, 4


def compute_totals(scenario: agrofmu.Scenario) -> dict[str, pd.DataFrame]:
    result = agrofmu.run(scenario, in_process=True)
    yearly = result.daily.groupby(result.daily.index.year).sum()
    harvests = result.seasons.set_index(result.seasons["start"].dt.year)
    return {
        "water": yearly[WATER],
        "nitrogen": yearly.filter(NITROGEN),
        "harvest": harvests[["yield", "aboveground_biomass"]],
    }


def find_largest_errors(scenario: agrofmu.Scenario, model: str) -> dict[str, tuple[float, str]]:
    """Return each category's largest error relative to the converged run, and its variable."""
    scenario = scenario.with_values({"use.hydrology": model})
    tight = {f"hydrology.{model}.{key}": value for key, value in CONVERGED.items()}
    default, converged = compute_totals(scenario), compute_totals(scenario.with_values(tight))
    largest = {}
    for category, expected in converged.items():
        errors = ((default[category] - expected).abs() / expected.abs().clip(SMALL[category])).max()
        largest[category] = errors.max(), errors.idxmax()
    return largest


def measure_clay_cost(model: str, bottom: dict[str, object]) -> pd.Series:
    """Return the CPU time on clay divided by that on loam, for each round."""
    calls = {}
    for soil in ("loam", "clay"):
        horizon = SOILS.loc[soil].to_dict() | {"bottom": 200, "organic_matter": 0.02}
        values = {"use.hydrology": model, "soil.horizons": [horizon]} | bottom
        scenario = agrofmu.load(EXAMPLES / "maize-slurry" / "scenario.toml", values=values)
        calls[soil] = functools.partial(agrofmu.run, scenario, in_process=True)
    seconds = time_interleaved(calls)
    return seconds["clay"] / seconds["loam"]


def main(projects: list[Path]) -> bool:
    print("| case | hydrology | water | nitrogen | harvest |\n|---|---|---|---|---|")
    worst_error = worst_cost = 0.0
    for project in [*sorted(CASES.glob("*/swap.swp")), *projects]:
        for model in HYDROLOGIES:
            errors = find_largest_errors(agrofmu.load(project), model).values()
            cells = " | ".join(f"{error:.2%} ({name})" for error, name in errors)
            print(f"| {project.parent.name} | `{model}` | {cells} |", flush=True)
            worst_error = max(worst_error, *(error for error, _ in errors))
    print("\n| bottom | hydrology | clay over loam |\n|---|---|---|")
    for name, bottom in {"aquifer": {}, "free": {"bottom": {"kind": "free-drainage"}}}.items():
        for model in HYDROLOGIES:
            ratios = measure_clay_cost(model, bottom)
            print(f"| {name} | `{model}` | {format_quartiles(ratios)} |", flush=True)
            worst_cost = max(worst_cost, ratios.median())
    return worst_error <= MAX_ERROR and worst_cost <= MAX_CLAY_COST_RATIO


if __name__ == "__main__":
    sys.exit(not main([*map(Path, sys.argv[1:])]))
