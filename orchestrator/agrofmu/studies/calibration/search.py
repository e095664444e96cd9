"""The search for the mode of a posterior: differential evolution, then a local descent."""

import contextlib
from typing import Any

import numpy as np
from scipy.optimize import Bounds, differential_evolution, least_squares
from scipy.stats.qmc import LatinHypercube

from agrofmu.studies.calibration.posterior import Posterior, Simulator
from agrofmu_components.contract import FloatArray

GLOBAL_FRACTION = 0.6  # of the evaluations
POINTS_PER_PARAMETER, MIN_POPULATION = 4, 8
# A daily model has discontinuities, such as a day's shift in flowering. Large steps smooth them.
DIFFERENCE_STEPS = (0.05, 0.01, 0.002)
DESCENT_STEPS = 12  # with each of those
TOLERANCE = 1e-5


class _BudgetExhaustedError(Exception):
    """The maximum number of evaluations is reached."""


def compute_population_size(parameter_count: int) -> int:
    return max(MIN_POPULATION, POINTS_PER_PARAMETER * parameter_count)


class Search:
    """A search that evaluates points in batches, so its result is independent of the workers."""

    def __init__(self, posterior: Posterior, simulate: Simulator, evaluations: int) -> None:
        self._posterior, self._simulate, self._budget = posterior, simulate, evaluations
        self.best, self._best_simulated = posterior.prior_mode, np.full(1, np.nan)
        self._latest = (self.best, self._best_simulated)
        self.costs: list[float] = []  # of each evaluation; infinite if it failed
        # The point of the latest coarse differences, and its neighbours along each axis.
        self._stencil: tuple[FloatArray, FloatArray] | None = None

    def run(self, seed: int) -> None:
        with contextlib.suppress(_BudgetExhaustedError):
            self._run_evolution(np.random.default_rng(seed))
            for step in DIFFERENCE_STEPS if np.isfinite(self.costs).any() else ():
                self._run_descent(step)

    def estimate_jacobian(self) -> FloatArray | None:
        """Return the slopes of the residuals near the best point, or None without a descent."""
        errors = self._posterior.estimate_errors(self._best_simulated)
        return self._stencil and self._compute_slopes(*self._stencil, errors)

    def _run_evolution(self, random: np.random.Generator) -> None:
        count = len(self.best)
        population = LatinHypercube(count, rng=random).random(compute_population_size(count))
        population[0] = self.best

        def evaluate_columns(columns: FloatArray) -> Any:
            self._evaluate_points(columns.T)
            return np.array(self.costs[-columns.shape[1] :])

        differential_evolution(
            evaluate_columns,
            Bounds(np.zeros(count), np.ones(count)),
            init=population,
            maxiter=max(0, int(GLOBAL_FRACTION * self._budget / len(population)) - 1),
            # Similar costs do not mean that the minimum is found, so only maxiter ends it.
            tol=0,
            atol=-np.inf,
            rng=random,
            polish=False,
            vectorized=True,
            updating="deferred",
        )

    def _run_descent(self, step: float) -> None:
        """Descend by least squares, weighted with the errors at the best point so far."""
        errors = self._posterior.estimate_errors(self._best_simulated)

        def compute_residuals(point: FloatArray) -> FloatArray:
            simulated = self._get_simulated(point)[np.newaxis]
            return self._posterior.compute_residuals(point[np.newaxis], simulated, errors).ravel()

        def compute_jacobian(point: FloatArray) -> FloatArray:
            neighbours = point + np.diag(np.where(point + step <= 1, step, -step))
            simulated = np.vstack([self._get_simulated(point), self._evaluate_points(neighbours)])
            stencil = np.vstack([point, neighbours]), simulated
            if step == DIFFERENCE_STEPS[0]:
                self._stencil = stencil
            return self._compute_slopes(*stencil, errors)

        least_squares(
            compute_residuals,
            self.best,
            compute_jacobian,
            bounds=(0, 1),
            method="dogbox",  # which, unlike the default, can start on a bound and end on one
            max_nfev=DESCENT_STEPS,
            xtol=TOLERANCE,
            ftol=TOLERANCE,
        )

    def _compute_slopes(
        self, points: FloatArray, simulated: FloatArray, errors: FloatArray
    ) -> FloatArray:
        """Return the Jacobian at the first of `points`. A failed neighbour shows no effect."""
        filled = np.where(np.isnan(simulated), simulated[0], simulated)
        residuals = self._posterior.compute_residuals(points, filled, errors)
        return np.asarray((residuals[1:] - residuals[0]).T / np.diag(points[1:] - points[0]))

    def _get_simulated(self, point: FloatArray) -> FloatArray:
        for cached, simulated in ((self.best, self._best_simulated), self._latest):
            if np.array_equal(point, cached):
                return simulated
        self._latest = (point.copy(), self._evaluate_points(point[np.newaxis])[0])
        return self._latest[1]

    def _evaluate_points(self, points: FloatArray) -> FloatArray:
        if len(self.costs) + len(points) > self._budget:
            raise _BudgetExhaustedError
        simulated = self._simulate(points)
        costs = self._posterior.compute_costs(points, simulated)
        if costs.min() < min(self.costs, default=np.inf):
            index = costs.argmin()
            self.best, self._best_simulated = points[index].copy(), simulated[index]
        self.costs += costs.tolist()
        return simulated
