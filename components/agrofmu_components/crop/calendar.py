"""The phases of the rotation's crops, from seedbed preparation to harvest."""

from agrofmu_components.contract import Choice, FloatArray, Record, Rows, kernel, quantity, setting
from agrofmu_components.crop.establishment import (
    compute_degree_days,
    compute_germination_factor,
    is_seed_dry,
    is_too_wet,
    is_unfit_for_sowing,
)
from agrofmu_components.crop.exchange import SoilInputs
from agrofmu_components.crop.layers import Layer
from agrofmu_components.crop.understorey import Understorey
from agrofmu_components.crop.window import Conditions, are_conditions_met
from agrofmu_components.field.crops import CropTraits
from agrofmu_components.field.husbandry import (
    PREPARING_STAGE,
    SOWING_STAGE,
    SOWN_STAGE,
    Germination,
    Harvest,
)
from agrofmu_components.field.rotation import MAX_RAIN_DAYS


class Phase(Choice):
    FALLOW = 0
    PREPARING = 1
    SOWING = 2
    GERMINATING = 3
    EMERGING = 4  # until the crop model initialises the crop at the start of a day
    GROWING = 5
    HARVESTED = 6  # until the start of the next day


class SeasonRow(Record):
    first_day: int = setting("the day of the run from which the season may start")
    latest_day: int = setting("the day on which it no longer waits for its window's conditions")
    conditions: Conditions = setting("the conditions for an earlier start")
    after_previous: int = quantity("d", "minimum time since the previous harvest")
    last_day: int = setting("the last day on which the crop may be harvested")
    from_sowing: bool = setting("whether it starts with the seedbed rather than with emergence")
    is_undersown: bool = setting("whether it grows under the previous crop from its first day")
    traits: int = setting("the row of the crop's traits")
    prescribed: bool = setting("whether the crop is prescribed")
    options: int = setting("the row of its options, among the prescribed or the simulated crops")


class Stand(Record):
    """The state of the current season."""

    season: int = setting("the row of the latest season to have started", default=-1)
    phase: Phase = setting("the phase of that season", default=Phase.FALLOW)
    delay: int = quantity("d", "time spent waiting for the soil")
    germination_sum: float = quantity("degC*d", "thermal time since the seed took up water")
    germination_factor: float = quantity("1", "fraction of today's thermal time that counts")
    stage: float = quantity("1", "development stage")
    rooting_depth: float = quantity("cm", "depth of the root zone")
    harvest_day: int = quantity("d", "the day of the previous harvest")
    is_frozen: bool = setting("whether frost has killed the crop today")
    understorey: Understorey = setting("the undersown crop of the next season")
    undersown_biomass: float = quantity("kg/ha", "what this season's crop grew to as understorey")
    recent_rain: FloatArray = quantity(
        "mm/d", "of the latest days, newest first", length=MAX_RAIN_DAYS
    )


@kernel
def end_season(stand: Stand, seasons: Rows[SeasonRow], day: int) -> bool:
    """Make the field fallow after a harvest or a failed emergence, and return whether it did."""
    if stand.phase == Phase.FALLOW:
        return False
    if stand.phase != Phase.HARVESTED and day <= seasons[stand.season].last_day:
        return False
    stand.phase = Phase.FALLOW
    stand.stage = stand.rooting_depth = stand.germination_sum = 0.0
    stand.delay, stand.harvest_day, stand.is_frozen = 0, day - 1, False
    return True


@kernel
def start_season(
    stand: Stand, seasons: Rows[SeasonRow], day: int, layers: Rows[Layer], soil: Rows[SoilInputs]
) -> None:
    """Start the next season if the field is fallow and its sowing window allows it."""
    if stand.phase != Phase.FALLOW or stand.season + 1 == len(seasons):
        return
    season = seasons[stand.season + 1]
    is_resting = stand.season >= 0 and day < stand.harvest_day + season.after_previous
    if day < season.first_day or is_resting:
        return
    if day >= season.latest_day or are_conditions_met(
        season.conditions, stand.recent_rain, layers, soil
    ):
        stand.season += 1
        understorey = stand.understorey
        stand.undersown_biomass = understorey.biomass
        stand.germination_sum = understorey.germination_sum
        understorey.biomass = understorey.germination_sum = understorey.shade = 0.0
        needs_seedbed = season.from_sowing and stand.undersown_biomass == 0
        stand.phase = Phase.PREPARING if needs_seedbed else Phase.EMERGING


@kernel
def prepare_seedbed(
    stand: Stand, traits: CropTraits, layers: Rows[Layer], soil: Rows[SoilInputs]
) -> None:
    """Prepare and sow as soon as the soil is workable, or once `max_delay` has elapsed."""
    if stand.phase == Phase.PREPARING:
        preparation = traits.preparation
        may_wait = stand.delay < preparation.max_delay
        if may_wait and is_too_wet(layers, soil, preparation.depth, preparation.max_head):
            stand.delay, stand.stage = stand.delay + 1, PREPARING_STAGE
        else:
            stand.phase = Phase.SOWING
    if stand.phase == Phase.SOWING:
        if stand.delay < traits.sowing.max_delay and is_unfit_for_sowing(
            layers, soil, traits.sowing
        ):
            stand.delay, stand.stage = stand.delay + 1, SOWING_STAGE
        else:
            stand.phase, stand.stage = Phase.GERMINATING, SOWN_STAGE
    if stand.phase == Phase.GERMINATING:
        is_dormant = stand.germination_sum == 0 and is_seed_dry(layers, soil, traits.germination)
        rate_factor = compute_germination_factor(layers, soil, traits.germination)
        stand.germination_factor = 0.0 if is_dormant else rate_factor


@kernel
def advance_germination(stand: Stand, seed: Germination, temperature: float) -> None:
    """Add the thermal time of a day with a mean `temperature` in degC."""
    stand.germination_sum += stand.germination_factor * compute_degree_days(seed, temperature)
    if stand.germination_sum < seed.thermal_time:
        stand.stage = SOWN_STAGE * (1 - stand.germination_sum / seed.thermal_time)
    else:
        stand.phase, stand.stage = Phase.EMERGING, 0.0


@kernel
def is_harvest_due(stand: Stand, season: SeasonRow, harvest: Harvest, day: int) -> bool:
    """Return whether the crop is ripe, killed by frost or on its season's last day.

    Args:
        stand: The state of the current season.
        season: The current season.
        harvest: The crop's harvest rules.
        day: The index of the day in the run.
    """
    if harvest.when_ripe and stand.stage >= harvest.ripe_stage:
        return True
    return stand.is_frozen or day == season.last_day
