"""A project's site and weather source, with carbon dioxide from the .co2 file."""

import os
from pathlib import Path

from agrofmu.files.config_dict import ConfigDict
from agrofmu.swap.inputs.rotation import Rotation
from agrofmu.swap.inputs.section import Section
from agrofmu.swap.ttutil.inputfile import InputFile
from agrofmu.weather.source import WeatherSource
from agrofmu_components.crop.prescribed.options import DevelopmentMode
from agrofmu_components.field.period import Period
from agrofmu_components.field.site import Site
from agrofmu_components.physics.units import MM_PER_CM

_BY_INTENSITY, _BY_DURATION = 1, 2  # of SWRAIN
_YEARLY_WAVE = 1  # of SWCALT


def read_site(swp: InputFile) -> ConfigDict:
    """Return the [site] table."""
    site = Section(Site, swp)
    site.copy("LAT")
    with site.discard_if_invalid(unless=swp.get_switch("SWETR") == 0):
        site.copy("ALT", "ALTW")
    return site.to_table()


def read_weather_source(swp: InputFile, period: Period, rotation: Rotation) -> ConfigDict:
    """Return the [weather] table."""
    source, co2_crops = Section(WeatherSource, swp), rotation.co2_files
    source.set("file", _find_weather_file(swp, period))
    source.copy("SWETR")
    source.set("exchange_inverted_temperatures", True)
    if _needs_only_rain_and_reference(swp, rotation):
        source.set("only_rain_and_reference", True)
    swp.require_off("SWMETDETAIL", "weather at intervals below a day")
    swp.require_off("SWETSINE", "a daily wave of evapotranspiration")
    options = (0, _BY_INTENSITY, _BY_DURATION)
    rain = swp.get_switch("SWRAIN", options, default=0, unsupported={3: "a detailed rainfall file"})
    if rain == _BY_INTENSITY:
        source.copy_curve("TIME", "RAINFLUX", scale=MM_PER_CM)
        swp.add_note("RAINFLUX", "read as cm/d, as in SWAP 4.2.0, although its templates say mm/d")
    elif rain == _BY_DURATION:
        source.set("use_rain_duration", True)
    records = [_read_co2(swp, crp, period) for crp in co2_crops]
    for crp, record in zip(co2_crops, records, strict=True):
        if record and records[0] and record != records[0]:
            crp.add_error("ATMOFIL", f"must give the same values as for {co2_crops[0].path.name}")
    if records:
        source.set("co2_by_year", records[0])
    return source.to_table()


def _needs_only_rain_and_reference(swp: InputFile, rotation: Rotation) -> bool:
    modes = {crop.get("prescribed", {}).get("development") for crop in rotation.crops.values()}
    by_calendar = modes <= {DevelopmentMode.FIXED.label}
    is_sown = any("from_sowing" in planting for planting in rotation.plantings)
    conducts_heat = swp.is_on("SWHEA") and swp.get_number("SWCALT") != _YEARLY_WAVE
    needs_temperature = conducts_heat or swp.is_on("SWSNOW") or swp.is_on("SWFROST")
    return swp.is_on("SWETR") and by_calendar and not is_sown and not needs_temperature


def _find_weather_file(swp: InputFile, period: Period) -> str | None:
    """Return the path relative to the project directory; that of yearly files has no suffix."""
    name = swp.get_text("METFIL")
    if name is None:
        return None
    requested = swp.join_directory("PATHATM", name)
    for suffix in ("", f".{period.start.year % 1000:03}"):
        path = swp.locate(requested + suffix)
        if path and path.is_file():
            return Path(os.path.relpath(path, swp.path.parent)).as_posix().removesuffix(suffix)
    swp.add_error("METFIL", f"there is no file {requested}, nor {requested}{suffix}")
    return None


def _read_co2(swp: InputFile, crp: InputFile, period: Period) -> list[list[float]]:
    name = swp.join_directory("PATHCROP", f"{crp.get_text('ATMOFIL', 'Atmospheric')}.co2")
    file = swp.open(name, crp.format_location("ATMOFIL"))
    if file is None:
        return []
    record = Section(WeatherSource, file)
    record.copy_curve("CO2YEAR", "CO2PPM")
    by_year = {int(year): value for year, value in record.values["co2_by_year"]}
    if by_year and (missing := [year for year in period.years if year not in by_year]):
        file.add_error("CO2YEAR", f"lacks {len(missing)} of the run's years, first {missing[0]}")
    return [[year, by_year[year]] for year in period.years if year in by_year]
