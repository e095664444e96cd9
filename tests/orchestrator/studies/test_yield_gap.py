import pytest

import agrofmu
from fields import make_scenario

MAIZE = {"rotation": [{"crop": "maize", "start": "05-10", "end": "10-05"}]}


def test_levels_match_individual_runs():
    dry = make_scenario(MAIZE, rain=0.5)
    (gap,) = agrofmu.yield_gap(dry).to_dict("records")
    actual = agrofmu.run(dry, in_process=True)
    well_fed = agrofmu.run(dry, use={"nitrogen": "unlimited"}, in_process=True)
    assert gap["water_and_nitrogen_limited"] == actual.seasons["yield"][0]
    assert gap["water_limited"] == well_fed.seasons["yield"][0] < 0.8 * gap["potential"]
    assert gap["water_gap"] + gap["nitrogen_gap"] == pytest.approx(
        gap["potential"] - actual.seasons["yield"][0]
    )


def test_potential_is_independent_of_rain():
    dry, moist = (
        agrofmu.yield_gap(make_scenario(MAIZE, rain=rain), "aboveground_biomass").iloc[0]
        for rain in (0.5, 3.5)
    )
    assert dry["potential"] == moist["potential"]
    assert moist["water_limited"] == pytest.approx(moist["potential"], rel=0.01)
    assert moist["nitrogen_gap"] > 0.05 * moist["potential"]  # nothing is applied


def test_bare_field_is_rejected():
    with pytest.raises(agrofmu.InputError, match="there is no crop"):
        agrofmu.yield_gap(make_scenario())
