"""The scenario keys of one soil horizon."""

from agrofmu_components.contract import Record, like, quantity, setting
from agrofmu_components.contract.quantity import declare_optional
from agrofmu_components.field.composition import CARBON_IN_ORGANIC_MATTER
from agrofmu_components.field.husbandry import declare_fraction
from agrofmu_components.field.pedotransfer import Pedotransfer
from agrofmu_components.field.pores import ConductivityModel, PoreSystem
from agrofmu_components.field.texture import Texture


class HorizonKeys(Record):
    """All but `stones` describe the fine earth. `Horizon` fills in the floats that are left out."""

    bottom: float = quantity("cm", "depth of the horizon's base", above=0, maximum=10_000)
    texture: Texture | None = setting("the USDA texture class", default=None)
    sand: float = declare_optional(
        "kg/kg", "sand in the mineral part; else from the texture", "PSAND", minimum=0, maximum=1
    )
    silt: float = declare_optional(
        "kg/kg", "silt in the mineral part; else the rest", minimum=0, maximum=1
    )
    clay: float = declare_optional(
        "kg/kg", "clay in the mineral part; else from the texture", "PCLAY", minimum=0, maximum=1
    )
    organic_matter: float = declare_optional(
        "kg/kg",
        "organic matter in dry fine earth; else as in arable soil at that depth",
        "ORGMAT",
        minimum=0,
        maximum=1,
    )
    organic_carbon: float = declare_optional(
        "kg/kg",
        "organic carbon, instead of organic_matter",
        minimum=0,
        maximum=CARBON_IN_ORGANIC_MATTER,
    )
    organic_n: float | None = declare_optional(
        "kg/kg", "total N in dry fine earth", above=0, maximum=0.05
    )
    bulk_density: float = declare_optional(
        "kg/m3",
        "dry bulk density of the fine earth; else from its pores and organic matter",
        "BDENS",
        minimum=50,
        maximum=2650,
    )
    stones: float = quantity(
        "m3/m3",
        "stones and gravel; all other keys describe the fine earth between them",
        default=0.0,
        minimum=0,
        maximum=0.9,
    )
    root_growth: float = declare_fraction("how well roots grow in it", "SRGF", default=1.0)
    ph: float = quantity("1", "pH in water", default=6.5, minimum=2, maximum=11)
    cation_exchange_capacity: float | None = declare_optional(
        "cmol/kg", "cation exchange capacity", above=0, maximum=300
    )
    residual_water_content: float | None = declare_optional(
        "m3/m3",
        "residual water content; else 0, or estimated from field_capacity",
        "ORES",
        minimum=0,
        maximum=0.5,
    )
    saturated_water_content: float | None = declare_optional(
        "m3/m3", "water content at saturation", "OSAT", above=0, maximum=1
    )
    alpha: float | None = declare_optional(
        "1/cm", "van Genuchten's alpha", "ALFA", above=0, maximum=100
    )
    n: float | None = declare_optional("1", "van Genuchten's n", "NPAR", minimum=0.1, maximum=10)
    m: float | None = like(PoreSystem, default=None)
    pore_systems: list[PoreSystem] = setting(
        "further modes of the pore sizes; alpha and n hold for the fraction that these leave",
        default=[],
    )
    saturated_conductivity: float | None = declare_optional(
        "cm/d", "conductivity at saturation", "KSATFIT", above=0, maximum=1e5
    )
    pore_connectivity: float = quantity(
        "1", "Mualem's exponent", default=0.5, minimum=-25, maximum=25, symbol="LEXP"
    )
    conductivity_model: ConductivityModel | None = setting(
        "how conductivity falls as the soil dries; else so that it drains to a given "
        "field_capacity, or by Mualem's model",
        default=None,
    )
    conductivity_alpha: float | None = declare_optional(
        "1/cm", "multiplies the suction in Gardner's models", above=0, maximum=100
    )
    conductivity_exponent: float | None = declare_optional(
        "1",
        "Gardner's or Gilham's exponent, or Brooks and Corey's pore size index",
        minimum=0.01,
        maximum=40,
    )
    wetting_alpha: float | None = declare_optional(
        "1/cm",
        "alpha of the main wetting curve, for hysteresis; else twice alpha",
        "ALFAW",
        above=0,
        maximum=100,
    )
    wetting_n: float | None = declare_optional(
        "1", "n of the main wetting curve, for hydrology `wave`; else n", minimum=0.1, maximum=10
    )
    wetting_m: float | None = declare_optional(
        "1", "its m; else 1 - 1/wetting_n, or without that key m", minimum=0.001, maximum=10
    )
    air_entry_head: float = quantity(
        "cm", "head at which air enters", default=0.0, minimum=-100, maximum=0, symbol="H_ENPR"
    )
    measured_saturated_conductivity: float | None = declare_optional(
        "cm/d",
        "a higher conductivity that large pores give in the last 2 cm to saturation",
        "KSATEXM",
        above=0,
        maximum=1e5,
    )
    anisotropy: float = quantity(
        "1", "horizontal over vertical conductivity", default=1.0, above=0, symbol="COFANI"
    )
    field_capacity: float | None = declare_optional(
        "m3/m3", "water content after drainage, instead of alpha and n", above=0
    )
    field_capacity_head: float | None = declare_optional(
        "cm",
        "head at field capacity; else -100 for a given field_capacity, or where drainage is slow",
        minimum=-1000,
        maximum=-10,
    )
    wilting_point: float | None = declare_optional(
        "m3/m3", "water content at -16,000 cm, instead of alpha and n", above=0
    )
    pedotransfer: Pedotransfer = setting(
        "estimate the curves from texture, organic matter and bulk density; saxton-rawls if "
        "nothing else gives them",
        default=Pedotransfer.NONE,
    )
    topsoil: bool | None = setting(
        "for the pedotransfer hypres; else whether the horizon's centre is in the top 30 cm",
        default=None,
    )
    staring: str | None = setting(
        "the code in the Staring series of 2018, B1 to B18 or O1 to O18, instead of parameters",
        default=None,
    )
    hydraulic_table: list[tuple[float, float, float]] = quantity(
        "cm/d",
        "rows of pressure head (cm), water content and conductivity, instead of parameters",
        default=[],
        above=0,
        symbol="FILENAMESOPHY",
    )
