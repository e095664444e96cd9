"""Outputs of field.fmu and BMI for a host that does not read every day."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from agrofmu_components.contract.quantity import Quantity

HARVEST_FLOW = "biomass_harvested"  # above 0 on the day of a harvest or a cut

_HARVEST_SOURCES = {
    "last_harvest_biomass": HARVEST_FLOW,
    "last_harvest_n": "n_harvested",
    "last_harvest_storage_organ_biomass": "storage_organ_biomass",
    "last_harvest_day_of_year": "day_of_year",
}


class Summary(NamedTuple):
    """The sum of a daily output over all days, or else its value on the day of the last harvest."""

    name: str
    quantity: Quantity
    source: str
    is_sum: bool


def iter_summaries(outputs: Mapping[str, Quantity]) -> Iterator[Summary]:
    """Yield `cumulative_NAME` for each daily flow, and then the values of the last harvest.

    Args:
        outputs: The scalar outputs of a field, by name.
    """
    for name, quantity in outputs.items():
        unit = quantity.unit.removesuffix("/d")
        if unit != quantity.unit and unit.endswith(("mm", "/ha", "/m2")):  # an amount per area
            meaning = f"{quantity.meaning}, summed from the first day"
            yield Summary(f"cumulative_{name}", Quantity(unit, meaning), name, is_sum=True)
    for name, source in _HARVEST_SOURCES.items():
        if outputs.keys() >= {source, HARVEST_FLOW}:
            unit = outputs[source].unit.removesuffix("/d")
            meaning = f"{outputs[source].meaning}, at the last harvest; 0 before the first"
            yield Summary(name, Quantity(unit, meaning), source, is_sum=False)
