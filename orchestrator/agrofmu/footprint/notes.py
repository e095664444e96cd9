"""Notes on the assumptions and gaps in one scenario's footprint."""

import math
from collections.abc import Iterator, Sequence

from agrofmu.footprint.conditions import Texture
from agrofmu.footprint.fertilisers import FERTILISERS
from agrofmu.footprint.history import History
from agrofmu.footprint.methods.emission import SEWER, Emission, list_unchecked
from agrofmu.footprint.packaged_factors import Factors
from agrofmu.footprint.rules import miterra
from agrofmu_components.physics.units import DAYS_PER_YEAR

# Up to these SALCA's mineralisation needs no correction: 20% clay and 3% humus.
SALCA_CLAY, SALCA_CARBON = 0.20, 0.0174
# kg C/ha/year; an assumed limit, about twice the recalled rates in long trials on mineral soil.
UNUSUAL_CARBON_CHANGE = 1000


def collect_notes(history: History, emissions: Sequence[Emission], factors: Factors) -> list[str]:
    """Return the distinct notes on one scenario's inputs, rules and factors."""
    notes = [*history.notes, *_check_rules(history), *_check_amounts(history, factors)]
    if history.leaching_depth:
        notes.append(f"Simulated leaching is that below {history.leaching_depth:.0f} cm.")
    gain = 0.0 if history.carbon_gain is None else DAYS_PER_YEAR * history.carbon_gain.mean()
    if history.losses is not None and abs(gain) > UNUSUAL_CARBON_CHANGE:
        notes.append(
            "The soil's carbon changes faster than a mineral soil's does in the long run: it "
            "counts fresh residues, and pools that have not settled. Do not report it as storage."
        )
    if any(emission.pathway == SEWER for emission in emissions):
        notes.append(
            "Discharge to a sewer adds no indirect N2O, and has impacts only through the items "
            "NO3-to-sewer and PO4-to-sewer: give those of the treatment plant in a file of factors."
        )
    if unchecked := list_unchecked(emissions):
        notes.append(f"Not checked against a source: {'; '.join(unchecked)}.")
    return list(dict.fromkeys(notes))


def _check_rules(history: History) -> Iterator[str]:
    conditions = history.conditions
    soil = conditions.soil
    if not conditions.cultivation.in_soil:
        return
    if conditions.discharge:
        yield "discharge is not used: measurements count for soilless systems only."
    if miterra.classify_texture(soil) is Texture.PEAT and not soil.n_mineralised:
        yield "The soil is peat; set soil.n_mineralised to count the N that it releases."
    is_rich = (soil.clay or 0) >= SALCA_CLAY or (soil.organic_carbon or 0) >= SALCA_CARBON
    if is_rich and history.is_dated and conditions.empirical.soil_factor == 1:
        yield "SALCA's mineralisation holds below 20% clay and 3% humus; see empirical.soil_factor."
    if not history.is_dated and len(history.crops) > 1 and any(c.is_legume for c in history.crops):
        yield "Without dates, every dose counts against the fixation of a legume."
    if any(dose.is_ammonia_missing for dose in history.doses):
        yield "The run did not simulate the ammonia of some doses; IPCC Tier 1 gives it."


def _check_amounts(history: History, factors: Factors) -> Iterator[str]:
    crops = [c for c in history.crops if math.isnan(c.fresh_yield) != math.isnan(c.dry_yield)]
    if keys := dict.fromkeys(f"dry_matter.{crop.name}" for crop in crops):
        basis = "dry" if history.losses is None else "fresh"
        yield f"Impacts per {basis} tonne need {', '.join(keys)}."
    is_unknown = any(math.isnan(dose.fertiliser.phosphorus) for dose in history.doses)
    if is_unknown and history.conditions.phosphorus is None:
        yield "The applied P is not known, and is left out of the impacts; give phosphorus."
    for category, by_item in factors.items():
        if any(item in FERTILISERS or item in history.materials for item in by_item):
            for material in (name for name in history.materials if name not in by_item):
                yield f"There is no {category} factor for the production of {material}."
