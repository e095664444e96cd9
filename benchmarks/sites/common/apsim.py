"""Read the validation data of APSIM (Holzworth et al. 2018)."""

import datetime
import itertools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from sites.common.repository import Repository
from sites.common.site import Table

REPOSITORY = "APSIMInitiative/ApsimX"
VALIDATION = "Tests/Validation"
FERTILISERS = {
    "UreaN": "urea",
    "NH4NO3N": "calcium-ammonium-nitrate",
    "NH4N": "ammonium-sulphate",
    "NO3N": "calcium-nitrate",
}
RESIDUE_CARBON = 0.4  # kg/kg of dry matter


def read_weather(data_directory: Path, path: str, first_year: int, last_year: int) -> pd.DataFrame:
    """Return the years `first_year` to `last_year` of the .met file at `path` in VALIDATION."""
    lines = Repository(data_directory, REPOSITORY).read_lines(f"{VALIDATION}/{path}")
    header_index = next(i for i, line in enumerate(lines) if {"maxt", "mint"} <= set(line.split()))
    header = lines[header_index].split()
    rows = [line.split()[: len(header)] for line in lines[header_index + 2 :] if line.strip()]
    table = pd.DataFrame(rows, columns=header).apply(pd.to_numeric, errors="coerce")
    table = table[table.year.between(first_year, last_year)]
    weather = pd.DataFrame(
        {
            "date": pd.to_datetime((table.year * 1000 + table.day).astype(int), format="%Y%j"),
            "radiation": table.radn,
            "min_temperature": table.mint,
            "max_temperature": table.maxt,
            "rain": table.rain,
        }
    )
    for column in table.columns.intersection(["wind", "windspeed"]):
        weather["wind_speed"] = table[column]
    if "vp" in table:
        weather["vapour_pressure"] = table.vp / 10  # hPa to kPa
    return weather.reset_index(drop=True)


def read_experiment(data_directory: Path, path: str, name: str) -> Table:
    """Return the experiment `name` of the .apsimx file at `path` in VALIDATION."""
    root = Repository(data_directory, REPOSITORY).read_json(f"{VALIDATION}/{path}")
    return find_node(root, name, "Experiment")


def read_sheets(data_directory: Path, path: str, *sheet_names: str) -> dict[str, pd.DataFrame]:
    """Return the sheets `sheet_names` of the workbook at `path` in VALIDATION, by name."""
    return Repository(data_directory, REPOSITORY).read_sheets(f"{VALIDATION}/{path}", *sheet_names)


def iter_nodes(root: Table) -> Iterator[Table]:
    """Yield `root` and its descendants, depth first."""
    yield root
    for child in root.get("Children", []):
        yield from iter_nodes(child)


def find_node(root: Table, name: str | None = None, class_name: str | None = None) -> Table:
    """Return the first node under `root` with the given `name` and `class_name`."""
    for node in iter_nodes(root):
        node_class = node["$type"].split(",")[0].rsplit(".")[-1]
        if name in (None, node["Name"]) and class_name in (None, node_class):
            return node
    raise KeyError(f"{root['Name']} has no node with name={name} and class_name={class_name}")


def get_parameters(manager: Table) -> dict[str, str]:
    """Return the parameters of a manager script, by name."""
    return {item["Key"]: item["Value"] for item in manager["Parameters"]}


def match_operations(root: Table, pattern: str) -> list[tuple[datetime.date, re.Match[str]]]:
    """Return the date and match of each enabled operation under `root` that `pattern` is in."""
    return [
        (datetime.date.fromisoformat(operation["Date"]), match)
        for node in iter_nodes(root)
        for operation in node.get("OperationsList") or node.get("Operation") or []
        if operation["Enabled"] and (match := re.search(pattern, operation["Action"]))
    ]


def read_irrigations(root: Table) -> list[Table]:
    """Return the irrigations among the operations under `root`."""
    matches = match_operations(root, r"\[Irrigation\]\.Apply\(([\d.]+)")
    return [{"date": date, "amount": float(match[1])} for date, match in matches]


def read_applications(root: Table) -> list[Table]:
    """Return the doses of mineral N among the operations under `root`."""
    pattern = rf"\[Fertiliser\]\.Apply\((?:Amount: )?([\d.]+),.*?({'|'.join(FERTILISERS)})"
    return [
        {"date": date, "material": FERTILISERS[match[2]], "nitrogen": float(match[1])}
        for date, match in match_operations(root, pattern)
    ]


def get_bottoms(node: Table) -> list[float]:
    """Return the depth of the base of each layer of `node`, in cm."""
    return [depth / 10 for depth in itertools.accumulate(node["Thickness"])]


def build_profile(node: Table, values: Sequence[float]) -> list[list[float]]:
    """Return `values`, one for each layer of `node`, as a curve by the layer's base in cm.

    As in APSIM, values beyond the last layer are ignored.
    """
    return [list(point) for point in zip(get_bottoms(node), values, strict=False)]


def build_soil(simulation: Table) -> Table:
    """Return the horizons and initial water of `simulation`, without APSIM's carbon pools."""
    physical, organic, chemical, water = (
        find_node(simulation, class_name=name)
        for name in ("Physical", "Organic", "Chemical", "Water")
    )
    bottoms = get_bottoms(physical)

    def average_layers(node: Table, key: str) -> list[float]:
        """Return the mean of `key` over each physical layer; its last value holds below."""
        indices = np.searchsorted(get_bottoms(node)[:-1], np.arange(bottoms[-1]) + 0.5)
        by_centimetre = np.array(node[key])[indices]
        return [part.mean() for part in np.split(by_centimetre, np.array(bottoms[:-1], int))]

    table = pd.DataFrame(
        {
            "bottom": bottoms,
            "wilting_point": physical["LL15"],
            "field_capacity": physical["DUL"],
            "saturated_water_content": physical["SAT"],
            "saturated_conductivity": np.array(physical["KS"]) / 10,  # mm/d to cm/d
            "bulk_density": np.array(physical["BD"]) * 1000,
            "organic_carbon": np.array(average_layers(organic, "Carbon")) / 100,
            "ph": average_layers(chemical, "PH"),
        }
    )
    table["organic_n"] = table.organic_carbon / average_layers(organic, "SoilCNRatio")
    for name, key in (("sand", "ParticleSizeSand"), ("clay", "ParticleSizeClay")):
        if physical.get(key):
            table[name] = np.array(physical[key]) / 100
    return {
        "horizons": table.to_dict("records"),
        "initial_water_content": build_profile(water, water["InitialValues"]),
    }


def build_initial_residue(simulation: Table) -> tuple[float, Table]:
    """Return the dry mass in kg/ha and the material of the initial residue of `simulation`."""
    residue = find_node(simulation, class_name="SurfaceOrganicMatter")
    material = {"organic_matter": 1, "organic_n": RESIDUE_CARBON / residue["InitialCNR"]}
    return residue["InitialResidueMass"], material
