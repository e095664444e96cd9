"""The processes of hydrology `wave`: hysteresis, canopy storage and roots."""

import numpy as np
import pytest

from agrofmu_components.contract import InputError
from soil_water import (
    IMMOBILE,
    LOAM,
    NO_FORCING,
    assert_conserves_water,
    compute_loam_content,
    simulate,
)

CLOSED_CANOPY = {"rain": 0, "leaf_area_index": 30, "rooting_depth": 100}
LEG = 40  # days from one turn to the next
SHAPE = np.array([0.125, 0.125, 0.75])  # de Vries' factors for the three axes of a grain


def run_wave(days, options, head=-100, **inputs):
    soil = {"horizons": [IMMOBILE], "initial_pressure_head": head}
    return simulate(days, options, model="wave", soil=soil, inputs=inputs)


def compute_wetting_content(kind, head):
    if kind == "two-branch":
        return compute_loam_content(head, 2 * 0.036)
    return 0.43 - np.sqrt(0.352 * (0.43 - compute_loam_content(head)))


def simulate_suction_plate(kind, reversals, **horizon_keys):
    """Return daily head and water content of a thin sample that follows the plate's suction."""
    dates = np.datetime64("2001-01-01") + LEG * np.arange(len(reversals))
    heads = [[str(date), head] for date, head in zip(dates, reversals, strict=True)]
    sample = LOAM | {"bottom": 1, "saturated_conductivity": 1e4} | horizon_keys
    run = simulate(
        LEG * (len(reversals) - 1),
        {"hysteresis": kind, "max_step": 0.05, "step_tolerance": 0.003},  # it holds only 4 mm
        model="wave",
        soil={"horizons": [sample], "initial_pressure_head": reversals[0] - 0.5},
        bottom={"kind": "pressure-head", "pressure_heads": heads},
        inputs=NO_FORCING,
    )
    assert_conserves_water(run)
    return run.pressure_head[:, 0], run.water_content[:, 0]


@pytest.mark.parametrize("kind", ["two-branch", "universal"])
def test_scanning_curves_match_mualem(kind):
    head, content = simulate_suction_plate(kind, [-1, -150, -20, -100])
    wetting, drying = slice(LEG, 2 * LEG + 1), slice(2 * LEG, None)
    on_wetting = compute_wetting_content(kind, head)
    emptied = (0.43 - compute_loam_content(head)) / (0.43 - on_wetting)
    assert content[:LEG] == pytest.approx(compute_loam_content(head[:LEG]), abs=2e-4)
    rise = (on_wetting[wetting] - on_wetting[LEG]) * emptied[LEG]
    assert content[wetting] == pytest.approx(content[LEG] + rise, abs=2e-4)
    fall = (on_wetting[2 * LEG] - on_wetting[drying]) * emptied[drying]
    assert content[drying] == pytest.approx(content[2 * LEG] - fall, abs=2e-4)


def test_wetting_curve_has_own_shape():
    shape = {"wetting_alpha": 0.09, "wetting_n": 1.8, "wetting_m": 0.4}
    head, content = simulate_suction_plate("two-branch", [-1, -150, -20], **shape)
    on_wetting = 0.078 + 0.352 * (1 + (0.09 * -head[LEG:]) ** 1.8) ** -0.4
    emptied = (0.43 - content[LEG]) / (0.43 - on_wetting[0])
    expected = content[LEG] + (on_wetting - on_wetting[0]) * emptied
    assert content[LEG:] == pytest.approx(expected, abs=2e-4)


def test_wetting_curve_stays_below_drying_curve():
    shape = {"wetting_alpha": 0.036, "wetting_n": 1.2}
    head, content = simulate_suction_plate("two-branch", [-1, -150, -60], **shape)
    assert content == pytest.approx(compute_loam_content(head), abs=2e-4)


def test_swap_rejects_wetting_shape():
    soil = {"horizons": [LOAM | {"wetting_n": 2}]}
    with pytest.raises(InputError, match="wetting_n or wetting_m needs hydrology wave"):
        simulate(1, {"hysteresis": "start-drying"}, model="swap", soil=soil)


@pytest.mark.parametrize("kind", ["two-branch", "universal"])
def test_loops_close_and_pump_no_water(kind):
    _, content = simulate_suction_plate(kind, [-1, -150, -20, *[-80, -40] * 10, -150])
    loops = content[5 * LEG : 21 * LEG].reshape(-1, 2 * LEG)
    assert np.ptp(loops, axis=0).max() < 1e-5
    assert loops[0, LEG // 2] < loops[0, 3 * LEG // 2] - 5e-4  # at one head, wetting and drying
    assert content[-1] == pytest.approx(content[LEG], abs=1e-4)


def test_interception_reduces_next_day_transpiration():
    run = run_wave(
        2, {}, rain=[9, 0], reference_evapotranspiration=4, leaf_area_index=2, rooting_depth=9
    )
    on_crop = 4 * (1 - np.exp(-0.6 * 2))
    assert run.interception[1:] == pytest.approx([0.5, 0])
    assert run.potential_transpiration[1:] == pytest.approx([on_crop, on_crop - 0.5])
    assert run.potential_evaporation[1:] == pytest.approx(4 - on_crop)


@pytest.mark.parametrize("inactive", [0, 15])
def test_uptake_starts_below_inactive_depth(inactive):
    options = {"max_extraction": 0.01, "inactive_depth": inactive}
    run = run_wave(1, options, reference_evapotranspiration=2, **CLOSED_CANOPY)
    working = (run.grid.centre > inactive) & (run.grid.centre < inactive + 20)
    assert run.root_water_uptake[1] == pytest.approx(0.1 * run.grid.thickness * working, abs=1e-6)


@pytest.mark.parametrize(
    ("reduction", "factor"),
    [("linear", 6000 / 7675), ("hyperbolic", (1 / 2000 - 1 / 8000) / (1 / 325 - 1 / 8000))],
)
def test_drought_reduction_shapes(reduction, factor):
    options = {"max_extraction": 1e-6, "drought_reduction": reduction}
    run = run_wave(1, options, head=-2000, reference_evapotranspiration=6, **CLOSED_CANOPY)
    assert run.transpiration[1] == pytest.approx(1e-3 * factor, rel=1e-3)


def test_rejects_wetting_above_drying_curve():
    soil = {"horizons": [LOAM | {"wetting_alpha": 0.01}]}
    with pytest.raises(InputError, match=r"horizons\[1\]: wetting_alpha \(0.01\) must be"):
        simulate(1, {"hysteresis": "two-branch"}, model="wave", soil=soil)


def test_dry_soil_conducts_heat_through_its_air():
    """Equations 4-3 and 4-4 for quartz sand, with the correction of 1.65 for dry soil."""
    water = compute_loam_content(-1000)
    air = 0.0615 + 0.176 * water / 0.2  # mcal/cm/s/K, with its vapour
    volumes, conductivities = np.array([0.43 - water, water, 0.57]), np.array([air, 1.42, 20.4])
    gradients = [
        np.mean(1 / (1 + (conductivity / air - 1) * SHAPE)) for conductivity in conductivities
    ]
    expected = 1.65 * 0.4184 * np.average(conductivities, weights=volumes * gradients)
    quartz, models = IMMOBILE | {"sand": 1, "clay": 0, "organic_matter": 0}, []
    soil = {"horizons": [quartz], "initial_pressure_head": -1000}
    simulate(1, {}, model="wave", soil=soil, inputs={"rain": 0}, before_day=models.append)
    assert models[0].solids.thermal_conductivity[-1] == pytest.approx(expected, rel=1e-3)
