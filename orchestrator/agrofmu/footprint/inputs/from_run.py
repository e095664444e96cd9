"""The history of a simulated field, from its tables and its resolved scenario."""

import datetime
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from agrofmu.files.keys import get_value
from agrofmu.files.validation import validate_record
from agrofmu.footprint import fertilisers
from agrofmu.footprint.conditions import Conditions
from agrofmu.footprint.fertilisers import MANURE, UNKNOWN_MINERAL, Placement
from agrofmu.footprint.history import Crop, Dose, History
from agrofmu.footprint.inputs.description import check_name
from agrofmu.footprint.inputs.run_conditions import derive_conditions
from agrofmu.footprint.rules.annexes import CROPS
from agrofmu.results.directory import describe_reference_period
from agrofmu.results.losses import simulates_ammonia
from agrofmu.results.result import Result
from agrofmu.results.saved import SavedResult
from agrofmu_components.contract import FloatArray, InputError, Record, setting
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.contract.records import get_declarations
from agrofmu_components.field.crops import Growth
from agrofmu_components.field.fertility import Conventions
from agrofmu_components.field.husbandry import SOWN_STAGE
from agrofmu_components.field.management import Management
from agrofmu_components.field.materials import Material
from agrofmu_components.field.period import Period
from agrofmu_components.field.placement import DEFAULT_DEPTHS
from agrofmu_components.field.rotation import Planting, list_seasons
from agrofmu_components.field.timing import Timing
from agrofmu_components.nitrogen.carbon import SOIL_CARBON
from agrofmu_components.physics.units import KG_PER_TONNE

LOSSES = (
    *("ammonia_volatilisation", "nitrous_oxide", "nitric_oxide"),
    *("nitrate_leaching", "ammonium_leaching"),
)
UNSCHEDULED = "unscheduled"  # N that a script or another management component applied
_ROUNDING = 1e-6  # kg/ha


class _FertiliserPlan(Record):
    start: datetime.date = setting("the first day of the scenario")
    end: datetime.date = setting("its last")
    rotation: list[Planting] = setting("its crops")
    management: Management = setting("its management")
    materials: dict[str, Material] = setting("fertilisers and manures")


@dataclass(frozen=True)
class _Run:
    name: str
    scenario: Mapping[str, Any]
    daily: pd.DataFrame
    seasons: pd.DataFrame
    complete: bool
    reference_period: Mapping[str, Any]  # as in run.json; empty in results of earlier releases
    diagnostics: Sequence[Diagnostic]

    @property
    def period(self) -> Period:
        return Period(self.daily.index[0].date(), self.daily.index[-1].date())

    @property
    def fertiliser_n(self) -> FloatArray:
        return self.get_column("n_applied") - self.get_column("irrigation_n")

    def get_output(self, name: str) -> FloatArray:
        """Return a daily column, with NaN if no component provides it."""
        if name not in self.daily:
            return np.full(len(self.daily), np.nan)
        return np.array(self.daily[name], dtype=float)

    def get_column(self, name: str) -> FloatArray:
        """Return a daily column, with zeros if no component provides it."""
        return np.nan_to_num(self.get_output(name))


def read_run(source: Result | SavedResult, overrides: Mapping[str, Any]) -> History:
    """Return the history of a run.

    Args:
        source: The result, in memory or saved.
        overrides: Field conditions that replace the derived ones, by dotted key.
    """
    if isinstance(source, Result):
        scenario, location = source.scenario, source.scenario.name
        description: dict[str, Any] = {"name": location, "scenario": scenario.resolved()}
        description["complete"] = source.complete
        description["reference_period"] = describe_reference_period(scenario.field)
    else:
        description, location = source.description, str(source.directory)
    name, complete = str(description["name"]), bool(description["complete"])
    daily, seasons, diagnostics = source.daily, source.seasons, source.diagnostics
    try:
        if daily.empty or not isinstance(resolved := description["scenario"], dict):
            raise InputError("this run has no daily values, or no scenario")
        stored = description.get("reference_period")
        reference = stored if isinstance(stored, dict) else {}
        run = _Run(name, resolved, daily, seasons, complete, reference, diagnostics)
        return _build_history(run, overrides)
    except InputError as error:
        raise InputError(*(f"{location}: {line}" for line in error.problems)) from None


