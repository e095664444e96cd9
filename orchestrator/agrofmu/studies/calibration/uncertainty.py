"""The tables that follow from a chain: intervals, correlations, predictions and samples."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from agrofmu.studies.calibration.objective import Objective
from agrofmu.studies.calibration.posterior import Posterior
from agrofmu.studies.workers.pool import Pool

if TYPE_CHECKING:
    from agrofmu.studies.calibration.sampler import Chain

INTERVAL = {"lower_95": 0.025, "upper_95": 0.975}  # probabilities by column
SAMPLE_COUNT = 200


class Uncertainty(NamedTuple):
    draws: pd.DataFrame  # the whole chain, as values or factors by key
    intervals: pd.DataFrame  # a row for each parameter, with its convergence diagnostics
    correlations: pd.DataFrame
    predictions: pd.DataFrame  # a row for each observation
    samples: Mapping[str, pd.DataFrame]  # by scenario; the values to set, by key


def summarise_chain(
    chain: "Chain", posterior: Posterior, objective: Objective, pool: Pool, seed: int
) -> Uncertainty:
    """Return the tables of `chain`. This runs `SAMPLE_COUNT` samples on each observed scenario."""
    keys = pd.Index([item.key for item in objective.parameters], name="key")
    probabilities, random = list(INTERVAL.values()), np.random.default_rng(seed)
    draws = pd.DataFrame(objective.to_parameters(chain.points), columns=keys)
    intervals = pd.DataFrame(np.quantile(draws, probabilities, axis=0).T, columns=list(INTERVAL))
    intervals = intervals.assign(r_hat=chain.r_hat, effective_samples=chain.effective_samples)
    correlations = pd.DataFrame(chain.points, columns=keys).corr()

    points = random.permutation(chain.points)[:SAMPLE_COUNT]
    simulated = objective.simulate_points(pool, points, objective.observed_scenarios)
    quantiles = posterior.predict_quantiles(simulated, probabilities, random)
    samples = {
        name: pd.DataFrame(map(parameter_set.to_overrides, objective.to_parameters(points)))
        for name, parameter_set in objective.parameter_sets.items()
    }
    predictions = pd.DataFrame(quantiles.T, columns=list(INTERVAL))
    return Uncertainty(draws, intervals, correlations, predictions, samples)
