"""The variable table: what each role publishes. An implementation may add to it by subclassing.

Flows are the day's totals and stocks stand at the end of the day. Profiles have one row per
compartment of the scenario's grid, from the surface down. Biomass is dry matter.
"""

from agrofmu_components.contract.variables.crop import CropOutputs, CropProfile
from agrofmu_components.contract.variables.hydrology import HydrologyOutputs, HydrologyProfile
from agrofmu_components.contract.variables.management import AppliedMaterial, ManagementOutputs
from agrofmu_components.contract.variables.nitrogen import NitrogenOutputs, NitrogenSupply
from agrofmu_components.contract.variables.optional import (
    Corrections,
    GrassOutputs,
    OptionalOutputs,
)
from agrofmu_components.contract.variables.weather import (
    HOURS_PER_DAY,
    HourlyWeather,
    WeatherOutputs,
)

__all__ = [
    "HOURS_PER_DAY",
    "MAY_BE_ABSENT",
    "AppliedMaterial",
    "Corrections",
    "CropOutputs",
    "CropProfile",
    "GrassOutputs",
    "HourlyWeather",
    "HydrologyOutputs",
    "HydrologyProfile",
    "ManagementOutputs",
    "NitrogenOutputs",
    "NitrogenSupply",
    "OptionalOutputs",
    "WeatherOutputs",
]

# NaN while there is no water table or no flow, and below the depth to which N is followed.
MAY_BE_ABSENT = (
    "groundwater_depth",
    "nitrate_concentration",
    "ammonium_content",
    "nitrate_content",
    "organic_n_content",
)
