import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from agrofmu.weather.daily import read_weather, weather_from_frame
from agrofmu.weather.source import WeatherSource
from agrofmu_components.contract import InputError
from agrofmu_components.field.site import Site
from swap_projects import DATA
from weather_samples import SAMPLES, load_weather


@pytest.fixture
def sample_directory(tmp_path):
    for name, text in SAMPLES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path


def assert_sample_days(weather):
    assert_allclose(weather.day_of_year, [182, 183])
    assert_allclose(weather.radiation, [18, 9], rtol=1e-6)
    assert_allclose(weather.min_temperature, [10, 15])
    assert_allclose(weather.max_temperature, [20, 25])
    assert_allclose(weather.vapour_pressure, [1.228, 1.705], atol=0.005)  # whole percents in KNMI's
    assert_allclose(weather.wind_speed, [2.5, 5])
    assert_allclose(weather.rain, [0, 12.7])


@pytest.mark.parametrize("name", SAMPLES)
def test_formats_give_same_days(sample_directory, name):
    site = Site(latitude=52, wind_height=10 if name == "knmi.txt" else 2)
    assert_sample_days(load_weather(sample_directory, name, site=site)[0])


def test_wind_is_converted_to_site_height(sample_directory):
    options = {"use_reference_evapotranspiration": False}
    low, notes = load_weather(sample_directory, "knmi.txt", **options)
    high, _ = load_weather(
        sample_directory, "knmi.txt", site=Site(latitude=52, wind_height=10), **options
    )
    assert_allclose(low.wind_speed / high.wind_speed, 0.748, atol=5e-4)  # FAO-56, example 14
    assert_allclose(low.reference_evapotranspiration, high.reference_evapotranspiration)
    assert "from the file's 10 m" in notes[0]


def test_minus_99_tenths_is_valid_temperature(tmp_path):
    (tmp_path / "k.txt").write_text(SAMPLES["knmi.txt"].replace(" 100,", " -99,"))
    assert load_weather(tmp_path, "k.txt")[0].min_temperature[0] == -9.9


@pytest.mark.parametrize("name", ["swap.met", "knmi.txt"])
def test_optional_columns_are_read(sample_directory, name):
    weather, _ = load_weather(sample_directory, name, use_rain_duration=True)
    assert weather.has_measured_reference
    assert_allclose(weather.reference_evapotranspiration, [3, 2])
    assert weather.rain_duration[1] == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("name", "switch"), [("pcse.csv", ("False", "True")), ("cabo.001", ("-0.18 -0.55", "0.2 0.6"))]
)
def test_sunshine_uses_file_angstrom_coefficients(tmp_path, name, switch):
    text = SAMPLES[name].replace(*switch).replace("18000", "0").replace("9000", "12")
    (tmp_path / name).write_text(text)
    weather, _ = load_weather(tmp_path, name, site=Site(latitude=0))
    # Days on the equator last 12 hours, and the top of the atmosphere gets 33.4 MJ/m2 then.
    assert_allclose(weather.radiation, [0.2 * 33.4, 0.8 * 33.4], rtol=0.003)


def test_pcse_workbook_is_read(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        ["Missing values", -1],
        ["Longitude", "Latitude", "Elevation", "AngstromA", "AngstromB", "HasSunshine"],
        [5, 52, 7, 0.18, 0.55, False],
        ["DAY", "IRRAD", "TMIN", "TMAX", "VAP", "WIND", "RAIN"],
        ["date", "kJ/m2/day or hours", "Celsius", "Celsius", "kPa", "m/sec", "mm"],
        [datetime.date(2001, 7, 1), 18000, 10, 20, 1.228, 2.5, 0],
        [datetime.date(2001, 7, 2), 9000, 15, 25, 1.705, 5, 12.7],
        [datetime.date(2001, 7, 3), 9000, -1, 25, 1.705, 5, 12.7],
    ]:
        book.active.append(row)
    book.save(tmp_path / "w.xlsx")
    assert_sample_days(load_weather(tmp_path, "w.xlsx")[0])
    with pytest.raises(InputError, match=r"row 8: TMIN \(min_temperature\) is missing"):
        load_weather(tmp_path, "w.xlsx", end="2001-07-03")


def test_yearly_files_are_joined_chronologically(tmp_path):
    text = SAMPLES["swap.001"]
    (tmp_path / "Hoek.999").write_text(text.replace("2001", "1999"))
    (tmp_path / "hoek.000").write_text(text)  # a copy, as SWAP allows
    (tmp_path / "Hoeksche.001").write_text(text)
    record = read_weather(WeatherSource(file="Hoek"), tmp_path)
    assert [file.name for file in record.files] == ["Hoek.999", "hoek.000"]
    assert list(record.daily.index.year) == [1999, 1999, 2000, 2000]
    assert "taken for 2000" in record.diagnostics[0].message


