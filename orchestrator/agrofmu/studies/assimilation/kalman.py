"""The sampling of an ensemble Kalman filter, and its analysis in serial square-root form."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from agrofmu_components.contract import FloatArray


def draw_scores(existing: FloatArray, count: int, generator: np.random.Generator) -> FloatArray:
    """Return standard normal scores that correlate neither with each other nor with `existing`.

    The filter would take a chance correlation for information. It is removed as long as there are
    at least two members for each column.

    Args:
        existing: A row for each member, and any number of columns.
        count: The number of columns to draw.
        generator: The source of random permutations.
    """
    member_count = len(existing)
    strata = ndtri((np.arange(member_count) + 0.5) / member_count)
    columns = existing - existing.mean(axis=0)
    for _ in range(count):
        scores = generator.permutation(strata)
        if 0 < 2 * columns.shape[1] <= member_count:
            scores -= columns @ np.linalg.lstsq(columns, scores)[0]
        columns = np.column_stack([columns, scores / scores.std()])
    return np.asarray(columns[:, existing.shape[1] :])


def update_ensemble(
    states: FloatArray, predictions: FloatArray, observed: Sequence[float], errors: Sequence[float]
) -> tuple[FloatArray, FloatArray]:
    """Return `states` and `predictions`, conditioned on independent observations.

    Their mean and covariance are Kalman's for those of the ensemble. No random numbers are drawn.

    Args:
        states: A row for each member, and a column for each quantity to update.
        predictions: A row for each member, with its value of each observation.
        observed: The observed values.
        errors: Their standard deviations, each above 0.
    """
    ensemble = np.hstack([predictions, states])
    for column, (value, error) in enumerate(zip(observed, errors, strict=True)):
        mean = ensemble.mean(axis=0)
        anomalies = ensemble - mean
        covariance = anomalies[:, column] @ anomalies / (len(ensemble) - 1)
        total_variance = covariance[column] + error**2
        # The anomalies take a reduced gain, in place of perturbed observations.
        reduction = 1 / (1 + error / np.sqrt(total_variance))
        innovations = value - mean[column] - reduction * anomalies[:, column]
        ensemble += np.outer(innovations, covariance / total_variance)
    return ensemble[:, len(observed) :], ensemble[:, : len(observed)]
