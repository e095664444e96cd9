"""The state of the crop, and its development (Vanclooster et al. 1994, section 5.2)."""

from agrofmu_components.contract import Record, kernel, quantity, setting
from agrofmu_components.crop.organs import Organs
from agrofmu_components.crop.sucros.options import Phenology, Scale
from agrofmu_components.field.husbandry import FLOWERING

FIRST_OF_JULY = 182  # day of the year


class Plant(Record):
    organs: Organs = setting("biomass and nitrogen; cobs and crowns count as stems")
    leaf_area_index: float = quantity("1", "green area of the leaves")
    ear_area_index: float = quantity("1", "green area of the ears, on both sides")
    has_ears: bool = setting("whether the ears have appeared")
    resting: bool = setting("whether the seedling is waiting for midwinter")
    thermal_time: float = quantity("degC*d", "effective temperature summed since emergence")
    leaf_thermal_time: float = quantity(
        "degC*d", "the same above the leaves' base, without a ceiling"
    )
    development: float = quantity("1", "the stage or the thermal time, whichever the tables use")


@kernel
def is_before_midwinter(day_of_year: float, latitude: float) -> bool:
    """Return whether the day is in July to December, or January to June in the south."""
    return (day_of_year >= FIRST_OF_JULY) == (latitude >= 0)


@kernel
def advance_development(plant: Plant, options: Phenology, effective_temperature: float) -> float:
    """Add a day's thermal time, and return the stage (equation 5-2)."""
    plant.thermal_time += effective_temperature
    beyond_flowering = plant.thermal_time - options.thermal_time_to_flowering
    if beyond_flowering < 0:
        stage = plant.thermal_time / options.thermal_time_to_flowering
    else:
        stage = FLOWERING + beyond_flowering / options.thermal_time_to_maturity
    plant.development = stage if options.scale == Scale.STAGE else plant.thermal_time
    return stage
