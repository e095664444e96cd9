"""Conservation laws that components declare and the master checks daily."""

from dataclasses import dataclass
from typing import ClassVar, Self


class Substance(str):
    """A conserved quantity, equal to its name: `Substance("salt", "kg/ha")`."""

    WATER: ClassVar["Substance"]
    NITROGEN: ClassVar["Substance"]
    ORGANIC_MATTER: ClassVar["Substance"]

    unit: str

    def __new__(cls, name: str, unit: str) -> Self:
        """Create a substance.

        Args:
            name: Labels its balances in results and reports.
            unit: The unit of its stocks. Its flows are in this unit per day.
        """
        substance = super().__new__(cls, name)
        substance.unit = unit
        return substance

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return str(self), self.unit


Substance.WATER = Substance("water", "mm")
Substance.NITROGEN = Substance("nitrogen", "kg/ha")
Substance.ORGANIC_MATTER = Substance("organic_matter", "kg/ha")
STANDARD_SUBSTANCES = (Substance.WATER, Substance.NITROGEN, Substance.ORGANIC_MATTER)


@dataclass(frozen=True)
class Balance:
    """A mass balance: the daily change of the stocks equals the inflows minus the outflows.

    Each term names a scalar input or output of the component, read at the end of the day.
    """

    substance: Substance
    stocks: tuple[str, ...]
    inflows: tuple[str, ...]
    outflows: tuple[str, ...]


@dataclass(frozen=True)
class CouplingFlux:
    """A flux between two components, whose totals must match on the same day or the next."""

    substance: Substance
    outflows: tuple[str, ...]
    inflows: tuple[str, ...]
    is_delayed: bool = False


_ORGANS = ("leaf", "stem", "storage_organ", "root")
RESIDUE_FLOWS = tuple(f"{organ}_residue" for organ in _ORGANS)
RESIDUE_N_FLOWS = tuple(f"{organ}_residue_n" for organ in _ORGANS)

WATER_BALANCE = Balance(
    Substance.WATER,
    stocks=("water_storage", "ponding"),
    inflows=("rain", "irrigation", "water_correction"),
    outflows=("interception", "runoff", "evaporation", "transpiration", "drainage", "percolation"),
)
WATER_AND_SNOW_BALANCE = Balance(
    Substance.WATER,
    stocks=(*WATER_BALANCE.stocks, "snow_storage"),
    inflows=WATER_BALANCE.inflows,
    outflows=(*WATER_BALANCE.outflows, "sublimation"),
)
SOIL_NITROGEN_BALANCE = Balance(
    Substance.NITROGEN,
    stocks=("soil_ammonium", "soil_nitrate", "soil_organic_n"),
    inflows=("n_applied", "n_deposition", "n_residues", "soil_n_correction"),
    outflows=(
        "n_supply",
        "ammonia_volatilisation",
        "denitrification",
        "ammonium_leaching",
        "nitrate_leaching",
    ),
)
SOIL_ORGANIC_MATTER_BALANCE = Balance(
    Substance.ORGANIC_MATTER,
    stocks=("soil_organic_matter",),
    inflows=("organic_matter_applied", "organic_matter_residues"),
    outflows=("organic_matter_respired",),
)
CROP_NITROGEN_BALANCE = Balance(
    Substance.NITROGEN,
    stocks=("standing_n",),
    inflows=("n_planted", "n_uptake", "n_fixation", "crop_n_correction"),
    outflows=("n_harvested", *RESIDUE_N_FLOWS),
)
CROP_ORGANIC_MATTER_BALANCE = Balance(
    Substance.ORGANIC_MATTER,
    stocks=("standing_biomass",),
    inflows=("biomass_planted", "biomass_growth", "biomass_correction"),
    outflows=("biomass_harvested", *RESIDUE_FLOWS),
)
