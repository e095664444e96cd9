"""Cranendonck, the Netherlands, 1974-1982: silage maize on sand with six doses of cattle slurry.

The nine-year means are table 6 of Groenendijk et al. (2016), where leaching is the concentration in
suction cups times a calculated flux. That report's SWAP project of field 16 gives weather, soil,
groundwater and calendar; `cranendonck-maize` in the data directory must hold it as swap.swp.

The project spreads slurry in winter and spring and loses a quarter of its ammonium, which is kept.
It states neither the method nor the former use.
Assumption: every field gets the dates of field 16, scaled to its own N.
"""

from functools import partial
from pathlib import Path

import pandas as pd

import agrofmu
from sites.common.samplers import average_seasons
from sites.common.site import DAYS_PER_YEAR, Measurement, Quantity, Site, Table, Treatment

QUANTITIES = {
    "aboveground_biomass": Quantity.BIOMASS,
    "shoot_n": Quantity.SHOOT_N,
    "nitrate_leaching": Quantity.MEAN_LEACHING,
}
TRIAL = pd.DataFrame(  # kg/ha a year
    [
        ("50 t", 318, 11358, 147, 148),
        ("100 t", 505, 12288, 165, 161),
        ("150 t", 758, 13240, 181, 243),
        ("200 t", 979, 13583, 199, 376),
        ("250 t", 1199, 13788, 198, 525),
        ("300 t", 1420, 13553, 201, 589),
    ],
    columns=["scenario", "n_in_slurry", *QUANTITIES],
)


def build_site(data_directory: Path) -> Site:
    path = data_directory / "cranendonck-maize" / "swap.swp"
    if not path.is_file():
        raise FileNotFoundError(f"{path} must be the SWAP project of Groenendijk et al. (2016)")
    project = agrofmu.load(path)
    yearly_sums = compute_yearly_sums(project)
    treatments, measurements = {}, []
    for _, row in TRIAL.iterrows():
        dose = {"management.dose_factor": row.n_in_slurry / yearly_sums.n_applied}
        values = select_default_models(project, "maize", yearly_sums.n_deposition) | dose
        treatments[row.scenario] = Treatment(values, project=path)
        for name, quantity in QUANTITIES.items():
            measured = pd.Series([row[name]], pd.to_datetime(["1982-12-31"]))
            sampler = partial(average_seasons, name=name)
            measurements.append(Measurement(quantity, row.scenario, measured, sampler))
    return Site("cranendonck", treatments, measurements)


def compute_yearly_sums(project: agrofmu.Scenario) -> pd.Series:
    """Return the mean yearly `n_applied` and `n_deposition` of `project`, in kg/ha."""
    daily = agrofmu.run(project, in_process=True).daily
    return daily[["n_applied", "n_deposition"]].mean() * DAYS_PER_YEAR


def select_default_models(project: agrofmu.Scenario, crop: str, deposition: float) -> Table:
    """Return the values that keep only the site of `project`, with `deposition` in kg N/ha/year."""
    return {
        "format_version": 2,
        "rotation": [planting | {"crop": crop} for planting in project["rotation"]],
        "crops": {},
        "hydrology": {},
        "nitrogen": {},
        "fertility.deposition": deposition,
    }
