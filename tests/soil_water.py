"""Helpers that run a hydrology alone, on synthetic soils, weather and crops."""

from types import SimpleNamespace

import numpy as np

from agrofmu_components.contract import Role
from fields import make_scenario


def make_horizon(residual, saturated, alpha, n, conductivity, connectivity=0.5, bottom=200):
    retention = {"residual_water_content": residual, "saturated_water_content": saturated}
    flow = {"saturated_conductivity": conductivity, "pore_connectivity": connectivity}
    return {"bottom": bottom, "alpha": alpha, "n": n} | retention | flow


LOAM = make_horizon(0.078, 0.43, 0.036, 1.56, 24.96)
CLAY = make_horizon(0.068, 0.38, 0.008, 1.09, 4.8)
COARSE_SAND = make_horizon(0.045, 0.43, 0.145, 2.68, 712.8)
NO_FORCING = {"rain": 0, "reference_evapotranspiration": 0}
DARCY_ONLY = {"demand": "reference", "evaporation_limit": "darcy"}


SEALED = {"kind": "zero-flux"}
IMMOBILE = LOAM | {"saturated_conductivity": 1e-6}  # only roots move its water


def compute_loam_content(head, alpha=0.036):
    return 0.078 + 0.352 * (1 + (alpha * -head) ** 1.56) ** (1 / 1.56 - 1)


def compute_loam_conductivity(head):
    saturation, m = (compute_loam_content(head) - 0.078) / 0.352, 1 - 1 / 1.56
    return 24.96 * saturation**0.5 * (1 - (1 - saturation ** (1 / m)) ** m) ** 2


def simulate(
    days, options=DARCY_ONLY, *, model="swap", soil=None, inputs=None, before_day=None, **tables
):
    """Return each output by day, the initial state first.

    An input is a number, or one value or row per day. `before_day` receives the model each day.
    """
    end = str(np.datetime64("2001-01-01") + np.timedelta64(days - 1, "D"))
    options = {"snow": {"enabled": False}} | options  # the run begins in winter
    values = {"end": end, "use": {"hydrology": model}, "hydrology": {model: options}}
    scenario = make_scenario(values | {"soil": soil or {}} | tables)
    component = scenario.create_component(Role.HYDROLOGY)
    input_values = vars(scenario.field.weather) | {"leaf_area_index": 0, "rooting_depth": 0}
    input_values |= inputs or {}
    feed = np.tile(component.inputs, (days, 1))
    for name, index in _index_ports(component.interface.inputs).items():
        if name in input_values:
            feed[:, index] = input_values[name]
    outputs = np.empty((days + 1, len(component.outputs)))
    component.start()
    outputs[0] = component.outputs
    for day in range(days):
        component.inputs[:] = feed[day]
        if before_day:
            before_day(component.model)
        component.advance(day, 1)
        outputs[day + 1] = component.outputs
    results = {
        name: outputs[:, index] for name, index in _index_ports(component.interface.outputs).items()
    }
    for name, index in _index_ports(component.interface.inputs).items():
        results[name] = np.insert(feed[:, index], 0, 0, axis=0)
    return SimpleNamespace(**results, field=scenario.field, grid=scenario.field.grid)


def make_crop_tables(traits):
    """Return the tables for `simulate` that define one crop with `traits`."""
    return {
        "crops": {"wheat": {"species": "winter-wheat", "crop_factor": 1} | traits},
        "rotation": [{"crop": "wheat", "start": "2001-01-01", "end": "2001-12-01"}],
    }


def assert_conserves_water(run):
    """Assert the balances of the field, its surface and each compartment, and their bounds."""
    to_snow = run.sublimation + np.diff(run.snow_storage, prepend=0)
    supplied = run.rain + run.irrigation - run.interception - to_snow
    lost = run.runoff + run.evaporation + run.transpiration + run.drainage + run.percolation
    net = supplied - lost + run.water_correction
    np.testing.assert_allclose(np.diff(run.water_storage + run.ponding), net[1:], atol=1e-7, rtol=0)
    on_surface = supplied - run.runoff - run.evaporation - run.surface_flux
    np.testing.assert_allclose(np.diff(run.ponding), on_surface[1:], atol=1e-7, rtol=0)
    inflow = np.column_stack([run.surface_flux, run.water_flux[:, :-1]])
    gain = inflow - run.water_flux - run.root_water_uptake - run.lateral_drainage
    change = np.diff(run.water_content * run.grid.thickness * 10, axis=0)
    untouched = run.water_correction[1:] == 0
    np.testing.assert_allclose(change[untouched], gain[1:][untouched], atol=1e-7, rtol=0)
    assert np.all(run.water_content <= run.field.soil.compute_water_contents(0.0) + 1e-8)
    for never_negative in (run.water_content, run.ponding, run.runoff, run.evaporation):
        assert never_negative.min() >= 0
    assert run.root_water_uptake.min() >= 0
    assert np.all(run.evaporation <= run.potential_evaporation + 1e-9)
    assert np.all(run.transpiration <= run.potential_transpiration + 1e-9)


