"""The product of a season as it is traded, and what the harvest removed from the field."""

import math
from collections.abc import Mapping
from typing import Any

from agrofmu.results.stands import Ending
from agrofmu_components.field.husbandry import Harvest, Product

HARVEST_NUMBERS = ("storage_organ_yield", "fresh_yield", "protein", "residue", "residue_n")
# The daily outputs whose sum on the day of harvest is each column.
RESIDUES = {
    "residue": ("leaf_residue", "stem_residue", "storage_organ_residue"),
    "residue_n": ("leaf_residue_n", "stem_residue_n", "storage_organ_residue_n"),
}
# The values of the column `removed`, by the maximum fraction of leaves and stems that is removed.
_REMOVED_PARTS = {0.05: "storage organs", 0.75: "part of the shoot", math.inf: "shoot"}


def describe_harvest(row: Mapping[str, Any], harvest: Harvest) -> dict[str, Any]:
    """Return the yield, its N, its fresh weight and protein, and the parts that were removed.

    Args:
        row: A season whose `yield` and `grain_n` are those of the storage organs or the herbage.
        harvest: The harvest traits of its crop.
    """
    dry_yield, nitrogen = row["yield"], row["grain_n"]
    # An external model that reports no harvest may grow the crop for its storage organs.
    if harvest.product is Product.SHOOT and not math.isnan(row["biomass_harvested"]):
        is_removed = row["biomass_harvested"] > 0
        dry_yield = row["biomass_harvested" if is_removed else "aboveground_biomass"]
        nitrogen = row["n_harvested" if is_removed else "shoot_n"]
    if row["ended"] == Ending.KILLED and row["biomass_harvested"] == 0:
        dry_yield = nitrogen = 0.0
    content = nitrogen / dry_yield if dry_yield > 0 and nitrogen > 0 else math.nan
    return {
        "yield": dry_yield,
        "grain_n": nitrogen,
        "fresh_yield": math.nan if harvest.moisture is None else dry_yield / (1 - harvest.moisture),
        "protein": 100 * harvest.protein_factor * content,
        "removed": _name_removed_parts(row),
    }


def _name_removed_parts(row: Mapping[str, Any]) -> str | None:
    """Return the value of `removed`, or None if the crop model's outputs do not determine it."""
    harvested, storage_organs = row["biomass_harvested"], row["storage_organ_yield"]
    if row["yield"] > storage_organs:  # a sward's herbage
        return "herbage"
    if harvested == 0 and row["residue"] > 0:
        return "nothing"
    straw = harvested + row["residue"] - storage_organs
    if not (harvested > 0 and straw > 0):
        return None
    fraction = (harvested - storage_organs) / straw
    return next(name for limit, name in _REMOVED_PARTS.items() if fraction < limit)
