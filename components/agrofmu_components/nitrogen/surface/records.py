"""The memory of the soil surface."""

from typing import Any, NamedTuple, Protocol

from agrofmu_components.contract import MISSING_VALUE, Record, Rows, kernel, like, quantity, setting
from agrofmu_components.contract.quantity import non_negative
from agrofmu_components.contract.variables import CropOutputs, WeatherOutputs
from agrofmu_components.field.site import Site
from agrofmu_components.nitrogen.by_depth import CropInputs, TillageInputs
from agrofmu_components.nitrogen.inputs import ApplicationInputs, InflowInputs, ResidueInputs
from agrofmu_components.nitrogen.outputs import SoilOutputs

NEGLIGIBLE_AMOUNT = 1e-3  # kg/ha; a smaller pool enters the soil whole


class Addition(Record):
    """What enters the soil on one day from one source."""

    organic_matter: float = non_negative("kg/ha", "organic matter")
    organic_n: float = non_negative("kg/ha", "N in it")
    apparent_age: float = non_negative("year", "its resistance to decay")
    urea: float = non_negative("kg/ha", "urea N")
    ammonium: float = non_negative("kg/ha", "ammonium N")
    nitrate: float = non_negative("kg/ha", "nitrate N")
    depth: float = non_negative("cm", "depth to which it is mixed in; 0 for the top layer")
    is_residue: bool = setting("it comes from the crop")


class SurfaceConstants(Record):
    is_simulated: bool = setting("false if everything enters the soil at once, as published")
    ph: float = quantity("1", "pH of the top horizon")
    wind_height: float = like(Site)


class SlurryPool(Record):
    """The ammonium of slurry and manure. The rates and the depth are means over applications."""

    fast: float = non_negative("kg/ha", "ammonium N on the surface")
    slow: float = non_negative("kg/ha", "ammonium N that has infiltrated, and can still be lost")
    fast_rate: float = non_negative("1/h", "emission rate of fast, in the reference weather")
    slow_rate: float = non_negative("1/h", "emission rate of slow")
    depth: float = non_negative("cm", "depth to which both enter the soil")


class FertiliserPool(Record):
    urea: float = non_negative("kg/ha", "urea N")
    ammonium: float = non_negative("kg/ha", "ammonium N that emits as urea does")
    urease_inhibitor: float = non_negative("1", "fraction of the dose, as a mean over the urea")


class ResiduePool(Record):
    organic_matter: float = non_negative("kg/ha", "organic matter")
    organic_n: float = non_negative("kg/ha", "N in it")
    apparent_age: float = non_negative("year", "its mean resistance to decay")


class Surface(Record):
    organic_matter: float = non_negative("kg/ha", "the sum of litter and manure")
    organic_n: float = non_negative("kg/ha", "N in them")
    ammonium: float = non_negative("kg/ha", "the sum of slurry and fertiliser")
    slurry: SlurryPool = setting("ammonium of organic applications")
    fertiliser: FertiliserPool = setting("urea, and ammonium of mineral applications")
    litter: ResiduePool = setting("shoot residues")
    manure: ResiduePool = setting("solid organic applications")
    wetness: float = non_negative("1", "wetness of litter and manure")
    nitrification_inhibitor: float = non_negative("1", "fraction of the dose that is left")
    inhibited_depth: float = non_negative("cm", "depth to which it acts")


class AirInputs(Record):
    """The weather above the surface, and the canopy that shelters it."""

    min_temperature: float = like(WeatherOutputs, default=MISSING_VALUE)
    max_temperature: float = like(WeatherOutputs, default=MISSING_VALUE)
    wind_speed: float = like(WeatherOutputs, default=MISSING_VALUE)
    crop_height: float = like(CropOutputs, default=0.0)


class SurfaceWeather(NamedTuple):
    temperature: float  # degC
    wind_speed: float  # m/s at 2 m
    inflow: float  # mm/d
    crop_height: float  # cm


class SurfaceModel(Protocol):
    """The blocks that a nitrogen model holds for the surface."""

    @property
    def surface_constants(self) -> Rows[SurfaceConstants]: ...
    @property
    def surface(self) -> Rows[Surface]: ...
    @property
    def additions(self) -> Rows[Addition]: ...
    @property
    def weather(self) -> Rows[AirInputs]: ...
    @property
    def water(self) -> Rows[InflowInputs]: ...
    @property
    def profile(self) -> Rows[Any]: ...  # with the field soil_temperature
    @property
    def tillage(self) -> Rows[TillageInputs]: ...
    @property
    def applications(self) -> Rows[ApplicationInputs]: ...
    @property
    def crop(self) -> Rows[CropInputs]: ...
    @property
    def residues(self) -> Rows[ResidueInputs]: ...
    @property
    def outputs(self) -> Rows[SoilOutputs]: ...


@kernel
def compute_weighted_mean(value: float, amount: float, added_value: float, added: float) -> float:
    """Return a property of a pool after an addition.

    Args:
        value: The property of the pool.
        amount: The size of the pool, in kg/ha.
        added_value: The property of the addition.
        added: The size of the addition, in kg/ha.
    """
    return (value * amount + added_value * added) / (amount + added) if added > 0 else value
