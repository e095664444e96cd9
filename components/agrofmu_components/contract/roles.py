"""The roles of components, and the slots of the day in which each runs.

FMI time is seconds since 00:00 of the first day. A component runs when a step crosses the end
of one of its slots, and reads only values written in earlier slots. So any master with a fixed
step of one slot produces the same numbers, whatever its order.
"""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, Self

from agrofmu_components.contract.balances import (
    RESIDUE_FLOWS,
    RESIDUE_N_FLOWS,
    CouplingFlux,
    Substance,
)
from agrofmu_components.contract.records import Record
from agrofmu_components.contract.variables import (
    AppliedMaterial,
    CropOutputs,
    CropProfile,
    HydrologyOutputs,
    HydrologyProfile,
    ManagementOutputs,
    NitrogenOutputs,
    WeatherOutputs,
)

SECONDS_PER_DAY = 86_400
SLOTS_PER_DAY = 6
SECONDS_PER_SLOT = SECONDS_PER_DAY // SLOTS_PER_DAY

DAY_START_SLOT = 0  # weather and management publish; a crop emerges, or is cleared after harvest
WATER_SLOT = 1
GROWTH_SLOT = 2  # the crop grows and publishes its nitrogen demand
NITROGEN_SLOT = 3
UPTAKE_SLOT = 4  # the crop takes its nitrogen, sheds residues and may be harvested
OBSERVER_SLOT = 5


def count_compartments(field: Any) -> int:
    """Return the number of rows of a soil profile in a `Field`."""
    return len(field.grid)


def count_applications(field: Any) -> int:
    """Return the largest number of applications on one day in a `Field`."""
    return int(field.applications_per_day)


@dataclass(frozen=True, eq=False, repr=False)
class Role(str):
    """The declaration of an exchangeable part of a field. It is equal to its name.

    Args:
        name: Its key under `[use]`, and the label of its participant.
        slots: The slots of the day in which it works, ascending, from 0 to 5.
        scalars: Its standard scalar outputs.
        arrays: Its standard array outputs, as one row.
        count_rows: Returns the length of those arrays for a `Field`.
        default: The implementation of a scenario that names none.
        fallback: The `Fallback` that derives outputs which an FMU in this role lacks, as
            `"module:Class"`.
        substance: The substance of which every implementation must declare a balance.
        coupling_fluxes: Fluxes to and from other roles, which the master checks daily.
        is_driver: Whether it publishes the scenario's data, and so has no table of options.
        has_crop_options: Whether its options stand under `[crops.CROP.IMPLEMENTATION]`, in place
            of `[ROLE.IMPLEMENTATION]`.
        partner: The role with which it exchanges values within a day. An FMU that takes whole
            days and plays only one of the two must work in the last of that role's `slots`.
        partner_outputs: If provided, that holds only for an FMU with one of these outputs.
    """

    WEATHER: ClassVar["Role"]
    MANAGEMENT: ClassVar["Role"]
    HYDROLOGY: ClassVar["Role"]
    NITROGEN: ClassVar["Role"]
    CROP: ClassVar["Role"]

    name: str
    _: KW_ONLY
    slots: tuple[int, ...]
    scalars: type[Record]
    default: str
    arrays: type[Record] | None = None
    count_rows: Callable[[Any], int] = count_compartments
    fallback: str | None = None
    substance: Substance | None = None
    coupling_fluxes: tuple[CouplingFlux, ...] = ()
    is_driver: bool = False
    has_crop_options: bool = False
    partner: str | None = None
    partner_outputs: tuple[str, ...] = ()

    def __new__(cls, name: str, **_: Any) -> Self:
        return super().__new__(cls, name)

    @property
    def records(self) -> tuple[type[Record], ...]:
        """The records of all its standard outputs."""
        return (self.scalars, self.arrays) if self.arrays else (self.scalars,)

    @property
    def options_key(self) -> str | None:
        """The top-level table of a scenario that holds its options."""
        return None if self.is_driver else "crops" if self.has_crop_options else self.name


Role.WEATHER = Role(
    "weather",
    slots=(DAY_START_SLOT,),
    scalars=WeatherOutputs,
    default="recorded",
    fallback="agrofmu_components.fallbacks.weather:ScenarioWeather",
    is_driver=True,
)
Role.MANAGEMENT = Role(
    "management",
    slots=(DAY_START_SLOT,),
    scalars=ManagementOutputs,
    arrays=AppliedMaterial,
    count_rows=count_applications,
    default="scheduled",
    fallback="agrofmu_components.fallbacks.management:AmmoniumNitrate",
    is_driver=True,
)
Role.HYDROLOGY = Role(
    "hydrology",
    slots=(WATER_SLOT,),
    scalars=HydrologyOutputs,
    arrays=HydrologyProfile,
    default="swap",
    fallback="agrofmu_components.fallbacks.hydrology:SoilProfile",
    substance=Substance.WATER,
)
Role.NITROGEN = Role(
    "nitrogen",
    slots=(NITROGEN_SLOT,),
    scalars=NitrogenOutputs,
    default="soil-n",
    fallback="agrofmu_components.fallbacks.nitrogen:ResidueSum",
    substance=Substance.NITROGEN,
    coupling_fluxes=(CouplingFlux(Substance.NITROGEN, ("n_supply",), ("n_uptake", "n_returned")),),
    partner="crop",
)
Role.CROP = Role(
    "crop",
    slots=(DAY_START_SLOT, GROWTH_SLOT, UPTAKE_SLOT),
    scalars=CropOutputs,
    arrays=CropProfile,
    default="wofost",
    fallback="agrofmu_components.fallbacks.crop:CropNitrogen",
    substance=Substance.NITROGEN,
    coupling_fluxes=(
        CouplingFlux(Substance.NITROGEN, RESIDUE_N_FLOWS, ("n_residues",), is_delayed=True),
        CouplingFlux(
            Substance.ORGANIC_MATTER, RESIDUE_FLOWS, ("organic_matter_residues",), is_delayed=True
        ),
    ),
    has_crop_options=True,
    partner="nitrogen",
    partner_outputs=("n_demand", *RESIDUE_FLOWS, *RESIDUE_N_FLOWS),
)

# Every field has these. Within a slot they work in this order, before any registered role.
STANDARD_ROLES = (Role.WEATHER, Role.MANAGEMENT, Role.HYDROLOGY, Role.NITROGEN, Role.CROP)
