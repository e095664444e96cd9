"""The component class of the vegetable model."""

from collections.abc import Mapping
from typing import Self

from agrofmu_components.contract import Record
from agrofmu_components.contract.variables import HOURS_PER_DAY
from agrofmu_components.crop.cropping import CropComponent
from agrofmu_components.crop.prescribed.options import group_by_block
from agrofmu_components.crop.vegetable.model import Model, step
from agrofmu_components.crop.vegetable.options import VegetableOptions
from agrofmu_components.field import Field


class VegetableCrop(CropComponent):
    """Cauliflower and leek from transplants, with hourly photosynthesis (Heuts 2018)."""

    name = "vegetable"
    Model = Model
    Options = VegetableOptions
    step = staticmethod(step)

    @classmethod
    def from_field(cls, field: Field, options: Mapping[str, Record]) -> Self:
        weather = field.weather
        is_daily = weather.hourly_radiation is None or weather.hourly_temperature is None
        hours = {"recorded_hours": 0 if is_daily else HOURS_PER_DAY, "derived_hours": HOURS_PER_DAY}
        return cls.build_blocks(field, group_by_block(options), new_roots=len(field.grid), **hours)
