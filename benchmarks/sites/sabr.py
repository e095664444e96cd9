"""SABR near Ames, Iowa, 2023-2024: N2O and tile drains under maize and soybean.

Measured by J. Flater and colleagues: github.com/jflater/sorghum-rye. The source does not state the
former use. Assumptions: the soil, the drains' geometry, the dose and form of N, the dates of sowing
and harvest, and the date of the dose in 2024. The drain load is therefore weak evidence.
"""

import datetime
from functools import partial
from pathlib import Path

import pandas as pd

from sites.common.repository import Repository
from sites.common.samplers import sample_nitrous_oxide, sum_years
from sites.common.site import Measurement, Quantity, Site, Table, Treatment

PLOTS_BY_MAIZE_YEAR = {2023: [1, 8, 11, 14], 2024: [4, 6, 10]}
PLOT_AREA = 120 * 160 * 0.3048**2  # m2
WEATHER_COLUMNS = {
    "day": "date",
    "highc": "max_temperature",
    "lowc": "min_temperature",
    "precipmm": "rain",
    "era5land_srad": "radiation",
}


def build_site(data_directory: Path) -> Site:
    repository = Repository(data_directory, "jflater/sorghum-rye")
    weather = repository.read_sheets("data/rain/historical_rain.xlsx", "Sheet1")["Sheet1"]
    weather = weather[list(WEATHER_COLUMNS)].rename(columns=WEATHER_COLUMNS)
    drains = repository.read_csv("data/clean_leaching.csv", index_col="date", parse_dates=True)
    gas = repository.read_csv("data/seasonal_flux_combined.csv", parse_dates=["year_month_day"])
    sum_flow = partial(sum_years, name="drainage")
    sum_load = partial(sum_years, name="drain_nitrate")
    treatments, measurements = {}, []
    for maize_year, plots in PLOTS_BY_MAIZE_YEAR.items():
        name = f"maize in {maize_year}"
        treatments[name] = Treatment(_build_values(maize_year), weather[weather.date >= "2022"])
        samples = drains.loc[drains["plot"].isin(plots), ["flow_l", "nitrate_loss_mg"]]
        totals = samples.resample("YE").sum().loc[: pd.Timestamp("2024-12-31")]
        totals /= PLOT_AREA * len(plots)
        chambers = gas[gas["plot"].isin(plots) & (gas.year_month_day < "2025")]
        by_position = chambers.groupby(["year_month_day", "RowvsInterrow"]).gnha_day.mean()
        flux = by_position.groupby(level=0).mean()
        measurements += [
            Measurement(Quantity.DRAIN_FLOW, name, totals.flow_l, sum_flow),
            Measurement(Quantity.DRAIN_NITRATE, name, totals.nitrate_loss_mg / 100, sum_load),
            Measurement(Quantity.NITROUS_OXIDE, name, flux, sample_nitrous_oxide),
        ]
    return Site("sabr", treatments, measurements)


def _build_values(maize_year: int) -> Table:
    rotation = [
        {
            "crop": "grain-maize" if year == maize_year else "soybean",
            "start": datetime.date(year, 5, 10),
            "end": datetime.date(year, 10, 10),
            "maturity": datetime.date(year, 9, 25),
            "from_sowing": True,
        }
        for year in (2022, 2023, 2024)
    ]
    dose = {"material": "urea-ammonium-nitrate", "nitrogen": 168, "depth": 10}
    horizons = [
        {"bottom": 30, "texture": "loam", "organic_carbon": 0.02},
        *({"bottom": bottom, "texture": "loam"} for bottom in (60, 100, 200)),
    ]
    stover_left = {"harvest": {"leaves_left": 1, "stems_left": 1}}
    return {
        "start": datetime.date(2022, 1, 1),
        "end": datetime.date(2024, 12, 31),
        "site": {"latitude": 42.0},
        "weather": {"co2": 420, "fill_gaps": 5},
        "soil": {"horizons": horizons, "initial_groundwater_depth": 120},
        "bottom": {"kind": "zero-flux"},
        "drains": [{"depth": 110, "spacing": 18}],
        "rotation": rotation,
        "crops": {"grain-maize": stover_left, "soybean": stover_left},
        "management": {"applications": [{"date": datetime.date(maize_year, 5, 5), **dose}]},
    }
