import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import agrofmu
from agrofmu.files.config_dict import merge_dicts
from agrofmu.scenario.layout import format_toml
from agrofmu.scenario.writing import write_scenario
from agrofmu.weather.columns import Hints
from agrofmu.weather.grids import netcdf, spool
from agrofmu.weather.grids.coordinates import Coordinates
from agrofmu.weather.grids.extract import Extract
from agrofmu_components.contract import InputError
from agrofmu_components.field.site import Site
from damage import DAMAGE, write_damaged
from fields import BARE_FIELD
from grid_samples import AGERA5, CMIP, E_OBS, LATITUDES, LONGITUDES, RAIN, create_grid, save_grid
from weather_samples import SAMPLES, load_weather


@pytest.fixture
def read(tmp_path):
    def read(grid=None, latitude=52.1, longitude=0.6, file="g.nc", **options):
        if grid is not None:
            save_grid(grid, tmp_path / file)
        site = Site(latitude=latitude, longitude=longitude, wind_height=10)
        return load_weather(tmp_path, file, site=site, **options)

    return read


def assert_sample_days(weather):
    expected = {"min_temperature": 10, "max_temperature": 20, "radiation": 17.28, "rain": 2.2}
    for name, value in (expected | {"wind_speed": 4, "vapour_pressure": 1.248}).items():
        assert getattr(weather, name) == pytest.approx([value] * 2, rel=1e-3)


def test_e_obs_files_may_differ_in_mesh(read, tmp_path):
    for name in E_OBS:
        grid = create_grid(E_OBS)[[name]].rename(lat="latitude", lon="longitude")
        grid = {"qq": grid.expand_dims("ensemble"), "fg": grid.isel(longitude=[1, 2])}.get(
            name, grid
        )
        packing = {"dtype": "i2", "scale_factor": 0.01, "_FillValue": -9999}
        grid.to_netcdf(tmp_path / f"{name}_ens.nc", engine="h5netcdf", encoding={name: packing})
    weather, notes = read(file="*_ens.nc")
    assert_sample_days(weather)
    assert notes == ["fg_ens.nc to tx_ens.nc: the weather is that of the cell at 52 N, 0.5 E"]


def test_time_axis_takes_precedence_over_reference_time(read):
    reference = ((), 0.0, {"units": "days since 1990-01-01"})
    assert_sample_days(read(create_grid(CMIP).assign_coords(reference_time=reference))[0])


def test_agera5_daily_files_are_joined(read, tmp_path):
    for name in AGERA5:
        (tmp_path / name).mkdir()
        for day in (0, 1):
            grid = create_grid(AGERA5, [day])[[name]].sortby("lat", ascending=False)
            save_grid(grid, tmp_path / name / f"{day}.nc")
    assert_sample_days(read(file="**/*.nc")[0])


def test_cmip_coordinates_are_converted(read):
    grid = create_grid(CMIP, [0.5, 1.5]).assign_coords(lon=LONGITUDES % 360).sortby("lon")
    assert_sample_days(read(grid)[0])
    assert read(longitude=-0.4)[0].rain[0] == pytest.approx(2.0)
    with pytest.raises(InputError, match="outside the grid"):
        read(longitude=120)


def test_time_bounds_determine_date(read):
    grid = create_grid(CMIP, [1, 2]).assign(time_bnds=(("time", "two"), [[0.0, 1], [1, 2]]))
    grid["time"].attrs["bounds"] = "time_bnds"
    assert_sample_days(read(grid)[0])


def test_rotated_grid_uses_true_coordinates(read):
    latitudes, longitudes = np.meshgrid(LATITUDES, LONGITUDES, indexing="ij")
    grid = create_grid(CMIP).rename(lat="y", lon="x").transpose("x", "time", "y")
    grid = grid.assign_coords(lat=(("y", "x"), latitudes), lon=(("y", "x"), longitudes + 10))
    assert_sample_days(read(grid, longitude=10.6)[0])
    with pytest.raises(InputError, match="outside the grid"):
        read(longitude=12)


def test_variables_match_by_standard_name_or_mapping(read):
    grid = create_grid(E_OBS).rename(tn="a", rr="b", fg="u10")
    grid["a"].attrs.update(standard_name="air_temperature", cell_methods="time: minimum")
    weather, notes = read(grid, columns={"rain": "b"})
    assert (weather.min_temperature[0], weather.rain[0]) == pytest.approx((10, 2.2))
    assert "no column gives wind_speed (unused: u10 (m/s), tg)" in notes[-1]


def test_daymet_radiation_is_daylight_mean(read):
    variables = E_OBS | {"srad": (400, "W/m2"), "dayl": (54_000, "s")}
    grid = create_grid(variables).drop_vars("qq").assign_attrs(source="Daymet Software Version 4.0")
    assert read(grid)[0].radiation[0] == pytest.approx(21.6)


