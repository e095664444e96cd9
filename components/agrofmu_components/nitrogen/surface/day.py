"""The order of a day's processes on the surface."""

from typing import Any

from agrofmu_components.contract import MISSING_VALUE, kernel
from agrofmu_components.field import Field
from agrofmu_components.field.links import Source, store_linked
from agrofmu_components.field.placement import FIXED_LOSS, Inhibitor, Method
from agrofmu_components.nitrogen.inputs import (
    ApplicationInputs,
    get_surface_inflow,
    sum_shoot_residues,
)
from agrofmu_components.nitrogen.materials import ResidueAges
from agrofmu_components.nitrogen.surface import ammonia, inhibitors, residue
from agrofmu_components.nitrogen.surface.alfam2 import MAX_SLURRY_DRY_MATTER, REFERENCE_WIND_SPEED
from agrofmu_components.nitrogen.surface.records import (
    Surface,
    SurfaceModel,
    SurfaceWeather,
)
from agrofmu_components.physics.reference_evapotranspiration import convert_scalar_wind_to_2m

# `additions` has a row for each application, then for each organ, and then these.
_SLURRY_ROW, _FERTILISER_ROW, _TILLED_ROW, _LITTER_ROW, _MANURE_ROW = range(-5, 0)
_POOL_ROW_COUNT, _SHOOT_ORGAN_COUNT = 5, 3


def count_surface_rows(field: Field) -> dict[str, int]:
    """Return the row count of each block of `SurfaceModel` that has several rows.

    Args:
        field: The field.
    """
    count = field.applications_per_day
    return {"applications": count, "additions": count + _SHOOT_ORGAN_COUNT + _POOL_ROW_COUNT}


def configure_surface(model: Any, field: Field) -> None:
    """Store the constants of the surface.

    Args:
        model: The blocks of a `SurfaceModel`.
        field: The field.
    """
    constants = model.surface_constants
    constants.is_simulated[:] = field.fertility.is_common
    constants.ph[:] = field.soil.horizons[0].ph
    store_linked(constants.wind_height, field, Source.WIND_HEIGHT)


@kernel
def reset_surface(surface: Surface) -> None:
    """Empty the surface, for the start of a run.

    Args:
        surface: The surface.
    """
    for pool in (surface.litter, surface.manure):
        pool.organic_matter = pool.organic_n = 0.0
    surface.wetness = surface.nitrification_inhibitor = 0.0
    scale_surface_ammonium(surface, 0.0)


@kernel
def prepare_additions(model: SurfaceModel, ages: ResidueAges) -> None:
    """Advance the surface by a day, fill `model.additions`, and add to the ammonia loss.

    Args:
        model: The blocks of the nitrogen model.
        ages: The apparent age of each organ's residues, in years.
    """
    _read_applications(model)
    _read_residues(model, ages)
    if not model.surface_constants[0].is_simulated:
        return
    surface, weather = model.surface[0], _read_weather(model)
    for row in range(-_POOL_ROW_COUNT, 0):
        addition = model.additions[row]
        addition.organic_matter = addition.organic_n = addition.urea = addition.ammonium = 0.0
    model.additions[_LITTER_ROW].is_residue = True
    _decay_residues(model, weather)
    _retain_additions(model)
    if model.tillage[0].tillage_depth > 0:
        _till_surface(model)
    model.outputs[0].ammonia_volatilisation += _emit_ammonia(model, weather)
    if surface.nitrification_inhibitor > 0:
        surface.nitrification_inhibitor = inhibitors.degrade_inhibitor(
            surface.nitrification_inhibitor, inhibitors.NITRIFICATION_HALF_LIFE, weather.temperature
        )
    _sum_stocks(surface)


@kernel
def scale_surface_ammonium(surface: Surface, factor: float) -> None:
    """Multiply the ammonium and urea on the surface, as a script's correction requires.

    Args:
        surface: The surface.
        factor: The multiplier.
    """
    surface.slurry.fast *= factor
    surface.slurry.slow *= factor
    surface.fertiliser.urea *= factor
    surface.fertiliser.ammonium *= factor
    _sum_stocks(surface)


@kernel
def compute_inhibition_factor(surface: Surface, top: float) -> float:
    """Return the factor by which an inhibitor slows nitrification in a layer.

    Args:
        surface: The surface.
        top: Depth of the top of the layer, in cm.
    """
    if top >= surface.inhibited_depth:
        return 1.0
    return inhibitors.compute_rate_factor(surface.nitrification_inhibitor)


@kernel
def _read_applications(model: SurfaceModel) -> None:
    """Copy the applications to their rows, less any loss that they specify."""
    for index in range(len(model.applications)):
        application, addition = model.applications[index], model.additions[index]
        urea, ammonium = application.applied_urea, application.applied_ammonium
        loss = max(0.0, application.applied_volatilisation)
        model.outputs[0].ammonia_volatilisation += loss * (urea + ammonium)
        addition.urea, addition.ammonium = (1 - loss) * urea, (1 - loss) * ammonium
        addition.nitrate, addition.depth = application.applied_nitrate, application.applied_depth
        addition.organic_matter = application.applied_organic_matter
        addition.organic_n = application.applied_organic_n
        addition.apparent_age = application.applied_apparent_age


