"""The weather of a scenario as files that can be copied to a directory or an archive."""

from pathlib import Path, PurePath
from typing import Any, NamedTuple

from agrofmu.scenario.scenario import Scenario
from agrofmu.weather.variables import VARIABLES
from agrofmu_components.physics.reference_evapotranspiration import convert_wind_to_2m

TABLE_FILE = "weather.csv"


class PortableWeather(NamedTuple):
    changes: dict[str, Any]  # to the scenario, by dotted key
    files: dict[str, Path | bytes]  # by name: the file to copy, or the content


def to_portable_weather(scenario: Scenario) -> PortableWeather:
    """Return the weather files, or a CSV table if the source is a grid or a DataFrame.

    Args:
        scenario: The scenario whose weather is exported.
    """
    record, names = scenario.weather, scenario.document.weather.names
    files: dict[str, Path | bytes] = {file.name: file for file in record.files}
    if files and len(files) == len(record.files):
        name = PurePath(names[0]).name
        is_single_file = len(names) == 1 and "*" not in name and "?" not in name
        return PortableWeather({"weather.file": name if is_single_file else list(files)}, files)
    days = record.daily[[name for name in record.days if name in VARIABLES]]
    units = {str(name): VARIABLES[str(name)].unit for name in days}
    if (height := record.wind_height) and "wind_speed" in days:
        if height % 1:  # a header states whole metres
            wind = convert_wind_to_2m(days["wind_speed"].to_numpy(float), height)
            days, height = days.assign(wind_speed=wind), 2
        days = days.rename(columns={"wind_speed": f"wind_speed_{height:g}m"})
    changes = {"weather.file": TABLE_FILE, "weather.columns": {}, "weather.units": units}
    return PortableWeather(changes, {TABLE_FILE: days.to_csv(index_label="date").encode()})
