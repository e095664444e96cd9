import pytest

from agrofmu.scenario.varieties import read_packaged_varieties
from agrofmu_components.contract import InputError
from crop_runs import make_crop_scenario, run_crop


def select_variety(species, variety, **keys):
    return make_crop_scenario(species, {"wofost": {"variety": variety} | keys})


@pytest.mark.parametrize("species", read_packaged_varieties())
def test_varieties_develop_in_order(species):
    early, middle, late = (
        run_crop(select_variety(species, variety)).development_stage
        for variety in ("early", "middle", "late")
    )
    day = early.idxmax()
    assert early[day] > middle[day] > late[day]


def test_middle_variety_is_species():
    key = "crops.maize.wofost.phenology"
    assert select_variety("maize", "middle")[key] == make_crop_scenario("maize")[key]


def test_user_key_overrides_variety():
    scenario = select_variety("maize", "late", phenology={"thermal_time_to_flowering": 700})
    assert scenario["crops.maize.wofost.phenology.thermal_time_to_flowering"] == 700
    assert scenario["crops.maize.wofost.phenology.thermal_time_to_maturity"] == 880


@pytest.mark.parametrize(
    ("species", "variety", "message"),
    [
        ("maize", "erly", "early"),
        ("maize", ["late"], "variety"),
        ("rice", "late", "only for barley"),
    ],
)
def test_unknown_variety_is_rejected(species, variety, message):
    with pytest.raises(InputError, match=message):
        select_variety(species, variety)
