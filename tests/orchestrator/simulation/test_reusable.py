"""A run on a built system must equal a run from scratch, to the bit and to the message."""

import copy
import gc
import random

import numpy as np
import pytest

import agrofmu
from agrofmu.files.keys import apply_changes, format_key_path
from agrofmu.master.master import Master
from agrofmu.scenario.memo import Memo, is_same
from agrofmu.scenario.scenario import Scenario
from agrofmu.simulation import reusable
from agrofmu.simulation.reusable import ReusableSimulation
from agrofmu.simulation.templates import build_templates
from agrofmu_components.contract import Component, Role
from agrofmu_components.contract.registry import list_implementations
from agrofmu_components.field import horizon_cache
from agrofmu_components.nitrogen.unlimited import UnlimitedNitrogen
from fields import SAND, make_scenario

MEMBER_COUNT = 20  # of each combination
COMBINATIONS = [  # hydrology, nitrogen, crop model, crop
    ("swap", "soil-n", "wofost", "maize"),
    ("wave", "wave", "sucros", "potato"),
    ("cascade", "ecofert", "vegetable", "cauliflower"),
    ("swap", "wave", "grass", "grass"),
    ("cascade", "unlimited", "prescribed", "maize"),
]
STRUCTURAL_CHANGES = [  # of sizes, dates, ports and models, and invalid ones
    {"end": "2001-06-20"},
    {"start": "2001-04-10"},
    {"rotation[1].start": "05-03"},
    {"soil.compartments": [[200, 20]]},
    {"soil.horizons[1].bottom": 45},
    {"soil.plough_pan": {"percolation": 5}},
    {"soil.initial_available_water": 0.6},
    {"drains": [{"depth": 90, "spacing": 1200}]},
    {"management.applications": []},
    {"management.applications[1].material": "Cattle Slurry"},
    {"management.irrigation_rules": []},
    {"management.dose_factor": 0.0},
    {"management.dose_factor": True},
    {"materials.cattle-slurry.ammonium": 0.001},
    {"fertility.conventions": "published"},
    {"format_version": 1},
    {"results.profiles": []},
    {"hydrology.swap.salt.enabled": True},
    {"hydrology.swap.hysteresis": "start-drying", "soil.horizons[2].n": 1.8},
    {"crops.maize.aeration.method": "oxygen-diffusion", "soil.horizons[2].n": 1.7},
    {"use.hydrology": "wave", "hydrology.wave.hysteresis": "two-branch"},
    {"use.hydrology": "cascade", "soil.plough_pan": {"percolation": 5}},
    {"nitrogen.wave.tracer.sorption": 0.5},
    {"nitrogen.soil-n.depth": 900},
    {"use.nitrogen": "soil-n"},
    {"weather.co2": 600},
    {"soil.horizons[2].colour": 1},
]


def create_scenario(hydrology="swap", nitrogen="soil-n", crop_model="wofost", crop="maize"):
    values = {
        "start": "2001-04-01",
        "end": "2001-06-30",
        "use": {"hydrology": hydrology, "nitrogen": nitrogen, "crop": crop_model},
        "soil": {"horizons": [{"bottom": 30, "texture": "loam"}, SAND]},
        "rotation": [{"crop": crop, "start": "04-20", "end": "06-25"}],
        "management": {
            "applications": [{"date": "04-12", "material": "cattle-slurry", "nitrogen": 90}],
            "irrigation_rules": [{"available_depletion": 0.3, "amount": 15}],
        },
    }
    return make_scenario(values)


def iter_numbers(value, path=()):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from iter_numbers(item, (*path, key))
    elif isinstance(value, float) and not isinstance(path[-1], int):
        yield format_key_path(path), value


def draw_changes(scenario, generator):
    """Return values for a key from each of two tables, so that small tables are drawn too."""
    tables = {}
    for key, value in iter_numbers(scenario.resolved()):
        tables.setdefault(key.split(".")[0], []).append((key, value))
    keys = [generator.choice(table) for table in generator.sample(list(tables.values()), 2)]
    changes = {key: (value or 0.01) * generator.uniform(0.9, 1) for key, value in keys}
    return changes | (generator.choice(STRUCTURAL_CHANGES) if generator.random() < 0.4 else {})


def describe_run(start_simulation):
    """Return all that a run yields, or its error message."""
    try:
        simulation = start_simulation()
        initial_states = simulation.snapshot().states
        result = simulation.finish()
    except (agrofmu.InputError, agrofmu.RunError) as error:
        return str(error)
    rows = result.recording.rows.tobytes()
    return initial_states, rows, result.diagnostics, result.scenario.resolved()


def assert_equals_scratch(simulation, base, changes):
    def restart():
        simulation.restart(base.with_values(changes))
        return simulation

    def build():
        horizon_cache._get_results.cache_clear()
        scenario = Scenario(apply_changes(base.values, changes), base.source, weather=base.weather)
        return agrofmu.Simulation(scenario, in_process=True)

    actual = describe_run(restart)
    is_equal = actual == describe_run(build)  # pytest would take minutes to show a difference
    assert is_equal, changes
    return actual


