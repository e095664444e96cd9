import datetime
import tracemalloc

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import agrofmu
from agrofmu import InputError, RunError, Simulation

MIDSUMMER = "2001-07-01"
with_and_without_fmus = pytest.mark.parametrize(
    "in_process", [True, False], ids=["in-process", "fmus"]
)


@pytest.fixture
def midsummer(maize):
    with Simulation(maize, in_process=True) as simulation:
        simulation.step(until=MIDSUMMER)
        yield simulation


def assert_same_daily(actual, expected):
    assert_frame_equal(actual.daily, expected.daily, check_exact=True)


@with_and_without_fmus
def test_stepping_matches_uninterrupted_run(maize, in_process):
    with Simulation(maize, in_process=in_process) as simulation:
        simulation.step()
        simulation.step(days=30)
        assert simulation.date == datetime.date(2001, 2, 1)
        simulation.step(until=MIDSUMMER)
        leaf_area, profile = simulation["leaf_area_index"], simulation["water_content"]
        stepped = simulation.finish()
    assert_same_daily(stepped, agrofmu.run(maize, in_process=True))
    assert leaf_area == stepped.daily.leaf_area_index["2001-06-30"] > 0
    assert list(profile) == list(stepped.profiles["water_content"].loc["2001-06-30"])


@with_and_without_fmus
def test_scripted_events_match_scheduled_events(maize, in_process):
    with Simulation(maize, in_process=in_process) as simulation:
        simulation.step(until=MIDSUMMER)
        simulation.irrigate(mm=15)
        simulation.irrigate(mm=5)
        simulation.fertilise("cattle-slurry", amount=20_000, volatilisation=0.2)
        scripted = simulation.finish().daily
    slurry = {"date": MIDSUMMER, "material": "cattle-slurry", "amount": 20_000}
    events = {
        "management.irrigations": [{"date": MIDSUMMER, "amount": 20}],
        "management.applications": [slurry | {"volatilisation": 0.2}],
    }
    scheduled = agrofmu.run(maize.with_values(events), in_process=True).daily
    assert scripted.irrigation.sum() == scripted.irrigation[MIDSUMMER] == 20
    assert_frame_equal(scripted, scheduled, rtol=1e-9, atol=1e-9)


def test_leaf_area_correction_is_applied_and_balanced(midsummer):
    before, snapshot = midsummer["leaf_area_index"], midsummer.snapshot()
    midsummer.step()
    undisturbed = midsummer["potential_transpiration"]
    midsummer.rollback(snapshot)
    midsummer["leaf_area_index"] = before / 2
    assert midsummer["leaf_area_index"] == before / 2
    midsummer.step()
    assert midsummer["leaf_area_index"] == pytest.approx(before / 2, rel=0.15)
    assert midsummer["potential_transpiration"] < undisturbed
    daily = midsummer.finish().daily
    assert daily.biomass_correction.sum() == daily.biomass_correction[MIDSUMMER] < 0
    assert daily.nitrogen_balance_error.abs().max() < 1e-6


def test_soil_water_correction_is_balanced(midsummer, maize):
    wetter = midsummer["water_content"] + 0.02
    midsummer["water_content"] = wetter
    daily = midsummer.finish().daily
    added = 0.02 * maize.field.grid.thickness.sum() * 10
    assert daily.water_correction.sum() == pytest.approx(added, rel=1e-6)
    assert daily.water_balance_error.abs().max() < 1e-6


def test_single_compartment_correction(midsummer, maize):
    before = midsummer["water_content[2]"]
    midsummer["water_content[2]"] = 0.3
    midsummer.step()
    added = (0.3 - before) * maize.field.grid.thickness[1] * 10
    assert midsummer["water_correction"] == pytest.approx(added, rel=1e-6)


def test_nitrate_correction_is_balanced(midsummer):
    midsummer["soil_nitrate"] = midsummer["soil_nitrate"] + 50
    daily = midsummer.finish().daily
    assert daily.soil_n_correction.sum() == pytest.approx(50)
    assert daily.nitrogen_balance_error.abs().max() < 1e-6


@with_and_without_fmus
def test_rollback_preserves_result_of_discarded_branch(maize, in_process):
    with Simulation(maize, in_process=in_process) as simulation:
        simulation.step(until=MIDSUMMER)
        snapshot = simulation.snapshot()
        simulation.fertilise(nitrogen=80)
        branch = simulation.finish()
        simulation.rollback(snapshot)
        assert_same_daily(simulation.finish(), agrofmu.run(maize, in_process=True))
    assert branch.daily.n_applied.sum() == pytest.approx(80)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda s: s.irrigate(mm=-5), "-5"),
        (lambda s: s.fertilise(nitrogen=-1), "-1"),
        (lambda s: s.fertilise("catle-slurry", amount=1), "did you mean cattle-slurry"),
        (lambda s: s.step(days=-1), "roll back"),
        (lambda s: s.step(until="2001-03-01"), "roll back"),
        (lambda s: s.step(until="1 March"), "not a date"),
        (lambda s: s.__setitem__("water_content", 1.5), "at most 1"),
        (lambda s: s.__setitem__("water_content", [0.1, 0.2]), "of them"),
        (lambda s: s.__setitem__("leaf_area_index", np.nan), "leaf_area_index = nan"),
        (lambda s: s.__setitem__("rain", 3), "comes from weather"),
    ],
)
def test_invalid_action_leaves_run_unchanged(midsummer, maize, action, message):
    with pytest.raises(InputError, match=message):
        action(midsummer)
    assert_same_daily(midsummer.finish(), agrofmu.run(maize, in_process=True))


def test_unknown_variable_gets_suggestion(midsummer):
    with pytest.raises(KeyError, match="did you mean leaf_area_index"):
        midsummer["leaf_area"]


def test_finished_simulation_rejects_changes(midsummer):
    midsummer.step(days=1000)
    assert midsummer.finished
    with pytest.raises(InputError, match="has ended"):
        midsummer.irrigate(mm=1)


def test_closed_simulation_is_read_only(midsummer):
    midsummer.finish()
    midsummer.close()
    assert midsummer.result().complete
    with pytest.raises(RunError, match="closed"):
        midsummer.snapshot()


@pytest.mark.parametrize("profiles", [None, ["water_content"]])
def test_daily_rollbacks_leave_no_trace(maize, profiles):
    scenario = maize.with_values({"results.profiles": profiles}) if profiles else maize
    rows = []
    for explores in (False, True):
        with agrofmu.Simulation(scenario, in_process=True) as simulation:
            for day in range(20):
                simulation.irrigate(mm=day)
                if explores:
                    snapshot = simulation.snapshot()
                    simulation.irrigate(mm=30)
                    simulation.step(3)
                    if day == 10:
                        simulation.result()
                    simulation.rollback(snapshot)
                simulation.step()
            rows.append(simulation.finish().recording.rows.tobytes())
    assert rows[0] == rows[1]


def test_rollback_does_not_copy_history(midsummer):
    snapshot, history_bytes = midsummer.snapshot(), midsummer.result().recording.rows.nbytes
    tracemalloc.start()
    midsummer.rollback(snapshot)
    midsummer.step()
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes < history_bytes / 10
