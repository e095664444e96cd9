"""Equilibration of any built-in nitrogen model, through the keys that all of them share.

There are two unknowns. `scale` is `fertility.active_share` or, for the steady state, a factor on
the horizons' organic matter. The other is `scale` times `fertility.fresh_matter_ratio`. The change
of the stocks over a run is nearly linear in both, except that the active fraction falls in a rich
soil. So Broyden's method finds its root in a few runs.
"""

from typing import Any

import numpy as np

from agrofmu.master.recording import Recording
from agrofmu.results.soil_n import state
from agrofmu.scenario.scenario import Scenario
from agrofmu.studies.equilibration.cycle import (
    NEGLIGIBLE,
    TOLERANCE,
    Cycle,
    Equilibrium,
    round_value,
)
from agrofmu_components.contract import FloatArray, InputError
from agrofmu_components.field import Field
from agrofmu_components.nitrogen.initial_state import compute_thickness_above
from agrofmu_components.physics.units import KG_HA_PER_KG_M3_MM, MG_PER_KG, MM_PER_CM

_FIRST_ACTIVE_SHARE, _FIRST_RATIO, _MAX_RATIO = 0.2, 0.25, 100.0
_DIFFERENCE_STEP = -0.2  # relative; downward, away from the upper limits of the keys
_MIN_UPDATE_STEP = 0.05  # relative; over a smaller step, the change of mineral N dominates
_STEP_TOLERANCE, _NEGLIGIBLE_STEP = 5e-3, 1e-5  # relative and absolute, of the unknowns
_MINERAL_FORMS, _MINERAL_N_LAYERS, _MINERAL_N_TOLERANCE = ("ammonium", "nitrate"), 10, 0.01
_MAX_MINERAL_N_RUNS = 15  # mineral N has no equilibrium where nothing leaches
_EXCESS_INPUTS = (
    "the organic pools have no balance: the residues and manure of this scenario sustain more "
    "active and fresh matter than the soil holds; check its organic matter and the decay rates"
)
_STATE_KEYS = {  # by model; they would override the shared keys
    "soil-n": (
        "initial_pools",
        "stable_matter",
        "initial_ammonium_concentration",
        "initial_nitrate_concentration",
    ),
    "wave": ("initial_contents",),
}


def equilibrate_fertility(cycle: Cycle, *, steady_state: bool) -> Equilibrium:
    """Return the keys with which the stocks end `cycle` as they began it."""
    scenario, first = cycle.scenario, cycle.simulate({})
    depth = state.get_history(first, "leaching_depth")[-1]

    def simulate(unknowns: FloatArray, previous: Recording) -> tuple[dict[str, Any], Recording]:
        changes = _build_changes(scenario, unknowns, depth if steady_state else None)
        changes |= _build_mineral_n(scenario.field, previous, depth)
        try:
            return changes, cycle.simulate(changes)
        except InputError as error:
            if not steady_state:
                raise
            raise InputError(
                f"the steady state needs about {unknowns[0]:.2g} times the organic matter, which "
                f"the horizons cannot have: {error}"
            ) from error

    def compute_change(recording: Recording) -> FloatArray:
        start, end = _get_stocks(recording, steady_state=steady_state)
        return np.asarray(end - start)

    unknowns = (1.0 if steady_state else _FIRST_ACTIVE_SHARE) * np.array([1.0, _FIRST_RATIO])
    changes, recording = simulate(unknowns, first)
    jacobian = np.column_stack(
        [
            (compute_change(simulate(unknowns + step, first)[1]) - compute_change(recording))
            / step.sum()
            for step in np.diag(_DIFFERENCE_STEP * unknowns)
        ]
    )
    if jacobian[0, 0] >= 0 or np.linalg.det(jacobian) <= 0:
        raise InputError(_EXCESS_INPUTS)
    while True:
        start, end = _get_stocks(recording, steady_state=steady_state)
        target = np.maximum(unknowns - np.linalg.solve(jacobian, end - start), 0.0)
        if (
            np.allclose(end, start, TOLERANCE, NEGLIGIBLE)
            and np.allclose(target, unknowns, _STEP_TOLERANCE, _NEGLIGIBLE_STEP)
            and (_has_periodic_mineral_n(recording) or cycle.run_count >= _MAX_MINERAL_N_RUNS)
        ):
            return Equilibrium(
                changes, _get_pools(scenario, first), _get_pools(scenario, recording)
            )
        if target[0] == unknowns[0] == 0 and (end - start).max() > NEGLIGIBLE:
            raise InputError(_EXCESS_INPUTS)  # a pool without decay makes the Jacobian singular
        if not steady_state and target[0] > 1:
            if unknowns[0] == 1:
                raise InputError(_EXCESS_INPUTS)
            target /= target[0]
        changes, recording = simulate(target, recording)
        is_raised = target[1] > 1.1 * unknowns[1] and not (steady_state and target[0] > unknowns[0])
        if is_raised and 0 < _get_fresh_matter(recording)[0] <= start[1]:
            raise InputError(_EXCESS_INPUTS)  # the initial fresh matter is at its upper limit
        difference = compute_change(recording) - (end - start)
        jacobian, unknowns = _update_jacobian(jacobian, unknowns, target, difference), target


