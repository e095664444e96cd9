"""The rotations of Sustainable Vegetable Systems, New Zealand: mineral N in 0-90 cm.

Measured by Plant & Food Research, and published with APSIM's crop model SCRUM. Each rotation has
four doses of N and two levels of irrigation, of which four combinations are simulated. Fertiliser
is broadcast, and no manure is given. The source's water limits were adjusted to measured water.

Wheat and potato are simulated. The other crops are not packaged and are prescribed: they demand the
treatment's measured shoot N, and return the residue that the source's crop description gives. The
source's adjustments to the measured soil N, fresh organic matter and extra doses, are left out.
"""

import datetime
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from sites.common import apsim
from sites.common.samplers import sample_daily, sample_nitrogen
from sites.common.site import Measurement, Quantity, Site, Table, Treatment

LEVELS = (("1", "1"), ("2", "2"), ("3", "1"), ("4", "2"))  # Of N and of irrigation.
PACKAGED_CROPS = {"SCRUM_Wheat": "winter-wheat", "SCRUM_Potatoes": "potato"}
COLUMNS = {
    "(sum(Soil.OutputNutrientLayers.NH4(1:4))+sum(Soil.OutputNutrientLayers.NO3(1:4)))": "soil_n",
    "(SCRUM.AboveGround.N*10)": "shoot_n",  # kg/ha
    "(SCRUM.AboveGround.Wt/100)": "shoot_mass",  # t/ha
}
# The fraction of the stover that is baled or cut, from the source's diary. Otherwise it is left.
STOVER_REMOVED = {"SCRUM_PakChoi": 0.8, "SCRUM_Oats": 0.9, "SCRUM_Ryegrass": 0.75}
INITIAL_SAMPLING = datetime.timedelta(7)  # Samples this soon after the start set the initial N.
ONE_DAY = datetime.timedelta(1)


def build_rotations(data_directory: Path, name: str, experiment_names: Sequence[str]) -> Site:
    """Return the site `name`, with the rotations `experiment_names` of SCRUM.apsimx."""
    (sheet,) = apsim.read_sheets(
        data_directory, "SCRUM/ObservedDataSVS.xlsx", "ObservedDataSVS"
    ).values()
    treatments, measurements = {}, []
    sample_soil = partial(sample_nitrogen, bottom=90)
    sample_shoot = partial(sample_daily, names=["shoot_n"])
    for experiment_name in experiment_names:
        experiment = apsim.read_experiment(data_directory, "SCRUM/SCRUM.apsimx", experiment_name)
        weather_file = apsim.find_node(experiment, "Weather")["FileName"]
        weather = apsim.read_weather(data_directory, f"SCRUM/{weather_file}", 2020, 2023)
        for nitrogen_level, irrigation_level in LEVELS:
            label = f"{experiment_name}_N{nitrogen_level}_Irr{irrigation_level}"
            rows = sheet[sheet.SimulationName.str.lower() == label.lower()]
            samples = rows.groupby("Clock.Today")[list(COLUMNS)].mean().rename(columns=COLUMNS)
            values = _build_values(experiment, label, nitrogen_level, irrigation_level, samples)
            treatments[label] = Treatment(values, weather)
            samples = samples.loc[values["start"] + INITIAL_SAMPLING : values["end"]]
            measurements.append(Measurement(Quantity.MINERAL_N, label, samples.soil_n, sample_soil))
            for planting in values["rotation"]:
                if planting["crop"] in PACKAGED_CROPS.values():
                    shoot_n = samples.shoot_n.loc[planting["start"] : planting["end"] - 7 * ONE_DAY]
                    measurements.append(Measurement(Quantity.SHOOT_N, label, shoot_n, sample_shoot))
    return Site(name, treatments, measurements, needs_profiles=True)


def _build_values(
    experiment: Table, label: str, nitrogen_level: str, irrigation_level: str, samples: pd.DataFrame
) -> Table:
    simulation = apsim.find_node(experiment, class_name="Simulation")
    clock, soil = (apsim.find_node(simulation, name) for name in ("Clock", "Soil"))
    start, end = (pd.Timestamp(clock[key]).date() for key in ("Start", "End"))
    doses = apsim.find_node(apsim.find_node(experiment, "_N"), nitrogen_level)
    irrigations = apsim.find_node(apsim.find_node(experiment, "_Irr"), irrigation_level)
    residue_mass, residue = apsim.build_initial_residue(simulation)
    values: Table = {
        "start": start,
        "end": end,
        "site": {"latitude": soil["Latitude"], "wind_height": 10},  # Assumption: a standard mast.
        "weather": {"co2": 415},
        "soil": apsim.build_soil(simulation) | _read_initial_nitrogen(simulation, label),
        "rotation": [],
        "crops": {},
        "materials": {"initial-residue": residue},
        "management": {
            "applications": [
                {"date": start, "material": "initial-residue", "amount": residue_mass},
                *(dose for dose in apsim.read_applications(doses) if dose["date"] >= start),
            ],
            "irrigations": [
                event for event in apsim.read_irrigations(irrigations) if event["date"] >= start
            ],
            "tillage": _read_tillage(simulation),
        },
    }
    for node in apsim.iter_nodes(simulation):
        if node["Name"].startswith("Sow") and "Parameters" in node:
            _add_crop(values, simulation, apsim.get_parameters(node), samples)
    return values


