"""A snow pack that melts by degree-days and holds some liquid water (Kroes et al. 2017)."""

from collections.abc import Iterator

from agrofmu_components.contract import Record, kernel, quantity, setting
from agrofmu_components.contract.ordering import Ordering
from agrofmu_components.contract.quantity import non_negative
from agrofmu_components.contract.variables import HydrologyOutputs

_MELT_BY_RAIN = 4180 / 333_580  # 1/K: water's specific heat over its heat of fusion
_MAX_LIQUID_FRACTION = 0.07  # of the pack's mass, at most
_THAWED_GROUND = 0.5  # degC; on warmer bare soil, snow melts as it lands
_DENSITY = 170.0  # kg/m3
_THERMAL_CONDUCTIVITY = 2.86e-6 * _DENSITY**2  # W/m/K


class SnowOptions(Record):
    enabled: bool = setting(
        "whether cold precipitation lies as snow", default=True, symbol="SWSNOW"
    )
    rain_temperature: float = quantity(
        "degC", "mean air temperature above which all is rain", default=2.0, symbol="TEPRRAIN"
    )
    snow_temperature: float = quantity(
        "degC", "the same below which all is snow", default=-2.0, symbol="TEPRSNOW"
    )
    melt_factor: float = quantity(
        "mm/K/d", "melt for each degree above 0", default=3.0, minimum=0, symbol="SNOWCOEF"
    )
    initial_storage: float = quantity(
        "mm", "water in the snow on the first day", default=0.0, minimum=0, symbol="SNOWINCO"
    )

    def iter_orderings(self) -> Iterator[Ordering]:
        yield Ordering("snow_temperature", "<=", "rain_temperature")

    def iter_errors(self) -> Iterator[str]:
        if self.initial_storage and not self.enabled:
            yield "initial_storage needs enabled = true"


class SnowOutputs(HydrologyOutputs):
    snowfall: float = non_negative("mm/d", "the part of the rain that fell as snow")
    snowmelt: float = non_negative("mm/d", "water that left the snow pack's base")
    sublimation: float = non_negative("mm/d", "water that the snow pack lost to the air")
    snow_storage: float = non_negative("mm", "water in the snow pack, frozen and liquid")


class SnowPack(Record):
    liquid: float = quantity("mm", "the part of the pack that is not frozen")
    taken: float = quantity("mm/d", "today's snowfall and rain on snow")


@kernel
def receive_snow(
    options: SnowOptions, pack: SnowPack, outputs: SnowOutputs, rain: float, air: float
) -> bool:
    """Divert snowfall and rain on snow to the pack, and return whether there is snow.

    Args:
        options: The model's options.
        pack: The state of the snow pack.
        outputs: The hydrology's outputs.
        rain: Precipitation in mm/d.
        air: Mean air temperature in degC.
    """
    outputs.snowfall = 0.0
    if options.enabled and air <= options.snow_temperature:
        outputs.snowfall = rain
    elif options.enabled and air < options.rain_temperature:
        transition = options.rain_temperature - options.snow_temperature
        outputs.snowfall = rain * (options.rain_temperature - air) / transition
    pack.taken = rain if outputs.snow_storage > 0 else outputs.snowfall
    return outputs.snowfall > 0 or outputs.snow_storage > 0


@kernel
def melt_snow(
    options: SnowOptions, pack: SnowPack, outputs: SnowOutputs, air: float, ground: float
) -> None:
    """Melt and sublimate the pack. Sublimation replaces the soil's potential evaporation.

    Args:
        options: The model's options.
        pack: The state of the snow pack.
        outputs: The hydrology's outputs.
        air: Mean air temperature in degC.
        ground: Temperature of the top compartment in degC.
    """
    outputs.sublimation = 0.0
    if outputs.snow_storage > 0:
        outputs.sublimation, outputs.potential_evaporation = outputs.potential_evaporation, 0.0
    elif outputs.snowfall == 0 or ground > _THAWED_GROUND:
        outputs.snowmelt = outputs.snowfall
        return
    rain = pack.taken - outputs.snowfall
    ice, liquid = outputs.snow_storage - pack.liquid + outputs.snowfall, pack.liquid + rain
    melt = max(air, 0.0) * (options.melt_factor + _MELT_BY_RAIN * rain)
    loss = melt + outputs.sublimation
    if loss >= ice:
        outputs.sublimation *= ice / loss if loss > 0 else 0.0
        outputs.snowmelt = max(ice - outputs.sublimation, 0.0) + liquid
        outputs.snow_storage = pack.liquid = 0.0
        return
    pack.liquid = min(liquid, _MAX_LIQUID_FRACTION * (ice - loss + liquid))
    outputs.snowmelt = melt + (liquid - pack.liquid)
    outputs.snow_storage = ice - loss + pack.liquid


@kernel
def compute_snow_resistance(outputs: SnowOutputs) -> float:
    """Return the pack's thermal resistance in m2 K/W.

    Args:
        outputs: The hydrology's outputs.
    """
    return outputs.snow_storage / _DENSITY / _THERMAL_CONDUCTIVITY
