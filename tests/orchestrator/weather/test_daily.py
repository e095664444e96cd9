from datetime import date

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from agrofmu_components.contract import InputError
from agrofmu_components.field.site import Site
from agrofmu_components.physics.astronomy import compute_extraterrestrial_radiation
from fields import generate_weather
from weather_samples import load_weather

YEAR = generate_weather("2001-01-01", "2001-12-31")
MAY_5 = 124  # index in the year


@pytest.fixture
def run(tmp_path):
    def run(table, start="2001-01-01", end="2001-12-31", **options):
        table.rename(columns={"wind_speed": "wind_speed (m/s)"}).to_csv(tmp_path / "w.csv")
        return load_weather(tmp_path, "w.csv", start, end, **options)

    return run


def replace_values(column, value, days="2001-05-05", table=YEAR):
    table = table.astype(object)
    table.loc[days, column] = value
    return table


def test_valid_file_is_read_unchanged(run):
    weather, notes = run(YEAR)
    for name in YEAR:
        assert_array_equal(getattr(weather, name), YEAR[name])
    assert not notes


def test_missing_day_error_names_file_and_date(run):
    with pytest.raises(InputError, match=r"^w\.csv: no weather for 2001-05-05; .*fill_gaps = 1$"):
        run(YEAR.drop("2001-05-05"))


def test_short_gaps_are_filled_and_listed(run):
    table = replace_values("radiation", -99, "2001-08-01").drop(
        pd.date_range("2001-05-05", periods=2)
    )
    weather, notes = run(table, fill_gaps=2)
    before, after = YEAR.max_temperature.iloc[[MAY_5 - 1, MAY_5 + 2]]
    assert weather.max_temperature[MAY_5] == pytest.approx(before + (after - before) / 3)
    assert not weather.rain[MAY_5 : MAY_5 + 2].any()
    assert "2001-05-05 to 2001-05-06" in notes[0]
    assert "radiation by interpolation on 2001-08-01" in notes[1]


def test_long_gap_at_run_end_is_rejected(run):
    with pytest.raises(InputError, match="no weather for"):
        run(YEAR.drop(pd.date_range("2001-05-05", periods=9)), end="2001-05-05", fill_gaps=2)


def test_coverage_error_names_both_periods(run):
    with pytest.raises(InputError, match=r"2001-01-01 to 2001-12-31, .* 2001-06-01 to 2002-06-01"):
        run(YEAR, "2001-06-01", "2002-06-01")


@pytest.mark.parametrize(
    ("column", "factor", "offset", "unit"),
    [
        ("radiation", 1e6, 0, "J/m2"),
        ("radiation", 1e3, 0, "kJ/m2"),
        ("radiation", 100, 0, "J/cm2"),
        ("radiation", 1 / 0.0864, 0, "W/m2"),
        ("radiation", 1 / 3.6, 0, "kWh/m2"),
        ("vapour_pressure", 10, 0, "hPa"),
        ("min_temperature", 1, 273.15, "K"),
        ("max_temperature", 1.8, 32, "degF"),
        ("wind_speed", 86.4, 0, "km/d"),
    ],
)
def test_wrong_unit_error_names_likely_unit(run, column, factor, offset, unit):
    table = YEAR.assign(**{column: YEAR[column] * factor + offset})
    with pytest.raises(InputError, match=f"{column} averages .* probably in (.* or )?{unit}"):
        run(table)
    assert_allclose(getattr(run(table, units={column: unit})[0], column), YEAR[column])


@pytest.mark.parametrize("label", ["kJ/m2/d", "J/m2/d", "W/m2"])
def test_mislabelled_megajoules_are_rejected(run, label):
    with pytest.raises(InputError, match="probably in MJ/m2"):
        run(YEAR.rename(columns={"radiation": f"radiation ({label})"}))


def test_all_errors_are_reported_with_lines(run):
    table = replace_values("rain", -3, table=replace_values("wind_speed", "calm", "2001-01-02"))
    table = replace_values("min_temperature", 45, "2001-01-01", table).assign(vapour_pressure=0)
    with pytest.raises(InputError) as error:
        run(replace_values("max_temperature", -99, table=table))
    for part in (
        "line 2 (2001-01-01): min_temperature = 45 is above max_temperature",
        "line 3: wind_speed (m/s) = 'calm' is not a number",
        "line 126 (2001-05-05): rain = -3 mm/d; must be from 0 to",
        "line 126: max_temperature is missing",
        "vapour_pressure is zero on every day",
    ):
        assert part in str(error.value)


