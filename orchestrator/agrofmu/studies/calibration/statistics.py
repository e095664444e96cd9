"""Goodness-of-fit statistics, rated as in Heuts (2018), tables 5-3 and 5-4.

The ratings go back to Moriasi et al. (2007).
"""

import math

import numpy as np
import pandas as pd

from agrofmu_components.contract import FloatArray

RATINGS = ("very good", "good", "satisfactory")
POOR = "poor"
NSE_ABOVE = (0.75, 0.65, 0.50)
RSR_UP_TO = (0.5, 0.6, 0.7)
PBIAS_UP_TO = (10, 15, 25)  # %, either way
HELD_OUT_SUFFIX = ", held out"  # of the name of a run


def compute_fit_statistics(observed: FloatArray, simulated: FloatArray) -> dict[str, float | str]:
    """Return the statistics. Positive bias is overestimation; NSE and RSR need varying data."""
    errors = simulated - observed
    rmse, mean = math.sqrt(np.mean(errors**2)), float(observed.mean())
    rsr = rmse / float(observed.std()) if np.ptp(observed) else math.nan
    nse = 1 - rsr**2
    pbias = 100 * float(errors.mean()) / mean if mean else math.nan
    return {
        "count": len(observed),
        "rmse": rmse,
        "relative_rmse": 100 * rmse / abs(mean) if mean else math.nan,
        "nse": nse,
        "rsr": rsr,
        "pbias": pbias,
        "nse_rating": _get_rating(nse, [nse > limit for limit in NSE_ABOVE]),
        "rsr_rating": _get_rating(rsr, [rsr <= limit for limit in RSR_UP_TO]),
        "pbias_rating": _get_rating(pbias, [abs(pbias) <= limit for limit in PBIAS_UP_TO]),
    }


def build_statistics_table(comparison: pd.DataFrame, runs: list[str]) -> pd.DataFrame:
    """Return, for each variable, the fit of each of the columns `runs` to `observed`.

    Held-out observations have rows of their own. With prediction intervals, the last run has the
    percentage of observations within them as `coverage_95`.
    """
    columns = {name: comparison[name].to_numpy() for name in comparison}
    is_held_out = columns.get("held_out", np.zeros(len(comparison), bool))
    table = []
    for variable, unit in dict.fromkeys(zip(columns["variable"], columns["unit"], strict=True)):
        is_of_variable = (columns["variable"] == variable) & (columns["unit"] == unit)
        for suffix, is_selected in (("", ~is_held_out), (HELD_OUT_SUFFIX, is_held_out)):
            if not (rows := is_of_variable & is_selected).any():
                continue
            observed = columns["observed"][rows]
            table += [
                {"variable": variable, "unit": unit, "run": run + suffix}
                | compute_fit_statistics(observed, columns[run][rows])
                for run in runs
            ]
            if "lower_95" in columns:
                lower, upper = columns["lower_95"][rows], columns["upper_95"][rows]
                table[-1]["coverage_95"] = 100 * ((lower <= observed) & (observed <= upper)).mean()
    return pd.DataFrame(table)


def _get_rating(value: float, passed: list[bool]) -> str:
    if math.isnan(value):
        return ""
    return RATINGS[passed.index(True)] if any(passed) else POOR
