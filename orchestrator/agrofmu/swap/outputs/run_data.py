"""The data of the output files: a run's values under SWAP's names."""

import datetime
from importlib import metadata

import numpy as np

from agrofmu.results.days import get_dates
from agrofmu.results.tables import RunTables
from agrofmu.swap.outputs.crop import CropDays
from agrofmu.swap.outputs.request import Indices, Request
from agrofmu.swap.outputs.salt import SaltDays
from agrofmu.swap.outputs.variables import GROUPS, VARIABLES
from agrofmu.swap.outputs.water import WaterDays
from agrofmu_components.contract import FloatArray

_SOLUTE_VARIABLES = ("CONC", "CONCADS", "SOLUTEFLUX", *GROUPS["SOLBAL"])


class RunData:
    """A run's variables. One that is not simulated is NaN, and its name is added to `missing`."""

    def __init__(self, result: RunTables, request: Request) -> None:
        self.result, self.request, self.grid = result, request, result.scenario.field.grid
        self.water, self.crop = WaterDays(result), CropDays(result)
        self.salt = SaltDays(result, self.water)
        self.dates = get_dates(result.recording)
        management = result.scenario.field.management
        self.is_irrigated = bool(management.irrigations or management.irrigation_rules)
        self.missing: dict[str, None] = {}

    def get_daily(self, name: str) -> FloatArray:
        """Return the value of a variable on each day."""
        for values_by_name in (self.water.values, self.salt.values):
            if name in values_by_name:
                return values_by_name[name][1:]
        values = self.crop.get(name)
        return self._fill_missing(name, len(self.dates)) if values is None else values

    def get_profile(self, name: str) -> FloatArray:
        """Return a variable by row and compartment. Row 0 is the initial state."""
        values = self.salt.profiles.get(name, self.water.get_profile(name))
        shape = len(self.dates) + 1, len(self.grid)
        return self._fill_missing(name, *shape) if values is None else values

    def resample(self, name: str) -> FloatArray:
        """Return the value of a variable on each output day."""
        return self.aggregate(name, self.get_daily(name))

    def aggregate(self, name: str, daily: FloatArray) -> FloatArray:
        """Return `daily` on the output days: summed for a flux, sampled for a state."""
        days = self.request.days
        return sum_periods(daily, days) if VARIABLES[name].is_summed else daily[days]

    def format_dates(self, days: Indices) -> list[str]:
        return list(map(str, self.dates.date[days]))

    def _fill_missing(self, name: str, *shape: int) -> FloatArray:
        if name in _SOLUTE_VARIABLES and not self.request.has_solute:
            return np.zeros(shape)
        self.missing[name] = None
        return np.full(shape, np.nan)


def sum_periods(daily: FloatArray, last_days: Indices) -> FloatArray:
    """Sum `daily` over each period that ends on one of `last_days`; the last one ends the run."""
    return np.add.reduceat(daily, np.append(0, last_days[:-1] + 1))


def format_header(project: str, name: str, content: str) -> str:
    """Return the comment lines at the top of a file.

    Args:
        project: The project's name.
        name: The file's name.
        content: A description of the file.
    """
    return (
        f"* Project:       {project}\n"
        f"* File content:  {content}\n"
        f"* File name:     {name}\n"
        f"* Model version: agrofmu {metadata.version('agrofmu')}, in place of Swap 4.2.0\n"
        f"* Generated at:  {datetime.datetime.now():%Y-%m-%d %H:%M:%S}\n"
    )
