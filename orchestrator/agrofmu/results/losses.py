"""The losses of N and the change of topsoil carbon over any period. NaN means not simulated."""

import math
from collections.abc import Callable
from functools import cached_property, partial

from agrofmu.master.recording import Recording
from agrofmu.results.days import gather_outputs, get_output, is_missing, sum_days
from agrofmu_components.contract import FloatArray
from agrofmu_components.field import Field
from agrofmu_components.physics.solute import MG_L_PER_KG_HA_MM

NITRATE_LIMIT = 50.0  # mg NO3/L, of Directive 91/676/EEC
NITRATE_PER_N = 62 / 14
LOSS_FLOWS = ("ammonia_volatilisation", "denitrification", "ammonium_leaching", "nitrate_leaching")
OPTIONAL_FLOWS = (
    *("nitrous_oxide", "dinitrogen", "nitric_oxide", "drain_nitrate", "drain_ammonium"),
    *("leachate", "drain_leachate"),
)
_FLOWS = (*LOSS_FLOWS, *OPTIONAL_FLOWS)
DERIVED_UNITS = {"leachate_no3": "mg/L", "topsoil_carbon_change": "kg/ha"}


def simulates_ammonia(get_daily: Callable[[str], FloatArray], *, is_common: bool) -> bool:
    """Return whether the nitrogen model computes ammonia, beyond the doses' `volatilisation`.

    The built-in models do so under the common conventions, in the releases that have the output
    `drain_leachate`. Any other model shows it by a loss on a day without an application.

    Args:
        get_daily: Returns the daily values of an output, or NaN if there is no such output.
        is_common: Whether `fertility.conventions` is "common".
    """
    if is_common and not is_missing(get_daily("drain_leachate")):
        return True
    return bool((get_daily("ammonia_volatilisation")[~(get_daily("n_applied") > 0)] > 0).any())


def compute_no3_concentration(nitrate_n: float, water: float) -> float:
    """Return the flow-weighted concentration in mg NO3/L, or NaN if no water flowed.

    Args:
        nitrate_n: The nitrate that the water carried, in kg N/ha.
        water: The water, in mm.
    """
    return NITRATE_PER_N * MG_L_PER_KG_HA_MM * nitrate_n / water if water > 0 else math.nan


class Losses:
    """The losses of a run.

    Args:
        recording: The days of the run.
        field: The simulated field.
    """

    def __init__(self, recording: Recording, field: Field) -> None:
        self._recording, self._field = recording, field
        self._flows = gather_outputs(recording, _FLOWS)
        self._carbon = get_output(recording, "topsoil_carbon", include_initial=True)

    @cached_property
    def is_ammonia_complete(self) -> bool:
        """Whether the model, or else the `volatilisation` of each dose, gives all ammonia loss."""
        field = self._field
        get_daily = partial(get_output, self._recording)
        if simulates_ammonia(get_daily, is_common=field.fertility.is_common):
            return True
        provided = [
            application.volatilisation is not None
            for application in field.management.applications
            if (material := field.materials[application.material]).ammonium or material.urea
        ]
        return any(provided) and all(provided)

    def compute_totals(self, first_day: int, stop_day: int) -> dict[str, float]:
        """Return the sum of each flow, and the values of `DERIVED_UNITS`.

        Args:
            first_day: The index of the first day.
            stop_day: The index of the day after the last.
        """
        totals = dict(zip(_FLOWS, sum_days(self._flows, slice(first_day, stop_day)), strict=True))
        if not (totals["ammonia_volatilisation"] or self.is_ammonia_complete):
            totals["ammonia_volatilisation"] = math.nan
        totals["leachate_no3"] = compute_no3_concentration(
            totals["nitrate_leaching"], totals["leachate"]
        )
        totals["topsoil_carbon_change"] = float(self._carbon[stop_day] - self._carbon[first_day])
        return totals
