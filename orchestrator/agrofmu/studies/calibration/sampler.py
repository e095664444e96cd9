"""Markov chain Monte Carlo in the unit cube, with emcee."""

from typing import Any, NamedTuple

import emcee
import numpy as np
from scipy.stats import multivariate_t

from agrofmu.studies.calibration.posterior import Posterior, Simulator
from agrofmu_components.contract import FloatArray

WALKERS_PER_PARAMETER, MIN_WALKERS = 4, 12
WARM_UP_STEPS_PER_PARAMETER, MAX_WARM_UP_FRACTION = 15, 1 / 3  # the latter of all steps
CHECK_INTERVAL = 25  # steps
# Proposals from an approximation of the posterior need few runs where that fits. The others are
# those of differential evolution, which follow any shape.
INDEPENDENT_FRACTION = 0.7
PROPOSAL_DEGREES_OF_FREEDOM = 4
MAX_R_HAT, MIN_EFFECTIVE_SAMPLES = 1.05, 400


class Chain(NamedTuple):
    """The samples after the warm-up, and their convergence diagnostics by parameter."""

    points: FloatArray  # by sample and parameter
    r_hat: FloatArray
    effective_samples: FloatArray

    @property
    def is_converged(self) -> bool:
        """Whether the walkers agree on every parameter, and have enough independent samples."""
        return bool(
            (self.r_hat <= MAX_R_HAT).all()
            and (self.effective_samples >= MIN_EFFECTIVE_SAMPLES).all()
        )


def compute_walker_count(parameter_count: int) -> int:
    return max(MIN_WALKERS, WALKERS_PER_PARAMETER * parameter_count)


def sample_posterior(
    posterior: Posterior,
    simulate: Simulator,
    mode: FloatArray,
    covariance: FloatArray,
    evaluations: int,
    seed: int,
) -> Chain:
    """Sample until the chain has converged, or `evaluations` are used up.

    Args:
        posterior: The distribution to sample.
        simulate: Runs a batch of points.
        mode: The best point of the search.
        covariance: That of the normal approximation at `mode`.
        evaluations: The maximum number of proposals.
        seed: The seed of all random numbers.
    """

    def compute_log_densities(points: FloatArray) -> FloatArray:
        densities = np.full(len(points), -np.inf)
        if (is_inside := ((points >= 0) & (points <= 1)).all(axis=1)).any():
            inside = points[is_inside]
            densities[is_inside] = -posterior.compute_costs(inside, simulate(inside)) / 2
        return densities

    def create_sampler(mean: FloatArray, shape: FloatArray) -> Any:
        moves = [
            (_create_independent_move(mean, shape), INDEPENDENT_FRACTION),
            (emcee.moves.DEMove(), 1 - INDEPENDENT_FRACTION),
        ]
        return emcee.EnsembleSampler(
            walker_count, len(mode), compute_log_densities, moves=moves, vectorize=True
        )

    walker_count = compute_walker_count(len(mode))
    step_count = evaluations // walker_count - 1  # the initial state is evaluated too
    warm_up = min(WARM_UP_STEPS_PER_PARAMETER * len(mode), int(MAX_WARM_UP_FRACTION * step_count))
    random = np.random.RandomState(seed)
    points = random.multivariate_normal(mode, covariance, walker_count)
    points = np.abs((points + 1) % 2 - 1)  # reflected at the bounds
    densities = compute_log_densities(points)
    if (has_failed := np.isinf(densities)).any():  # such a walker would stay in the samples
        points[has_failed] = mode
        densities[has_failed] = compute_log_densities(mode[np.newaxis])
        step_count -= 1
    state = emcee.State(points, densities, random_state=random.get_state())

    sampler = create_sampler(mode, covariance)
    state = sampler.run_mcmc(state, warm_up, skip_initial_state_check=True)
    visited = sampler.get_chain(discard=warm_up // 3, flat=True)
    sampler = create_sampler(visited.mean(axis=0), np.cov(visited.T) + covariance / walker_count)
    remaining = step_count - warm_up
    while True:
        steps = min(CHECK_INTERVAL, remaining - sampler.iteration)
        state = sampler.run_mcmc(state, steps, skip_initial_state_check=True)
        chain = diagnose_chain(sampler.get_chain())
        if chain.is_converged or sampler.iteration == remaining:
            return chain


def diagnose_chain(samples: FloatArray) -> Chain:
    """Return the split R-hat and the effective size of `samples` by step, walker and parameter."""
    length = len(samples) // 2
    halves = np.concatenate([samples[:length], samples[-length:]], axis=1)
    within, between = halves.var(axis=0, ddof=1).mean(axis=0), halves.mean(axis=0).var(0, ddof=1)
    points = samples.reshape(-1, samples.shape[-1])
    with np.errstate(divide="ignore", invalid="ignore"):  # a walker may never have moved
        r_hat = np.sqrt((length - 1) / length + between / within)
        # emcee underestimates it in a short chain, where the spread between walkers shows it.
        autocorrelation_time = np.where(
            r_hat <= MAX_R_HAT,
            emcee.autocorr.integrated_time(samples, tol=0),
            length * between / (within + between),
        )
    return Chain(points, r_hat, np.nan_to_num(len(points) / np.maximum(autocorrelation_time, 1)))


def _create_independent_move(mean: FloatArray, shape: FloatArray) -> Any:
    distribution = multivariate_t(mean, shape, PROPOSAL_DEGREES_OF_FREEDOM)

    def propose_points(points: FloatArray, random: Any) -> tuple[FloatArray, FloatArray]:
        proposed = np.asarray(distribution.rvs(len(points), random)).reshape(points.shape)
        return proposed, np.asarray(distribution.logpdf(points) - distribution.logpdf(proposed))

    return emcee.moves.MHMove(propose_points)