@pytest.mark.parametrize("value", [None, -999, 777])
@pytest.mark.parametrize(
    "name", ["radiation", "vapour_pressure", "wind_speed", "reference_evapotranspiration"]
)
def test_gap_is_estimated_on_its_days_alone(run, name, value):
    table = YEAR.assign(vapour_pressure=0.9 * YEAR.vapour_pressure)
    table = table.assign(**{name: table.get(name, YEAR.radiation / 6)})
    expected = table[name].to_numpy(copy=True)
    expected[MAY_5] = getattr(run(table.drop(columns=name))[0], name)[MAY_5]
    weather, notes = run(replace_values(name, value, table=table))
    assert_allclose(getattr(weather, name), expected)
    assert "on 1 days, first on 2001-05-05" in notes[-1]


def test_radiation_gap_prefers_sunshine(run):
    weather, _ = run(replace_values("radiation", None).assign(sunshine=[0, 1] * 182 + [0]))
    top = compute_extraterrestrial_radiation(52, np.array([MAY_5 + 1.0]))
    assert weather.radiation[MAY_5] == pytest.approx(0.25 * top[0])


def test_impossible_temperature_counts_as_gap(run):
    weather, notes = run(replace_values("max_temperature", 88), fill_gaps=1)
    expected = YEAR.max_temperature.iloc[[MAY_5 - 1, MAY_5 + 1]].mean()
    assert weather.max_temperature[MAY_5] == pytest.approx(expected)
    assert any("max_temperature = 88" in note for note in notes)


def test_reference_gap_is_rejected_without_other_weather(run):
    table = YEAR[["rain"]].assign(reference_evapotranspiration=YEAR.radiation / 6)
    table = replace_values("reference_evapotranspiration", None, table=table)
    with pytest.raises(InputError, match="reference_evapotranspiration is missing"):
        run(table, only_rain_and_reference=True)


def test_errors_outside_run_are_ignored(run):
    table = replace_values("rain", "?!", table=replace_values("radiation", 1e9, "2001-05-06")).drop(
        "2001-05-07"
    )
    assert_array_equal(run(table, end="2001-05-04")[0].rain, YEAR.rain[:MAY_5])


@pytest.mark.parametrize("value", [0, -99])
def test_invalid_optional_humidity_is_estimated(run, value):
    weather, notes = run(YEAR.assign(vapour_pressure=value, reference_evapotranspiration=2.0))
    assert_allclose(
        weather.vapour_pressure, YEAR.vapour_pressure
    )  # generated as saturation at Tmin
    assert "vapour_pressure" in notes[0]


def test_missing_humidity_and_wind_are_estimated(run):
    table = YEAR.drop(columns=["vapour_pressure", "wind_speed"])
    weather, notes = run(table, site=Site(latitude=52, wind_height=10))
    assert_allclose(weather.vapour_pressure, YEAR.vapour_pressure)
    assert_allclose(weather.wind_speed, 2 / 0.748, rtol=1e-3)
    assert ["FAO-56" in note for note in notes] == [True, True]


def test_estimates_match_fao_56_example(run):
    """Reproduce example 18 of Allen et al. (1998): Uccle on 6 July."""
    observed = {"Tmax": 21.5, "Tmin": 12.3, "RHmax": 84, "RHmin": 63, "rain": 0}
    observed |= {"wind at 10 m (km/h)": 10, "sunshine (h)": 9.25}
    table = pd.DataFrame(observed, index=pd.Index(["2001-07-06"], name="date"))
    weather, _ = run(table, "2001-07-06", "2001-07-06", site=Site(latitude=50.8, altitude=100))
    assert weather.radiation[0] == pytest.approx(22.07, abs=0.01)
    assert weather.vapour_pressure[0] == pytest.approx(1.409, abs=0.001)
    assert weather.wind_speed[0] == pytest.approx(2.078, abs=0.001)
    assert weather.reference_evapotranspiration[0] == pytest.approx(3.88, abs=0.005)


@pytest.mark.parametrize("latitude", [-78, -35, 0, 78])
@pytest.mark.parametrize("month", ["06", "12"])
def test_polar_and_southern_sites_are_accepted(run, latitude, month):
    table = generate_weather("2001-01-01", "2001-12-31", latitude)
    weather, notes = run(
        table, f"2001-{month}-01", f"2001-{month}-30", site=Site(latitude=latitude)
    )
    assert np.isfinite(weather.reference_evapotranspiration).all()
    assert not notes


@pytest.mark.parametrize("latitude", [52, -35, 78])
@pytest.mark.parametrize("period", [("01-01", "12-31"), ("06-01", "12-31"), ("01-01", "07-10")])
def test_wrong_latitude_sign_is_rejected(run, latitude, period):
    table = generate_weather("2001-01-01", "2001-12-31", latitude)
    with pytest.raises(InputError, match=f"latitude = {-latitude} probably has the wrong sign"):
        run(table, *(f"2001-{day}" for day in period), site=Site(latitude=-latitude))


