"""The memory of the composite field. A position is an index into `members`."""

from enum import IntEnum
from typing import NamedTuple

from agrofmu_components.contract import (
    MISSING_VALUE,
    Data,
    FloatArray,
    Inputs,
    Outputs,
    Parameters,
    Record,
    State,
    like,
    quantity,
    setting,
)
from agrofmu_components.contract.variables import WeatherOutputs
from agrofmu_components.field.horizon_keys import HorizonKeys
from agrofmu_components.field.site import Site
from agrofmu_components.hydrology.richards.table_building import CurveSample

FIRST_YEAR, LAST_YEAR = 1901, 2099  # between them the calendar repeats every four years
LEAP_CYCLE = 4


class Group(IntEnum):
    """Groups of parameters that are exposed together."""

    SITE = 0
    SOIL_WATER = 1
    TEMPERATURE = 2
    MINERAL_N = 3
    SEASONS = 4
    CLIMATE = 5
    YEAR = 6


class SiteParameters(Record):
    latitude: float = like(Site)
    altitude: float = like(Site)
    wind_height: float = like(Site)


class ClimateParameters(Record):
    mean_temperature: float = quantity(
        "degC", "mean annual air temperature", minimum=-60, maximum=60
    )
    temperature_range: float = quantity(
        "K", "warmest less coldest monthly mean", minimum=0, maximum=100
    )
    warmest_day: float = quantity("d", "warmest day of the normal year", minimum=0, maximum=366)


class Hydraulics(Record):
    """Mualem and van Genuchten's. All are NaN for a horizon that was described otherwise."""

    residual_water_content: float = like(HorizonKeys)
    saturated_water_content: float = like(HorizonKeys)
    alpha: float = like(HorizonKeys)
    n: float = quantity("1", "van Genuchten's n", above=1, maximum=10, symbol="NPAR")
    saturated_conductivity: float = like(HorizonKeys)
    pore_connectivity: float = like(HorizonKeys)
    air_entry_head: float = like(HorizonKeys)
    measured_saturated_conductivity: float = like(HorizonKeys)


class Initial(Record):
    groundwater_depth: float = quantity(
        "cm", "water table with which the soil starts in equilibrium", minimum=-100, maximum=1e5
    )
    soil_temperature: float = quantity("degC", "at all depths", minimum=-50, maximum=60)
    ammonium: float = quantity("kg/ha", "ammonium N in the top metre", minimum=0, maximum=5000)
    nitrate: float = quantity("kg/ha", "nitrate N in the top metre", minimum=0, maximum=5000)


class Calendar(Record):
    start_year: int = quantity(
        "1", "year of the first day; every date moves along", minimum=FIRST_YEAR, maximum=LAST_YEAR
    )


class SeasonDates(Record):
    start: int = quantity("1", "first day of the season, as MMDD", minimum=101, maximum=1231)
    end: int = quantity("1", "last day of the season, as MMDD", minimum=101, maximum=1231)


class Export(Record):
    """The constants that are fixed at export."""

    place: SiteParameters = setting("as exported")
    initial: Initial = setting("as exported")
    start_year: int = quantity("1", "as exported")
    start_day: int = quantity("1", "the first day, as MMDD")
    days: int = quantity("d", "days of recorded weather")
    max_days: int = quantity("d", "days that the members can run")
    longest_season: int = quantity("d", "longest season that the crop's memory holds")
    needs_hours: bool = setting("a member reads hourly weather, which no input gives")
    weather: int = quantity("1", "position of the weather's outputs")
    weather_stage: int = quantity("1", "the stage that follows the weather's step")
    tolerance: float = quantity("1", "largest permitted balance residual")


class Horizon(Record):
    stones: float = like(HorizonKeys)
    wetting_alpha: float = like(HorizonKeys)
    field_capacity_head: float = like(HorizonKeys)
    packing_porosity: float = quantity("m3/m3", "total pore volume, by the bulk density")


class Compartment(Record):
    horizon: int = quantity("1", "row of its horizon")
    depth: float = quantity("cm", "depth of its centre")
    head: float = quantity("cm", "initial head without a water table; NaN for field capacity")
    mineral_n_fraction: float = quantity("1", "its part of the initial mineral N")


class Season(Record):
    start_year: int = quantity("year", "from the first year of the run")
    end_year: int = quantity("year", "from the first year of the run")


