import math
import statistics

import pytest

import agrofmu
from formula_field import A, B, C, create_formula_scenario


@pytest.fixture
def scenario(toys):
    return create_formula_scenario({"end": "2001-05-02", "rotation": []})


def compute_indices(scenario, parameters, output, **options):
    study = agrofmu.sensitivity(scenario, parameters, [output], workers=0, **options)
    return study.indices.set_index("parameter")


def test_local_index_is_cv_ratio(scenario):
    actual = compute_indices(scenario, [C, A, B], "nitrate_leaching")
    squares = [0.9**2, 1, 1.1**2]
    of_square = statistics.stdev(squares) / statistics.mean(squares) / 0.1
    assert actual["index"].to_dict() == pytest.approx({B: of_square, A: 1, C: 0})
    assert list(actual.index) == [B, A, C]
    assert compute_indices(scenario, [A], "soil_ammonium")["elasticity"][A] == pytest.approx(
        3 / (3 - 4)
    )


def test_output_aggregation(toys):
    outputs = ["nitrate_leaching@2001-05-10", "soil_ammonium@2001-05-10", "nitrate_leaching"]
    study = agrofmu.sensitivity(create_formula_scenario(), [A], outputs, workers=0)
    assert list(study.runs.loc[0, outputs]) == [40, -1, 420]
    assert set(study.indices["unit"]) == {"kg/ha"}


def test_invalid_local_step_is_skipped(scenario):
    study = agrofmu.sensitivity(scenario.with_values({A: 1000}), [A], "nitrate_leaching", workers=0)
    assert study.indices["index"][0] == pytest.approx(1)
    assert "1 of 3 runs failed" in study.warnings[0]


def test_morris_recovers_slopes_despite_failures(scenario):
    fragile = scenario.with_values({"nitrogen.formula.fails_above": 1.9})
    actual = compute_indices(fragile, {A: (0, 2), B: (0, 5)}, "soil_ammonium", method="morris")
    assert actual["mu"].to_dict() == pytest.approx({A: 3 * 2, B: -2 * 5})
    assert list(actual["sigma"]) == pytest.approx([0, 0], abs=1e-9)


def test_sobol_matches_ishigami_indices(scenario):
    bounds = dict.fromkeys((A, B, C), (-math.pi, math.pi))
    actual = compute_indices(scenario, bounds, "soil_nitrate", method="sobol")
    first, second = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 7**2 / 8
    joint = 0.1**2 * math.pi**8 * (1 / 18 - 1 / 50)
    variance = first + second + joint
    for name, variances in (
        ("first_order", (first, second, 0)),
        ("total", (first + joint, second, joint)),
    ):
        for key, partial_variance in zip((A, B, C), variances, strict=True):
            assert (
                abs(actual[name][key] - partial_variance / variance)
                < actual[f"{name}_confidence"][key]
                < 0.25
            )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "sobel"}, "did you mean sobol"),
        ({"method": "sobol", "samples": 100}, "power of 2, such as 128"),
        ({"method": "morris", "samples": 10**7}, "for at most 1,000,000 runs"),
        ({"samples": 10}, "takes no samples"),
        ({"outputs": ["rain@1990-01-01"]}, "the run lasts from"),
        ({"outputs": ["groundwater_depth"]}, "has no value"),
        ({"seed": -1}, "whole number from 0"),
    ],
)
def test_invalid_options_are_rejected(scenario, options, message):
    with pytest.raises(agrofmu.InputError, match=message):
        agrofmu.sensitivity(scenario, [A], workers=0, **options)


def test_local_index_over_time(toys, tmp_path):
    outputs = ["nitrate_leaching@2001-05-10", "soil_ammonium@2001-05-20"]
    study = agrofmu.sensitivity(create_formula_scenario(), [A, C], outputs, workers=0)
    daily = study.over_time.set_index(["output", "parameter", "date"]).sort_index()
    # The summed flow is proportional to A on every day, and independent of C.
    assert daily.loc[("nitrate_leaching", A), "index"].to_numpy() == pytest.approx(1)
    assert not daily.loc[("nitrate_leaching", C), "index"].any()
    assert daily.loc[("soil_ammonium", A), "elasticity"].to_numpy() == pytest.approx(3 / (3 - 4))
    study.save(tmp_path)
    assert (tmp_path / "over_time.csv").read_text().startswith("output,parameter,date,index")
    assert "Over time" in (tmp_path / "report.html").read_text()
