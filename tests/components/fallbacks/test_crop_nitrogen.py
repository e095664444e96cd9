"""The nitrogen that is estimated for a crop FMU without nitrogen outputs."""

import pytest

from agrofmu_components.contract.roles import UPTAKE_SLOT
from agrofmu_components.fallbacks.crop import CropNitrogen
from fields import get_output, make_scenario, set_inputs


def test_grain_holds_most_shoot_nitrogen():
    """Ripe cereals have about 2 % N in the grain and 0.5 to 1 % in the straw (recalled)."""
    harvest = {"leaves_left": 1, "stems_left": 1, "storage_organs_left": 0}
    values = {
        "rotation": [{"crop": "grain-maize", "start": "05-01", "end": "10-01"}],
        "crops": {"grain-maize": {"harvest": harvest}},
    }
    crop = CropNitrogen(make_scenario(values).field)
    set_inputs(crop, aboveground_biomass=15_000, storage_organ_biomass=8000, n_supply=250)
    crop.advance(250, UPTAKE_SLOT)
    set_inputs(crop, aboveground_biomass=0, storage_organ_biomass=0, n_supply=0)
    crop.advance(251, UPTAKE_SLOT)

    assert get_output(crop, "stem_residue") == pytest.approx(7000)
    grain_content = get_output(crop, "n_harvested") / 8000
    straw_content = get_output(crop, "stem_residue_n") / 7000
    assert 2 < grain_content / straw_content < 4
