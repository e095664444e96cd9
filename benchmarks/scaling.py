"""How time grows with years and compartments, and by model: `python benchmarks/scaling.py`."""

from functools import partial

import pandas as pd
from timing import format_quartiles, time_interleaved

import agrofmu
from agrofmu.packaged import EXAMPLES

EXAMPLE = EXAMPLES / "maize-slurry/scenario.toml"
THICKNESSES = (5, 2.5, 1, 0.5)  # cm
STACKS = {
    "swap, soil-n, wofost": {},
    "wave, wave, sucros": {"hydrology": "wave", "nitrogen": "wave", "crop": "sucros"},
    "cascade, ecofert, wofost": {"hydrology": "cascade", "nitrogen": "ecofert"},
}


def load_repeated_example(years: int) -> agrofmu.Scenario:
    """Load the example, with its ten years of weather repeated for `years`."""
    example = agrofmu.load(EXAMPLE)
    first, recorded = example["start"], example.weather.daily
    end = first.replace(year=first.year + years - 1, month=12, day=31)
    dates = pd.date_range(first, end, name="date")
    weather = recorded.iloc[pd.RangeIndex(len(dates)) % len(recorded)].set_axis(dates)
    covered = agrofmu.load(EXAMPLE, weather=weather)
    return covered.with_values({"end": end})


def simulate_daily(scenario: agrofmu.Scenario) -> pd.DataFrame:
    return agrofmu.run(scenario, in_process=True).daily


def print_timings(title: str, scenarios: dict[str, agrofmu.Scenario]) -> None:
    print(f"\n| {title} | CPU (s) | against the first |\n|---|---|---|")
    rounds = time_interleaved(
        {name: partial(simulate_daily, variant) for name, variant in scenarios.items()}
    )
    for name, seconds in rounds.items():
        print(
            f"| {name} | {seconds.median():.3g} | {format_quartiles(seconds / rounds.iloc[:, 0])} |"
        )


def main() -> None:
    example = agrofmu.load(EXAMPLE)
    print_timings("years", {str(years): load_repeated_example(years) for years in (10, 100)})
    grids = [example.with_values({"soil.compartments": variant}) for variant in THICKNESSES]
    print_timings("compartments", {str(len(variant.field.grid)): variant for variant in grids})
    print_timings(
        "hydrology, nitrogen, crop", {name: example.using(use) for name, use in STACKS.items()}
    )


if __name__ == "__main__":
    main()
