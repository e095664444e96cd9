"""Twin experiments for forecasts, assimilation and the optimum, on the maize example.

The truth is an ordinary run. Its weather is a new record for each twin, whose months are drawn from
the ten years at De Bilt. Usage: python benchmarks/twin_experiments.py PART [TWINS]
"""

import argparse
import datetime
import itertools
import time

import numpy as np
import pandas as pd

import agrofmu
from agrofmu.packaged import EXAMPLES
from agrofmu.studies.assimilation.prior import list_default_bounds
from agrofmu.studies.parameters import ParameterSet, parse_parameters

SCENARIO = EXAMPLES / "maize-slurry" / "scenario.toml"
YEAR = 2002
DOSE, DOSE_DATE = "management.applications[2].nitrogen", "management.applications[2].date"
VALUES = {
    "start": f"{YEAR}-03-01",
    "end": f"{YEAR}-12-31",
    "management.applications": [
        {"date": "04-10", "material": "cattle-slurry", "amount": 20_000},
        {"date": "06-20", "material": "calcium-ammonium-nitrate", "nitrogen": 40},
    ],
}
PRICES = {"crop_price": 0.15, "nitrogen_price": 1.2}
SAMPLE_DATES = pd.date_range(f"{YEAR}-05-29", periods=10, freq="7D")  # soil on every third
RECORD = agrofmu.load(SCENARIO).weather.daily


def create_field(year_count, generator):
    """Return the scenario with a new record of `year_count` years before the last."""
    dates = pd.date_range(f"{YEAR - year_count}-01-01", f"{YEAR}-12-31", name="date")
    months = (dates.year - dates.year[0]) * 12 + dates.month - 1
    years = generator.integers(1993, 2003, months[-1] + 1)[months]
    days = np.where(dates.month == 2, np.minimum(dates.day, 28), dates.day)
    sources = pd.to_datetime({"year": years, "month": dates.month, "day": days})
    return agrofmu.load(SCENARIO, values=VALUES, weather=RECORD.loc[sources].set_axis(dates))


def check_coverage(forecast, truth):
    """Return whether each 90 % interval holds the truth."""
    later = truth.daily[str(forecast.plan.date) :]
    actual = {name: later[name].sum() for name in ("nitrate_leaching", "nitrous_oxide")}
    actual |= {name: truth.season_rows[0][name] for name in ("yield", "harvest")}
    rows = forecast.quantiles.set_index("variable")
    return {name: rows["p05"][name] <= x <= rows["p95"][name] for name, x in actual.items()}


def measure_coverage(twin_count):
    for year_count in (9, 30):
        rows = []
        for seed in range(twin_count):
            field = create_field(year_count, np.random.default_rng([year_count, seed]))
            forecast = agrofmu.run_forecast(field, f"{YEAR}-06-15", workers=0)
            rows.append(check_coverage(forecast, agrofmu.run(field, in_process=True)))
        print(f"{year_count} years, {twin_count} twins:", pd.DataFrame(rows).mean().to_dict())


def draw_samples(truth, generator):
    """Return observations of the mornings of `SAMPLE_DATES`, with the default errors."""
    rows, grid = [], truth.scenario.field.grid
    fractions = np.clip((60 - grid.bottom) / np.diff(grid.bottom, prepend=0) + 1, 0, 1)
    for week, date in enumerate(SAMPLE_DATES):
        eve = date - datetime.timedelta(1)
        profiles = {name: table.loc[eve] for name, table in truth.profiles.items()}
        leaves = truth.daily["leaf_area_index"][eve]
        water = np.interp(30, grid.centre, profiles["water_content"])
        nitrogen = (fractions * (profiles["nitrate_content"] + profiles["ammonium_content"])).sum()
        row = {"date": date.date()}
        for name, value, error in (
            ("leaf_area_index", leaves, max(0.1, 0.1 * leaves)),
            ("water_content_30cm", water, 0.02),
            ("mineral_n_0_60cm", nitrogen, max(5, 0.15 * nitrogen)),
        )[: 1 if week % 3 else 3]:
            row |= {name: max(generator.normal(value, error), 0), f"{name}_error": error}
        rows.append(row)
    return pd.DataFrame(rows)


