"""The blocks of the vegetable model, and its processes in each slot.

The N demand is that of the growth that light and water allow, and growth follows the N supply.
So the deficiency factor is the minimum of those for water and for N, as in equation 82.
"""

import math
from typing import NamedTuple, Protocol, get_type_hints

from agrofmu_components.contract import (
    OK,
    Inputs,
    Outputs,
    Parameters,
    Record,
    State,
    entry_kernel,
    kernel,
    quantity,
    setting,
)
from agrofmu_components.contract.roles import DAY_START_SLOT, GROWTH_SLOT
from agrofmu_components.contract.variables import CropProfile, HourlyWeather
from agrofmu_components.crop.calendar import Phase
from agrofmu_components.crop.cropping import extend_roots
from agrofmu_components.crop.exchange import CanopyOutputs, compute_mean_temperature
from agrofmu_components.crop.organs import Organs, get_organs, reset_organ, sum_stocks
from agrofmu_components.crop.prescribed.growth import PrescribedModel
from agrofmu_components.crop.root_profile import ROOT_LENGTH_UNIT, distribute_roots
from agrofmu_components.crop.slots import begin_slot, end_slot
from agrofmu_components.crop.vegetable import growth
from agrofmu_components.crop.vegetable.assimilation import (
    VegetableInputs,
    compute_maintenance,
    compute_photosynthesis,
    derive_hourly_weather,
)
from agrofmu_components.crop.vegetable.options import Phenology, Shaft, VegetableOptions
from agrofmu_components.field.crops import CropTraits
from agrofmu_components.field.husbandry import FLOWERING, MATURITY

_KG_HA_PER_G_M2 = 10.0


class Plant(Record):
    organs: Organs = setting("biomass and nitrogen; curd and shaft are storage organs")
    thermal_time: float = quantity("degC*d", "thermal time since planting, up to maturity")
    potential_growth: float = quantity("kg/ha/d", "today's growth without stress")


class VegetableOutputs(CanopyOutputs):
    deficiency_factor: float = quantity(
        "1", "actual over potential growth; 0 without a crop", minimum=0, maximum=1, symbol="SDF"
    )
    shaft_diameter: float = quantity("cm", "diameter of a leek's shaft", minimum=0)
    shaft_length: float = quantity("cm", "length of a leek's shaft", minimum=0)


class VegetableModel(PrescribedModel, Protocol):
    crop: Parameters[VegetableOptions]
    plant: State[Plant]
    derived_hours: State[HourlyWeather]
    new_roots: State[CropProfile]
    inputs: Inputs[VegetableInputs]
    recorded_hours: Inputs[HourlyWeather]  # none if the weather is daily
    outputs: Outputs[VegetableOutputs]


Model = NamedTuple("Model", get_type_hints(VegetableModel).items())  # type: ignore[misc]


@entry_kernel
def step(model: VegetableModel, day: int, slot: int) -> int:
    stand, plant, outputs = model.stand[0], model.plant[0], model.outputs[0]
    if slot == DAY_START_SLOT:
        outputs.deficiency_factor = outputs.shaft_diameter = outputs.shaft_length = 0.0
    if not begin_slot(model, day, slot):
        return OK
    season = model.seasons[stand.season]
    options, traits = model.crop[season.options], model.traits[season.traits]
    if slot == DAY_START_SLOT:
        _begin_day(model, options, traits)
    elif slot == GROWTH_SLOT:
        _update_n_demand(model, options)
    else:
        _simulate_growth(model, options, traits)
    _write_shaft_outputs(options.shaft, plant.thermal_time, outputs)
    leaf_area_index = plant.organs.leaves.living * growth.get_specific_area(options, stand.stage)
    end_slot(model, plant.organs, leaf_area_index, day, slot)
    return OK


@kernel
def _begin_day(model: VegetableModel, options: VegetableOptions, traits: CropTraits) -> None:
    stand, outputs, leaves = model.stand[0], model.outputs[0], model.plant[0].organs.leaves
    if stand.phase == Phase.EMERGING:
        stand.phase, stand.stage = Phase.GROWING, 0.0
        _transplant_seedlings(model, options, traits)
    target = model.inputs[0].leaf_area_index_target
    if target >= 0:
        content = growth.get_n_contents(options, stand.stage)[0]
        content = leaves.living_n / leaves.living if leaves.living > 0 else content
        biomass = target / growth.get_specific_area(options, stand.stage)
        outputs.biomass_correction = biomass - leaves.living
        outputs.crop_n_correction = content * biomass - leaves.living_n
        leaves.living, leaves.living_n = biomass, content * biomass


