import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agrofmu
from agrofmu.packaged import EXAMPLES
from agrofmu_components.contract import InputError, RunError
from nitrogen_column import Column


def test_example_yields_and_losses_are_plausible():
    scenario = agrofmu.load(EXAMPLES / "maize-slurry" / "scenario.toml")
    daily = agrofmu.run(scenario, use={"nitrogen": "wave", "crop": "sucros"}, in_process=True).daily
    years = daily.groupby(daily.index.year)
    assert years.aboveground_biomass.max().between(10_000, 22_000).all()
    assert 120 < years.n_supply.sum().mean() < 280
    assert 20 < years.nitrate_leaching.sum().mean() < 200
    # Clean seepage dilutes the water at 100 cm in summer, so it is weighted by the downward flow.
    leaching_concentration = 100 * daily.nitrate_leaching.sum() / daily.leachate.sum()
    assert 5 < leaching_concentration < 60
    weighted = np.average(daily.nitrate_concentration, weights=daily.leachate)
    assert weighted == pytest.approx(leaching_concentration, rel=0.1)


@pytest.mark.parametrize("initial", [0, 30])
def test_mineral_n_correction(initial):
    column = Column(initial_nitrate=initial, initial_ammonium=initial)
    column.run(applied_urea=initial, applied_nitrate=initial)
    column.run(soil_nitrate_target=90, soil_ammonium_target=12)
    assert (column["soil_nitrate"], column["soil_ammonium"]) == pytest.approx((90, 12))
    assert column["soil_n_correction"] == pytest.approx(102 - 4 * initial)
    assert column.run()["soil_n_correction"] == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"report_depth": 150}, "report_depth = 150.*ends at 100 cm"),
        ({"max_cell_thickness": 0.01}, "max_cell_thickness = 0.01: gives 10000 cells"),
        ({"rates": {"humus": -1}}, "rates.humus"),
        ({"turnover": {"efficiency": 30}}, "turnover.efficiency"),
        ({"transport": {"mobile_water": 0}}, "transport.mobile_water"),
        ({"transport": {"dispersivity": [[0, 5], [50, -1]]}}, "transport.dispersivity"),
        ({"initial_pools": {"litter": 0.6, "manure": 0.6}}, r"litter \(0.6\) and manure"),
        ({"tracer": {"applications": [{"date": "05-01", "amount": -1}]}}, "amount"),
    ],
)
def test_rejects_invalid_parameters(options, message):
    with pytest.raises(InputError, match=message):
        Column(options)


def test_rejects_report_depth_below_profile():
    component = Column().component
    component.model.parameters.report_depth[:] = 500
    with pytest.raises(RunError, match="report_depth"):
        component.start()


def log_uniform(minimum, maximum):
    return st.just(0.0) | st.floats(np.log(minimum), np.log(maximum)).map(np.exp)


OPTIONS = st.fixed_dictionaries(
    {
        "rates": st.fixed_dictionaries(
            dict.fromkeys(
                ("litter", "manure", "hydrolysis", "nitrification", "denitrification"),
                log_uniform(1e-4, 99),
            )
            | {"humus": log_uniform(1e-6, 1), "volatilisation": log_uniform(1e-3, 10)}
        ),
        "turnover": st.fixed_dictionaries(
            {"efficiency": st.floats(0, 1), "humification": st.floats(0, 1)}
        ),
        "transport": st.fixed_dictionaries(
            {
                "dispersivity": log_uniform(0.01, 500),
                "mobile_water": st.floats(0.01, 1),
                "mobile_sites": st.floats(0, 1),
                "exchange_rate": log_uniform(1e-4, 999),
                "seepage_like_soil": st.booleans(),
                "max_steps": st.integers(1, 60),
            }
        ),
        "tracer": st.fixed_dictionaries(
            {
                "in_rain": st.just(1),
                "sorption": log_uniform(0.01, 1000),
                "decay_rate": log_uniform(1e-3, 99),
                "uptake_factor": st.floats(0, 2),
            }
        ),
    }
)


@settings(max_examples=40)
@given(OPTIONS, st.integers(0, 999))
def test_random_inputs_conserve_mass(options, seed):
    """`Column` checks both on each day. The water here obeys no law at all."""
    column, random = (
        Column(options, thickness=[[5, 1], [100, 19]], base={}),
        np.random.default_rng(seed),
    )
    size = len(column.grid)

    def draw_sparse_amount(scale, size=None):
        return random.exponential(scale, size) * (random.random(size) < 0.4)

    for _ in range(25):
        demand = draw_sparse_amount(20)
        column.run(
            rain=draw_sparse_amount(30),
            surface_flux=random.normal(0, 20),
            water_flux=random.normal(0, 20, size),
            water_content=np.clip(random.uniform(-0.05, 0.5, size), 0, 0.42),
            soil_temperature=random.uniform(-15, 40, size),
            lateral_drainage=draw_sparse_amount(3, size) - draw_sparse_amount(1, size),
            root_water_uptake=draw_sparse_amount(1, size),
            root_length_density=draw_sparse_amount(3, size),
            n_demand=demand,
            **{
                f"applied_{form}": draw_sparse_amount(50)
                for form in ("urea", "ammonium", "nitrate")
            },
            applied_organic_matter=draw_sparse_amount(3000),
            applied_organic_n=draw_sparse_amount(50),
            applied_depth=draw_sparse_amount(60),
            stem_residue=draw_sparse_amount(5000),
            root_residue=draw_sparse_amount(500),
            root_residue_n=draw_sparse_amount(5),
            root_residue_depth=draw_sparse_amount(100),
        )
        assert column["n_supply"] <= demand
