"""Inputs, outputs and parameters of the `wave` hydrology."""

from agrofmu_components.contract import Record, Table, like, quantity
from agrofmu_components.field.crops import CropTraits
from agrofmu_components.hydrology.richards.reporting import ColumnOutputs
from agrofmu_components.hydrology.richards.thresholds import RootZone, StressTraits


class WaveOutputs(ColumnOutputs):
    canopy_storage: float = quantity(
        "mm", "water that was counted as interception and has yet to evaporate", minimum=0
    )


class WaveTraits(StressTraits):
    crop_factor: Table = like(CropTraits)
    interception_capacity: float = like(CropTraits)


class DatedValues(Record):
    """One day of the options by date. Each is NaN where the crop's value holds."""

    crop_factor: float = quantity("1", "crop coefficient")
    canopy_capacity: float = quantity("mm", "water that the canopy holds")
    inactive_depth: float = quantity("cm", "depth above which roots take no water")


class SiteProperties(RootZone):
    mean_temperature: float = quantity("degC", "mean annual air temperature")
