"""The optimisation runner."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Literal

import numpy as np

from agrofmu.reports.wording import format_significant
from agrofmu.results.warning_summary import WarningSummary
from agrofmu.simulation.loading import Source, to_scenario
from agrofmu.studies.forecast.outcome import Forecast
from agrofmu.studies.forecast.plan import ForecastPlan, check_failures
from agrofmu.studies.optimisation.decisions import Decision, DecisionBounds, parse_decisions
from agrofmu.studies.optimisation.margins import COLUMNS, LIMIT_UNITS, Prices
from agrofmu.studies.optimisation.objective import Limits, Objective, Trial
from agrofmu.studies.optimisation.outcome import Optimum
from agrofmu.studies.optimisation.search import Search, find_maximum
from agrofmu.studies.runner import Variant, open_runner
from agrofmu.studies.workers.choice import check_workers
from agrofmu_components.contract.diagnostics import Diagnostic

_PARALLEL_TRIALS = 5  # for each parameter, at the start of a search


def optimise_management(
    source: Source | Forecast | ForecastPlan,
    parameters: Mapping[str, DecisionBounds],
    *,
    crop_price: float | Mapping[str, float],
    nitrogen_price: float,
    water_price: float = 0.0,
    limits: Mapping[str, float] | None = None,
    limit_fraction: float | Literal["mean"] = 1.0,
    workers: int | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[int], None] | None = None,
) -> Optimum:
    """Find the management with the greatest mean margin over the years or over a forecast.

    Args:
        source: A scenario or its file, whose years count; or a forecast, whose members count.
        parameters: By dotted key, the bounds of a number as in `calibrate`, or two dates.
        crop_price: The price per kg of dry yield, for all crops or by crop.
        nitrogen_price: The price per kg of applied N.
        water_price: The price per m3 of water that is drawn for irrigation.
        limits: The maximum of a loss or an input, such as `{"leachate_no3": 50}` in mg NO3/L.
        limit_fraction: The fraction of the years or members that must meet each limit, or
            `"mean"` for limits on their mean.
        workers: The number of local processes, as in `ensemble`.
        scheduler: The address of a Dask scheduler, as in `ensemble`.
        on_progress: Called with the number of completed runs.

    Examples:
        >>> import agrofmu
        >>> field = agrofmu.load("scenario.toml", values={"end": "1993-12-31"})
        >>> doses = {"management.dose_factor": (0, 2)}
        >>> prices = {"crop_price": 0.001, "nitrogen_price": 10}  # no dose pays
        >>> agrofmu.optimise_management(field, doses, **prices, workers=0).values
        {'management.dose_factor': 0.0}
    """
    check_workers(workers, scheduler)
    plan, analysis = None, None
    if isinstance(source, Forecast):
        plan, analysis, source = source.plan, source.analysis, source.plan.scenario
    elif isinstance(source, ForecastPlan):
        plan, source = source, source.scenario
    scenario = to_scenario(source)
    decisions = parse_decisions(scenario, parameters)
    prices = Prices(crop_price, nitrogen_price, water_price)
    prices.validate(scenario.field)
    constraints = Limits(limits or {}, limit_fraction)
    constraints.validate()

    max_parallel = _PARALLEL_TRIALS * len(decisions) * (plan.member_count if plan else 1)
    with open_runner(scenario, workers, scheduler, max_parallel, on_progress) as runner:
        analysis = analysis or (plan.analyse_members(runner) if plan else None)
        variants = [m.to_variant() for m in analysis.members] if analysis else [Variant({})]
        date = plan.date if plan else None
        objective = Objective(runner, variants, decisions, prices, constraints, date)
        search = find_maximum(objective.evaluate_points, [item.step_count for item in decisions])

    trials, summary = objective.trials, WarningSummary("members" if plan else "runs")
    best = trials[search.best_index]
    for index, warnings in best.warnings.items():
        name = f"member {analysis.members[index].number}" if analysis else "the optimum"
        summary.add_run(index, name, warnings)
    summary.add_study_warnings(_check_limits(constraints, best))
    summary.add_study_warnings(_check_search(search, decisions, trials))
    summary.add_study_warnings(analysis.warnings if analysis else ())
    summary.add_study_warnings(check_failures(objective.member_errors, len(variants)))
    return Optimum(scenario.with_values(best.changes), plan, constraints, trials, best, summary)


def _check_limits(limits: Limits, best: Trial) -> Iterator[Diagnostic]:
    for name, level in limits.compute_levels(best.years).items():
        if level > limits.maxima[name]:
            values, maximum = best.years[:, COLUMNS.index(name)], limits.maxima[name]
            extent = f"in {(values > maximum).sum()} of {len(values)} years"
            if limits.fraction == "mean":
                extent = f"on average, with {format_significant(level)}"
            yield Diagnostic.warning(
                "limit-unmet",
                "no choice within the bounds meets the limits; the result is the nearest, in "
                f"which {name} exceeds {maximum:g} {LIMIT_UNITS[name]} {extent} "
                f"(limit_fraction = {limits.fraction})",
            )


def _check_search(
    search: Search, decisions: Sequence[Decision], trials: Sequence[Trial]
) -> Iterator[Diagnostic]:
    is_flat = np.nanmin(search.values[:, 0]) == np.nanmax(search.values[:, 0])
    for decision, index in zip(decisions, search.points[search.best_index].tolist(), strict=True):
        if is_flat:
            yield Diagnostic.warning("no-effect", f"{decision.key} has no effect on the margin")
        elif index in (0, decision.step_count) and (label := decision.to_label(index)) != 0:
            bound = "upper" if index else "lower"
            message = f"{decision.key} is at its {bound} bound, {label}; a wider range may pay more"
            yield Diagnostic.warning("optimum-at-bound", message)
    if errors := [trial.error for trial in trials if trial.error]:
        message = f"{len(errors)} of {len(trials)} trials failed. The first: {errors[0]}"
        yield Diagnostic.warning("failed-trials", message)
    if not search.has_converged:
        message = f"the search stopped after {len(trials)} trials, so a better choice may exist"
        yield Diagnostic.warning("search-unfinished", message)
