"""The assessment of emissions and impacts from runs and field descriptions."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from agrofmu.footprint.factors import merge_factors
from agrofmu.footprint.history import History
from agrofmu.footprint.impacts import iter_impact_rows
from agrofmu.footprint.inputs.from_description import read_description
from agrofmu.footprint.inputs.from_run import read_run
from agrofmu.footprint.methods import default, emission, empirical, preferred, simulated
from agrofmu.footprint.methods.emission import DEFAULT, EMPIRICAL, PREFERRED, SIMULATED, Emission
from agrofmu.footprint.notes import collect_notes
from agrofmu.footprint.outcome import Footprint
from agrofmu.footprint.packaged_factors import SETS, FactorSet
from agrofmu.footprint.periods import DIVISIONS, ReportingPeriod, split_history
from agrofmu.footprint.rules import salca
from agrofmu.results.directory import RUN_FILE
from agrofmu.results.result import Result
from agrofmu.results.saved import SavedResult
from agrofmu.results.warning_summary import WarningSummary
from agrofmu.scenario.input_files import list_input_files
from agrofmu_components.contract import InputError
from agrofmu_components.contract.diagnostics import DiagnosticCollector

Source = Result | str | Path
MAX_SOURCES = 50


def footprint(
    *sources: Source | Mapping[str, Source],
    by: str = "year",
    factors: str | Path | Sequence[str | Path] | None = None,
    values: Mapping[str, Any] | None = None,
) -> Footprint:
    """Compute the field emissions and impacts of runs or field descriptions.

    Args:
        *sources: Results, result directories, field description files, or mappings that name them.
        by: The reporting period: "year", "season", "rotation" or "whole".
        factors: Factors that replace or extend the defaults: a table, a packaged set such as
            "ef-3.1", "ipcc-2019" or "made-in-europe", or a list of those.
        values: Overrides for every source, by dotted key, such as `{"site.slope": 12}`.

    Examples:
        >>> import agrofmu
        >>> field = agrofmu.load("scenario.toml", values={"end": "1993-12-31"})
        >>> impacts = agrofmu.footprint(agrofmu.run(field, in_process=True)).impacts
        >>> impacts["method"].unique().tolist()
        ['default', 'preferred', 'empirical', 'simulated']
    """
    if by not in DIVISIONS:
        raise InputError(f"by = {by!r}: must be one of {', '.join(DIVISIONS)}")
    histories = _read_histories(sources, values or {})
    materials = {name for history in histories.values() for name in history.materials}
    factor_sources = [factors] if isinstance(factors, str | Path) else list(factors or ())
    factor_set = merge_factors(factor_sources, materials)
    if tier_1 := factor_set.emission_factors:
        histories = {key: replace(item, emission_factors=tier_1) for key, item in histories.items()}
    outcome = _assess_histories(histories, by, factor_set)
    files = [Path(source).resolve() for source in factor_sources if source not in SETS]
    return replace(
        outcome, factor_files=files, _input_files=list_footprint_inputs(sources, factor_sources)
    )


def list_footprint_inputs(
    sources: Sequence[Source | Mapping[str, Source]], factors: Sequence[str | Path]
) -> list[Path]:
    """Return the files that `footprint` reads.

    Args:
        sources: The sources, as for `footprint`.
        factors: The factor tables and the names of packaged sets.
    """
    files = [Path(choice).absolute() for choice in factors if choice not in SETS]
    for _, source in _flatten_sources(sources):
        if isinstance(source, Result):
            files += list_input_files(source.scenario)
        else:
            files.append(Path(source).absolute())
    return files


def _flatten_sources(sources: Sequence[Source | Mapping[str, Source]]) -> list[tuple[str, Source]]:
    mappings = (source if isinstance(source, Mapping) else {"": source} for source in sources)
    return [item for mapping in mappings for item in mapping.items()]


def _read_histories(
    sources: Sequence[Source | Mapping[str, Source]], overrides: Mapping[str, Any]
) -> dict[str, History]:
    named = _flatten_sources(sources)
    if not 1 <= len(named) <= MAX_SOURCES:
        raise InputError(f"give 1 to {MAX_SOURCES} runs or field descriptions, not {len(named)}")
    histories, errors = [], DiagnosticCollector()
    for _, source in named:
        with errors:
            histories.append(_read_history(source, overrides))
    errors.raise_errors()
    return dict(zip(_choose_unique_names(named, histories), histories, strict=True))


def _read_history(source: Source, overrides: Mapping[str, Any]) -> History:
    if isinstance(source, Result):
        return read_run(source, overrides)
    if not isinstance(source, str | Path):
        raise InputError(f"{source!r} is not a result, a result directory or a field description")
    path = Path(source)
    if path.is_dir() or path.name == RUN_FILE:
        return read_run(SavedResult(path if path.is_dir() else path.parent), overrides)
    return read_description(path, overrides)


def _choose_unique_names(
    named: Sequence[tuple[str, Source]], histories: Sequence[History]
) -> list[str]:
    """Return the first unique naming: by title, by file name, by path or by number."""
    titles, file_names, paths = [], [], []
    for (user_name, source), history in zip(named, histories, strict=True):
        title = history.conditions.name
        path = None if isinstance(source, Result) else Path(source)
        file_name = path.resolve().name.removesuffix(".toml") if path else title
        titles.append(str(user_name) or title or file_name)
        file_names.append(str(user_name) or file_name)
        paths.append(str(user_name) or str(path or title))
    numbered = [f"{name} ({number})" for number, name in enumerate(titles, start=1)]
    candidates = (titles, file_names, paths, numbered)
    return next(names for names in candidates if len(set(names)) == len(names))


def _assess_histories(
    histories: Mapping[str, History], by: str, factor_set: FactorSet
) -> Footprint:
    periods, emissions, pathways, impacts = [], [], [], []
    notes, summary = {}, WarningSummary("scenarios")
    for index, (name, history) in enumerate(histories.items()):
        summary.add_run(index, name, history.run_diagnostics)
        all_emissions: list[Emission] = []
        for period, by_method in _iter_inventories(history, by):
            periods.append({"scenario": name, "period": period.label} | _build_period_row(period))
            for method, inventory in by_method.items():
                all_emissions += inventory
                key = {"scenario": name, "period": period.label, "method": method}
                emissions += [key | row for row in _iter_flow_rows(inventory)]
                pathways += [key | _build_pathway_row(part) for part in inventory]
                impacts += [key | row for row in iter_impact_rows(period, inventory, factor_set)]
        notes[name] = collect_notes(history, all_emissions, factor_set.factors)
    return Footprint(
        periods=pd.DataFrame(periods),
        emissions=pd.DataFrame(emissions),
        pathways=pd.DataFrame(pathways),
        impacts=pd.DataFrame(impacts),
        factors=factor_set.factors,
        units=factor_set.units,
        notes=notes,
        warning_summary=summary,
    )


def _iter_inventories(
    history: History, by: str
) -> Iterator[tuple[ReportingPeriod, dict[str, list[Emission]]]]:
    leaching = salca.compute_daily_leaching(history)
    for period in split_history(history, by):
        by_method = {
            DEFAULT: default.compute_inventory(period),
            PREFERRED: preferred.compute_inventory(period),
        }
        if history.conditions.cultivation.in_soil:
            by_method[EMPIRICAL] = empirical.compute_inventory(period, leaching)
        if history.losses is not None:
            by_method[SIMULATED] = simulated.compute_inventory(period, history.losses)
        co2_emissions = default.compute_co2(period)
        yield period, {method: parts + co2_emissions for method, parts in by_method.items()}


def _build_period_row(period: ReportingPeriod) -> dict[str, Any]:
    amounts = {
        "years": period.years,
        "fresh_yield": sum(crop.fresh_yield for crop in period.harvests),
        "dry_yield": sum(crop.dry_yield for crop in period.harvests),
        "n_applied": period.applied_n,
        "n_residues": period.residue_n,
        "n_fixation": period.fixed_n,
        "n_harvested": period.harvested_n,
        "soil_carbon_change": period.soil_carbon_change,
    }
    row = {"start": period.start, "end": period.end}
    cultivation = {"cultivation": period.conditions.cultivation.label}
    return row | cultivation | {name: float(amount) for name, amount in amounts.items()}


def _iter_flow_rows(inventory: Sequence[Emission]) -> Iterator[dict[str, Any]]:
    for flow in emission.COMPOUND_PER_ELEMENT:
        if parts := [part for part in inventory if part.flow == flow]:
            yield {
                "flow": flow,
                "kg_per_ha": float(sum(part.compound for part in parts)),
                "level": emission.get_lowest_level(part.level for part in parts),
                "reason": "; ".join(part.reason for part in parts),
                "unchecked": "; ".join(emission.list_unchecked(parts)),
            }


def _build_pathway_row(part: Emission) -> dict[str, Any]:
    return {
        "flow": part.flow,
        "pathway": part.pathway,
        "kg_per_ha": float(part.compound),
        "kg_n_or_p_per_ha": math.nan if part.flow == "CO2" else float(part.element),
        "level": part.level,
    }
