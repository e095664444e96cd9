"""The component class of the prescribed crop."""

from collections.abc import Mapping
from typing import NamedTuple, Self, get_type_hints

from agrofmu_components.contract import OK, Record, entry_kernel
from agrofmu_components.crop.cropping import CropComponent, update_crop_phase
from agrofmu_components.crop.prescribed.growth import PrescribedModel, step_prescribed_crop
from agrofmu_components.crop.prescribed.options import PrescribedOptions
from agrofmu_components.field import Field

Model = NamedTuple("Model", get_type_hints(PrescribedModel).items())  # type: ignore[misc]


@entry_kernel
def step(model: PrescribedModel, day: int, slot: int) -> int:
    if update_crop_phase(model, day, slot):
        step_prescribed_crop(model, day, slot)
    return OK


class PrescribedCrop(CropComponent):
    """SWAP's simple crop: leaf area or soil cover, and roots, as tables over development."""

    name = "prescribed"
    Model = Model
    Options = PrescribedOptions
    grows_prescribed_crops = False
    step = staticmethod(step)

    @classmethod
    def from_field(cls, field: Field, options: Mapping[str, Record]) -> Self:
        return cls.build_blocks(field, {"prescribed": options})
