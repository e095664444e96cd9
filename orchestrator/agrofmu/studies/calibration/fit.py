"""The fit of a posterior by either method, and the checks of its result."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from agrofmu.studies.calibration.posterior import PRIOR_DEVIATION, Posterior, Simulator
from agrofmu.studies.calibration.search import Search, compute_population_size
from agrofmu_components.contract import FloatArray, InputError
from agrofmu_components.contract.diagnostics import Diagnostic

if TYPE_CHECKING:
    from agrofmu.studies.calibration.sampler import Chain

SEARCH, MCMC = "search", "mcmc"
EVALUATIONS_PER_PARAMETER = {SEARCH: 100, MCMC: 3000}
MIN_MCMC_EVALUATIONS_PER_PARAMETER = 200
MAX_SEARCH_FRACTION = 0.25  # of the evaluations of MCMC
MAX_EVALUATIONS = 1_000_000
NEAR_BOUND = 0.005  # of the range
MAX_DEVIATION_RATIO = 2 / 3  # posterior over prior, of a parameter that counts as identified
MAX_CORRELATION = 0.8  # likewise, of two parameters


class Fit(NamedTuple):
    """The result of either method, in the unit cube."""

    mode: FloatArray
    costs: Sequence[float]  # of each evaluation; infinite if it failed
    jacobian: FloatArray | None = None  # of the residuals near the mode, the prior's rows last
    chain: "Chain | None" = None


def resolve_evaluations(evaluations: int | None, parameter_count: int, method: str) -> int:
    """Return the validated maximum number of evaluations.

    Args:
        evaluations: The requested number, or None for the default.
        parameter_count: The number of parameters to fit.
        method: "search" or "mcmc".
    """
    if method not in EVALUATIONS_PER_PARAMETER:
        raise InputError(f"method = {method!r}: must be {SEARCH} or {MCMC}")
    if method == MCMC and not parameter_count:
        raise InputError(f"method = {MCMC!r} needs a parameter to fit")
    if evaluations is None:
        return EVALUATIONS_PER_PARAMETER[method] * parameter_count
    minimum = compute_population_size(parameter_count)
    if method == MCMC:
        minimum = MIN_MCMC_EVALUATIONS_PER_PARAMETER * parameter_count
    if evaluations not in range(minimum, MAX_EVALUATIONS + 1):
        raise InputError(f"evaluations = {evaluations!r}: must be {minimum} to {MAX_EVALUATIONS:,}")
    return evaluations


def fit_posterior(
    posterior: Posterior, simulate: Simulator, method: str, evaluations: int, seed: int
) -> Fit:
    """Find the mode and, for MCMC, sample around it, in at most `evaluations`."""
    search_budget = evaluations
    if method == MCMC:
        default = EVALUATIONS_PER_PARAMETER[SEARCH] * len(posterior.prior_mode)
        search_budget = min(default, int(MAX_SEARCH_FRACTION * evaluations))
    search = Search(posterior, simulate, search_budget)
    search.run(seed)
    costs = list(search.costs)
    if not np.isfinite(costs).any():
        return Fit(search.best, costs)
    jacobian = search.estimate_jacobian()
    if method == SEARCH:
        return Fit(search.best, costs, jacobian)

    from agrofmu.studies.calibration.sampler import sample_posterior

    mode, lowest_cost = search.best, min(costs)

    def simulate_and_record(points: FloatArray) -> FloatArray:
        nonlocal mode, lowest_cost
        simulated = simulate(points)
        costs.extend(new_costs := posterior.compute_costs(points, simulated))
        if new_costs.min() < lowest_cost:
            mode, lowest_cost = points[new_costs.argmin()], new_costs.min()
        return simulated

    assert jacobian is not None  # the minimum of evaluations includes a descent
    covariance = np.asarray(np.linalg.inv(jacobian.T @ jacobian), float)
    remaining = evaluations - len(costs)
    chain = sample_posterior(posterior, simulate_and_record, mode, covariance, remaining, seed)
    return Fit(mode, costs, jacobian, chain)


def check_fit(fit: Fit, posterior: Posterior, keys: Sequence[str]) -> Iterator[Diagnostic]:
    """Yield warnings on convergence, and on the `keys` that the observations leave open."""
    if fit.chain and not fit.chain.is_converged:
        yield Diagnostic.warning(
            "chain-not-converged",
            f"The chain has not converged: R-hat is up to {fit.chain.r_hat.max():.2f}, with as few "
            f"as {fit.chain.effective_samples.min():.0f} effective samples. Its intervals are "
            "unreliable; allow more evaluations, or fit fewer parameters.",
        )
    for key, position in zip(keys, fit.mode, strict=True):
        if min(position, 1 - position) < NEAR_BOUND:
            message = f"{key} ends at its {'upper' if position > 0.5 else 'lower'} bound."
            yield Diagnostic.warning("parameter-at-bound", message)
    if fit.jacobian is None:
        return
    covariance, prior_deviations = (
        (np.atleast_2d(np.cov(fit.chain.points.T)), posterior.prior_deviations)
        if fit.chain
        else (np.linalg.inv(fit.jacobian.T @ fit.jacobian), np.full(len(keys), PRIOR_DEVIATION))
    )
    deviations = np.sqrt(np.diag(covariance))
    has_effect = [column.any() for column in fit.jacobian[: -len(keys)].T]
    for index, key in enumerate(keys):
        if not has_effect[index]:
            message = f"{key} has no effect on the fit there, so only its prior determines it."
            yield Diagnostic.warning("parameter-without-effect", message)
        elif (ratio := deviations[index] / prior_deviations[index]) > MAX_DEVIATION_RATIO:
            message = (
                f"{key} is poorly identified: the observations leave {min(ratio, 1):.0%} of its "
                "prior standard deviation."
            )
            yield Diagnostic.warning("parameter-poorly-identified", message)
    for first, second in combinations(range(len(keys)), 2):
        scale = deviations[first] * deviations[second]
        if abs(covariance[first, second]) > MAX_CORRELATION * scale:
            message = (
                f"{keys[first]} and {keys[second]} compensate for each other, with a correlation "
                f"of {covariance[first, second] / scale:.2f}; use their values only together."
            )
            yield Diagnostic.warning("parameters-correlated", message)
