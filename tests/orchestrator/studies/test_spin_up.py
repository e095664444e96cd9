import numpy as np
import pytest
from click.testing import CliRunner

import agrofmu
from agrofmu.cli import app
from agrofmu.results.soil_n.state import get_history, get_pool_history
from agrofmu.scenario.writing import write_scenario
from agrofmu.studies.spin_up import spin_up
from fields import SAND, make_scenario

MANURED_MAIZE = {
    "end": "2002-12-31",
    "rotation": [{"crop": "maize", "start": "05-10", "end": "10-15"}],
    "management": {"applications": [{"date": "04-10", "material": "cattle-manure", "amount": 3e4}]},
}
POOR_SOIL = {"soil": {"horizons": [SAND | {"organic_matter": 1e-4}]}}
MODELS = ("soil-n", "wave", "ecofert")


def simulate_stocks(scenario):
    """Return the values at the start and at the end, by output."""
    recording = agrofmu.run(scenario, in_process=True).recording
    names = ("active_organic_n", "soil_organic_matter", "soil_nitrate", "fresh_organic_matter")
    stocks = {name: get_history(recording, name)[[0, -1]] for name in names}
    stocks["fresh_organic_matter"] += get_history(recording, "surface_residue")[[0, -1]]
    return stocks


def simulate_first_and_last_pools(scenario):
    return get_pool_history(agrofmu.run(scenario, in_process=True).recording)[[0, -1]]


def test_mixed_pools_converge_at_constant_total():
    scenario = make_scenario(MANURED_MAIZE | {"format_version": 1})
    first, last = simulate_first_and_last_pools(spin_up(scenario).scenario)
    assert last[:-1] == pytest.approx(first[:-1], rel=2e-3, abs=0.02)
    assert first.sum() == pytest.approx(6000 * 1400 * SAND["organic_matter"], rel=1e-5)


def test_mixed_steady_state_is_independent_of_start():
    poor = make_scenario(MANURED_MAIZE | {"format_version": 1})
    rich = poor.with_values({"soil.horizons[1].organic_matter": 0.021, "soil.initial_nitrate": 300})
    from_poor, from_rich = (spin_up(scenario, steady_state=True) for scenario in (poor, rich))
    assert from_poor.pools == pytest.approx(from_rich.pools, rel=5e-3)
    first, last = simulate_first_and_last_pools(from_poor.scenario)
    assert last[-1] == pytest.approx(first[-1], rel=1e-4)


def test_bare_soil_retains_only_humus_and_biomass():
    settled = spin_up(make_scenario({"format_version": 1, "end": "2002-03-15"}))
    *fresh, biomass, humus = settled.pools.values()
    assert not np.any(fresh)
    # Biomass gains 0.2 x 0.46 of what decays in it and in humus, which falls slowly meanwhile.
    assert biomass / humus == pytest.approx(0.092 * 0.02 / (0.908 * 0.66), rel=0.02)
    assert str(settled.scenario.document.end) == "2002-03-15"


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"end": "2001-12-30"}, "needs a whole year, up to 2001-12-31"),
        ({"use": {"nitrogen": "unlimited"}}, "needs the organic pools of soil-n"),
        ({"use": {"nitrogen": "wave"}, "format_version": 1}, 'wave by layer needs "common"'),
        (POOR_SOIL, "more active and fresh matter than the soil holds"),
        (POOR_SOIL | {"format_version": 1}, "without any humus"),
        ({"nitrogen": {"soil-n": {"resistant_rate": 0}}}, "no balance"),
        ({"nitrogen": {"soil-n": {"resistant_rate": 0}}, "format_version": 1}, "no balance"),
    ],
)
def test_scenario_without_equilibrium_is_rejected(values, message):
    with pytest.raises(agrofmu.InputError, match=message):
        spin_up(make_scenario(MANURED_MAIZE | values))


def test_command_writes_displayed_pools(tmp_path):
    runner, source, out = CliRunner(), tmp_path / "example", tmp_path / "settled"
    runner.invoke(app, ["init", "maize-slurry", str(source)])
    arguments = [str(source / "scenario.toml"), "--out", str(out), "--set", "end=1994-12-31"]
    outcome = runner.invoke(app, ["spin-up", *arguments])
    assert outcome.exit_code == 0, outcome.output
    humus_line = next(line for line in outcome.stdout.splitlines() if line.startswith("humus"))
    first, _ = simulate_first_and_last_pools(agrofmu.load(out / "scenario.toml"))
    assert first[-1] == pytest.approx(float(humus_line.split()[-1]), abs=1)  # it shows whole kg/ha


@pytest.mark.parametrize(
    "values",
    [
        *({"use": {"nitrogen": model}} for model in MODELS),
        {"nitrogen": {"soil-n": {"mixed_layer": True}}},
    ],
    ids=[*MODELS, "mixed"],
)
def test_active_and_fresh_matter_converge_at_constant_total(values):
    settled = spin_up(make_scenario(MANURED_MAIZE | values))
    stocks = simulate_stocks(settled.scenario)
    for name in ("active_organic_n", "fresh_organic_matter"):
        assert stocks[name][1] == pytest.approx(stocks[name][0], rel=1e-3)
    assert stocks["soil_nitrate"][1] == pytest.approx(stocks["soil_nitrate"][0], rel=0.02)
    total = 10_000 * 1400 * SAND["organic_matter"]
    assert [stocks["soil_organic_matter"][0], sum(settled.pools.values())] == pytest.approx(
        [total, total]
    )


@pytest.mark.parametrize("model", MODELS)
def test_steady_state_is_independent_of_start(model):
    poor = make_scenario(MANURED_MAIZE | {"use": {"nitrogen": model}})
    rich = poor.with_values(
        {"soil.horizons[1].organic_matter": 0.03, "fertility.former_use": "grass"}
    )
    from_poor, from_rich = (spin_up(scenario, steady_state=True) for scenario in (poor, rich))
    assert from_poor.pools == pytest.approx(from_rich.pools, rel=0.02)
    first, last = simulate_stocks(from_poor.scenario)["soil_organic_matter"]
    assert last == pytest.approx(first, rel=1e-4)


def test_steady_state_of_texture_class():
    values = {"soil": {"texture": "loam", "horizons": []}}
    settled = spin_up(make_scenario(MANURED_MAIZE | values), steady_state=True)
    first, last = simulate_stocks(settled.scenario)["soil_organic_matter"]
    assert last == pytest.approx(first, rel=1e-4)


def test_bare_soil_retains_only_stable_matter():
    *active, stable = spin_up(make_scenario()).pools.values()
    assert sum(active) < 1e-4 * stable


def test_explicit_pools_are_replaced(tmp_path):
    pools = spin_up(make_scenario(MANURED_MAIZE | {"format_version": 1})).scenario.values[
        "nitrogen"
    ]
    explicit, derived = (
        spin_up(make_scenario(MANURED_MAIZE | values)) for values in ({"nitrogen": pools}, {})
    )
    assert explicit.pools == pytest.approx(derived.pools, rel=0.02)
    written = agrofmu.load(write_scenario(explicit.scenario, tmp_path))
    assert "initial_pools" not in written.values.get("nitrogen", {}).get("soil-n", {})
