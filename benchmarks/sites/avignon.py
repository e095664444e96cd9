"""Avignon, France: evapotranspiration of durum wheat by eddy covariance, in four seasons.

Measured at INRAE's flux site, and compiled for AgMIP's wheat evapotranspiration study:
github.com/zalf-rpm/amei_exercises. The field is arable, and gets no manure.
Assumption: winter wheat stands for durum wheat.
"""

import datetime
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from sites.common.repository import Repository
from sites.common.samplers import sample_daily
from sites.common.site import Measurement, Quantity, Site, Table, Treatment

WORKBOOK = "evapotranspiration/AgMIP_Wheat_Avignon_full_vPublish.xlsx"
SEASON_SHEETS = ("Obs_summary", "Fertilization", "Irrigations", "Init_conditions_soil_layers")
WEATHER_COLUMNS = {
    "W_DATE": "date",
    "SRAD": "radiation",
    "TMAX": "max_temperature",
    "TMIN": "min_temperature",
    "RAIN": "rain",
    "TDEW": "dew_point",
    "WIND": "wind_speed",
}


def build_site(data_directory: Path) -> Site:
    sheets = Repository(data_directory, "zalf-rpm/amei_exercises").read_sheets(
        WORKBOOK, "Soil_layers", "Plantings", "Weather_daily", "ET_daily", *SEASON_SHEETS
    )
    weather = sheets["Weather_daily"][list(WEATHER_COLUMNS)].rename(columns=WEATHER_COLUMNS)
    weather["wind_speed"] /= 86.4  # km/d to m/s
    horizons = [_build_horizon(row) for _, row in sheets["Soil_layers"].iterrows()]
    sampler = partial(sample_daily, names=["interception", "evaporation", "transpiration"])
    treatments, measurements = {}, []
    for _, planting in sheets["Plantings"].iterrows():
        number, name = planting.EXPTRNO, f"sown in {planting.PDATE.year}"
        tables = {sheet: sheets[sheet][number == sheets[sheet].EXPTRNO] for sheet in SEASON_SHEETS}
        values = _build_values(planting.PDATE.date(), tables, horizons)
        treatments[name] = Treatment(values, weather)
        daily = sheets["ET_daily"][number == sheets["ET_daily"].TRNO].set_index("DATE").ETDAILY_90
        measured = daily.loc[values["start"] : values["end"]]
        measurements.append(Measurement(Quantity.EVAPOTRANSPIRATION, name, measured, sampler))
    return Site("avignon", treatments, measurements)


def _build_horizon(layer: pd.Series) -> Table:
    return {
        "bottom": layer.SLLB,
        "wilting_point": layer.SLLL,
        "field_capacity": layer.SLDUL,
        # Assumption: the porosity, which the source's SLSAT exceeds.
        "saturated_water_content": 1 - layer.SLBDM / 2.65,
        "bulk_density": layer.SLBDM * 1000,
        "clay": layer.SLCLY / 100,
        "sand": layer.SLSND / 100,
        "organic_carbon": layer.SLOC / 100,
    }


def _build_values(start: datetime.date, tables: dict[str, Any], horizons: list[Table]) -> Table:
    maturity = tables["Obs_summary"].MDAT.iloc[0]
    # Assumption: 30 June where no maturity was observed.
    end = datetime.date(start.year + 1, 6, 30) if pd.isna(maturity) else maturity.date()
    dates = {"start": start, "end": end}
    initial_water = tables["Init_conditions_soil_layers"][["ICBL", "ICH2O"]].dropna()
    applications = [
        {"date": row.FEDATE.date(), "material": "ammonium-nitrate", "nitrogen": row.FEAMN}
        for row in tables["Fertilization"].query("FEAMN > 0").itertuples()
    ]
    irrigations = [
        {"date": row.IDATE.date(), "amount": row.IRVAL}
        for row in tables["Irrigations"].itertuples()
    ]
    return dates | {
        "site": {"latitude": 43.92, "altitude": 32},
        "weather": {"fill_gaps": 10},
        "soil": {"horizons": horizons, "initial_water_content": initial_water.to_numpy().tolist()},
        "rotation": [{"crop": "winter-wheat", "maturity": end, "from_sowing": True, **dates}],
        "management": {"applications": applications, "irrigations": irrigations},
    }