class Number(Record):
    value: float = quantity("1", "a value whose meaning depends on its row")


class SeasonDays(Record):
    first_day: int = quantity("d", "day of the run")
    last_day: int = quantity("d", "day of the run")


class Link(Record):
    """A member's copy of a value, which is overwritten once a parameter of its group changes."""

    group: int = quantity("1", "a `Group`")
    source: int = quantity("1", "a `Source`")
    row: int = quantity("1", "the index into that source")
    head: float = quantity("cm", "pressure head of a water content")
    target: int = quantity("1", "position")


class Patch(Record):
    """A value in a member's memory for a start in another year of the leap cycle."""

    years_later: int = quantity("year", "1, 2 or 3")
    target: int = quantity("1", "position")
    bits: int = quantity("1", "the value, of whatever type")


class WeatherCopy(Record):
    """A member's daily copy of a weather variable."""

    variable: int = quantity("1", "index among the weather's outputs")
    target: int = quantity("1", "position on the first day")
    stride: int = quantity("1", "to the next day")


class Transfer(Record):
    source: int = quantity("1", "position, or else row of `requests`; -1 for none")
    target: int = quantity("1", "position, or else row of `results`")


class Summary(Record):
    """A result that sums a value over the days, or else holds that of its trigger's last day."""

    source: int = quantity("1", "position")
    target: int = quantity("1", "row of `results`")
    trigger: int = quantity("1", "position of a value that is above 0 on such a day; -1 for a sum")


class Stage(Record):
    first: int = quantity("1", "row of the first transfer before this stage")
    end: int = quantity("1", "row after the last")


class BalanceCheck(Record):
    end: int = quantity("1", "row after its last term")
    result: int = quantity("1", "row of `results` that it adds to; -1 for none")


class Term(Record):
    source: int = quantity("1", "position")
    today: float = quantity("1", "weight of today's value")
    yesterday: float = quantity("1", "weight of yesterday's")


class WeatherInputs(Record):
    radiation: float = like(WeatherOutputs, default=MISSING_VALUE)
    min_temperature: float = like(WeatherOutputs, default=MISSING_VALUE)
    max_temperature: float = like(WeatherOutputs, default=MISSING_VALUE)
    vapour_pressure: float = like(WeatherOutputs, default=MISSING_VALUE)
    wind_speed: float = like(WeatherOutputs, default=MISSING_VALUE)
    rain: float = like(WeatherOutputs, default=MISSING_VALUE)
    co2: float = like(WeatherOutputs, default=MISSING_VALUE)


class Reference(Record):
    reference_evapotranspiration: float = like(WeatherOutputs, default=MISSING_VALUE)


class RainTiming(Record):
    rain_duration: float = like(WeatherOutputs, default=MISSING_VALUE)


class Model(NamedTuple):
    site: Parameters[SiteParameters]
    climate: Parameters[ClimateParameters]
    horizons: Parameters[Hydraulics]
    initial: Parameters[Initial]
    calendar: Parameters[Calendar]
    seasons: Parameters[SeasonDates]

    export: Data[Export]
    exported_climate: Data[ClimateParameters]
    exported_horizons: Data[Hydraulics]
    exported_seasons: Data[SeasonDates]
    fixed_horizons: Data[Horizon]
    fixed_compartments: Data[Compartment]
    fixed_seasons: Data[Season]
    links: Data[Link]
    patches: Data[Patch]
    echoes: Data[WeatherCopy]
    stages: Data[Stage]
    transfers: Data[Transfer]
    deliveries: Data[Transfer]  # of the requests
    readings: Data[Transfer]  # of the results
    summaries: Data[Summary]
    accounts: Data[BalanceCheck]
    terms: Data[Term]

    season_days: State[SeasonDays]
    samples: State[CurveSample]  # of the curve that is being tabulated
    capacity_heads: FloatArray  # cm; each horizon's pressure head at field capacity
    today: State[WeatherOutputs]
    yesterday: FloatArray  # the value of each term
    members: FloatArray

    weather: Inputs[WeatherInputs]
    reference: Inputs[Reference]  # none unless the exported weather gives it
    timing: Inputs[RainTiming]  # none unless the exported rain has a duration
    requests: Inputs[Number]  # the members' unconnected inputs
    results: Outputs[Number]
