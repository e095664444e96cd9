"""Each submodel against values worked out from chapter 4 of Heuts (2018), on its table 5-1."""

import numpy as np
import pytest

from agrofmu_components.contract import create_rows
from agrofmu_components.hydrology.cascade import evapotranspiration, flow, surface, temperature
from agrofmu_components.hydrology.cascade.options import CascadeOptions, RetentionCurve
from agrofmu_components.hydrology.cascade.records import (
    Canopy,
    CascadeInputs,
    Drainage,
    Layer,
    Retention,
    SoilClimate,
)

pytestmark = pytest.mark.usefixtures("disable_jit")


@pytest.fixture
def disable_jit(monkeypatch):
    """Run kernels as Python, since compiling costs more than a single call."""
    for module in (evapotranspiration, flow, surface, temperature):
        for name, value in vars(module).items():
            if hasattr(value, "py_func"):
                monkeypatch.setattr(module, name, value.py_func)


def make_row(record_type, **values):
    rows = create_rows(record_type)
    for name, value in values.items():
        rows[name] = value
    return rows[0]


def make_topsoil(*water_contents, thickness=(10, 20)):
    layers = create_rows(Layer, 2)
    layers.thickness, layers.depth = thickness, np.cumsum(thickness) - np.divide(thickness, 2)
    layers.wilting_point, layers.field_capacity, layers.saturation = 0.07, 0.29, 0.46
    layers.bulk_density, layers.water_content = 1.4, water_contents
    return layers


def compute_runoff(rain, water_content, **values):
    options, retention = make_row(CascadeOptions, **values), make_row(Retention)
    top = make_topsoil(water_content, 0.2)[0]
    surface.fit_retention(retention, options, top)
    return surface.compute_runoff(rain, retention, top, options, 0.0)


def test_interception_approaches_capacity():
    # At a leaf area index of 3 the capacity is 2.37725 mm, and 19.5 % of the drops meet a leaf.
    assert surface.compute_interception(10, 3) == pytest.approx(
        2.37725 * (1 - np.exp(-1.95 / 2.37725))
    )
    assert surface.compute_interception(1000, 3) == pytest.approx(2.37725)
    assert surface.compute_interception(10, 0) == 0
    assert surface.compute_interception(0.01, 100) <= 0.01


@pytest.mark.parametrize(
    ("curve", "water_content", "retention"),
    [
        *[(curve, dry, 151.19) for curve in RetentionCurve for dry in (0.03, 0.07)],
        *[(curve, 0.29, 27.609) for curve in RetentionCurve],
        (RetentionCurve.MOISTURE_CLASSES, 0.18, np.sqrt(151.19 * 27.609)),
        (RetentionCurve.MOISTURE_CLASSES, 0.46, 27.609),
        (RetentionCurve.TO_SATURATION, 0.46, 2.54),
    ],
)
def test_runoff_on_dry_moist_and_saturated_soil(curve, water_content, retention):
    """Number 80 holds 63.5 mm; its dry and wet numbers hold that over 0.42 and over 2.3."""
    as_tabulated = {"slope": np.log(2) / 13.86, "initial_abstraction_ratio": 0.2}
    as_tabulated |= {"retention_curve": curve, "curve_number": 80}
    expected = (50 - 0.2 * retention) ** 2 / (50 + 0.8 * retention)
    assert compute_runoff(50, water_content, **as_tabulated) == pytest.approx(expected, 1e-4)
    assert compute_runoff(0.19 * retention, water_content, **as_tabulated) == 0


def test_curve_number_adjusts_for_slope_and_abstraction():
    """79 becomes 75.45 without slope, and 65.95 by 100 / (1.879 (100 / CN - 1)^1.15 + 1)."""
    retention = 254 * (100 / 65.95 - 1) / 2.3
    expected = (30 - 0.05 * retention) ** 2 / (30 + 0.95 * retention)
    assert compute_runoff(30, 0.29) == pytest.approx(expected, 1e-3)


def make_drainage(limits=np.nan):
    rows = create_rows(Drainage, 2)
    rows.rate, rows.limit = 0.3852, limits
    return rows


def test_storm_overflows_and_drains():
    layers = make_topsoil(0.32, 0.25)
    assert flow.drain_layers(layers, make_drainage(), 30, False) == 0
    first = 16 + 0.3852 * 17
    second = 0.3852 * (first - 8)
    assert layers.flux == pytest.approx([first, second], 1e-4)
    assert layers.water_content == pytest.approx([0.39452, 0.25 + (first - second) / 200], 1e-4)


def test_pan_saturates_soil_before_ponding():
    """The two layers have room for 14 and 42 mm."""
    layers = make_topsoil(0.32, 0.25)
    assert flow.drain_layers(layers, make_drainage([np.nan, 3]), 100, False) == pytest.approx(
        100 - 56 - 3
    )
    assert layers.flux == pytest.approx([45, 3])
    assert layers.water_content == pytest.approx([0.46, 0.46])


