"""SERF at Crawfordsville, Iowa, 2011-2015: tile drains, nitrate to 90 cm, N2O and yields.

Measured by the Sustainable Corn CAP (USDA-NIFA), with drain loads worked out by R. Martinez-Feria:
github.com/rmartinezferia/drainData4APSIM. One drain serves three strips, of continuous maize and of
maize and soybean in both phases. The land was arable before, and gets no manure.
Assumption: the weather of Muscatine, 40 km away, from APSIM's validation data.
"""

import datetime
import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sites.common import apsim
from sites.common.repository import Repository
from sites.common.samplers import sample_nitrogen, sample_nitrous_oxide, sample_seasons, sum_years
from sites.common.site import Measurement, Quantity, Site, Table, Treatment

SHEETS = ("Soil", "Field Operations", "Site Metadata", "Plot Identifiers", "Agronomic", "GHG")
STRIPS = {  # The crop of even years and that of odd years.
    "ROT1": ("corn", "corn"),
    "ROT4": ("soybean", "corn"),
    "ROT5": ("corn", "soybean"),
}
CROPS = {"corn": "grain-maize", "soybean": "soybean"}
MATERIALS = {
    "gas": "anhydrous-ammonia",
    "liquid": "urea-ammonium-nitrate",
    "solid": "monoammonium-phosphate",
}
YIELDS = {Quantity.MAIZE_YIELD: ("AGR17", 0.845), Quantity.SOYBEAN_YIELD: ("AGR19", 0.87)}
DRAIN = {"depth": 122, "spacing": 18.3}
SPIN_UP_YEAR, LAST_YEAR = 2010, 2015


def build_site(data_directory: Path) -> Site:
    repository = Repository(data_directory, "rmartinezferia/drainData4APSIM")
    sheets = _read_sheets(repository)
    horizons, plots = _build_horizons(sheets["Soil"]), sheets["Plot Identifiers"]
    weather_path = "System/FACTS_CornSoy/Muscatine.Dec31.2019.met"
    weather = apsim.read_weather(data_directory, weather_path, SPIN_UP_YEAR, LAST_YEAR)
    shared_values = {
        "start": datetime.date(SPIN_UP_YEAR, 1, 1),
        "end": datetime.date(LAST_YEAR, 12, 31),
        "site": {"latitude": float(sheets["Site Metadata"]["NW Lat"].iloc[0])},
        "weather": {"co2": 395},
        "soil": {"horizons": horizons, "initial_groundwater_depth": DRAIN["depth"]},
        "bottom": {"kind": "zero-flux"},
        "drains": [DRAIN],
    }
    treatments, measurements = {}, _read_drains(repository)
    for strip, crops in STRIPS.items():
        management = _build_management(sheets["Field Operations"], crops)
        treatments[strip] = Treatment(shared_values | management, weather)
        plot_ids = plots[(plots.rotation == strip) & (plots.drainage == "DWM2")].plotid
        measurements.append(_read_nitrate(sheets["Soil"], strip, plot_ids, horizons))
        yields = sheets["Agronomic"][sheets["Agronomic"].plotid.isin(plot_ids)]
        for quantity, (column, dry_fraction) in YIELDS.items():
            means = yields.groupby(_get_year_ends(yields.year))[column].mean()
            measurements.append(Measurement(quantity, strip, dry_fraction * means, sample_seasons))
    # The chambers of 2012 are not area-weighted, and are excluded. All drained plots are averaged.
    gas = sheets["GHG"].query("position == 'on_and_off_fert_band'")
    gas = gas[gas.plotid.isin(plots[plots.drainage != "DWM1"].plotid)]
    flux = gas.groupby(pd.to_datetime(gas.date)).GHG03.mean()
    measurements.append(Measurement(Quantity.NITROUS_OXIDE, "ROT1", flux, sample_nitrous_oxide))
    return Site("serf", treatments, measurements, needs_profiles=True)


def _get_year_ends(years: pd.Series) -> pd.Series:
    return pd.to_datetime(years.astype(int).astype(str) + "-12-31")


def _read_sheets(repository: Repository) -> dict[str, pd.DataFrame]:
    """Return the rows of SERF in each of SHEETS, with numeric measurements."""
    sheets = {}
    for name, sheet in repository.read_sheets("cscap_20180117192015.xlsx", *SHEETS).items():
        table = sheets[name] = sheet[sheet.uniqueid == "SERF"].copy()
        for column in table.filter(regex=r"^(SOIL|GHG|AGR)\d").columns:
            table[column] = pd.to_numeric(table[column], errors="coerce")
        if "plotid" in table:
            table["plotid"] = table.plotid.astype(str)
    return sheets


