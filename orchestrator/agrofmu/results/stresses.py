"""The seasonal mean of drought, wetness and nitrogen stress.

Each is a fraction of daily growth, weighted by the potential transpiration, which like growth is
proportional to the intercepted light. The values rank the stresses, and are not yield losses.
"""

import math

import numpy as np

from agrofmu.master.recording import Recording
from agrofmu.results.days import gather_outputs, get_output, is_missing, sum_days

STRESSES = ("drought_stress", "wetness_stress", "nitrogen_stress")
MIN_MAIN_STRESS = 0.05  # below it, the main stress is "none"
_OUTPUTS = ("potential_transpiration", "transpiration_ratio", "drought_reduction", "n_stress")
_DECIMALS = 12  # beyond them, a difference of flows holds only rounding


class Stresses:
    """The daily stresses of a run, with their weights."""

    def __init__(self, recording: Recording) -> None:
        demand, ratio, drought, n_stress = gather_outputs(recording, _OUTPUTS)
        if is_missing(demand):
            demand[:] = 1.0
        if is_missing(n_stress):
            nutrition = get_output(recording, "nitrogen_nutrition_index")
            n_stress = np.where(nutrition == 0, 0, np.maximum(1 - nutrition, 0))
        lost = demand * (1.0 - ratio)
        by_drought = np.fmin(drought, lost)  # all of it, if the hydrology does not report drought
        by_wetness = np.maximum(lost - drought, 0.0)
        self._demand_and_losses = np.array([demand, by_drought, by_wetness, demand * n_stress])

    def compute_means(self, days: slice) -> list[float]:
        """Return the weighted mean of each of `STRESSES` over `days`; NaN if it is unavailable."""
        demand, *losses = sum_days(self._demand_and_losses, days)
        return [round(loss / demand, _DECIMALS) if demand > 0 else math.nan for loss in losses]


def find_main_stress(shortfalls: list[float]) -> str | None:
    """Return the name of the largest of `STRESSES`, "none", or None if all are NaN."""
    if not (available := [value for value in shortfalls if not math.isnan(value)]):
        return None
    if (largest := max(available)) < MIN_MAIN_STRESS:
        return "none"
    return STRESSES[shortfalls.index(largest)].removesuffix("_stress")