def make_random_field(seed, days, model="swap"):
    """Return arguments for `simulate`: random soil, boundaries and options, in extreme weather."""
    random = np.random.default_rng(seed)

    def draw_log_uniform(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    def choose(*choices):
        return choices[random.integers(len(choices))]

    bottoms = np.cumsum(random.integers(15, 120, random.integers(1, 5))).tolist()
    horizons = [
        make_horizon(
            random.uniform(0, 0.1),
            random.uniform(0.3, 0.6),
            draw_log_uniform(0.003, 0.15),
            1 + draw_log_uniform(0.06, 2.5),
            draw_log_uniform(0.1, 800),
            random.uniform(-2, 1),
            bottom,
        )
        | choose({}, {}, {}, {"air_entry_head": -3}, {"measured_saturated_conductivity": 100})
        for bottom in bottoms
    ]
    depth = bottoms[-1]
    level = random.uniform(0, 1.3 * depth)
    by_date = [["2001-01-10", level], ["2001-02-01", level / 4], ["2001-03-01", depth]]
    bottom = choose(
        {"kind": "free-drainage"},
        {"kind": "zero-flux"},
        {"kind": "seepage-face"},
        {"kind": "aquifer", "depth": level, "resistance": draw_log_uniform(5, 2000)},
        {"kind": "aquifer", "depths": by_date, "resistance": 1, "add_profile_resistance": True},
        {"kind": "groundwater-depth", "depths": by_date},
        {"kind": "flux", "flux": random.uniform(-3, 5)},
        {"kind": "groundwater-relation", "flux_coefficient": 8, "flux_exponent": -0.02},
        {"kind": "pressure-head", "pressure_head": random.uniform(-200, depth)},
    )
    ditch = {"kind": "resistance", "depth": depth, "resistance": draw_log_uniform(10, 500)}
    drains = [
        {"depth": 0.6 * depth, "spacing": draw_log_uniform(5, 50), "entrance_resistance": 5},
        ditch | {"infiltration_resistance": 100, "water_depths": by_date, "spacing": 200},
        {"kind": "interflow", "depth": 10, "interflow_coefficient": 5, "interflow_exponent": 0.5},
        {"kind": "table", "flux_table": [[0, 10], [depth / 2, 1]]},
    ]
    is_stormy = np.repeat(random.random(days) < 0.6, 20)[:days]
    showers = random.exponential(choose(3, 15, 80), days) * (random.random(days) < 0.5)
    field = {
        "options": {
            "demand": choose("reference", "penman-monteith", "penman-monteith-direct"),
            "evaporation_limit": choose("darcy", "black", "boesten-stroosnijder"),
            "hysteresis": choose("none", "none", "none", "start-wetting", "start-drying"),
            "conductivity_mean": choose(
                *["arithmetic"] * 3, "weighted-arithmetic", "geometric", "weighted-harmonic"
            ),
            "max_ponding": choose(0, 2, 100),
            "runoff_resistance": draw_log_uniform(0.001, 1),
            "runoff_exponent": choose(1, 1, 0.5, 2),
        },
        "soil": {"horizons": horizons}
        | choose({}, {}, {"compartments": [[0, 2]]}, {"compartments": [[0, 15]]})
        | choose({}, {"initial_groundwater_depth": choose(-1, 0, level, 10_000)}),
        "bottom": bottom,
        "drains": [
            drain | {"distributed": choose(True, False)}
            for drain in drains
            if random.random() < 0.2
        ],
        "inputs": {
            "rain": showers * is_stormy,
            "rain_duration": choose(1, random.uniform(0.01, 1, days)),
            "reference_evapotranspiration": random.uniform(0, 9, days),
            "irrigation": 30.0 * (random.random(days) < 0.03),
            "sprinkler_irrigation": choose(0, 30),
            "mulch_cover": choose(0, 0, 0.5, 1),
            "leaf_area_index": choose(0, 1, 5),
            "rooting_depth": random.uniform(5, 150),
        },
    }
    if model == "wave":
        del field["options"]["demand"], field["options"]["evaporation_limit"]
        field["options"]["hysteresis"] = ("none", "universal", "two-branch")[seed % 3]
        field["options"]["drought_reduction"] = ("linear", "hyperbolic")[seed % 2]
    return field


def _index_ports(ports):
    columns = {}
    for index, port in enumerate(ports):
        if port.index is None:
            columns[port.variable] = index
        else:
            columns.setdefault(port.variable, []).append(index)
    return columns
