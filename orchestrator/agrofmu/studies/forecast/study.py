"""The forecast runner."""

import datetime
import functools
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from agrofmu.files.schema import to_date
from agrofmu.results.warning_summary import WarningSummary
from agrofmu.simulation.loading import Source, to_scenario
from agrofmu.studies.ensemble.study import MemberSource
from agrofmu.studies.forecast.outcome import Forecast, extract_member_result
from agrofmu.studies.forecast.plan import ForecastPlan, check_failures, plan_forecast
from agrofmu.studies.forecast.supplied import WeatherInput, load_for_forecast, read_supplied_weather
from agrofmu.studies.parameters import Bounds
from agrofmu.studies.runner import open_runner
from agrofmu.studies.workers.choice import check_workers
from agrofmu_components.contract import RunError


def run_forecast(
    scenario: Source,
    date: datetime.date | str,
    *,
    weather: WeatherInput | Sequence[WeatherInput] = (),
    observations: str | Path | pd.DataFrame | None = None,
    parameters: Mapping[str, Bounds] | None = None,
    members: MemberSource | None = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[int], None] | None = None,
) -> Forecast:
    """Continue a run from a date with the weather of each earlier year.

    Args:
        scenario: The scenario, or its file, whose weather may end on the day before `date`.
        date: The first day of the forecast.
        weather: Files or DataFrames of a weather forecast, which precedes the earlier years.
        observations: A table of leaf area, soil water and mineral N to assimilate.
        parameters: Bounds of uncertain parameters, as in `calibrate`. Observations update them.
        members: Values by dotted key, as in `ensemble`, such as samples of a calibration.
        vary: Values by dotted key, such as nitrogen models. Each runs with all members.
        seed: The seed of the parameters and of the filter.
        workers: The number of local processes, as in `ensemble`.
        scheduler: The address of a Dask scheduler, as in `ensemble`.
        on_progress: Called with the number of completed runs.

    Examples:
        >>> import agrofmu
        >>> period = {"start": "1996-04-01", "end": "1996-10-31"}
        >>> field = agrofmu.load("scenario.toml", values=period)
        >>> forecast = agrofmu.run_forecast(field, "1996-07-01", workers=0)
        >>> forecast.seasons["weather_year"].tolist()
        [1993, 1994, 1995]
    """
    date = to_date(date)
    supplied = read_supplied_weather(weather, date)
    if isinstance(scenario, str | Path):
        scenario = to_scenario(load_for_forecast(date, supplied, scenario))
    plan = plan_forecast(
        to_scenario(scenario),
        date,
        supplied,
        observations=observations,
        parameters=parameters,
        members=members,
        vary=vary,
        seed=seed,
    )
    return execute_forecast(plan, workers, scheduler, on_progress)


def execute_forecast(
    plan: ForecastPlan,
    workers: int | None,
    scheduler: str | None,
    on_progress: Callable[[int], None] | None,
) -> Forecast:
    """Run a forecast that has been planned.

    Args:
        plan: The result of `plan_forecast`.
        workers: The number of local processes, as in `ensemble`.
        scheduler: The address of a Dask scheduler, as in `ensemble`.
        on_progress: Called with the number of completed runs.
    """
    check_workers(workers, scheduler)
    with open_runner(plan.scenario, workers, scheduler, plan.member_count, on_progress) as runner:
        analysis = plan.analyse_members(runner)
        variants = [member.to_variant() for member in analysis.members]
        measure = functools.partial(extract_member_result, plan.date)
        outcomes = runner.run_variants(variants, measure, shared_days=plan.past_day_count)
    errors = [outcome.error for outcome in outcomes if outcome.error]
    if len(errors) == len(outcomes):
        raise RunError(f"all members failed, the first with: {errors[0]}")
    failures = check_failures(errors, len(outcomes))
    finished = [pair for pair in zip(analysis.members, outcomes, strict=True) if not pair[1].error]
    summary = WarningSummary("members")
    for index, (member, outcome) in enumerate(finished):
        summary.add_run(index, f"member {member.number}", outcome.warnings)
    analysis = analysis._replace(
        members=[member for member, _ in finished], warnings=[*analysis.warnings, *failures]
    )
    forecast = Forecast(plan, analysis, [outcome.value for _, outcome in finished], summary)
    summary.add_study_warnings([*analysis.warnings, *forecast.check_harvests()])
    return forecast
