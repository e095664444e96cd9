"""The sward's annual cycle, which replaces development: day numbers and the start of growth."""

from agrofmu_components.contract import Rows, kernel
from agrofmu_components.crop.exchange import SoilInputs
from agrofmu_components.crop.grass.options import LONGEST_YEAR, Spring
from agrofmu_components.crop.grass.records import Year
from agrofmu_components.crop.layers import Layer, find_layer
from agrofmu_components.field.husbandry import MATURITY

STAGE_PER_DAY = MATURITY / LONGEST_YEAR
DAYS_TO_JULY = 181
END_OF_WINTER = 90  # day number


@kernel
def compute_day_number(day_of_year: float, latitude: float) -> float:
    """Return the day number, which is 1 on 1 January, or on 1 July in the southern hemisphere."""
    if latitude >= 0:
        return day_of_year
    return (day_of_year - DAYS_TO_JULY - 1) % 365 + 1


@kernel
def reset_year(year: Year) -> None:
    """Reset the annual counters."""
    year.day = year.temperature_sum = 0.0
    year.warm_days = year.uses = 0
    year.has_begun = False


@kernel
def update_growth_onset(
    year: Year, spring: Spring, temperature: float, layers: Rows[Layer], soil: Rows[SoilInputs]
) -> None:
    """Start growth once `spring` is met, in the first compartment centred at or below its depth."""
    index = find_layer(layers, spring.depth)
    if layers[index].top + layers[index].bottom < 2 * spring.depth:
        index = min(index + 1, len(layers) - 1)
    is_warm = soil[index].soil_temperature >= spring.soil_temperature
    year.warm_days = year.warm_days + 1 if is_warm else 0
    year.temperature_sum += max(0.0, temperature)
    if year.temperature_sum >= spring.temperature_sum and year.warm_days >= spring.warm_days:
        year.has_begun = True
