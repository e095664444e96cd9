"""A damaged input table of a study gives a result or an `InputError`."""

import contextlib
import datetime
import math

import pytest
from hypothesis import HealthCheck, given, settings

from agrofmu import InputError, calibrate
from agrofmu.scenario.soil_list import SoilList
from agrofmu.studies.assimilation.samples import read_samples
from agrofmu.studies.ensemble.checks import check_keys
from agrofmu.studies.ensemble.member_table import read_members
from agrofmu.studies.forecast.supplied import read_supplied_weather
from agrofmu.studies.workers.packing import Packer
from damage import DAMAGE, write_damaged
from formula_field import create_formula_scenario

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
examples = settings(max_examples=100, suppress_health_check=[HealthCheck.function_scoped_fixture])

MEMBERS = b"""member,management.dose_factor,use.nitrogen,end,soil.horizons[1].n,crops.cress.height
a,0.5,toy,2001-06-01,1.5,"[[0, 1], [2, 30]]"
b,1,formula,,2,12
"""
OBSERVATIONS = b"""scenario,date,season,crop_n (kg/ha),water_content_20cm,yield,flowering
scenario,2001-05-20,,12.5,0.21,,
scenario,,1,100,,4100,2001-06-25
scenario,,mean,,,3900,
"""
SAMPLES = b"""date,leaf_area_index,water_content_30cm,mineral_n_0_60cm,mineral_n_0_60cm_error
2001-05-20,0.4,0.215,120.5,10
2001-06-03,1.25,,85,
"""
FORECAST = b"""member,date,radiation,min_temperature,max_temperature,rain
dry,2001-07-12,20.5,10.5,21.2,0
dry,2001-07-13,18.1,11.5,22.2,0.2
wet,2001-07-12,10.5,9.5,17.2,12.5
"""
SOILS = b"""soil,bottom,sand,clay,organic_matter,texture
loess,30,0.15,0.2,0.025,
loess,120,,,,loam
"""


@examples
@given(damage=DAMAGE)
def test_damaged_members(toys, tmp_path, damage):
    write_damaged(tmp_path / "members.csv", MEMBERS, damage)
    packer = Packer(create_formula_scenario())
    with contextlib.suppress(InputError):
        members = read_members(tmp_path / "members.csv")
        check_keys(members, lambda number: packer.create_job(members.changes[number], repr))
        assert len(members.to_frame()) == len(set(members.names))


@examples
@given(damage=DAMAGE)
def test_damaged_observations(toys, tmp_path, damage):
    write_damaged(tmp_path / "seen.csv", OBSERVATIONS, damage)
    with contextlib.suppress(InputError):
        compared = calibrate(create_formula_scenario(), tmp_path / "seen.csv")
        assert all(map(math.isfinite, compared.comparison["observed"]))
        assert compared.statistics["count"].sum() == len(compared.comparison)


@examples
@given(damage=DAMAGE)
def test_damaged_samples(toys, tmp_path, damage):
    write_damaged(tmp_path / "samples.csv", SAMPLES, damage)
    with contextlib.suppress(InputError):
        for sample in read_samples(tmp_path / "samples.csv", create_formula_scenario()):
            assert 0 <= sample.value < math.inf
            assert 0 < sample.error < math.inf


@examples
@given(damage=DAMAGE)
def test_damaged_forecast(tmp_path, damage):
    write_damaged(tmp_path / "forecast.csv", FORECAST, damage)
    with contextlib.suppress(InputError):
        for member in read_supplied_weather(tmp_path / "forecast.csv", datetime.date(2001, 7, 12)):
            assert all(math.isfinite(value) for days in member.days.values() for value in days)


@examples
@given(damage=DAMAGE)
def test_damaged_soils(tmp_path, damage):
    write_damaged(tmp_path / "soils.csv", SOILS, damage)
    with contextlib.suppress(InputError):
        horizons = SoilList(tmp_path / "soils.csv").get_horizons("loess")
        assert all(0 < horizon["bottom"] < math.inf for horizon in horizons)