@pytest.mark.parametrize(
    ("calendar", "days", "wet_days"),
    [("noleap", 365, 365), ("360_day", 360, 360), ("366_day", 366, 366)],
)
def test_model_calendar_preserves_seasons_and_rain(read, calendar, days, wet_days):
    grid = create_grid(CMIP, np.arange(2 * days) + 0.5, "2095-01-01", calendar).drop_vars("rsds")
    grid["tasmax"][days + days // 2] = 303.15
    leap_year = read(grid, start="2096-01-01", end="2096-12-31")[0]
    assert leap_year.rain.sum() == pytest.approx(2.2 * wet_days, rel=1e-5)
    assert leap_year.max_temperature.argmax() == 183
    assert leap_year.max_temperature.min() == pytest.approx(20, abs=1e-4)
    common_year = read(start="2095-01-01", end="2095-12-31")[0]
    assert common_year.rain.sum() == pytest.approx(2.2 * min(wet_days, 365), rel=1e-5)


def test_inverted_extremes_are_swapped(read):
    grid = create_grid(E_OBS, range(20))
    grid["tn"][0] = 21
    weather, notes = read(grid)
    assert (weather.min_temperature[0], weather.max_temperature[0]) == (20, 21)
    assert "above the maximum on 1 days" in notes[1]


def test_frequent_inverted_extremes_are_rejected(read):
    grid = create_grid(E_OBS, range(20))
    grid["tn"][:2] = 21
    assert read(grid)[0].max_temperature[0] == 21
    grid["tn"][2] = 21
    with pytest.raises(InputError, match="above"):
        read(grid, file="three-days.nc")


def test_snowfall_is_added_to_rainfall(read):
    grid = create_grid(E_OBS | {"snowfall": (1, "mm")})
    assert read(grid.rename(rr="rainfall"))[0].rain == pytest.approx([3.2] * 2)
    grid = grid.rename(rr="a", snowfall="b")
    grid["a"].attrs["standard_name"] = "rainfall_amount"
    grid["b"].attrs["standard_name"] = "lwe_thickness_of_snowfall_amount"
    assert read(grid, file="named.nc")[0].rain == pytest.approx([3.2] * 2)


def test_snowfall_is_part_of_precipitation(read):
    parts = dict.fromkeys(("prsn", "prra"), (1e-5, "kg m-2 s-1"))
    assert_sample_days(read(create_grid(CMIP | parts))[0])


@pytest.mark.parametrize(
    ("name", "height", "expected"),
    [("wss", 10, 4), ("wss", 2, 4 / 0.748), ("sfcWind", 2, 4), ("sfcWind", 50, 4 * 0.599 / 0.748)],
)
def test_wind_has_height_of_its_coordinate(read, name, height, expected):
    """The factors are those of FAO-56, equation 47. CMIP's 2 m belongs to the temperature."""
    grid = create_grid(CMIP).rename(sfcWind=name).assign_coords(height=((), height, {"units": "m"}))
    grid[name].attrs["standard_name"] = "wind_speed"
    assert read(grid)[0].wind_speed[0] == pytest.approx(expected, rel=2e-3)


def test_cell_methods_override_names(read):
    grid = create_grid(CMIP).rename(tasmin="tas")
    grid["tas"].attrs["cell_methods"] = "area: time: minimum"
    grid["sfcWind"].attrs["cell_methods"] = "time: maximum"
    weather, notes = read(grid)
    assert weather.min_temperature[0] == pytest.approx(10, rel=1e-4)
    assert "no column gives wind_speed" in notes[-1]


@pytest.mark.parametrize(
    ("attributes", "encoding"),
    [
        ({"valid_range": np.array([0.0, 600.0])}, {}),
        ({"valid_max": 600.0}, {"dtype": "i4", "scale_factor": 0.01, "_FillValue": -1}),
        ({"valid_max": np.int32(60_000)}, {"dtype": "i4", "scale_factor": 0.01, "_FillValue": -1}),
    ],
)
def test_value_outside_valid_range_is_gap(read, attributes, encoding):
    grid = create_grid(E_OBS)
    grid["rr"][:] = np.array([600, 655.35])[:, None, None]
    grid["rr"].attrs.update(attributes)
    grid["rr"].encoding.update(encoding)
    with pytest.raises(InputError, match=r"rr \(rain\) is missing .* on 2001-07-02"):
        read(grid)
    assert read(fill_gaps=1)[0].rain == pytest.approx([600, 0])


def mask_eastern_cells(grid):
    return grid.where(grid["lon"] < 0.5)


def add_sea_mask(grid):
    return grid.assign(sftlf=(("lat", "lon"), np.zeros(RAIN.shape)))


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (mask_eastern_cells, {}, "52.1 N, 0.6 E .* lies at sea"),
        (add_sea_mask, {}, "lies at sea"),
        (None, {"latitude": 52.8}, "outside the grid, which is at 51.5 N, 0.5 W to 52.5 N, 1 E"),
        (None, {"latitude": 0.6, "longitude": 52.1}, "outside the grid"),
        (None, {"longitude": None}, "give site.longitude"),
        (None, {"end": "2001-07-03"}, "covers 2001-07-01 to 2001-07-02"),
        (lambda grid: grid.expand_dims(run=3), {}, "3 values along run; keep one"),
        (lambda grid: grid.drop_vars("lat"), {}, "no latitude and longitude"),
        (lambda grid: grid[["tg"]], {}, r"none of its variables \(tg\)"),
        (lambda grid: create_grid(E_OBS, [0, 31, 62]), {}, "each month"),
        (lambda grid: create_grid(E_OBS, np.arange(4) / 2), {}, "each 720 minutes"),
        (lambda grid: create_grid(E_OBS | {"qq": (200, "MJ/m2")}), {}, "probably in W/m2"),
    ],
)
def test_invalid_grid_or_site_is_rejected(read, change, options, message):
    with pytest.raises(InputError, match=message):
        read(change(create_grid(E_OBS)) if change else create_grid(E_OBS), **options)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (
            create_grid({"tasmin": (284, "K")}, [1, 2]),
            "a.nc and b.nc: tasmin differs on 2001-07-02",
        ),
        (create_grid({"tasmin": (10, "degC")}, [2]), "tasmin is in degC, but in K in a.nc"),
        (create_grid(CMIP, [2], calendar="360_day"), "different calendars"),
    ],
)
def test_inconsistent_files_are_rejected(read, tmp_path, other, message):
    save_grid(create_grid(CMIP), tmp_path / "a.nc")
    save_grid(other, tmp_path / "b.nc")
    with pytest.raises(InputError, match=message):
        read(file=["a.nc", "b.nc"])


