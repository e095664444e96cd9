"""An emission from the field, with the level of the rule that computed it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

# The mass of each compound over that of its N, P or C. Nitrogen oxides count as NO2.
COMPOUND_PER_ELEMENT = {
    "NH3": 17 / 14,
    "N2O": 44 / 28,
    "NOx": 46 / 14,
    "NO3": 62 / 14,
    "NH4": 18 / 14,
    "PO4": 95 / 31,
    "CO2": 44 / 12,
}
LEVELS = ("measured", "simulated", "preferred", "empirical", "default")  # highest first
MEASURED, SIMULATED, PREFERRED, EMPIRICAL, DEFAULT = LEVELS
SEWER = "sewer"  # the pathway to a treatment plant, which is not the environment


@dataclass(frozen=True)
class Emission:
    flow: str
    pathway: str  # air, indirect, run-off, leaching, discharge, sewer, soil, urea or carbonate
    element: float  # kg N, P or C per hectare; NaN if no rule can give it
    level: str
    reason: str
    unchecked: tuple[str, ...] = ()  # the recalled or assumed factors that it depends on

    @property
    def compound(self) -> float:
        return self.element * COMPOUND_PER_ELEMENT[self.flow]


class NotAvailableError(Exception):
    """A rule cannot be applied. The message says why, for the user."""


def require_values(**values: float | None) -> Mapping[str, float]:
    """Return `values` by their last name part, or raise `NotAvailableError` if any is None.

    The keyword `site__slope` denotes the key site.slope.
    """
    if missing := [key.replace("__", ".") for key, value in values.items() if value is None]:
        verb = "is" if len(missing) == 1 else "are"
        raise NotAvailableError(f"{', '.join(missing)} {verb} not known")
    return {key.rpartition("__")[2]: value for key, value in values.items() if value is not None}


def list_unchecked(emissions: Iterable[Emission]) -> tuple[str, ...]:
    """Return the distinct recalled or assumed factors of `emissions`."""
    return tuple(dict.fromkeys(factor for emission in emissions for factor in emission.unchecked))


def get_lowest_level(levels: Iterable[str]) -> str:
    return max(levels, key=LEVELS.index)
