"""The sensitivity runner, which runs a design and ranks the parameters for each output."""

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from agrofmu.files.schema import to_date
from agrofmu.results.result import Result
from agrofmu.results.warning_summary import WarningSummary
from agrofmu.scenario.input_files import list_input_files
from agrofmu.simulation.loading import Source, to_scenario
from agrofmu.simulation.running import run
from agrofmu.studies.parameters import Bounds, ParameterSet, check_seed, parse_parameters
from agrofmu.studies.readings import (
    ALL_SEASONS,
    SEASON_VARIABLES,
    Reading,
    extract_readings,
    get_unit,
)
from agrofmu.studies.sensitivity.methods import Global, Method, choose_method
from agrofmu.studies.sensitivity.outcome import Sensitivity
from agrofmu.studies.sensitivity.over_time import (
    compute_daily_indices,
    extract_series,
    select_daily_readings,
)
from agrofmu.studies.workers.choice import check_workers, open_pool
from agrofmu.studies.workers.jobs import Job
from agrofmu.studies.workers.packing import Packer
from agrofmu_components.contract import FloatArray, InputError, RunError
from agrofmu_components.contract.diagnostics import Diagnostic, DiagnosticCollector

DEFAULT_BOUNDS = "90%:110%"
DEFAULT_OUTPUTS = ("yield", "aboveground_biomass", "n_supply", "percolation", "nitrate_leaching")

Parameters = Mapping[str, Bounds | None] | Iterable[str]


def sensitivity(
    scenario: Source,
    parameters: Parameters,
    outputs: Sequence[str] = (),
    *,
    method: str = "local",
    samples: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[int], None] | None = None,
) -> Sensitivity:
    """Compute the sensitivity of each output to each parameter.

    Args:
        scenario: The scenario, or its file.
        parameters: Dotted keys, or bounds by key as in `calibrate`; by default 10 % each way.
        outputs: Columns of the seasons, which are averaged, or daily variables as `NAME@DATE`.
        method: "local", "morris" or "sobol".
        samples: The number of samples of "morris" or "sobol".
        seed: The seed of the sampling.
        workers: The number of local processes, as in `ensemble`.
        scheduler: The address of a Dask scheduler, as in `ensemble`.
        on_progress: Called with the number of completed runs.

    Examples:
        >>> import agrofmu
        >>> field = agrofmu.load("scenario.toml", values={"end": "1993-12-31"})
        >>> ranks = agrofmu.sensitivity(field, ["management.dose_factor"], ["n_applied"], workers=0)
        >>> ranks.indices["elasticity"].round(6).tolist()  # 1 % more dose is 1 % more N
        [1.0]
    """
    check_workers(workers, scheduler)
    scenario, analysis = to_scenario(scenario), plan_analysis(parameters, method, samples, seed)
    parameter_set = ParameterSet(scenario, analysis.parameters)
    # A local step beyond what a key allows is left out, as it is in the thesis.
    parameter_set.check_bounds(one_is_enough=not isinstance(analysis, Global))
    design = analysis.create_design(parameter_set.get_initial_values())
    baseline = run(scenario, in_process=True)
    readings = _resolve_outputs([outputs] if isinstance(outputs, str) else outputs, baseline)
    daily = [] if isinstance(analysis, Global) else select_daily_readings(readings, baseline)
    packer, measure = Packer(scenario), functools.partial(_measure_run, [*readings.values()], daily)

    def create_job(index: int) -> Job:
        return packer.create_job(parameter_set.to_overrides(design[index]), measure)

    summary = WarningSummary()

    def add_warnings(index: int, warnings: Sequence[Diagnostic]) -> None:
        summary.add_run(index, f"run {index + 1}", warnings)

    with open_pool(workers, scheduler, len(design)) as pool:
        pool.warm_up_cache([create_job(0).to_warm_up()])
        outcomes = pool.run(len(design), create_job, add_warnings, on_progress)
    errors = [outcome.error for outcome in outcomes]
    if all(errors):
        raise RunError(f"all runs failed, the first with: {errors[0]}")
    values = np.array([[np.nan] * len(readings) if o.error else o.value[0] for o in outcomes])
    keys = [parameter.key for parameter in analysis.parameters]
    tables = [
        pd.DataFrame(
            {"output": name, "unit": get_unit(reading, baseline), "parameter": keys}
            | dict(zip(analysis.indices, analysis.analyse_output(design, column), strict=True))
        ).sort_values(analysis.indices[0], ascending=False, kind="stable")
        for (name, reading), column in zip(readings.items(), values.T, strict=True)
    ]
    runs = pd.DataFrame(np.hstack([design, values]), columns=[*keys, *readings])
    runs["error"] = errors
    indices = pd.concat(tables, ignore_index=True)
    summary.add_study_warnings(_check_failures(analysis, errors))
    over_time = None
    if daily:
        series = [None if outcome.error else outcome.value[1] for outcome in outcomes]
        over_time = compute_daily_indices(analysis, design, daily, series, baseline.daily.index)
    inputs = list_input_files(scenario)
    return Sensitivity(scenario.name, method, indices, runs, over_time, summary, inputs)


