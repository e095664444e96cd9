import numpy as np
import pytest

from nitrogen_column import MOIST, Column

CAPACITY = 200 * MOIST  # mm, for nitrate


def make_rooted_column(options=None, **soil):
    return Column(options, depth=20, thickness=20, **{"initial_nitrate": 60} | soil)


def test_mass_flow_uptake():
    column = make_rooted_column().set(surface_flux=4, root_water_uptake=4).run(n_demand=100)
    assert column["n_supply"] == pytest.approx(60 * (1 - np.exp(-4 / CAPACITY)))


def test_diffusion_follows_equation_6_17():
    column = make_rooted_column().run(n_demand=100, root_length_density=0.001)
    density, diffusion = 1.0, 160 * 0.005 * np.exp(10 * MOIST) / MOIST  # cm/L and mm2/d
    concentration = 100 * 60 / CAPACITY  # mg/L
    per_m2 = 2 * np.pi * density * 0.22 * diffusion * concentration * MOIST / (1e5 * 0.1) * 200
    assert column["n_supply"] == pytest.approx(per_m2 / 100, rel=0.003)


def test_uptake_is_limited_by_demand_and_stock():
    column = make_rooted_column(initial_ammonium=20).set(root_length_density=5, root_water_uptake=3)
    assert column.run(n_demand=0.3)["n_supply"] == pytest.approx(0.3, rel=1e-14)
    assert column.run(n_demand=25)["n_supply"] == pytest.approx(25, rel=1e-14)
    assert column.run()["n_supply"] == 0
    assert column.set(n_demand=500).run(10).daily.n_supply.sum() == pytest.approx(80)


def test_flow_is_used_before_diffusion():
    column = Column({"nitrate": {"diffusion": 1}}, depth=40, thickness=20, initial_nitrate=100)
    column.set(root_water_uptake=[4, 0], root_length_density=[0, 50], surface_flux=4)
    assert column.run(n_demand=2)["nitrate_content"] == pytest.approx([48, 50], abs=1e-3)


def test_assumed_roots_reach_rooting_depth():
    column = Column(thickness=10, initial_nitrate=100).run(n_demand=10, rooting_depth=30)
    taken = 10 - column["nitrate_content"]
    assert taken.sum() == pytest.approx(10)
    assert taken[0] > taken[1] > taken[2] > 1
    assert taken[3:] == pytest.approx(0, abs=1e-9)
