"""Warnings on results that an agronomist would question, each with its likely cause.

The thresholds are round numbers from practice, set well beyond what ordinary fields show.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from agrofmu.files.registry import FormatKind, load_format
from agrofmu.master.recording import Recording
from agrofmu.results.days import gather_outputs, get_output, sum_days
from agrofmu.results.seasons import SeasonRow
from agrofmu.results.stands import Ending
from agrofmu.results.tables import RunTables
from agrofmu_components.contract.diagnostics import Diagnostic
from agrofmu_components.field import Field
from agrofmu_components.field.crops import Growth
from agrofmu_components.physics.units import DAYS_PER_YEAR

FULL_DOSE = 120.0  # kg N/ha
FULL_DOSE_OF_GRASS = 400.0  # kg N/ha a year
MAX_NITROGEN_STRESS = 0.35  # of a season
MAX_WETNESS_STRESS = 0.3  # of a season
MAX_LOSS_FRACTION = 0.4  # of the dose
MAX_UNUSED_MINERAL_N = 80.0  # kg/ha
MAX_NET_RELEASE = 400.0  # kg N/ha a year, from a mineral soil
MAX_DENITRIFICATION = 200.0  # kg N/ha a year
MAX_RUNOFF_FRACTION = 0.4  # of rain and irrigation
MIN_WATER_INPUT = 200.0  # mm, below which the runoff fraction is not checked
MAX_DAYS_WITHOUT_CUT = 270
MIN_SOIL_DEPTH = 10.0  # cm
MIN_DRAIN_DEPTH = 3.0  # cm
MIN_ORGANIC_SOIL_MATTER = 0.15  # kg/kg

_SWARD_ENDINGS = (Ending.CARRIED_ON, Ending.PLOUGHED_IN)
_SOIL_FLOWS = (
    *("n_applied", "n_residues", "n_mineralisation", "denitrification"),
    *("rain", "irrigation", "runoff"),
)
_LOSS_REMEDIES = {
    "nitrate_leaching": "leached: check the doses' dates, the irrigation and the soil's curves",
    "denitrification": "were denitrified: check the drainage and the soil's pore space",
    "ammonia_volatilisation": "were lost as ammonia: check the doses' volatilisation",
}


def check_plausibility(result: RunTables) -> Iterator[Diagnostic]:
    """Yield each warning once for each crop, since its cause is the same in every season."""
    seasons_by_crop: dict[str, list[SeasonRow]] = {}
    for season in result.season_rows:
        if season["harvest"] and season["ended"] != Ending.KILLED:
            seasons_by_crop.setdefault(season["crop"], []).append(season)
    for crop, seasons in seasons_by_crop.items():
        yield from _check_crop(crop, seasons, result.recording, result.scenario.field)
    yield from _check_soil(result.recording, result.scenario.field)
    yield from _check_solver(result.recording, result.scenario.field)
    if check_project := load_format(FormatKind.CHECK, result.scenario.source):
        yield from check_project(result)


def _check_crop(
    crop: str, seasons: Sequence[SeasonRow], recording: Recording, field: Field
) -> Iterator[Diagnostic]:
    if starved := list(filter(_is_starved_despite_full_dose, seasons)):
        yield Diagnostic.warning(
            "nitrogen-starvation",
            f"The {crop} starves of N {_format_years(starved)} although it got "
            f"{starved[0]['n_applied']:.0f} kg/ha. {_explain_starvation(starved[0], recording)}.",
        )
    if wet := [season for season in seasons if season["wetness_stress"] > MAX_WETNESS_STRESS]:
        yield Diagnostic.warning(
            "waterlogging",
            f"The {crop} lacks air for much of its season {_format_years(wet)}. Check the bottom "
            "boundary, the drains and the saturated conductivity.",
        )
    if not (without_yield := [season for season in seasons if season["yield"] == 0]):
        return
    swards = (season for season in without_yield if season["ended"] in _SWARD_ENDINGS)
    is_sward = crop in field.crops and field.crops[crop].growth is Growth.GRASS
    uncut = [season for season in swards if _count_days(season) > MAX_DAYS_WITHOUT_CUT]
    if is_sward and uncut:
        yield Diagnostic.warning(
            "sward-unused",
            f"The {crop} is neither mown nor grazed {_format_years(uncut)}. Check its dates, or "
            "its thresholds and the size of the herd.",
        )
    is_for_harvest = crop in field.crops and field.crops[crop].harvest.storage_organs_left < 1
    unripe = (season for season in without_yield if season["ended"] == Ending.UNRIPE)
    if is_for_harvest and (vegetative := [season for season in unripe if not season["flowering"]]):
        yield Diagnostic.warning(
            "no-flowering",
            f"The {crop} never flowers {_format_years(vegetative)}, and so yields nothing. If the "
            "variety is to suit this place, give its planting the usual flowering and maturity.",
        )


def _count_days(season: SeasonRow) -> int:
    return int((season["harvest"] - season["start"]).days)


def _format_years(seasons: Sequence[SeasonRow]) -> str:
    others = f" and {len(seasons) - 1} more of its seasons" * (len(seasons) > 1)
    return f"in {seasons[0]['harvest'].year}{others}"


def _is_starved_despite_full_dose(season: SeasonRow) -> bool:
    full_dose = FULL_DOSE
    if season["ended"] in _SWARD_ENDINGS:
        full_dose = max(full_dose, FULL_DOSE_OF_GRASS * _count_days(season) / DAYS_PER_YEAR)
    is_starved = season["nitrogen_stress"] > MAX_NITROGEN_STRESS
    return bool(is_starved and season["n_applied"] >= full_dose)


def _explain_starvation(season: SeasonRow, recording: Recording) -> str:
    if season["n_supply"] >= season["n_applied"]:
        return f"It took up {season['n_supply']:.0f} kg/ha, so the dose is too small for this crop"
    losses = np.nan_to_num([season[name] for name in _LOSS_REMEDIES])
    if losses.sum() > MAX_LOSS_FRACTION * season["n_applied"]:
        return f"{losses.max():.0f} kg/ha {list(_LOSS_REMEDIES.values())[losses.argmax()]}"
    day = (season["harvest"] - recording.start).days
    unused = sum(get_output(recording, name)[day] for name in ("soil_nitrate", "soil_ammonium"))
    if unused > MAX_UNUSED_MINERAL_N:
        return (
            f"{unused:.0f} kg/ha of mineral N stay in the soil: it came too late, or lies dry or "
            "below the roots"
        )
    return "Much of that is bound in organic matter: check the manure's and residues' N"


def _sum_soil_flows(recording: Recording) -> dict[str, float]:
    """Return the totals of `_SOIL_FLOWS`. One that no component provides counts as 0."""
    flows = gather_outputs(recording, _SOIL_FLOWS)
    flows[np.isnan(flows)] = 0.0
    return dict(zip(_SOIL_FLOWS, sum_days(flows, slice(None)), strict=True))


def _check_soil(recording: Recording, field: Field) -> Iterator[Diagnostic]:
    if field.seasons and field.soil.depth < MIN_SOIL_DEPTH:
        yield Diagnostic.warning(
            "shallow-soil",
            f"The soil is only {field.soil.depth:g} cm deep. Give each horizon's bottom in cm.",
        )
    for number, drain in enumerate(field.drains, start=1):
        if 0 < (drain.depth or 0) < MIN_DRAIN_DEPTH:
            message = f"depth = {drain.depth:g} is in cm; multiply a depth in m by 100"
            yield Diagnostic.warning("shallow-drain", message, f"drains[{number}]")
    years = max(1.0, recording.days / DAYS_PER_YEAR)
    totals = _sum_soil_flows(recording)
    release = (totals["n_mineralisation"] - totals["n_applied"] - totals["n_residues"]) / years
    if release > MAX_NET_RELEASE and all(
        horizon.organic_matter < MIN_ORGANIC_SOIL_MATTER for horizon in field.soil.horizons
    ):
        yield Diagnostic.warning(
            "high-mineralisation",
            f"The soil's own organic matter releases at least {release:.0f} kg N/ha a year. Check "
            "its amount by depth, and the table [fertility].",
        )
    if (denitrified := totals["denitrification"] / years) > MAX_DENITRIFICATION:
        yield Diagnostic.warning(
            "high-denitrification",
            f"{denitrified:.0f} kg N/ha a year are denitrified, as in a soil that stays nearly "
            "saturated. Check the drainage and the soil's pore space.",
        )
    water, runoff = totals["rain"] + totals["irrigation"], totals["runoff"]
    is_open = not (field.management.covers or field.management.bunds)
    if is_open and water > MIN_WATER_INPUT and runoff > MAX_RUNOFF_FRACTION * water:
        yield Diagnostic.warning(
            "high-runoff",
            f"{runoff / water:.0%} of the water runs off. Check the saturated conductivity, the "
            "curve number and the bottom boundary.",
        )


def _check_solver(recording: Recording, field: Field) -> Iterator[Diagnostic]:
    day_fractions = get_output(recording, "approximated_flow")
    if (days := (day_fractions > 0.0).nonzero()[0]).size:
        yield Diagnostic.warning(
            "solver-fallback",
            f"The Richards equation found no solution for {24 * day_fractions.sum():.3g} hours in "
            f"all, first on {field.period.to_date(int(days[0]))}. Water was then moved by gravity "
            "alone, and none was lost; see approximated_flow. Check the soil's curves and the "
            "bottom.",
        )
