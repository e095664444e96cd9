"""Paired runs of a baseline and an alternative."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from agrofmu.results.warning_summary import WarningSummary
from agrofmu.scenario.input_files import list_input_files
from agrofmu.scenario.scenario import Scenario
from agrofmu.simulation.loading import Source, to_scenario
from agrofmu.studies.comparison.differences import (
    pair_years,
    summarise_differences,
    tabulate_differences,
)
from agrofmu.studies.comparison.indicators import measure_indicators
from agrofmu.studies.comparison.outcome import Comparison
from agrofmu.studies.ensemble.checks import check_keys, check_labels
from agrofmu.studies.ensemble.members import MEMBER, Members
from agrofmu.studies.ensemble.study import MemberSource, gather_members
from agrofmu.studies.runner import Runner, Variant
from agrofmu.studies.workers.choice import check_workers, open_pool
from agrofmu.studies.workers.jobs import Outcome
from agrofmu.studies.workers.packing import Packer
from agrofmu_components.contract import InputError, RunError
from agrofmu_components.contract.diagnostics import Diagnostic

SIDES = ("baseline", "alternative")


def compare_scenarios(
    baseline: Source,
    alternative: Source | Mapping[str, Any],
    members: MemberSource | None = None,
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[int], None] | None = None,
) -> Comparison:
    """Return the yearly differences in yield, losses, soil carbon and footprint, and their spread.

    Args:
        baseline: A scenario or its file.
        alternative: Another scenario or its file, or changes to the baseline by dotted key.
        members: Changes to both, as in `ensemble`, such as the samples of a calibration.
        vary: Values to try in both, as in `ensemble`, such as several nitrogen models.
        workers: The number of local processes, as in `ensemble`.
        scheduler: The address of a Dask scheduler, as in `ensemble`.
        on_progress: Called with the number of completed runs, of which each member has two.

    Examples:
        >>> import agrofmu
        >>> field = agrofmu.load("scenario.toml", values={"end": "1993-12-31"})
        >>> halved = agrofmu.compare_scenarios(field, {"management.dose_factor": 0.5}, workers=0)
        >>> round(halved.summary.set_index("variable")["percent"]["n_applied"])
        -50
    """
    check_workers(workers, scheduler)
    base, all_members = to_scenario(baseline), gather_pairs(members, vary)
    if isinstance(alternative, Mapping):
        if shared := [key for key in alternative if key in all_members.keys]:
            raise InputError(f"{shared[0]} is the change to compare, so members cannot set it")
        other = base.with_values(alternative)
        title = ", ".join(f"{key} = {value}" for key, value in alternative.items())
    else:
        other = to_scenario(alternative)
        title = other.name if other.name != base.name else other.source.name
    variants = [Variant(all_members.get_overrides(index)) for index in range(len(all_members))]
    check_labels(all_members, base)
    packer = Packer(base)
    check_keys(all_members, lambda i: packer.create_job(variants[i].changes, measure_indicators))
    outcomes, completed_count = [], 0
    with open_pool(workers, scheduler, len(variants)) as pool:
        for scenario in (base, other):
            runner = Runner(scenario, pool, on_progress)
            runner.run_count = completed_count
            outcomes.append(runner.run_variants(variants, measure_indicators))
            completed_count = runner.run_count
    summary = WarningSummary()
    summary.add_study_warnings(all_members.warnings)
    differences = _collect_differences(all_members, list(zip(*outcomes, strict=True)), summary)
    titles = dict(zip(all_members.names, _describe_members(all_members), strict=True))
    return Comparison(
        f"{base.name}, compared with {title}",
        summarise_differences(differences),
        differences,
        summary,
        titles,
        list_comparison_inputs([base, other], all_members),
    )


def gather_pairs(members: MemberSource | None, vary: Mapping[str, Iterable[Any]] | None) -> Members:
    """Return the members of a comparison; by default one without changes.

    Args:
        members: A table of members or its file.
        vary: Values by dotted key, whose combinations are crossed with each member.
    """
    return gather_members([{}] if members is None and not vary else members, vary)


def list_comparison_inputs(scenarios: Sequence[Scenario], members: Members) -> list[Path]:
    """Return the files that a comparison reads.

    Args:
        scenarios: The baseline and the alternative.
        members: The changes to both.
    """
    files = [file for item in scenarios for file in members.list_files(item.source.parent)]
    return [*list_input_files(*scenarios), *files]


def _collect_differences(
    members: Members, pairs: Sequence[Sequence[Outcome]], summary: WarningSummary
) -> pd.DataFrame:
    """Return the differences of the members whose runs both finished, and add their warnings."""
    tables, failures = {}, []
    for index, (name, pair) in enumerate(zip(members.names, pairs, strict=True)):
        for offset, (side, outcome) in enumerate(zip(SIDES, pair, strict=True)):
            label = f"the {side}" + f" of member {name}" * (len(members) > 1)
            if outcome.error:
                failures.append(f"{label} failed: {outcome.error}")
                continue
            warnings = list(outcome.warnings)
            if error := outcome.value.footprint_error:
                warnings.append(Diagnostic.warning("no-footprint", error))
            summary.add_run(2 * index + offset, label, warnings)
        if not any(outcome.error for outcome in pair):
            baseline, alternative = (outcome.value for outcome in pair)
            if not (years := pair_years(baseline, alternative)):
                raise InputError(
                    "the baseline and the alternative have no year with the same days; "
                    "give both the same start and end"
                )
            if omitted := ", ".join(str(y) for y in baseline.day_ranges if y not in years):
                message = f"The comparison omits {omitted}: both runs must cover a whole year."
                summary.add_study_warnings([Diagnostic.warning("years-omitted", message)])
            tables[name] = tabulate_differences(baseline, alternative)
    if not tables:
        raise RunError(failures[0])
    if failures:
        count = len(members) - len(tables)
        message = f"{count} of {len(members)} members are omitted. First, {failures[0]}"
        summary.add_study_warnings([Diagnostic.warning("failed-runs", message)])
    return pd.concat(tables, names=[MEMBER]).reset_index(MEMBER).reset_index(drop=True)


def _describe_members(members: Members) -> list[str]:
    """Return the values of each member if `vary` alone made them, and else their names."""
    if list(members.varied) != members.keys or not members.keys:
        return list(members.names)
    return [", ".join(f"{key} = {value}" for key, value in row.items()) for row in members.changes]
