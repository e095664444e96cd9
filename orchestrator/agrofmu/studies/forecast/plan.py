"""The members of a forecast: their weather, models and parameters, and their assimilation."""

import dataclasses
import datetime
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from agrofmu.scenario.fmu_instances import is_fmu
from agrofmu.scenario.input_files import list_input_files
from agrofmu.scenario.scenario import Scenario
from agrofmu.studies.assimilation.ensemble_filter import EnsembleFilter
from agrofmu.studies.assimilation.prior import Prior, list_default_bounds
from agrofmu.studies.assimilation.samples import Sample, read_samples
from agrofmu.studies.ensemble.members import Members, check_size, cross_levels, from_rows
from agrofmu.studies.ensemble.study import MemberSource, gather_members
from agrofmu.studies.forecast.supplied import FORECAST_KEY, SuppliedMember
from agrofmu.studies.parameters import Bounds, check_seed
from agrofmu.studies.runner import Runner, Variant
from agrofmu.weather.forecast import list_earlier_years
from agrofmu_components.contract import InputError, Role
from agrofmu_components.contract.diagnostics import Diagnostic

MIN_UNCERTAIN_MEMBERS = 40  # if parameters are drawn or observations assimilated
MIN_RELIABLE_YEARS = 5
WEATHER_YEAR, WEATHER_MEMBER = "weather_year", "weather_member"


class Member(NamedTuple):
    """One run of a forecast."""

    number: int  # from 1
    weather_index: int  # the same for members that share their weather
    labels: Mapping[str, Any]  # its columns in the tables
    weather: Mapping[str, Any]  # its table `weather.forecast`
    variant: Variant  # without that table

    def to_variant(self) -> Variant:
        """Return the variant with its weather."""
        return self.variant.with_values({FORECAST_KEY: self.weather})


class Analysis(NamedTuple):
    """The members of a forecast once they have their parameters and corrections."""

    members: Sequence[Member]
    table: pd.DataFrame  # each observation, with the members' values before and after it
    warnings: Sequence[Diagnostic]


@dataclasses.dataclass(frozen=True)
class ForecastPlan:
    """The validated input of a forecast."""

    scenario: Scenario
    date: datetime.date
    groups: Sequence[tuple[Mapping[str, Any], Sequence[Member]]]  # by the values of `vary`
    prior: Prior
    samples: Sequence[Sample]
    seed: int
    warnings: Sequence[Diagnostic]
    input_files: Sequence[Path]

    @property
    def member_count(self) -> int:
        return sum(len(members) for _, members in self.groups)

    @property
    def past_day_count(self) -> int:
        """The number of days of the run before the forecast."""
        return max(self.scenario.field.period.to_day_index(self.date), 0)

    @property
    def run_count(self) -> int:
        """The number of runs, with those of the filter."""
        return self.member_count * (1 + len({sample.date for sample in self.samples}))

    def analyse_members(self, runner: Runner) -> Analysis:
        """Draw the parameters and assimilate the samples, separately for each group."""
        members, rows, warnings = [], [], list(self.warnings)
        errors: list[str] = []
        keys = [parameter.key for parameter in self.prior.parameters]
        for levels, group in self.groups:
            ensemble = EnsembleFilter(runner, [m.variant for m in group], self.prior, self.seed)
            ensemble.assimilate_samples(self.samples)
            for index, member in enumerate(group):
                if index not in ensemble.errors:
                    numbers = self.prior.to_numbers(ensemble.scores[index]).tolist()
                    labels = {**member.labels, **dict(zip(keys, numbers, strict=True))}
                    variant = ensemble.get_variant(index)
                    members.append(member._replace(labels=labels, variant=variant))
            rows += [{**levels, **row} for row in ensemble.analyses]
            warnings += ensemble.iter_warnings()
            errors += ensemble.errors.values()
        warnings += check_failures(errors, self.member_count)
        return Analysis(members, pd.DataFrame(rows), warnings)


def check_failures(errors: Sequence[str], member_count: int) -> Iterator[Diagnostic]:
    """Yield a warning if there are `errors`, of which each left out one of the members."""
    if errors:
        count = f"{len(errors)} of {member_count}"
        message = f"{count} members failed and are left out. The first: {errors[0]}"
        yield Diagnostic.warning("failed-runs", message)


