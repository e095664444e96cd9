"""The memory of the management component."""

from typing import Any, NamedTuple

from agrofmu_components.contract import (
    MISSING_VALUE,
    Choice,
    Data,
    Inputs,
    Outputs,
    Parameters,
    Record,
    State,
    Table,
    like,
    quantity,
    setting,
)
from agrofmu_components.contract.variables import (
    AppliedMaterial,
    CropOutputs,
    GrassOutputs,
    HydrologyOutputs,
    HydrologyProfile,
    ManagementOutputs,
    NitrogenOutputs,
    WeatherOutputs,
)
from agrofmu_components.field.husbandry import declare_fraction
from agrofmu_components.field.irrigation import IrrigationRule
from agrofmu_components.field.management import Application, Management
from agrofmu_components.field.placement import Inhibitor, Method

NO_RULE = NO_SEASON = NO_DAY = -1
NO_DOSE = 0  # the first row of the doses stays empty


def _declare_request(
    unit: str, meaning: str, maximum: float | None = None, default: float = 0.0
) -> Any:
    return quantity(unit, meaning, default=default, minimum=0, maximum=maximum)


class Dosing(Record):
    dose_factor: float = like(Management)
    irrigation_efficiency: float = like(Management)


class WaterQuality(Record):
    irrigation_nitrate: float = like(Management)
    irrigation_ammonium: float = like(Management)


class CalendarDay(Record):
    first_dose: int = quantity("1", "the row at which the day's doses begin")
    doses: int = quantity("1", "the number of them")
    irrigation: float = quantity("mm/d", "water drawn for irrigations of a fixed amount")
    sprinkler_irrigation: float = like(ManagementOutputs)
    pond_depth: float = quantity("mm", "depth to which the pond is filled")
    mulch_cover: float = like(ManagementOutputs)
    bund_height: float = like(ManagementOutputs)
    tillage_depth: float = like(ManagementOutputs)
    tillage_mixing: float = like(ManagementOutputs)
    seedbed_season: int = quantity("1", "the season whose seedbed may be irrigated, or NO_SEASON")
    rain: float = like(WeatherOutputs)  # a copy, since the weather is published in the same slot


class SeasonDay(Record):
    season: int = quantity("1", "the row of the season by the calendar, or NO_SEASON")


class SeasonPlan(Record):
    first_day: int = quantity("d", "the first day on which it may start")
    may_shift: bool = setting("whether it may start later")
    last_day: int = quantity("d", "the last day on which the crop may be harvested")
    rule: int = quantity("1", "the row of its irrigation rule, or NO_RULE")


class Progress(Record):
    """The state of one season."""

    sown: int = quantity("d", "the day on which it was sown or planted, or NO_DAY")
    ended: int = quantity("d", "the day on which the crop was removed, or NO_DAY")
    withdrawal: float = quantity("mm", "irrigation water drawn so far")


class EventTrigger(Choice):
    SOWING = 1
    STAGE = 2
    HARVEST = 3
    CUT = 4
    DAY = 5


class Event(Record):
    """An operation whose day or amount depends on the state of the field."""

    season: int = quantity("1", "the row of the season whose crop triggers it", default=NO_SEASON)
    trigger: EventTrigger = setting("what it waits for")
    threshold: float = quantity("1", "the stage, days after sowing or harvest, cut or day")
    dose: int = quantity("1", "the row of its dose, or NO_DOSE for tillage", default=NO_DOSE)
    nitrogen_target: float = quantity("kg/ha", "target of the dose, or 0 if fixed", default=0.0)
    sampling_depth: float = like(Application, default=60.0)
    tillage_depth: float = like(ManagementOutputs, default=0.0)
    tillage_mixing: float = like(ManagementOutputs, default=0.0)


class EventState(Record):
    is_done: bool = setting("whether the event in the same row has been acted on")


class RuleDay(Record):
    is_open: bool = setting("whether the day lies in the rule's irrigation season")


class Trigger(Choice):
    TRANSPIRATION_RATIO = 1
    READILY_AVAILABLE_DEPLETION = 2
    AVAILABLE_DEPLETION = 3
    DEPLETION = 4
    WEEKLY_DEPLETION = 5
    PRESSURE_HEAD = 6
    WATER_CONTENT = 7
    PONDING = 8


class Rule(Record):
    """An `IrrigationRule` for one crop."""

    trigger: Trigger = setting("what is watched")
    threshold: Table = setting("its limit by development stage, in its own unit")
    sensor: int = quantity("1", "the compartment that holds the sensor")
    min_interval: int = like(IrrigationRule)
    amount: Table = like(IrrigationRule)
    pond_depth: float = like(IrrigationRule)
    allowance: float = like(IrrigationRule)
    surplus: Table = like(IrrigationRule)
    rain_threshold: float = like(IrrigationRule)
    min_amount: float = like(IrrigationRule)
    max_amount: float = like(IrrigationRule)
    sprinkler: bool = like(IrrigationRule)