@pytest.mark.parametrize(
    ("contents", "thickness", "expected"),
    [
        ((0.10, 0.16), (10, 20), -10 * 0.88 * np.exp(35.4 * 0.07) * 0.06 / 15),
        ((0.28, 0.22), (20, 30), 10 * 100 * 0.06 / 25),
        ((0.28, 0.22), (1, 1), 0.3),  # no more than levels them
        ((0.28, 0.40), (10, 20), -1),  # no more than fills the upper one to field capacity
        ((0.40, 0.30), (10, 20), 0),
        ((0.07, 0.05), (10, 20), 0),
    ],
)
def test_diffusion(contents, thickness, expected):
    layers = make_topsoil(*contents, thickness=thickness)
    flow.diffuse_water(layers)
    assert layers.flux[0] == pytest.approx(expected)
    gains = 10 * (layers.water_content - contents) * thickness
    assert gains == pytest.approx([-expected, expected])


@pytest.mark.parametrize(
    ("rooting_depth", "leaf_area", "expected"),
    [(0, 0, 1.1 * 0.11920), (30, 2, 1.1 * 0.26894 + (1.2 - 1.1 * 0.26894) * 0.63212)],
)
def test_crop_coefficient_at_half_saturation(rooting_depth, leaf_area, expected):
    canopy = make_row(Canopy)
    canopy.crop_factor.count, canopy.crop_factor.y[0] = 1, 1.2
    inputs = make_row(CascadeInputs, rooting_depth=rooting_depth, leaf_area_index=leaf_area)
    layers = make_topsoil(0.13, 0.28)
    inputs.reference_evapotranspiration, options = 1, make_row(CascadeOptions, dual_coefficient=0)
    actual = sum(evapotranspiration.compute_demands(layers, inputs, canopy, options))
    assert actual == pytest.approx(expected, 1e-4)


def test_drained_sand_evaporates():
    """At a field capacity of 0.1 m3/m3 it counts as half wet, with only a quarter of its pores."""
    layers, inputs = make_topsoil(0.1, 0.1), make_row(CascadeInputs, reference_evapotranspiration=1)
    layers.field_capacity, layers.saturation = 0.1, 0.4
    canopy, options = make_row(Canopy), make_row(CascadeOptions)
    canopy.crop_factor.count = 1
    on_soil, _ = evapotranspiration.compute_demands(layers, inputs, canopy, options)
    assert on_soil == pytest.approx(1.1 * np.expm1(4 * 0.5) / np.expm1(4))


@pytest.mark.parametrize("demand", [2, 9])
def test_uptake_limits(demand):
    layers = make_topsoil(0.09, 0.2)
    layers.root_length = [20, 10]
    possible = np.array([200 * 0.00132 * np.exp(102.5 * 0.02) / (7.01 - np.log(2)), 100 * 0.04])
    actual = evapotranspiration.extract_root_water(layers, make_row(CascadeOptions), demand)
    assert actual == pytest.approx(min(demand, 4.3247), 1e-4)
    assert layers.uptake == pytest.approx(possible * actual / possible.sum())


@pytest.mark.parametrize(
    ("contents", "transfers"),
    [
        ((0.30, 0.20), (0.084274, 0.031934)),  # wet: 0.26 z^-0.7
        ((0.23, 0.30), (0.011, 0.011)),  # the top is below the threshold of 0.2356
        ((0.24, 0.30), (0.084274, 0.031934)),
        ((0.20, 0.25), (0.023454, 0.0015029)),  # dry: 0.5696 z^-1.982
    ],
)
def test_evaporation_stages(contents, transfers):
    air_dry = 0.07 * np.array([0.748, 0.862])
    possible = np.multiply(transfers, contents - air_dry) * [100, 200]
    layers = make_topsoil(*contents)
    assert evapotranspiration.evaporate_soil_water(layers, 10, 1.0) == pytest.approx(
        possible.sum(), 1e-4
    )
    assert layers.flux == pytest.approx([-possible[1], 0], 1e-4)
    assert evapotranspiration.evaporate_soil_water(
        make_topsoil(*contents), 0.1, 1.0
    ) == pytest.approx(0.1)


def test_damping_depth_depends_on_moisture():
    """At 1.4 g/cm3 it is deepest, 310.98 cm, with 0.1544 of water above the wilting point."""
    assert temperature.compute_damping_depth(make_topsoil(0.07, 0.07)) == pytest.approx(50)
    assert temperature.compute_damping_depth(make_topsoil(0.2244, 0.2244)) == pytest.approx(
        310.98, 1e-4
    )
    third = 0.07 + 0.1544 / 3
    expected = 310.98**0.75 * 50**0.25
    assert temperature.compute_damping_depth(make_topsoil(third, third)) == pytest.approx(
        expected, 1e-4
    )


def test_temperature_follows_five_day_anomaly():
    climate = make_row(SoilClimate, mean_temperature=10, temperature_range=16, warmest_day=200)
    day = {"day_of_year": 200, "radiation": 12, "min_temperature": 12}
    mild, hot = (make_row(CascadeInputs, **day, max_temperature=high) for high in (22, 32))
    assert temperature.update_surface_anomaly(climate, mild, 0.25, 0) == pytest.approx(20 - 18)
    assert temperature.update_surface_anomaly(climate, hot, 0.25, 1) == pytest.approx(
        2 + 0.75 * 8 / 5
    )
    actual = temperature.compute_soil_temperature(climate, 200 + 365 / (2 * np.pi), 2, 1.0)
    assert actual == pytest.approx(10 + (8 + 2) / np.e)