def test_scenario_maps_columns_and_units(tmp_path):
    (tmp_path / "w.csv").write_text(
        "jour,soleil,froid,chaud,vapeur (hPa),vent,pluie,rain\n"
        "2001-07-01,1800,10,20,12.28,2.5,0,99\n2001-07-02,900,15,25,17.05,5,12.7,99\n"
    )
    names = SAMPLES["own.csv"].split()[0].split(",")
    headers = ["Jour", "soleil", "froid", "chaud", "vapeur", "vent", "pluie"]
    columns = dict(zip(names, headers, strict=True))
    weather, _ = load_weather(tmp_path, "w.csv", columns=columns, units={"radiation": "J/cm2"})
    assert_sample_days(weather)
    with pytest.raises(InputError, match="did you mean pluie"):
        load_weather(tmp_path, "w.csv", columns=columns | {"rain": "plui"})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("wind_speed", "precipitation", "precipitation and rain could each be rain"),
        ("rain", "rain (buckets)", "'buckets' in column rain .* is not a unit of rain"),
        ("date", "when", "no column gives the date"),
        ("radiation", "radaition", r"no column gives radiation \(unused: radaition\)"),
    ],
)
def test_ambiguous_headers_are_rejected(tmp_path, old, new, message):
    (tmp_path / "w.csv").write_text(SAMPLES["own.csv"].replace(old, new))
    with pytest.raises(InputError, match=message):
        load_weather(tmp_path, "w.csv")


def test_data_frame_matches_file(sample_directory):
    from_file = read_weather(WeatherSource(file="own.csv"), sample_directory).daily
    frame = pd.read_csv(io.StringIO(SAMPLES["own.csv"]), parse_dates=["date"])
    indexed = frame.set_index("date").rename_axis(None)
    for shape in (frame, indexed, indexed.tz_localize("Europe/Paris"), indexed.to_period("D")):
        assert_frame_equal(weather_from_frame(shape).daily, from_file)


def create_hourly_table(first_hour, step="h"):
    """Return sun from 6 to 18 h, 2 mm of rain in each of the first 3 hours, and saturated air."""
    starts = pd.date_range("2001-07-01", "2001-07-04", freq=step, inclusive="left")
    columns = {
        "time": starts + first_hour * (starts[1] - starts[0]),
        "radiation (W/m2)": np.where((starts.hour >= 6) & (starts.hour < 18), 500, -2),
        "temperature": np.where(starts.hour < 12, 10, 20),
        "RH": 100,
        "wind": 3,
        "rain (mm)": (starts.hour < 3) * 2 * 72 / len(starts),
    }
    return pd.DataFrame(columns)


@pytest.mark.parametrize("step", ["h", "10min"])
@pytest.mark.parametrize("first_hour", [0, 1])
def test_hours_are_aggregated_and_retained(tmp_path, first_hour, step):
    create_hourly_table(first_hour, step).to_csv(tmp_path / "w.csv", index=False)
    weather, _ = load_weather(tmp_path, "w.csv", end="2001-07-03", use_rain_duration=True)
    assert_allclose(weather.radiation, 500 * 12 * 3600 / 1e6)
    assert_allclose([weather.min_temperature, weather.max_temperature], [[10] * 3, [20] * 3])
    assert_allclose(weather.vapour_pressure, (1.228 + 2.338) / 2, rtol=1e-3)
    assert_allclose([weather.rain, weather.rain_duration], [[6] * 3, [3 / 24] * 3])
    assert_allclose(weather.hourly_radiation, [[0] * 6 + [500] * 12 + [0] * 6] * 3)
    assert_allclose(weather.hourly_temperature, [[10] * 12 + [20] * 12] * 3)


def test_missing_hour_is_gap(tmp_path):
    create_hourly_table(0).drop(30).to_csv(tmp_path / "w.csv", index=False)
    with pytest.raises(InputError, match=r"is missing .* on 2001-07-02"):
        load_weather(tmp_path, "w.csv")
    weather, _ = load_weather(tmp_path, "w.csv", fill_gaps=1)
    assert_allclose(weather.hourly_radiation.mean(axis=1) * 0.0864, weather.radiation)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"RH": 0.8}, "probably in fraction"), ({"temperature": 283}, 'units.temperature = "K"')],
)
def test_wrong_hourly_unit_is_rejected(tmp_path, change, message):
    create_hourly_table(0).assign(**change).to_csv(tmp_path / "w.csv", index=False)
    with pytest.raises(InputError, match=message):
        load_weather(tmp_path, "w.csv")


def test_timestamp_24_00_keeps_date(tmp_path):
    text = SAMPLES["own.csv"].replace("-01,", "-01 24:00,").replace("-02,", "-02 24:00,")
    (tmp_path / "w.csv").write_text(text)
    assert_sample_days(load_weather(tmp_path, "w.csv")[0])


def test_reference_case_files_are_accepted():
    files = sorted(DATA.glob("*/*.met"))
    assert files
    for file in files:
        table = pd.read_csv(file, comment="*").rename(columns=str.lower)
        site = Site(latitude=-33 if "pampas" in str(file) else 52)
        period = f"{table.yyyy.min()}-01-01", f"{table.yyyy.max()}-12-31"
        weather, notes = load_weather(file.parent, file.name, *period, site)
        assert_allclose([weather.radiation * 1000, weather.rain], [table.rad, table.rain])
        assert not notes
