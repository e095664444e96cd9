"""Helpers that run a crop component alone, on a scenario's weather and a synthetic soil."""

import numpy as np
import pandas as pd

from agrofmu.files.config_dict import merge_dicts
from agrofmu_components.contract import Role
from agrofmu_components.contract.roles import DAY_START_SLOT, GROWTH_SLOT, UPTAKE_SLOT
from fields import make_scenario

WEATHER = ("day_of_year", "radiation", "min_temperature", "max_temperature", "co2")
DATES = {"winter-wheat": ("2001-10-20", "2002-08-20")}


def make_crop_scenario(crop="maize", table=None, *, values=None, planting=None, seed=0, **weather):
    """Return a scenario with one season of `crop`, whose `table` is [crops.NAME]."""
    start, end = DATES.get(crop, ("2001-05-01", "2001-10-15"))
    field = {
        "end": f"{end[:4]}-12-31",
        "rotation": [{"crop": crop, "start": start, "end": end} | (planting or {})],
        "crops": {crop: table or {}},
    }
    return make_scenario(merge_dicts(field, values or {}), seed=seed, **weather)


def get_wofost_options(species, version=2):
    return (
        make_crop_scenario(species, values={"format_version": version})
        .get_recipe(Role.CROP)
        .options[species]
    )


def run_crop(scenario, n_limit=np.inf, **inputs):
    """Return the daily outputs, after checking the balances. `n_limit` caps the daily N supply.

    An input is a number, one number for each day, or a dictionary by date. The columns `dawn_NAME`
    hold the outputs at the start of the day, and `root_length_density` an array for each day.
    """
    crop, period = scenario.create_component(Role.CROP), scenario.field.period
    model, dates = crop.model, pd.date_range(period.start, period.end)
    weather = {name: getattr(scenario.field.weather, name) for name in WEATHER}
    model.inputs["transpiration_ratio"] = 1.0
    columns = [_expand_input(model, dates, *item) for item in (weather | inputs).items()]
    limits = np.broadcast_to(n_limit, len(dates))
    supply, demand = model.inputs["n_supply"], model.outputs["n_demand"]
    outputs, density = np.asarray(model.outputs), model.profile["root_length_density"]
    blocks = [outputs, np.asarray(model.removals)] if hasattr(model, "removals") else [outputs]
    start_of_day, end_of_day, densities = np.zeros_like(outputs, shape=len(dates)), [], []
    crop.start()
    for day in range(len(dates)):
        for target, values in columns:
            target[:] = values[day]
        crop.advance(day, DAY_START_SLOT)
        start_of_day[day] = outputs[0]
        crop.advance(day, GROWTH_SLOT)
        supply[0] = min(limits[day], demand[0])
        crop.advance(day, UPTAKE_SLOT)
        end_of_day.append((*(value for block in blocks for value in block[0].item()), supply[0]))
        densities.append(density.copy())
    names = [name for block in blocks for name in block.dtype.names]
    daily = pd.DataFrame(end_of_day, index=dates, columns=[*names, "n_supply"])
    _check_outputs(daily, crop.balances)
    start_outputs = pd.DataFrame(start_of_day, index=dates).add_prefix("dawn_")
    return daily.join(start_outputs).assign(root_length_density=densities)


def find_harvest_day(daily):
    (date,) = daily.index[(daily.rooting_depth > 0) & (daily.rooting_depth.shift(-1) == 0)]
    return date


def find_emergence_day(daily):
    return daily.index[daily.dawn_rooting_depth > 0][0]


def _expand_input(model, dates, name, values):
    target = (model.inputs if name in model.inputs.dtype.names else model.soil)[name]
    if isinstance(values, dict):
        by_date = {pd.Timestamp(date): value for date, value in values.items()}
        return target, [by_date.get(date, target[0]) for date in dates]
    return target, np.broadcast_to(values, (len(dates), *np.shape(values)[1:]))


def _check_outputs(daily, balances):
    assert np.isfinite(daily.to_numpy()).all()
    signed = ["development_stage", "biomass_growth", "biomass_correction", "crop_n_correction"]
    assert (daily.drop(columns=signed) >= 0).all().all()
    assert (daily.n_uptake == daily.n_supply).all()
    for balance in balances:
        change = np.diff(daily[list(balance.stocks)].sum(axis=1), prepend=0)
        net = daily[list(balance.inflows)].sum(axis=1) - daily[list(balance.outflows)].sum(axis=1)
        np.testing.assert_allclose(change, net, rtol=0, atol=1e-8)
