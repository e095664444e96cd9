"""Depth averages of values that were sampled by layer."""

import functools

import numpy as np

from agrofmu_components.contract import FloatArray, Table


def compute_layer_means(
    samples: Table, top: FloatArray, bottom: FloatArray, below: float | None = None
) -> FloatArray:
    """Return the mean of layered samples over each depth interval.

    Args:
        samples: Values by the bottom of their layer in cm. One at depth 0 applies everywhere.
        top: The top of each interval, in cm.
        bottom: The bottom of each interval, in cm.
        below: The value under the deepest sample; by default, that sample's value.
    """
    tops, bottoms = (np.asarray(depths, float).tobytes() for depths in (top, bottom))
    return _compute_means(samples, tops, bottoms, below).copy()


@functools.lru_cache(maxsize=32)  # each model of each run of a study asks for the same ones
def _compute_means(samples: Table, tops: bytes, bottoms: bytes, below: float | None) -> FloatArray:
    top, bottom = np.frombuffer(tops), np.frombuffer(bottoms)
    if below is None or samples.x[-1] == 0:
        below = samples.y[-1]
    edges = np.concatenate([[0.0], samples.x, [np.inf]])
    overlaps = np.diff(np.clip(edges, top[:, None], bottom[:, None]))
    return np.asarray(overlaps @ np.append(samples.y, below) / (bottom - top))
