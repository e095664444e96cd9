"""A search for the constrained maximum of an expensive function on a grid of integer points.

Cubic radial basis functions interpolate the points so far. Their maximum is evaluated next, until
it promises no gain and the interpolation has predicted the last point well.
"""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import numpy.typing as npt

from agrofmu_components.contract import FloatArray

Points: TypeAlias = npt.NDArray[np.int64]  # a row for each point
# By point: the objective and then each constraint, which is met up to 0. NaN if it failed.
Function: TypeAlias = Callable[[Points], FloatArray]

GAIN_TOLERANCE = 2e-4  # relative to the objective
PREDICTION_TOLERANCE = 1e-3
MAX_POINTS_PER_DIMENSION = 25
CANDIDATE_COUNT = 4000
_INITIAL_LEVELS = {1: 5, 2: 4, 3: 3}  # of a full factorial, by the number of dimensions
_INITIAL_POINTS_PER_DIMENSION = 8  # with more dimensions
_LOCAL_SCALES = (0.003, 0.02, 0.1)  # of the range, around the best point


class Search(NamedTuple):
    """The evaluated points, in order."""

    points: Points
    values: FloatArray
    best_index: int
    has_converged: bool


def find_maximum(evaluate: Function, step_counts: Sequence[int]) -> Search:
    """Return the evaluations that lead to the best feasible point, or else the least infeasible.

    Args:
        evaluate: The function. At least one point of its first call must succeed.
        step_counts: The highest coordinate in each dimension; the lowest is 0.
    """
    upper, generator = np.array(step_counts), np.random.default_rng(0)
    points = _create_design(upper, generator)
    values, is_accurate = evaluate(points), False
    while len(points) < MAX_POINTS_PER_DIMENSION * len(upper):
        best = _select_best(values)
        candidates = _create_candidates(upper, points, points[best], generator)
        if len(candidates := _drop_near_failures(candidates, points, values, upper)) == 0:
            return Search(points, values, best, has_converged=True)
        predictions = _interpolate(points / upper, values, candidates / upper)
        choice = _select_best(predictions)
        scale = abs(values[best, 0]) + np.nanstd(values[:, 0])
        incumbent = values[best].copy()
        incumbent[0] += GAIN_TOLERANCE * scale
        if is_accurate and _select_best(np.array([incumbent, predictions[choice]])) == 0:
            return Search(points, values, best, has_converged=True)
        actual = evaluate(candidates[[choice]])
        is_accurate = abs(actual[0, 0] - predictions[choice, 0]) <= PREDICTION_TOLERANCE * scale
        points, values = np.vstack([points, candidates[choice]]), np.vstack([values, actual])
    return Search(points, values, _select_best(values), has_converged=False)


def _select_best(values: FloatArray) -> int:
    """Return the first row with the least violation and, among those, the greatest objective."""
    violations = np.maximum(values[:, 1:], 0).sum(axis=1)
    return int(np.lexsort([-values[:, 0], violations, np.isnan(values[:, 0])])[0])


def _create_design(upper: Points, generator: np.random.Generator) -> Points:
    if level_count := _INITIAL_LEVELS.get(len(upper)):
        levels = np.linspace(0, 1, level_count)
        fractions = np.array(list(itertools.product(levels, repeat=len(upper))))
    else:
        levels = np.linspace(0, 1, _INITIAL_POINTS_PER_DIMENSION * len(upper))
        fractions = generator.permuted(np.outer(levels, np.ones(len(upper))), axis=0)
    return np.unique(np.rint(fractions * upper).astype(np.int64), axis=0)


def _create_candidates(
    upper: Points, evaluated: Points, centre: Points, generator: np.random.Generator
) -> Points:
    """Return new points, drawn from the whole range and from around `centre`."""
    shape = (CANDIDATE_COUNT, len(upper))
    nearby = [generator.normal(centre, scale * upper, shape) for scale in _LOCAL_SCALES]
    drawn = np.vstack([generator.integers(0, upper + 1, shape), *nearby])
    indices, known = (
        np.ravel_multi_index(tuple(np.rint(rows).astype(np.int64).T), upper + 1, mode="clip")
        for rows in (drawn, evaluated)
    )
    return np.column_stack(np.unravel_index(np.setdiff1d(indices, known), upper + 1))


def _drop_near_failures(
    candidates: Points, points: Points, values: FloatArray, upper: Points
) -> Points:
    """Return the candidates whose nearest evaluated point did not fail."""
    nearest = _compute_distances(candidates / upper, points / upper).argmin(axis=1)
    return np.asarray(candidates[~np.isnan(values[nearest, 0])])


def _interpolate(points: FloatArray, values: FloatArray, targets: FloatArray) -> FloatArray:
    """Return `values` at `targets`. SciPy's interpolator rejects points that lie in one plane."""
    is_valid = ~np.isnan(values[:, 0])
    points, values = points[is_valid], values[is_valid]

    def build_basis(rows: FloatArray) -> FloatArray:
        return np.column_stack([_compute_distances(rows, points) ** 3, np.ones(len(rows)), rows])

    basis = build_basis(points)
    linear = basis[:, len(points) :].T
    system = np.vstack([basis, np.pad(linear, ((0, 0), (0, len(linear))))])
    weights = np.linalg.lstsq(system, np.pad(values, ((0, len(linear)), (0, 0))))[0]
    return np.asarray(build_basis(targets) @ weights)


def _compute_distances(rows: FloatArray, points: FloatArray) -> FloatArray:
    squares = (rows**2).sum(axis=1)[:, None] + (points**2).sum(axis=1) - 2 * rows @ points.T
    return np.asarray(np.sqrt(np.maximum(squares, 0)))
