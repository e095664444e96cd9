"""The table `[hydrology.swap]`."""

from collections.abc import Iterator

from agrofmu_components.contract import Choice, Record, quantity, setting
from agrofmu_components.contract.ordering import Ordering
from agrofmu_components.field.boundaries import DatedSeries, iter_date_order_errors
from agrofmu_components.hydrology.richards.options import FlowOptions
from agrofmu_components.hydrology.swap.salt_options import SaltOptions
from agrofmu_components.hydrology.swap.weir_options import SurfaceWaterOptions


class Demand(Choice):
    REFERENCE = 0
    PENMAN_MONTEITH = 1
    PENMAN_MONTEITH_DIRECT = 2


class EvaporationLimit(Choice):
    DARCY = 0
    BLACK = 1
    BOESTEN_STROOSNIJDER = 2


class Hysteresis(Choice):
    NONE = 0
    START_WETTING = 1
    START_DRYING = 2


class FrozenSoil(Record):
    enabled: bool = setting(
        "whether frost hinders flow and uptake", default=False, symbol="SWFROST"
    )
    freezing_temperature: float = quantity(
        "degC", "soil temperature at which flow begins to slow", default=0.0, symbol="TFROSTSTA"
    )
    frozen_temperature: float = quantity(
        "degC", "that at which it has stopped", default=-1.0, symbol="TFROSTEND"
    )

    def iter_orderings(self) -> Iterator[Ordering]:
        yield Ordering("frozen_temperature", "<", "freezing_temperature")


class SwapOptions(FlowOptions):
    demand: Demand | None = setting(
        "source of potential evapotranspiration; else the weather's reference if it is given, "
        "and Penman-Monteith if not",
        default=None,
        symbol="SWETR, SWDIVIDE",
    )
    angstrom_a: float = quantity(
        "1", "transmission of an overcast sky", default=0.25, minimum=0, symbol="ANGSTROMA"
    )
    angstrom_b: float = quantity(
        "1", "what a clear sky adds to it", default=0.5, above=0, maximum=1, symbol="ANGSTROMB"
    )
    soil_resistance: float = quantity(
        "s/m", "of wet soil, in the direct partitioning", default=30.0, minimum=0, symbol="RSOIL"
    )
    soil_factor: float | None = quantity(
        "1",
        "evaporation of wet bare soil over the reference",
        default=None,
        minimum=0,
        maximum=3,
        symbol="CFBS",
    )
    pond_factor: float = quantity(
        "1",
        "evaporation of ponds over the reference",
        default=1.25,
        minimum=0,
        maximum=3,
        symbol="CFEVAPPOND",
    )
    evaporation_limit: EvaporationLimit = setting(
        "what limits a drying soil's evaporation, besides Darcy's law",
        default=EvaporationLimit.BLACK,
        symbol="SWREDU",
    )
    black_coefficient: float = quantity(
        "mm", "Black's evaporation on the first dry day", default=3.5, minimum=0, symbol="COFREDBL"
    )
    wetting_rain: float = quantity(
        "mm/d", "net rain that ends Black's dry spell", default=5.0, minimum=0, symbol="RSIGNI"
    )
    boesten_threshold: float = quantity(
        "mm",
        "evaporation that a wet soil gives unhindered: Boesten and Stroosnijder's beta squared",
        default=2.9,
        above=0,
        symbol="COFREDBO",
    )
    hysteresis: Hysteresis = setting(
        "hysteresis of water retention", default=Hysteresis.NONE, symbol="SWHYST"
    )
    reversal_head: float = quantity(
        "cm", "change of head that reverses wetting or drying", default=0.2, minimum=0, symbol="TAU"
    )
    bottom_temperatures: DatedSeries = quantity(
        "degC",
        "temperature at the base by date; else it follows from soil_heat",
        default=[],
        minimum=-50,
        maximum=50,
        symbol="TBOT",
    )
    wave_mean_temperature: float = quantity(
        "degC", "mean of the annual wave", default=10.0, minimum=-30, maximum=40, symbol="TMEAN"
    )
    wave_amplitude: float = quantity(
        "K", "its amplitude at the surface", default=10.0, minimum=0, maximum=50, symbol="TAMPLI"
    )
    wave_peak_day: float = quantity(
        "d", "day of its peak at the surface", default=200.0, minimum=0, symbol="TIMREF"
    )
    wave_damping_depth: float = quantity(
        "cm", "its damping depth", default=200.0, minimum=1, symbol="DDAMP"
    )
    frozen_soil: FrozenSoil = setting("frost in the soil", default=FrozenSoil())
    salt: SaltOptions = setting("salt in the soil water", default=SaltOptions())
    surface_water: SurfaceWaterOptions = setting(
        "ditches behind a weir", default=SurfaceWaterOptions()
    )

    def iter_errors(self) -> Iterator[str]:
        yield from iter_date_order_errors(self, "bottom_temperatures")