@kernel
def _transplant_seedlings(
    model: VegetableModel, options: VegetableOptions, traits: CropTraits
) -> None:
    plant, outputs, seedling = model.plant[0], model.outputs[0], options.transplants
    weights = (seedling.leaves, seedling.stem, seedling.storage_organ, seedling.roots)
    contents = growth.get_n_contents(options, 0.0)
    for index, organ in enumerate(get_organs(plant.organs)):
        reset_organ(organ, _KG_HA_PER_G_M2 * seedling.density * weights[index])
        organ.living_n = contents[index] * organ.living
    plant.thermal_time, outputs.nitrogen_nutrition_index = 0.0, 1.0
    outputs.biomass_planted, outputs.n_planted = sum_stocks(plant.organs)
    _add_roots(model, options, traits, plant.organs.roots.living)


@kernel
def _update_n_demand(model: VegetableModel, options: VegetableOptions) -> None:
    plant, inputs, stage = model.plant[0], model.inputs[0], model.stand[0].stage
    hours = model.derived_hours
    for index in range(len(model.recorded_hours)):
        hours[index] = model.recorded_hours[index]
    if len(model.recorded_hours) == 0:
        derive_hourly_weather(hours, inputs, model.place[0].latitude)
    leaf_area_index = model.outputs[0].leaf_area_index
    surplus = compute_photosynthesis(options.photosynthesis, hours, inputs, stage, leaf_area_index)
    surplus -= compute_maintenance(options.respiration, hours, plant.organs)
    plant.potential_growth = options.respiration.growth_efficiency * max(surplus, 0.0)
    fractions = growth.partition_growth(options.partitioning, stage, inputs.transpiration_ratio)
    water_limited = plant.potential_growth * inputs.transpiration_ratio
    model.outputs[0].n_demand = water_limited * growth.compute_mean_n_content(
        options, stage, fractions
    )


@kernel
def _simulate_growth(model: VegetableModel, options: VegetableOptions, traits: CropTraits) -> None:
    stand, plant = model.stand[0], model.plant[0]
    inputs, outputs = model.inputs[0], model.outputs[0]
    is_n_limited = inputs.n_supply < outputs.n_demand and not inputs.n_unlimited
    outputs.nitrogen_nutrition_index = inputs.n_supply / outputs.n_demand if is_n_limited else 1.0
    outputs.n_stress = 1 - outputs.nitrogen_nutrition_index
    outputs.deficiency_factor = inputs.transpiration_ratio * outputs.nitrogen_nutrition_index
    outputs.biomass_growth = outputs.deficiency_factor * plant.potential_growth
    outputs.n_uptake = inputs.n_supply
    fractions = growth.partition_growth(
        options.partitioning, stand.stage, outputs.deficiency_factor
    )
    growth.grow_organs(
        plant.organs, options, stand.stage, fractions, outputs.biomass_growth, inputs.n_supply
    )
    degree_days = max(compute_mean_temperature(inputs) - options.phenology.base_temperature, 0.0)
    growth.age_leaves(plant.organs, options, stand.stage, degree_days)
    stand.stage = _advance_development(plant, options.phenology, degree_days)
    _add_roots(model, options, traits, plant.organs.roots.growth)


@kernel
def _advance_development(plant: Plant, options: Phenology, degree_days: float) -> float:
    """Add `degree_days`, and return the stage (equations 77 and 78)."""
    first, second = options.thermal_time_to_initiation, options.thermal_time_to_maturity
    plant.thermal_time = min(plant.thermal_time + degree_days, first + second)
    if plant.thermal_time >= first + second:
        return MATURITY
    excess = plant.thermal_time - first
    return FLOWERING + excess / (first if excess < 0 else second)


@kernel
def _add_roots(
    model: VegetableModel, options: VegetableOptions, traits: CropTraits, weight: float
) -> None:
    """Distribute new roots over the rooting depth; older roots do not move (equation 99)."""
    extend_roots(model, options.rooting, model.plant[0].organs.roots.living, 1.0)
    depth = model.stand[0].rooting_depth
    length = ROOT_LENGTH_UNIT * options.specific_root_length * weight
    distribute_roots(model.new_roots, model.layers, traits.root_distribution, depth, length)
    for index in range(len(model.profile)):
        model.profile[index].root_length_density += model.new_roots[index].root_length_density


@kernel
def _write_shaft_outputs(shaft: Shaft, thermal_time: float, outputs: VegetableOutputs) -> None:
    outputs.shaft_diameter = shaft.initial_diameter * math.exp(shaft.diameter_growth * thermal_time)
    outputs.shaft_length = shaft.initial_length * math.exp(shaft.length_growth * thermal_time)
