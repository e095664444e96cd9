"""The table [hydrology.cascade]. The defaults are those of table 5-5 in Heuts (2018)."""

from agrofmu_components.contract import Choice, Record, Table, quantity, setting
from agrofmu_components.field.soil import declare_layer_thicknesses
from agrofmu_components.hydrology.heat import SoilHeat
from agrofmu_components.hydrology.snow import SnowOptions

DEFAULT_CURVE_NUMBER = 79.0


class RetentionCurve(Choice):
    MOISTURE_CLASSES = 1
    TO_SATURATION = 2


class CascadeOptions(Record):
    snow: SnowOptions = setting("the snow pack", default=SnowOptions())
    layers: Table = declare_layer_thicknesses()
    curve_number: float | None = quantity(
        "1",
        "runoff curve number at average moisture and a slope of 5 %; else soil.curve_number, or 79",
        default=None,
        minimum=30,
        maximum=100,
        symbol="CN_II",
    )
    retention_curve: RetentionCurve = setting(
        "whether the retention stays within those of the dry and the wet curve number, or goes on "
        "falling to 2.54 mm at saturation",
        default=RetentionCurve.MOISTURE_CLASSES,
    )
    irrigation_runoff: bool = setting(
        "whether the curve number applies to irrigation as well as to rain", default=False
    )
    slope: float = quantity(
        "m/m", "slope of the field", default=0.0, minimum=0, maximum=1, symbol="slp"
    )
    initial_abstraction_ratio: float = quantity(
        "1",
        "rain that is held before runoff begins, over the retention",
        default=0.05,
        minimum=0.05,
        maximum=0.2,
        symbol="C_Ia",
    )
    wet_soil_factor: float = quantity(
        "1",
        "evaporation of wet bare soil over that of reference grass",
        default=1.1,
        minimum=0,
        maximum=3,
        symbol="K_c,ini",
    )
    dual_coefficient: bool = setting(
        "whether leaves and soil each have their own coefficient, or divide a blended one",
        default=True,
    )
    depletion_fraction: float = quantity(
        "1",
        "fraction of the root zone's available water that is used before transpiration falls",
        default=0.5,
        minimum=0,
        maximum=1,
        symbol="p",
    )
    leaf_area_coefficient: float | None = quantity(
        "1",
        "how fast leaf area brings on the crop factor; else 0.8 for cauliflower, 0.5 for others",
        default=None,
        above=0,
        maximum=5,
        symbol="K_c,lai",
    )
    cropped_decline: float = quantity(
        "1",
        "how sharply evaporation falls as the topsoil dries, under a crop",
        default=2.0,
        minimum=0.01,
        maximum=50,
        symbol="f_K",
    )
    fallow_decline: float = quantity(
        "1", "the same without a crop", default=4.0, minimum=0.01, maximum=50, symbol="f_K"
    )
    topsoil_depth: float = quantity(
        "cm", "depth whose water content governs evaporation", default=30.0, above=0, symbol="Ztop"
    )
    energy_extinction: float = quantity(
        "1", "extinction of energy by leaf area", default=0.463, above=0, maximum=2, symbol="KEP"
    )
    uptake_coefficient: float = quantity(
        "cm3/cm/d", "scale of the flow to a root", default=0.00132, above=0, symbol="swcon1"
    )
    uptake_resistance: float = quantity(
        "1",
        "resistance to that flow at a root length density of 1 cm/cm3",
        default=7.01,
        minimum=1,
        symbol="swcon3",
    )
    max_root_uptake: float = quantity(
        "cm3/cm/d", "maximum uptake per root length", default=0.04, above=0, symbol="RTWU_m"
    )
    assumed_root_density: float = quantity(
        "cm/cm3", "root length density under a crop that gives none", default=1.0, above=0
    )
    soil_heat: SoilHeat | None = setting(
        "as for hydrology swap, but analytical is the wave of EPIC; else extended, unless "
        "mean_temperature, temperature_range or warmest_day is given",
        default=None,
    )
    albedo: float = quantity(
        "1",
        "albedo of the surface, for the annual wave",
        default=0.23,
        minimum=0,
        maximum=1,
        symbol="alb",
    )
    mean_temperature: float | None = quantity(
        "degC",
        "mean annual air temperature; else from the weather",
        default=None,
        minimum=-30,
        maximum=40,
        symbol="T_a",
    )
    temperature_range: float | None = quantity(
        "K",
        "warmest less coldest monthly mean air temperature; else from the weather",
        default=None,
        minimum=0,
        maximum=70,
        symbol="T_amp",
    )
    warmest_day: float | None = quantity(
        "d",
        "warmest day of the normal year; else from the weather",
        default=None,
        minimum=0,
        maximum=366,
        symbol="H",
    )
