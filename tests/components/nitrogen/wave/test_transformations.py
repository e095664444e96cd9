"""The pools and the mineral chain against an ODE solver, and the rules around them."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from fields import make_scenario
from nitrogen_column import MOIST, Column

SATURATED = 0.42


def make_single_compartment(options, **soil):
    return Column(options, depth=20, thickness=20, **soil)


def solve_equations(compute_derivatives, start, days):
    times = np.arange(1, days + 1)
    return solve_ivp(
        compute_derivatives, (0, days), start, "LSODA", times, rtol=1e-11, atol=1e-11
    ).y


@pytest.mark.parametrize(("litter", "manure", "humus"), [(0.035, 0.01, 7e-5), (2, 0.5, 0.4)])
def test_pools_match_ode_solver(litter, manure, humus):
    efficiency, humification, ratio = 0.45, 0.25, 8.0

    def compute_derivatives(_, state):
        *fresh, humus_carbon, humus_nitrogen, _ = state
        changes, turnover, released = [], 0.0, humus * humus_nitrogen
        for rate, carbon, nitrogen in (litter, *fresh[:2]), (manure, *fresh[2:]):
            retained = (1 - humification) * efficiency * rate * carbon
            changes += [retained - rate * carbon, retained / ratio - rate * nitrogen]
            turnover += rate * carbon
            released += rate * nitrogen - efficiency / ratio * rate * carbon
        made = efficiency * humification * turnover
        return [
            *changes,
            made - humus * humus_carbon,
            made / ratio - humus * humus_nitrogen,
            released,
        ]

    options = {
        "rates": {"litter": litter, "manure": manure, "humus": humus},
        "turnover": {
            "efficiency": efficiency,
            "humification": humification,
            "biomass_carbon_to_nitrogen": ratio,
            "manure_to_litter": 0,
        },
        "initial_pools": {"carbon_to_nitrogen": 12},
    }
    column = make_single_compartment(options, initial_ammonium=200)
    column.run(
        100,
        stem_residue=5000,
        stem_residue_n=25,
        applied_organic_matter=3000,
        applied_organic_n=110,
    )
    carbon = 0.58 * 0.02 * 1500 * 2000
    expected = solve_equations(
        compute_derivatives, [2250, 25, 1350, 110, carbon, carbon / 12, 200], 100
    )
    actual = column.daily[1:]
    close = {"rel": 1e-7, "abs": 1e-7}
    for name, row in ("litter_carbon", 0), ("manure_carbon", 2), ("humus_carbon", 4):
        assert actual[name].to_numpy() == pytest.approx(expected[row], **close)
    assert actual.soil_organic_n.to_numpy() == pytest.approx(expected[1:6:2].sum(axis=0), **close)
    assert actual.soil_ammonium.to_numpy() == pytest.approx(expected[6], **close)


@pytest.mark.parametrize("mobile_water", [1, 0.4])
def test_mineral_chain_matches_ode_solver(mobile_water):
    water, temperature_response = 0.38, 3 ** ((21 - 16) / 10)
    soil = make_scenario().field.soil.horizons[0]
    moisture = (SATURATED - water) / (SATURATED - soil.compute_water_content(np.array(-100.0)))
    dissolved = water / (water + 1.5 * 0.5)
    hydrolysis = 0.6 * temperature_response * moisture
    nitrification = 2 * temperature_response * moisture * dissolved
    volatilisation = 0.1 * temperature_response * dissolved
    excess_water = (water - 0.8 * SATURATED) / (0.2 * SATURATED)
    denitrification = 0.3 * temperature_response * excess_water**2

    def compute_derivatives(_, state):
        urea, ammonium, nitrate, *_ = state
        return [
            -hydrolysis * urea,
            hydrolysis * urea - (nitrification + volatilisation) * ammonium,
            nitrification * ammonium - denitrification * nitrate,
            volatilisation * ammonium,
            denitrification * nitrate,
        ]

    rates = {"hydrolysis": 0.6, "nitrification": 2, "volatilisation": 0.1, "denitrification": 0.3}
    regions = {"mobile_water": mobile_water, "mobile_sites": mobile_water}
    column = make_single_compartment({"rates": rates, "transport": regions})
    column.set(water_content=water, soil_temperature=21)
    column.run(30, applied_urea=100, applied_ammonium=30, applied_nitrate=10, applied_depth=20)
    daily = column.daily[1:]
    actual = [
        daily.soil_urea,
        daily.soil_ammonium - daily.soil_urea,
        daily.soil_nitrate,
        daily.ammonia_volatilisation.cumsum(),
        daily.denitrification.cumsum(),
    ]
    assert np.array(actual) == pytest.approx(
        solve_equations(compute_derivatives, [100, 30, 10, 0, 0], 30), abs=1e-7
    )


def test_decomposition_moisture_response():
    soil = make_scenario().field.soil.horizons[0]
    wet, dry = soil.compute_water_content(np.array([-100.0, -1000.0]))
    for water, factor in (dry / 4, 0.25), (dry, 1), (wet, 1), ((wet + 0.42) / 2, 0.5), (0.42, 0):
        column = make_single_compartment({"rates": {"humus": 0.01}}).set(water_content=water).run()
        before, after = column.daily.humus_carbon
        assert np.log(before / after) == pytest.approx(0.01 * factor)


def test_rates_vary_with_depth():
    options = {"rates": {"humus": 0.01}, "by_depth": {"humus": [[0, 1], [100, 0]]}}
    column = Column(options, thickness=25)
    before = column["organic_n_content"]
    rates = np.log(before / column.run()["organic_n_content"])
    assert rates == pytest.approx(0.01 * np.array([7, 5, 3, 1]) / 8)


def test_immobilisation_order_and_limit():
    options, straw = {"rates": {"litter": 0.035}}, {"stem_residue": 8000, "stem_residue_n": 16}
    poor = (
        make_single_compartment(options, initial_ammonium=4, initial_nitrate=6)
        .run(60, **straw)
        .daily
    )
    assert poor.soil_nitrate[poor.soil_ammonium > 0].to_numpy() == pytest.approx(6)
    assert poor.n_mineralisation.sum() == pytest.approx(-10)
    assert poor.soil_ammonium[60] + poor.soil_nitrate[60] == pytest.approx(0, abs=1e-12)
    rich = make_single_compartment(options, initial_nitrate=300).run(60, **straw).daily
    assert rich.litter_carbon[60] < 0.3 * poor.litter_carbon[60]


def test_fertiliser_resumes_straw_decay():
    column = make_single_compartment({"rates": {"litter": 0.035}}).run(10, stem_residue=8000)
    assert column["litter_carbon"] == pytest.approx(3600)
    assert column.run(10, applied_nitrate=100, applied_depth=20)["litter_carbon"] < 2800


def test_incorporation_depth_and_ammonia_loss():
    column = Column({"ammonium": {"diffusion": 0}}, thickness=10)
    organic = column["organic_n_content"]
    column.run(
        applied_ammonium=100,
        applied_volatilisation=0.25,
        applied_organic_matter=1000,
        applied_organic_n=50,
        applied_depth=25,
    )
    assert column["ammonia_volatilisation"] == 25
    assert column["ammonium_content"][:4] == pytest.approx([30, 30, 15, 0])
    assert (column["organic_n_content"] - organic)[:4] == pytest.approx([20, 20, 10, 0])
    assert (column["litter_carbon"], column["manure_carbon"]) == pytest.approx((315, 135))


def test_root_residues_follow_root_length():
    column = Column(thickness=25).run(root_length_density=[3, 1, 0, 0])
    before = column["organic_n_content"]
    column.run(root_residue=800, root_residue_n=8, root_residue_depth=50)
    assert column["organic_n_content"] - before == pytest.approx([6, 2, 0, 0])


def test_reported_concentration_is_dissolved_nitrate():
    column = Column({"report_depth": 50}, initial_nitrate=40).run()
    assert column["nitrate_concentration"] == pytest.approx(100 * 40 / (1000 * MOIST))