def _measure_run(
    readings: Sequence[Reading], daily_readings: Sequence[Reading], result: Result
) -> tuple[FloatArray, list[FloatArray]]:
    return extract_readings(readings, result), extract_series(daily_readings, result)


def plan_analysis(parameters: Parameters, method: str, samples: int | None, seed: int) -> Method:
    """Return the validated method of an analysis, without running it.

    Args:
        parameters: Dotted keys, or bounds by key.
        method: "local", "morris" or "sobol".
        samples: The number of samples, or None for the method's default.
        seed: The seed of the sampling.
    """
    check_seed(seed)
    if not isinstance(parameters, Mapping):
        parameters = dict.fromkeys([parameters] if isinstance(parameters, str) else parameters)
    bounds = {
        key: DEFAULT_BOUNDS if limits is None else limits for key, limits in parameters.items()
    }
    return choose_method(method, parse_parameters(bounds), samples, seed)


def _resolve_outputs(outputs: Sequence[str], baseline: Result) -> dict[str, Reading]:
    """Return a reading for each of `outputs`, or for each default output that the run has."""
    errors, readings = DiagnosticCollector(), {}
    for name in outputs or DEFAULT_OUTPUTS:
        if outputs or name in baseline.daily or not baseline.seasons.empty:
            with errors:
                reading = _parse_output(name, baseline)
                if np.isfinite(extract_readings([reading], baseline)[0]):
                    readings[name] = reading
                elif outputs:
                    raise InputError(f"the output {name} has no value in this scenario")
    errors.raise_errors()
    return readings


def _parse_output(output: str, baseline: Result) -> Reading:
    """Parse `NAME` or `NAME@DATE`. A daily flow is summed up to DATE, by default the last day."""
    variable, _, date = (part.strip() for part in output.partition("@"))
    if not date and variable in SEASON_VARIABLES and not baseline.seasons.empty:
        return Reading(variable, ALL_SEASONS)
    reading = Reading(variable, day := to_date(date or baseline.end))
    if not (start := baseline.recording.start) <= day <= baseline.end:
        raise InputError(f"{output}: the run lasts from {start} to {baseline.end}")
    return reading._replace(summed=get_unit(reading, baseline).endswith("/d"))


def _check_failures(method: Method, errors: Sequence[str]) -> Iterator[Diagnostic]:
    if failed := list(filter(None, errors)):
        suffix = ", each with its whole sample" if isinstance(method, Global) else ""
        count = f"{len(failed)} of {len(errors)}"
        message = f"{count} runs failed and are left out{suffix}. The first: {failed[0]}"
        yield Diagnostic.warning("failed-runs", message)
