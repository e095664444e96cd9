import numpy as np

import agrofmu
from foreign_fmus import needs_pythonfmu

pytestmark = needs_pythonfmu


def test_controller_irrigates_after_dry_day(examples):
    scenario = agrofmu.load(examples / "irrigation-controller/scenario.toml")
    result = agrofmu.run(scenario)
    watered = result["irrigation"] > 0
    assert set(result["irrigation"][watered]) == {20}  # 200 m3/ha
    assert (result["water_content[14]"].shift()[watered] < 0.16).all()
    assert np.diff(np.flatnonzero(watered)).min() >= 4  # its pause
    rainfed = agrofmu.run(scenario.with_values({"fmus": {}}), in_process=True)
    assert result["transpiration_ratio"].mean() > rainfed["transpiration_ratio"].mean()
    assert result["biomass_harvested"].sum() > rainfed["biomass_harvested"].sum()


def test_aquifer_sets_bottom_boundary(examples):
    result = agrofmu.run(examples / "groundwater/scenario.toml")
    daily = result.daily
    # Darcy's law across the layer above the aquifer, with the head of the evening before.
    head = result.profiles["pressure_head"].iloc[:, -1]
    depth = result.profiles["pressure_head"].columns[-1]
    darcy = 10 * (daily.aquifer_head_depth.shift() - (depth - head)) / 100
    assert abs(darcy - daily.percolation).median() < 0.05 * daily.percolation.abs().median()
    assert np.ptp(daily.aquifer_head_depth) > 30
    field = result.balances.query("substance == 'water' and account == 'field'")
    assert "aquifer.discharge" in set(field.term)
    assert "percolation" not in set(field.term)
    assert daily.water_balance_error.abs().max() < 1e-6
