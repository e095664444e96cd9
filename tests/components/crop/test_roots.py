import numpy as np
import pytest

from agrofmu_components.contract import InputError
from crop_runs import find_harvest_day, make_crop_scenario, run_crop
from fields import SAND


def make_rooting_table(**options):
    return {"wofost": {"rooting": options}}


def test_depth_by_rate_stops_at_soil_limit():
    warm = {"min_temperature": 12.0, "max_temperature": 22.0, "vapour_pressure": 1.0}
    daily = run_crop(make_crop_scenario(values={"soil": {"max_rooting_depth": 43}}, **warm))
    expected = np.minimum(43, 10 + 2.2 * np.arange(1, 31))
    assert daily.rooting_depth["2001-05-01":"2001-05-30"].to_numpy() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "inputs", "depth"),
    [
        ({}, {"transpiration_ratio": 0.5}, 12.2),
        ({"slowed_by_stress": True}, {"transpiration_ratio": 0.5}, 11.1),
        ({"min_aeration": 0.5}, {"pressure_head": -18.0}, 12.2),
        ({"min_aeration": 0.5}, {"pressure_head": -17.0}, 10.0),  # half is at -17.5 cm
    ],
)
def test_stress_and_wetness_slow_deepening(options, inputs, depth):
    warm = {"min_temperature": 12.0, "max_temperature": 22.0, "vapour_pressure": 1.0}
    daily = run_crop(make_crop_scenario(table=make_rooting_table(**options), **warm), **inputs)
    assert daily.rooting_depth["2001-05-01"] == pytest.approx(depth)


def test_depth_by_stage():
    daily = run_crop(
        make_crop_scenario(
            table=make_rooting_table(deepening="by-stage", depth_by_stage=[[0, 5], [2, 85]])
        )
    )
    season = daily[daily.rooting_depth > 0]
    assert season.rooting_depth.to_numpy() == pytest.approx(5 + 40 * season.development_stage)


def test_depth_by_biomass_stops_at_max_biomass():
    table = make_rooting_table(
        deepening="by-biomass", depth_by_biomass=[[0, 5], [1000, 105]], max_biomass=600
    )
    season = run_crop(make_crop_scenario(table=table)).query("rooting_depth > 0")
    expected = 5 + np.minimum(season.root_biomass, 600) / 10
    assert season.rooting_depth.to_numpy() == pytest.approx(expected)
    assert season.root_biomass.max() == pytest.approx(
        season.root_biomass[season.root_biomass > 600].iloc[0]
    )


def test_deepening_requires_parameters():
    with pytest.raises(InputError, match=r"depth_by_biomass \(RLWTB\), max_biomass \(WRTMAX\)"):
        make_crop_scenario(table=make_rooting_table(deepening="by-biomass"))


@pytest.mark.parametrize("thickness", [1, 7, 50])
def test_root_length_integrates_distribution(thickness):
    shape = [[0, 3], [0.2, 1], [1.5, 0]]
    scenario = make_crop_scenario(
        table={"root_distribution": shape}, values={"soil": {"compartments": thickness}}
    )
    daily, grid = run_crop(scenario), scenario.field.grid
    for day in (daily.loc["2001-05-20"], daily.loc[find_harvest_day(daily)]):
        bottom = grid.bottom[grid.bottom >= day.rooting_depth - 1e-8][0]
        edges = np.linspace(0, bottom, 100_001)
        weights = np.interp((edges[1:] + edges[:-1]) / 2 / bottom, *np.transpose(shape))
        above = np.interp([0, *grid.bottom], edges, np.cumsum([0, *weights]) / weights.sum())
        length = day.root_biomass * 1e3 * 100 * 1e2 / 1e8  # kg/ha to g, m/g, cm, and cm2
        assert day.root_length_density * grid.thickness == pytest.approx(length * np.diff(above))


def test_root_growth_caps_horizon_density():
    horizons = [SAND | {"bottom": 30}, SAND | {"bottom": 200, "root_growth": 0.25}]
    soil = {"horizons": horizons, "compartments": 10}
    scenario = make_crop_scenario(table={"root_distribution": 1}, values={"soil": soil})
    daily = run_crop(scenario)
    day = daily.loc[find_harvest_day(daily)]
    assert day.root_length_density[3] == pytest.approx(0.25 * day.root_length_density[2])
    assert 10 * day.root_length_density.sum() == pytest.approx(day.root_biomass * 0.1)
