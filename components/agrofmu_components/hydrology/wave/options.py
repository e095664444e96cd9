"""The table [hydrology.wave]. The soil's curves belong to the horizons, and stress to the crops."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from agrofmu_components.contract import Choice, Table, When, like, quantity, setting
from agrofmu_components.hydrology.heat import SoilHeat
from agrofmu_components.hydrology.richards.options import ConductivityMean, FlowOptions

DATED_OPTIONS = {  # by the field of `DatedValues` that each one fills
    "crop_factor": "crop_factors",
    "canopy_capacity": "canopy_capacities",
    "inactive_depth": "inactive_depths",
}


class Hysteresis(Choice):
    NONE = 1
    UNIVERSAL = 2
    TWO_BRANCH = 3


class DroughtReduction(Choice):
    LINEAR = 1
    HYPERBOLIC = 2


class WaveOptions(FlowOptions):
    max_ponding: float = like(FlowOptions, default=0.0)
    runoff_resistance: float = like(FlowOptions, default=0.001)
    conductivity_mean: ConductivityMean = like(FlowOptions, default=ConductivityMean.GEOMETRIC)
    air_dry_head: float = quantity(
        "cm", "minimum pressure head at the surface", default=-1e6, minimum=-1e7, maximum=-1000
    )
    hysteresis: Hysteresis = setting("Mualem's hysteresis of retention", default=Hysteresis.NONE)
    bare_soil_factor: float = quantity(
        "1", "crop coefficient without a crop", default=1.0, minimum=0, maximum=3
    )
    crop_factors: list[tuple[When, float]] = quantity(
        "1",
        'crop coefficient by date or "MM-DD"; from the first to the last, it replaces all others',
        default=[],
        minimum=0,
        maximum=3,
    )
    energy_extinction: float = quantity(
        "1", "extinction of energy by leaf area", default=0.6, above=0, maximum=2, symbol="c"
    )
    max_extraction: Table = quantity(
        "1/d",
        "maximum root water uptake per volume of soil",
        argument="depth (cm)",
        default=Table(
            (15, 0.023), (25, 0.013), (105, 0.013), (115, 0.005), (135, 0.005), (145, 0.001)
        ),
        minimum=0,
        maximum=10,
        symbol="SMAX",
    )
    drought_reduction: DroughtReduction = setting(
        "how uptake falls from the crop's dry head to its wilting head",
        default=DroughtReduction.LINEAR,
    )
    inactive_depth: Table = quantity(
        "cm",
        "depth above which old roots take no water",
        argument="development stage",
        default=Table((0, 0)),
        minimum=0,
    )
    inactive_depths: list[tuple[When, float]] = quantity(
        "cm", "that depth by date, as for crop_factors", default=[], minimum=0
    )
    canopy_capacities: list[tuple[When, float]] = quantity(
        "mm",
        "water that the canopy holds by date, as for crop_factors; else by its leaf area",
        default=[],
        minimum=0,
        maximum=100,
    )
    bottom_temperature: float | None = quantity(
        "degC",
        "temperature at the base; else free, or the annual mean if soil_heat is numerical",
        default=None,
        minimum=-30,
        maximum=50,
    )

    def iter_errors(self) -> Iterator[str]:
        yield from super().iter_errors()
        if self.soil_heat == SoilHeat.ANALYTICAL:
            yield 'soil_heat must be "extended" or "numerical", not "analytical"'
        for key in DATED_OPTIONS.values():
            yield from _iter_date_errors(key, [date for date, _ in getattr(self, key)])


def _iter_date_errors(key: str, dates: list[Any]) -> Iterator[str]:
    if len(dates) == 1:
        yield f"{key} needs at least two dates"
    elif len(set(map(type, dates))) > 1:
        yield f'{key} must all have dates, or all "MM-DD"'
    else:
        for earlier, later in pairwise(dates):
            if later <= earlier:
                yield f"{key}: the dates must rise, but {later} follows {earlier}"
