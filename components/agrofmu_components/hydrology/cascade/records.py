"""Inputs, parameters and state of the cascade."""

from agrofmu_components.contract import Record, Table, like, quantity
from agrofmu_components.contract.variables import ManagementOutputs, WeatherOutputs
from agrofmu_components.field.crops import CropTraits
from agrofmu_components.hydrology.exchange import SurfaceInputs
from agrofmu_components.physics.climate import Climate

HISTORY_DAYS = 5


class CascadeInputs(SurfaceInputs):
    radiation: float = like(WeatherOutputs)
    bund_height: float = like(ManagementOutputs, default=0.0)


class Canopy(Record):
    crop_factor: Table = like(CropTraits)
    leaf_area_coefficient: float = quantity(
        "1", "how fast leaf area brings on the crop factor", default=0.5, above=0
    )


class Layer(Record):
    """One bucket: a run of compartments within one horizon."""

    first: int = quantity("1", "its first compartment")
    end: int = quantity("1", "the compartment after its last")
    depth: float = quantity("cm", "depth of the centre")
    thickness: float = quantity("cm", "thickness")
    wilting_point: float = quantity("m3/m3", "lower limit of uptake")
    field_capacity: float = quantity("m3/m3", "water content above which it drains")
    saturation: float = quantity("m3/m3", "water content at saturation")
    bulk_density: float = quantity("g/cm3", "dry bulk density")
    log_suction: Table = quantity("1", "ln(1 + suction in cm)", argument="water content")

    water_content: float = quantity("m3/m3", "water content")
    root_length: float = quantity("cm/cm2", "length of the roots in it")
    uptake: float = quantity("mm/d", "water that they take")
    flux: float = quantity("mm/d", "flux through its bottom, net down")


class Drainage(Record):
    """Limits on the flux through a layer's bottom."""

    rate: float = quantity("1/d", "fraction of the water above field capacity that drains daily")
    limit: float = quantity("mm/d", "the percolation of a plough pan; NaN in other layers")
    bunded_limit: float = quantity("mm/d", "the same behind bunds, and elsewhere the conductivity")


class Compartment(Record):
    depth: float = quantity("cm", "depth of the centre")
    thickness: float = quantity("cm", "thickness")
    water_content: float = quantity("m3/m3", "water content at the start of the day")
    root_length: float = quantity("cm/cm2", "length of the roots in it")


class Retention(Record):
    """Coefficients of the curve number's retention as a function of topsoil water."""

    dry: float = quantity("mm", "retention at the wilting point")
    first_shape: float = quantity("1", "w1")
    second_shape: float = quantity("1", "w2")


class SoilClimate(Climate):
    surface_temperatures: list[float] = quantity(
        "degC", "those of the last days", length=HISTORY_DAYS
    )