def _build_history(run: _Run, overrides: Mapping[str, Any]) -> History:
    conditions, notes = derive_conditions(
        run.name, run.scenario, run.daily, run.reference_period, overrides
    )
    crops = list(_iter_crops(run, conditions))
    grown = {crop.name for crop in crops}
    names = [name for name in conditions.dry_matter if name not in CROPS]
    if errors := [line for name in names for line in check_name("the crop", name, grown)]:
        raise InputError(*(f"dry_matter: {line}" for line in errors))
    residue_n, uptake = run.get_column("n_residues"), run.get_column("n_supply")
    for crop in crops:
        if math.isnan(crop.harvested_n):
            uptake[crop.first_day : crop.last_day + 1] = math.nan
        if math.isnan(crop.dry_yield + crop.harvested_n):
            default = CROPS[crop.name].residue_n if crop.name in CROPS else None
            residue_n[crop.last_day] += default or 0.0
            remedy = "annex A gives it" if default else "it is left out"
            notes.append(f"The N in residues of {crop.name} is not simulated; {remedy}.")
    if run.get_column("irrigation_n").any():
        notes.append("The N in irrigation water feeds the crop, but does not count as fertiliser.")
    if run.get_column("excreted_n").any():
        notes.append("The N in dung and urine of grazing animals counts as that of crop residues.")
    if not (run.fertiliser_n > _ROUNDING).any():
        notes.append("This run applies no fertiliser, and the rules count none.")
    if not run.complete:
        notes.append(f"This run stopped early, on {run.period.end}.")
    loss_names = [name for name in LOSSES if name in run.daily and run.daily[name].notna().all()]
    return History(
        period=run.period,
        conditions=conditions,
        doses=_mark_missing_ammonia(run, list(_iter_doses(run))),
        crops=crops,
        residue_n=residue_n,
        uptake=uptake,
        irrigation=np.maximum(
            run.get_column("irrigation"), run.get_column("irrigation_withdrawal")
        ),
        covers=np.diff(run.get_column("mulch_cover"), prepend=0.0).clip(min=0),
        losses={name: run.get_column(name) for name in loss_names},
        model=Path(str(get_value(run.scenario, "use.nitrogen"))).name,
        leaching_depth=float(run.get_column("leaching_depth").max()),
        carbon_gain=_compute_carbon_gain(run),
        notes=notes,
        run_diagnostics=run.diagnostics,
    )


def _compute_carbon_gain(run: _Run) -> FloatArray | None:
    """Return kg C/ha/d from the flows, since the daily table lacks the initial stock."""
    if not run.get_column("soil_organic_matter").any():
        return None
    added = run.get_column("organic_matter_applied") + run.get_column("organic_matter_residues")
    return SOIL_CARBON * (added - run.get_column("organic_matter_respired"))


def _iter_crops(run: _Run, conditions: Conditions) -> Iterator[Crop]:
    period = run.period
    removed, removed_n = run.get_column("biomass_harvested"), run.get_column("n_harvested")
    biomass, organs = run.get_column("aboveground_biomass"), run.get_column("storage_organ_biomass")
    fixed, crop_n = run.get_column("n_fixation"), run.get_column("crop_n")
    herbage = run.get_column("herbage_mown") + run.get_column("herbage_grazed")
    emerged = run.seasons.dropna(subset="emergence")
    for name, start, harvest in emerged[["crop", "start", "harvest"]].itertuples(index=False):
        last = period.end if pd.isna(harvest) else harvest.date()
        if pd.isna(start) or not period.start <= start.date() <= last <= period.end:
            raise InputError(f"the season of {name} that ends on {last} lies outside the run")
        days = slice(period.to_day_index(start.date()), period.to_day_index(last) + 1)
        product = organs[days][-1] if conditions.storage_organs_only else removed[days].sum()
        if is_cut := herbage[days].any():
            product = herbage[days].sum()
        if run.get_column("frost_kill")[days].any() and not removed[days].any():
            product = 0.0
        dry_yield = float(product) / KG_PER_TONNE if biomass[days].any() else math.nan
        harvested_n = float(removed_n[days].sum()) if crop_n[days].any() else math.nan
        if pd.isna(harvest) and not is_cut:
            dry_yield = harvested_n = 0.0
        yield Crop(
            name=name,
            first_day=days.start,
            last_day=days.stop - 1,
            is_legume=bool(fixed[days].any()) or (name in CROPS and CROPS[name].is_legume),
            harvested_n=harvested_n,
            fresh_yield=dry_yield and dry_yield / conditions.dry_matter.get(name, math.nan),
            dry_yield=dry_yield,
        )


def _mark_missing_ammonia(run: _Run, doses: list[Dose]) -> list[Dose]:
    """Return `doses`, with `is_ammonia_missing` set where the run computed no loss."""
    is_common = run.scenario.get("fertility", {}).get("conventions") == Conventions.COMMON.label
    if simulates_ammonia(run.get_output, is_common=is_common):
        return doses
    # A loss that no `volatilisation` explains comes from a script, or from an FMU's own rule.
    loss_days = set(np.flatnonzero(run.get_column("ammonia_volatilisation")).tolist())
    unexplained_days = loss_days - {dose.day for dose in doses if dose.volatilisation}
    # Earlier releases stored an omitted volatilisation as 0.
    is_zero_explicit = "drain_leachate" in run.daily

    def is_missing(dose: Dose) -> bool:
        is_counted = dose.day in loss_days and (dose.volatilisation or dose.day in unexplained_days)
        is_lossless = dose.volatilisation == 0 and is_zero_explicit
        return dose.fertiliser.volatilises and not (is_counted or is_lossless)

    return [replace(dose, is_ammonia_missing=is_missing(dose)) for dose in doses]


