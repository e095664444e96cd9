"""V140 at Müncheberg, Germany, 1963-2024: carbon in the topsoil of a sandy arable rotation.

Measured by ZALF and its predecessors, and published for MONICA's tests:
github.com/zalf-rpm/muencheberg_v140. Four of six treatments are simulated, each the mean of eight
plots. As in the source, the content in 0-25 cm holds for 4,500 t/ha of soil, or 0-30 cm. Manure and
straw are ploughed in. The source does not state the former use.

Assumptions: wheat stands for rye, spring rapeseed for linseed, and soybean for peas. Straw and beet
tops are removed. The textures are recalled values for the source's classes Su2 and Sl4.
"""

import datetime
from functools import partial
from pathlib import Path

import pandas as pd

from sites.common.repository import Repository
from sites.common.samplers import sample_carbon, sample_seasons
from sites.common.site import Measurement, Quantity, Site, Table, Treatment

START, END = datetime.date(1963, 1, 1), datetime.date(2024, 12, 31)
TREATMENTS = {
    10: ("nothing", "crop_ref"),
    15: ("mineral N", "crop_15"),
    35: ("mineral N and manure", "crop_35"),
    45: ("mineral N and straw", "crop_45"),
}
CROPS = {
    "SM": "maize",
    "WR": "winter-wheat",
    "WW": "winter-wheat",
    "SW": "spring-wheat",
    "SG": "barley",
    "K": "potato",
    "ZR": "sugar-beet",
    "OEL": "spring-rapeseed",
    "ERB": "soybean",
}
MATERIALS = {"AN": "ammonium-nitrate", "CAM": "cattle-manure", "WS": "straw"}
STRAW = {"organic_matter": 0.8, "organic_n": 0.006}  # Assumption, for 85 % dry matter.
COMPARED_CROPS = ["winter wheat", "spring barley", "potato", "sugar beet"]
# MONICA 3.7.4 on the single plots of all treatments: github.com/zalf-rpm/monica_validation.
MONICA_ERRORS = {Quantity.CARBON: 56}
TOPSOIL_MASS = 4500  # t/ha
WEATHER_COLUMNS = {"globrad": "radiation", "precip": "rain", "relhumid": "relative_humidity"}


def build_site(data_directory: Path) -> Site:
    repository = Repository(data_directory, "zalf-rpm/muencheberg_v140")
    weather = repository.read_csv("climate_MUE.csv", skiprows=[1]).rename(columns=WEATHER_COLUMNS)
    weather["date"] = pd.to_datetime(weather.pop("DE-date"), format="%d.%m.%Y")
    weather = weather.drop(columns=["tavg", "Julian-day"])
    carbon = repository.read_csv("soil_corg_measured.csv", parse_dates=["sampling_date"])
    yields = repository.read_csv("yield_measured.csv")
    yields = yields[yields.crop.isin(COMPARED_CROPS) & yields.note.isna()]  # Notes mark irrigation.
    treatments, measurements = {}, []
    for code, (name, crop_file) in TREATMENTS.items():
        samples = carbon[carbon.treatment == code]
        initial_carbon = _read_initial_carbon(repository, samples.plot_no.drop_duplicates())
        rotation = repository.read_json(f"crop_files/{crop_file}.json")["cropRotation"]
        values = _build_values(initial_carbon) | _build_management(rotation)
        treatments[name] = Treatment(values, weather)
        # The first date of each campaign is taken, since those of 2012 run on over a year.
        campaigns = samples.groupby("year").agg({"sampling_date": "min", "obs_corg_%": "mean"})
        stock = campaigns.set_index("sampling_date")["obs_corg_%"] / 100 * TOPSOIL_MASS
        sampler = partial(sample_carbon, initial_stock=initial_carbon * TOPSOIL_MASS)
        means = yields[yields.treatment == code].groupby("year").yield_dm_kg_ha.mean()
        means.index = pd.to_datetime(means.index.astype(str) + "-07-01")
        measurements += [
            Measurement(Quantity.CARBON, name, stock, sampler),
            Measurement(Quantity.YIELD, name, means, sample_seasons),
        ]
    return Site(
        "muencheberg", treatments, measurements, peer_name="MONICA", peer_errors=MONICA_ERRORS
    )


def _read_initial_carbon(repository: Repository, plot_numbers: pd.Series) -> float:
    """Return the mean carbon content of the topsoil of `plot_numbers` in 1963, in kg/kg."""
    files = [repository.read_json(f"site_files/site_{n - 12000}.json") for n in plot_numbers]
    layers = [file["SiteParameters"]["SoilProfileParameters"][0] for file in files]
    return float(sum(layer["SoilOrganicCarbon"][0] for layer in layers)) / len(layers) / 100


def _build_values(initial_carbon: float) -> Table:
    sand, loamy_sand = {"sand": 0.78, "clay": 0.04}, {"sand": 0.6, "clay": 0.145}
    horizons = [
        {"bottom": bottom, "organic_carbon": carbon, "organic_n": carbon / 11, **texture}
        for bottom, carbon, texture in (
            (30, initial_carbon, sand | {"bulk_density": TOPSOIL_MASS / 3}),
            (50, 0.0024, sand),
            (80, 0.0005, loamy_sand),
            (200, 0.0005, sand),
        )
    ]
    return {
        "start": START,
        "end": END,
        "site": {"latitude": 52.52, "wind_height": 2.5},
        "soil": {"horizons": horizons},
        "materials": {"straw": STRAW},
        "crops": {
            name: {"harvest": {"leaves_left": left, "stems_left": left}}
            for name, left in (("sugar-beet", 0.1), ("soybean", 0.5))
        },
    }


def _build_management(crop_rotation: list[Table]) -> Table:
    """Return the scenario's tables for MONICA's `crop_rotation`."""
    rotation, applications, tillage = [], [], []
    for step in (step for season in crop_rotation for step in season["worksteps"]):
        date = datetime.date.fromisoformat(step["date"])
        match step["type"]:
            case "Sowing":
                rotation.append(
                    {"crop": CROPS[step["crop"][2]], "start": date, "from_sowing": True}
                )
            case "Harvest":
                rotation[-1]["end"] = date
                if rotation[-1]["crop"] == "soybean":  # It must ripen as early as the peas.
                    rotation[-1]["maturity"] = date
            case "Tillage":
                tillage.append({"date": date, "depth": 100 * step["depth"][0]})
            case "MineralFertilization":
                material = MATERIALS[step["partition"][2]]
                applications.append(
                    {"date": date, "material": material, "nitrogen": step["amount"][0]}
                )
            case "OrganicFertilization":  # Assumption: worked in to 20 cm.
                dose = {"material": MATERIALS[step["parameters"][2]], "amount": step["amount"][0]}
                applications.append({"date": date, "depth": 20, **dose})
    return {"rotation": rotation, "management": {"applications": applications, "tillage": tillage}}
