import numpy as np
import pytest

from agrofmu_components.contract import InputError, Role, RunError
from agrofmu_components.contract.roles import DAY_START_SLOT
from fields import SAND, get_output, make_scenario, set_inputs

MAIZE = {"crop": "maize", "start": "05-01", "end": "09-30"}
MAY_FIRST = 120


def create_management(scenario=None, rain=0.0, **table):
    component = make_scenario({"management": table} | (scenario or {}), rain=rain).create_component(
        Role.MANAGEMENT
    )
    component.start()
    return component


def run_series(component, name, days=range(365)):
    values = []
    for day in days:
        component.advance(day, DAY_START_SLOT)
        values.append(np.copy(get_output(component, name)))
    return np.array(values)


APPLICATIONS = [
    {"date": "2001-06-01", "material": "urea", "amount": 100, "depth": 5},
    {"date": "04-10", "material": "cattle-slurry", "amount": 50_000, "volatilisation": 0.25},
    {"date": "2001-04-10", "material": "calcium-ammonium-nitrate", "nitrogen": 54},
    {"date": "2001-04-10", "material": "mineral-n", "amount": 10},
]


def test_all_applications_are_applied():
    applied = run_series(
        create_management({"end": "2002-12-31"}, applications=APPLICATIONS), "n_applied", range(730)
    )
    slurry = 50_000 * (0.064 * 0.034 + 0.0022)
    expected = {99: slurry + 54 + 10, 151: 46, 464: slurry}
    assert {day: applied[day] for day in np.flatnonzero(applied)} == pytest.approx(expected)


def test_application_order_is_irrelevant():
    forward, backward = (create_management(applications=APPLICATIONS[::step]) for step in (1, -1))
    assert forward.get_state() == backward.get_state()
    assert run_series(forward, "applied_urea", [151])[0].tolist() == [46, 0, 0, 0, 0]
    assert get_output(forward, "applied_depth")[0] == 5


def test_dose_factor_excludes_requests():
    component = create_management(applications=APPLICATIONS, dose_factor=0.5)
    assert run_series(component, "n_applied", [151]) == 23
    component.model.dosing.dose_factor[:] = 2
    set_inputs(component, requested_nitrate=[3, 4], requested_organic_matter=[0, 100])
    assert run_series(component, "n_applied", [151]) == 92 + 7
    assert get_output(component, "applied_nitrate").tolist() == [0, 0, 0, 3, 4]
    assert get_output(component, "organic_matter_applied") == 100


def test_irrigations_and_request_are_summed():
    irrigations = [
        {"date": "01-02", "amount": 10},
        {"date": "01-02", "amount": 5, "sprinkler": False},
    ]
    component = create_management(irrigations=irrigations)
    set_inputs(component, irrigation_request=8, requested_sprinkler_share=0.25)
    assert run_series(component, "irrigation", range(2)).tolist() == [8, 23]
    assert get_output(component, "sprinkler_irrigation") == 12


@pytest.mark.parametrize("value", [-1, np.nan, np.inf])
@pytest.mark.parametrize(
    "name", ["irrigation_request", "requested_urea", "requested_volatilisation"]
)
def test_invalid_request_stops_run(name, value):
    component = create_management()
    set_inputs(component, **{name: value})
    with pytest.raises(RunError, match="at least 0"):
        component.advance(0, DAY_START_SLOT)


def test_overlapping_covers_use_maximum():
    covers = [
        {"start": "12-01", "end": "01-31", "share": 0.6},
        {"start": "2001-01-31", "end": "2001-02-01"},
        {"start": "1990-01-01", "end": "1990-02-01"},
    ]
    cover = run_series(create_management(covers=covers), "mulch_cover")
    assert cover.tolist() == [0.6] * 30 + [1, 1] + [0] * 302 + [0.6] * 31


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"applications": [{"date": "04-10", "material": "urea"}]}, "either as amount"),
        ({"applications": [APPLICATIONS[0] | {"amount": -1}]}, r"applications\[1\].amount = -1"),
        ({"applications": [APPLICATIONS[2] | {"material": "lime"}]}, "lime holds no N"),
        ({"covers": [{"start": "04-10", "end": "2001-05-01"}]}, "both be dates"),
        ({"covers": [{"start": "2001-05-02", "end": "2001-05-01"}]}, "lies before"),
        ({"irrigation_rules": [{}]}, "give one of transpiration_ratio"),
        ({"irrigation_rules": [{"pressure_head": -400}]}, "needs a sensor_depth"),
        ({"irrigation_rules": [{"water_content": 0.1, "sensor_depth": 300}]}, "ends at 200"),
        ({"irrigation_rules": [{"depletion": 20}] * 2}, "2 irrigation_rules hold for every crop"),
    ],
)
def test_invalid_management_is_rejected(table, message):
    with pytest.raises(InputError, match=message):
        create_management({"materials": {"lime": {}}, "rotation": [MAIZE]}, **table)


