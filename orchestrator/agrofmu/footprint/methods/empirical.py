"""The empirical inventory of Heuts (2018), chapter 3."""

import math

from agrofmu.footprint.methods import default, emission
from agrofmu.footprint.methods.emission import COMPOUND_PER_ELEMENT, DEFAULT, EMPIRICAL, Emission
from agrofmu.footprint.periods import ReportingPeriod
from agrofmu.footprint.rules import salca
from agrofmu_components.contract import FloatArray

# Equation 4 says N, but table 3-1 follows from the masses of the compounds.
NOX_PER_N2O = 0.21
PRINTED_BY_HEUTS = "calcium-ammonium-nitrate"  # Asman's other factors are recalled


def compute_inventory(period: ReportingPeriod, daily_leaching: FloatArray) -> list[Emission]:
    """Return the emissions of `period`.

    `daily_leaching` is SALCA's for the whole history, since its months cross period boundaries.
    """
    losses = [_compute_ammonia(period), _compute_nitrate(period, daily_leaching)]
    nitrous_oxide = [
        default.compute_direct_n2o(period, EMPIRICAL),
        default.compute_indirect_n2o(period, losses, EMPIRICAL),
    ]
    return [*losses, *nitrous_oxide, _compute_nox(nitrous_oxide), default.compute_phosphate(period)]


def _compute_ammonia(period: ReportingPeriod) -> Emission:
    lost = period.conditions.empirical.residue_volatilisation * period.residue_n
    unlisted, factors = [], period.history.emission_factors
    for dose in period.doses:
        fraction = dose.fertiliser.asman
        if fraction is None:
            fraction = factors.get_nh3_fraction(is_organic=dose.fertiliser.is_organic)
            unlisted.append(dose.material)
        lost += fraction * dose.nitrogen
    recalled = tuple(
        f"Asman's factor for {dose.material} (recalled)"
        for dose in period.doses
        if dose.fertiliser.asman and dose.nitrogen and dose.material != PRINTED_BY_HEUTS
    )
    if unlisted:
        names = ", ".join(dict.fromkeys(unlisted))
        reason = f"{factors.name} for {names}, for which Asman (1992) has no factor"
        return Emission("NH3", "air", lost, DEFAULT, reason, recalled)
    return Emission("NH3", "air", lost, EMPIRICAL, "Asman (1992)", recalled)


def _compute_nitrate(period: ReportingPeriod, daily_leaching: FloatArray) -> Emission:
    if not period.history.is_dated:
        return default.mark_fallback(default.compute_nitrate(period), "SALCA-NO3 needs every date")
    leached = period.sum_days(daily_leaching)
    if math.isnan(leached):
        return default.mark_fallback(
            default.compute_nitrate(period), "a crop's N uptake is not known"
        )
    # The retained part of an early dose leaches with its crop, possibly in the next period.
    first = period.first_day - salca.DOSE_LOSS_DAYS
    doses = salca.iter_early_doses(period.history)
    is_assumed = any(first <= dose.day < period.stop_day for dose in doses)
    assumed = ("SALCA's risk for a dose before planting (assumed)",) if is_assumed else ()
    return Emission("NO3", "leaching", leached, EMPIRICAL, "SALCA-NO3", assumed)


def _compute_nox(nitrous_oxide: list[Emission]) -> Emission:
    emitted = NOX_PER_N2O * sum(part.compound for part in nitrous_oxide)
    level = emission.get_lowest_level(part.level for part in nitrous_oxide)
    reason = f"{NOX_PER_N2O:.0%} of the N2O"
    element = emitted / COMPOUND_PER_ELEMENT["NOx"]
    return Emission("NOx", "air", element, level, reason, emission.list_unchecked(nitrous_oxide))
