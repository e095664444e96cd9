"""HortiFootprint's default rules, which need little more than the doses."""

import math
from collections.abc import Sequence
from dataclasses import replace

from agrofmu.footprint import ipcc
from agrofmu.footprint.conditions import LandUse, Texture
from agrofmu.footprint.fertilisers import P_PER_N_IN_MANURE
from agrofmu.footprint.history import Dose
from agrofmu.footprint.methods.emission import (
    DEFAULT,
    SEWER,
    Emission,
    get_lowest_level,
    list_unchecked,
)
from agrofmu.footprint.periods import ReportingPeriod
from agrofmu.footprint.rules import miterra

NOX_IN_AMMONIA = Emission("NOx", "air", 0.0, DEFAULT, "counted in the default factor for NH3")


def compute_inventory(period: ReportingPeriod) -> list[Emission]:
    """Return the emissions of `period` by the default rules."""
    losses = [compute_ammonia(period, period.doses), compute_nitrate(period)]
    nitrous_oxide = [compute_direct_n2o(period), compute_indirect_n2o(period, losses, DEFAULT)]
    return [*losses, *nitrous_oxide, NOX_IN_AMMONIA, compute_phosphate(period)]


def compute_ammonia(period: ReportingPeriod, doses: Sequence[Dose]) -> Emission:
    factors = period.history.emission_factors
    lost = sum(
        dose.nitrogen * factors.get_nh3_fraction(is_organic=dose.fertiliser.is_organic)
        for dose in doses
    )
    return Emission("NH3", "air", lost, DEFAULT, factors.name)


def compute_nitrate(period: ReportingPeriod) -> Emission:
    site, factors = period.conditions.site, period.history.emission_factors
    is_watered = period.history.irrigation.any() and not site.drip_irrigation
    is_dry = site.precipitation_surplus is not None and site.precipitation_surplus <= 0
    fraction = factors.leached_if_dry if is_dry and not is_watered else factors.leached
    leached = fraction * (period.applied_n + period.residue_n + period.mineralised_n)
    reason = f"{factors.name}, {fraction:.0%} of the N added"
    return Emission("NO3", "leaching", leached, DEFAULT, reason)


def compute_direct_n2o(period: ReportingPeriod, level: str = DEFAULT) -> Emission:
    conditions, factors = period.conditions, period.history.emission_factors
    of_synthetic, of_other = factors.n2o_from_synthetic, factors.n2o_from_other
    if conditions.site.land_use is LandUse.FLOODED:
        of_synthetic = of_other = factors.n2o_if_flooded
    synthetic = sum(dose.nitrogen for dose in period.doses if not dose.fertiliser.is_organic)
    other = period.applied_n - synthetic + period.residue_n
    emitted, reason = of_synthetic * synthetic + of_other * other, factors.name
    if conditions.cultivation.in_soil and miterra.classify_texture(conditions.soil) is Texture.PEAT:
        per_year = ipcc.get_peat_n2o(conditions.site.mean_temperature)
        emitted += per_year * period.years
        reason += f", with {per_year:g} kg N/ha a year from peat"
    else:
        emitted += of_other * period.mineralised_n
    return Emission("N2O", "air", emitted, level, reason)


def compute_indirect_n2o(
    period: ReportingPeriod, emissions: Sequence[Emission], level: str
) -> Emission:
    """Return the off-site N2O from the ammonia and leached N in `emissions`."""
    volatilised = [loss for loss in emissions if loss.flow == "NH3"]
    leached = [item for item in emissions if item.flow in ("NO3", "NH4") and item.pathway != SEWER]
    factors = period.history.emission_factors
    emitted = factors.n2o_from_ammonia * sum(loss.element for loss in volatilised)
    emitted += factors.n2o_from_nitrate * sum(loss.element for loss in leached)
    levels = [loss.level for loss in (*volatilised, *leached)]
    reason = f"indirect by {factors.name} from the {' and '.join(dict.fromkeys(levels))} losses"
    unchecked = list_unchecked([*volatilised, *leached])
    return Emission(
        "N2O", "indirect", emitted, get_lowest_level([level, *levels]), reason, unchecked
    )


def compute_nox(period: ReportingPeriod, level: str) -> Emission:
    return Emission("NOx", "air", ipcc.NOX * period.applied_n, level, "EEA (2016)")


def compute_phosphate(period: ReportingPeriod) -> Emission:
    """Return all applied P as an emission to soil."""
    if (yearly := period.conditions.phosphorus) is not None:
        return Emission("PO4", "soil", yearly * period.years, DEFAULT, "P applied, to soil")
    applied = sum(dose.nitrogen * dose.fertiliser.phosphorus for dose in period.doses)
    unchecked: tuple[str, ...] = ()
    prefix = "P applied, to soil; phosphorus not given, so"
    if math.isnan(applied):
        reason = "phosphorus not given, and a compound fertiliser's grade is not known"
    elif any(dose.fertiliser.is_organic for dose in period.doses):
        reason = f"{prefix} P/N in manure is {P_PER_N_IN_MANURE}"
        unchecked = ("the P in manure (assumed)",)
    else:
        reason = f"{prefix} only that in the N fertilisers"
    return Emission("PO4", "soil", applied, DEFAULT, reason, unchecked)


def compute_co2(period: ReportingPeriod) -> list[Emission]:
    """Return the CO2 from all fossil carbon in urea and carbonates, if any is applied."""
    conditions = period.conditions
    in_urea = ipcc.CARBON_PER_UREA_N * sum(
        dose.urea_fraction * dose.nitrogen for dose in period.doses
    )
    in_carbonates = period.years * ipcc.compute_lime_carbon(
        conditions.limestone, conditions.dolomite
    )
    in_carbonates += sum(dose.fertiliser.carbonate * dose.nitrogen for dose in period.doses)
    doses = period.history.doses
    if not (
        in_carbonates or any(dose.urea_fraction or dose.fertiliser.carbonate for dose in doses)
    ):
        return []
    return [
        Emission("CO2", "urea", in_urea, DEFAULT, "all carbon of urea"),
        Emission("CO2", "carbonate", in_carbonates, DEFAULT, "all carbon of carbonates"),
    ]


def mark_fallback(emission: Emission, cause: object) -> Emission:
    """Return `emission` with the `cause` for which a higher-level rule was not used."""
    return replace(emission, reason=f"{emission.reason}, because {cause}")
