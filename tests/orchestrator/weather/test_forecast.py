"""The table weather.forecast, which continues a record from a date on."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from agrofmu import InputError
from agrofmu.files.config_dict import merge_dicts
from agrofmu.files.time_table import TimeTable
from agrofmu.scenario.scenario import Scenario
from agrofmu.weather.record import WeatherRecord
from fields import BARE_FIELD, generate_weather

DAILY = generate_weather("1998-01-01", "2004-12-31")
SUPPLIED = {"min_temperature": [3, 4], "max_temperature": [13, 15], "rain": [7, 0]}


def build_weather(start, end, daily=DAILY, hourly=None, **forecast):
    values = {"start": start, "end": end, "weather": {"forecast": forecast}}
    hours = None if hourly is None else TimeTable.from_frame(hourly, "m")
    record = WeatherRecord(TimeTable.from_frame(daily), files=(), hours=hours)
    return Scenario(merge_dicts(BARE_FIELD, values), Path("s.toml"), weather=record).field.weather


@pytest.mark.parametrize(
    ("date", "end", "year", "source"),
    [
        ("2003-11-01", "2004-03-31", 1998, "1998-11-01"),  # over New Year and a leap day
        ("2003-02-01", "2003-03-31", 2000, "2000-02-01"),  # from a leap year
        ("2004-02-29", "2004-03-31", 2001, "2001-02-28"),
    ],
)
def test_earlier_year_follows_past(date, end, year, source):
    past = DAILY[DAILY.index < date]
    weather = build_weather("2003-01-01", end, past, date=date, year=year)
    future = DAILY[source:][: len(pd.date_range(date, end))]
    expected = pd.concat([past["2003-01-01":], future])
    assert weather.max_temperature.tolist() == expected["max_temperature"].tolist()


def test_supplied_days_precede_latest_year():
    weather = build_weather("2003-05-01", "2003-05-05", date="2003-05-02", days=SUPPLIED)
    recorded = DAILY["max_temperature"]
    expected = [recorded["2003-05-01"], 13, 15, *recorded["2002-05-04":"2002-05-05"]]
    assert weather.max_temperature.tolist() == expected
    assert weather.radiation[1] != DAILY["radiation"]["2002-05-02"]  # it is estimated


def test_hours_fit_supplied_days():
    shape = np.sin(np.linspace(0, np.pi, 24))
    hours = {"radiation": 300 * shape, "temperature": 5 + 10 * shape}
    hourly = pd.DataFrame({name: np.tile(values, len(DAILY)) for name, values in hours.items()})
    days = SUPPLIED | {"radiation": [8.64, 17.28]}
    weather = build_weather("2003-05-01", "2003-05-04", DAILY, hourly, date="2003-05-02", days=days)
    assert weather.hourly_radiation[1:3].mean(axis=1) == pytest.approx([100, 200])
    assert weather.hourly_temperature[1:3].max(axis=1) == pytest.approx([13, 15])
    assert weather.hourly_temperature[3] == pytest.approx(hours["temperature"])


@pytest.mark.parametrize(
    ("forecast", "message"),
    [
        ({"date": "2003-06-10"}, "starts on 2003-06-01 at the latest"),
        ({"date": "2003-06-01", "year": 2003}, "needs 92 days from 06-01 of 2003"),
        ({"date": "2003-06-01", "year": 1997}, "covers 1998-01-01 to 2003-05-31"),
        ({"date": "2003-06-01", "days": {"rian": [1]}}, "did you mean rain"),
        ({"date": "2003-06-01", "days": SUPPLIED | {"rain": [1]}}, "rain has 1 values"),
    ],
)
def test_invalid_forecast_rejected(forecast, message):
    with pytest.raises(InputError, match=message):
        build_weather("2003-05-01", "2003-08-31", DAILY[:"2003-05-31"], **forecast)
