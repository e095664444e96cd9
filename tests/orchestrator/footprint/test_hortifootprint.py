"""Formulas 1 to 11 of Kool and Blonk (2020), against figures worked out step by step."""

import math

import pytest

from grower_fields import assess_field, get_flows, sum_elements

DISCHARGE = {"volume": 500, "nitrate": 620, "phosphate": 95, "closed": True}


def test_default_rules(tmp_path):
    assert get_flows(assess_field(tmp_path), "default") == pytest.approx(
        {
            "NH3": 36.4286,  # (10 + 20) kg N
            "NO3": 322.843,  # 30% of 243 kg N
            "N2O": 5.14918,  # 2.43 + 0.3 + 0.54675 kg N
            "NOx": 0,
            "PO4": 61.2903,  # 20 kg P
            "CO2": 157.143,  # 100 kg N of urea, times 44 / 28
        },
        rel=1e-5,
    )


def test_preferred_rules(tmp_path):
    footprint = assess_field(tmp_path)
    assert sum_elements(footprint, "preferred") == pytest.approx(
        {
            ("NH3", "air"): 25.6697,  # 100 exp(-1.931) + 100 exp(-2.192)
            ("NO3", "run-off"): 10,  # 200 * 20% * 0.25
            # (220 - 80 - 25.6697 - 2.2 - 2.6783 - 10) * 0.75 * 200 / 220
            ("NO3", "leaching"): 67.8082,
            ("N2O", "air"): 2.43,
            ("N2O", "indirect"): 0.840259,  # 0.256697 + 0.0075 * 77.8082
            ("NOx", "air"): 2.43478,
            ("PO4", "soil"): 20,
        },
        rel=1e-4,
    )
    assert get_flows(footprint, "preferred")["NOx"] == pytest.approx(8)  # 0.04 kg NO2 per kg N
    assert set(get_flows(footprint, "preferred", "level").values()) == {"preferred", "default"}


@pytest.mark.parametrize(
    ("changes", "flow", "cause"),
    [
        ({"soil": {"ph": None}}, "NH3", "soil.ph is not known"),
        ({"applications": [{"material": "urea", "nitrogen": 9}]}, "NH3", "method of the urea"),
        ({"site": {"slope": None, "n_deposition": None}}, "NO3", "site.slope, site.n_deposition"),
        ({"soil": {"texture": "clay"}}, "NO3", "soil.clay"),
        ({"crops": [{"crop": "lettuce"}]}, "NO3", "yield or N content of lettuce"),
        ({"crops": [{"crop": "endive", "fresh_yield": 9}]}, "NO3", "N content of endive"),
    ],
)
def test_missing_data_lower_level_with_reason(tmp_path, changes, flow, cause):
    footprint = assess_field(tmp_path, **changes)
    assert get_flows(footprint, "preferred")[flow] == get_flows(footprint, "default")[flow]
    levels = get_flows(footprint, "preferred", "level")
    assert (levels[flow], levels[({"NH3", "NO3"} - {flow}).pop()]) == ("default", "preferred")
    assert cause in get_flows(footprint, "preferred", "reason")[flow]
    assert cause in str(footprint)
    assert (get_flows(footprint, "preferred")["NOx"] == 0) == (flow == "NH3")


def test_nitrate_fertiliser_emits_no_ammonia(tmp_path):
    doses = [{"material": "calcium-nitrate", "amount": 1000}]
    footprint = assess_field(tmp_path, applications=doses, soil={"ph": None})
    assert get_flows(footprint, "preferred")["NH3"] == 0
    assert get_flows(footprint, "default")["NH3"] == pytest.approx(15.5 * 17 / 14)


@pytest.mark.parametrize(
    ("surplus", "irrigation", "drip", "fraction"),
    [(0, 0, False, 0.25), (1, 0, False, 0.3), (-9, 50, False, 0.3), (-9, 50, True, 0.25)],
)
def test_default_leaching_is_lower_on_dry_sites(tmp_path, surplus, irrigation, drip, fraction):
    site = {"precipitation_surplus": surplus, "drip_irrigation": drip}
    footprint = assess_field(tmp_path, site=site, irrigation=irrigation)
    assert sum_elements(footprint, "default")["NO3", "leaching"] == pytest.approx(fraction * 243)


