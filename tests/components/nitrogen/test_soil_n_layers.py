"""Layered `soil-n` against the theory of solute transport, and against `wave`."""

import numpy as np
import pytest

from fields import SAND
from nitrogen_column import BULK_DENSITY, MOIST, Column, SoilNColumn

NO_SOURCES = {"deposition": 0, "active_share": 0}
FLUX, DAYS = 10.0, 300  # mm/d; d
TRAVEL_TIME = 1000 * MOIST / FLUX  # d, through 100 cm
ORGANS = ("leaf", "stem", "storage_organ", "root")


def simulate_breakthrough(column):
    """Return the daily leaching of 100 kg/ha of nitrate N that is applied to the surface."""
    column.run()  # the water content changes to `MOIST`
    column.set_flow(FLUX).run(DAYS, applied_nitrate=100)
    return column.daily.nitrate_leaching.to_numpy()[2:]


def compute_mean_arrival(leaching):
    return np.average(np.arange(DAYS) + 0.5, weights=leaching)


@pytest.mark.parametrize("sorption", [0.0, 0.2])
def test_pulse_arrives_after_retarded_travel_time(sorption):
    column = SoilNColumn({"layers": 2}, fertility=NO_SOURCES | {"nitrate_sorption": sorption})
    leaching = simulate_breakthrough(column)
    retardation = 1 + BULK_DENSITY / 1000 * sorption / MOIST
    assert leaching.sum() == pytest.approx(100)
    assert compute_mean_arrival(leaching) == pytest.approx(retardation * TRAVEL_TIME, rel=0.01)


def test_default_layers_keep_travel_time():
    leaching = simulate_breakthrough(SoilNColumn(fertility=NO_SOURCES))
    assert compute_mean_arrival(leaching) == pytest.approx(TRAVEL_TIME, rel=0.01)


def test_thin_layers_agree_with_wave():
    options = {"dispersivity": 10}
    layered = simulate_breakthrough(SoilNColumn(options | {"layers": 2}, fertility=NO_SOURCES))
    wave = simulate_breakthrough(Column({"transport": options}, fertility=NO_SOURCES))
    # `wave` washes a surface application in during the day, which delays it by half a day.
    assert layered.cumsum() - layered / 2 == pytest.approx(wave.cumsum(), abs=1)


def test_fluxes_derive_from_water_contents_alone():
    """A hydrology may omit `surface_flux` and all fluxes by compartment."""
    column = SoilNColumn(fertility=NO_SOURCES, initial_nitrate=50)
    column.run(water_content_target=MOIST).set(rain=20, evaporation=2, transpiration=3)
    column.set(rooting_depth=40, water_content=MOIST + 0.005).run()
    assert column["leachate"] == pytest.approx(20 - 2 - 3 - 5)
    assert column["nitrate_leaching"] == pytest.approx(10 * 50 / (1000 * MOIST), rel=0.1)


def test_layers_respond_to_local_wetness():
    def compute_nitrate_loss(is_wet):
        options = {"denitrification_rate": 0.1, "denitrification_half_respiration": 0}
        fertility = {"deposition": 0, "active_share_by_depth": 1, "fresh_matter_ratio": 0}
        fertility["oxygen_supply"] = 1e9  # no microsites
        column = SoilNColumn(
            options | {"dispersivity": 0}, fertility=fertility, initial_nitrate=100
        )
        contents = np.where(is_wet(column.grid.centre), SAND["saturated_water_content"], MOIST)
        before = column["nitrate_content"].copy()
        column.set(water_content=contents).run(water_content_target=contents)
        return before - column["nitrate_content"]

    upper, lower = (compute_nitrate_loss(test) for test in (lambda z: z < 30, lambda z: z > 30))
    assert upper[:30].min() > 0
    assert lower[30:].min() > 0
    assert np.append(upper[30:], lower[:30]) == pytest.approx(0, abs=1e-9)


def test_nitrification_saturates():
    def compute_nitrified(ammonium):
        column = SoilNColumn(base={}, depth=5, fertility=NO_SOURCES, initial_ammonium=ammonium)
        return column.set(soil_temperature=0).run()["nitrification"]

    # Michaelis and Menten: at the half-saturation, the rate is half of its maximum.
    half_saturation = 2.6e-6 * BULK_DENSITY * 0.05 * 1e4  # kg/ha
    ratio = compute_nitrified(half_saturation) / compute_nitrified(200 * half_saturation)
    assert ratio == pytest.approx(0.5, rel=0.02)


@pytest.mark.parametrize(("seed", "organic_matter"), [(0, 0), (1, 0.002), (2, 0.02), (3, 0.03)])
def test_random_inputs_conserve_mass(seed, organic_matter):
    """`Column` checks the balances and the signs of all outputs on every day."""
    random = np.random.default_rng(seed)

    def draw_sparse(maximum, size=None):
        return maximum * random.random(size) ** 3 * (random.random() < 0.4)

    column = SoilNColumn(
        {"nitrification_rate": 20 * random.random(), "denitrification_rate": 5 * random.random()},
        thickness=5,
        horizons=[SAND | {"bottom": 100, "organic_matter": organic_matter}],
        fertility={"nitrate_sorption": seed % 2},
    )
    count = len(column.grid)
    for _ in range(150):
        matter, demand = draw_sparse(5e4), draw_sparse(60)
        residues = {f"{organ}_residue": draw_sparse(5e3) for organ in ORGANS}
        column.run(
            water_content=random.choice([0, 0.42, *random.uniform(0, 0.45, 3)], count),
            soil_temperature=random.uniform(-20, 60, count),
            lateral_drainage=draw_sparse(10, count) - draw_sparse(10, count),
            root_water_uptake=draw_sparse(1, count),
            root_length_density=draw_sparse(20, count),
            rain=draw_sparse(200),
            evaporation=draw_sparse(10),
            transpiration=draw_sparse(10),
            n_demand=demand,
            rooting_depth=draw_sparse(200),
            tillage_depth=draw_sparse(150),
            tillage_mixing=random.random(),
            applied_organic_matter=matter,
            applied_organic_n=matter * draw_sparse(0.1),
            applied_apparent_age=random.uniform(0, 12),
            applied_ammonium=draw_sparse(100),
            applied_nitrate=draw_sparse(100),
            applied_depth=draw_sparse(120),
            **residues,
            **{f"{name}_n": amount * draw_sparse(0.1) for name, amount in residues.items()},
        )
        assert column["n_supply"] <= demand