class Reservoir(Record):
    """The water limits of one compartment, for one rule."""

    top: float = quantity("cm", "depth of its top")
    thickness: float = quantity("cm", "its thickness")
    field_capacity: float = quantity("m3/m3", "water content at field capacity")
    drought_point: float = quantity("m3/m3", "water content at which drought begins")
    wilting_point: float = quantity("m3/m3", "water content at which uptake stops")


class Tracker(Record):
    season: int = quantity("1", "the row of yesterday's season, or NO_SEASON")
    next_day: int = quantity("d", "the first day on which the rule may irrigate again")
    had_crop: bool = setting("whether there was a crop at the start of the previous day")


class IrrigationRequest(Record):
    irrigation_request: float = _declare_request("mm/d", "irrigation on top of the scenario's")
    requested_sprinkler_share: float = declare_fraction(
        "the fraction that wets the canopy", default=1.0
    )


class RequestedMaterial(Record):
    """An application on top of the scenario's. The dose factor does not scale it."""

    requested_organic_matter: float = _declare_request("kg/ha/d", "organic matter to apply")
    requested_organic_n: float = _declare_request("kg/ha/d", "organic N to apply")
    requested_ammonium: float = _declare_request("kg/ha/d", "ammonium N to apply")
    requested_nitrate: float = _declare_request("kg/ha/d", "nitrate N to apply")
    requested_urea: float = _declare_request("kg/ha/d", "urea N to apply")
    requested_apparent_age: float = quantity("year", "apparent age of it", default=1.0, minimum=0)
    requested_volatilisation: float = _declare_request(
        "1", "fraction of ammonium and urea lost at once; else simulated", 1, MISSING_VALUE
    )
    requested_depth: float = _declare_request("cm", "depth to which it is mixed in")
    requested_method: float = _declare_request("1", "code of the method", max(Method).value)
    requested_inhibitor: float = _declare_request(
        "1", "code of the inhibitor", max(Inhibitor).value
    )
    requested_dry_matter: float = _declare_request("kg/kg", "dry matter; 0 if unknown", 1)
    requested_ph: float = _declare_request("1", "pH of a manure; 0 if unknown", 14)
    requested_from_pigs: float = _declare_request("1", "1 for pig manure, else 0", 1)


class PreviousDay(Record):
    """The field at the start of the day. These inputs exist only if a rule or event reads them."""

    rooting_depth: float = like(CropOutputs)
    development_stage: float = like(CropOutputs, default=0.0)
    biomass_harvested: float = like(CropOutputs, default=0.0)
    herbage_mown: float = like(GrassOutputs, default=0.0)
    herbage_grazed: float = like(GrassOutputs, default=0.0)
    cut: float = like(GrassOutputs, default=0.0)
    frost_kill: float = like(CropOutputs, default=0.0)
    season: float = like(CropOutputs, default=0.0)
    transpiration_ratio: float = like(HydrologyOutputs)
    potential_transpiration: float = like(HydrologyOutputs, default=0.0)
    drought_reduction: float = quantity(
        "mm/d", "potential transpiration lost to drought alone", default=MISSING_VALUE
    )


class Moisture(Record):
    water_content: float = like(HydrologyProfile)


class Tension(Record):
    pressure_head: float = like(HydrologyProfile)


class Pond(Record):
    ponding: float = like(HydrologyOutputs)


class SampledLayer(Record):
    top: float = like(Reservoir)
    thickness: float = like(Reservoir)


class MineralProfile(Record):
    """NaN below the depth to which N is followed, and negative if there is no profile."""

    ammonium_content: float = quantity("kg/ha", "ammonium N in it", default=MISSING_VALUE)
    nitrate_content: float = quantity("kg/ha", "nitrate N in it", default=MISSING_VALUE)


class MineralStocks(Record):
    soil_ammonium: float = like(NitrogenOutputs, default=0.0)
    soil_nitrate: float = like(NitrogenOutputs, default=0.0)
    leaching_depth: float = like(NitrogenOutputs, default=0.0)


class Model(NamedTuple):
    dosing: Parameters[Dosing]
    water_quality: Parameters[WaterQuality]  # none if the water holds no N
    calendar: Data[CalendarDay]
    seasons: Data[SeasonPlan]
    events: Data[Event]
    doses: Data[AppliedMaterial]
    rules: Data[Rule]
    reservoirs: Data[Reservoir]  # all compartments for the first rule, then for the next
    rule_days: Data[RuleDay]  # likewise, all days
    sampled_layers: Data[SampledLayer]  # none without a target, as for the two mineral inputs
    season_days: State[SeasonDay]
    tracker: State[Tracker]
    progress: State[Progress]
    event_states: State[EventState]
    irrigation_request: Inputs[IrrigationRequest]
    requests: Inputs[RequestedMaterial]
    previous_day: Inputs[PreviousDay]
    moisture: Inputs[Moisture]
    tension: Inputs[Tension]
    pond: Inputs[Pond]
    mineral_profile: Inputs[MineralProfile]
    mineral_stocks: Inputs[MineralStocks]
    outputs: Outputs[ManagementOutputs]
    applications: Outputs[AppliedMaterial]