@pytest.mark.parametrize(("applied", "fixed"), [(0, 75), (74, 75), (75, 0)])
def test_legume_fixation_depends_on_dose(tmp_path, applied, fixed):
    doses = [{"material": "calcium-nitrate", "nitrogen": applied}]
    footprint = assess_field(
        tmp_path, crops=[{"crop": "pea", "fresh_yield": 10}], applications=doses
    )
    assert footprint.periods["n_fixation"].item() == fixed
    inputs = applied + fixed + 20
    surplus = inputs * (1 - 0.01 - 0.04 * 14 / 46) - 75 - 0.05 * applied
    leached = sum_elements(footprint, "preferred")["NO3", "leaching"]
    assert leached == pytest.approx(surplus * 0.75 * (1 - 20 / inputs))


def test_fixation_ignores_other_crops_doses(tmp_path):
    crops = [
        {"crop": "lettuce", "fresh_yield": 40, "start": "2021-03-01", "end": "2021-05-01"},
        {"crop": "pea", "fresh_yield": 10, "start": "2021-05-10", "end": "2021-08-01"},
    ]
    doses = [{"material": "urea", "nitrogen": 150, "date": "2021-03-01"}]
    assert (
        assess_field(tmp_path, crops=crops, applications=doses).periods["n_fixation"].item() == 75
    )


@pytest.mark.parametrize("deposition", [0, 20])
def test_n_deficit_leaches_nothing(tmp_path, deposition):
    footprint = assess_field(tmp_path, applications=[], site={"n_deposition": deposition})
    assert get_flows(footprint, "preferred")["NO3"] == 0


@pytest.mark.parametrize(("temperature", "from_peat"), [(18, 8), (18.1, 16)])
def test_peat_n2o_and_leaching(tmp_path, temperature, from_peat):
    soil, site = {"texture": "peat", "n_mineralised": 200}, {"mean_temperature": temperature}
    lost = sum_elements(assess_field(tmp_path, soil=soil, site=site), "default")
    assert (lost["N2O", "air"], lost["NO3", "leaching"]) == pytest.approx((2.43 + from_peat, 132.9))


@pytest.mark.parametrize("cultivation", ["open-soilless", "protected-soilless"])
def test_closed_soilless_system_uses_measurements(tmp_path, cultivation):
    soil = {"texture": "peat", "n_mineralised": 10}
    footprint = assess_field(tmp_path, cultivation=cultivation, discharge=DISCHARGE, soil=soil)
    amounts, levels = get_flows(footprint, "preferred"), get_flows(footprint, "preferred", "level")
    assert (amounts["NO3"], amounts["PO4"]) == pytest.approx((310, 47.5))
    assert (levels["NO3"], levels["PO4"], levels["NH3"]) == ("measured", "measured", "preferred")
    lost = sum_elements(footprint, "preferred")
    assert lost["N2O", "air"] == pytest.approx(2.1)  # no residues, and no peat term for a substrate
    assert lost["N2O", "indirect"] == pytest.approx(0.256697 + 0.0075 * 70, rel=1e-4)
    assert set(footprint.emissions["method"]) == {"default", "preferred"}


@pytest.mark.parametrize(
    ("discharge", "level", "nitrogen"),
    [
        (None, "default", 60),
        (DISCHARGE | {"closed": False}, "default", 60),
        (DISCHARGE | {"nitrate": None}, "default", 60),
        ({"volume": 0, "closed": True}, "default", 60),
        ({"volume": 0, "closed": True, "confirmed": True}, "measured", 0),
    ],
)
def test_measured_level_requires_valid_discharge(tmp_path, discharge, level, nitrogen):
    footprint = assess_field(tmp_path, cultivation="protected-soilless", discharge=discharge)
    assert get_flows(footprint, "preferred", "level")["NO3"] == level
    assert get_flows(footprint, "preferred")["NO3"] == pytest.approx(nitrogen * 62 / 14)


def test_discharge_is_ignored_in_soil(tmp_path):
    footprint = assess_field(tmp_path, cultivation="protected-soil", discharge=DISCHARGE)
    assert get_flows(footprint, "preferred") == get_flows(assess_field(tmp_path), "preferred")
    assert "discharge is not used" in str(footprint)


def test_phosphate_equals_applied_p_or_nan(tmp_path):
    assert get_flows(assess_field(tmp_path, phosphorus=31), "default")["PO4"] == pytest.approx(95)
    doses = [{"material": "diammonium-phosphate", "nitrogen": 28}]
    assert get_flows(assess_field(tmp_path, applications=doses), "default")["PO4"] == pytest.approx(
        95
    )
    footprint = assess_field(tmp_path, applications=[{"material": "compound-npk", "nitrogen": 28}])
    assert math.isnan(get_flows(footprint, "default")["PO4"])
    assert "applied P is not known" in str(footprint)
