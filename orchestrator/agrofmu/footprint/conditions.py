"""The field conditions that the emission rules need, from a description or derived from a run."""

from collections.abc import Iterator
from enum import auto
from typing import Any

from agrofmu_components.contract import Choice, Record, quantity, setting


class Cultivation(Choice):
    OPEN_SOIL = auto()
    OPEN_SOILLESS = auto()
    PROTECTED_SOIL = auto()
    PROTECTED_SOILLESS = auto()

    @property
    def in_soil(self) -> bool:
        return self in (Cultivation.OPEN_SOIL, Cultivation.PROTECTED_SOIL)

    @property
    def is_protected(self) -> bool:
        return self in (Cultivation.PROTECTED_SOIL, Cultivation.PROTECTED_SOILLESS)


class LandUse(Choice):
    ARABLE = auto()
    GRASSLAND = auto()
    FLOODED = auto()


class Destination(Choice):
    SURFACE_WATER = auto()
    SEWER = auto()


class Texture(Choice):
    SAND = auto()
    LOAM = auto()
    CLAY = auto()
    PEAT = auto()


def declare_optional(unit: str, meaning: str, minimum: float, maximum: float) -> Any:
    """Declare a quantity that defaults to None."""
    return quantity(unit, meaning, default=None, minimum=minimum, maximum=maximum)


class Site(Record):
    land_use: LandUse = setting("the land use", default=LandUse.ARABLE)
    latitude: float | None = declare_optional("deg", "latitude, negative in the south", -90, 90)
    slope: float | None = declare_optional("%", "slope of the field", 0, 300)
    mean_temperature: float | None = declare_optional(
        "degC", "mean air temperature of a year", -30, 40
    )
    precipitation_surplus: float | None = declare_optional(
        "mm/year", "rain and irrigation less evapotranspiration", -5000, 15_000
    )
    n_deposition: float | None = declare_optional(
        "kg/ha/year", "atmospheric N deposition", 0, 10_000
    )
    drip_irrigation: bool = setting("all irrigation is by drip", default=False)


class Soil(Record):
    """The top 30 cm of the soil, or the substrate."""

    texture: Texture | None = setting("else taken from sand and clay", default=None)
    sand: float | None = declare_optional("kg/kg", "sand in the mineral part", 0, 1)
    clay: float | None = declare_optional("kg/kg", "clay in the mineral part", 0, 1)
    organic_carbon: float | None = declare_optional("kg/kg", "organic carbon in dry soil", 0, 0.6)
    ph: float | None = declare_optional("1", "pH in water", 2, 11)
    cation_exchange_capacity: float | None = declare_optional(
        "cmol/kg", "exchange capacity", 0, 300
    )
    rooting_depth: float | None = declare_optional("cm", "depth that the roots reach", 0, 10_000)
    depth_to_rock: float | None = declare_optional("cm", "depth of the soil above rock", 0, 1e6)
    n_mineralised: float = quantity(
        "kg/ha/year",
        "N released by a lasting loss of organic matter: after a change of use, or from peat",
        default=0.0,
        minimum=0,
        maximum=5000,
    )
    carbon_change: float | None = declare_optional(
        "kg/ha/year", "gain of organic carbon in the whole profile, if measured", -50_000, 50_000
    )

    def iter_errors(self) -> Iterator[str]:
        if (self.sand or 0) + (self.clay or 0) > 1 + 1e-9:
            yield f"sand ({self.sand}) and clay ({self.clay}) add up to more than 1"


class Empirical(Record):
    """The factors of the empirical inventory for which Heuts (2018) prints no table."""

    residue_volatilisation: float = quantity(
        "1", "fraction of the residues' N lost as ammonia", default=0.0, minimum=0, maximum=1
    )
    soil_factor: float = quantity(
        "1", "corrects mineralisation for clay and humus", default=1.0, minimum=0, maximum=5
    )
    leaching_risk: float = quantity(
        "1", "fraction of a dose's mineral N that may leach", default=1.0, minimum=0, maximum=1
    )
    depth_factor: float = quantity(
        "1", "corrects leaching for a soil under 100 cm", default=1.0, minimum=0, maximum=5
    )


class Discharge(Record):
    """The total water discharge of a closed soilless system, from start to end."""

    volume: float = quantity("m3/ha", "discharged water", minimum=0, maximum=1e7)
    nitrate: float | None = declare_optional("mg/l", "nitrate in it, as NO3", 0, 100_000)
    phosphate: float | None = declare_optional("mg/l", "phosphate in it, as PO4", 0, 100_000)
    closed: bool = setting("the system is closed, and all that leaves it is monitored")
    confirmed: bool = setting("the water authority confirms a volume of 0", default=False)
    destination: Destination = setting("where it goes", default=Destination.SURFACE_WATER)


class Conditions(Record):
    name: str = setting("a title for the results", default="")
    cultivation: Cultivation = setting("the type of cultivation", default=Cultivation.OPEN_SOIL)
    site: Site = setting("the land and its climate", default=Site())
    soil: Soil = setting("the topsoil or substrate", default=Soil())
    empirical: Empirical = setting("factors of the empirical inventory", default=Empirical())
    discharge: Discharge | None = setting("measured waste water", default=None)
    phosphorus: float | None = declare_optional(
        "kg/ha/year", "P (not P2O5) in all fertilisers", 0, 5000
    )
    limestone: float = quantity(
        "kg/ha/year", "calcium carbonate spread as lime", default=0.0, minimum=0, maximum=1e5
    )
    dolomite: float = quantity(
        "kg/ha/year", "dolomite spread as lime", default=0.0, minimum=0, maximum=1e5
    )
    dry_matter: dict[str, float] = quantity(
        "kg/kg", "dry matter in the fresh product, by crop", default={}, above=0, maximum=1
    )
    storage_organs_only: bool = setting(
        "a run's product is its grain, tubers or curd, not all that is taken off", default=False
    )
