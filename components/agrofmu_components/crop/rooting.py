"""Rooting depth, by one of SWAP's three rules (Kroes et al. 2017)."""

from collections.abc import Iterator

from agrofmu_components.contract import Choice, Record, Table, kernel, quantity, setting
from agrofmu_components.crop.declaring import (
    check_required,
    declare_amount,
    declare_curve,
    unwrap_optional,
)
from agrofmu_components.crop.organs import Organ, grow_organ
from agrofmu_components.field.husbandry import declare_fraction
from agrofmu_components.physics.interpolation import interpolate


class Deepening(Choice):
    BY_STAGE = 1
    BY_RATE = 2
    BY_BIOMASS = 3


class Rooting(Record):
    deepening: Deepening = setting(
        "what the rooting depth follows", default=Deepening.BY_RATE, symbol="SWRD"
    )
    initial_depth: float = quantity(
        "cm", "by-rate: depth at emergence", default=10.0, above=0, symbol="RDI"
    )
    rate: float = declare_amount("cm/d", "by-rate: maximum daily deepening", "RRI", 1.2)
    max_depth: float | None = quantity(
        "cm", "by-rate: maximum depth", default=None, above=0, symbol="RDC"
    )
    slowed_by_stress: bool = setting(
        "by-rate: stress slows the deepening as it does growth", default=False, symbol="SWDMI2RD"
    )
    min_aeration: float = declare_fraction(
        "roots halt while wetness cuts the uptake at their tips below this fraction; 0 for never",
        "AERATECRIT",
        0.5,
    )
    depth_by_stage: Table | None = declare_curve("cm", "by-stage: rooting depth", "RDTB", None)
    depth_by_biomass: Table | None = declare_curve(
        "cm", "by-biomass: rooting depth", "RLWTB", None, over="root biomass (kg/ha)"
    )
    max_biomass: float | None = declare_amount(
        "kg/ha", "by-biomass: root biomass above which as much dies as grows", "WRTMAX", None
    )

    def iter_errors(self) -> Iterator[str]:
        required = {
            Deepening.BY_STAGE: ["depth_by_stage"],
            Deepening.BY_RATE: ["max_depth"],
            Deepening.BY_BIOMASS: ["depth_by_biomass", "max_biomass"],
        }
        return check_required(self, required[self.deepening], f"deepening {self.deepening.label}")


@kernel
def compute_rooting_depth(
    rooting: Rooting, depth: float, stage: float, biomass: float, rate_factor: float
) -> float:
    """Return the depth in cm at the end of the day, without the soil's limit.

    `depth` is that at the start of the day, or 0 before emergence.
    """
    if rooting.deepening == Deepening.BY_STAGE:
        return interpolate(unwrap_optional(rooting.depth_by_stage), stage)
    if rooting.deepening == Deepening.BY_BIOMASS:
        capped_biomass = min(biomass, unwrap_optional(rooting.max_biomass))
        return interpolate(unwrap_optional(rooting.depth_by_biomass), capped_biomass)
    new_depth = depth + rate_factor * rooting.rate if depth > 0 else rooting.initial_depth
    return min(new_depth, unwrap_optional(rooting.max_depth))


@kernel
def grow_roots(
    roots: Organ, rooting: Rooting, growth: float, death_rate: float, is_anoxic: bool
) -> None:
    """Apply a day's growth and death, with the limits of deepening by biomass.

    Args:
        roots: The roots.
        rooting: The rooting parameters.
        growth: New biomass, in kg/ha/d.
        death_rate: The relative death rate, in 1/d.
        is_anoxic: Whether the root tips lack oxygen.
    """
    death = roots.living * death_rate
    if rooting.deepening == Deepening.BY_BIOMASS:
        growth = 0.0 if is_anoxic else growth
        if roots.living > unwrap_optional(rooting.max_biomass):
            death = max(death, growth)
    grow_organ(roots, growth, death)
