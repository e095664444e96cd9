"""The blocks and the daily processes that all crop models have in common."""

import math
from collections.abc import Mapping
from typing import Any, Protocol, Self

from agrofmu_components.contract import (
    Component,
    Data,
    Inputs,
    Outputs,
    Parameters,
    Record,
    Role,
    State,
    kernel,
    like,
    quantity,
    store,
)
from agrofmu_components.contract.balances import CROP_NITROGEN_BALANCE, CROP_ORGANIC_MATTER_BALANCE
from agrofmu_components.contract.roles import DAY_START_SLOT, GROWTH_SLOT
from agrofmu_components.contract.variables import CropProfile
from agrofmu_components.crop.calendar import (
    Phase,
    SeasonRow,
    Stand,
    advance_germination,
    end_season,
    prepare_seedbed,
    start_season,
)
from agrofmu_components.crop.exchange import (
    CanopyOutputs,
    CropInputs,
    SoilInputs,
    clear_crop,
    clear_flows,
    clear_residues,
    compute_mean_temperature,
)
from agrofmu_components.crop.frost import is_lethal
from agrofmu_components.crop.layers import Layer
from agrofmu_components.crop.root_profile import (
    ROOT_LENGTH_UNIT,
    compute_tip_aeration,
    distribute_roots,
)
from agrofmu_components.crop.rooting import Rooting, compute_rooting_depth
from agrofmu_components.crop.understorey import grow_understorey
from agrofmu_components.crop.window import create_conditions, record_rain
from agrofmu_components.field import Field
from agrofmu_components.field.crops import CropTraits
from agrofmu_components.field.deferral import deferrable
from agrofmu_components.field.links import Source, declare_link
from agrofmu_components.field.site import Site
from agrofmu_components.physics.interpolation import interpolate

_store_options = deferrable(store)


class SiteParameters(Record):
    latitude: float = like(Site)
    rootable_depth: float = quantity("cm", "depth that roots cannot pass", above=0, symbol="RDS")


class CropModel(Protocol):
    """The blocks of every crop model. A model's subclass adds its own, and `Model` has them all."""

    place: Parameters[SiteParameters]
    layers: Data[Layer]
    seasons: Data[SeasonRow]
    traits: Data[CropTraits]
    stand: State[Stand]
    inputs: Inputs[CropInputs]
    soil: Inputs[SoilInputs]
    outputs: Outputs[CanopyOutputs]
    profile: Outputs[CropProfile]


class CropComponent(Component):
    """The base of the crop models, whose `Model` has at least the blocks of `CropModel`."""

    role = Role.CROP
    balances = (CROP_NITROGEN_BALANCE, CROP_ORGANIC_MATTER_BALANCE)
    grows_prescribed_crops = True

    @classmethod
    def build_blocks(
        cls, field: Field, options: Mapping[str, Mapping[str, Record]], **rows: int
    ) -> Self:
        """Return a component with the blocks of `CropModel` filled in.

        Args:
            field: The field to simulate.
            options: The options by block name and crop name; `prescribed` has the prescribed crops.
            **rows: The row counts of the model's other blocks.
        """
        rows |= dict.fromkeys(("layers", "soil", "profile"), len(field.grid))
        rows |= {block: len(by_crop) for block, by_crop in options.items()}
        component = cls(seasons=len(field.seasons), traits=len(field.crops), **rows)
        model = component.model
        site = SiteParameters(latitude=field.site.latitude, rootable_depth=field.rootable_depth)
        store(model.place, site)
        declare_link(model.place.latitude, Source.LATITUDE, [0])
        store(model.layers, field.grid)
        model.layers.root_growth[:] = field.root_growth
        for row, traits in zip(model.traits, field.crops.values(), strict=True):
            store(row, traits)
        option_rows = {}
        for block, by_crop in options.items():
            for index, (crop, values) in enumerate(by_crop.items()):
                _store_options(getattr(model, block)[index], values)
                option_rows[crop] = index
        for row, season in zip(model.seasons, field.seasons, strict=True):
            season_row = SeasonRow(
                first_day=field.period.to_day_index(season.start),
                latest_day=field.period.to_day_index(season.latest_start or season.start),
                conditions=create_conditions(season.window, field),
                after_previous=season.after_previous or 0,
                last_day=field.period.to_day_index(season.end),
                from_sowing=season.from_sowing,
                is_undersown=season.is_undersown,
                traits=list(field.crops).index(season.crop),
                prescribed=season.crop in options.get("prescribed", ()),
                options=option_rows[season.crop],
            )
            store(row, season_row)
        declare_link(model.seasons.first_day, Source.FIRST_DAY, range(len(field.seasons)))
        declare_link(model.seasons.last_day, Source.LAST_DAY, range(len(field.seasons)))
        for index in (i for i, season in enumerate(field.seasons) if not season.latest_start):
            declare_link(model.seasons.latest_day[index : index + 1], Source.FIRST_DAY, [index])
        return component


def count_max_season_days(field: Field) -> int:
    """Return the length of the longest season within the run, in days.

    Args:
        field: The field to simulate.
    """
    lengths = ((min(season.end, field.period.end) - season.start).days for season in field.seasons)
    return max(lengths, default=0) + 1


