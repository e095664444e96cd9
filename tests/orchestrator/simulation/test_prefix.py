"""A shorter run is a prefix of a longer one, to the bit."""

import datetime
from pathlib import Path

import numpy as np
import pytest

import agrofmu
from agrofmu.files.config_dict import merge_dicts
from agrofmu.files.time_table import TimeTable
from agrofmu.scenario.scenario import Scenario
from agrofmu.weather.record import WeatherRecord
from agrofmu_components.contract import Role
from agrofmu_components.contract.registry import list_implementations
from fields import BARE_FIELD, generate_weather

START, END = datetime.date(2001, 3, 1), datetime.date(2002, 10, 31)
RANDOM_END_COUNT = 2
WEATHER = generate_weather("2000-01-01", "2003-12-31", seed=7)
# Rain has a duration, but only after the first season.
WEATHER["rain_duration"] = np.where(WEATHER.index.year > 2001, 0.25, 1.0)

DATED_MAIZE = {"crop": "maize", "start": "04-25", "end": "10-20", "from_sowing": True}
DATED_MAIZE |= {"flowering": "07-20", "maturity": "10-05"}
DATED_BARLEY = {"crop": "barley", "start": "2001-04-01", "end": "2001-08-20"}
ROTATIONS = {
    "usual-dates": ("wofost", [DATED_MAIZE]),
    "undated-before-dated": (
        "wofost",
        [
            DATED_BARLEY,
            {"crop": "barley", "start": "2002-04-01", "end": "2002-08-20", "maturity": "08-01"},
        ],
    ),
    "transplants": (
        "wofost",
        [
            {"crop": "maize", "start": "2001-05-10", "end": "2001-10-15", "seedling_age": 20}
            | {"flowering": "2001-07-20", "maturity": "2001-09-25"},
            {"crop": "winter-wheat", "start": "2001-10-25", "end": "2002-08-20"}
            | {"flowering": "2002-06-10", "from_sowing": True},
        ],
    ),
    "continued-sward": (
        "grass",
        [
            {"crop": "grass", "start": "2001-03-01", "end": "2001-12-31"},
            {"crop": "grass", "start": "2002-01-01", "end": "2002-09-30"},
        ],
    ),
    "sward-after-crop": (
        "wofost",
        [DATED_BARLEY, {"crop": "grass", "start": "2001-09-01", "end": "2002-09-30"}],
    ),
    "window": (
        "sucros",
        [
            {"crop": "potato", "start": "04-15", "end": "09-25"}
            | {"window": {"until": "05-15", "soil_temperature": 11}}
        ],
    ),
    "vegetables": (
        "vegetable",
        [
            {"crop": "cauliflower", "start": "03-15", "end": "06-22"},
            {"crop": "leek", "start": "06-20", "end": "11-30", "after_previous": 3},
        ],
    ),
    "prescribed": ("prescribed", [{"crop": "maize", "start": "05-01", "end": "10-15"}]),
}
CASES = [
    ("usual-dates", "wave", "soil-n"),
    ("usual-dates", "cascade", "wave"),
    ("undated-before-dated", "swap", "ecofert"),
    ("transplants", "cascade", "soil-n"),
    ("continued-sward", "cascade", "soil-n"),
    ("sward-after-crop", "swap", "wave"),
    ("window", "wave", "ecofert"),
    ("vegetables", "cascade", "ecofert"),
    ("prescribed", "swap", "unlimited"),
]


def create_scenario(rotation_name, hydrology, nitrogen):
    crop_model, rotation = ROTATIONS[rotation_name]
    slurry = {"material": "cattle-slurry", "nitrogen": 60}
    values = {
        "start": START,
        "end": END,
        "use": {"hydrology": hydrology, "nitrogen": nitrogen, "crop": crop_model},
        "weather": {"use_rain_duration": True},
        "hydrology": {"swap": {"evaporation_limit": "black"}},
        "rotation": rotation,
        "management": {
            "applications": [
                slurry | {"days_after_sowing": -12},
                slurry | {"date": "03-05", "crop": rotation[-1]["crop"]},
                slurry | {"days_after_harvest": 1},
            ],
            "tillage": [{"days_after_sowing": -5, "depth": 25}],
            "irrigation_rules": [
                {"crop": rotation[-1]["crop"], "available_depletion": 0.5, "amount": 20}
            ],
        },
    }
    record = WeatherRecord(TimeTable.from_frame(WEATHER), files=())
    return Scenario(merge_dicts(BARE_FIELD, values), Path("scenario.toml"), weather=record)


def list_end_dates(scenario, seed):
    """Return the first day, the days at the edges of the first seasons, and random days."""
    first, last = scenario.field.seasons[0], scenario.field.seasons[-1]
    one_day = datetime.timedelta(days=1)
    edges = {START, first.start, first.end, last.start - one_day}
    if first.maturity:
        edges.add(first.maturity - one_day)
    offsets = np.random.default_rng(seed).integers((END - START).days, size=RANDOM_END_COUNT)
    return sorted({max(day, START) for day in edges} | {START + one_day * int(n) for n in offsets})


def test_cases_cover_all_models():
    _, hydrology, nitrogen = map(set, zip(*CASES, strict=True))
    crops = {ROTATIONS[name][0] for name, _, _ in CASES}
    for role, names in (Role.HYDROLOGY, hydrology), (Role.NITROGEN, nitrogen), (Role.CROP, crops):
        assert names == set(list_implementations(role))


@pytest.mark.parametrize("case", CASES, ids="+".join)
def test_shorter_run_is_prefix(case):
    scenario = create_scenario(*case)
    expected = agrofmu.run(scenario, in_process=True)
    for end in list_end_dates(scenario, seed=CASES.index(case)):
        actual = agrofmu.run(scenario.with_values({"end": end}), in_process=True)
        day_count = len(actual.daily)
        for name, column in actual.daily.items():
            prefix = expected.daily[name][:day_count]
            np.testing.assert_array_equal(column, prefix, err_msg=f"{name}, end = {end}")
        for name, profile in actual.profiles.items():
            prefix = expected.profiles[name][:day_count]
            np.testing.assert_array_equal(profile, prefix, err_msg=f"{name}, end = {end}")
