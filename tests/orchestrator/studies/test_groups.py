"""Jobs that run in a group must end as they do alone."""

import gc

import pytest

import agrofmu
from agrofmu.studies.workers import groups
from agrofmu.studies.workers.execution import run_jobs
from agrofmu.studies.workers.packing import Packer
from agrofmu.studies.workers.timeout import JobTimeout
from fields import make_scenario


@pytest.fixture(scope="module")
def scenario():
    dose = {"date": "04-12", "material": "mineral-n", "nitrogen": 90}
    period = {"start": "2001-04-01", "end": "2001-04-30"}
    return make_scenario(period | {"management": {"applications": [dose]}})


def get_rows(result):
    return result.recording.rows.tobytes()


def create_jobs(scenario, dose_factors):
    packer = Packer(scenario)
    return [packer.create_job({"management.dose_factor": x}, get_rows) for x in dose_factors]


def test_failure_spares_rest_of_group(scenario):
    first, invalid, last = run_jobs(create_jobs(scenario, [1, -1, 2]), deadline=0)
    assert "dose_factor = -1" in invalid.error
    for outcome, factor in ((first, 1), (last, 2)):
        variant = scenario.with_values({"management.dose_factor": factor})
        assert outcome.value == get_rows(agrofmu.run(variant, in_process=True))
    assert gc.isenabled()


def test_group_ends_at_cell_limit(scenario, monkeypatch):
    cell_count = scenario.field.period.days * len(scenario.field.grid)
    monkeypatch.setattr(groups, "MAX_GROUP_CELLS", 2 * cell_count)
    assert len(run_jobs(create_jobs(scenario, range(5)), deadline=0)) == 2


def test_timeout_fails_only_its_job(scenario, monkeypatch):
    calls = []

    def time_out_second(work, seconds):
        calls.append(work)
        if len(calls) == 2:
            raise JobTimeout
        work()

    monkeypatch.setattr("agrofmu.studies.workers.timeout.run_with_alarm", time_out_second)
    outcomes = run_jobs(create_jobs(scenario, range(4)))
    assert ["time limit" in outcome.error for outcome in outcomes] == [False, True, False, False]
    assert len({outcome.value for outcome in outcomes}) == 4
