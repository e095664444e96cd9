"""Ammonia from slurry against the ALFAM2 database: `python benchmarks/ammonia.py DATA_DIRECTORY`.

DATA_DIRECTORY holds git clones of AU-BCE-EE/ALFAM2-data, which has the measurements of the
institutes that it credits, and of AU-BCE-EE/Hafner-2024-ALFAM2-dev, which lists the plots to which
parameter set 3 was fitted (Hafner et al. 2025). Each plot is simulated in steps of 24 h with the
mean weather of each step, as in a run, and compared at the end of its measurements.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sites.common.repository import Repository

from agrofmu_components.contract.variables import HOURS_PER_DAY
from agrofmu_components.field.placement import Method
from agrofmu_components.nitrogen.surface import alfam2
from agrofmu_components.nitrogen.surface.ammonia import compute_canopy_factor

METHODS = {
    "bc": Method.BROADCAST,
    "bsth": Method.TRAILING_HOSE,
    "ts": Method.TRAILING_SHOE,
    "os": Method.OPEN_SLOT,
    "cs": Method.CLOSED_SLOT,
}
INCORPORATION_DEPTHS = {"shallow": alfam2.SHALLOW_DEPTH, "deep": alfam2.DEEP_DEPTH}
PLOT_KEY = ["inst", "file", "first.row.in.file.int"]  # `pmid` differs between database versions
WEATHER_COLUMNS = ["air.temp", "wind.2m", "rain.rate"]
CSV_OPTIONS: dict[str, Any] = {"compression": "gzip", "encoding": "latin-1", "low_memory": False}
# The quality criteria of Hafner et al. (2025).
LOSS_RANGE = (-0.2, 1.2)
REJECTED_INSTITUTES = (102, 107, 108)


def read_plots(database: Repository, study: Repository) -> pd.DataFrame:
    """Return the slurry plots that have a plausible loss and weather, each with its `group`."""
    plots = database.read_csv("data-output/04/ALFAM2_plot.csv.gz", **CSV_OPTIONS).copy()
    fitted = study.read_csv("pars/data-subsets/ALFAM2_plot_sub1.csv.gz", **CSV_OPTIONS)
    fitted = plots.merge(fitted[PLOT_KEY], validate="one_to_one")
    is_open_air = plots["meas.tech2"] == "micro met"
    groups = {
        "1 fitted by Hafner et al.": plots["pmid"].isin(fitted["pmid"]),
        "": plots["pid"].isin(fitted["pid"]),  # a second measurement on a fitted plot
        "4 held out, wind tunnels and chambers": ~is_open_air,
        "3 held out, open air, rejected institutes": plots["inst"].isin(REJECTED_INSTITUTES),
    }
    plots["group"] = np.select(list(groups.values()), list(groups), "2 held out, open air")
    plots["crop.z"] = pd.to_numeric(plots["crop.z"], errors="coerce")
    is_usable = (
        plots["app.method"].isin(METHODS)
        & plots["e.rel.final"].between(*LOSS_RANGE)
        & (plots["man.dm"] <= 100 * alfam2.MAX_SLURRY_DRY_MATTER)
        & plots[["air.temp.mn", "wind.2m.mn"]].notna().all(axis="columns")
        & (plots["group"] != "")
    )
    defaults = {"man.ph": alfam2.REFERENCE_PH, "crop.z": 0.0, "time.incorp": 0.0}
    return plots[is_usable].fillna(defaults)


def compute_daily_weather(intervals: pd.DataFrame, plot: pd.Series) -> np.ndarray:
    """Return rows of hours, temperature, wind speed and rain rate, one for each 24 h."""
    defaults = {"air.temp": plot["air.temp.mn"], "wind.2m": plot["wind.2m.mn"], "rain.rate": 0.0}
    intervals = intervals[intervals["ct"] > 0].sort_values("ct").fillna(defaults)
    times = np.append(0.0, intervals["ct"])
    edges = np.append(np.arange(0.0, times[-1], HOURS_PER_DAY), times[-1])
    integrals = (np.cumsum(intervals[name] * np.diff(times)) for name in WEATHER_COLUMNS)
    sums = [np.diff(np.interp(edges, times, np.append(0.0, integral))) for integral in integrals]
    return np.column_stack([np.diff(edges), *(total / np.diff(edges) for total in sums)])


def simulate_loss(plot: pd.Series, daily_weather: np.ndarray) -> float:
    """Return the fraction of the plot's ammonium that is emitted."""
    method, dry_matter = int(METHODS[plot["app.method"]]), plot["man.dm"] / 100
    fast = alfam2.compute_fast_fraction(method, dry_matter, plot["man.source"] == "pig")
    rates = alfam2.compute_emission_rates(method, dry_matter, plot["man.ph"])
    fast_rate, slow_rate = (compute_canopy_factor(plot["crop.z"]) * rate for rate in rates)
    slow, loss = 1 - fast, 0.0
    for day, (hours, temperature, wind_speed, rain_rate) in enumerate(daily_weather):
        if day == round(plot["time.incorp"] / HOURS_PER_DAY):
            depth = INCORPORATION_DEPTHS.get(plot["incorp"], 0.0)
            fast, slow = alfam2.incorporate_pools(fast, slow, depth)
        rate = fast_rate * alfam2.compute_weather_factor(temperature, wind_speed)
        fast, slow, emission = alfam2.advance_pools(fast, slow, rate, slow_rate, rain_rate, hours)
        loss += emission
    return loss


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data_directory", type=Path, metavar="DATA_DIRECTORY")
    directory = parser.parse_args().data_directory
    database = Repository(directory, "AU-BCE-EE/ALFAM2-data")
    plots = read_plots(database, Repository(directory, "AU-BCE-EE/Hafner-2024-ALFAM2-dev"))
    intervals = database.read_csv(
        "data-output/04/ALFAM2_interval.csv.gz",
        usecols=["pmid", "ct", *WEATHER_COLUMNS],
        **CSV_OPTIONS,
    ).groupby("pmid")
    pairs = pd.DataFrame(
        {
            "group": plot["group"],
            "method": METHODS[plot["app.method"]].label,
            "measured": plot["e.rel.final"],
            "simulated": simulate_loss(
                plot, compute_daily_weather(intervals.get_group(plot["pmid"]), plot)
            ),
        }
        for _, plot in plots.iterrows()
    )
    groups = pairs.groupby(["group", "method"])
    table = groups.mean().assign(plots=groups.size())
    table["error_percent"] = (100 * (table["simulated"] / table["measured"] - 1)).round()
    print(table.round(3).to_string())


if __name__ == "__main__":
    main()
