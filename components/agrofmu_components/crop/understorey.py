"""The growth of an undersown crop, in the light that the main crop transmits.

The constants are estimates for a grass seedling, chosen to give the recalled 0.1 to 1 t/ha of
ryegrass at the harvest of a spring cereal.
"""

import math

from agrofmu_components.contract import Record, kernel, quantity
from agrofmu_components.crop.establishment import compute_degree_days
from agrofmu_components.crop.exchange import CropInputs, compute_mean_temperature
from agrofmu_components.field.husbandry import Germination

SEEDLING_BIOMASS = 10.0  # kg/ha, about the seed rate
RADIATION_USE_EFFICIENCY = 12.0  # kg/ha per MJ/m2 of global radiation
INTERCEPTION_COEFFICIENT = 0.0018  # ha/kg: extinction 0.7 times 0.0026 ha/kg of thin shade leaves
MAX_RELATIVE_GROWTH = 0.007  # 1/degC/d, as for the leaf area of the packaged grass
LOSS_RATE = 0.01  # 1/d, by senescence
COMPETITIVENESS = 0.2  # per biomass; chosen to cost a cereal the 3 % of Valkama et al. (2015)


class Understorey(Record):
    germination_sum: float = quantity("degC*d", "thermal time since sowing")
    biomass: float = quantity("kg/ha", "shoot and roots; 0 before emergence")
    shade: float = quantity("1", "maximum cover of the main crop, which shades when ripe too")


@kernel
def grow_understorey(
    understorey: Understorey, seed: Germination, inputs: CropInputs, canopy_cover: float
) -> None:
    """Simulate a day of germination or growth, with the water stress of the main crop.

    Args:
        understorey: The state of the undersown crop.
        seed: Its germination parameters.
        inputs: The crop model's inputs.
        canopy_cover: The fraction of the radiation that the main crop intercepts.
    """
    understorey.shade = max(understorey.shade, canopy_cover)
    degree_days = compute_degree_days(seed, compute_mean_temperature(inputs))
    understorey.germination_sum += degree_days
    if degree_days == 0 or understorey.germination_sum < seed.thermal_time:
        return
    biomass = max(understorey.biomass, SEEDLING_BIOMASS)
    transmitted = (1 - understorey.shade) * inputs.radiation
    intercepted = transmitted * (1 - math.exp(-INTERCEPTION_COEFFICIENT * biomass))
    water = min(1.0, max(0.0, inputs.transpiration_ratio))
    growth = min(
        RADIATION_USE_EFFICIENCY * intercepted, MAX_RELATIVE_GROWTH * degree_days * biomass
    )
    understorey.biomass = (1 - LOSS_RATE) * biomass + water * growth


@kernel
def compute_competition_factor(understorey: Understorey, main_biomass: float) -> float:
    """Return the main crop's fraction of the resources, which follows the biomass of both crops.

    Args:
        understorey: The state of the undersown crop.
        main_biomass: The shoot and roots of the main crop, in kg/ha.
    """
    competitor = COMPETITIVENESS * understorey.biomass
    return main_biomass / (main_biomass + competitor) if competitor > 0 else 1.0
