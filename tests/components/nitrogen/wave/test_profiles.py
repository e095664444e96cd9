"""Pools, processes and fluxes by depth."""

import math

import numpy as np
import pytest

from agrofmu_components.contract import InputError
from nitrogen_column import BULK_DENSITY, MOIST, Column

EARTH = BULK_DENSITY * 0.1 * 1e4 / 1e6  # kg/ha in 10 cm, for each mg/kg
CONTENTS = {
    "urea": [[10, 8]],
    "litter_carbon": [[10, 900], [20, 300]],
    "litter_n": [[20, 3]],
    "manure_carbon": [[10, 200]],
    "humus_carbon": [[10, 12_000], [30, 4000]],
}
REACTIVE = {
    "detailed_profiles": True,
    "max_cell_thickness": 2.5,
    "initial_contents": CONTENTS,
    "rates": {"litter": 0.2, "humus": 1e-4, "hydrolysis": 0.5, "nitrification": 1}
    | {"denitrification": 0.1, "volatilisation": 0.1},
    "responses": {"denitrification_saturation": 0.2},
    "transport": {"mobile_water": 0.7},
    "tracers": [{"initial_content": 2}],
}


def test_detailed_profiles_are_optional():
    names = {port.variable for port in Column().component.interface.outputs}
    assert not [name for name in names if name.endswith("_profile") or name == "urea_content"]


@pytest.mark.parametrize("version", [1, 2])
def test_initial_contents_set_pools(version):
    options = {"detailed_profiles": True, "initial_contents": CONTENTS}
    column = Column(options, depth=40, thickness=10, version=version)
    expected = {
        "urea": [8, 0, 0, 0],
        "litter_carbon": [900, 300, 0, 0],
        "litter_n": [3, 3, 0, 0],
        "manure_n": [20, 0, 0, 0],
        "humus_carbon": [12_000, 4000, 4000, 0],
        "humus_n": [1200, 400, 400, 0],
    }
    for name, contents in expected.items():
        assert column[f"{name}_content"] == pytest.approx(EARTH * np.array(contents)), name


def test_profiles_close_each_compartments_balance():
    column = Column(REACTIVE, depth=40, thickness=10, initial_ammonium=3, initial_nitrate=150)
    column.set_flow(5).set(n_demand=2, rooting_depth=25)
    stocks = ("urea_content", "ammonium_content", "nitrate_content", "tracer_content_1")
    before = {name: column[name] for name in stocks}
    column.run()
    urea, reduced, nitrate, tracer = (column[name] - before[name] for name in stocks)

    def sum_profiles(*names):
        return sum(column[f"{name}_profile"] for name in names)

    def compute_inflow(name):
        return -np.diff(column[name], prepend=0)

    assert sum_profiles("nitrate_mineralisation")[0] < 0 < sum_profiles("nitrate_uptake")[0]
    assert tracer == pytest.approx(compute_inflow("tracer_flux_profile_1"))
    assert urea == pytest.approx(compute_inflow("urea_flux_profile") - sum_profiles("hydrolysis"))
    assert reduced - urea == pytest.approx(
        compute_inflow("ammonium_flux_profile")
        + sum_profiles("hydrolysis", "ammonium_mineralisation")
        - sum_profiles("nitrification", "volatilisation", "ammonium_uptake")
    )
    assert nitrate == pytest.approx(
        compute_inflow("nitrate_flux_profile")
        + sum_profiles("nitrification", "nitrate_mineralisation")
        - sum_profiles("denitrification", "nitrate_uptake")
    )
    totals = {"hydrolysis": "urea_hydrolysis", "volatilisation": "ammonia_volatilisation"}
    same_names = ("nitrification", "denitrification", "ammonium_uptake", "nitrate_uptake")
    for profile, total in (totals | {name: name for name in same_names}).items():
        assert 0 < column[total] == pytest.approx(sum_profiles(profile).sum()), total
    assert column["ammonium_uptake"] + column["nitrate_uptake"] == pytest.approx(column["n_supply"])


def test_only_dissolved_tracer_decays():
    tracer = {"sorption": 0.4, "decay_rate": 0.03, "sorbed_decays": False, "initial_content": 2}
    column = Column({"tracer": tracer | {"decay_responds": False}}, depth=10).run(10)
    dissolved = MOIST / (MOIST + 0.4 * BULK_DENSITY / 1000)
    assert column["soil_tracer"] == pytest.approx(2 * EARTH * math.exp(-0.3 * dissolved), rel=1e-4)


def test_rejects_pool_n_without_carbon():
    with pytest.raises(InputError, match="humus_n needs humus_carbon"):
        Column({"initial_contents": {"humus_n": 100}})