def run_assimilation_twin(seed):
    """Return the errors of mean yield and the coverage, for a truth drawn from the prior."""
    generator, date = np.random.default_rng(seed), SAMPLE_DATES[-1]
    field = create_field(20, generator)
    bounds = list_default_bounds(field, ["maize"], ())
    prior = ParameterSet(field, parse_parameters(bounds))
    numbers = [generator.uniform(item.low, item.high) for item in prior.parameters]
    truth = agrofmu.run(field.with_values(prior.to_overrides(numbers)), in_process=True)
    row = {}
    for name, samples in (("without", None), ("with", draw_samples(truth, generator))):
        options = {"parameters": bounds, "observations": samples, "seed": seed, "workers": 0}
        forecast = agrofmu.run_forecast(field, date, **options)
        row[name, "error"] = forecast.seasons["yield"].mean() - truth.season_rows[0]["yield"]
        row |= {(name, key): value for key, value in check_coverage(forecast, truth).items()}
    return row


def measure_assimilation(twin_count):
    rows = []
    for seed in range(twin_count):
        rows.append(run_assimilation_twin(seed))
        print(seed, *(f"{value:.0f}" for value in rows[-1].values()), flush=True)
    table = pd.DataFrame(rows).astype(float)
    errors = [np.sqrt((table[name, "error"] ** 2).mean()) for name in ("without", "with")]
    print(f"RMSE of yield: {errors[0]:.0f} without, {errors[1]:.0f} kg/ha with assimilation")
    print(table.mean().to_string())


def compute_grid_margin(field, levels):
    """Return the best mean margin of a factorial, from the daily tables of ordinary runs."""
    margins = []
    for values in itertools.product(*levels.values()):
        result = agrofmu.run(
            field.with_values(dict(zip(levels, values, strict=True))), in_process=True
        )
        dose = result.daily.groupby(result.daily.index.year)["n_applied"].sum().mean()
        revenue = PRICES["crop_price"] * result.seasons["yield"].mean()
        margins.append(revenue - PRICES["nitrogen_price"] * dose)
    return max(margins)


def measure_optimum(_):
    field = agrofmu.load(SCENARIO, values=VALUES | {"start": "1999-01-01"})
    days = pd.date_range("2001-05-01", "2001-07-30", freq="5D").strftime("%m-%d")
    for levels in ({DOSE: range(0, 201, 2)}, {DOSE: range(0, 201, 10), DOSE_DATE: list(days)}):
        bounds = {key: (values[0], values[-1]) for key, values in levels.items()}
        optimum = agrofmu.optimise_management(field, bounds, **PRICES, workers=0)
        print(optimum.values, f"{len(optimum.trials)} trials: {optimum.margin:.1f}")
        print(f"grid: {compute_grid_margin(field, levels):.1f}", flush=True)


def measure_time(_):
    field = create_field(30, np.random.default_rng(0))
    forecast = agrofmu.run_forecast(field, f"{YEAR}-06-15", workers=0)
    optimum = agrofmu.optimise_management(forecast, {DOSE: (0, 200)}, **PRICES, workers=0)
    print(forecast, optimum, f"{len(optimum.trials)} trials", sep="\n")
    print(f"{time.process_time():.1f} s of CPU time, with the imports")


if __name__ == "__main__":
    parts = {
        "coverage": measure_coverage,
        "assimilation": measure_assimilation,
        "optimum": measure_optimum,
        "time": measure_time,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("twins", type=int, nargs="?", default=100)
    arguments = parser.parse_args()
    parts[arguments.part](arguments.twins)
