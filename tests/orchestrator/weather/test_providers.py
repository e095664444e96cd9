"""The files of weather services and of other models. All numbers in them are synthetic."""

import re
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from agrofmu.weather.reading import list_input_files
from agrofmu_components.contract import InputError
from agrofmu_components.field.site import Site
from weather_samples import AQUACROP, SAMPLES, SPARSE_SAMPLES, load_weather

DATA = Path(__file__).parent / "data"
TOP_OF_ATMOSPHERE = 41.4  # MJ/m2 at 52 N on 1 July (FAO-56, equation 21)


def load_ten_days(name, latitude=52, **options):
    return load_weather(DATA, name, end="2001-07-10", site=Site(latitude=latitude), **options)


def load_text(directory, name, text, **options):
    (directory / name).write_text(text, encoding="utf-8")
    return load_weather(directory, name, **options)


@pytest.mark.parametrize("name", SPARSE_SAMPLES)
def test_formats_give_same_days(tmp_path, name):
    weather, notes = load_text(tmp_path, name, SPARSE_SAMPLES[name])
    assert_allclose([weather.min_temperature, weather.max_temperature], [[10, 15], [20, 25]])
    assert_allclose(weather.rain, [0, 12.7])
    assert_allclose(weather.vapour_pressure, [1.228, 1.705], atol=0.006)
    if name.startswith(("daymet", "silo")):
        assert_allclose(weather.radiation, [18, 9])
    assert not any("header says" in note for note in notes)


@pytest.mark.parametrize("name", ["daymet.csv", "silo.txt"])
def test_preamble_latitude_is_compared_with_site(tmp_path, name):
    _, notes = load_text(tmp_path, name, SPARSE_SAMPLES[name], site=Site(latitude=40))
    assert "the header says 52 N" in notes[0]


def test_daymet_radiation_is_daylight_mean():
    assert_allclose(load_ten_days("daymet.csv", 42)[0].radiation, 400 * 54_000 / 1e6)


@pytest.mark.parametrize(
    ("dayl", "srad"),
    [
        ("dayl_s", "srad_W_m2"),
        ("dayl \uff08s\uff09", "srad \uff08W/m^2\uff09"),
    ],
)
def test_daymet_is_detected_with_joined_units(tmp_path, dayl, srad):
    text = SPARSE_SAMPLES["daymet.csv"].replace("dayl (s)", dayl).replace("srad (W/m^2)", srad)
    assert_allclose(load_text(tmp_path, "d.csv", text)[0].radiation, [18, 9])


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [("ghcn.dly", "\n", "  \n"), ("ghcn.csv", ",", "; "), ("ghcn.csv", "\n", ",\n,,,,,,,,\n")],
)
def test_edited_ghcn_files_are_read(tmp_path, name, old, new):
    weather, _ = load_text(tmp_path, name, SPARSE_SAMPLES[name].replace(old, new))
    assert_allclose([weather.max_temperature, weather.rain], [[20, 25], [0, 12.7]])


def test_r_style_headers_are_read(tmp_path):
    lines = SPARSE_SAMPLES["daymet.csv"].splitlines()
    lines[3] = re.sub(r"[^\w,]", ".", lines[3])
    weather, _ = load_text(tmp_path, "d.csv", "\n".join(lines))
    assert_allclose([weather.rain, weather.vapour_pressure], [[0, 12.7], [1.228, 1.705]])
    assert_allclose([weather.radiation, weather.max_temperature], [[18, 9], [20, 25]])


def test_daymet_day_length_is_computed_if_missing(tmp_path):
    text = SPARSE_SAMPLES["daymet.csv"].replace("dayl (s),", "").replace("60000.00,", "")
    weather, _ = load_text(tmp_path, "d.csv", text)
    assert weather.radiation[0] == pytest.approx(300 * 16.4 * 3600 / 1e6, rel=0.005)


def test_daymet_day_366_is_inserted(tmp_path):
    text = SPARSE_SAMPLES["daymet.csv"].replace("2001,183", "2000,365").replace("1,182", "1,1")
    period = {"start": "2000-12-30", "end": "2001-01-01", "site": Site(latitude=0)}
    weather, notes = load_text(tmp_path, "d.csv", text, **period)
    assert_allclose([weather.max_temperature, weather.rain], [[25, 25, 20], [12.7, 0, 0]])
    assert "31 December" in notes[0]


def test_open_meteo_snow_is_added_as_water():
    weather, notes = load_ten_days("open_meteo_rain_sum.csv", 42)
    assert_allclose(weather.rain, 1 + 10)  # 7 cm of snow are 10 mm of water
    assert "snowfall_sum (cm) is added" in notes[0]


