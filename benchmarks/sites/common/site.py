"""A site's scenarios and measurements, and their comparison with simulations."""

import tempfile
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import agrofmu

Table = dict[str, Any]
Sampler = Callable[[agrofmu.Result, pd.DatetimeIndex], pd.Series]
"""Returns the simulated value for each date of measurement, or NaN if it is not simulated."""

DAYS_PER_YEAR = 365.25
VALUE_COLUMNS = ["measured", "simulated", "peer"]


class Quantity(StrEnum):
    """What is compared. Those from TOTAL_LEACHING on are derived, once for each treatment."""

    MINERAL_N = "soil mineral N (kg/ha)"
    NITRATE = "soil nitrate (kg N/ha)"
    WATER_CONTENT = "soil water (%)"
    EVAPOTRANSPIRATION = "evapotranspiration (mm/d)"
    PERCOLATION = "percolation by period (mm)"
    LEACHING = "N leached by period (kg/ha)"
    MEAN_LEACHING = "N leached, mean (kg/ha/year)"
    DRAIN_FLOW = "drain flow by year (mm)"
    DRAIN_NITRATE = "drain nitrate by year (kg N/ha)"
    NITROUS_OXIDE = "N2O flux (g N/ha/d)"
    CARBON = "topsoil carbon (t/ha)"
    YIELD = "dry yield (kg/ha)"
    MAIZE_YIELD = "dry maize grain (kg/ha)"
    SOYBEAN_YIELD = "dry soybean grain (kg/ha)"
    BIOMASS = "dry shoot (kg/ha)"
    SHOOT_N = "shoot N (kg/ha)"
    TOTAL_LEACHING = "N leached, total (kg/ha)"
    TOTAL_PERCOLATION = "percolation, total (mm)"
    TOTAL_DRAIN_NITRATE = "drain nitrate, total (kg N/ha)"
    DRAIN_CONCENTRATION = "drain nitrate, mean (mg N/L)"
    TOTAL_NITROUS_OXIDE = "N2O, sum of sampled days (g N/ha)"
    CARBON_CHANGE = "carbon change (t/ha/year)"


TOTALS = {
    Quantity.LEACHING: Quantity.TOTAL_LEACHING,
    Quantity.PERCOLATION: Quantity.TOTAL_PERCOLATION,
    Quantity.DRAIN_NITRATE: Quantity.TOTAL_DRAIN_NITRATE,
    Quantity.NITROUS_OXIDE: Quantity.TOTAL_NITROUS_OXIDE,
}


@dataclass(frozen=True)
class Treatment:
    """The arguments of `agrofmu.load`. Without a `project`, `values` is the whole scenario."""

    values: Table
    weather: pd.DataFrame | None = None
    project: Path | None = None

    def load_scenario(self) -> agrofmu.Scenario:
        if self.project:
            return agrofmu.load(self.project).with_values(self.values)
        with tempfile.TemporaryDirectory() as directory:
            empty_file = Path(directory, "scenario.toml")
            empty_file.touch()
            return agrofmu.load(empty_file, values=self.values, weather=self.weather)


@dataclass(frozen=True)
class Measurement:
    """The values of one quantity in one treatment, by date.

    Attributes:
        treatment: The name of a treatment, or a label for the mean of `averaged_treatments`.
        peer: The values that the site's peer model simulated, by date.
    """

    quantity: Quantity
    treatment: str
    measured: pd.Series
    sampler: Sampler
    averaged_treatments: Sequence[str] = ()
    peer: pd.Series | None = None


@dataclass
class Site:
    """The treatments and measurements of a site. It is picklable.

    Attributes:
        needs_profiles: Whether a sampler reads a soil profile; otherwise none is recorded.
        peer_name: The model behind `Measurement.peer` and `peer_errors`.
        peer_errors: Its relative RMSE in %, where its simulated values are not in the source.
    """

    name: str
    treatments: dict[str, Treatment]
    measurements: list[Measurement]
    needs_profiles: bool = False
    peer_name: str = ""
    peer_errors: Mapping[Quantity, float] = field(default_factory=dict)

    @cached_property
    def scenarios(self) -> dict[str, agrofmu.Scenario]:
        """The scenario of each treatment, with the default models."""
        with warnings.catch_warnings(action="ignore"):
            return {name: item.load_scenario() for name, item in self.treatments.items()}


def run_site(
    site: Site, use: Mapping[str, str] | None = None, values: Mapping[str, Any] | None = None
) -> dict[str, agrofmu.Result]:
    """Return the result of each treatment. The arguments are those of `compare_site`."""
    changes = {
        **({} if site.needs_profiles else {"results.profiles": []}),
        **{f"use.{role}": name for role, name in (use or {}).items()},
        **(values or {}),
    }
    with warnings.catch_warnings(action="ignore"):
        return {
            name: agrofmu.run(scenario.with_values(changes), in_process=True)
            for name, scenario in site.scenarios.items()
        }


def compare_site(
    site: Site, use: Mapping[str, str] | None = None, values: Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """Simulate a site, and return a row for each measured or derived value.

    The columns are site, treatment, quantity, date, measured, simulated and peer. A sum has the
    last date of its period. `simulated` is NaN where the models lack the output.

    Args:
        site: The site, from `load_site`.
        use: The implementation of each role that is not the default.
        values: Scenario values by dotted key, set in every treatment.
    """
    results = run_site(site, use, values)
    pairs = pd.concat(_pair_values(item, results) for item in site.measurements)
    pairs = pd.concat([pairs, pd.DataFrame(_derive_pairs(pairs))], ignore_index=True)
    pairs.insert(0, "site", site.name)
    return pairs


def _pair_values(measurement: Measurement, results: Mapping[str, agrofmu.Result]) -> pd.DataFrame:
    measured = measurement.measured.dropna()
    dates = pd.DatetimeIndex(measured.index)
    names = measurement.averaged_treatments or [measurement.treatment]
    simulated = np.mean([measurement.sampler(results[name], dates) for name in names], axis=0)
    peer = np.nan if measurement.peer is None else measurement.peer.reindex(dates).to_numpy()
    return pd.DataFrame(
        {
            "treatment": measurement.treatment,
            "quantity": measurement.quantity.value,
            "date": dates,
            "measured": measured.to_numpy(float),
            "simulated": simulated,
            "peer": peer,
        }
    )


def _derive_pairs(pairs: pd.DataFrame) -> list[Table]:
    """Return the totals, flow-weighted concentration and carbon trend of each treatment."""
    rows = []
    for (treatment, quantity), group in pairs.groupby(["treatment", "quantity"], sort=False):
        values, derived = group[VALUE_COLUMNS], {}
        if quantity in TOTALS:
            derived[TOTALS[Quantity(str(quantity))]] = values.sum(skipna=False)
        if quantity == Quantity.DRAIN_NITRATE:
            flow = pairs[(pairs.treatment == treatment) & (pairs.quantity == Quantity.DRAIN_FLOW)]
            total_flow = flow[VALUE_COLUMNS].sum(skipna=False)
            derived[Quantity.DRAIN_CONCENTRATION] = 100 * values.sum(skipna=False) / total_flow
        if quantity == Quantity.CARBON:  # The least-squares slope, since single samples are noisy.
            years = (group.date - group.date.mean()).dt.days / DAYS_PER_YEAR
            years -= years.mean()
            derived[Quantity.CARBON_CHANGE] = years @ values / (years @ years)
        rows += [
            {"treatment": treatment, "quantity": name.value, "date": group.date.max(), **row}
            for name, row in derived.items()
        ]
    return rows
