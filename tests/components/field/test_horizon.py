"""Horizon descriptions, tested against their equations and numerical integration."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from agrofmu.files.validation import validate_record
from agrofmu_components.contract import InputError
from agrofmu_components.field.horizon import Horizon
from agrofmu_components.field.soil import Soil
from agrofmu_components.field.staring import STARING_SOILS
from agrofmu_components.field.texture import Texture

CURVE = {
    "residual_water_content": 0.05,
    "saturated_water_content": 0.45,
    "alpha": 0.02,
    "n": 2,
    "saturated_conductivity": 10,
}
LIMITS = {"wilting_point": 0.07, "field_capacity": 0.29, "saturated_water_content": 0.46}
TEXTURE = {
    "pedotransfer": "vereecken",
    "sand": 0.5,
    "clay": 0.1,
    "organic_matter": 0.01 / 0.58,
    "bulk_density": 1400,
}
COARSE_PORES = {"share": 0.4, "alpha": 0.3, "n": 1.4, "m": 0.88}
HEADS = -np.array([0, 0.5, 10, 100, 3000.0])


def create_horizon(*tables, **values):
    merged = {key: value for table in (*tables, values) for key, value in table.items()}
    return validate_record(Horizon, {"bottom": 100} | merged)


def test_explicit_m_allows_n_below_one():
    law = {"conductivity_model": "gilham", "conductivity_exponent": 9}
    actual = create_horizon(CURVE, law, n=0.5, m=1).compute_water_content(
        np.array([0, -50, -450.0])
    )
    assert actual == pytest.approx([0.45, 0.05 + 0.4 / 2, 0.05 + 0.4 / 4])


def test_pore_systems_are_weighted():
    soil = create_horizon(CURVE, m=1, pore_systems=[{"share": 0.25, "alpha": 0.06, "n": 2, "m": 1}])
    assert soil.compute_water_content(np.array(-50.0)) == pytest.approx(
        0.05 + 0.4 * (0.75 / 2 + 0.25 / 10)
    )


@pytest.mark.parametrize(
    ("model", "parameters", "relative"),
    [
        ("gardner-power", {"conductivity_alpha": 0.04, "conductivity_exponent": 3}, 1 / 9),
        ("gardner-exponential", {"conductivity_alpha": 0.04}, np.exp(-2)),
        ("gilham", {"conductivity_exponent": 8}, ((0.05 + 0.4 / 2**0.5) / 0.45) ** 8),
        ("brooks-corey", {"conductivity_exponent": 0.4}, 1 / 16),
        ("mualem", {}, 0.5**0.25 * (1 - 0.5**0.5) ** 2),
    ],
)
def test_conductivity_models_match_equations(model, parameters, relative):
    soil = create_horizon(CURVE, parameters, conductivity_model=model)
    assert soil.create_curves().compute_conductivity(np.array([5, 0, -50.0])) == pytest.approx(
        [10, 10, 10 * relative]
    )
    assert soil.create_wetting_curves().compute_conductivity(np.array(-25.0)) == pytest.approx(
        10 * relative
    )


def test_general_integral_matches_closed_form():
    heads = -np.geomspace(1e-3, 1e7, 50)
    closed, general = create_horizon(CURVE, n=1.25), create_horizon(CURVE, n=1.25, m=0.2)
    np.testing.assert_allclose(
        general.create_curves().compute_conductivity(heads),
        closed.create_curves().compute_conductivity(heads),
        rtol=1e-9,
    )


def test_bimodal_conductivity_matches_quadrature():
    modes = [(0.6, 0.02, 2, 0.98), (0.4, 0.3, 1.4, 0.88)]

    def compute_integrand(log_suction):
        suction = np.exp(log_suction)
        return (
            sum(
                weight * m * n * (alpha * suction) ** n / (1 + (alpha * suction) ** n) ** (m + 1)
                for weight, alpha, n, m in modes
            )
            / suction
        )

    def integrate_from(suction):
        return quad(compute_integrand, np.log(suction), 40, epsabs=0, limit=200)[0]

    soil = create_horizon(CURVE, m=0.98, pore_systems=[COARSE_PORES])
    saturation = (soil.compute_water_content(HEADS[1:]) - 0.05) / 0.4
    filled = np.array([integrate_from(-head) for head in HEADS[1:]]) / integrate_from(1e-30)
    expected = 10 * saturation**0.5 * filled**2
    np.testing.assert_allclose(
        soil.create_curves().compute_conductivity(HEADS[1:]), expected, rtol=1e-6
    )


def test_vereecken_loam_parameters():
    """The expected values are for 50 % sand, 10 % clay, 1 % carbon and 1.4 g/cm3."""
    curves = create_horizon(TEXTURE).create_van_genuchten()
    assert curves.saturated_water_content == pytest.approx(0.4238)
    assert curves.residual_water_content == pytest.approx(0.079)
    assert np.log([curves.alpha, curves.n, curves.m]) == pytest.approx([-5.4808, -0.152, 0])
    assert np.log(curves.saturated_conductivity) == pytest.approx(4.0256, abs=1e-4)
    assert np.log([curves.law.alpha, curves.law.exponent]) == pytest.approx([-1.0885, 0.5589], 1e-4)


def test_vereecken_uses_measured_conductivity():
    curves = create_horizon(TEXTURE, saturated_conductivity=np.exp(2)).create_van_genuchten()
    assert np.log([curves.saturated_conductivity, curves.law.alpha]) == pytest.approx([2, -2.078])


@given(st.floats(0.01, 0.35), st.floats(0.03, 0.25), st.floats(0.02, 0.3))
def test_curve_fits_three_water_contents(wilting, available, drainable):
    contents = np.cumsum([wilting, available, drainable]).tolist()
    curves = create_horizon(dict(zip(LIMITS, contents, strict=True))).create_curves()
    assert curves.compute_water_content(np.array([-16_000, -100, 0.0])) == pytest.approx(contents)
    assert np.all(np.diff(curves.compute_conductivity(HEADS)) < 0)


def test_fit_raises_residual_until_alpha_is_typical():
    """The three contents are points of a curve with that alpha, which the fit must recover."""
    alpha, n, residual, saturation = 0.05, 1.7, 0.03, 0.4
    moist, dry = residual + (saturation - residual) * (
        1 + (alpha * np.array([100, 16_000])) ** n
    ) ** (1 / n - 1)
    curves = create_horizon(
        saturated_water_content=saturation, field_capacity=moist, wilting_point=dry
    ).create_van_genuchten()
    actual = curves.alpha, curves.n, curves.residual_water_content
    assert actual == pytest.approx((alpha, n, residual), rel=1e-9)


@pytest.mark.parametrize("heads", [[-0.5], [-9e5], [-15_000, -3, -70], []])
def test_found_heads_invert_the_curve(heads):
    horizon = create_horizon(staring="B7")
    contents = horizon.compute_water_content(np.array(heads))
    assert horizon.find_heads(contents).tolist() == pytest.approx(heads, rel=1e-5)


def test_found_heads_are_limited_to_the_curve():
    assert create_horizon(staring="B7").find_heads(np.array([0.0, 1.0])).tolist() == [-1e6, 0]


def test_fitted_sand_conducts_when_unsaturated():
    sand = create_horizon(wilting_point=0.025, field_capacity=0.086, saturated_water_content=0.23)
    assert sand.create_curves().compute_conductivity(np.array(-25.0)) > 0.5


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (LIMITS | {"field_capacity": 0.5}, r"field_capacity \(0.5\) must lie below saturated_w"),
        (LIMITS | {"wilting_point": 0.3}, r"wilting_point \(0.3\) must lie below field_capacity"),
        (LIMITS | {"residual_water_content": 0.1}, "residual_water_content .* below wilting_point"),
        (LIMITS | {"air_entry_head": -2}, "water contents has no use for air_entry_head"),
        (LIMITS | CURVE, "exactly one way"),
        ({}, "exactly one way"),
        (CURVE | {"n": 0.8}, r"n \(0.8\) must lie above 1, unless m is given"),
        (CURVE | {"n": 0.8, "m": 1}, "Mualem's conductivity needs n above 1"),
        (CURVE | {"pore_connectivity": -4}, "conduct better as it dries"),
        (CURVE | {"conductivity_model": "gardner-power"}, "needs conductivity_alpha and cond"),
        (CURVE | {"conductivity_alpha": 0.1}, '"mualem" has no use for conductivity_alpha'),
        (CURVE | {"pore_systems": [COARSE_PORES] * 3}, "shares of pore_systems add up to 1.2"),
        (TEXTURE | {"clay": 0}, "pedotransfer needs clay"),
        (TEXTURE | {"clay": 0.5}, "pedotransfer needs silt"),
        (TEXTURE | {"organic_matter": 0.4}, "for mineral soils"),
        (TEXTURE | {"bulk_density": 2640}, "residual water content .* above saturation"),
        (TEXTURE | {"alpha": 0.01}, "pedotransfer has no use for alpha"),
    ],
)
def test_invalid_horizon_is_rejected(values, message):
    with pytest.raises(InputError, match=message):
        create_horizon(values)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [({}, 50), ({"saturated_conductivity": 2}, 2), ({"measured_saturated_conductivity": 9}, 9)],
)
def test_macropores_apply_only_to_estimated_conductivity(keys, expected):
    curves = Horizon(bottom=30, texture=Texture.CLAY, **keys).create_curves()
    saturated, matrix = curves.compute_conductivity(np.array([0.0, -10.0]))
    assert saturated == pytest.approx(expected)
    assert matrix < 4.8


@pytest.mark.parametrize("code", ["B3", "b03"])
def test_staring_code_equals_its_parameters(code):
    parameters = {"residual_water_content": 0.02, "saturated_water_content": 0.443, "n": 1.505}
    parameters |= {"alpha": 0.015, "saturated_conductivity": 19.08, "pore_connectivity": 0.139}
    assert (
        create_horizon(staring=code).create_curves() == create_horizon(parameters).create_curves()
    )


def test_staring_soils_are_consistent():
    for code in STARING_SOILS:
        assert not create_horizon(staring=code).inconsistencies, code
    assert create_horizon(staring="B11", clay=0.38).clay == 0.38


def test_hypres_matches_euosi():
    """The expected values are an example in the manual of the R package euosi."""
    composition = {"clay": 0.25, "silt": 0.15, "organic_matter": 0.045, "bulk_density": 1124.447}
    curves = create_horizon(composition, pedotransfer="hypres", bottom=30).create_van_genuchten()
    actual = [curves.saturated_water_content, curves.alpha, curves.n]
    assert actual == pytest.approx([0.5098983, 0.05413231, 1.169909], rel=1e-5)


def test_hypres_topsoil_follows_depth():
    keys = {"texture": "loam", "pedotransfer": "hypres", "organic_matter": 0.02}
    soil = validate_record(Soil, {"horizons": [keys | {"bottom": z} for z in (25, 50)]})
    assert [horizon.topsoil for horizon in soil.horizons] == [True, False]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"staring": "06"}, "with the letter O"),
        ({"staring": "B3", "n": 2}, "has no use for n"),
        ({"pedotransfer": "hypres", "sand": 0.9, "clay": 0}, "needs clay of at least 0.005"),
    ],
)
def test_invalid_staring_or_hypres_is_rejected(values, message):
    with pytest.raises(InputError, match=message):
        create_horizon(values)
