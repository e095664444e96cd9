"""Quantiles that predict the outcome of another year from a small sample of years."""

from collections.abc import Sequence

import numpy as np
import numpy.typing as npt
from scipy.special import stdtrit

from agrofmu_components.contract import FloatArray


def estimate_quantiles(
    sample: npt.ArrayLike, probabilities: Sequence[float], years: Sequence[int] | None = None
) -> FloatArray:
    """Return the values below which a new outcome falls with each probability.

    A new value is below the i-th of n with probability i / (n + 1), whatever the distribution.
    Beyond the first and the last, the tails are those of Student's prediction interval. They end at
    zero if no value is negative.

    Args:
        sample: The values, along the first axis.
        probabilities: Each between 0 and 1.
        years: The year of each value. Values of one year count for less, the more alike they are.

    Examples:
        >>> estimate_quantiles(range(1, 20), [0.05, 0.5, 0.95]).round(6).tolist()
        [1.0, 10.0, 19.0]
    """
    values = np.sort(np.asarray(sample, float), axis=0)
    requested = np.reshape(probabilities, (-1, *[1] * (values.ndim - 1)))
    count = np.maximum(_count_independent_values(np.asarray(sample, float), years), 2)
    resolved = np.clip(requested, 1 / (count + 1), count / (count + 1))
    positions = np.clip((resolved * (count + 1) - 0.5) / count * len(values) - 0.5, 0, None)
    lower, upper = (
        np.take_along_axis(values, np.minimum(rows, len(values) - 1).astype(int), axis=0)
        for rows in (np.floor(positions), np.ceil(positions))
    )
    scale = values.std(axis=0) * np.sqrt((count + 1) / (count - 1))
    tails = scale * (stdtrit(count - 1, requested) - stdtrit(count - 1, resolved))
    quantiles = lower + (upper - lower) * (positions % 1) + tails
    return np.asarray(np.where(values[0] >= 0, np.maximum(quantiles, 0), quantiles))


def _count_independent_values(values: FloatArray, years: Sequence[int] | None) -> FloatArray:
    """Return the size of an independent sample whose mean would be as uncertain."""
    labels = np.arange(len(values)) if years is None else np.asarray(years)
    means = np.array([values[labels == year].mean(axis=0) for year in np.unique(labels)])
    with np.errstate(divide="ignore", invalid="ignore"):
        count = len(means) * values.var(axis=0) / means.var(axis=0)
    return np.asarray(np.fmax(np.fmin(count, len(values)), len(means)))
