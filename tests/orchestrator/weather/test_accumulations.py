"""Amounts that accumulate or precede their time, in tables and in the grids of ERA5."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from numpy.testing import assert_allclose

from agrofmu_components.contract import InputError
from agrofmu_components.field.site import Site
from damage import DAMAGE, write_damaged
from fields import generate_weather
from weather_samples import load_weather

# The amounts of the hour that starts at each time.
TIMES = pd.date_range("2001-07-01", periods=5 * 24, freq="h", name="time")
RAIN = pd.Series(0.0, TIMES)  # mm
RAIN.iloc[[1, 2, 3, 4, 23, 24, 40, 41, 42, 47, 75, 76, 95, 100]] = [1, 2, 1, 4, 3, 1, 2] * 2
SUN = pd.Series(np.maximum(2.4 * np.sin((TIMES.hour - 5) / 14 * np.pi), 0), TIMES)  # MJ/m2
AIR = pd.Series(15 - 5 * np.cos((TIMES.hour - 2) / 12 * np.pi), TIMES)  # degC
YEAR = generate_weather("2001-01-01", "2001-12-31")
SITE = Site(latitude=52, longitude=5, wind_height=10)


def delay(amounts):
    """Date each amount at the end of its hour. The first is that of the day before."""
    return amounts.shift(1, fill_value=7 * (amounts is not SUN))


def accumulate(amounts, reset_hour=0):
    return amounts.groupby((TIMES - pd.Timedelta(hours=reset_hour)).date).cumsum()


def sum_days(amounts):
    return amounts.resample("D").sum()


def load(directory, file, end="2001-07-05", start="2001-07-01", **options):
    return load_weather(directory, file, start, end, SITE, **options)


def load_table(directory, **columns):
    pd.DataFrame(columns).to_csv(directory / "w.csv")
    return load(directory, "w.csv")[0]


@pytest.mark.parametrize(
    "column",
    [
        RAIN,
        delay(accumulate(RAIN)),
        accumulate(RAIN),
        accumulate(RAIN, reset_hour=9),
        RAIN.cumsum(),
    ],
    ids=["amounts", "total-at-midnight", "reset-at-midnight", "reset-at-9", "never-reset"],
)
def test_running_total_gives_daily_rain(tmp_path, column):
    assert_allclose(load_table(tmp_path, temperature=AIR, rain=column).rain, sum_days(RAIN))


@pytest.mark.parametrize(
    "column",
    [
        pd.Series(np.repeat([0.1, 0.5, 0, 0.3, 0.2], 24), TIMES),
        pd.Series((TIMES.hour >= 12) * 0.5, TIMES),
        pd.Series(np.where(TIMES.hour >= 12, TIMES.hour / 20, 0), TIMES),
    ],
    ids=["spread-evenly", "every-evening", "intensifying"],
)
def test_regular_rain_is_no_running_total(tmp_path, column):
    assert_allclose(load_table(tmp_path, temperature=AIR, rain=column).rain, sum_days(column))


def test_open_meteo_amounts_precede_their_time(tmp_path):
    columns = {"precipitation": delay(RAIN), "shortwave_radiation": delay(SUN) / 0.0036}
    weather = load_table(tmp_path, temperature_2m=AIR, **columns)
    assert_allclose(weather.rain, sum_days(RAIN))
    assert_allclose(weather.hourly_radiation.ravel(), SUN / 0.0036, atol=1e-9)
    assert_allclose(weather.hourly_temperature.ravel(), AIR)


def test_impossible_hour_is_estimated_for_its_day(tmp_path):
    radiation = (SUN / 0.0036).mask(TIMES == "2001-07-02 12:00", 5000)
    weather = load_table(tmp_path, temperature=AIR, rain=RAIN, radiation=radiation)
    assert_allclose(weather.radiation[[0, 2]], sum_days(SUN)[:2])
    assert weather.radiation[1] == pytest.approx(0.16 * 10**0.5 * 41.4, rel=0.01)
    assert_allclose(weather.hourly_radiation.sum(axis=1) * 0.0036, weather.radiation)


def create_era5_table(*, is_land):
    rain, sun = (delay(accumulate(x) if is_land else x) for x in (RAIN, SUN))
    columns = {"t2m": AIR + 273.15, "d2m": 283.15, "u10": -3.0, "v10": 4.0}
    return pd.DataFrame(columns | {"tp": rain / 1000, "ssrd": sun * 1e6}).rename_axis("valid_time")


def to_grid(table):
    grid = xr.Dataset(table.astype("f4")).expand_dims(latitude=[52.25, 52], longitude=[5, 5.25])
    units = {"t2m": "K", "d2m": "K", "tp": "m", "ssrd": "J m**-2"}
    for name, variable in grid.items():
        step = "accum" if name in ("tp", "ssrd") else "instant"
        variable.attrs.update(units=units.get(name, "m s**-1"), GRIB_stepType=step)
    grid["valid_time"].encoding["units"] = "seconds since 1970-01-01"
    return grid.assign_coords(number=0, expver=("valid_time", ["0001"] * len(table)))


def write_zip(path, grid):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for step, names in (("instant", ["t2m", "d2m", "u10", "v10"]), ("accum", ["tp", "ssrd"])):
            content = grid[names].to_netcdf(engine="h5netcdf")
            archive.writestr(f"data_stream-oper_stepType-{step}.nc", bytes(content))


def assert_era5_days(weather):
    assert_allclose(weather.rain, sum_days(RAIN), atol=1e-4)
    assert_allclose(weather.radiation, sum_days(SUN), rtol=1e-5)
    expected = {"min_temperature": 10, "max_temperature": 20, "wind_speed": 5}
    for name, value in (expected | {"vapour_pressure": 1.228}).items():
        assert_allclose(getattr(weather, name), value, rtol=1e-3)


@pytest.mark.parametrize("is_land", [False, True])
def test_era5_zip_is_read(tmp_path, is_land):
    write_zip(tmp_path / "era5.zip", to_grid(create_era5_table(is_land=is_land)))
    assert_era5_days(load(tmp_path, "era5.zip")[0])


@pytest.mark.parametrize("is_land", [False, True])
@pytest.mark.parametrize("first_stop", [48, 49])
def test_era5_tables_share_their_midnight(tmp_path, is_land, first_stop):
    table = create_era5_table(is_land=is_land)
    table[:first_stop].to_csv(tmp_path / "1.csv")
    table[48:].to_csv(tmp_path / "2.csv")
    assert_era5_days(load(tmp_path, "*.csv")[0])


def test_era5_versions_are_merged(tmp_path):
    grid = to_grid(create_era5_table(is_land=False)).drop_vars("expver").rename(valid_time="time")
    is_final = grid["time"] < TIMES[50]
    versions = [grid.where(is_final), grid.where(~is_final)]
    xr.concat(versions, pd.Index([1, 5], name="expver")).to_netcdf(
        tmp_path / "e.nc", engine="h5netcdf"
    )
    assert_era5_days(load(tmp_path, "e.nc")[0])


def test_era5_point_is_read(tmp_path):
    grid = to_grid(create_era5_table(is_land=False)).isel(latitude=1, longitude=0)
    grid.to_netcdf(tmp_path / "e.nc", engine="h5netcdf")
    assert_era5_days(load(tmp_path, "e.nc")[0])


def test_hourly_bounds_determine_interval(tmp_path):
    columns = {"t2m": AIR + 273.15, "tp": RAIN / 1000}
    grid = to_grid(pd.DataFrame(columns).rename_axis("valid_time"))
    attributes = {"units": "hours since 2001-07-01", "bounds": "bounds"}
    ends = np.arange(len(TIMES)) + 1.0
    grid = grid.assign_coords(valid_time=("valid_time", ends, attributes))
    grid["bounds"] = ("valid_time", "two"), np.column_stack([ends - 1, ends])
    grid.to_netcdf(tmp_path / "e.nc", engine="h5netcdf")
    assert_allclose(load(tmp_path, "e.nc")[0].rain, sum_days(RAIN), atol=1e-4)


def write_daily(path, time_unit="days since 2001-01-01", **columns):
    grid = to_grid(pd.DataFrame(columns).rename_axis("valid_time"))
    grid["valid_time"].encoding["units"] = time_unit
    grid.to_netcdf(path, engine="h5netcdf")


@pytest.fixture
def load_daily(tmp_path):
    for end in ("min", "max"):
        path = tmp_path / f"2m_temperature_0_daily-{end}.nc"
        write_daily(path, t2m=YEAR[f"{end}_temperature"] + 273.15)
    return lambda **options: load(tmp_path, "*.nc", "2001-12-31", "2001-01-01", **options)


@pytest.mark.parametrize(
    ("name", "hours"),
    [("a.nc", 24), ("a.nc", 1), ("tp_0_daily-mean.nc", 24), ("tp_0_daily-sum.nc", 1)],
)
def test_era5_daily_mean_or_sum_gives_total(tmp_path, load_daily, name, hours):
    write_daily(tmp_path / name, tp=YEAR.rain / 1000 / hours, ssrd=YEAR.radiation * 1e6 / hours)
    weather, _ = load_daily()
    for key in ("rain", "radiation", "min_temperature", "max_temperature"):
        assert_allclose(getattr(weather, key), YEAR[key], atol=1e-4)


def test_scenario_unit_overrides_size(tmp_path, load_daily):
    write_daily(tmp_path / "a.nc", tp=YEAR.rain / 24_000)
    assert_allclose(load_daily(units={"rain": "m"})[0].rain, YEAR.rain / 24, atol=1e-4)


def test_era5_land_midnight_holds_previous_day(tmp_path, load_daily):
    write_daily(tmp_path / "a.nc", "seconds since 1970-01-01", tp=YEAR.rain.shift(freq="D") / 1000)
    assert_allclose(load_daily()[0].rain, YEAR.rain, atol=1e-4)


def test_advice_gives_total_of_hourly_means(tmp_path):
    table = YEAR.assign(rain=YEAR.rain / 24_000).rename(columns={"rain": "rain (m)"})
    table.to_csv(tmp_path / "w.csv")
    period = {"start": "2001-01-01", "end": "2001-12-31"}
    assert any('units.rain = "m/h"' in note for note in load(tmp_path, "w.csv", **period)[1])
    assert_allclose(load(tmp_path, "w.csv", **period, units={"rain": "m/h"})[0].rain, YEAR.rain)


@pytest.fixture(scope="module", params=["era5.zip", "era5.csv"])
def intact(tmp_path_factory, request):
    path, table = tmp_path_factory.mktemp("era5") / request.param, create_era5_table(is_land=True)
    write_zip(path, to_grid(table[:48])) if path.suffix == ".zip" else table[:48].to_csv(path)
    return path, path.read_bytes()


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=15)
@given(damage=DAMAGE)
def test_damaged_era5_loads_or_raises_input_error(intact, damage):
    path, content = intact
    write_damaged(path, content, damage)
    try:
        weather, _ = load(path.parent, path.name, "2001-07-02")
    except InputError as error:
        message = str(error)
    else:
        assert np.isfinite([weather.rain, weather.radiation, weather.wind_speed]).all()
        return
    assert path.name in message
