"""Salt, tracers and ditch water have balances, but only while their process is on."""

import pytest

import agrofmu
from fields import make_scenario

STANDARD = ["water", "nitrogen", "organic_matter"]
SHORT_RUN = {"end": "2001-01-20", "use": {"nitrogen": "wave"}}
CHANNEL = {"kind": "channel", "depth": 120, "spacing": 100, "resistance": 30, "bed_width": 100}
POLDER = {
    "soil": {"initial_groundwater_depth": 60},
    "bottom": {"kind": "zero-flux"},
    "drains": [CHANNEL | {"behind_weir": True}],
    "hydrology": {
        "swap": {
            "salt": {"enabled": True, "rain": 2},
            "surface_water": {"weir": [{"crest_depth": 90}]},
        }
    },
}
DOSE = {"applications": [{"date": "01-02", "amount": 5}]}


def list_substances(values):
    result = agrofmu.run(make_scenario(SHORT_RUN | values), in_process=True)
    return list(result.balances["substance"].unique())


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, []),
        ({"tracer": DOSE}, ["tracer"]),
        ({"tracer": {"initial_concentration": 3}}, ["tracer"]),
        ({"tracers": [DOSE, DOSE]}, ["tracer_1", "tracer_2"]),
    ],
)
def test_only_tracers_in_use_have_balances(options, expected):
    assert list_substances({"nitrogen": {"wave": options}}) == STANDARD + expected


def test_optional_balances_reach_tables_and_report(tmp_path):
    values = SHORT_RUN | POLDER | {"nitrogen": {"wave": {"tracer": DOSE}}}
    result = agrofmu.run(make_scenario(values, rain=4.0), in_process=True)
    amounts = (
        result.balances.query("account == 'field'").groupby(["substance", "term"]).amount.sum()
    )
    entered = result.daily[["surface_inflow", "runoff"]].sum().sum()
    assert amounts["salt", "salt_input"] == pytest.approx(10 * 2 * entered)
    assert amounts["tracer", "tracer_input"] == 5
    assert amounts["ditch_water", "weir_discharge"] > 0
    lost = amounts["water", "drainage"] + amounts["water", "runoff"]
    assert amounts["ditch_water", "surface_water_inflow"] == pytest.approx(lost)
    result.save(tmp_path / "run")
    report = (tmp_path / "run" / "report.html").read_text()
    for title in "Salt", "Tracer", "Ditch water":
        assert f"{title} balance" in report
