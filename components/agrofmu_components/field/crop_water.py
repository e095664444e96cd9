"""A crop's traits for the detailed water use processes, each of which is off by default."""

from collections.abc import Iterator
from typing import Any

from agrofmu_components.contract import Choice, Record, Table, quantity, setting
from agrofmu_components.contract.quantity import declare_optional
from agrofmu_components.field.husbandry import declare_fraction

STAGE = "development stage"
_DAY = "days since 1 January"


class WetStress(Choice):
    PRESSURE_HEAD = 0
    OXYGEN_DIFFUSION = 1


class Aeration(Record):
    """Oxygen stress after Bartholomeus et al. (2008). The defaults are those of SWAP's maize."""

    method: WetStress = setting(
        "what a lack of air follows from: Feddes' wet heads, or oxygen's diffusion to the roots",
        default=WetStress.PRESSURE_HEAD,
    )
    specific_root_length: float = quantity(
        "m/kg", "length of dry root", default=151_375.0, above=0, symbol="SRL"
    )
    root_radius: float = quantity(
        "mm", "radius of a root", default=0.15, above=0, maximum=100, symbol="ROOT_RADIUSO2"
    )
    root_q10: float = quantity(
        "1", "rise of root respiration for 10 K", default=2.0, minimum=1, symbol="Q10_ROOT"
    )
    microbial_respiration: float = quantity(
        "kg/kg/d",
        "oxygen that microbes use for each kg of soil carbon at 25 degC",
        default=0.0016,
        minimum=0,
        maximum=1,
        symbol="SPECIFIC_RESP_HUMUS",
    )
    microbial_q10: float = quantity(
        "1", "its rise for 10 K", default=2.8, minimum=1, maximum=4, symbol="Q10_MICROBIAL"
    )
    root_maintenance: float = quantity(
        "kg/kg/d",
        "oxygen that maintains roots at 25 degC, unless the crop model gives it",
        default=0.016,
        minimum=0,
        maximum=1,
        symbol="C_MROOT",
    )
    respiration_ratio: Table = quantity(
        "1",
        "all root respiration over that for maintenance, unless the crop model gives it",
        argument=STAGE,
        default=Table((0, 5)),
        minimum=0,
        symbol="MRFTB",
    )
    surface_root_density: Table = quantity(
        "kg/m3",
        "dry roots just under the surface, unless the crop model gives their respiration",
        argument=STAGE,
        default=Table((0, 0.07)),
        minimum=0,
        symbol="WRTB",
    )


class SaltTolerance(Record):
    """Maas and Hoffman's (1977) line, for the concentration in the soil water."""

    threshold: float = quantity(
        "kg/m3", "salt up to which uptake is unhindered", default=0.0, minimum=0, symbol="SALTMAX"
    )
    slope: float = quantity(
        "m3/kg", "fall of relative uptake above it", default=0.0, minimum=0, symbol="SALTSLOPE"
    )


class InterceptionMethod(Choice):
    BRADEN = 1
    GASH = 2
    RUTTER = 3


def _declare_by_day(unit: str, meaning: str, symbol: str, default: float, **limits: Any) -> Any:
    return quantity(
        unit, meaning, argument=_DAY, default=Table((0, default)), symbol=symbol, **limits
    )


class Interception(Record):
    method: InterceptionMethod = setting(
        "Von Hoyningen-Huene and Braden's formula for crops, Gash's for forest, or Rutter's store",
        default=InterceptionMethod.BRADEN,
    )
    free_throughfall: Table = _declare_by_day(
        "1", "gash: fraction of the rain that touches no leaf", "PFREE", 0.25, minimum=0, maximum=1
    )
    stemflow: Table = _declare_by_day(
        "1", "gash: fraction that runs down the stems", "PSTEM", 0.0, minimum=0, maximum=1
    )
    storage: Table = _declare_by_day(
        "mm", "gash: water that the canopy holds", "SCANOPY", 1.0, minimum=0
    )
    rain_rate: Table = _declare_by_day(
        "mm/d", "gash: mean intensity of rain", "AVPREC", 60.0, above=0
    )
    evaporation_rate: Table = _declare_by_day(
        "mm/d", "gash: mean evaporation while it rains", "AVEVAP", 5.0, minimum=0
    )
    least_evaporation: float = declare_fraction(
        "rutter: evaporation of a nearly empty store over that of a full one", "FIMIN", default=1.0
    )

    def iter_errors(self) -> Iterator[str]:
        days = (*self.free_throughfall.x, *self.stemflow.x)
        if any(self.free_throughfall(day) + self.stemflow(day) > 1 for day in days):
            yield "free_throughfall and stemflow may not add up to more than 1"


class DualFactors(Record):
    """Crop factors that leave the soil's evaporation out. They take the place of `crop_factor`."""

    transpiration: Table | None = declare_optional(
        "1",
        "transpiration of the dry crop over the reference",
        argument="development stage, or leaf area index",
        minimum=0,
        maximum=3,
    )
    wet_canopy: Table | None = declare_optional(
        "1",
        "evaporation of the wet crop over the reference",
        "CFW, CFEIC",
        argument="the same",
        minimum=0,
        maximum=3,
    )
    by_leaf_area: bool = setting("whether both follow the leaf area index", default=False)

    def iter_errors(self) -> Iterator[str]:
        if (self.transpiration is None) != (self.wet_canopy is None):
            yield "give both transpiration and wet_canopy, or neither"
