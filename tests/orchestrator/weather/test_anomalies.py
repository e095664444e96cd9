"""Errors in real records that a check of single values would not detect."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from agrofmu.weather.station import parse_station
from agrofmu.weather.variables import parse_header, parse_mapped_header
from agrofmu_components.contract import InputError
from agrofmu_components.field.site import Site
from agrofmu_components.physics.astronomy import compute_extraterrestrial_radiation
from fields import generate_weather
from weather_samples import SAMPLES, load_weather

YEAR = generate_weather("2001-01-01", "2001-12-31").round({"rain": 1})
JULY = YEAR.index.month == 7


@pytest.fixture
def run(tmp_path):
    def run(table, latitude=52, **options):
        table.to_csv(tmp_path / "w.csv")
        site = Site(latitude=latitude)
        weather, notes = load_weather(
            tmp_path, "w.csv", "2001-01-01", "2001-12-31", site, **options
        )
        return weather, "\n".join(notes)

    return run


@pytest.mark.parametrize(
    ("rain", "message"),
    [
        (YEAR.rain.cumsum(), "running total"),
        (YEAR.rain.groupby(YEAR.index.month).cumsum(), "running total"),
        ((YEAR.rain / 25.4).round(2), "probably in inch"),
        (YEAR.rain.mask(JULY & (YEAR.index.day < 4), 99.9), "missing .* 2001-07-01 to 2001-07-03"),
    ],
)
def test_implausible_rain_is_rejected(run, rain, message):
    with pytest.raises(InputError, match=message):
        run(YEAR.assign(rain=rain))


def test_single_99_9_is_valid_rain(run):
    assert (
        run(YEAR.assign(rain=YEAR.rain.mask(YEAR.index == "2001-07-01", 99.9)))[0].rain[181] == 99.9
    )


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ({"radiation": YEAR.radiation.mask(JULY, 0)}, "radiation is zero although the sun rises"),
        ({"radiation": YEAR.radiation * 0.45}, "radiation averages"),
        ({"rain": YEAR.rain.mask(YEAR.index == "2001-07-01", 888)}, "rain is above 500 mm"),
        ({"rain": (YEAR.rain * 5).round()}, "probably in 0.1 mm"),
        (YEAR.filter(like="temperature").apply(lambda t: t.mask(JULY, 0)), "zero on consecutive"),
        ({"min_temperature": YEAR.min_temperature.mask(YEAR.index == "2001-07-01", -60)}, "30 K"),
        ({"snow": 0.0}, "snow is not used"),
    ],
)
def test_anomaly_is_reported(run, changes, note):
    assert note in run(YEAR.assign(**changes))[1]


def test_temperatures_reveal_wrong_hemisphere(run):
    assert "warmest in the winter" in run(YEAR.drop(columns="radiation"), latitude=-35)[1]


def test_precipitation_is_preferred_to_rain(run):
    table = YEAR.assign(**{"Total Snow (cm)": 1.0, "Total Precip (mm)": YEAR.rain + 1})
    assert_allclose(run(table)[0].rain, YEAR.rain + 1)


@pytest.mark.parametrize(
    ("header", "water"),
    [("snowfall", 2), ("snow (mm)", 2), ("Total Snow (cm)", 2), ("snowfall (inch)", 5.08)],
)
def test_snowfall_is_added_to_rain(run, header, water):
    assert_allclose(run(YEAR.assign(**{header: 2.0}))[0].rain, YEAR.rain + water)


def test_open_meteo_wind_defaults_to_km_per_hour(run):
    names = {"max_temperature": "temperature_2m_max", "wind_speed": "wind_speed_10m_mean"}
    table = YEAR.rename(columns=names)
    weather, notes = run(table)
    assert_allclose(weather.wind_speed, YEAR.wind_speed / 3.6 * 0.748, rtol=1e-3)
    assert "is read in km/h" in notes
    assert "km/h" not in run(table, units={"wind_speed": "m/s"})[1]


@pytest.mark.parametrize(
    ("header", "meaning"),
    [
        ("wind_1.5m", ("wind_speed", "", 1.5)),
        ("Wind speed 2,5 m (km/h)", ("wind_speed", "km/h", 2.5)),
        ("wind (m/s at 10 m)", ("wind_speed", "m/s", 10)),
        ("wind (0.1 m/s)", ("wind_speed", "0.1 m/s", None)),
        ("TminF", ("min_temperature", "F", None)),
        ("Rainmm", ("rain", "mm", None)),
    ],
)
def test_header_height_and_unit_are_parsed(header, meaning):
    assert parse_header(header)[:3] == meaning


@pytest.mark.parametrize(("header", "unit"), [("gauge.in", "in"), ("gaugecm", "cm")])
def test_joined_unit_is_parsed(header, unit):
    assert parse_mapped_header("rain", header).unit == unit


def test_station_parses_minutes_and_feet():
    assert parse_station([("Lat", "33°30'S"), ("Elev", "1000 ft")]) == (-33.5, 304.8)


def test_daisy_radiation_is_scaled(tmp_path):
    text = SAMPLES["daisy.dwf"].replace("Station:", "GlobRadScale: 0.9\nStation:")
    (tmp_path / "a.dwf").write_text(text)
    assert_allclose(load_weather(tmp_path, "a.dwf")[0].radiation, [16.2, 8.1], rtol=1e-5)


def test_daisy_extremes_are_estimated_from_mean(tmp_path):
    text = SAMPLES["daisy.dwf"].replace("T_min T_max", "Other AirTemp").replace(": 52", ":\t52")
    (tmp_path / "a.dwf").write_text(text)
    weather, _ = load_weather(tmp_path, "a.dwf")
    assert_allclose((weather.min_temperature + weather.max_temperature) / 2, [20, 25])
    by_equation_50 = 0.16 * np.sqrt(weather.max_temperature - weather.min_temperature)
    top = compute_extraterrestrial_radiation(52, weather.day_of_year)
    assert_allclose(by_equation_50 * top, [18, 9], rtol=1e-5)
