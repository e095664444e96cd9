"""Soil-N's options in a scenario, and its state as a run recorded it."""

import dataclasses

import numpy as np

from agrofmu.master.recording import Recording
from agrofmu.scenario.memo import Memo
from agrofmu.scenario.options import resolve_options
from agrofmu.scenario.scenario import Scenario
from agrofmu_components.contract import FloatArray, InputError, Role
from agrofmu_components.contract.records import get_declarations
from agrofmu_components.nitrogen.soil_n.component import SoilNitrogen, complete_options
from agrofmu_components.nitrogen.soil_n.options import InitialPools, SoilNitrogenOptions
from agrofmu_components.nitrogen.soil_n.pools import POOLS
from agrofmu_components.physics.units import KG_HA_PER_KG_M3_MM, MM_PER_CM


def uses_soil_n(scenario: Scenario) -> bool:
    """Return whether the nitrogen model is Soil-N.

    Args:
        scenario: The scenario to inspect.
    """
    return scenario.use[Role.NITROGEN] == SoilNitrogen.name


def resolve_soil_n_options(scenario: Scenario) -> SoilNitrogenOptions:
    """Return the options of Soil-N, including derived defaults.

    Args:
        scenario: The scenario. `InputError` is raised if it uses another nitrogen model.
    """
    if not uses_soil_n(scenario):
        raise InputError(
            f"use.nitrogen = {scenario.use[Role.NITROGEN]!r}: this needs the organic pools of "
            f"{SoilNitrogen.name}"
        )
    options = resolve_options(scenario.document, Role.NITROGEN, SoilNitrogen.name, (), Memo())
    return complete_options(options, scenario.field)


def get_history(recording: Recording, name: str) -> FloatArray:
    """Return the initial value of a variable, followed by its value at the end of each day.

    Args:
        recording: The days of a run.
        name: The name of the port.
    """
    return recording.rows[:, recording.wiring.column[name]]


def get_pool_history(recording: Recording) -> FloatArray:
    """Return the history of the organic pools in kg/ha, with one column for each pool.

    Args:
        recording: The days of a run with Soil-N.
    """
    names = (f"detail_organic_pool[{number}]" for number in range(1, POOLS + 1))
    return np.column_stack([get_history(recording, name) for name in names])


def to_pool_dict(pools: FloatArray) -> dict[str, float]:
    """Return the amounts by the keys of `initial_pools`.

    Args:
        pools: One amount for each pool, in any unit.
    """
    return dict(zip(get_declarations(InitialPools), pools.tolist(), strict=True))


def compute_soil_volume(options: SoilNitrogenOptions) -> float:
    """Return the volume of the simulated layer, in m3/ha.

    Args:
        options: The complete Soil-N options.
    """
    assert options.depth is not None
    return KG_HA_PER_KG_M3_MM * MM_PER_CM * options.depth


def compute_restart_options(scenario: Scenario, recording: Recording) -> SoilNitrogenOptions:
    """Return the options with which another run starts from the final state of this one.

    Args:
        scenario: A scenario that uses Soil-N.
        recording: The days of its run.
    """
    options = resolve_soil_n_options(scenario)
    volume = compute_soil_volume(options)
    pools = get_pool_history(recording)[-1] / volume
    water = KG_HA_PER_KG_M3_MM * get_history(recording, "detail_layer_water")[-1]
    sorption = (
        options.sorption_coefficient * scenario.field.soil.horizons[0].fine_earth_density * volume
    )
    ammonium, nitrate = (
        get_history(recording, name)[-1] for name in ("soil_ammonium", "soil_nitrate")
    )
    return dataclasses.replace(
        options,
        initial_pools=InitialPools(**to_pool_dict(pools)),
        initial_ammonium_concentration=float(ammonium / (water + sorption)),
        initial_nitrate_concentration=float(nitrate / water),
    )
