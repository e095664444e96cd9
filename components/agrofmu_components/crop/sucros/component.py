"""The component class of SUCROS."""

from collections.abc import Mapping
from typing import Self

from agrofmu_components.contract import Record
from agrofmu_components.crop.cropping import CropComponent
from agrofmu_components.crop.prescribed.options import group_by_block
from agrofmu_components.crop.sucros.model import Model, step
from agrofmu_components.crop.sucros.options import SucrosOptions
from agrofmu_components.field import Field


class SucrosCrop(CropComponent):
    """SUCROS87 with the roots and the nitrogen of WAVE (Vanclooster et al., chapters 5 and 6)."""

    name = "sucros"
    Model = Model
    Options = SucrosOptions
    step = staticmethod(step)

    @classmethod
    def from_field(cls, field: Field, options: Mapping[str, Record]) -> Self:
        return cls.build_blocks(field, group_by_block(options))