def _read_initial_nitrogen(simulation: Table, label: str) -> Table:
    parameters = apsim.get_parameters(apsim.find_node(simulation, "SetupInitialSoilN"))
    prefix = next(key for key, value in parameters.items() if value == label).removesuffix("Name")
    physical = apsim.find_node(simulation, "Physical")
    return {
        f"initial_{form}_content": apsim.build_profile(
            physical, [float(text) for text in parameters[prefix + suffix].split(",")]
        )
        for form, suffix in (("nitrate", "NO3"), ("ammonium", "NH4"))
    }


def _read_tillage(simulation: Table) -> list[Table]:
    parameters = apsim.get_parameters(apsim.find_node(simulation, "Cultivation"))
    return [
        {"date": pd.Timestamp(parameters[f"Cultivate{number}"]).date(), "depth": depth}
        for number in range(1, 11)
        if parameters[f"DoCultivation{number}"] == "True"
        and (depth := float(parameters[f"DepthIncorporate{number}"]) / 10)
    ]


def _add_crop(
    values: Table, simulation: Table, sowing: dict[str, str], samples: pd.DataFrame
) -> None:
    """Add the crop of the manager parameters `sowing` to the scenario `values`."""
    name = sowing["CropName"]
    start, end = (
        pd.to_datetime(sowing[key], format="%d/%m/%Y").date()
        for key in ("EstablishDate", "HarvestDate")
    )
    planting = {"crop": PACKAGED_CROPS.get(name, name), "start": start, "end": end}
    if name in PACKAGED_CROPS:
        values["rotation"].append(planting | {"from_sowing": True, "maturity": end})
        return
    description = apsim.find_node(simulation, name)
    shoot = samples[["shoot_mass", "shoot_n"]].loc[start:end]
    cuts = [cut for cut in _list_cuts(simulation) if start < cut.date() < end]
    shoot_n = _accumulate_cuts(shoot.shoot_n.dropna(), cuts)
    root_mass = 1000 * shoot.shoot_mass.max() / (1 / description["RootProportion"] - 1)
    root_n = root_mass * description["RootNConc"]
    stages = 2 * (pd.DatetimeIndex(shoot_n.index) - pd.Timestamp(start)).days / (end - start).days
    progress = shoot_n / shoot_n.max()
    # Assumptions: the canopy closes at half the final N, and roots deepen by 1.2 cm/d.
    cover = description["MaxCover"] * (2 * progress).clip(upper=1)
    uptake = progress * (shoot_n.max() + root_n)
    prescribed = {
        "canopy": "soil-cover",
        "soil_cover": [[0, 0], *np.column_stack([stages, cover]).tolist()],
        "n_uptake": [[0, 0], *np.column_stack([stages, uptake]).tolist()],
        "rooting": {"rate": 1.2, "max_depth": description["MaxRootDepth"] / 10},
    }
    values["rotation"].append(planting)
    values["crops"][name] = {"growth": "prescribed", "prescribed": prescribed}
    stover_mass, stover_n = _compute_stover(description, shoot.dropna().iloc[-1])
    left_fraction = 1 - STOVER_REMOVED.get(name, 0)
    mass, nitrogen = root_mass + left_fraction * stover_mass, root_n + left_fraction * stover_n
    values["materials"][f"{name}-residue"] = {"organic_matter": 1, "organic_n": nitrogen / mass}
    # Assumption: roots and stover lie in the top 15 cm from the day after the harvest.
    residue = {"date": end + ONE_DAY, "material": f"{name}-residue", "amount": mass, "depth": 15}
    values["management"]["applications"].append(residue)


def _list_cuts(simulation: Table) -> list[pd.Timestamp]:
    texts = [text for node in apsim.iter_nodes(simulation) for text in node.get("RemovalDates", [])]
    return list(pd.to_datetime(texts, format="%d/%m/%Y"))


def _accumulate_cuts(shoot_n: pd.Series, cuts: Sequence[pd.Timestamp]) -> pd.Series:
    """Return the N taken up by each date: the shoot's, plus the last sample before each cut."""
    removed = sum((shoot_n.index > cut) * shoot_n.loc[:cut].iloc[-1] for cut in cuts)
    return (shoot_n + removed).cummax()


def _compute_stover(description: Table, shoot: pd.Series) -> tuple[float, float]:
    """Return the dry mass and N of the part of `shoot` that is no product, in kg/ha."""
    product_fraction = description["HarvestIndex"]
    product_n = product_fraction * description["ProductHarvestNConc"]
    stover_n = (1 - product_fraction) * description["StoverHarvestNConc"]
    return (
        1000 * shoot.shoot_mass * (1 - product_fraction),
        shoot.shoot_n * stover_n / (stover_n + product_n),
    )
