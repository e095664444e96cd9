"""The rate of development."""

import math

from agrofmu_components.contract import FloatArray, Record, kernel, quantity
from agrofmu_components.crop.declaring import unwrap_optional
from agrofmu_components.crop.sun import Sun, compute_day_length, compute_photoperiod
from agrofmu_components.crop.wofost.phenology import Driver, Phenology, Soybean, Vernalisation
from agrofmu_components.field.husbandry import FLOWERING
from agrofmu_components.physics.interpolation import interpolate
from agrofmu_components.physics.ramp import compute_ramp

NIGHT_COUNT = 7
DAY_LENGTH_SCALE = 3.0  # h, in the response of Setiyono et al. (2007)


class Start(Record):
    """The factors by which one season differs from the crop's parameters."""

    biomass_factor: float = quantity("1", "seedlings over the crop's initial biomass", default=1.0)
    density: float = quantity("1/m2", "plants, or 0 if unknown", default=0.0)
    earliest_stage: float = quantity("1", "stage that transplants have reached", default=0.0)
    vegetative_factor: float = quantity("1", "factor on development up to flowering", default=1.0)
    ripening_factor: float = quantity("1", "factor on development after it", default=1.0)


class Exposure(Record):
    """The weather history since emergence."""

    days: int = quantity("d", "time since emergence")
    thermal_time: float = quantity("degC*d", "effective temperature summed")
    vernalising_days: float = quantity("d", "cold received")
    night_temperatures: FloatArray = quantity(
        "degC", "the latest minimum temperatures", length=NIGHT_COUNT
    )


@kernel
def reset_exposure(exposure: Exposure) -> None:
    """Clear the weather history.

    Args:
        exposure: The weather history.
    """
    exposure.days = 0
    exposure.thermal_time = exposure.vernalising_days = 0.0


@kernel
def record_night(exposure: Exposure, temperature: float) -> float:
    """Store a minimum temperature, and return the mean of the last `NIGHT_COUNT`, in degC.

    Args:
        exposure: The weather history.
        temperature: The daily minimum air temperature, in degC.
    """
    exposure.night_temperatures[exposure.days % NIGHT_COUNT] = temperature
    exposure.days += 1
    count, total = min(exposure.days, NIGHT_COUNT), 0.0
    for night in range(count):
        total += exposure.night_temperatures[night]
    return total / count


@kernel
def compute_development_rate(
    phenology: Phenology,
    start: Start,
    exposure: Exposure,
    stage: float,
    temperature: float,
    sun: Sun,
) -> float:
    """Return the development rate in 1/d, and add the day to `exposure`."""
    response = unwrap_optional(phenology.effective_temperature)
    degree_days = interpolate(response, temperature) if response.count else 0.0
    exposure.thermal_time += degree_days
    if phenology.driver == Driver.MATURITY_GROUP:
        rate = _compute_soybean_rate(phenology.soybean, stage, temperature, compute_day_length(sun))
    else:
        rate = _compute_thermal_rate(phenology, stage, degree_days, compute_photoperiod(sun))
    if phenology.driver == Driver.VERNALISATION and stage < FLOWERING:
        rate *= _update_vernalisation(phenology.vernalisation, exposure, stage, temperature)
    return rate * (start.vegetative_factor if stage < FLOWERING else start.ripening_factor)


@kernel
def advance_stage(stage: float, rate: float) -> float:
    """Return the stage after a day. The remainder of the day of flowering is discarded."""
    return min(stage + rate, FLOWERING) if stage < FLOWERING else stage + rate


@kernel
def _compute_thermal_rate(
    phenology: Phenology, stage: float, degree_days: float, hours: float
) -> float:
    if stage >= FLOWERING:
        return degree_days / unwrap_optional(phenology.thermal_time_to_maturity)
    if phenology.driver != Driver.TEMPERATURE:
        critical, optimal = phenology.critical_day_length, phenology.optimal_day_length
        degree_days *= compute_ramp(hours, unwrap_optional(critical), unwrap_optional(optimal))
    return degree_days / unwrap_optional(phenology.thermal_time_to_flowering)


@kernel
def _update_vernalisation(
    options: Vernalisation, exposure: Exposure, stage: float, temperature: float
) -> float:
    """Add the day's vernalisation, and return the development factor from that of earlier days."""
    if stage >= unwrap_optional(options.last_stage):
        return 1.0
    base = options["base"]  # type: ignore[index]  # without the compiler, `.base` is numpy's attribute
    factor = compute_ramp(exposure.vernalising_days, base, unwrap_optional(options.saturation))
    exposure.vernalising_days += interpolate(unwrap_optional(options.rate), temperature)
    return factor


@kernel
def _compute_soybean_rate(
    soybean: Soybean, stage: float, temperature: float, hours: float
) -> float:
    factor = compute_temperature_factor(soybean, temperature)
    if stage >= FLOWERING or soybean.day_length_before_flowering:
        factor *= compute_day_length_factor(soybean, hours)
    max_rate = soybean.vegetative_rate if stage < FLOWERING else soybean.reproductive_rate
    return factor * unwrap_optional(max_rate)


@kernel
def compute_temperature_factor(soybean: Soybean, temperature: float) -> float:
    """Return soybean's beta function: 1 at the optimum, and 0 outside the minimum and maximum."""
    minimum = soybean.min_temperature
    if not minimum < temperature < soybean.max_temperature:
        return 0.0
    to_optimum = soybean.optimal_temperature - minimum
    shape = math.log(2.0) / math.log((soybean.max_temperature - minimum) / to_optimum)
    relative = math.pow((temperature - minimum) / to_optimum, shape)
    return relative * (2 - relative)


@kernel
def compute_day_length_factor(soybean: Soybean, hours: float) -> float:
    """Return soybean's response, with the maturity group regressions of Setiyono et al. (2007)."""
    optimal, critical = (
        unwrap_optional(soybean.optimal_day_length),
        unwrap_optional(soybean.critical_day_length),
    )
    if math.isnan(optimal):
        group = unwrap_optional(soybean.maturity_group)
        optimal = 12.759 - 0.388 * group - 0.058 * group**2
        critical = 27.275 - 0.493 * group - 0.066 * group**2
    if hours <= optimal:
        return 1.0
    if hours >= critical:
        return 0.0
    width = (critical - optimal) / DAY_LENGTH_SCALE
    rise = 1 + (hours - optimal) / DAY_LENGTH_SCALE
    fall = math.pow((critical - hours) / (critical - optimal), width)
    return math.pow(rise * fall, math.log(2.0) / math.log(1 + width))