@kernel
def update_crop_phase(model: CropModel, day: int, slot: int) -> bool:
    """Advance the calendar and check for frost. Return whether a crop is to grow in `slot`.

    At the start of a day that crop may be `EMERGING`; the model initialises it and sets `GROWING`.

    Args:
        model: The blocks of the crop model.
        day: The index of the day in the run.
        slot: The slot of the day.
    """
    stand, outputs = model.stand[0], model.outputs[0]
    if slot == DAY_START_SLOT:
        clear_flows(outputs)
        if end_season(stand, model.seasons, day):
            clear_crop(outputs)
            for compartment in model.profile:
                compartment.root_length_density = 0.0
        start_season(stand, model.seasons, day, model.layers, model.soil)
    elif slot == GROWTH_SLOT:
        record_rain(stand.recent_rain, model.inputs[0].rain)
        _grow_next_crop(model, day)
    else:
        clear_residues(outputs)
    if stand.phase == Phase.FALLOW:
        return False
    traits = model.traits[model.seasons[stand.season].traits]
    if slot == DAY_START_SLOT:
        prepare_seedbed(stand, traits, model.layers, model.soil)
    elif slot == GROWTH_SLOT and stand.phase == Phase.GERMINATING:
        advance_germination(stand, traits.germination, compute_mean_temperature(model.inputs[0]))
    elif slot == GROWTH_SLOT and stand.phase == Phase.GROWING:
        stand.is_frozen = is_lethal(traits.frost, stand.stage, model.inputs[0].min_temperature)
        outputs.frost_kill = stand.is_frozen
    outputs.development_stage, outputs.season = stand.stage, stand.season + 1
    return stand.phase == Phase.GROWING or (
        slot == DAY_START_SLOT and stand.phase == Phase.EMERGING
    )


@kernel
def _grow_next_crop(model: CropModel, day: int) -> None:
    """Grow the next season's crop under the present one, if it has been undersown."""
    stand = model.stand[0]
    if stand.season + 1 < len(model.seasons):
        following = model.seasons[stand.season + 1]
        if following.is_undersown and day >= following.first_day:
            seed, cover = model.traits[following.traits].germination, model.outputs[0].canopy_cover
            grow_understorey(stand.understorey, seed, model.inputs[0], cover)


@kernel
def write_canopy_outputs(
    stage: float, leaf_area_index: float, traits: CropTraits, outputs: CanopyOutputs
) -> None:
    """Write the development stage, leaf area index, cover and height to `outputs`.

    Args:
        stage: The development stage.
        leaf_area_index: Green area, in m2/m2.
        traits: The crop's traits.
        outputs: The crop's outputs.
    """
    extinction = traits.diffuse_extinction * traits.direct_extinction
    outputs.development_stage = stage
    outputs.leaf_area_index = leaf_area_index
    outputs.canopy_cover = 1 - math.exp(-extinction * leaf_area_index)
    outputs.crop_height = interpolate(traits.height, stage)


@kernel
def are_roots_anoxic(model: CropModel, rooting: Rooting) -> bool:
    """Return whether the aeration of the root tips is below `rooting.min_aeration`.

    Args:
        model: The blocks of the crop model.
        rooting: The rooting parameters.
    """
    stand = model.stand[0]
    traits = model.traits[model.seasons[stand.season].traits]
    aeration = model.inputs[0].root_tip_aeration
    if aeration < 0:
        aeration = compute_tip_aeration(traits, model.layers, model.soil, stand.rooting_depth)
    return aeration < rooting.min_aeration


@kernel
def extend_roots(model: CropModel, rooting: Rooting, biomass: float, rate_factor: float) -> None:
    """Update the rooting depth by a day, up to the rootable depth, or set it at emergence.

    Args:
        model: The blocks of the crop model.
        rooting: The rooting parameters.
        biomass: Living biomass, in kg/ha.
        rate_factor: The fraction of the maximum rate that stress allows.
    """
    stand = model.stand[0]
    effective_factor = 0.0 if are_roots_anoxic(model, rooting) else rate_factor
    depth = compute_rooting_depth(
        rooting, stand.rooting_depth, stand.stage, biomass, effective_factor
    )
    stand.rooting_depth = min(depth, model.place[0].rootable_depth)
    model.outputs[0].rooting_depth = stand.rooting_depth


@kernel
def update_roots(
    model: CropModel, options: Any, traits: CropTraits, biomass: float, rate_factor: float
) -> None:
    """Update the rooting depth, and distribute the length of the root `biomass` over it.

    Args:
        model: The blocks of the crop model.
        options: The crop's parameters.
        traits: The crop's traits.
        biomass: Living biomass, in kg/ha.
        rate_factor: The fraction of the maximum rate that stress allows.
    """
    extend_roots(model, options.rooting, biomass, rate_factor)
    depth = model.stand[0].rooting_depth
    length = ROOT_LENGTH_UNIT * options.specific_root_length * biomass
    distribute_roots(model.profile, model.layers, traits.root_distribution, depth, length)