def test_wrong_latitude_is_rejected(run):
    table = generate_weather("2001-01-01", "2001-12-31", latitude=25)
    with pytest.raises(InputError, match=r"top of the atmosphere.*check site\.latitude = 52"):
        run(table)


def test_isolated_excess_radiation_warns(run):
    _, notes = run(replace_values("radiation", 30.0, "2001-01-05"))
    assert "above that at the top of the atmosphere on 1 days" in notes[0]


@pytest.mark.parametrize("latitude", [-75, -16, 69])
def test_clear_sky_with_twilight_is_accepted(run, latitude):
    """A high plateau transmits up to 90 %, and twilight adds light where the sun stays down."""
    table = generate_weather("2001-01-01", "2001-12-31", latitude)
    top = compute_extraterrestrial_radiation(latitude, table.index.day_of_year.to_numpy(float))
    _, notes = run(table.assign(radiation=0.9 * top + 0.5), site=Site(latitude=latitude))
    assert not any("top of the atmosphere" in note for note in notes)


def test_wind_without_unit_gets_note(run):
    table = YEAR.rename(columns={"wind_speed": "wind"})
    (note,) = run(table)[1]
    assert "wind has no unit, and is read in m/s" in note
    assert not run(table, units={"wind_speed": "m/s"})[1]


FIRST_WEEKS = slice("2001-01-01", "2001-01-20")
WITH_REFERENCE = YEAR.assign(reference_evapotranspiration=YEAR.radiation / 6, dew_point=-5.0)


@pytest.mark.parametrize(
    ("table", "end"),
    [
        (replace_values("reference_evapotranspiration", 0, FIRST_WEEKS, WITH_REFERENCE), "01-15"),
        (replace_values("wind_speed", 0, FIRST_WEEKS, WITH_REFERENCE), "01-15"),
        (replace_values("wind_speed", 25, FIRST_WEEKS, WITH_REFERENCE), "01-20"),
        (replace_values("vapour_pressure", None, FIRST_WEEKS, WITH_REFERENCE), "01-15"),
        (
            replace_values("reference_evapotranspiration", None, FIRST_WEEKS, WITH_REFERENCE),
            "01-15",
        ),
        (replace_values("radiation", None, FIRST_WEEKS), "01-15"),
        (replace_values("radiation", None, slice("2001-01-01", "2001-01-03")), "01-02"),
    ],
)
def test_estimates_ignore_end(run, table, end):
    expected, actual = (run(table, end=f"2001-{day}", fill_gaps=3)[0] for day in ("12-31", end))
    for name, values in vars(actual).items():
        if isinstance(values, np.ndarray):
            assert_array_equal(values, getattr(expected, name)[: len(values)], err_msg=name)


def test_row_order_and_duplicates_are_ignored(run):
    table = pd.concat([YEAR, YEAR[:9]]).sample(frac=1, random_state=0)
    assert_array_equal(run(table)[0].rain, YEAR.rain)
    assert_array_equal(run(YEAR[::-1])[0].rain, YEAR.rain)


def test_conflicting_rows_are_rejected(run):
    with pytest.raises(InputError, match="line 367: 2001-01-01 is also on line 2"):
        run(pd.concat([YEAR, YEAR[:1].assign(rain=77)]))


def test_swapped_day_and_month_are_rejected(run):
    swapped = [day.strftime("%Y-%d-%m" if day.day <= 12 else "%Y-%m-%d") for day in YEAR.index]
    with pytest.raises(InputError, match="swapped day and month"):
        run(YEAR.set_axis(pd.Index(swapped, name="date")))


def test_rain_intensity_sets_duration(run):
    weather, _ = run(YEAR.assign(rain=20), rain_intensity=[[1, 10], [3, 50]])
    assert_allclose(weather.rain_duration[:4], [1, 20 / 30, 20 / 50, 20 / 50])


def test_co2_is_interpolated_by_year(run):
    record = [[year, year - 1630] for year in range(1900, 2101, 2)]
    assert_array_equal(run(YEAR, co2_by_year=record)[0].co2, 371)
    assert_array_equal(run(YEAR, co2=420)[0].co2, 420)


def test_dated_co2_holds_until_next_date(run):
    steps = [(date(2001, 2, 1), 370), (date(2001, 5, 5), 550)]
    co2 = run(YEAR, co2_by_date=steps)[0].co2
    assert_array_equal(co2[[0, MAY_5 - 1, MAY_5, -1]], [370, 370, 550, 550])
    with pytest.raises(InputError, match="dates of co2_by_date must rise"):
        run(YEAR, co2_by_date=steps[::-1])


def test_unknown_variable_and_unit_are_rejected(run):
    with pytest.raises(InputError, match=r"(?s)did you mean rain\?.*choose from m/s"):
        run(YEAR, columns={"rian": "R"}, units={"wind_speed": "Beaufort"})
