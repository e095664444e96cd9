"""Detection of wrong units, correctness of the advice, and acceptance of real climates."""

import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from agrofmu.weather.units import parse_unit
from agrofmu.weather.variables import VARIABLES, parse_mapped_header
from agrofmu_components.contract import InputError
from agrofmu_components.field.site import Site
from fields import generate_weather
from weather_samples import load_weather

DATA = Path(__file__).parent / "data"
TEN_DAYS = {"end": "2001-07-10", "site": Site(latitude=34, altitude=1500)}
YEAR = generate_weather("2001-01-01", "2001-12-31").round({"rain": 1})


def parse_advice(text):
    return dict(re.findall(r'if so, set weather\.units\.(\w+) = "([^"]+)"', text))


def get_error_advice(directory, name, **options):
    with pytest.raises(InputError) as error:
        load_weather(directory, name, **options)
    return parse_advice(str(error.value))


@pytest.fixture
def unmarked(tmp_path):
    """Return a directory with GHCN's tables, without the header by which they are detected."""
    for path in DATA.glob("ghcn_*.csv"):
        (tmp_path / path.name).write_text(path.read_text().replace("STATION", "SITE"))
    return tmp_path


@pytest.fixture
def run(tmp_path):
    def run(table, latitude=52, **options):
        table.to_csv(tmp_path / "w.csv")
        start, end = (str(day.date()) for day in table.index[[0, -1]])
        return load_weather(tmp_path, "w.csv", start, end, Site(latitude=latitude), **options)

    return run


@pytest.mark.parametrize(
    ("name", "temperature", "rain", "night"),
    [("ghcn_inches.csv", "degF", "inch", 17.78), ("ghcn_tenths.csv", "0.1 degC", "0.1 mm", 18)],
)
def test_advice_covers_temperatures_and_rain(unmarked, name, temperature, rain, night):
    units = get_error_advice(unmarked, name, **TEN_DAYS)
    assert units == {"min_temperature": temperature, "max_temperature": temperature, "rain": rain}
    weather, _ = load_weather(unmarked, name, units=units, **TEN_DAYS)
    first_day = [weather.min_temperature[0], weather.max_temperature[0], weather.rain[0]]
    assert_allclose(first_day, [night, 30, 25.4], atol=0.005)


def test_rain_advice_persists_with_temperature_units(unmarked):
    units = dict.fromkeys(["min_temperature", "max_temperature"], "0.1 degC")
    assert get_error_advice(unmarked, "ghcn_tenths.csv", units=units, **TEN_DAYS) == {
        "rain": "0.1 mm"
    }
    units = dict.fromkeys(units, "degF")  # ten days of light rain might be true
    _, notes = load_weather(unmarked, "ghcn_inches.csv", units=units, **TEN_DAYS)
    assert parse_advice(" ".join(notes)) == {"rain": "inch"}


def test_implausibly_low_wind_is_rejected():
    assert get_error_advice(DATA, "wind_ms.WTH", **TEN_DAYS) == {"wind_speed": "m/s"}
    weather, notes = load_weather(DATA, "wind_ms.WTH", units={"wind_speed": "km/d"}, **TEN_DAYS)
    assert_allclose(weather.wind_speed, 4 / 86.4)
    assert not notes


@pytest.mark.parametrize(
    ("column", "factor", "unit"),
    [
        ("radiation", 1 / 0.0864, "W/m2"),
        ("radiation", 1 / 0.04184, "cal/cm2"),
        ("radiation", 100, "J/cm2"),
        ("rain", 10, "0.1 mm"),
        ("rain", 1e-3, "m"),
        ("rain", 1 / 86_400, "kg/m2/s"),
        ("wind_speed", 10, "0.1 m/s"),
    ],
)
def test_advised_unit_restores_values(run, column, factor, unit):
    table = YEAR.assign(**{column: (YEAR[column] * factor).round(12)})
    with pytest.raises(InputError) as error:
        run(table)
    assert parse_advice(str(error.value)) == {column: unit}
    assert_allclose(getattr(run(table, units={column: unit})[0], column), YEAR[column], rtol=1e-5)


@pytest.mark.parametrize(
    ("column", "factor", "unit"), [("rain", 1 / 25.4, "inch"), ("wind_speed", 3.6, "km/h")]
)
def test_rare_climate_warns(run, column, factor, unit):
    table = YEAR.assign(wind_speed=2.8)
    _, notes = run(table.assign(**{column: table[column] * factor}))
    assert parse_advice(" ".join(notes)) == {column: unit}