def test_spooled_extract_matches_xarray(tmp_path, monkeypatch):
    monkeypatch.setattr(netcdf, "VALUES_PER_READ", 40)
    monkeypatch.setattr(spool, "VALUES_IN_MEMORY", 70)
    random = np.random.default_rng(0)
    grid = create_grid({name: (random.random((20, 3, 4)), "") for name in ("tn", "rr")}, range(20))
    save_grid(grid, tmp_path / "g.nc")
    locations = [
        Coordinates(*point) for point in random.uniform((51.8, -0.2), (52.7, 1.2), (30, 2))
    ]
    extract = Extract([tmp_path / "g.nc"], Hints(), locations)
    for location in locations:
        expected = grid.sel(lat=location.latitude, lon=location.longitude, method="nearest")
        actual = extract.get_cell(location)
        assert (
            actual.values.tolist() == expected[list(actual.layout.units)].to_array().values.tolist()
        )


def test_scenario_exports_cell_of_current_site(tmp_path):
    save_grid(create_grid(E_OBS), tmp_path / "g.nc")
    values = {"start": "2001-07-01", "end": "2001-07-02", "weather": {"file": "g.nc"}}
    (tmp_path / "s.toml").write_text(
        format_toml(merge_dicts(BARE_FIELD, values | {"site": {"longitude": 0}}))
    )
    first = agrofmu.load(tmp_path / "s.toml")
    moved = first.with_values({"site.latitude": 52.5})
    assert moved.field.weather.rain[0] == pytest.approx(3.1)
    assert moved.input_hashes["g.nc"] != first.input_hashes["g.nc"]
    copy = agrofmu.load(write_scenario(moved, tmp_path / "copy"))
    assert {file.name for file in (tmp_path / "copy").iterdir()} == {"scenario.toml", "weather.csv"}
    pd.testing.assert_series_equal(*(pd.Series(vars(s.field.weather)) for s in (copy, moved)))


def test_several_tables_are_joined(read, tmp_path):
    header, *days = SAMPLES["own.csv"].splitlines()
    for number, day in enumerate(days):
        (tmp_path / f"{number}.csv").write_text(f"{header}\n{day}\n")
    for file in ("*.csv", ["1.csv", "0.csv"]):
        assert list(read(file=file)[0].rain) == [0, 12.7]


@pytest.fixture(scope="module", params=["scipy", "h5netcdf"])
def intact(tmp_path_factory, request):
    path = tmp_path_factory.mktemp("grid") / "g.nc"
    save_grid(create_grid(E_OBS)[["tn", "tx", "rr"]], path, request.param)
    return path, path.read_bytes()


@settings(max_examples=40)
@given(damage=DAMAGE)
def test_damaged_grid_loads_or_raises_input_error(intact, damage):
    path, content = intact
    write_damaged(path, content, damage)
    try:
        weather, _ = load_weather(path.parent, path.name, site=Site(latitude=52, longitude=0))
    except InputError as error:
        message = str(error)
    else:
        assert np.isfinite(weather.rain).all()
        return
    assert path.name in message
