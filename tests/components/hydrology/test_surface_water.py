"""Channels and the ditches behind a weir, at steady state."""

import numpy as np
import pytest

from agrofmu_components.contract import InputError
from soil_water import COARSE_SAND, DARCY_ONLY, NO_FORCING, assert_conserves_water, simulate

CHANNEL = {
    "kind": "channel",
    "depth": 120,
    "spacing": 100,
    "resistance": 30,
    "infiltration_resistance": 60,
    "bed_width": 100,
    "bank_slope": 0.75,
    "bed_entry_resistance": 0.5,
    "behind_weir": True,
}
WEIR = {"crest_depth": 90, "discharge_coefficient": 0.5}


def simulate_polder(weir, bottom=None, days=150, channel=CHANNEL, **inputs):
    run = simulate(
        days,
        DARCY_ONLY | {"surface_water": {"weir": weir}},
        soil={"horizons": [COARSE_SAND], "initial_groundwater_depth": 85},
        bottom=bottom or {"kind": "zero-flux"},
        drains=[channel],
        inputs=NO_FORCING | inputs,
    )
    assert_conserves_water(run)
    gain = run.drainage + run.runoff + run.surface_water_supply - run.weir_discharge
    np.testing.assert_allclose(np.diff(run.surface_water_storage), gain[1:], atol=1e-7)
    return run


@pytest.mark.parametrize(
    ("weir", "depth"),
    [
        (WEIR, 90 - (4 / 0.5) ** (2 / 3)),
        (WEIR | {"discharge_table": [[70, 10], [90, 0]]}, 82),
        (WEIR | {"targets": [{"depth": 75}]}, 75),
    ],
)
def test_steady_resistances_add_in_series(weir, depth):
    run = simulate_polder([weir], rain=4)
    assert run.weir_discharge[-1] == pytest.approx(4, rel=0.005)
    assert run.surface_water_depth[-1] == pytest.approx(depth, abs=0.03)
    height = 120 - depth
    perimeter = 100 + 2 * height * 5 / 3
    rise = 0.4 * (30 + 0.5 * 10_000 / perimeter)
    assert run.groundwater_depth[-1] == pytest.approx(depth - rise, abs=0.2)
    volume = height * (100 + height / 0.75)
    assert run.surface_water_storage[-1] == pytest.approx(volume / 1000, rel=0.002)


def test_supply_holds_level_within_capacity():
    seepage, supplied = {"kind": "flux", "flux": 2}, WEIR | {"supply_margin": 5}
    periods = [supplied | {"supply_capacity": 5, "end": "2001-05-01"}, supplied]
    run = simulate_polder(periods, seepage, 200)
    assert run.surface_water_depth[120] == pytest.approx(95)
    assert run.surface_water_supply[120] == pytest.approx(2, rel=0.02)
    assert run.surface_water_depth[-1] == pytest.approx(120, abs=0.1)
    assert run.drainage[-1] == pytest.approx(0, abs=0.01)


def test_automatic_weir_drops_at_max_rate():
    targets = [{"depth": 85}, {"depth": 60, "groundwater_depth": 70}]
    weir = WEIR | {"targets": targets, "max_drop_rate": 2, "supply_capacity": 50}
    weir |= {"discharge_coefficient": 50}
    run = simulate_polder([weir], days=30, rain=np.where(np.arange(30) < 3, 0, 30))
    assert run.surface_water_depth[1] == pytest.approx(60)
    assert np.diff(run.surface_water_depth[1:]).max() == pytest.approx(2, abs=0.01)
    assert run.surface_water_depth[-1] == pytest.approx(85, abs=0.01)


@pytest.mark.parametrize(
    ("weir", "channel", "message"),
    [
        ([], CHANNEL, "has no weir"),
        ([WEIR], CHANNEL | {"behind_weir": False}, "a weir needs a drain"),
        ([WEIR | {"end": "2001-01-02"}], CHANNEL, "before the run does"),
        ([WEIR | {"crest_depth": 130}], CHANNEL, "below the deepest bed"),
    ],
)
def test_rejects_invalid_weir(weir, channel, message):
    with pytest.raises(InputError, match=message):
        simulate_polder(weir, channel=channel)
