import pandas as pd
import pytest

from agrofmu_components.contract import InputError
from crop_runs import run_crop
from fields import make_scenario

BARLEY = {"crop": "barley", "start": "04-10", "end": "08-31", "from_sowing": True}


def run_undersown(crop, start, main_crop=BARLEY):
    planting = {"crop": crop, "start": start, "end": "12-20", "undersown": True}
    return run_crop(make_scenario({"rotation": [planting, main_crop]}))


def get_takeover(daily):
    return daily[daily.season == 2].iloc[0]


@pytest.mark.parametrize("crop", ["grass", "cover-crop"])
def test_undersown_crop_takes_over_at_harvest(crop):
    daily = run_undersown(crop, "04-10")
    takeover = get_takeover(daily)
    assert takeover.name == daily.index[daily.season == 1][-1] + pd.Timedelta(days=1)
    # Ryegrass under a spring cereal has 0.1 to 1 t/ha at its harvest (recalled).
    assert 150 < takeover.dawn_aboveground_biomass < 1000


def test_undersowing_costs_yield():
    """Spring cereals lose 3 % on average (Valkama et al. 2015)."""
    alone, mixed = (
        run_undersown("grass", start).storage_organ_biomass.max() for start in ("09-10", "04-10")
    )
    assert 0.01 < 1 - mixed / alone < 0.06


def test_undersowing_adds_no_nitrogen():
    early, late = (get_takeover(run_undersown("grass", start)) for start in ("04-10", "07-01"))
    assert early.biomass_planted > late.biomass_planted
    assert early.n_planted == late.n_planted


def test_undersown_crop_germinates_on_fallow():
    daily = run_undersown("cover-crop", "09-10")
    assert get_takeover(daily).name == pd.Timestamp("2001-09-10")
    assert get_takeover(daily).development_stage < 0


def test_undersown_rejects_waiting():
    with pytest.raises(InputError, match="undersown cannot be combined"):
        make_scenario({"rotation": [BARLEY | {"undersown": True, "after_previous": 3}]})
