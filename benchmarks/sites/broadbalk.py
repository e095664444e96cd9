"""Broadbalk at Rothamsted, England, 1966-2010: carbon in 0-23 cm under continuous wheat.

Carbon, yields and dates are from Rothamsted Research (2021, 2023), and monthly temperature and rain
from Perryman, Hall and Scott (2024) and Perryman and Scott (2025), all CC BY 4.0. They are read as
github.com/JaisonMave/broadbalk-rothc tabulates them. Its RothC starts in 1881, with carbon inputs
from the measured yields; its change since 1966 is compared.

Former use: since 1843, plot 3 has had nothing, plot 8 mineral N, and plot 2.2 35 t/ha of farmyard
manure a year, which is ploughed in. Straw is removed. The calendar and yields are of section 9.
Weeds and disease are not simulated, so that yields and carbon inputs come out too high.
Daily weather is DSSAT's ROR1 (Rothamsted), shifted and scaled to the monthly values.
Assumption: from 2000 on, where that record ends, the daily pattern of 20 years before.
"""

import datetime
from functools import partial
from pathlib import Path

import pandas as pd

from sites.common import dssat
from sites.common.repository import Repository
from sites.common.samplers import sample_carbon, sample_seasons
from sites.common.site import Measurement, Quantity, Site, Table, Treatment

FIRST_YEAR, LAST_YEAR = 1966, 2010
SAMPLING_DAY = "09-30"  # Assumption: between harvest and sowing.
PLOTS = {3.0: "nothing", 8.0: "144 kg N/ha", 2.2: "35 t/ha of manure"}
FORMER_USES = {3.0: "depleted", 8.0: "arable", 2.2: "manured"}
# 35 t hold 3 t of carbon, as in the source. Assumption: the N and age of packaged cattle manure.
MANURE = {"organic_matter": 0.19, "organic_n": 0.0276, "ammonium": 0.0012, "apparent_age": 2.45}
PLOUGH_DEPTH = 23  # cm
GRAIN_DRY_FRACTION = 0.85


def build_site(data_directory: Path) -> Site:
    repository = Repository(data_directory, "JaisonMave/broadbalk-rothc")
    weather = _build_weather(data_directory, repository)
    carbon = _read_by_year(
        repository, "soc_observations_development", "sealed/holdout_observations"
    )
    rothc = _read_by_year(
        repository, "pre_holdout_comparison_descriptive", "holdout_comparison_primary"
    )
    records = repository.read_csv(
        "outputs/crop_records.csv", parse_dates=["sow_date", "harvest_date", "fym_date"]
    ).query(f"lineage == 'L5' and harvest_year > {FIRST_YEAR}")
    treatments, measurements = {}, []
    for plot, name in PLOTS.items():
        samples, seasons = carbon[carbon["plot"] == plot], records[records["plot"] == plot]
        stock, peer = samples.soc_Mg_C_ha, rothc[rothc["plot"] == plot].simulated_Mg_C_ha
        treatments[name] = Treatment(_build_values(plot, samples.iloc[0], seasons), weather)
        sampler = partial(sample_carbon, initial_stock=stock.iloc[0])
        peer = peer - peer.iloc[0] + stock.iloc[0]
        grain = seasons.query("cropping == 'wheat'").set_index("harvest_date").grain
        measurements += [
            Measurement(Quantity.CARBON, name, stock, sampler, peer=peer),
            Measurement(Quantity.YIELD, name, 1000 * GRAIN_DRY_FRACTION * grain, sample_seasons),
        ]
    return Site("broadbalk", treatments, measurements, peer_name="RothC")


def _read_by_year(repository: Repository, *names: str) -> pd.DataFrame:
    table = pd.concat(repository.read_csv(f"outputs/{name}.csv") for name in names)
    table = table[table.year >= FIRST_YEAR]
    return table.set_index(pd.to_datetime(table.year.astype(str) + f"-{SAMPLING_DAY}")).sort_index()


def _build_weather(data_directory: Path, repository: Repository) -> pd.DataFrame:
    source_years = [year if year < 2000 else year - 20 for year in range(FIRST_YEAR, LAST_YEAR + 1)]
    daily = pd.concat(
        dssat.read_dated_table(data_directory, f"Weather/ROR1{year % 100}01.WTH")
        for year in source_years
    )
    dates = pd.date_range(f"{FIRST_YEAR}-01-01", f"{LAST_YEAR}-12-31", name="date")
    daily = daily.set_axis(dates)
    monthly = daily.groupby([dates.year, dates.month])
    drivers = repository.read_csv("outputs/monthly_drivers_primary.csv")
    measured = drivers.groupby(["year", "month"])[["tmp_C", "rain_mm"]].first()
    measured = measured.reindex(pd.MultiIndex.from_arrays([dates.year, dates.month])).set_axis(
        dates
    )
    shift = measured.tmp_C - (monthly.TMIN.transform("mean") + monthly.TMAX.transform("mean")) / 2
    weather = {
        "radiation": daily.SRAD,
        "min_temperature": daily.TMIN + shift,
        "max_temperature": daily.TMAX + shift,
        "rain": daily.RAIN * measured.rain_mm / monthly.RAIN.transform("sum"),
    }
    return pd.DataFrame(weather).reset_index()


def _build_values(plot: float, first_sample: pd.Series, seasons: pd.DataFrame) -> Table:
    wheat = seasons[seasons.cropping == "wheat"]
    rotation = [
        {"crop": "winter-wheat", "start": start.date(), "end": end.date(), "from_sowing": True}
        for start, end in zip(wheat.sow_date, wheat.harvest_date, strict=True)
    ]
    # Assumption: the plough follows a day after the manure, or comes a week before sowing.
    manure_dates = seasons.fym_date[seasons.fym_t > 0]
    plough_dates = (manure_dates + pd.Timedelta(days=1)).combine_first(
        wheat.sow_date - pd.Timedelta(days=7)
    )
    applications = [
        {"date": date.date(), "material": "farmyard-manure", "amount": 35_000}
        for date in manure_dates
    ]
    if plot == 8:  # Assumption: ammonium nitrate in mid-April.
        dose = {"material": "ammonium-nitrate", "nitrogen": 144}
        applications = [{"date": datetime.date(year, 4, 15), **dose} for year in wheat.harvest_year]
    soil_mass = first_sample.soc_Mg_C_ha / first_sample.pct_soc * 100  # t/ha
    topsoil = {
        "bottom": PLOUGH_DEPTH,
        "clay": 0.234,
        "organic_carbon": first_sample.pct_soc / 100,
        "bulk_density": 10 * soil_mass / PLOUGH_DEPTH,
    }
    # Assumption: the sand, the pH of this limed soil, and the subsoil are recalled.
    topsoil |= {"sand": 0.25, "ph": 7.5}
    subsoil = {"bottom": 150, "sand": 0.15, "clay": 0.4, "organic_carbon": 0.005}
    tillage = [{"date": date.date(), "depth": PLOUGH_DEPTH} for date in plough_dates]
    return {
        "start": datetime.date.fromisoformat(f"{FIRST_YEAR}-{SAMPLING_DAY}"),
        "end": datetime.date.fromisoformat(f"{LAST_YEAR}-{SAMPLING_DAY}"),
        "site": {"latitude": 51.81, "altitude": 128},
        "soil": {"horizons": [topsoil, subsoil]},
        "fertility": {"former_use": FORMER_USES[plot]},
        "materials": {"farmyard-manure": MANURE},
        "rotation": rotation,
        "management": {"applications": applications, "tillage": tillage},
    }
