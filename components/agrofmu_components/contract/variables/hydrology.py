"""The standard outputs of the role `hydrology`."""

from agrofmu_components.contract.quantity import non_negative, quantity
from agrofmu_components.contract.records import Record


class HydrologyOutputs(Record):
    interception: float = non_negative("mm/d", "rain and irrigation that never reach the soil")
    runoff: float = non_negative("mm/d", "surface runoff")
    potential_evaporation: float = non_negative("mm/d", "demand on the soil surface")
    evaporation: float = non_negative("mm/d", "evaporation from soil and ponds")
    potential_transpiration: float = non_negative("mm/d", "demand on the crop")
    transpiration: float = non_negative("mm/d", "root water uptake")
    drainage: float = quantity("mm/d", "lateral drainage, net out")
    percolation: float = quantity("mm/d", "flux through the bottom of the profile, net down")
    surface_inflow: float = quantity(
        "mm/d", "rain, irrigation and melt that reach the soil or its pond, less the runoff"
    )
    surface_flux: float = quantity("mm/d", "infiltration less evaporation from the soil itself")
    water_correction: float = quantity("mm/d", "water that a script added to the soil")
    water_storage: float = non_negative("mm", "water in the soil profile")
    ponding: float = non_negative("mm", "water on the surface")
    groundwater_depth: float = quantity("cm", "depth of the water table; NaN if there is none")
    transpiration_ratio: float = quantity(
        "1", "actual over potential transpiration; 1 without demand", minimum=0, maximum=1
    )


class HydrologyProfile(Record):
    """A compartment gains the flux from above, less its own flux, uptake and drainage."""

    water_content: float = quantity("m3/m3", "volumetric water content", minimum=0, maximum=1)
    pressure_head: float = quantity("cm", "soil water pressure head")
    soil_temperature: float = quantity("degC", "soil temperature")
    water_flux: float = quantity("mm/d", "flux through the compartment's bottom, net down")
    root_water_uptake: float = non_negative("mm/d", "water that roots take from the compartment")
    lateral_drainage: float = quantity("mm/d", "drainage from the compartment, net out")