def test_fahrenheit_is_detected_at_cold_station(run):
    cold = YEAR.assign(
        min_temperature=YEAR.min_temperature - 8, max_temperature=YEAR.max_temperature - 3
    )
    table = cold.drop(columns="vapour_pressure")
    table[["min_temperature", "max_temperature"]] = table.filter(like="temperature") * 1.8 + 32
    with pytest.raises(InputError) as error:
        run(table.assign(wind_speed=2.5))
    assert parse_advice(str(error.value)) == {"min_temperature": "degF", "max_temperature": "degF"}


@pytest.mark.parametrize(
    ("latitude", "days", "changes"),
    [
        (
            25,
            slice(150, 270),
            {"rain": lambda n: np.resize([40.0, 310, 95, 180, 12], n)},
        ),  # monsoon
        (-12, slice(None), {"rain": lambda n: np.resize([0.1, 0, 0.3, 0, 0.6], n)}),  # coastal fog
        (24, slice(None), {"rain": np.zeros}),
        (60, slice(None), {"wind_speed": lambda n: np.full(n, 9.5)}),
        (52, slice(180, 183), {"wind_speed": lambda n: np.full(n, 0.05)}),
    ],
)
def test_extreme_climates_are_accepted(run, latitude, days, changes):
    table = generate_weather("2001-01-01", "2001-12-31", latitude)[days]
    table = table.assign(**{name: make(len(table)) for name, make in changes.items()})
    weather, _ = run(table, latitude)
    for name in changes:
        assert_allclose(getattr(weather, name), table[name])


def test_negative_rounding_noise_is_zero(run):
    assert not run(YEAR.assign(rain=-1e-9))[0].rain.any()


def test_mapped_header_unit_is_applied():
    columns = {"rain": "Daily Rain in inches", "wind_speed": "WSPD10M_mph"}
    site = Site(latitude=34, wind_height=10)
    weather, _ = load_weather(DATA, "mapped_inches.csv", site=site, columns=columns)
    assert_allclose([weather.rain, weather.wind_speed], [[25.4] * 2, [3.576] * 2], rtol=1e-3)
    weather, _ = load_weather(DATA, "mapped_inches.csv", columns=columns)
    assert_allclose(weather.wind_speed, 3.576 * 0.748, rtol=1e-3)


@pytest.mark.parametrize(
    ("name", "header", "unit"),
    [
        ("rain", "Regen in mm", "mm"),
        ("rain", "Rain in gauge 2", ""),
        ("rain", "GaugeInches", "Inches"),
        ("radiation", "Globale_kJ_m2_som", "kJ m2"),
        ("max_temperature", "TA_F", ""),
        ("max_temperature", "High degF", "degF"),
    ],
)
def test_mapped_header_unit_is_parsed(name, header, unit):
    assert parse_mapped_header(name, header).unit == unit


@pytest.mark.parametrize(
    ("column", "unit", "factor"),
    [
        ("wind_speed", "ft/s", 0.3048),
        ("wind_speed", "0.1 mile/hour", 0.044704),
        ("vapour_pressure", "mmHg", 0.133322),
        ("radiation", "Btu/ft2", 0.0113565),
        ("radiation", "kW m\N{SUPERSCRIPT MINUS}\N{SUPERSCRIPT TWO}", 86.4),
        ("rain", "m3/ha", 0.1),
        ("rain", "g/m2/h", 0.024),
    ],
)
def test_uncommon_unit_is_converted(run, column, unit, factor):
    table = YEAR.assign(**{column: YEAR[column] / factor})
    weather, _ = run(table.rename(columns={column: f"{column} ({unit})"}))
    assert_allclose(getattr(weather, column), YEAR[column], rtol=1e-5)


@pytest.mark.parametrize(
    ("name", "unit"),
    [("relative_humidity", "g/kg"), ("sunshine", "%"), ("radiation", "umol/m2/s"), ("rain", "kg")],
)
def test_unit_of_other_quantity_is_rejected(name, unit):
    assert parse_unit(unit, VARIABLES[name].units) is None


def test_common_units_do_not_load_pint(run, monkeypatch):
    monkeypatch.setattr("agrofmu.weather.units.parse_fmi_unit", pytest.fail)
    headers = {"min_temperature": "Tmin (°C)", "radiation": "radiation [MJ m-2 d-1]"}
    weather, _ = run(YEAR.assign(rain_flag=1).rename(columns=headers))
    assert_allclose(weather.radiation, YEAR.radiation)


def test_year_3000_is_supported(run):
    days = np.arange("2001-01-01", "3001-01-01", dtype="datetime64[D]")
    table = YEAR.iloc[:2].set_axis(days[-2:].astype("datetime64[s]")).rename_axis("date")
    assert_allclose(run(table)[0].day_of_year, [364, 365])