def _update_jacobian(
    jacobian: FloatArray, previous: FloatArray, current: FloatArray, difference: FloatArray
) -> FloatArray:
    """Return Broyden's update for a step that changed the residual by `difference`."""
    step = current - previous
    if np.linalg.norm(step) <= _MIN_UPDATE_STEP * np.linalg.norm(current):
        return jacobian
    return np.asarray(jacobian + np.outer(difference - jacobian @ step, step) / (step @ step))


def _has_periodic_mineral_n(recording: Recording) -> bool:
    histories = [state.get_history(recording, f"soil_{form}") for form in _MINERAL_FORMS]
    start, end = np.sum(histories, axis=0)[[0, -1]]
    return bool(np.isclose(end, start, _MINERAL_N_TOLERANCE, NEGLIGIBLE))


def _get_stocks(recording: Recording, *, steady_state: bool) -> FloatArray:
    """Return the slow and the fresh stock in kg/ha, as rows for the start and the end."""
    fresh = _get_fresh_matter(recording)
    if steady_state:
        slow = state.get_history(recording, "soil_organic_matter") - fresh
    else:
        slow = state.get_history(recording, "active_organic_n")
    return np.column_stack([slow, fresh])[[0, -1]]


def _get_fresh_matter(recording: Recording) -> FloatArray:
    """Return the history in kg/ha, with the surface residue, which a run cannot start with."""
    in_soil = state.get_history(recording, "fresh_organic_matter")
    return in_soil + state.get_history(recording, "surface_residue")


def _get_pools(scenario: Scenario, recording: Recording) -> dict[str, float]:
    """Return the initial organic matter by pool, in kg/ha."""
    total = float(state.get_history(recording, "soil_organic_matter")[0])
    if state.uses_soil_n(scenario):
        pools = state.to_pool_dict(state.get_pool_history(recording)[0])
        return pools | {"stable": total - sum(pools.values())}
    fresh = float(_get_fresh_matter(recording)[0])
    return {"fresh": fresh, "humus_and_stable": total - fresh}


def _build_changes(
    scenario: Scenario, unknowns: FloatArray, scaled_depth: float | None
) -> dict[str, Any]:
    """Return the keys for `unknowns`. A `scaled_depth` in cm selects the steady state."""
    scale, fresh = unknowns.tolist()
    changes: dict[str, Any] = {
        "fertility.former_use": "arable",  # the use whose humus and stable matter are in balance
        "fertility.fresh_matter_ratio": round_value(min(fresh / scale, _MAX_RATIO) if scale else 0),
    }
    for model, state_keys in _STATE_KEYS.items():
        if options := scenario.values.get("nitrogen", {}).get(model, {}):
            retained = (key for key in options if key not in state_keys)
            changes[f"nitrogen.{model}"] = {key: options[key] for key in retained}
    if scaled_depth is None:
        return changes | {"fertility.active_share": round_value(scale)}
    return changes | {"soil.horizons": _scale_horizons(scenario, scale, scaled_depth)}


def _scale_horizons(scenario: Scenario, factor: float, depth: float) -> list[dict[str, Any]]:
    """Return the horizons, with `factor` on the organic matter of those above `depth` in cm."""
    soil, horizons = scenario.values["soil"], scenario.document.soil.horizons
    tables = soil.get("horizons") or [
        {"bottom": horizon.bottom, "texture": soil["texture"]} for horizon in horizons
    ]
    scaled, top = [], 0.0
    for table, horizon in zip(tables, horizons, strict=True):
        keys = [key for key in ("organic_matter", "organic_carbon") if key in table]
        keys = [*(keys or ["organic_matter"]), *table.keys() & {"organic_n"}]
        values = {key: round_value(factor * getattr(horizon, key)) for key in keys}
        scaled.append(table | values if top < depth else table)
        if scaled[-1].get("organic_n") == 0:  # the key must be positive
            del scaled[-1]["organic_n"]
        top = horizon.bottom
    return scaled


def _build_mineral_n(field: Field, recording: Recording, depth: float) -> dict[str, Any]:
    """Return the keys that start a run from the final mineral N above `depth` in cm."""
    thickness = compute_thickness_above(field, depth)
    indices = np.flatnonzero(thickness)
    layers = np.array_split(indices, min(len(indices), _MINERAL_N_LAYERS))
    densities = np.array([horizon.fine_earth_density for horizon in field.soil.horizons])
    masses = KG_HA_PER_KG_M3_MM * MM_PER_CM * thickness * densities[field.grid.horizon]
    changes = {}
    for form in _MINERAL_FORMS:
        if f"{form}_content[1]" in recording.wiring.column:
            names = (f"{form}_content[{index + 1}]" for index in indices)
            amounts = np.array([state.get_history(recording, name)[-1] for name in names])
        else:  # a mixed layer has no profile
            amounts = state.get_history(recording, f"soil_{form}")[-1] * masses / masses.sum()
        changes[f"soil.initial_{form}_content"] = [
            [
                round_value(field.grid.bottom[layer[-1]]),
                round_value(MG_PER_KG * amounts[layer].sum() / masses[layer].sum()),
            ]
            for layer in layers
        ]
    return changes