def get_content(head):
    extent = SAND["saturated_water_content"] - SAND["residual_water_content"]
    n = SAND["n"]
    return SAND["residual_water_content"] + extent * (1 + (SAND["alpha"] * -head) ** n) ** (
        1 / n - 1
    )


def create_with_rule(deficit=30.0, rain=0.0, irrigations=(), **rule):
    """Return management for maize with 42 cm of roots, on sand with a `deficit` in mm."""
    heads = {"dry_head_high_demand": -400, "dry_head_low_demand": -600, "wilting_head": -10_000}
    scenario = {"rotation": [MAIZE], "crops": {"maize": heads}}
    component = create_management(scenario, rain, irrigation_rules=[rule], irrigations=irrigations)
    water = get_content(-100) - deficit / 420
    set_inputs(component, rooting_depth=42, development_stage=1, water_content=water)
    component.advance(
        0, DAY_START_SLOT
    )  # so that the crop is not taken for one that has just emerged
    return component


@pytest.mark.parametrize(
    ("rule", "limit"),
    [
        ({"depletion": [[0, 10], [2, 50]]}, 30),
        ({"readily_available_depletion": 0.8}, 0.8 * 420 * (get_content(-100) - get_content(-500))),
        ({"available_depletion": 0.5}, 0.5 * 420 * (get_content(-100) - get_content(-10_000))),
        ({"water_content": 0.2, "sensor_depth": 25}, 420 * (get_content(-100) - 0.2)),
    ],
)
def test_rule_refills_beyond_limit(rule, limit):
    assert run_series(create_with_rule(limit - 0.01, **rule), "irrigation", [150]) == 0
    assert run_series(create_with_rule(limit + 0.01, **rule), "irrigation", [150]) == pytest.approx(
        limit + 0.01
    )


def test_tensiometer_reads_its_compartment():
    component = create_with_rule(pressure_head=-300, sensor_depth=2.5, amount=12, sprinkler=False)
    heads = np.full(len(component.model.tension), -1000.0)
    for head, depth in ((-299, 0), (-301, 12)):
        heads[2] = head
        set_inputs(component, pressure_head=heads)
        assert run_series(component, "irrigation", [150]) == depth
    assert get_output(component, "sprinkler_irrigation") == 0


def test_wet_stress_does_not_trigger_irrigation():
    component = create_with_rule(transpiration_ratio=0.9, amount=10)
    set_inputs(component, transpiration_ratio=0.5, potential_transpiration=4)
    assert run_series(component, "irrigation", [150]) == 10  # the cause is not known
    for day, (reduction, depth) in enumerate([(0.3, 0), (0.5, 10)], start=151):
        set_inputs(component, drought_reduction=reduction)
        assert run_series(component, "irrigation", [day]) == depth


@pytest.mark.parametrize(
    ("options", "depth"),
    [
        ({"surplus": -5}, 25),
        ({"rain": 8.0}, 22),
        ({"rain": 8.0, "rain_threshold": 10}, 30),
        ({"rain": 50.0}, 0),
        ({"max_amount": 20}, 20),
        ({"min_amount": 35}, 35),
        ({"amount": [[0, 10], [2, 20]], "rain": 8.0}, 15),
        ({"irrigations": [{"date": "05-31", "amount": 3}]}, 3),
    ],
)
def test_irrigation_amount(options, depth):
    assert run_series(
        create_with_rule(weekly_depletion=5, **options), "irrigation", [150]
    ) == pytest.approx(depth)


@pytest.mark.parametrize(
    ("rule", "days"),
    [
        ({"weekly_depletion": 5}, range(MAY_FIRST, 273, 7)),
        ({"available_depletion": 0.1, "min_interval": 10}, range(MAY_FIRST, 273, 10)),
        ({"available_depletion": 0.1, "start": "09-29", "end": "05-02"}, [120, 121, 271, 272]),
        ({"depletion": 1, "start": "06-01", "end": "06-02", "swap_calendar": True}, [152, 153]),
    ],
)
def test_rule_interval_and_season(rule, days):
    assert np.flatnonzero(run_series(create_with_rule(**rule), "irrigation")).tolist() == list(days)


def test_weekly_rule_schedule():
    component = create_with_rule(weekly_depletion=5, irrigations=[{"date": "05-23", "amount": 3}])
    set_inputs(component, rooting_depth=0)
    run_series(component, "irrigation", [130])
    set_inputs(component, rooting_depth=42)
    days = np.arange(131, 150)
    assert days[run_series(component, "irrigation", days) > 0].tolist() == [137, 142, 145]


@pytest.mark.parametrize(("lead", "first_day"), [(0, MAY_FIRST), (10, MAY_FIRST - 10)])
def test_rule_irrigates_seedbed(lead, first_day):
    component = create_with_rule(depletion=5, days_before_sowing=lead)
    set_inputs(component, rooting_depth=0)
    irrigated = np.flatnonzero(run_series(component, "irrigation", range(130)))
    assert irrigated.tolist() == list(range(first_day, 130))
    set_inputs(component, biomass_harvested=9000)
    run_series(component, "irrigation", [200])
    set_inputs(component, biomass_harvested=0)
    assert run_series(component, "irrigation", [201]) == 0


