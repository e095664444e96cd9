"""Settings that all nitrogen models share, so that their results are comparable."""

from agrofmu_components.contract import Choice, Record, Table, quantity, setting
from agrofmu_components.contract.quantity import declare_optional

DEFAULT_DEPTH = 100.0  # cm


class Conventions(Choice):
    AS_PUBLISHED = 0
    COMMON = 1


class FormerUse(Choice):
    DEPLETED = 0
    ARABLE = 1
    MANURED = 2
    GRASS = 3


class Fertility(Record):
    conventions: Conventions = setting(
        "common: every nitrogen model has the same depth, filled pores and active organic matter; "
        "as-published: each has its own, and only deposition and a given depth hold for all",
        default=Conventions.COMMON,
    )
    former_use: FormerUse = setting(
        "use in the decades before the run, which sets the humus and the undecomposed matter; "
        "depleted is fallow or unfertilised land, and manured includes leys in the rotation",
        default=FormerUse.ARABLE,
    )
    fresh_matter_ratio: float | None = quantity(
        "1",
        "undecomposed matter at the start over the active matter; else by former_use",
        default=None,
        minimum=0,
        maximum=100,
    )
    stabilisation_rate: float = quantity(
        "1/year",
        "exchange between humus and stable matter, at 10 degC",
        default=0.04,  # chosen so that bare fallow loses about 40 % in 50 years
        minimum=0,
        maximum=10,
    )
    oxygen_supply: float = quantity(
        "kg/m3/d",
        "respired carbon that leaves half of a soil anoxic, over the relative gas diffusivity",
        default=0.5,  # fitted
        above=0,
        maximum=1e9,
    )
    nitrification_nitrous_oxide: float = quantity(
        "1",
        "fraction of nitrified N that is lost as N2O, under soil-n and wave",
        default=0.0036,  # fitted
        minimum=0,
        maximum=0.05,
    )
    denitrification_nitrous_oxide: float = quantity(
        "1",
        "maximum fraction of denitrified N that ends as N2O, under soil-n and wave",
        default=0.3,  # fitted
        minimum=0,
        maximum=1,
    )
    nitrate_sorption: Table | None = quantity(
        "L/kg",
        "sorbed over dissolved nitrate; else estimated for acid clay in a warm climate",
        argument="depth (cm)",
        default=None,
        minimum=0,
        maximum=100,
    )
    active_share: float = quantity(
        "1",
        "fraction of a loam topsoil's organic N that is active, at 10 degC; the rest is stable",
        default=0.18,  # fitted
        minimum=0,
        maximum=1,
    )
    active_share_by_depth: Table = quantity(
        "1",
        "factor on that fraction",
        argument="depth (cm)",
        default=Table((25, 1), (45, 0.2), (100, 0)),
        minimum=0,
        maximum=10,
    )
    mean_temperature: float | None = declare_optional(
        "degC",
        "mean annual air temperature to which the organic matter has settled; else the weather's",
        minimum=-20,
        maximum=40,
    )
    depth: float | None = declare_optional(
        "cm",
        f"depth to which N is followed, and at which it has leached; else {DEFAULT_DEPTH:g} cm, "
        "or the whole of a shallower or drained profile",
        minimum=1,
    )
    deposition: float = quantity(
        "kg/ha/year", "N from the air, half of it as ammonium", default=15.0, minimum=0, maximum=500
    )

    @property
    def is_common(self) -> bool:
        return self.conventions is Conventions.COMMON
