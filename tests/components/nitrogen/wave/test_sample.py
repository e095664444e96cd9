"""The sample field of section 7.2.3 of the WAVE manual, through water, heat and nitrogen.

The manual prints neither its weather, its crop factors nor its results. So the first two are made
up, and the results are held to what follows from the input.
"""

import numpy as np
import pandas as pd
import pytest

import agrofmu
from fields import make_scenario

# Base, residual and saturated water content, alpha and n; Gardner's Ksat, b and exponent.
LAYERS = [
    (30, 0.078, 0.396, 0.00525, 0.792, 0.84, 0.036, 1.72),
    (60, 0.065, 0.400, 0.00200, 0.690, 4.37, 0.095, 1.57),
    (120, 0.067, 0.400, 0.00200, 0.800, 30.66, 0.300, 1.58),
    (260, 0.030, 0.400, 0.01500, 2.000, 120.6, 0.310, 1.86),
]
KEYS = (
    *("bottom", "residual_water_content", "saturated_water_content", "alpha", "n"),
    *("saturated_conductivity", "conductivity_alpha", "conductivity_exponent"),
)
WATER_TABLE = {  # cm
    **{"1988-04-19": 124, "1988-05-11": 161, "1988-06-12": 188.4, "1988-07-14": 202.9},
    **{"1988-09-15": 248.9, "1988-10-17": 208.9, "1988-11-18": 211.6, "1988-12-20": 149},
    **{"1989-01-19": 143.1, "1989-01-23": 147.7, "1989-02-28": 130},
}
SOLUTE = {"diffusion": 0.01, "in_rain": 0}
SAMPLE = {
    "format_version": 1,  # the model as published
    "start": "1988-04-19",
    "end": "1989-02-28",
    "use": {"hydrology": "wave", "nitrogen": "wave", "crop": "sucros"},
    "soil": {
        "horizons": [
            dict(zip(KEYS, layer, strict=True))
            | {"m": 1, "conductivity_model": "gardner-power", "bulk_density": 1520}
            for layer in LAYERS
        ],
        "compartments": 10,
        "initial_groundwater_depth": 124,
        "initial_ammonium": 41,
        "initial_nitrate": 143,
    },
    "bottom": {"kind": "groundwater-depth", "depths": [*map(list, WATER_TABLE.items())]},
    "rotation": [{"crop": "maize", "start": "1988-05-22", "end": "1988-11-04"}],
    "crops": {
        "maize": {
            "dry_head_high_demand": -5000,
            "dry_head_low_demand": -5000,
            "wilting_head": -16_000,
            "wet_head_topsoil": -100,
            "wet_head_subsoil": -100,
        }
    },
    "materials": {"ammonium": {"ammonium": 1}},
    "management": {
        "applications": [
            {"date": "1988-04-21", "material": "ammonium", "nitrogen": 77.05, "volatilisation": 0},
            {"date": "1988-04-30", "material": "ammonium", "nitrogen": 144.05, "volatilisation": 0},
        ],
        "tillage": [{"date": "1988-11-11", "depth": 27}],
    },
    "hydrology": {
        "wave": {
            "air_dry_head": -1e7,
            "drought_reduction": "hyperbolic",
            "crop_factors": [["06-10", 1.0], ["07-20", 1.05], ["09-20", 1.05], ["11-04", 0.55]],
        }
    },
    "nitrogen": {
        "wave": {
            "rates": {"nitrification": 5.82, "hydrolysis": 0},
            "by_depth": {
                "nitrification": [[35, 1], [45, 0]],
                **{
                    name: [[45, 1], [215, 0]]
                    for name in ("denitrification", "litter", "manure", "humus")
                },
            },
            "transport": {"dispersivity": 1.7, "diffusion_scale": 0.01},
            "ammonium": SOLUTE,
            "nitrate": SOLUTE,
        }
    },
}


@pytest.fixture(scope="module")
def result():
    return agrofmu.run(make_scenario(SAMPLE), in_process=True)


def test_sample_follows_prescribed_water_table(result):
    daily = result.daily
    assert len(daily) == 316
    assert daily[["water_balance_error", "nitrogen_balance_error"]].abs().max().max() < 1e-6
    dates = list(WATER_TABLE)[1:]
    assert list(daily.groundwater_depth[dates]) == pytest.approx(
        list(WATER_TABLE.values())[1:], abs=2
    )


def test_ammonium_nitrifies_before_uptake(result):
    """At 5.82 a day in the dissolved part, its half-life is a day or two."""
    daily = result.daily
    assert daily.n_applied.sum() == pytest.approx(221.1)
    assert daily.nitrification[:"1988-05-22"].sum() > 221.1
    assert 150 < daily.n_supply.sum() < 41 + 143 + 221.1


def test_demand_follows_dated_factors(result):
    daily = result.daily
    demand = daily.potential_evaporation + daily.potential_transpiration
    factors = (demand / daily.reference_evapotranspiration)[daily.canopy_storage.shift() == 0]
    dates = pd.to_datetime(
        [f"1988-{day}" for day, _ in SAMPLE["hydrology"]["wave"]["crop_factors"]]
    )
    within = factors[dates[0] : dates[-1]]
    expected = np.interp(within.index.day_of_year, dates.day_of_year, [1, 1.05, 1.05, 0.55])
    assert len(within) > 20
    assert within.to_numpy() == pytest.approx(expected)
    assert factors["1988-11-06":].dropna().to_numpy() == pytest.approx(1)


def test_ploughing_lifts_nitrate(result):
    """It mixes 27 cm, so the top 10 cm get their share, less what that day's rain moves."""
    nitrate = result.profiles["nitrate_content"].iloc[:, :3]
    before, after = nitrate.loc["1988-11-10"], nitrate.loc["1988-11-11"]
    fraction = np.average(before, weights=[10, 10, 7])
    assert before.iloc[0] < fraction / 5
    assert after.iloc[0] == pytest.approx(fraction, rel=0.1)


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ([["06-01", 1]], "at least two"),
        ([["06-01", 1], ["05-01", 1]], "05-01 follows 06-01"),
        ([["06-01", 1], ["2001-07-01", 1]], "must all have dates"),
        ([["06-01", 1], ["07-01", 110]], "at most 3"),
    ],
)
def test_rejects_invalid_factor_table(factors, message):
    with pytest.raises(agrofmu.InputError, match=message):
        make_scenario(
            {"use": {"hydrology": "wave"}, "hydrology": {"wave": {"crop_factors": factors}}}
        )
