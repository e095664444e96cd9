from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from agrofmu_components.contract import InputError
from agrofmu_components.field.site import Site
from weather_samples import load_weather

DATA = Path(__file__).parent / "data"
SITE = """\
@ INSI      LAT     LONG  ELEV   TAV   AMP REFHT WNDHT
  MADE   52.000    5.000    10  10.0  15.0  2.00 {height:5}
"""
HEADER = "@DATE  SRAD  TMAX  TMIN  RAIN  DEWP  WIND   PAR  EVAP  RHUM\n"
FIRST = "01182  18.0  20.0  10.0   0.0  10.0 216.0\n"


@pytest.fixture
def read_days(tmp_path):
    def read_days(second, header=HEADER, **options):
        (tmp_path / "MADE0101.WTH").write_text(header + FIRST + second + "\n", encoding="utf-8")
        return load_weather(tmp_path, "MADE", **options)

    return read_days


def test_adjacent_values_are_split():
    weather, _ = load_weather(DATA, "dssat_touching.WTH", end="2001-07-10")
    assert (weather.min_temperature[4], weather.rain[4]) == (13, 113.6)


def test_flag_is_stripped():
    assert load_weather(DATA, "dssat_flag.WTH")[0].max_temperature[1] == 28.9


@pytest.mark.parametrize(
    "line",
    [
        "01183   9.0  -2.0 -15.0  12.7 -16.0 432.0",
        "01183e  9.0N -2.0a-15.0  12.7r-16.0r432.0",
        "01183   9.0  -2.0-15.00 12.70-16.00432.00",
        "01183    9.0  -2.0-15.00  12.7 -16.0 432.0",
        "01183 ± 9.0  -2.0 -15.0  12.7 -16.0 432.0",
        "01183   9.0  -2.0 -15.0  12.7 -16.0 432.0   new gauge from day 183",
        "01183   9.0  -2.0 -15.0  12.7 -16.0 432.0                     *** checked 1 2 3",
        "01183   9.0  -2.0 -15.0  12.7 -16.0 432.0 ! 1 2 3",
        "01183   9.0  -2.0 -15.0  12.7 -16.0 432.0          100.0",
        "01183   9.0  -2.0 -15.0  12.7 -16.0 432.0\0\0\0\0\0\0",
        "01183 9 -2 -15 12.7 -16 432 -99 -99 -99",
    ],
)
def test_flags_remarks_and_padding_change_no_value(read_days, line):
    weather, _ = read_days(line)
    second = [weather.radiation, weather.max_temperature, weather.min_temperature, weather.rain]
    assert_allclose([values[1] for values in second], [9, -2, -15, 12.7])
    assert_allclose(weather.wind_speed, [2.5, 5])


def test_misaligned_values_are_rejected(read_days):
    with pytest.raises(InputError, match=r"line 3: expected a date and values aligned"):
        read_days("01183 9.0 25.0 15.0 12.7")


def test_missing_humidity_and_wind_are_estimated(read_days):
    weather, notes = read_days("01183   9.0  25.0  15.0  12.7   -99                    50.0")
    assert_allclose(weather.vapour_pressure, [1.228, 1.705 / 2], atol=0.001)
    assert_allclose(weather.wind_speed, [2.5, 2], atol=0.001)
    assert "WIND (wind_speed) is estimated" in notes[0]


def test_rain_is_not_estimated(read_days):
    with pytest.raises(InputError, match="RAIN is missing"):
        read_days("01183   9.0  25.0  15.0   -99m")


def test_remark_outside_run_is_ignored():
    site = Site(latitude=34)
    weather, _ = load_weather(DATA / "station", "TEST", "2002-07-01", "2002-07-10", site)
    assert_allclose(weather.max_temperature, 28.9)


@pytest.mark.parametrize("content", [b"\0\1\2", HEADER.encode() + b"00367  18.0  20.0  10.0   0.0"])
def test_invalid_year_fails_only_overlapping_runs(read_days, tmp_path, content):
    (tmp_path / "MADE0001.WTH").write_bytes(content)
    second = FIRST.replace("182", "183")
    assert_allclose(read_days(second)[0].radiation, 18)
    with pytest.raises(InputError, match=r"(?s)but the run is from 2000-07-01.*MADE0001\.WTH"):
        read_days(second, start="2000-07-01")


def test_wind_height_may_change_between_years(tmp_path):
    for name, date, height in (("MADE0001.WTH", "00366", 10.0), ("MADE0101.WTH", "01001", 2.0)):
        row = FIRST.replace("01182  18.0", f"{date}   3.0")
        (tmp_path / name).write_text(SITE.format(height=height) + HEADER + row)
    weather, _ = load_weather(tmp_path, "MADE", "2000-12-31", "2001-01-01")
    assert_allclose(weather.wind_speed, [2.5 * 0.748, 2.5], rtol=1e-3)  # FAO-56, example 14


def test_site_mismatch_is_noted():
    _, notes = load_weather(DATA, "other_site.WTH", site=Site(latitude=34))
    assert "the header says 34 S and an altitude of 1,500 m" in notes[0]
    _, notes = load_weather(DATA, "other_site.WTH", site=Site(latitude=-34.2, altitude=1400))
    assert not any("header" in note for note in notes)