@kernel
def _read_residues(model: SurfaceModel, ages: ResidueAges) -> None:
    residues = model.residues[0]
    organs = (
        (residues.leaf_residue, residues.leaf_residue_n, ages.leaf),
        (residues.stem_residue, residues.stem_residue_n, ages.stem),
        (residues.storage_organ_residue, residues.storage_organ_residue_n, ages.storage_organ),
    )
    for index, (matter, nitrogen, age) in enumerate(organs):
        addition = model.additions[len(model.applications) + index]
        addition.organic_matter, addition.organic_n, addition.apparent_age = matter, nitrogen, age
        addition.depth, addition.is_residue = model.crop[0].shoot_residue_depth, True


@kernel
def _read_weather(model: SurfaceModel) -> SurfaceWeather:
    """Return the day's weather. The soil temperature and a typical wind replace missing inputs."""
    air = model.weather[0]
    temperature, wind_speed = model.profile[0].soil_temperature, REFERENCE_WIND_SPEED
    if min(air.min_temperature, air.max_temperature) > MISSING_VALUE:
        temperature = (air.min_temperature + air.max_temperature) / 2
    if air.wind_speed >= 0:
        wind_speed = convert_scalar_wind_to_2m(
            air.wind_speed, model.surface_constants[0].wind_height
        )
    inflow = max(0.0, get_surface_inflow(model.water[0]))
    return SurfaceWeather(temperature, wind_speed, inflow, air.crop_height)


@kernel
def _decay_residues(model: SurfaceModel, weather: SurfaceWeather) -> None:
    """Release the day's decay, or everything if harvest residues are being incorporated."""
    surface, depth = model.surface[0], model.crop[0].shoot_residue_depth
    surface.wetness = residue.compute_wetness(surface.wetness, weather.inflow)
    if surface.organic_matter == 0 or model.tillage[0].tillage_depth > 0:
        return
    is_incorporated = depth > 0 and sum_shoot_residues(model.residues[0])[0] > 0
    days = residue.compute_decomposition_days(weather.temperature, surface.wetness)
    for pool, row in ((surface.litter, _LITTER_ROW), (surface.manure, _MANURE_ROW)):
        if is_incorporated:
            residue.release_residue(pool, model.additions[row], 1.0, depth)
        elif pool.organic_matter > 0:
            fraction = residue.compute_decayed_fraction(pool.organic_n / pool.organic_matter, days)
            residue.release_residue(pool, model.additions[row], fraction, 0.0)


@kernel
def _retain_additions(model: SurfaceModel) -> None:
    """Move what stays on the surface from the rows of the applications and organs to the pools."""
    surface, count = model.surface[0], len(model.applications)
    for index in range(count):
        application, addition = model.applications[index], model.additions[index]
        if addition.organic_matter + addition.ammonium + addition.urea == 0:
            continue
        if not _has_fixed_loss(application):
            ammonia.retain_ammonium(surface, addition, application, model.surface_constants[0].ph)
        if int(application.applied_inhibitor) in (Inhibitor.NITRIFICATION, Inhibitor.BOTH):
            surface.nitrification_inhibitor = 1.0
            surface.inhibited_depth = max(inhibitors.MIN_INHIBITED_DEPTH, addition.depth)
        if ammonia.get_dry_matter(application) > MAX_SLURRY_DRY_MATTER:
            residue.retain_residue(surface.manure, addition)
    for index in range(count, count + _SHOOT_ORGAN_COUNT):
        residue.retain_residue(surface.litter, model.additions[index])


@kernel
def _has_fixed_loss(application: ApplicationInputs) -> bool:
    method, loss = int(application.applied_method), application.applied_volatilisation
    return loss > 0 or (loss == 0 and method == FIXED_LOSS) or method == Method.FERTIGATION


@kernel
def _till_surface(model: SurfaceModel) -> None:
    surface, tillage = model.surface[0], model.tillage[0]
    depth, mixing = tillage.tillage_depth, tillage.tillage_mixing
    ammonia.incorporate_ammonium(surface, model.additions[_TILLED_ROW], mixing, depth)
    residue.release_residue(surface.litter, model.additions[_LITTER_ROW], mixing, depth)
    residue.release_residue(surface.manure, model.additions[_MANURE_ROW], mixing, depth)


@kernel
def _emit_ammonia(model: SurfaceModel, weather: SurfaceWeather) -> float:
    surface, soil_ph = model.surface[0], model.surface_constants[0].ph
    emission = ammonia.advance_slurry(surface.slurry, model.additions[_SLURRY_ROW], weather)
    addition = model.additions[_FERTILISER_ROW]
    return emission + ammonia.advance_fertiliser(surface.fertiliser, addition, weather, soil_ph)


@kernel
def _sum_stocks(surface: Surface) -> None:
    slurry, fertiliser = surface.slurry, surface.fertiliser
    surface.ammonium = slurry.fast + slurry.slow + fertiliser.urea + fertiliser.ammonium
    surface.organic_matter = surface.litter.organic_matter + surface.manure.organic_matter
    surface.organic_n = surface.litter.organic_n + surface.manure.organic_n
