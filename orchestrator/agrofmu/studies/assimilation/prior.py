"""The uncertain parameters of a forecast, which are uniform between their bounds at first."""

import contextlib
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from scipy.special import ndtr

from agrofmu.scenario.scenario import Scenario
from agrofmu.studies.parameters import Bounds, ParameterSet, parse_parameters
from agrofmu_components.contract import FloatArray, InputError

# Our own estimates of how far a field differs from its description.
CROP_BOUNDS = {
    "wofost.assimilation.max_rate": "70%:130%",
    "wofost.assimilation.light_use_efficiency": "85%:115%",
    "wofost.initial_biomass": "60%:140%",
    "wofost.rooting.max_depth": "60%:120%",
}
SOIL_BOUNDS = {"fertility.active_share": "50%:150%", "soil.initial_nitrate": "50%:150%"}


def list_default_bounds(
    scenario: Scenario, crops: Collection[str], excluded_keys: Collection[str]
) -> dict[str, Bounds]:
    """Return those of `CROP_BOUNDS` and `SOIL_BOUNDS` that are valid in a scenario, by key.

    Args:
        scenario: The scenario.
        crops: The names of the crops whose parameters are uncertain.
        excluded_keys: The keys that the members set.
    """
    candidates = {f"crops.{crop}.{key}": CROP_BOUNDS[key] for crop in crops for key in CROP_BOUNDS}
    valid: dict[str, Bounds] = {}
    for key, bounds in (candidates | SOIL_BOUNDS).items():
        if key not in excluded_keys:
            with contextlib.suppress(InputError):  # such as under another crop model
                Prior(scenario, {key: bounds})
                valid[key] = bounds
    return valid


class Prior:
    """Parameters as standard normal scores, so that no update moves one beyond its bounds.

    Args:
        scenario: The scenario that has the parameters.
        bounds: The bounds by dotted key.
    """

    def __init__(self, scenario: Scenario, bounds: Mapping[str, Bounds]) -> None:
        self.parameters = parse_parameters(bounds)
        self._parameter_set = ParameterSet(scenario, self.parameters)
        self._parameter_set.check_bounds()

    def to_numbers(self, scores: FloatArray) -> FloatArray:
        """Return the values of `scores`, or their factors where the bounds are percentages."""
        low = np.array([parameter.low for parameter in self.parameters])
        high = np.array([parameter.high for parameter in self.parameters])
        return np.asarray(low + (high - low) * ndtr(scores))

    def to_changes(self, scores: FloatArray) -> dict[str, Any]:
        """Return the scenario values of one member's `scores`."""
        return self._parameter_set.to_overrides(self.to_numbers(scores))
