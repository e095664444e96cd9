"""The default pool starts a cluster only if that saves time, or isolates foreign code."""

import pytest

from agrofmu.studies.workers.automatic import CLUSTER_START_SECONDS, AutomaticPool
from agrofmu.studies.workers.jobs import Job, Outcome
from agrofmu.studies.workers.payload import ScenarioPayload
from agrofmu.studies.workers.pool import Pool

JOB_SECONDS = CLUSTER_START_SECONDS / 10  # so that two workers repay their start after 20 jobs


class FakeCluster(Pool):
    def warm_up_cache(self, jobs):
        return [Outcome("cluster")] * len(jobs)

    def iter_outcomes(self, indices, create_job):
        yield [(index, Outcome("cluster")) for index in indices]


@pytest.fixture(autouse=True)
def fake_local_jobs(monkeypatch):
    outcome = Outcome("local", seconds=JOB_SECONDS)
    monkeypatch.setattr("agrofmu.studies.workers.pool.run_jobs", lambda *_, **__: [outcome])


def run_jobs(pool, count):
    return [outcome.value for outcome in pool.run(count, lambda _: None, lambda *_: None)]


@pytest.mark.parametrize(
    ("job_count", "worker_count", "local_count"), [(20, 2, 20), (22, 2, 1), (100, 1, 100)]
)
def test_cluster_starts_for_long_study(job_count, worker_count, local_count):
    expected = ["local"] * local_count + ["cluster"] * (job_count - local_count)
    assert run_jobs(AutomaticPool(FakeCluster, lambda: worker_count), job_count) == expected


def test_cluster_starts_during_long_search():
    pool = AutomaticPool(FakeCluster, lambda: 2)
    assert [run_jobs(pool, 8)[-1] for _ in range(4)] == ["local", "local", "cluster", "cluster"]


def test_fmu_files_run_on_cluster():
    pool = AutomaticPool(FakeCluster, lambda: 1)
    payload = ScenarioPayload(files={"fmus/0/a.fmu": b""})
    assert pool.warm_up_cache([Job(payload, {}, len)])[0].value == "cluster"
    assert run_jobs(pool, 1) == ["cluster"]
