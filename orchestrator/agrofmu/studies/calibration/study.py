"""Calibration of one parameter set against the observations of one or several scenarios."""

import os
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from agrofmu.results.result import Result
from agrofmu.results.warning_summary import WarningSummary
from agrofmu.scenario.scenario import Scenario
from agrofmu.simulation.loading import Source, to_scenario
from agrofmu.simulation.running import run
from agrofmu.studies.calibration.fit import (
    SEARCH,
    Fit,
    check_fit,
    fit_posterior,
    resolve_evaluations,
)
from agrofmu.studies.calibration.objective import Objective, compute_weights
from agrofmu.studies.calibration.observation_checks import check_sample_dates, validate_observations
from agrofmu.studies.calibration.observations import attach_errors, read_observations
from agrofmu.studies.calibration.outcome import Calibration
from agrofmu.studies.calibration.posterior import Posterior
from agrofmu.studies.calibration.search import compute_population_size
from agrofmu.studies.calibration.statistics import HELD_OUT_SUFFIX, build_statistics_table
from agrofmu.studies.calibration.uncertainty import summarise_chain
from agrofmu.studies.parameters import Bounds, check_seed, parse_parameters
from agrofmu.studies.workers.choice import check_workers, open_pool
from agrofmu_components.contract import FloatArray, InputError, RunError
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.contract.warning_log import WarningLog

NOTABLY_WORSE = 1.25  # times the RMSE before the fit
MAX_ERROR_RATIO = 2  # of the RMSE to a stated error


def calibrate(
    scenarios: Source | Sequence[Source] | Mapping[str, Source],
    observations: str | Path | pd.DataFrame,
    parameters: Mapping[str, Bounds] | None = None,
    *,
    method: str = SEARCH,
    weights: Mapping[str, float] | None = None,
    hold_out: Collection[str] = (),
    evaluations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[int], None] | None = None,
) -> Calibration:
    """Find the most probable values within bounds. Without `parameters`, only compare.

    Args:
        scenarios: A scenario or its file, a sequence of them, or a mapping that names them.
        observations: A table or its file, by date or season, with a column for each variable.
        parameters: Bounds by dotted key: `(low, high)`, or `"80%:120%"` of a number or a curve.
        method: "search", or "mcmc" to add intervals, correlations and samples.
        weights: By variable, the number of times that its observations count; 1 by default.
        hold_out: The names of scenarios whose observations are predicted but not fitted.
        evaluations: The maximum number of parameter sets, each run on all fitted scenarios.
        seed: The seed of all random numbers.
        workers: The number of local processes, as in `ensemble`.
        scheduler: The address of a Dask scheduler, as in `ensemble`.
        on_progress: Called with the number of completed evaluations.

    Examples:
        >>> import agrofmu
        >>> import pandas as pd
        >>> field = agrofmu.load("scenario.toml", values={"end": "1993-12-31"})
        >>> measured = pd.DataFrame({"season": [1], "yield": [17000]})
        >>> bounds = {"fertility.active_share": (0.05, 0.6)}
        >>> fit = agrofmu.calibrate(field, measured, bounds, evaluations=10, workers=0)
        >>> fit.statistics["run"].tolist()
        ['initial', 'calibrated']
    """
    check_workers(workers, scheduler)
    check_seed(seed)
    named, free = load_named_scenarios(scenarios), parse_parameters(parameters or {})
    budget = resolve_evaluations(evaluations, len(free), method)
    hold_out = [hold_out] if isinstance(hold_out, str) else hold_out
    with WarningLog().record() as warning_log:
        objective = Objective(named, attach_errors(read_observations(observations, named)), free)
    files = [] if isinstance(observations, pd.DataFrame) else [Path(observations).absolute()]
    initial = _run_observed(objective, named)
    comparison = objective.build_comparison(initial)
    row_weights = compute_weights(comparison, weights or {}, hold_out)
    summary = objective.warning_summary
    summary.add_study_warnings([*warning_log, *validate_observations(comparison, initial)])
    if not free:
        _add_runs(summary, comparison, {"initial": initial})
        unfitted = pd.DataFrame({"key": []})
        return Calibration(named, unfitted, comparison, {"initial": initial}, (), summary, files)
    if hold_out:
        comparison["held_out"] = comparison["scenario"].isin(hold_out)
    posterior = Posterior(objective.observations, row_weights, objective.compute_start_point())
    fitted_names = list(comparison["scenario"][row_weights > 0].unique())
    with open_pool(workers, scheduler, compute_population_size(len(free)) * len(initial)) as pool:

        def simulate_fitted(points: FloatArray) -> FloatArray:
            simulated = objective.simulate_points(pool, points, fitted_names)
            if on_progress:
                on_progress(objective.trial_count)
            return simulated

        jobs = objective.create_jobs(posterior.prior_mode, objective.observed_scenarios)
        pool.warm_up_cache([job.to_warm_up() for job in jobs])
        fit = fit_posterior(posterior, simulate_fitted, method, budget, seed)
        if not np.isfinite(fit.costs).any():
            cause = _explain_failure(objective, comparison)
            raise RunError(f"no parameter set could be evaluated: {cause}")
        uncertainty = fit.chain and summarise_chain(fit.chain, posterior, objective, pool, seed)
    numbers = objective.to_parameters(fit.mode)
    fitted = {
        name: named[name].with_values(parameter_set.to_overrides(numbers))
        for name, parameter_set in objective.parameter_sets.items()
    }
    final = _run_observed(objective, fitted)
    simulated = objective.extract_simulated(final)
    comparison = comparison.assign(calibrated=simulated, error=posterior.estimate_errors(simulated))
    _add_runs(summary, comparison, {"calibrated": final, "initial": initial})
    summary.add_study_warnings(_check_worse_fits(comparison))
    summary.add_study_warnings(_check_stated_errors(comparison[row_weights > 0], objective))
    summary.add_study_warnings(check_fit(fit, posterior, [item.key for item in free]))
    summary.add_study_warnings(_check_failures(objective, fit))
    table = _build_parameter_table(objective, numbers)
    if uncertainty:
        table, comparison = (
            table.join(uncertainty.intervals),
            comparison.join(uncertainty.predictions),
        )
    results = {"initial": initial, "calibrated": final}
    return Calibration(fitted, table, comparison, results, fit.costs, summary, files, uncertainty)


