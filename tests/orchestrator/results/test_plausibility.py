import pytest

import agrofmu
from agrofmu.packaged import EXAMPLES
from agrofmu.results.days import get_output
from fields import SAND, make_scenario

MAIZE = {"rotation": [{"crop": "maize", "start": "05-10", "end": "10-15"}]}
POOR = {"fertility": {"active_share": 0}}


def make_application(date, **dose):
    return {
        "management": {"applications": [{"date": date, "material": "urea", "nitrogen": 180} | dose]}
    }


def run_for_warnings(values, **weather):
    return " ".join(agrofmu.run(make_scenario(values, **weather), in_process=True).warnings)


def test_typical_field_has_no_warning():
    assert run_for_warnings(MAIZE | make_application("05-01")) == ""


@pytest.mark.parametrize(
    ("values", "weather", "cause"),
    [
        (make_application("01-05"), {"rain": 10.0}, "kg/ha leached"),
        (make_application("05-01", volatilisation=0.95), {}, "lost as ammonia"),
        (make_application("09-28"), {}, "came too late"),
    ],
)
def test_starvation_warning_names_cause(values, weather, cause):
    warning = run_for_warnings(MAIZE | POOR | values, **weather)
    assert "The maize starves of N in 2001 although it got 180 kg/ha" in warning
    assert cause in warning


def test_full_uptake_reports_insufficient_dose():
    scenario = agrofmu.load(EXAMPLES / "cauliflower-leek" / "scenario.toml")
    result = agrofmu.run(scenario.with_values({"management.dose_factor": 0.8}), in_process=True)
    assert "the dose is too small" in " ".join(result.warnings)


def test_closed_bottom_warns_of_waterlogging_and_runoff():
    shallow = {"soil": {"horizons": [SAND | {"bottom": 60}]}, "bottom": {"kind": "zero-flux"}}
    warning = run_for_warnings(MAIZE | shallow, rain=6.0)
    assert "The maize lacks air" in warning
    assert "of the water runs off" in warning


def test_no_flowering_warns_except_for_cover_crop():
    def make_rotation(crop):
        return {"rotation": [{"crop": crop, "start": "2001-09-01", "end": "2001-11-01"}]}

    assert "never flowers in 2001" in run_for_warnings(make_rotation("barley"))
    assert run_for_warnings(make_rotation("cover-crop")) == ""


def test_high_mineralisation_warns():
    rich = {"format_version": 1, "soil": {"horizons": [SAND | {"organic_matter": 0.06}]}}
    assert "organic matter releases at least" in run_for_warnings(rich)


def test_solver_fallback_warns():
    result = agrofmu.run(make_scenario(), in_process=True)
    get_output(result.recording, "approximated_flow")[63:65] = 0.25
    (warning,) = result.warnings
    assert "no solution for 12 hours in all, first on 2001-03-05" in warning


@pytest.mark.parametrize("due", [{"days_after_sowing": 62}, {"stage": 1.9}])
def test_dose_after_harvest_warns(due):
    dose = {"material": "urea", "nitrogen": 50}
    values = {
        "rotation": [{"crop": "maize", "start": "06-01", "end": "08-01"}],
        "management": {"applications": [dose | {"days_after_sowing": 61}, dose | due]},
    }
    result = agrofmu.run(make_scenario(values), in_process=True)
    assert result["n_applied"].sum() == pytest.approx(50)
    (missed,) = [text for text in result.warnings if "management" in text]
    assert missed.startswith(
        "management.applications[2]: left out in 1 of 1 seasons, first in 2001"
    )


def test_soil_depth_in_metres_warns():
    assert "only 1.2 cm deep" in run_for_warnings(
        MAIZE | {"soil": {"horizons": [SAND | {"bottom": 1.2}]}}
    )


def test_drain_depth_in_metres_warns():
    values = {"end": "2001-01-05", "drains": [{"depth": 1.1, "spacing": 12}]}
    assert "drains[1]: depth = 1.1 is in cm" in run_for_warnings(values)
