"""Runs PCSE's own engine on a run's weather and water stress: `pcse_alone.py DAILY.csv OUT.csv`.

It is a program, since importing PCSE configures Python's logging.
"""

import datetime
import sys
from unittest import mock

import pandas as pd
import pcse
from pcse.base import WeatherDataContainer
from pcse.models import Wofost72_PP

daily = pd.read_csv(sys.argv[1], index_col="date")
current_day = None


def get_weather(day):
    global current_day
    current_day = daily.loc[day.isoformat()]
    unused = {"LON": 5, "ELEV": 10, "VAP": 10, "WIND": 2, "RAIN": 0, "E0": 0, "ES0": 0, "ET0": 0}
    values = {"TMIN": current_day.min_temperature, "TMAX": current_day.max_temperature}
    return WeatherDataContainer(
        DAY=day, LAT=52.1, IRRAD=current_day.radiation * 1e6, **values, **unused
    )


def get_water_stress(*_limits_and_value):
    return current_day.transpiration_ratio


class Weather(pcse.base.WeatherDataProvider):
    __call__ = staticmethod(get_weather)


start, end = datetime.date(1995, 5, 15), datetime.date(1995, 9, 30)
calendar = {"crop_name": "potato", "variety_name": "demo", "max_duration": 300}
calendar |= {"crop_start_date": start, "crop_start_type": "emergence"}
calendar |= {"crop_end_date": end, "crop_end_type": "earliest"}
plan = [{start: {"CropCalendar": calendar, "TimedEvents": None, "StateEvents": None}}]
parameters = pcse.start_wofost(crop=7).parameterprovider
parameters.set_override("IOX", 0)
# Its reduction for drought is the result of `limit`.
with mock.patch("pcse.crop.evapotranspiration.limit", get_water_stress):
    engine = Wofost72_PP(parameters, Weather(), plan)
    engine.run_till_terminate()
pd.DataFrame(engine.get_output()).to_csv(sys.argv[2], index=False)