def _iter_doses(run: _Run) -> Iterator[Dose]:
    """Yield the doses, with materials from the scenario and amounts from the daily table."""
    applied, organic_matter = run.fertiliser_n, run.get_column("organic_matter_applied")
    fixed, targets = (_list_planned_doses(run, has_target=flag) for flag in (False, True))
    for day in np.flatnonzero(applied > _ROUNDING).tolist():
        extra = float(applied[day])
        for doses in (fixed[day], targets[day]):
            if doses and extra > _ROUNDING:
                planned_n = sum(dose.nitrogen for dose in doses)
                fraction, extra = min(1.0, extra / planned_n), extra - planned_n
                for dose in doses:
                    yield replace(
                        dose, nitrogen=fraction * dose.nitrogen, mineral_n=fraction * dose.mineral_n
                    )
        if extra > _ROUNDING:
            if organic_matter[day] and not any(dose.fertiliser.is_organic for dose in fixed[day]):
                yield Dose(day, UNSCHEDULED, MANURE, extra, 0.0, None)
            else:
                yield Dose(day, UNSCHEDULED, UNKNOWN_MINERAL, extra, extra, None)


def _list_planned_doses(run: _Run, *, has_target: bool) -> Mapping[int, list[Dose]]:
    """Return by day either the fixed doses, or those with a target at their maximum."""
    tables = {key: run.scenario.get(key) for key in get_declarations(_FertiliserPlan)}
    plan = validate_record(_FertiliserPlan, tables)
    crops = run.scenario.get("crops", {})
    seasons = list_seasons(
        plan.rotation,
        Period(plan.start, plan.end),
        lambda crop: crops.get(crop, {}).get("growth") == Growth.GRASS.label,
    )
    by_day = defaultdict(list)
    for application in plan.management.applications:
        name = application.material
        if errors := list(check_name("the material", name, plan.materials)):
            raise InputError(*errors)
        if application.has_target != has_target or not (material := plan.materials[name]).nitrogen:
            continue
        fertiliser = fertilisers.classify_material(name, material)
        weight = plan.management.dose_factor * application.compute_product_weight(material)
        nitrogen = weight * material.nitrogen
        depth = application.depth or DEFAULT_DEPTHS[application.method]
        placement = Placement.INCORPORATED if depth else fertiliser.default_placement
        days = application.list_fixed_days(Period(plan.start, plan.end), seasons)
        if application.follows_crop:
            min_nitrogen = 2 * _ROUNDING if has_target else nitrogen
            days = list(_iter_crop_timed_days(run, application, min_nitrogen))
        for day in days if nitrogen else ():
            mineral_n = nitrogen * fertilisers.compute_mineral_fraction(material)
            urea = fertilisers.compute_urea_fraction(material)
            dose = Dose(day, name, fertiliser, nitrogen, mineral_n, placement, urea)
            by_day[day].append(replace(dose, volatilisation=application.volatilisation))
    return by_day


def _iter_crop_timed_days(run: _Run, timing: Timing, nitrogen: float) -> Iterator[int]:
    """Yield the days on which a dose with crop-dependent `timing` was applied."""
    stage, applied = run.get_column("development_stage"), run.fertiliser_n
    for season in run.seasons.to_dict("records"):
        start, emergence, harvest = (
            None if pd.isna(season[name]) else run.period.to_day_index(season[name].date())
            for name in ("start", "emergence", "harvest")
        )
        if timing.after_cut is not None:
            cuts = run.get_column("cut")[start : None if harvest is None else harvest + 1]
            if timing.is_for_crop(season["crop"]):
                yield from (np.flatnonzero(cuts == timing.after_cut) + (start or 0) + 1).tolist()
            continue
        if timing.days_after_sowing is not None:
            due = _find_stage_day(stage, SOWN_STAGE, start, harvest) + timing.days_after_sowing
        elif timing.stage is not None:
            due = _find_stage_day(stage, timing.stage, emergence, harvest) + 1
        else:
            due = (math.inf if harvest is None else harvest) + (timing.days_after_harvest or 0)
        # Management reads a sowing or a harvest on the next day, so the dose may be a day late.
        days = [int(day) for day in (due, due + 1) if day < len(applied)]
        if timing.is_for_crop(season["crop"]):
            yield from [day for day in days if applied[day] > nitrogen - _ROUNDING][:1]


def _find_stage_day(stage: FloatArray, target: float, first: int | None, last: int | None) -> float:
    """Return the first day in `first:last` at stage `target`, or infinity if there is none."""
    reached = np.flatnonzero(stage[first:last] >= target)
    return math.inf if first is None or not reached.size else first + int(reached[0])
