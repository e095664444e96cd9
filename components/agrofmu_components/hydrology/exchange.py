"""The weather, management and crop inputs that every hydrology reads."""

import math
from collections.abc import Iterator
from typing import Any

from agrofmu_components.contract import (
    MISSING_VALUE,
    Record,
    Rows,
    Table,
    kernel,
    like,
    quantity,
    setting,
    store,
)
from agrofmu_components.contract.variables import (
    Corrections,
    CropOutputs,
    CropProfile,
    ManagementOutputs,
    WeatherOutputs,
)
from agrofmu_components.contract.variables.nitrogen import SurfaceResidue
from agrofmu_components.field import Field
from agrofmu_components.field.crops import CropTraits
from agrofmu_components.field.links import Source, store_linked
from agrofmu_components.hydrology.snow import SnowOutputs, SnowPack

PAST_THE_PERIOD = 2
PERIOD_FAILURE = {PAST_THE_PERIOD: "the run continues past the last day of the scenario"}
_MAX_SEASON_DISTANCE = 183  # d
# Roots that belong to no crop of the scenario follow Feddes' function without extensions.
_UNKNOWN_CROP = CropTraits(compensation_threshold=1.0, wet_stress_by_temperature=Table((0, 1)))


class SurfaceInputs(Record):
    day_of_year: float = like(WeatherOutputs)
    min_temperature: float = like(WeatherOutputs)
    max_temperature: float = like(WeatherOutputs)
    rain: float = like(WeatherOutputs)
    reference_evapotranspiration: float = like(WeatherOutputs)
    radiation: float = like(WeatherOutputs, default=0.0)
    irrigation: float = like(ManagementOutputs, default=0.0)
    sprinkler_irrigation: float = like(ManagementOutputs, default=0.0)
    mulch_cover: float = like(ManagementOutputs, default=0.0)
    surface_residue: float = like(SurfaceResidue, default=0.0)
    leaf_area_index: float = like(CropOutputs)
    rooting_depth: float = like(CropOutputs)
    development_stage: float = like(CropOutputs, default=1.0)
    season: float = like(CropOutputs, default=0.0)


class CompartmentInputs(Record):
    root_length_density: float = like(CropProfile, default=0.0)
    water_content_target: float = like(Corrections, default=MISSING_VALUE)


class CropSeason(Record):
    first_day: int = quantity("d", "day of the run on which it may start")
    last_day: int = quantity("d", "day of the run by which it ends")
    crop: int = quantity("1", "row of its crop's traits")


class CropDay(Record):
    crop: int = quantity("1", "row of the traits that apply; the last is for no known crop")
    season: int = quantity("1", "number of the latest season that may stand, from 1; else 0")
    starts_season: bool = setting("whether a crop's season starts")


@kernel
def assign_seasons(days: Rows[CropDay], seasons: Rows[CropSeason], unknown_crop: int) -> None:
    """Derive each day's season and crop.

    Args:
        days: The days of the run.
        seasons: The seasons, in order.
        unknown_crop: The row of the traits for a day outside all seasons.
    """
    for day in days:
        day.crop, day.season, day.starts_season = unknown_crop, 0, False
    for row in range(len(seasons)):
        first = max(seasons[row].first_day, 0)
        days[first].starts_season = True
        for index in range(first, min(seasons[row].last_day + 1, len(days))):
            days[index].crop, days[index].season = seasons[row].crop, row + 1


@kernel
def find_crop_row(days: Rows[CropDay], day: int, inputs: SurfaceInputs) -> int:
    """Return the row of `crops` for the season that the crop publishes, else for the calendar's.

    Args:
        days: The crop and season of each day.
        day: Index of the day in the run.
        inputs: The day's inputs.
    """
    if 0 < inputs.season < days[day].season:  # a late crop delays the next season
        for earlier in range(day, -1, -1):
            if days[earlier].season == inputs.season:
                return days[earlier].crop
    if inputs.season == days[day].season == 0 and inputs.leaf_area_index > 0:
        # An external crop model has its own calendar, so the nearest season's traits apply.
        for distance in range(1, _MAX_SEASON_DISTANCE):
            for near in (day - distance, day + distance):
                if 0 <= near < len(days) and days[near].season > 0:
                    return days[near].crop
    return days[day].crop


@kernel
def get_air_temperature(inputs: SurfaceInputs) -> float:
    """Return the day's mean air temperature in degC.

    Args:
        inputs: The day's inputs.
    """
    return (inputs.min_temperature + inputs.max_temperature) / 2


@kernel
def split_supply(inputs: SurfaceInputs, pack: SnowPack) -> tuple[float, float]:
    """Return the mm that fall on canopy and mulch, and the mm of irrigation applied below both.

    Args:
        inputs: The day's inputs.
        pack: The state of the snow pack.
    """
    sprinkled = min(inputs.sprinkler_irrigation, inputs.irrigation)
    return inputs.rain - pack.taken + sprinkled, inputs.irrigation - sprinkled


@kernel
def publish_inflow(inputs: SurfaceInputs, pack: SnowPack, outputs: SnowOutputs) -> None:
    """Set `outputs.surface_inflow`, after the day's runoff has been set.

    Args:
        inputs: The day's inputs.
        pack: The state of the snow pack.
        outputs: The hydrology's outputs.
    """
    liquid = inputs.rain - pack.taken + outputs.snowmelt
    outputs.surface_inflow = liquid + inputs.irrigation - outputs.interception - outputs.runoff


@kernel
def get_or_default(option: Any, fallback: float) -> float:
    """Return `option`, or `fallback` if it is NaN, which marks an omitted option.

    Args:
        option: The option's value in its row.
        fallback: The default.
    """
    return fallback if math.isnan(option) else float(option)


def iter_ignored_traits(field: Field, hydrology: str) -> Iterator[str]:
    """Yield a message for each crop with traits that only hydrology `swap` uses.

    Args:
        field: The field description.
        hydrology: The model's name, for the message.
    """
    defaults = CropTraits()
    for name, crop in field.crops.items():
        is_modified = {
            "aeration": crop.aeration.method != defaults.aeration.method,
            "interception": crop.interception.method != defaults.interception.method,
            "salt_tolerance": crop.salt_tolerance.slope > 0,
            "dual_factors": crop.dual_factors != defaults.dual_factors,
        }
        if unused := [key for key, is_set in is_modified.items() if is_set]:
            yield f"hydrology {hydrology} ignores {', '.join(unused)} of crops.{name}"


def count_exchange_rows(field: Field) -> dict[str, int]:
    """Return the row counts of the blocks that every hydrology has.

    Args:
        field: The field description.
    """
    profiles = dict.fromkeys(("compartment_inputs", "profile"), len(field.grid))
    rows = {"crops": len(field.crops) + 1, "seasons": len(field.season_crops)}
    return rows | {"days": field.period.days} | profiles


def fill_crops(model: Any, field: Field) -> None:
    """Fill `model.crops` with a row per crop plus a fallback, and `model.seasons`.

    Args:
        model: The hydrology's blocks.
        field: The field description.
    """
    names = list(field.crops)
    for row, traits in enumerate([*field.crops.values(), _UNKNOWN_CROP]):
        store(model.crops[row : row + 1], traits)
    model.seasons.crop[:] = [names.index(crop) for crop in field.season_crops]
    store_linked(model.seasons.first_day, field, Source.FIRST_DAY)
    store_linked(model.seasons.last_day, field, Source.LAST_DAY)
