"""Lincoln, New Zealand, 2016-2018: mineral N in 0-90 cm under fodder beet and oats.

Measured by Plant & Food Research under a rain shelter, with three doses of urea and with or without
irrigation, and published as APSIM's LincolnRotation2017. The former use is arable: oats. All crop
residues are removed. Assumption: sugar beet stands for fodder beet, and barley for oats.
"""

import datetime
import itertools
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from sites.common import apsim
from sites.common.repository import Repository
from sites.common.samplers import sample_nitrogen
from sites.common.site import Measurement, Quantity, Site, Table, Treatment

DIRECTORY = "System/LincolnRotation2017"
START, END = datetime.date(2016, 10, 10), datetime.date(2018, 1, 15)
SAMPLED_BOTTOMS = np.array([15, 30, 60, 90, 120, 150])  # cm
# The events that the source holds in scripts: urea for irrigated oats in kg N/ha, and water in mm.
OAT_DOSES = {"0": 40, "50": 85, "300": 270}
REWETTING = {"2017-05-25": 50, "2017-05-26": 50}
EXTRA_IRRIGATIONS: dict[tuple[str, str], dict[str, float]] = {
    ("0", "Nil"): {**REWETTING, "2017-05-30": 30.3},
    ("50", "Nil"): {**REWETTING, "2017-05-30": 51, "2017-12-13": 50},
    ("300", "Nil"): {**REWETTING, "2017-05-29": 64, "2017-12-13": 50},
    ("300", "Full"): {"2017-02-01": 40, "2017-03-01": 32.6, "2017-12-13": 50},
}
OAT_SOWING, OAT_HARVEST = datetime.date(2017, 7, 5), datetime.date(2018, 1, 5)
ROTATION = [
    {"crop": "sugar-beet", "start": datetime.date(2016, 10, 27), "end": datetime.date(2017, 5, 17)},
    {
        "crop": "barley",
        "start": datetime.date(2017, 7, 24),
        "end": OAT_HARVEST,
        "maturity": OAT_HARVEST,
    },
]


def build_site(data_directory: Path) -> Site:
    path = f"{DIRECTORY}/RainshelterRotationSim.apsimx"
    experiment = apsim.read_experiment(data_directory, path, "RS_Rotation")
    simulation = apsim.find_node(experiment, class_name="Simulation")
    weather = _read_sheltered_weather(data_directory, simulation)
    observed = Repository(data_directory, apsim.REPOSITORY).read_csv(
        f"{apsim.VALIDATION}/{DIRECTORY}/OBS.txt",
        sep="\t",
        skiprows=[1],
        na_values="*",
        parse_dates=["Clock.Today"],
    )
    sampler = partial(sample_nitrogen, bottom=90)
    treatments, measurements = {}, []
    for dose, irrigation in itertools.product(OAT_DOSES, ("Nil", "Full")):
        name = f"Nit{dose}Irr{irrigation}"
        rows = observed[observed.SimulationName == f"RS_Rotation{name}"]
        layers = rows.groupby("Clock.Today").first().filter(regex=r"MineralN\(|kgha\(").dropna()
        values = _build_values(experiment, dose, irrigation)
        values["soil"] |= _convert_initial_nitrogen(layers.iloc[0], values["soil"]["horizons"])
        treatments[name] = Treatment(values, weather)
        stock = layers.filter(regex=r"MineralN\([1-4]\)").sum(axis=1).iloc[1:]
        measurements.append(Measurement(Quantity.MINERAL_N, name, stock, sampler))
    return Site("lincoln_rain_shelter", treatments, measurements, needs_profiles=True)


def _read_sheltered_weather(data_directory: Path, simulation: Table) -> pd.DataFrame:
    weather = apsim.read_weather(data_directory, f"{DIRECTORY}/lincoln.met", 2016, 2018)
    shelter = apsim.get_parameters(apsim.find_node(simulation, "ClimateControl"))
    other_dates = pd.to_datetime(shelter["OtherDateString"].split(), format="%d/%m/%Y")
    is_sheltered = weather.date.between(shelter["StartDate"], shelter["EndDate"])
    return weather.assign(rain=weather.rain.mask(is_sheltered | weather.date.isin(other_dates), 0))


def _build_values(experiment: Table, dose: str, irrigation: str) -> Table:
    simulation = apsim.find_node(experiment, class_name="Simulation")
    residue_mass, residue = apsim.build_initial_residue(simulation)
    applications = [
        {"date": START, "material": "oat-stubble", "amount": residue_mass, "depth": 20},
        *apsim.read_applications(apsim.find_node(apsim.find_node(experiment, "Nit"), dose)),
    ]
    if irrigation == "Full":
        applications.append({"date": OAT_SOWING, "material": "urea", "nitrogen": OAT_DOSES[dose]})
    irrigations = [
        *(event for event in apsim.read_irrigations(simulation) if event["date"] >= START),
        *apsim.read_irrigations(apsim.find_node(apsim.find_node(experiment, "Irr"), irrigation)),
        *(
            {"date": datetime.date.fromisoformat(date), "amount": amount}
            for date, amount in EXTRA_IRRIGATIONS.get((dose, irrigation), {}).items()
        ),
    ]
    # Assumption: the harrow and the tine cultivator reach 10 cm.
    tillage_dates = (datetime.date(2016, 10, 17), datetime.date(2017, 6, 22))
    tillage = [{"date": date, "depth": 10} for date in tillage_dates]
    return {
        "start": START,
        "end": END,
        "site": {"latitude": -43.63, "wind_height": 10},  # Assumption: a standard mast.
        "weather": {"co2": 405, "fill_gaps": 16},
        "soil": apsim.build_soil(simulation),
        "rotation": ROTATION,
        "crops": {"sugar-beet": {"harvest": {"leaves_left": 0.05, "stems_left": 0}}},
        "materials": {"oat-stubble": residue},
        "management": {
            "applications": applications,
            "irrigations": irrigations,
            "tillage": tillage,
        },
    }


def _convert_initial_nitrogen(sample: pd.Series, horizons: list[Table]) -> Table:
    """Return the kg N/ha in the layers of `sample` as initial contents in mg/kg."""
    thicknesses = np.diff(SAMPLED_BOTTOMS, prepend=0)
    horizon_bottoms = [horizon["bottom"] for horizon in horizons]
    indices = np.searchsorted(horizon_bottoms, SAMPLED_BOTTOMS - thicknesses / 2)
    masses = thicknesses * [horizons[index]["bulk_density"] for index in indices] / 1e4
    return {
        f"initial_{form}_content": np.column_stack(
            [SAMPLED_BOTTOMS, sample.filter(like=f"{solute}.kgha") / masses]
        ).tolist()
        for form, solute in (("nitrate", "NO3"), ("ammonium", "NH4"))
    }
