"""The N in harvests and residues against published ranges, and the response of fixation."""

import numpy as np
import pytest

from crop_runs import find_harvest_day, make_crop_scenario, run_crop

# The minimum and maximum N of storage organs, and the minimum of the other organs, in % of dry
# matter: NMINSO, NMAXSO and NMINVE of WOFOST 7.1's crop files. Modern beets fall below its 0.6.
N_CONTENTS = {
    "winter-wheat": (1.1, 3.1, 0.3),
    "spring-wheat": (1.1, 3.1, 0.3),
    "barley": (1.1, 3.5, 0.35),
    "maize": (0.95, 2.2, 0.4),
    "grain-maize": (0.95, 2.2, 0.4),
    "sorghum": (1.0, 3.2, 0.35),
    "rice": (0.9, 2.7, 0.32),
    "sunflower": (1.8, 4.5, 0.7),
    "spring-rapeseed": (1.5, 3.9, 0.55),
    "potato": (0.85, 2.2, 1.5),
    "sugar-beet": (0.4, 1.3, 1.8),
}
SUCROS_CROPS = ("winter-wheat", "spring-wheat", "maize", "potato", "sugar-beet")
WARM = {"min_temperature": 15.0, "max_temperature": 26.0, "vapour_pressure": 1.5}


def simulate_harvest(crop, model, n_limit):
    weather = WARM if crop in ("sorghum", "rice") else {}
    scenario = make_crop_scenario(crop, values={"use": {"crop": model}}, **weather)
    daily = run_crop(scenario, n_limit)
    return daily.loc[find_harvest_day(daily)]


@pytest.mark.parametrize(
    ("crop", "model"),
    [*((crop, "wofost") for crop in N_CONTENTS), *((crop, "sucros") for crop in SUCROS_CROPS)],
)
def test_harvest_n_within_published_range(crop, model):
    minimum, maximum, straw_minimum = N_CONTENTS[crop]
    starved, supplied = (simulate_harvest(crop, model, limit) for limit in (0.3, np.inf))
    for day in (starved, supplied):
        assert 0.99 * minimum < 100 * day.storage_organ_n / day.storage_organ_biomass < maximum
    assert starved.storage_organ_biomass < 0.7 * supplied.storage_organ_biomass
    residue = supplied.leaf_residue + supplied.stem_residue + supplied.storage_organ_residue
    straw = supplied.biomass_harvested + residue - supplied.storage_organ_biomass
    assert 100 * (supplied.shoot_n - supplied.storage_organ_n) / straw > straw_minimum


@pytest.mark.parametrize(
    ("crop", "model", "minimum"),
    [
        ("spring-rapeseed", "wofost", 0.2),
        ("spring-wheat", "sucros", 0.25),
        ("maize", "sucros", 0.25),
    ],
)
def test_starved_crop_keeps_harvest_index(crop, model, minimum):
    """Unfertilised rapeseed has 0.2 to 0.3, and cereals 0.25 to 0.5 (recalled)."""
    day = simulate_harvest(crop, model, 0.5)
    assert day.storage_organ_biomass / day.aboveground_biomass > minimum


def test_wheat_sets_seeds_before_flowering():
    """So a drought just after flowering leaves most of the yield (Fischer 1985)."""
    scenario = make_crop_scenario("spring-wheat")
    moist = run_crop(scenario)
    is_dry = moist.development_stage.between(0.95, 1.25)
    dry = run_crop(scenario, transpiration_ratio=np.where(is_dry, 0.1, 1.0))
    assert dry.storage_organ_biomass.max() > 0.6 * moist.storage_organ_biomass.max()


def test_beet_stores_surplus_n():
    """Heavily fertilised beet takes up 300 to 450 kg N/ha (recalled)."""
    assert 300 < simulate_harvest("sugar-beet", "wofost", np.inf).shoot_n < 450


def test_soybean_canopy_closes_in_time():
    """Dense stands have a leaf area index near 1 after a month of warm weather (recalled)."""
    assert 0.5 < simulate_soybean(np.inf).leaf_area_index["2001-06-01"] < 2


def simulate_soybean(n_limit, **inputs):
    return run_crop(make_crop_scenario("soybean", **WARM), n_limit, **inputs)


def test_soil_n_replaces_fixation():
    """On ordinary soils it is 50 to 60 % of the N (recalled from Salvagiotti et al. 2008)."""
    runs = [simulate_soybean(limit) for limit in (0.3, 1.2, np.inf)]
    fixed = [daily.n_fixation.sum() / (daily.n_fixation + daily.n_uptake).sum() for daily in runs]
    assert fixed[0] > 0.8
    assert 0.45 < fixed[1] < 0.7
    assert fixed[2] < 0.2
    yields = [daily.storage_organ_biomass.max() for daily in runs]
    assert yields[0] > 0.9 * yields[2]


def test_fixation_needs_nodules():
    daily = simulate_soybean(0.0)
    assert not daily.n_fixation[daily.development_stage < 0.1].any()
    assert daily.n_fixation[daily.development_stage.between(0.2, 1)].all()


def test_drought_reduces_fixation_more_than_growth():
    date = "2001-06-15"
    moist, dry = (
        simulate_soybean(0.0, transpiration_ratio={date: ratio}).loc[date] for ratio in (1.0, 0.5)
    )
    assert dry.n_fixation / moist.n_fixation < 0.8 * dry.biomass_growth / moist.biomass_growth


def test_warm_nights_inhibit_tubers():
    cool, warm = (
        run_crop(make_crop_scenario("potato", min_temperature=night, max_temperature=46 - night))
        for night in (15.0, 21.0)
    )
    assert warm.storage_organ_biomass.max() < 0.3 * cool.storage_organ_biomass.max()
    assert warm.stem_biomass.max() > cool.stem_biomass.max()