@pytest.mark.parametrize("name", ["ghcn_plain.csv", "aquacrop.txt"])
def test_missing_radiation_is_estimated(name):
    weather, notes = load_ten_days(name)
    assert weather.radiation[0] == pytest.approx(0.16 * 12**0.5 * TOP_OF_ATMOSPHERE, rel=0.005)
    assert "equation 50" in notes[0]


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [("ghcn.dly", "  250  S", "  250 IS"), ("ghcn.csv", "250,,,S", "250,,I,S")],
)
def test_flagged_ghcn_archive_value_is_missing(tmp_path, name, old, new):
    with pytest.raises(InputError, match=r"TMAX .* is missing .* on 2001-07-02"):
        load_text(tmp_path, name, SPARSE_SAMPLES[name].replace(old, new))


@pytest.mark.parametrize(("name", "night"), [("ghcn_inches.csv", 17.78), ("ghcn_tenths.csv", 18)])
def test_ghcn_table_units_are_detected(name, night):
    weather, notes = load_ten_days(name)
    first_day = [weather.min_temperature[0], weather.max_temperature[0], weather.rain[0]]
    assert_allclose(first_day, [night, 30, 25.4], atol=0.005)
    assert not any("probably" in note for note in notes)


@pytest.mark.parametrize("name", ["ghcn-wind.dly", "ghcn-station.csv"])
def test_ghcn_wind_is_in_tenths(name):
    weather, _ = load_weather(DATA, name, "2001-01-01", "2001-01-05")
    assert_allclose(
        [weather.wind_speed[0], weather.min_temperature[0], weather.rain[4]], [3.7, -1.6, 16.5]
    )


def test_power_radiation_is_estimated_where_missing(tmp_path):
    weather, notes = load_text(tmp_path, "p.csv", SAMPLES["power.csv"].replace(",5.0,", ",-999.0,"))
    assert_allclose(weather.radiation, [0.16 * 10**0.5 * TOP_OF_ATMOSPHERE, 9], rtol=0.005)
    assert "on 1 days, first on 2001-07-01" in notes[1]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("07-01 00:00", "07-02 00:00"),
        ("07-01 07:00", "07-02 07:00"),
        ("06-30 22:00", "07-01 22:00"),
    ],
)
def test_open_meteo_client_has_local_days(tmp_path, first, second):
    """The client writes local midnight in UTC, and sunshine in seconds."""
    text = "date,temperature_2m_max,temperature_2m_min,precipitation_sum,sunshine_duration\n"
    text += f"2001-{first}:00+00:00,20,10,0,0\n2001-{second}:00+00:00,25,15,12.7,29520\n"
    weather, _ = load_text(tmp_path, "o.csv", text)
    assert_allclose(weather.rain, [0, 12.7])
    assert_allclose(weather.radiation / TOP_OF_ATMOSPHERE, [0.25, 0.5], rtol=0.01)  # 8.2 of 16.4 h


def test_flagged_ghcn_table_value_is_missing(tmp_path):
    text = "STATION,DATE,PRCP,PRCP_ATTRIBUTES,TMAX,TMIN\n"
    text += 'X,2001-07-01,0.0,"T,,7",20,10\nX,2001-07-02,300.0,",X,7",25,15\n'
    with pytest.raises(InputError, match=r"PRCP \(rain\) is missing .* on 2001-07-02"):
        load_text(tmp_path, "g.csv", text)


def test_aquacrop_files_are_read(tmp_path):
    for name, text in AQUACROP.items():
        (tmp_path / name).write_text(text)
    weather, _ = load_weather(tmp_path, "Made.CLI")
    assert_allclose([weather.min_temperature, weather.max_temperature], [[10, 15], [20, 25]])
    assert_allclose([weather.rain, weather.reference_evapotranspiration], [[0, 12.7], [3, 2]])
    assert [file.name for file in list_input_files([tmp_path / "Made.CLI"])] == list(AQUACROP)
    (tmp_path / "Made.PLU").write_text(AQUACROP["Made.PLU"].replace("1  : Daily", "3  : Daily"))
    with pytest.raises(InputError, match=r"Made\.PLU must hold daily records"):
        load_weather(tmp_path, "Made.CLI")


def test_minute_column_is_read():
    weather, _ = load_weather(DATA, "minute_column.csv")
    assert_allclose([weather.min_temperature, weather.max_temperature], [[20, 20], [21, 21]])
    assert_allclose(weather.hourly_temperature, 20.5)


def test_trace_rain_is_zero():
    assert not load_ten_days("trace.csv")[0].rain.any()


def test_999_tenths_is_valid_rain():
    assert load_ten_days("knmi_gap.txt")[0].rain[1] == 99.9


def test_rain_flux_is_converted():
    weather, _ = load_ten_days("cmip_flux.csv")
    assert_allclose([weather.rain, weather.radiation], [[5] * 10, [21.6] * 10], rtol=1e-4)


@pytest.mark.parametrize("name", ["daisy.dwf", "dwd.txt"])
def test_daisy_and_dwd_files_are_read(name):
    weather, _ = load_ten_days(name)
    assert_allclose([weather.min_temperature, weather.max_temperature], [[12] * 10, [24] * 10])
    if name == "dwd.txt":
        assert_allclose(weather.vapour_pressure, 1.4)
        assert_allclose(weather.wind_speed, 3 * 0.748, rtol=1e-3)
