"""The methods of calibration on linear models, whose posteriors are known in closed form."""

import datetime

import numpy as np
import pytest
from scipy import stats

from agrofmu.studies.calibration.fit import fit_posterior
from agrofmu.studies.calibration.observations import Observation
from agrofmu.studies.calibration.posterior import Posterior
from agrofmu.studies.calibration.sampler import diagnose_chain
from agrofmu.studies.readings import Reading


def create_posterior(values, prior_mode, error=np.nan, weights=None):
    observations = [
        Observation(str(plot), Reading("yield", 1), value, "", error)
        for plot, value in enumerate(values)
    ]
    weights = np.ones(len(values)) if weights is None else np.array(weights, float)
    return Posterior(observations, weights, np.array(prior_mode))


def test_chain_matches_normal_posterior():
    design, observed = np.array([[10.0, 8], [9, 12], [11, 5]]), np.array([9, 10.5, 8])
    prior_mode = np.array([0.3, 0.6])
    covariance = np.linalg.inv(design.T @ design / 0.4**2 + 9 * np.eye(2))
    mean = covariance @ (design.T @ observed / 0.4**2 + 9 * prior_mode)
    posterior = create_posterior(observed, prior_mode, error=0.4)
    fit = fit_posterior(posterior, lambda points: points @ design.T, "mcmc", 6000, seed=0)
    assert fit.chain.is_converged
    assert len(fit.costs) < 6000
    assert fit.mode == pytest.approx(mean, abs=1e-4)
    # Three standard errors of 400 independent samples.
    assert fit.chain.points.mean(axis=0) == pytest.approx(mean, abs=0.15 * covariance[0, 0] ** 0.5)
    assert np.cov(fit.chain.points.T) == pytest.approx(covariance, rel=0.22)


def test_chain_avoids_failed_runs():
    def simulate(points):
        return np.where(points > 0.5, np.nan, points)

    fit = fit_posterior(create_posterior([0.5], [0.5], error=0.1), simulate, "mcmc", 3000, seed=0)
    deviation = (1 / 0.1**2 + 9) ** -0.5
    assert fit.chain.points.max() <= 0.5
    assert fit.chain.points.mean() == pytest.approx(
        0.5 - stats.halfnorm.mean() * deviation, abs=0.01
    )


def test_estimated_error_gives_student_distribution():
    # One value has two degrees of freedom, and a scale of a tenth of its size.
    simulated = np.array([[50.0], [55], [80]])
    costs = create_posterior([50], [0.5]).compute_costs(np.full((3, 1), 0.5), simulated)
    expected = -2 * stats.t.logpdf(simulated[:, 0], 2, loc=50, scale=5)
    assert costs - costs[0] == pytest.approx(expected - expected[0])


def test_prediction_includes_estimated_error():
    posterior = create_posterior([90, 110, 999], [0.5], weights=[1, 1, 0])
    simulated = np.tile([100.0, 100, 200], (2000, 1))  # errors of 10, as the prior expects
    quantiles = posterior.predict_quantiles(simulated, [0.05, 0.95], np.random.default_rng(0))
    assert quantiles[:, 2] == pytest.approx(stats.t.interval(0.9, 4, 200, 10), abs=0.6)


def test_daily_series_counts_once_a_fortnight():
    def compute_cost(day_step):
        dates = [datetime.date.fromordinal(14 * 52_000 + day) for day in range(0, 56, day_step)]
        observations = [Observation("", Reading("crop_n", date), 50, "") for date in dates]
        posterior = Posterior(observations, np.ones(len(dates)), np.zeros(1))
        return posterior.compute_costs(np.zeros((1, 1)), np.full((1, len(dates)), 60.0))

    assert compute_cost(1) == pytest.approx(compute_cost(14))


def test_evolution_continues_despite_similar_costs():
    batch_sizes = []

    def simulate(points):
        batch_sizes.append(len(points))
        return points

    fit_posterior(create_posterior([1e4], [0.5], error=1), simulate, "search", 120, seed=0)
    assert batch_sizes.count(8) == 9  # 60 % of the evaluations


def test_separate_walkers_have_not_converged():
    samples = np.random.default_rng(0).normal(size=(200, 12, 1))
    assert diagnose_chain(samples).is_converged
    samples[:, :6] += 2
    assert diagnose_chain(samples).r_hat == pytest.approx(2**0.5, rel=0.05)


def test_short_chain_has_few_effective_samples():
    # Walkers that barely move give one independent sample in each half of their chain.
    random = np.random.default_rng(0)
    samples = random.normal(size=(1, 12, 1)) + 0.01 * random.normal(size=(16, 12, 1))
    assert diagnose_chain(samples).effective_samples == pytest.approx(24, rel=0.01)
