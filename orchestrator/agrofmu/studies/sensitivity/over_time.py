"""The local sensitivity on each day of a run (Heuts 2018, equations 127 and 128)."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from agrofmu.results.result import Result
from agrofmu.studies.readings import SEASON_VARIABLES, Reading, get_daily_values, get_unit
from agrofmu.studies.sensitivity.methods import Method
from agrofmu_components.contract import FloatArray

_DAILY_VARIABLES = {"yield": "storage_organ_biomass"}


def select_daily_readings(readings: Mapping[str, Reading], baseline: Result) -> list[Reading]:
    """Return the daily variables behind `readings`. Flows are summed from the first day."""
    names = (_DAILY_VARIABLES.get(item.variable, item.variable) for item in readings.values())
    daily = (
        Reading(name, baseline.end)
        for name in dict.fromkeys(names)
        if name in baseline.daily or name not in SEASON_VARIABLES
    )
    return [item._replace(summed=get_unit(item, baseline).endswith("/d")) for item in daily]


def extract_series(readings: Sequence[Reading], result: Result) -> list[FloatArray]:
    """Return the values of each of `readings` on all days."""
    series = ((get_daily_values(result, item.variable).to_numpy(), item) for item in readings)
    return [np.asarray(values.cumsum() if item.summed else values) for values, item in series]


def compute_daily_indices(
    method: Method,
    design: FloatArray,
    readings: Sequence[Reading],
    series: Sequence[Sequence[FloatArray] | None],
    dates: pd.Index,
) -> pd.DataFrame:
    """Return the indices by output, parameter and date.

    Args:
        method: The local method.
        design: The parameter values of each run.
        readings: The daily variables.
        series: The result of `extract_series` for each run, or None if it failed.
        dates: The days of the run.
    """
    missing = np.full((len(readings), len(dates)), np.nan)
    values = np.array([missing if item is None else item for item in series])
    keys = [parameter.key for parameter in method.parameters]
    indices = [method.analyse_output(design, output) for output in values.swapaxes(0, 1)]
    rows = pd.MultiIndex.from_product(
        [[item.variable for item in readings], keys, dates], names=["output", "parameter", "date"]
    )
    columns = np.moveaxis(np.array(indices), 1, -1).reshape(len(rows), -1)
    return pd.DataFrame(columns, rows, list(method.indices)).reset_index()