def plan_forecast(
    scenario: Scenario,
    date: datetime.date,
    supplied: Sequence[SuppliedMember] = (),
    *,
    observations: str | Path | pd.DataFrame | None = None,
    parameters: Mapping[str, Bounds] | None = None,
    members: MemberSource | None = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    seed: int = 0,
) -> ForecastPlan:
    """Return the validated plan of a forecast, without running it.

    Args:
        scenario: The scenario.
        date: The first day of the forecast.
        supplied: The members of a supplied weather forecast.
        observations: As in `run_forecast`.
        parameters: As in `run_forecast`.
        members: As in `run_forecast`.
        vary: As in `run_forecast`.
        seed: As in `run_forecast`.
    """
    check_seed(seed)
    if date > (end := scenario.field.period.end):
        raise InputError(f"date = {date}: the run ends on {end}, so there is nothing to forecast")
    if is_fmu(driver := scenario.use[Role.WEATHER]):
        raise InputError(f"use.weather = {driver}: a forecast cannot change the weather of an FMU")
    continuations, warnings = _list_continuations(scenario, date, supplied)
    rows = from_rows([{}]) if members is None else gather_members(members, None)
    levels = cross_levels(None, vary) if vary else from_rows([{}])
    samples = [] if observations is None else read_samples(observations, scenario)
    if late_count := sum(sample.date > date for sample in samples):
        message = f"{late_count} of {len(samples)} observations are after {date}, and are ignored"
        warnings.append(Diagnostic.warning("observations-ignored", message))
        samples = samples[:-late_count]
    fixed_keys = [*rows.keys, *levels.keys]
    if parameters is None and samples:
        seasons = scenario.field.seasons
        crops = dict.fromkeys(season.crop for season in seasons if season.end >= samples[0].date)
        parameters = list_default_bounds(scenario, crops, fixed_keys)
    keys = [*fixed_keys, *(parameters or {})]
    if repeated := [key for key in dict.fromkeys(keys) if keys.count(key) > 1]:
        raise InputError(f"{repeated[0]} is in more than one of members, vary and parameters")

    min_count = max(len(rows), MIN_UNCERTAIN_MEMBERS * bool(parameters or samples))
    count = len(continuations) * math.ceil(min_count / len(continuations))
    check_size(count * len(levels), len(keys))
    groups = [
        (values, list(_iter_members(continuations, rows, values, count, index * count)))
        for index, values in enumerate(levels.changes)
    ]
    files = [*list_input_files(scenario), *rows.list_files(scenario.source.parent)]
    files += [file for member in supplied for file in member.files]
    files += [Path(observations)] if isinstance(observations, str | Path) else []
    prior = Prior(scenario, parameters or {})
    return ForecastPlan(scenario, date, groups, prior, samples, seed, warnings, files)


class _Continuation(NamedTuple):
    labels: dict[str, Any]
    weather: dict[str, Any]


def _list_continuations(
    scenario: Scenario, date: datetime.date, supplied: Sequence[SuppliedMember]
) -> tuple[list[_Continuation], list[Diagnostic]]:
    """Return the supplied members, each followed by earlier years if it ends before the run."""
    end = scenario.field.period.end
    warnings: list[Diagnostic] = []
    continuations = [
        _Continuation({WEATHER_MEMBER: item.name}, {"date": date, "days": item.to_days(scenario)})
        for item in supplied
    ] or [_Continuation({}, {"date": date})]
    for _, weather in continuations:  # so that an error is raised once, and not by each member
        scenario.with_values({FORECAST_KEY: weather})
    if min((len(item.days["rain"]) for item in supplied), default=0) > (end - date).days:
        return continuations, warnings
    is_complete = list_earlier_years(
        scenario.weather, date, end, scenario.document.weather.fill_gaps
    )
    years = [year for year in is_complete if is_complete[year]]
    if skipped := [str(year) for year in is_complete if year not in years]:
        message = f"the weather of {', '.join(skipped)} has gaps, and is left out"
        warnings.append(Diagnostic.warning("years-skipped", f"{message}; see weather.fill_gaps"))
    if len(years) < MIN_RELIABLE_YEARS:
        message = f"the weather has too few earlier years for reliable intervals: {len(years)}"
        warnings.append(Diagnostic.warning("few-years", message))
    paired = []
    for index in range(max(len(years), len(continuations))):
        labels, weather = continuations[index % len(continuations)]
        year = years[index % len(years)]
        paired.append(_Continuation({WEATHER_YEAR: year} | labels, weather | {"year": year}))
    return paired, warnings


def _iter_members(
    continuations: Sequence[_Continuation],
    rows: Members,
    levels: Mapping[str, Any],
    count: int,
    first_index: int,
) -> Iterator[Member]:
    """Yield `count` members, which cycle through the continuations and through the rows."""
    for index in range(count):
        labels, weather = continuations[index % len(continuations)]
        row = index % len(rows)
        variant = Variant({**rows.get_overrides(row), **levels})
        labels = labels | {**levels, **rows.changes[row]}
        yield Member(first_index + index + 1, index % len(continuations), labels, weather, variant)
