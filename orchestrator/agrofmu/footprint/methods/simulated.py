"""The model-based inventory of Heuts (2018), chapter 7, from any nitrogen component."""

from collections.abc import Mapping
from dataclasses import replace

from agrofmu.footprint.methods import default
from agrofmu.footprint.methods.emission import DEFAULT, SIMULATED, Emission
from agrofmu.footprint.periods import ReportingPeriod
from agrofmu_components.contract import FloatArray


def compute_inventory(period: ReportingPeriod, losses: Mapping[str, FloatArray]) -> list[Emission]:
    """Return the emissions of `period` from daily `losses` in kg N/ha, or else by default rules."""
    model = f"nitrogen model {period.history.model}"
    depth = period.history.leaching_depth
    below = f"below {depth:.0f} cm" if depth else "at a depth that the run does not record"
    reasons = {"air": model, "leaching": f"{model}, {below}, and to drains"}
    rules = {
        "ammonia_volatilisation": default.compute_ammonia(period, period.doses),
        "nitrate_leaching": default.compute_nitrate(period),
        "nitrous_oxide": default.compute_direct_n2o(period),
        # The default rule counts NOx in NH3, but a missing flow must not be reported as zero.
        "nitric_oxide": default.compute_nox(period, DEFAULT),
    }
    emissions = []
    for name, rule in rules.items():
        if name in losses:
            amount, reason = period.sum_days(losses[name]), reasons[rule.pathway]
            emission = Emission(rule.flow, rule.pathway, amount, SIMULATED, reason)
            emissions.append(
                _complete_ammonia(emission, period) if rule.flow == "NH3" else emission
            )
        else:
            emissions.append(default.mark_fallback(rule, f"{model} does not simulate it"))
    if (ammonium := losses.get("ammonium_leaching")) is not None:
        leached = period.sum_days(ammonium)
        emissions.append(Emission("NH4", "leaching", leached, SIMULATED, reasons["leaching"]))
    return [
        *emissions,
        default.compute_indirect_n2o(period, emissions, SIMULATED),
        default.compute_phosphate(period),
    ]


def _complete_ammonia(simulated: Emission, period: ReportingPeriod) -> Emission:
    """Add the default rule's ammonia for the doses of `period` whose loss the run lacks."""
    if not (doses := [dose for dose in period.doses if dose.is_ammonia_missing]):
        return simulated
    rule = default.compute_ammonia(period, doses)
    materials = ", ".join(dict.fromkeys(dose.material for dose in doses))
    cause = f"{simulated.reason} does not simulate it for {materials}"
    if simulated.element:
        cause += "; the run gives that of the other doses"
    return default.mark_fallback(replace(rule, element=rule.element + simulated.element), cause)