def _build_horizons(soil: pd.DataFrame) -> list[Table]:
    columns = ["SOIL01", "SOIL11", "SOIL13", "SOIL14", "SOIL26", "SOIL28"]
    horizons = [
        {
            "bottom": float(str(depth).split()[-1]),
            "bulk_density": row.SOIL01 * 1000,
            "ph": row.SOIL11,
            "organic_carbon": row.SOIL13 / 1000,
            "organic_n": row.SOIL14 / 1000,
            "sand": row.SOIL26 / 100,
            "clay": row.SOIL28 / 100,
        }
        for depth, row in soil.groupby("depth")[columns].mean().dropna().iterrows()
    ]
    # Assumption: the deepest sampled texture and density continue to an impermeable base at 200 cm.
    subsoil = {key: horizons[-1][key] for key in ("sand", "clay", "bulk_density", "ph")}
    return [*horizons, {"bottom": 100, **subsoil}, {"bottom": 200, **subsoil}]


def _build_management(operations: pd.DataFrame, crops: tuple[str, str]) -> Table:
    operations = operations[operations.croprot != ("CS" if crops[0] == crops[1] else "CC")]
    rotation, applications, tillage = [], [], []
    row: Any
    for year in range(SPIN_UP_YEAR, LAST_YEAR + 1):
        crop = crops[year % 2]
        # Assumption: the spin-up year repeats the operations of 2012.
        source_year = 2012 if year == SPIN_UP_YEAR else year
        rows = operations[(operations.cropyear == source_year) & (operations.cashcrop == crop)]
        days = (pd.to_datetime(rows.date) + pd.DateOffset(years=year - source_year)).dt.date
        first_days = days.groupby(rows.operation.str.replace("_(corn|soy)", "", regex=True)).min()
        # Assumption: 15 October where the harvest date is missing.
        harvest = first_days.get("harvest", datetime.date(year, 10, 15))
        dates = {"start": first_days["plant"], "end": harvest, "maturity": harvest}
        rotation.append({"crop": CROPS[crop], "from_sowing": True, **dates})
        for day, row in zip(days, rows.itertuples(), strict=True):
            depth = np.nan_to_num(pd.to_numeric(row.depth, errors="coerce")).item()
            if row.operation == "fertilizer_synthetic" and float(row.nitrogenelem) > 0:
                dose = {"material": MATERIALS[row.fertilizerform], "depth": depth}
                applications.append({"date": day, "nitrogen": float(row.nitrogenelem), **dose})
            elif re.match("tillage_(chisel|cultivate|disk)", row.operation):
                tillage.append({"date": day, "depth": depth or 15})  # Assumption: 15 cm.
    return {
        "rotation": rotation,
        "crops": {CROPS[crop]: {"harvest": {"leaves_left": 1, "stems_left": 1}} for crop in crops},
        "management": {"applications": applications, "tillage": tillage},
    }


def _read_drains(repository: Repository) -> list[Measurement]:
    path = "APSIMready/SERF_CC_ConvTill_MRTN_FreeDrained_Measured_drain.out"
    table = repository.read_csv(path, sep=r"\s+", skiprows=[0, 1, 2, 4])
    table = table[table.year <= LAST_YEAR]
    totals = table.groupby(_get_year_ends(table.year)).last()
    return [
        Measurement(quantity, "drain", totals[column], partial(sum_years, name=name), list(STRIPS))
        for quantity, column, name in (
            (Quantity.DRAIN_FLOW, "sum_subsurface_drain", "drainage"),
            (Quantity.DRAIN_NITRATE, "sum_subsurface_drain_no3", "drain_nitrate"),
        )
    ]


def _read_nitrate(
    soil: pd.DataFrame, strip: str, plot_ids: pd.Series, horizons: list[Table]
) -> Measurement:
    """Return the nitrate of the three sampled layers of 30 cm, as a mean over `plot_ids`."""
    soil = soil[soil.plotid.isin(plot_ids)].dropna(subset=["SOIL15", "sampledate"])
    contents = soil.groupby([pd.to_datetime(soil.sampledate), "depth"]).SOIL15.mean().unstack()
    densities = [
        next(horizon["bulk_density"] for horizon in horizons if horizon["bottom"] > depth)
        for depth in range(90)
    ]
    stock = contents.dot(np.reshape(densities, (3, 30)).sum(axis=1) / 1e4)
    sampler = partial(sample_nitrogen, bottom=90, forms=["nitrate"])
    return Measurement(Quantity.NITRATE, strip, stock, sampler)
