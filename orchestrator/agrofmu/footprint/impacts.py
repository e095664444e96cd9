"""The impacts of an inventory, per hectare and per tonne."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from agrofmu.footprint.factors import OPERATIONS, PHOSPHORUS
from agrofmu.footprint.methods import default
from agrofmu.footprint.methods.emission import COMPOUND_PER_ELEMENT, SEWER, Emission, list_unchecked
from agrofmu.footprint.packaged_factors import GLOBAL_WARMING, GREENHOUSE, LAND, LIME, FactorSet
from agrofmu.footprint.periods import ReportingPeriod

STAGES = ("field", "fertiliser_production", "field_operations")
_STAGE_NAMES = ("field emissions", "fertiliser production", "field operations")
M3_PER_HA_MM = 10.0


def iter_impact_rows(
    period: ReportingPeriod, emissions: Sequence[Emission], factor_set: FactorSet
) -> Iterator[dict[str, Any]]:
    """Yield a row for each impact category. A stage without any factor is NaN."""
    emitted, inputs = _sum_emissions(emissions), (_sum_fertilisers(period), _sum_operations(period))
    is_protected = period.conditions.cultivation.is_protected
    fresh = sum(crop.fresh_yield for crop in period.harvests)
    dry = sum(crop.dry_yield for crop in period.harvests)
    from_soil = -period.soil_carbon_change * COMPOUND_PER_ELEMENT["CO2"]
    for category, by_item in factor_set.factors.items():
        counted = [emission for emission in emissions if by_item.get(_get_item(emission))]
        land = {GREENHOUSE if is_protected and GREENHOUSE in by_item else LAND: period.years}
        parts = [_apply_factors(amounts, by_item) for amounts in (land | emitted, *inputs)]
        total = sum(part for part in parts if not math.isnan(part))
        yield {
            "category": category,
            "unit": factor_set.units[category],
            "per_ha": float(total),
            "per_tonne_fresh": total / fresh if fresh > 0 else math.nan,
            "per_tonne_dry": total / dry if dry > 0 else math.nan,
            **dict(zip(STAGES, parts, strict=True)),
            "soil_carbon": from_soil if category == GLOBAL_WARMING else math.nan,
            "covers": _describe_coverage(parts, inputs[0], by_item),
            "unchecked": "; ".join(list_unchecked(counted)),
        }


def _describe_coverage(
    parts: Sequence[float], fertilisers: Mapping[str, float], factors: Mapping[str, float]
) -> str:
    """Return the stages and materials that a total includes and omits, as text."""
    included = [name for name, x in zip(_STAGE_NAMES, parts, strict=True) if not math.isnan(x)]
    missing = [name for name in _STAGE_NAMES if name not in included]
    # A product's factor includes its P.
    unmatched = [item for item in fertilisers if item not in factors and item != PHOSPHORUS]
    if unmatched and _STAGE_NAMES[1] in included:
        missing.insert(0, f"the production of {', '.join(unmatched)}")
    suffix = f", without {' or '.join(missing)}" if missing else ""
    return (" and ".join(included) or "nothing") + suffix


def _get_item(emission: Emission) -> str:
    """Return the key of `emission` in the factor tables."""
    is_qualified = emission.pathway in ("soil", SEWER)
    return f"{emission.flow}-to-{emission.pathway}" if is_qualified else emission.flow


def _sum_emissions(emissions: Sequence[Emission]) -> dict[str, float]:
    amounts: dict[str, float] = {}
    for emission in emissions:
        item = _get_item(emission)
        amounts[item] = amounts.get(item, 0.0) + emission.compound
    return amounts


def _sum_fertilisers(period: ReportingPeriod) -> Mapping[str, float]:
    """Return kg N of each material in the history, kg of lime, and kg P."""
    amounts = dict.fromkeys(period.history.materials, 0.0)
    for dose in period.doses:
        amounts[dose.material] += dose.nitrogen
    if lime := period.conditions.limestone + period.conditions.dolomite:
        amounts[LIME] = lime * period.years
    return amounts | {PHOSPHORUS: default.compute_phosphate(period).element}


def _sum_operations(period: ReportingPeriod) -> Mapping[str, float]:
    history = period.history
    water = M3_PER_HA_MM * period.sum_days(history.irrigation)
    passes = sum(dose.nitrogen > 0 for dose in period.doses)
    amounts = (passes, water, period.sum_days(history.covers), period.years)
    return dict(zip(OPERATIONS, amounts, strict=True))


def _apply_factors(amounts: Mapping[str, float], factors: Mapping[str, float]) -> float:
    """Return the weighted sum of `amounts`, omitting unknown ones, which a note reports."""
    items = [item for item in amounts if item in factors and not math.isnan(amounts[item])]
    return sum(amounts[item] * factors[item] for item in items) if items else math.nan