def load_named_scenarios(
    sources: Source | Sequence[Source] | Mapping[str, Source],
) -> dict[str, Scenario]:
    """Load scenarios, named by their files or, if those names collide, their directories.

    Args:
        sources: A scenario or its file, a sequence of them, or a mapping that names them.
    """
    if not sources:
        raise InputError("a calibration needs a scenario")
    if isinstance(sources, Mapping):
        return {str(name): to_scenario(source) for name, source in sources.items()}
    listed = [sources] if isinstance(sources, str | os.PathLike | Scenario) else sources
    scenarios = list(map(to_scenario, listed))
    by_file = {scenario.source.stem: scenario for scenario in scenarios}
    by_directory = {scenario.source.parent.name: scenario for scenario in scenarios}
    for named in (by_file, by_directory):
        if len(named) == len(scenarios):
            return named
    raise InputError(
        "the scenarios must differ in the names of their files, or of their directories; "
        "in Python, a dictionary can name them"
    )


def _run_observed(objective: Objective, scenarios: Mapping[str, Scenario]) -> dict[str, Result]:
    return {name: run(scenarios[name], in_process=True) for name in objective.observed_scenarios}


def _add_runs(
    summary: WarningSummary, comparison: pd.DataFrame, runs: Mapping[str, Mapping[str, Result]]
) -> None:
    """Add the warnings of `runs`, with negative indices so that they precede those of trials."""
    index = -sum(map(len, runs.values()))
    for run_name, results in runs.items():
        # Every run is checked: the search may have moved the harvest to meet a late sample.
        summary.add_study_warnings(check_sample_dates(comparison, results))
        for name, result in results.items():
            summary.add_run(index, f"the {run_name} run of {name}", result.diagnostics)
            index += 1


def _check_worse_fits(comparison: pd.DataFrame) -> Iterator[Diagnostic]:
    """Yield a warning for each variable whose error grew, as it can since the cost is a sum."""
    statistics = build_statistics_table(comparison, ["initial", "calibrated"])
    for before, after in zip(*(statistics.iloc[i::2].itertuples() for i in (0, 1)), strict=True):
        if after.rmse > NOTABLY_WORSE * before.rmse:
            remedy = "; give it more weight, or free other parameters"
            if str(after.run).endswith(HELD_OUT_SUFFIX):
                remedy = " in the held-out scenarios; fit fewer parameters, or more observations"
            yield Diagnostic.warning(
                "worse-fit", f"{after.variable} fits worse than before{remedy}."
            )


def _check_stated_errors(comparison: pd.DataFrame, objective: Objective) -> Iterator[Diagnostic]:
    stated = pd.Series([item.error for item in objective.observations])
    squares = ((comparison["calibrated"] - comparison["observed"]) / stated) ** 2
    for name, ratio in np.sqrt(squares.groupby(comparison["variable"]).mean()).items():
        if ratio > MAX_ERROR_RATIO:
            yield Diagnostic.warning(
                "error-understated",
                f"{name} differs from the fit by {ratio:.1f} times {name}_error, which must "
                "include the model's error; omit that column to have the error estimated.",
            )


def _explain_failure(objective: Objective, comparison: pd.DataFrame) -> str:
    if objective.failures:
        return objective.failures[0]
    missing = comparison.loc[comparison["initial"].isna(), "variable"].unique()
    return f"the runs have no value of {', '.join(missing) or 'a variable'} when it was observed"


def _build_parameter_table(objective: Objective, numbers: FloatArray) -> pd.DataFrame:
    bound = next(iter(objective.parameter_sets.values()))
    return pd.DataFrame(
        {
            "key": item.key,
            "kind": "factor" if item.is_factor else "value",
            "low": item.low,
            "high": item.high,
            "initial": start,
            "calibrated": number if item.is_factor else bound.to_value(item, number),
        }
        for item, start, number in zip(
            objective.parameters, bound.get_initial_values(), numbers, strict=True
        )
    )


def _check_failures(objective: Objective, fit: Fit) -> Iterator[Diagnostic]:
    if failed := int(np.isinf(fit.costs).sum()):
        cause = objective.failures[0] if objective.failures else "an observed variable had no value"
        message = f"{failed} of {len(fit.costs)} parameter sets were skipped. The first: {cause}"
        yield Diagnostic.warning("failed-runs", message)
