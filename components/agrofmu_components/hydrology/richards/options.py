"""The options that all hydrologies on the Richards solver share."""

from agrofmu_components.contract import Choice, Record, quantity, setting
from agrofmu_components.hydrology.heat import SoilHeat
from agrofmu_components.hydrology.snow import SnowOptions


class ConductivityMean(Choice):
    """Weighted means weigh by the thickness of the two compartments."""

    ARITHMETIC = 1
    WEIGHTED_ARITHMETIC = 2
    GEOMETRIC = 3
    WEIGHTED_GEOMETRIC = 4
    HARMONIC = 5
    WEIGHTED_HARMONIC = 6


class FlowOptions(Record):
    max_ponding: float = quantity(
        "mm", "ponding above which water runs off", default=2.0, minimum=0, symbol="PONDMX"
    )
    runoff_resistance: float = quantity(
        "d", "resistance to runoff", default=0.5, minimum=0.001, maximum=100, symbol="RSRO"
    )
    runoff_exponent: float = quantity(
        "1",
        "exponent of the excess ponding, taken in cm",
        default=1.0,
        minimum=0.01,
        maximum=10,
        symbol="RSROEXP",
    )
    conductivity_mean: ConductivityMean = setting(
        "conductivity between two compartments",
        default=ConductivityMean.ARITHMETIC,
        symbol="SWKMEAN",
    )
    step_tolerance: float = quantity(
        "mm",
        "lasting error allowed in the water that one time step moves",
        default=0.1,
        minimum=1e-5,
        maximum=10,
    )
    max_step: float = quantity("d", "longest time step", default=1.0, minimum=0.001, maximum=1)
    snow: SnowOptions = setting("the snow pack", default=SnowOptions())
    soil_heat: SoilHeat = setting(
        "extended: conduction with a deep boundary, freezing and sunshine; numerical: without "
        "them, as published; analytical: a damped annual wave",
        default=SoilHeat.EXTENDED,
        symbol="SWCALT",
    )