def test_combinations_cover_all_components():
    for index, role in enumerate((Role.HYDROLOGY, Role.NITROGEN, Role.CROP)):
        assert {row[index] for row in COMBINATIONS} == set(list_implementations(role))


@pytest.mark.parametrize("combination", COMBINATIONS, ids="-".join)
def test_random_changes_equal_scratch(combination):
    base, generator = create_scenario(*combination), random.Random("-".join(combination))
    simulation, values = ReusableSimulation(base), copy.deepcopy(base.values)
    outcomes = [
        assert_equals_scratch(simulation, base, draw_changes(base, generator))
        for _ in range(MEMBER_COUNT)
    ]
    assert sum(not isinstance(outcome, str) for outcome in outcomes) > MEMBER_COUNT / 2
    assert_equals_scratch(simulation, base, {"name": "the base again"})
    assert base.values == values


def test_structural_changes_equal_scratch():
    base = create_scenario(nitrogen="wave")
    simulation = ReusableSimulation(base)
    for changes in STRUCTURAL_CHANGES:
        assert_equals_scratch(simulation, base, changes)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"management.dose_factor": 2}, []),
        ({"soil.horizons[2].n": 1.8}, []),
        ({"soil.initial_nitrate": 80}, []),
        ({"crops.maize.wofost.rooting.max_depth": 70}, []),
        ({"crops.maize.wofost.reference_density": 7}, [Role.CROP]),
        ({"management.applications[1].nitrogen": 50}, [Role.MANAGEMENT]),
        ({"soil.horizons[2].organic_matter": 0.004}, [Role.NITROGEN]),
        ({"rotation[1].start": "04-25"}, [Role.MANAGEMENT, Role.CROP]),
    ],
)
def test_restart_rebuilds_only_readers(monkeypatch, changes, expected):
    base, built = create_scenario(), []
    simulation, allocate = ReusableSimulation(base), Component.__init__

    def record_allocation(component, **rows):
        built.append(component.role)
        allocate(component, **rows)

    monkeypatch.setattr(Component, "__init__", record_allocation)
    simulation.restart(base.with_values(changes))
    assert built == expected


def test_restart_keeps_results_and_drops_overrides():
    base = create_scenario()
    simulation = ReusableSimulation(base)
    simulation.irrigate(mm=30)
    first = simulation.finish()
    simulation.restart(base)
    second = simulation.finish()
    assert (first["irrigation"].iloc[0], second["irrigation"].iloc[0]) == (30, 0)


@pytest.mark.parametrize(
    ("changes", "is_shared"),
    [
        ({"weather.rain_factor": [1] * 5 + [3] * 7}, True),  # from 1 June on
        ({"weather.rain_factor": [1] * 4 + [3] * 8}, False),
        ({"management.dose_factor": 2}, False),
    ],
)
def test_shared_days_equal_scratch(monkeypatch, changes, is_shared):
    base, days_before_june = create_scenario(), 61
    simulation, advance, day_counts = ReusableSimulation(base), Master.advance, []
    simulation.step_shared_days(days_before_june)
    expected = agrofmu.run(base.with_values(changes), in_process=True).recording.rows
    assert expected.tobytes() != simulation.finish().recording.rows.tobytes()

    def record_advance(master, days, *arguments):
        day_counts.append(days)
        advance(master, days, *arguments)

    monkeypatch.setattr(Master, "advance", record_advance)
    simulation.restart(base.with_values(changes))
    simulation.step_shared_days(days_before_june)
    assert day_counts == ([] if is_shared else [days_before_june])
    assert np.array_equal(simulation.finish().recording.rows, expected, equal_nan=True)


def test_third_party_component_is_always_built():
    class Counting(UnlimitedNitrogen):
        name, build_count = "counting", 0

        @classmethod
        def from_field(cls, field, options):
            cls.build_count += 1
            return super().from_field(field, options)

    base = create_scenario().using({"nitrogen": Counting})
    ReusableSimulation(base).restart(base)
    assert Counting.build_count == 2


def test_invalid_member_builds_templates_once(monkeypatch):
    scenario = create_scenario().with_values({"nitrogen.soil-n.depth": 900})
    templates = build_templates(scenario, Memo())
    monkeypatch.delattr(reusable, "build_templates")
    with pytest.raises(agrofmu.InputError, match="must lie within the profile"):
        ReusableSimulation(scenario, templates)


def test_memory_is_flat_in_member_count():
    base = create_scenario()
    simulation = ReusableSimulation(base)

    def count_objects_after(doses):
        for dose in doses:
            simulation.restart(base.with_values({"management.dose_factor": dose / 50}))
            simulation.step()
        gc.collect()
        return len(gc.get_objects())

    before = count_objects_after(range(5))
    assert count_objects_after(range(5, 105)) - before < 100  # less than one for each member


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (1, 1.0, False),
        (1, True, False),
        (0.0, -0.0, False),
        ([float("nan")], [float("nan")], True),
        ({"a": 1, "b": 2}, {"b": 2, "a": 1}, False),
        (np.zeros(2), np.zeros((1, 2)), False),
        (np.full(2, np.nan), np.full(2, np.nan), True),
    ],
)
def test_is_same_compares_types_and_bits(first, second, expected):
    assert is_same(first, second) is expected
