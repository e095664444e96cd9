"""Equilibration of the ten pools of Soil-N's published mixed layer.

Repeating the run until the pools converge, as Groenendijk et al. (2016) advise, takes centuries for
humus. But the pools are linear: a run maps x to `transition` x + `added`. So each run is followed
by a jump to the fixed point of that map, until the crop's response to the jump has converged.
"""

import numpy as np
import scipy.linalg

from agrofmu.master.recording import Recording
from agrofmu.results.soil_n import state
from agrofmu.studies.equilibration.cycle import (
    NEGLIGIBLE,
    TOLERANCE,
    Cycle,
    Equilibrium,
    round_value,
)
from agrofmu_components.contract import FloatArray, InputError
from agrofmu_components.nitrogen.soil_n import pools as soil_pools
from agrofmu_components.nitrogen.soil_n.options import SoilNitrogenOptions
from agrofmu_components.nitrogen.soil_n.pools import BIOMASS, HUMUS, POOLS
from agrofmu_components.physics.units import DAYS_PER_GREGORIAN_YEAR

ROUNDING = 1e-6  # kg/ha; the rounding error of a pool without inputs
MAX_ORGANIC_MATTER = 1000.0  # kg/m3, about the weight of a soil
_NO_BALANCE = "the organic pools have no balance: more is added than can ever decay"


def equilibrate_mixed_layer(cycle: Cycle, *, steady_state: bool) -> Equilibrium:
    """Return the `initial_pools` that `cycle` leaves unchanged, and its final mineral N."""
    options = state.resolve_soil_n_options(cycle.scenario)
    volume, recording = state.compute_soil_volume(options), cycle.simulate({})
    before = state.get_pool_history(recording)[0]
    while True:
        start, end = state.get_pool_history(recording)[[0, -1]]
        transition = _compute_transition(recording, options)
        pools = _solve_fixed_point(
            transition, end - transition @ start, None if steady_state else before.sum()
        )
        if pools.max() > MAX_ORGANIC_MATTER * volume:
            raise InputError(_NO_BALANCE)
        final_options = state.compute_restart_options(cycle.scenario, recording)
        changes = _build_initial_values(pools / volume, final_options)
        if np.allclose(pools, start, rtol=TOLERANCE, atol=NEGLIGIBLE):
            return Equilibrium(changes, state.to_pool_dict(before), state.to_pool_dict(pools))
        recording = cycle.simulate(changes)


def _compute_transition(recording: Recording, options: SoilNitrogenOptions) -> FloatArray:
    """Return the pools' transition matrix over a run. All rates scale alike, so days add up."""
    temperature = state.get_history(recording, "detail_temperature_response")[1:]
    moisture = state.get_history(recording, "detail_decomposition_response")[1:]
    response = temperature * moisture / DAYS_PER_GREGORIAN_YEAR
    fresh_rates = [options.decomposable_rate, options.resistant_rate]
    fresh = np.repeat(fresh_rates, soil_pools.FRESH_POOLS // 2)
    decay = np.array([*fresh, options.biomass_rate, options.humus_rate]) * response.sum()
    if options.later_humus_rate_from is not None and options.later_humus_rate is not None:
        later = response[max(0, (options.later_humus_rate_from - recording.start).days) :].sum()
        decay[HUMUS] += later * (options.later_humus_rate - options.humus_rate)
    assimilated = decay * [soil_pools.get_assimilation(pool) for pool in range(POOLS)]
    change = -np.diag(decay)
    change[BIOMASS] += soil_pools.BIOMASS_FRACTION * assimilated
    change[HUMUS] += (1 - soil_pools.BIOMASS_FRACTION) * assimilated
    return np.asarray(scipy.linalg.expm(change))


def _solve_fixed_point(
    transition: FloatArray, added: FloatArray, total: float | None
) -> FloatArray:
    """Return the pools that a run leaves unchanged. A `total` replaces the humus equation."""
    equations, sides = np.eye(POOLS) - transition, added.copy()
    if total is not None:
        equations[HUMUS], sides[HUMUS] = 1.0, total
    try:
        pools = np.linalg.solve(equations, sides)
    except np.linalg.LinAlgError:
        raise InputError(_NO_BALANCE) from None
    if total is not None and pools[HUMUS] < -NEGLIGIBLE:
        raise InputError(
            f"the soil holds {total:.0f} kg/ha of active organic matter, but the residues and "
            f"manure of this scenario keep up {pools[:HUMUS].sum():.0f} kg/ha without any "
            "humus; check the organic matter, or ask for the steady state"
        )
    return np.where(pools > ROUNDING, pools, 0.0)


def _build_initial_values(
    pools: FloatArray, final_options: SoilNitrogenOptions
) -> dict[str, float]:
    values = {f"initial_pools.{name}": amount for name, amount in state.to_pool_dict(pools).items()}
    names = ("initial_ammonium_concentration", "initial_nitrate_concentration", "stable_matter")
    values |= {name: getattr(final_options, name) for name in names}
    return {f"nitrogen.soil-n.{key}": round_value(value) for key, value in values.items()}
