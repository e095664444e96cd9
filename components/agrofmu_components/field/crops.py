"""The traits of a crop that every role may read, independent of the crop model."""

from collections.abc import Iterator

from agrofmu_components.contract import Choice, Record, Table, quantity, setting
from agrofmu_components.contract.ordering import Ordering
from agrofmu_components.contract.quantity import declare_optional
from agrofmu_components.field.crop_water import (
    STAGE,
    Aeration,
    DualFactors,
    Interception,
    SaltTolerance,
)
from agrofmu_components.field.husbandry import (
    Frost,
    Germination,
    Harvest,
    Preparation,
    Sowing,
    declare_fraction,
)

AIR_DUCT_HEAD = 1000.0  # cm; as the wet heads of a crop that carries air to its roots, such as rice


class Growth(Choice):
    SIMULATED = 0
    PRESCRIBED = 1
    GRASS = 2


class CompensatedStress(Choice):
    ALL = 1
    DROUGHT = 2
    WETNESS = 3
    SALINITY = 4
    FROST = 5


class CropTraits(Record):
    species: str = setting("the packaged crop whose values fill the gaps", default="")
    growth: Growth = setting(
        "prescribed or grass: follow the crop's table of that name, whatever grows the others",
        default=Growth.SIMULATED,
        symbol="CROPTYPE",
    )
    crop_factor: Table = quantity(
        "1",
        "evapotranspiration of a full canopy over that of reference grass",
        argument=STAGE,
        default=Table((0, 1)),
        minimum=0,
        maximum=3,
        symbol="CF",
    )
    height: Table = quantity(
        "cm", "canopy height", argument=STAGE, default=Table((0, 12)), minimum=0, symbol="CH"
    )
    use_crop_factor: bool = setting(
        "scale a grass reference by the crop factor, rather than apply Penman-Monteith to the "
        "crop's own height, albedo and resistance",
        default=True,
        symbol="SWCF",
    )
    albedo: float = declare_fraction("canopy albedo", "ALBEDO", default=0.23)
    dry_canopy_resistance: float = quantity(
        "s/m", "least resistance of a dry canopy", default=70.0, minimum=0, symbol="RSC"
    )
    wet_canopy_resistance: float = quantity(
        "s/m", "resistance of a wet canopy", default=0.0, minimum=0, symbol="RSW"
    )
    diffuse_extinction: float = quantity(
        "1", "extinction of diffuse light", default=0.6, above=0, maximum=2, symbol="KDIF"
    )
    direct_extinction: float = quantity(
        "1",
        "extinction of all radiation over that",
        default=0.75,
        above=0,
        maximum=2,
        symbol="KDIR",
    )
    interception_capacity: float = quantity(
        "mm",
        "water held per unit of leaf area",
        default=0.25,
        minimum=0,
        maximum=10,
        symbol="COFAB",
    )
    co2_transpiration_factor: Table = quantity(
        "1",
        "effect of carbon dioxide on potential transpiration",
        argument="carbon dioxide (ppm)",
        default=Table((360, 1)),
        minimum=0,
        symbol="CO2TRATB",
    )
    root_distribution: Table = quantity(
        "1",
        "relative root density",
        argument="depth over rooting depth",
        default=Table((0, 1), (1, 0)),
        minimum=0,
        symbol="RDCTB",
    )
    anoxic_head: float = quantity(
        "cm", "head above which roots take no water", default=-10.0, symbol="HLIM1"
    )
    wet_head_topsoil: float = quantity(
        "cm", "head below which the top horizon has air enough", default=-25.0, symbol="HLIM2U"
    )
    wet_head_subsoil: float = quantity(
        "cm", "head below which deeper horizons have air enough", default=-25.0, symbol="HLIM2L"
    )
    wet_stress_by_temperature: Table = quantity(
        "1",
        "fraction of the wet stress that is felt, since cold roots need little oxygen",
        argument="mean air temperature (degC)",
        default=Table((5, 0), (15, 1)),
        minimum=0,
        maximum=1,
    )
    dry_head_high_demand: float = quantity(
        "cm", "head at which drought begins at high demand", default=-325.0, symbol="HLIM3H"
    )
    dry_head_low_demand: float = quantity(
        "cm", "head at which drought begins at low demand", default=-600.0, symbol="HLIM3L"
    )
    wilting_head: float = quantity(
        "cm", "head below which roots take no water", default=-8000.0, symbol="HLIM4"
    )
    high_demand: float = quantity(
        "mm/d", "atmospheric demand that counts as high", default=5.0, minimum=0, symbol="ADCRH"
    )
    low_demand: float = quantity(
        "mm/d", "atmospheric demand that counts as low", default=1.0, minimum=0, symbol="ADCRL"
    )
    compensation_threshold: float = quantity(
        "1",
        "stress index down to which other roots make up for stressed ones; 1 for never",
        default=0.3,
        above=0,
        maximum=1,
        symbol="ALPHACRIT",
    )
    compensated_stress: CompensatedStress = setting(
        "the stress that other roots make up for",
        default=CompensatedStress.ALL,
        symbol="SWSTRESSOR",
    )
    compensation_depth: float | None = declare_optional(
        "cm",
        "rooting depth from which compensation sets in and grows, instead of a fixed threshold",
        "DCRITRTZ",
        minimum=0,
    )
    compensation_full_depth: float | None = declare_optional(
        "cm", "the crop's greatest rooting depth, to go with that; else the soil's", above=0
    )
    residue_depth: float = quantity(
        "cm", "depth to which harvest residues are worked in", default=20.0, minimum=0, maximum=200
    )
    rhizodeposition: float = quantity(
        "kg/kg",
        "exudates and fine roots that the soil receives for each kg of root growth; not of a sward",
        default=0.65,  # recalled from Bolinder et al. (2007)
        minimum=0,
        maximum=5,
    )
    aeration: Aeration = setting("how hydrology swap finds a lack of air", default=Aeration())
    salt_tolerance: SaltTolerance = setting("its response to salt", default=SaltTolerance())
    interception: Interception = setting("how its canopy catches rain", default=Interception())
    dual_factors: DualFactors = setting("factors for the canopy alone", default=DualFactors())
    preparation: Preparation = setting("when the land can be worked", default=Preparation())
    sowing: Sowing = setting("when the seed can go in", default=Sowing())
    germination: Germination = setting("how long it takes to emerge", default=Germination())
    frost: Frost = setting("what cold kills it", default=Frost())
    harvest: Harvest = setting("when the crop is taken, and what is left", default=Harvest())

    def iter_errors(self) -> Iterator[str]:
        if not any(
            self.root_distribution(depth)
            for depth in (0, *self.root_distribution.x, 1)
            if 0 <= depth <= 1
        ):
            yield "root_distribution must be above 0 somewhere between 0 and 1"

    def iter_orderings(self) -> Iterator[Ordering]:
        for wet_head in ("wet_head_topsoil", "wet_head_subsoil"):
            yield Ordering(wet_head, "<=", "anoxic_head")
        for dry_head in ("dry_head_high_demand", "dry_head_low_demand"):
            yield Ordering(dry_head, ">=", "wilting_head")
        yield Ordering("low_demand", "<=", "high_demand")
