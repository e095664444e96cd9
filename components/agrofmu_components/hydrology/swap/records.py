"""Inputs, outputs, parameters and state of the `swap` hydrology."""

from agrofmu_components.contract import MISSING_VALUE, Record, Table, like, quantity, setting
from agrofmu_components.contract.variables import CropOutputs, OptionalOutputs, WeatherOutputs
from agrofmu_components.field.crop_water import Aeration, DualFactors, Interception, SaltTolerance
from agrofmu_components.field.crops import CropTraits
from agrofmu_components.hydrology.exchange import CropDay
from agrofmu_components.hydrology.richards.reporting import ColumnInputs, ColumnOutputs
from agrofmu_components.hydrology.richards.thresholds import RootZone, StressTraits

NO_ROOT_TIP = -1.0  # root_tip_aeration without roots, as stored results hold it


class SwapInputs(ColumnInputs):
    radiation: float = like(WeatherOutputs)
    vapour_pressure: float = like(WeatherOutputs)
    wind_speed: float = like(WeatherOutputs)
    rain_duration: float = like(WeatherOutputs, default=1.0)
    co2: float = like(WeatherOutputs, default=360.0)
    crop_height: float = like(CropOutputs, default=0.0)
    root_biomass: float = like(CropOutputs, default=0.0)
    root_maintenance: float = like(OptionalOutputs, default=0.0)
    root_respiration_ratio: float = like(OptionalOutputs, default=0.0)
    canopy_cover: float = quantity(
        "1",
        "soil shaded by the crop; if negative, it follows from leaf area",
        default=MISSING_VALUE,
    )


class SwapOutputs(ColumnOutputs):
    salinity_reduction: float = quantity("mm/d", "potential transpiration lost to salt", minimum=0)
    frost_reduction: float = quantity("mm/d", "the same to frozen soil", minimum=0)
    detail_wet_soil_demand: float = quantity("mm/d", "demand on bare wet soil", symbol="ES0")
    detail_dry_crop_demand: float = quantity("mm/d", "demand on a closed dry canopy", symbol="ET0")
    detail_wet_crop_demand: float = quantity("mm/d", "demand on a closed wet canopy", symbol="EW0")


class DrainLevel(Record):
    detail_level_drainage: float = quantity("mm/d", "one level's part of the lateral drainage")


class TipAeration(Record):
    root_tip_aeration: float = like(OptionalOutputs, default=NO_ROOT_TIP)


class WaterTraits(StressTraits):
    """The traits of a crop that bear on its water use."""

    crop_factor: Table = like(CropTraits)
    height: Table = like(CropTraits)
    use_crop_factor: bool = like(CropTraits)
    albedo: float = like(CropTraits)
    dry_canopy_resistance: float = like(CropTraits)
    wet_canopy_resistance: float = like(CropTraits)
    diffuse_extinction: float = like(CropTraits)
    direct_extinction: float = like(CropTraits)
    interception_capacity: float = like(CropTraits)
    co2_transpiration_factor: Table = like(CropTraits)
    root_distribution: Table = like(CropTraits)
    aeration: Aeration = like(CropTraits)
    salt_tolerance: SaltTolerance = like(CropTraits)
    interception: Interception = like(CropTraits)
    dual_factors: DualFactors = like(CropTraits)


class SiteProperties(RootZone):
    latitude: float = quantity("deg", "latitude, negative in the south")
    altitude: float = quantity("m", "height above sea level")
    wind_height: float = quantity("m", "height at which wind is measured")
    rain_is_timed: bool = setting("whether the scenario gives rain a duration")


class Day(CropDay):
    bottom_temperature: float = quantity("degC", "at the end of the day; NaN for none")


class DrySpell(Record):
    days: float = quantity("d", "time since the soil was wetted")
    demand: float = quantity("mm", "potential evaporation in excess of rain since then")
    evaporated: float = quantity("mm", "what the soil gave of it")


class Surface(Record):
    on_grass: bool = setting("whether the soil factor applies to grass, not to bare wet soil")
    canopy_storage: float = quantity("mm", "water that was counted as interception, and is left")


class Branch(Record):
    """A compartment's position in its hysteresis loop."""

    is_wetting: bool = setting("whether it follows a wetting curve")
    turning_head: float = quantity("cm", "the farthest that its head has come on this curve")
