"""Aggregation of hourly and sub-hourly weather to days."""

from collections.abc import Mapping

import numpy as np

from agrofmu.files.dates import DAY, MINUTE, Times
from agrofmu.files.time_table import TimeTable
from agrofmu.weather.units import WATT_DAY
from agrofmu_components.contract import FloatArray, InputError
from agrofmu_components.contract.variables import HOURS_PER_DAY
from agrofmu_components.physics.reference_evapotranspiration import compute_saturation_pressure

HOUR = np.timedelta64(60, "m")

# The daily variables that are derived from each recorded variable.
DERIVED = {
    "temperature": ("min_temperature", "max_temperature"),
    "relative_humidity": ("vapour_pressure",),
    "dew_point": ("vapour_pressure",),
    "rain": ("rain_duration",),
}


def count_rows_per_day(times: Times, name: str) -> int:
    """Return 1 for a daily table at any time of day. Raise `InputError` for an invalid step."""
    if (np.diff(times) >= DAY).all():
        return 1
    distinct = np.unique(times)
    if len(distinct) < 2 * len(np.unique(distinct.astype("datetime64[D]"))):
        return 1
    steps, counts = np.unique(np.diff(distinct), return_counts=True)
    step = steps[np.argmax(counts)]
    if HOUR % step:
        raise InputError(
            f"{name}: rows are {step // MINUTE} minutes apart; "
            "weather must be by the day, by the hour or by an equal part of an hour"
        )
    return int(DAY // step)


def has_end_timestamps(times: Times, rows_per_day: int) -> bool:
    """Return whether the rows of a day run from 01:00 to 24:00, not from 00:00 to 23:00."""
    first, last = times.min(), times.max()
    first_offset, last_offset = (time - time.astype("datetime64[D]") for time in (first, last))
    return bool(first_offset * rows_per_day == DAY and not last_offset)


def to_days(
    starts: Times, rates: Mapping[str, FloatArray], rows_per_day: int
) -> tuple[dict[str, FloatArray], TimeTable | None]:
    """Return daily values, and hourly ones if `rates` include radiation and temperature.

    `rates` are in the units of `VARIABLES`. A day with a missing row has no value.
    """
    dates = starts.astype("datetime64[D]")
    days, day = np.unique(dates, return_inverse=True)
    slot = (starts - dates) * rows_per_day // DAY
    grids = {}
    for name, values in rates.items():
        grids[name] = np.full((len(days), rows_per_day), np.nan)
        grids[name][day, slot] = values
    grids = _derive_variables(grids)
    extremes = {"min_temperature": np.min, "max_temperature": np.max}
    daily = {name: extremes.get(name, np.mean)(grid, axis=1) for name, grid in grids.items()}
    if not {"radiation", "temperature"} <= grids.keys():
        return daily, None

    def to_hours(name: str) -> FloatArray:
        hours = grids[name].reshape(len(days), HOURS_PER_DAY, -1).mean(axis=2)
        return np.where(np.isnan(daily[name])[:, None], np.nan, hours).ravel()

    index = (days[:, None] + np.arange(HOURS_PER_DAY) * HOUR).ravel()
    hourly = {"radiation": to_hours("radiation") / WATT_DAY, "temperature": to_hours("temperature")}
    return daily, TimeTable.from_columns(index, hourly)


def _derive_variables(grids: dict[str, FloatArray]) -> dict[str, FloatArray]:
    derived: dict[str, FloatArray] = {}
    if "temperature" in grids:
        derived |= dict.fromkeys(DERIVED["temperature"], grids["temperature"])
    with np.errstate(all="ignore"):  # impossible temperatures are reported as errors
        if "dew_point" in grids:
            derived["vapour_pressure"] = compute_saturation_pressure(grids["dew_point"])
        elif {"relative_humidity", "temperature"} <= grids.keys():
            saturation = compute_saturation_pressure(grids["temperature"])
            derived["vapour_pressure"] = grids["relative_humidity"] / 100 * saturation
    if "rain" in grids:
        derived["rain_duration"] = np.sign(grids["rain"])
    if "radiation" in grids:  # pyranometers read a little below zero at night
        grids = grids | {"radiation": np.maximum(grids["radiation"], 0)}
    return derived | grids
