"""What the three nitrogen models share."""

import numpy as np
import pytest

import agrofmu
from agrofmu.results.soil_n.state import get_history
from agrofmu_components.contract import Role, create_rows, store
from agrofmu_components.nitrogen.aeration import Pores, compute_filled_pore_space
from agrofmu_components.nitrogen.by_depth import SoilConstants
from agrofmu_components.nitrogen.soil_n.diffusion import compute_depletion_rate
from agrofmu_components.nitrogen.stabilisation import compute_stabilisation
from fields import SAND, make_scenario
from nitrogen_column import SoilNColumn

MODELS = ("soil-n", "wave", "ecofert")
BARE = {"soil": {"horizons": [SAND | {"bulk_density": 1400}]}}


def run_bare_soil(model, **values):
    scenario = make_scenario(BARE | {"use": {"nitrogen": model}} | values)
    return agrofmu.run(scenario, in_process=True)


@pytest.mark.parametrize("model", MODELS)
def test_models_have_same_depth_and_stocks(model):
    result = run_bare_soil(model, fertility={"depth": 80, "deposition": 36.525})
    assert result.daily.n_deposition.to_numpy() == pytest.approx(0.1)
    first = result.daily.iloc[0]
    assert first.soil_organic_matter + first.organic_matter_respired == pytest.approx(
        0.02 * 1400 * 0.8 * 1e4
    )
    assert any("followed to 80 cm" in note for note in result.scenario.notes)


def test_models_agree_on_bare_soil():
    totals = [
        run_bare_soil(model).daily[["n_mineralisation", "nitrate_leaching"]].sum()
        for model in MODELS
    ]
    # ECOFert decays a bare soil 1 / 0.6 times as fast as a cropped one; the others know no crop.
    assert (0.6 * np.max(totals, axis=0) < np.min(totals, axis=0)).all()


@pytest.mark.parametrize("model", MODELS)
def test_stable_matter_releases_nothing(model):
    daily = run_bare_soil(model, fertility={"active_share": 0}).daily
    assert daily.n_mineralisation.abs().max() == 0
    assert np.ptp(daily.soil_organic_matter) == 0


def get_organic_fractions(scenario):
    component = scenario.using({"nitrogen": "wave"}).create_component(Role.NITROGEN)
    component.start()
    return component.model.grid.fractions


def test_active_matter_falls_with_temperature():
    def compute_fraction(temperature):
        weather = {"min_temperature": temperature, "max_temperature": temperature}
        loam = {"horizons": [SAND | {"sand": 0.4, "clay": 0.2}]}  # the reference texture
        values = {"fertility": {"active_share": 0.35}, "soil": loam}
        values["nitrogen"] = {"wave": {"initial_pools": {"carbon_to_nitrogen": 11}}}
        return get_organic_fractions(make_scenario(values, **weather)).active[0]

    assert [compute_fraction(10.0), compute_fraction(20.0)] == pytest.approx(
        [0.35, 0.35 / 2.5**0.5]
    )


def test_initial_state_is_independent_of_end():
    year = make_scenario()
    spring = year.with_values({"end": "2001-03-31"})
    short, long = map(get_organic_fractions, (spring, year))
    assert np.array_equal(short, long)


def test_filled_pore_space_limits():
    pores = create_rows(Pores)
    store(pores, Pores(wilting_point=0.1, field_capacity=0.3, full=0.4, porosity=0.5))
    actual = [compute_filled_pore_space(pores[0], content) for content in (0.1, 0.3, 0.35, 0.4)]
    assert actual == pytest.approx([0.2, 0.6, 0.8, 1.0])


def test_depletion_rate_matches_baldwin():
    # 1 cm/cm3 of roots stand 0.564 cm from the edge of their cylinders.
    diffusion = 1.6 * 0.3 ** (7 / 3) / 0.45**2
    expected = 2 * np.pi * diffusion / np.log(0.5642 / (1.65 * 0.02))
    assert compute_depletion_rate(1.0, 0.3, 0.45) == pytest.approx(expected, rel=1e-4)


def test_diffusion_supplies_n_without_transpiration():
    def compute_supply(fraction):
        column = SoilNColumn({"active_root_share": fraction}, base={}, initial_nitrate=100)
        return column.set(n_demand=3, rooting_depth=50).run().model.outputs[0].n_supply

    assert [compute_supply(0), compute_supply(0.5)] == pytest.approx([0, 3])


@pytest.mark.parametrize("model", MODELS)
def test_tillage_mixes_surface_application(model):
    dose = {"date": "2001-01-02", "material": "cattle-manure", "amount": 50_000}
    tillage = {"date": "2001-01-03", "depth": 30}
    result = run_bare_soil(
        model, end="2001-01-05", management={"applications": [dose], "tillage": [tillage]}
    )
    grid = result.scenario.field.grid
    density = result.profiles["organic_n_content"] / grid.thickness
    tilled = density.loc[:, grid.bottom <= 30]
    assert tilled.loc["2001-01-02"].max() > 1.1 * tilled.loc["2001-01-02"].min()
    assert tilled.loc["2001-01-03"].to_numpy() == pytest.approx(tilled.iloc[2, 0], rel=1e-3)


@pytest.mark.parametrize(("activity", "days"), [(1.0, 3652), (2.5, 3652), (1e4, 50)])
def test_stable_exchange_decays_exponentially_to_active_fraction(activity, days):
    constants = create_rows(SoilConstants)
    constants.stabilisation_rate[:] = 0.05
    humus, stable = 700.0, 300.0
    for _ in range(days):
        transfer = compute_stabilisation(humus, stable, 0.2, constants[0], activity)
        humus, stable = humus - transfer, stable + transfer
    expected = 200 + 500 * np.exp(-0.05 * activity * days / 365.2425)
    assert humus == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize("model", MODELS)
def test_initial_topsoil_carbon_matches_horizons(model):
    horizons = [SAND | {"bottom": 22, "organic_matter": 0.04, "bulk_density": 1300}, SAND]
    result = run_bare_soil(
        model, end="2001-01-02", soil={"horizons": horizons}, fertility={"fresh_matter_ratio": 0}
    )
    expected = 0.58 * (0.04 * 1300 * 2200 + 0.02 * 1400 * 800)
    assert get_history(result.recording, "topsoil_carbon")[0] == pytest.approx(expected)


@pytest.mark.parametrize("model", MODELS)
def test_former_use_orders_mineralisation(model):
    totals = [
        run_bare_soil(model, fertility={"former_use": use}).daily.n_mineralisation.sum()
        for use in ("depleted", "arable", "manured", "grass")
    ]
    assert (np.diff(totals) > 0).all()


def test_wave_initialises_surface_again():
    component = make_scenario({"use": {"nitrogen": "wave"}}).create_component(Role.NITROGEN)
    component.start()
    expected = component.outputs.copy()
    component.model.budgets.ammonium.on_surface[:] = 12.0
    component.start()
    np.testing.assert_array_equal(component.outputs, expected)
