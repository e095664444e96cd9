"""Several solutes in one soil."""

import math

import pytest

from nitrogen_column import BULK_DENSITY, Column

BROMIDE = {"applications": [{"date": "2001-01-01", "amount": 50}]}
HERBICIDE = {
    "sorption": 0.4,
    "decay_rate": 0.03,
    "decay_responds": False,
    "applications": [{"date": "2001-01-01", "amount": 2, "depth": 5}],
}
SALT = {"in_rain": 20, "initial_concentration": 100, "diffusion": 0}
RESULTS = ("soil_tracer", "tracer_leaching", "tracer_decay", "tracer_input", "tracer_content")


def run_leaching(options):
    column = Column(options, depth=40, thickness=2).set_flow(10).run(3)
    return column.run(9, tillage_depth=20, tillage_mixing=1)


def test_tracers_move_independently():
    together = run_leaching({"tracer": BROMIDE, "tracers": [HERBICIDE, SALT]})
    for ending, solute in {"": BROMIDE, "_1": HERBICIDE, "_2": SALT}.items():
        alone = run_leaching({"tracer": solute})
        assert alone["tracer_leaching"] > 0
        for name in (*RESULTS, "tracer_concentration", "tracer_flux"):
            assert together[name + ending] == pytest.approx(alone[name], rel=1e-12)


def test_tracers_decay_independently():
    column = Column({"tracers": [HERBICIDE, HERBICIDE | {"decay_rate": 0.1}]}).run(10)
    left = column["soil_tracer_1"], column["soil_tracer_2"]
    assert left == pytest.approx((2 * math.exp(-0.3), 2 * math.exp(-1)), rel=1e-3)


def test_freundlich_tracer_follows_isotherm():
    tracer = {"sorption": 2, "freundlich_exponent": 0.7, "initial_concentration": 9, "in_rain": 3}
    column = Column({"tracer": tracer}, depth=10, thickness=10)
    for concentration in 9, 3:
        content = column.model.cells.water[0] / 100
        expected = content * concentration + BULK_DENSITY / 1000 * 2 * concentration**0.7
        assert column["soil_tracer"] == pytest.approx(expected)
        assert column["tracer_concentration"] == pytest.approx(concentration)
        column.set_flow(100).run(40)
