"""Nitrogen `ecofert` against the equations of Heuts (2018), worked out apart from the model."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import agrofmu
from agrofmu.packaged import EXAMPLES
from agrofmu_components.contract import InputError, Role
from nitrogen_column import Column

TOPSOIL = {
    "sand": 0.64,
    "clay": 0.08,
    "organic_matter": 0.016 / 0.58,
    "bulk_density": 1400,
    "ph": 7,
    "cation_exchange_capacity": 10,
    "wilting_point": 0.07,
    "field_capacity": 0.29,
    "saturated_water_content": 0.46,
}
MASS, CARBON, POROSITY = 1.4, 22_400, 1 - 1.4 / 2.65  # Gg/ha and kg/ha in 10 cm
RATES = {"decomposable_rate": 20, "resistant_rate": 0.3, "biomass_rate": 1.3, "humus_rate": 0.02}
EFFICIENCY = 1 / (1 + 1.67 * (1.85 + 1.6 * np.exp(-0.0786 * 8)))
DECAY = {"decomposition": RATES}
# Nothing happens, unless a test says otherwise.
INERT = {
    "layers": 10,
    "decomposition": dict.fromkeys(RATES, 0),
    "ammonium": {"least_content": 0, "adsorption_scale": 0, "volatilisation_rate": 0},
    "nitrate": {"least_content": 0},
    "nitrification": {"potential_rate": 0},
    "denitrification": {"potential_rate": 0},
}


class Layers(Column):
    name = "ecofert"

    def __init__(self, options=None, count=1, horizon=None, base=INERT, **soil):
        horizons = [TOPSOIL | {"bottom": 10 * count} | (horizon or {})]
        super().__init__(options, thickness=10, base=base, horizons=horizons, **soil)
        self.set(water_content=0.29, soil_temperature=20)


def sum_respiration(layers):
    return layers.run()["carbon_dioxide"]


def test_initial_organic_n_matches_thesis():
    """Its 395.1 kg/ha of mineralisation were 3.2 % of that."""
    soil = agrofmu.load(EXAMPLES / "cauliflower-leek" / "scenario.toml").create_component(
        Role.NITROGEN
    )
    soil.start()
    assert 395.1 / 0.0325 < soil.model.outputs[0].soil_organic_n < 395.1 / 0.0315


def test_pools_match_matrix_exponential():
    layers = Layers(DECAY, initial_nitrate=200).run(200, leaf_residue=4000, leaf_residue_n=90)
    rate_factor = 47.9 / (1 + np.exp(106 / 38.3)) * np.array(list(RATES.values())) / 365
    transfer = np.outer([0, 0, 0.46 * EFFICIENCY, 0.54 * EFFICIENCY], rate_factor) - np.diag(
        rate_factor
    )
    inert = 49 * 22.4**1.139
    start = [*(1800 * np.array([1.44, 1]) / 2.44), *((CARBON - inert) * np.array([0.05, 0.95]))]
    carbon = expm(200 * transfer) @ start
    fresh_n = (
        90 * np.array([1.44 / 40, 1 / 100]) / (1.44 / 40 + 1 / 100) * np.exp(-200 * rate_factor[:2])
    )
    nitrogen = fresh_n.sum() + carbon[2] / 8 + carbon[3] / 9.5
    assert layers.daily.carbon_dioxide.sum() == pytest.approx(sum(start) - sum(carbon), rel=1e-3)
    assert layers["soil_organic_carbon"] == pytest.approx(inert + sum(carbon), rel=1e-4)
    assert layers["soil_organic_n"] == pytest.approx(nitrogen, rel=1e-4)


@pytest.mark.parametrize(
    ("inputs", "horizon", "factor"),
    [
        ({"soil_temperature": 5}, {}, (1 + np.exp(106 / 38.3)) / (1 + np.exp(106 / 23.3))),
        ({"soil_temperature": -25}, {}, 0),
        ({"water_content": 0.03}, {}, 0.2),
        ({"water_content": 0.07 + 0.556 * 0.11}, {}, 0.6),
        ({"water_content": 0.375}, {}, 0.6),
        ({"rooting_depth": 5}, {}, 0.6),
        ({}, {"ph": 3.25}, 0.6),
    ],
)
def test_rate_modifiers_slow_decay(inputs, horizon, factor):
    slowed = sum_respiration(Layers(DECAY, horizon=horizon).set(**inputs))
    assert slowed / sum_respiration(Layers(DECAY)) == pytest.approx(factor, rel=0.005)


def test_decay_temperature_source():
    by_air = {"decomposition": RATES | {"temperature": "air"}}
    cold = sum_respiration(Layers(DECAY).set(soil_temperature=5))
    assert sum_respiration(Layers(by_air).set(min_temperature=1, max_temperature=9)) == cold
    assert sum_respiration(Layers(by_air).set(soil_temperature=5)) == cold
    assert sum_respiration(Layers(DECAY).set(min_temperature=1, max_temperature=9)) > 2 * cold


def test_decay_slows_with_depth():
    released = Layers(DECAY, 4).run()["ammonium_content"]
    expected = (1 + np.exp(-0.3)) / (1 + np.exp(0.06 * (np.array([0, 10, 20, 30]) - 5)))
    assert released / released[0] == pytest.approx(expected, rel=0.005)


def test_immobilisation_order_and_limit():
    options = DECAY | {"nitrate": {"least_content": 1}}
    layers = Layers(options, horizon={"organic_matter": 0}, initial_ammonium=4, initial_nitrate=6)
    daily = layers.run(30, stem_residue=8000).daily
    assert (daily.soil_nitrate[daily.soil_ammonium > 1e-9] == 6).all()
    assert (layers["soil_ammonium"], layers["soil_nitrate"]) == pytest.approx((0, MASS), abs=1e-9)
    bound = EFFICIENCY * (0.46 / 8 + 0.54 / 9.5)  # kg N for each kg C that decays
    assert daily.carbon_dioxide.sum() == pytest.approx(
        (10 - MASS) / bound * (1 - EFFICIENCY), rel=0.02
    )


def test_urea_hydrolysis_releases_carbon():
    layers = Layers().run(3, applied_urea=100)
    left = 100 * np.exp(-3 * 28 / 40 * (-1.12 + 1.31 * 1.6 + 0.203 * 7 - 0.155 * 1.6 * 7))
    assert layers["soil_urea"] == pytest.approx(left)
    assert layers.daily.carbon_dioxide.sum() == pytest.approx((100 - left) * 12 / 28)


@pytest.mark.parametrize(("capacity", "ratio"), [(10, 0.0025 * np.exp(4.905)), (40, 10)])
def test_adsorption_follows_exchange_capacity(capacity, ratio):
    options = {"ammonium": {"adsorption_scale": 0.0025}}
    layers = Layers(options, horizon={"cation_exchange_capacity": capacity})
    assert layers.run(applied_ammonium=50)["adsorbed_ammonium"] == pytest.approx(
        50 * ratio / (1 + ratio)
    )


@pytest.mark.parametrize("temperature", [20, 40])
def test_volatilisation_depth(temperature):
    layers = Layers({"ammonium": {"volatilisation_rate": 0.005}}, 3, initial_ammonium=90)
    layers.set(soil_temperature=temperature).run(50)
    rate = 0.005 * 1.68e9 * np.exp(-13 / (1.99e-3 * 293))
    assert layers["ammonium_content"] == pytest.approx(30 * np.exp(-50 * rate * np.r_[1, 0.5, 0]))


@pytest.mark.parametrize(("water", "temperature"), [(0.15, 25), (0.29, 15), (0.42, 20), (0.44, 6)])
def test_gases_match_ode_solver(water, temperature):
    filled, gravimetric = water / POROSITY, water / 1.4
    moisture = min((water - 0.087) / (0.29 - 0.087), 1.16 * (filled - 1) / (filled - 1.09), 1)
    nitrifying = 1.74 * moisture * 3.17 ** ((temperature - 20) / 10)
    response = 2.1 ** ((temperature - 20) / 10)
    if temperature < 11:
        response = np.exp(((temperature - 11) * np.log(89) - 9 * np.log(2.1)) / 10)
    denitrifying = 0.327 * response * (max(filled - 0.62, 0) / 0.38) ** 1.74
    leak = 0.0016 * (0.4 * filled - 1.04) / (filled - 1.04)

    def compute_rates(_, contents):
        ammonium, nitrate = contents[:2]
        first = nitrifying * ammonium / (ammonium + 24 * gravimetric)
        second = denitrifying * nitrate / (nitrate + 215 * gravimetric)
        fraction = (
            0.63 * (1 - 2.05 * (filled - 0.62)) * min(0.148 * nitrate, 0.44 + 0.0015 * nitrate)
        )
        gases = [leak * first + fraction * second, 0.0025 * first, (1 - fraction) * second]
        return [-first, (1 - leak - 0.0025) * first - second, *gases]

    expected = (
        MASS * solve_ivp(compute_rates, (0, 10), [20, 2, 0, 0, 0], rtol=1e-10, atol=1e-12).y[:, -1]
    )
    options = {
        "nitrification": {"potential_rate": 1.74},
        "denitrification": {"potential_rate": 0.327},
    }
    layers = Layers(options, initial_ammonium=20 * MASS, initial_nitrate=2 * MASS)
    daily = layers.set(water_content=water, soil_temperature=temperature).run(10).daily
    gases = daily[["nitrous_oxide", "nitric_oxide", "dinitrogen"]].sum()
    assert [layers["soil_ammonium"], layers["soil_nitrate"], *gases] == pytest.approx(
        expected, 0.02
    )


@pytest.mark.parametrize(("measure", "nitrate"), [("content", 100), ("amount", 100 * MASS)])
def test_nitrous_oxide_fraction_rises_with_nitrate(measure, nitrate):
    options = {"potential_rate": 0.327, "threshold": 0.8, "nitrate_measure": measure}
    layers = Layers({"denitrification": options}, initial_nitrate=100 * MASS)
    layers.set(water_content=0.9 * POROSITY).run()
    fraction = 0.63 * (1 - 2.05 * 0.1) * (0.44 + 0.0015 * nitrate)
    assert layers["nitrous_oxide"] / layers["denitrification"] == pytest.approx(fraction, rel=1e-3)


def test_denitrification_fades_with_depth():
    options = {"denitrification": {"potential_rate": 0.327, "by_depth": [[5, 1], [25, 0]]}}
    layers = Layers(options, 3, initial_nitrate=300).set(water_content=0.44).run()
    lost = 100 - layers["nitrate_content"]
    assert lost / lost[0] == pytest.approx([1, 0.5, 0], abs=1e-3)


def test_leaching_matches_tipping_scheme():
    layers = Layers(count=2).set_flow(11).run(applied_nitrate=80)
    moved = 11 / (11 + 29)
    assert layers["nitrate_content"] == pytest.approx(80 * (1 - moved) * np.r_[1, moved])
    assert layers["nitrate_leaching"] == pytest.approx(80 * moved**2)


def test_nitrate_follows_seepage_and_drains():
    layers = Layers(count=2, initial_nitrate=80).set_flow(-5).set(lateral_drainage=[0, 6]).run()
    assert layers["nitrate_content"] == pytest.approx([40 + 5, 29])
    assert layers["nitrate_leaching"] == pytest.approx(6)


def test_uptake_follows_root_length_up_to_demand():
    def compute_uptake(demand):
        layers = Layers(count=2, initial_nitrate=14, initial_ammonium=2.8)
        layers.set(water_content=[0.18, 0.29], root_length_density=[2, 0.1])
        return layers.run(n_demand=demand)["n_supply"]

    availability = (1 - np.exp(-0.16 * 5)) + (1 - np.exp(-0.16 * 1))
    assert compute_uptake(9) == pytest.approx((2 * 0.5**2 + 0.1) * 10 * 100 * 0.0016 * availability)
    assert compute_uptake(0.2) == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("water", "when_saturated", "factor"),
    [(0.07, 0, 0), (0.125, 0, 0.25), (0.3325, 0, 0.75), (0.46, 0, 0), (0.375, 0.6, 0.8)],
)
def test_uptake_falls_on_both_sides_of_field_capacity(water, when_saturated, factor):
    """Equation 107, which equation 106 squares."""
    options = {"uptake": {"saturated_factor": when_saturated, "nitrate_preference": 3}}
    layers = Layers(options, initial_nitrate=5 * MASS)
    supply = layers.run(water_content=water, root_length_density=1, n_demand=9)["n_supply"]
    assert supply == pytest.approx(factor**2 * 10 * 100 * 0.0016 * (1 - np.exp(-3 * 0.16 * 5)))


def test_incorporation_depth():
    layers = Layers(count=4, horizon={"organic_matter": 0})
    layers.run(applied_organic_matter=1000, applied_organic_n=30, applied_depth=15)
    layers.run(leaf_residue=500, leaf_residue_n=12, shoot_residue_depth=30)
    assert layers["organic_n_content"] == pytest.approx([24, 14, 4, 0])


def test_wet_deposition_follows_inflow():
    layers = Layers({"nitrate": {"in_rain": 2}}).run(rain=20, runoff=4, interception=1)
    assert layers["n_deposition"] == pytest.approx(0.3)


@pytest.mark.parametrize("initial", [0, 30])
def test_mineral_n_correction(initial):
    layers = Layers(count=3, initial_nitrate=initial, initial_ammonium=initial)
    layers.run(applied_urea=initial).run(soil_nitrate_target=90, soil_ammonium_target=12)
    assert (layers["soil_nitrate"], layers["soil_ammonium"]) == pytest.approx((90, 12))


@pytest.mark.parametrize("seed", range(10))
def test_random_inputs_conserve_mass(seed):
    random = np.random.default_rng(seed)
    layers = Layers(count=5, base={"layers": 20}, horizon={"organic_matter": 0.003 * seed})
    for _ in range(100):
        dose = random.exponential(50, 5) * (random.random(5) < 0.1)
        layers.run(
            water_content=random.uniform(0, 0.46, 5),
            soil_temperature=random.uniform(-25, 45, 5),
            water_flux=random.normal(0, 20, 5),
            lateral_drainage=random.normal(0, 2, 5),
            rooting_depth=random.uniform(0, 60),
            n_demand=random.exponential(5),
            applied_organic_matter=200 * dose[0],
            applied_organic_n=dose[1],
            applied_urea=dose[2],
            applied_volatilisation=random.random(),
            root_residue=100 * dose[3],
            root_residue_n=dose[4],
        )
    daily = layers.daily
    gases = daily.nitrous_oxide + daily.nitric_oxide + daily.dinitrogen
    np.testing.assert_allclose(gases, daily.denitrification + daily.nitrification_gas, atol=1e-12)


def test_rejects_field_capacity_above_saturation():
    with pytest.raises(InputError, match=r"horizons\[1\].*field_capacity.*saturated_water_content"):
        Layers(horizon={"field_capacity": 0.5})
