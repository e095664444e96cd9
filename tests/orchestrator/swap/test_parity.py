"""Agreement with SWAP 4.2.0, whose results for each variation of one project are on record."""

import pandas as pd
import pytest

import agrofmu
from swap_peer import RECORDED, aggregate_yearly
from swap_projects import VARIATIONS, create_variation

# Relative and absolute, as for the reference cases; the larger one counts.
BIOMASS, WATER, NITROGEN = (0.03, 200), (0.05, 15), (0.05, 6)
TOLERANCES = {
    **dict.fromkeys(["aboveground_biomass", "storage_organ_biomass"], BIOMASS),
    **dict.fromkeys(["herbage_mown", "herbage_grazed"], BIOMASS),
    **dict.fromkeys(["n_supply", "denitrification", "nitrate_leaching"], NITROGEN),
    "leaf_area_index": (0.05, 0.1),
    "rooting_depth": (0.05, 0),
    "water_storage": (0, 10),
}
SWAP = pd.read_csv(RECORDED, index_col=[0, 1])


def simulate_variation(directory, name):
    return aggregate_yearly(agrofmu.run(create_variation(directory, name), in_process=True).daily)


def list_deviations(results, expected):
    return [
        f"{quantity}: {list(results[quantity])}, SWAP {list(values)}"
        for quantity, values in expected.dropna(axis="columns").items()
        if list(results[quantity]) != pytest.approx(list(values), *TOLERANCES.get(quantity, WATER))
    ]


@pytest.mark.parametrize(
    "name", [name for name in VARIATIONS if name not in ("clay", "hysteresis")]
)
def test_yearly_results_agree_with_swap(tmp_path, name):
    assert not list_deviations(simulate_variation(tmp_path, name), SWAP.loc[name])


@pytest.mark.parametrize("name", VARIATIONS)
def test_variation_differs_from_controls(name):
    for control in VARIATIONS:
        if control != name and control.startswith(("as-given", "control-")):
            assert list_deviations(SWAP.loc[control], SWAP.loc[name]), control


def test_clay_agrees_apart_from_numerical_ponds(tmp_path):
    """SWAP ends three days of 2003 with a pond that vanishes in proportion to its time step.

    It is under 0.001 mm at DTMAX = 0.0001, but each inserts a day of potential evaporation before
    Black's dry spell. These are SWAP's values for 27 April, 16 July and 8 August.
    """
    expected = SWAP.loc["clay"].copy()
    expected.loc[2003, "evaporation"] -= 2.95 + 6.05 + 5.08
    assert not list_deviations(simulate_variation(tmp_path, "clay"), expected)


def test_hysteresis_is_within_swap_range(tmp_path):
    """SWAP reverses on the change of head in one step, so its result does not converge.

    These are its extremes for 2003 with DTMAX at 0.2, 0.04, 0.01 and 0.002 d.
    """
    actual = simulate_variation(tmp_path, "hysteresis").loc[2003]
    assert 8857.3 < actual["aboveground_biomass"] < 9897.1
    assert 178.8 < actual["transpiration"] < 199.5
    assert 697.2 < actual["water_storage"] < 707.6  # 709.6 without hysteresis
