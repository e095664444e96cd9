"""The posterior distribution of parameters in the unit cube, which every method works on.

The prior is normal around the scenario's values. The errors are normal too. Unless they are stated,
the variance of each variable has a scaled inverse chi-squared prior and is integrated out, which
gives Student's distribution.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.stats import truncnorm

from agrofmu.studies.calibration.observations import Observation
from agrofmu.studies.readings import SEASON_DATES
from agrofmu_components.contract import FloatArray

PRIOR_DEVIATION = 1 / 3  # of the range between the bounds
# The error that is expected before the fit, and the number of observations that this is worth.
PRIOR_RELATIVE_ERROR, PRIOR_DATE_ERROR = 0.1, 5.0  # of a variable's mean magnitude; d
PRIOR_DEGREES_OF_FREEDOM = 2
# The errors of a model persist, so a series counts as one observation in each such interval.
CORRELATION_DAYS = 14
ERROR_DRAWS_PER_SAMPLE = 20

# Maps a row for each point to a row of simulated observations, which is NaN if the run failed.
Simulator: TypeAlias = Callable[[FloatArray], FloatArray]


class Posterior:
    """The cost of a point: -2 log of its posterior density, plus a constant.

    Args:
        observations: The observed values, with their errors where those are stated.
        weights: The number of times that each observation counts; 0 if it is only predicted.
        prior_mode: The scenario's point in the unit cube.
    """

    def __init__(
        self, observations: Sequence[Observation], weights: FloatArray, prior_mode: FloatArray
    ) -> None:
        self.prior_mode = prior_mode
        self._observed = np.array([item.value for item in observations])
        self._stated_errors = np.array([item.error for item in observations])
        self._is_stated = np.isfinite(self._stated_errors)
        self._weights = weights / np.where(self._is_stated, 1, _count_correlated(observations))
        # A flow has other units by season than by date, so each has its own error.
        keys = [(item.reading.variable, type(item.reading.when)) for item in observations]
        self._groups, group_keys = pd.factorize(pd.Series(keys))
        is_member = self._groups[:, np.newaxis] == np.arange(len(group_keys))
        self._group_weights = is_member * (self._weights * ~self._is_stated)[:, np.newaxis]
        self._degrees = PRIOR_DEGREES_OF_FREEDOM + self._group_weights.sum(axis=0)
        prior_errors = [
            _get_prior_error(variable, self._observed[rows], weights[rows] > 0)
            for (variable, _), rows in zip(group_keys, is_member.T, strict=True)
        ]
        self._prior_squares = PRIOR_DEGREES_OF_FREEDOM * np.square(prior_errors)

    @property
    def prior_deviations(self) -> FloatArray:
        """The standard deviation of each parameter's prior, which the bounds truncate."""
        low, high = ((bound - self.prior_mode) / PRIOR_DEVIATION for bound in (0, 1))
        return np.asarray(truncnorm.std(low, high, scale=PRIOR_DEVIATION))

    def compute_costs(self, points: FloatArray, simulated: FloatArray) -> FloatArray:
        """Return the cost of each row of `points`, or infinity where `simulated` lacks a value."""
        differences = self._compute_differences(simulated)
        stated = (differences / self._stated_errors)[:, self._is_stated]
        costs = (
            np.log1p(differences**2 @ self._group_weights / self._prior_squares) @ self._degrees
            + stated**2 @ self._weights[self._is_stated]
            + (((points - self.prior_mode) / PRIOR_DEVIATION) ** 2).sum(axis=1)
        )
        return np.where(np.isnan(costs), np.inf, costs)

    def estimate_errors(self, simulated: FloatArray) -> FloatArray:
        """Return the stated or estimated standard deviation of each value in `simulated`."""
        squares = self._compute_differences(simulated) ** 2 @ self._group_weights
        estimates = np.sqrt((self._prior_squares + squares) / self._degrees)
        return np.where(self._is_stated, self._stated_errors, estimates[..., self._groups])

    def compute_residuals(
        self, points: FloatArray, simulated: FloatArray, errors: FloatArray
    ) -> FloatArray:
        """Return a row of least-squares residuals for each point, with fixed `errors`.

        With the `errors` of one point, any point with a lower sum of squares has a lower cost.
        """
        scaled = self._compute_differences(simulated) * np.sqrt(self._weights) / errors
        return np.hstack([scaled, (points - self.prior_mode) / PRIOR_DEVIATION])

    def predict_quantiles(
        self, simulated: FloatArray, probabilities: Sequence[float], random: np.random.Generator
    ) -> FloatArray:
        """Return the quantiles of new observations, by probability and observation.

        They end at zero for a variable without negative values.

        Args:
            simulated: A row for each sample of the posterior.
            probabilities: Each between 0 and 1.
            random: Draws the errors.
        """
        errors, shape = self.estimate_errors(simulated), (ERROR_DRAWS_PER_SAMPLE, len(simulated))
        normal = random.standard_normal(shape)
        quantiles = np.empty((len(probabilities), len(self._observed)))
        for group, degrees in enumerate(self._degrees):
            student, rows = random.standard_t(degrees, shape), self._groups == group
            is_signed = (self._observed[rows] < 0).any() or (simulated[:, rows] < 0).any()
            for index in np.flatnonzero(rows):
                draws = normal if self._is_stated[index] else student
                values = simulated[:, index] + draws * errors[:, index]
                quantiles[:, index] = np.nanquantile(values, probabilities)
            quantiles[:, rows] = np.maximum(quantiles[:, rows], -np.inf if is_signed else 0)
        return quantiles

    def _compute_differences(self, simulated: FloatArray) -> FloatArray:
        return np.where(self._weights > 0, simulated - self._observed, 0)


def _count_correlated(observations: Sequence[Observation]) -> list[int]:
    """Return, for each observation, the size of its series within its season or interval."""
    keys = [
        (
            scenario,
            variable,
            when if isinstance(when, int) else when.toordinal() // CORRELATION_DAYS,
        )
        for scenario, (variable, when, _), *_ in observations
    ]
    counts = Counter(keys)
    return [counts[key] for key in keys]


def _get_prior_error(variable: str, observed: FloatArray, is_fitted: NDArray[np.bool_]) -> float:
    if variable in SEASON_DATES:
        return PRIOR_DATE_ERROR
    magnitude = np.abs(observed[is_fitted] if is_fitted.any() else observed).mean()
    return float(PRIOR_RELATIVE_ERROR * magnitude) or 1.0
