"""Variables that a source gives in parts: rain and snow, and the components of the wind."""

import re
from collections.abc import Iterator

import numpy as np

from agrofmu.files.tables import normalise_name, split_header
from agrofmu.weather.record import Origin
from agrofmu.weather.units import DEPTH, parse_unit
from agrofmu_components.contract import FloatArray
from agrofmu_components.contract.diagnostics import Diagnostic

SNOWFALL = "snowfall"
WIND_COMPONENTS = ("eastward_wind", "northward_wind")
# The variable that each part adds to.
TOTALS = {SNOWFALL: "rain"} | dict.fromkeys(WIND_COMPONENTS, "wind_speed")

_WATER_IN_FRESH_SNOW = 0.1  # the customary ratio; recalled


def merge_parts(
    values: dict[str, FloatArray], origins: dict[str, Origin], *, is_snow_mapped: bool
) -> Iterator[Diagnostic]:
    """Replace the parts in `values` and `origins` by their totals, and yield diagnostics."""
    if SNOWFALL in values:
        snow, origin = values.pop(SNOWFALL), origins.pop(SNOWFALL)
        is_depth = _is_snow_depth(origin, origins["rain"])
        name = normalise_name(split_header(origin.header)[0])
        may_lie = not is_snow_mapped and re.fullmatch("snow(cm|in)?", name)
        if may_lie and (is_depth or not origin.stated_by):
            yield Diagnostic.warning(
                "weather-column-unused",
                f"{origin.header} is not used, since it may be the snow on the ground; if it is "
                f'snowfall that the rain lacks, set weather.columns.snowfall = "{origin.header}"',
            )
        else:
            water = np.where(snow >= 0, snow, 0) * (_WATER_IN_FRESH_SNOW if is_depth else 1)
            values["rain"] = values["rain"] + water
            method = "a tenth of its depth" if is_depth else "water"
            message = f"{origin.header} is added to the rain, as {method}"
            if missing_count := np.sum(~(snow >= 0)):
                message += f"; {missing_count} missing or negative values count as 0"
            yield Diagnostic.note("weather-format", message)
    if WIND_COMPONENTS[0] in values:
        eastward, northward = map(origins.pop, WIND_COMPONENTS)
        values["wind_speed"] = np.hypot(*map(values.pop, WIND_COMPONENTS))
        origins["wind_speed"] = Origin(f"{eastward.header} and {northward.header}", unit="")
        if eastward.rows_per_day == 1:
            message = (
                "wind is the length of the daily mean vector, which is less than its mean speed"
            )
            yield Diagnostic.note("weather-format", message)


def _is_snow_depth(snow: Origin, rain: Origin) -> bool:
    """Return whether snowfall is a depth of snow: in inches, or in cm while rain is not."""
    unit, rain_unit = (parse_unit(origin.unit, DEPTH) for origin in (snow, rain))
    is_depth = unit == DEPTH["inch"] or unit == DEPTH["cm"] != rain_unit
    return is_depth and "water" not in snow.header.lower()