def test_harvested_crop_is_not_irrigated():
    component = create_with_rule(weekly_depletion=5)
    set_inputs(component, biomass_harvested=9000)
    assert run_series(component, "irrigation", [200]) == 0


def test_irrigation_efficiency():
    fixed = create_management(
        irrigations=[{"date": "01-01", "amount": 20}], irrigation_efficiency=0.75
    )
    assert run_series(fixed, "irrigation", [0]) == get_output(fixed, "sprinkler_irrigation") == 15
    assert get_output(fixed, "irrigation_withdrawal") == 20
    refill = create_with_rule(depletion=5)
    refill.model.dosing.irrigation_efficiency[:] = 0.75
    assert run_series(refill, "irrigation", [150]) == pytest.approx(30)
    assert get_output(refill, "irrigation_withdrawal") == pytest.approx(40)


def test_allowance_limits_seasonal_withdrawal():
    dated = [{"date": "05-01", "amount": 10}, {"date": "04-30", "amount": 99}]
    component = create_with_rule(depletion=5, allowance=85, irrigations=dated)
    depths = run_series(component, "irrigation", range(119, 125))
    assert depths == pytest.approx([99, 10, 30, 30, 15, 0])


def test_irrigation_n_ignores_dose_factor():
    water = {"irrigation_nitrate": 20, "irrigation_ammonium": 5, "irrigation_efficiency": 0.8}
    component = create_management(
        irrigations=[{"date": "01-01", "amount": 50}], dose_factor=0, **water
    )
    litres = 40 * 10_000
    assert run_series(component, "n_applied", [0]) == pytest.approx(25e-6 * litres)
    assert get_output(component, "irrigation_n") == get_output(component, "n_applied")
    assert get_output(component, "applied_nitrate").sum() == pytest.approx(20e-6 * litres)
    assert run_series(component, "n_applied", [1]) == 0


def test_pond_fills_by_date_and_rule():
    dated = create_management(irrigations=[{"date": "01-02", "until": "01-03", "pond_depth": 50}])
    set_inputs(dated, ponding=20)
    assert run_series(dated, "irrigation", range(4)).tolist() == [0, 30, 30, 0]
    ruled = create_with_rule(ponding=10, pond_depth=50)
    for day, (pond, depth) in enumerate([(11, 0), (8, 42)], start=150):
        set_inputs(ruled, ponding=pond)
        assert run_series(ruled, "irrigation", [day]) == depth


def test_overlapping_bunds_use_maximum():
    bunds = [{"height": 100, "start": "01-02", "end": "01-03"}, {"height": 30}]
    component = create_management(bunds=bunds)
    assert run_series(component, "bund_height", range(4)).tolist() == [30, 100, 100, 30]


def test_deepest_tillage_of_day_applies():
    tillage = [{"date": "01-02", "depth": 25, "mixing": 0.9}, {"date": "01-02", "depth": 8}]
    component = create_management(tillage=tillage)
    assert run_series(component, "tillage_depth", range(3)).tolist() == [0, 25, 0]
    assert run_series(component, "tillage_mixing", range(3)).tolist() == [0, 0.9, 0]


TARGET = {"date": "04-10", "material": "mineral-n", "nitrogen_target": 150}


@pytest.mark.parametrize(("depth", "expected"), [(30, 120), (57.5, 92.5), (150, 50)])
def test_target_subtracts_mineral_n_above_depth(depth, expected):
    applications = [TARGET | {"sampling_depth": depth}]
    scenario = make_scenario({"management": {"applications": applications}})
    component, grid = scenario.create_component(Role.MANAGEMENT), scenario.field.grid
    component.start()
    one_per_cm = np.where(grid.top < 100, grid.thickness, np.nan)
    set_inputs(component, ammonium_content=0.25 * one_per_cm, nitrate_content=0.75 * one_per_cm)
    applied = run_series(component, "n_applied")
    assert applied[99] == applied.sum() == pytest.approx(expected)


@pytest.mark.parametrize(("nitrate", "expected"), [(90, 90), (490, 0)])
def test_target_without_profile_assumes_mixed_layer(nitrate, expected):
    component = create_management(applications=[TARGET])
    set_inputs(component, soil_ammonium=10, soil_nitrate=nitrate, leaching_depth=100)
    assert run_series(component, "n_applied").sum() == pytest.approx(expected)


def test_target_counts_mineral_n_of_same_day():
    slurry = {"date": "04-10", "material": "cattle-slurry", "amount": 50_000}
    component = create_management(applications=[TARGET, slurry, TARGET | {"nitrogen_target": 120}])
    organic_n = 50_000 * 0.064 * 0.034
    assert run_series(component, "n_applied").sum() == pytest.approx(150 + organic_n)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"nitrogen": 50}, "either as amount"), ({"sampling_depth": 201}, "ends at 200 cm")],
)
def test_target_rejects_invalid_input(change, message):
    with pytest.raises(InputError, match=message):
        create_management(applications=[TARGET | change])
