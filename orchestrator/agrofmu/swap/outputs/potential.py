"""Potential production: a second simulation of a run's crop, without water or nitrogen stress.

It reads the run's recorded soil state, so that sowing and emergence dates are equal, as in SWAP.
"""

from collections.abc import Iterator

import numpy as np

from agrofmu.results.tables import RunTables
from agrofmu.scenario.scenario import Scenario
from agrofmu_components.contract import FloatArray, Role
from agrofmu_components.contract.roles import DAY_START_SLOT

_UNSTRESSED = {"transpiration_ratio": 1.0, "n_unlimited": 1.0, "n_supply": 0.0}


def simulate_potential_crop(result: RunTables) -> dict[str, FloatArray]:
    """Return the crop's daily outputs by name."""
    scenario, rows, wiring = result.scenario, result.recording.rows, result.recording.wiring
    crop = scenario.with_values(dict(_iter_overrides(scenario))).create_component(Role.CROP)
    sources, soil = wiring.inputs[Role.CROP], wiring.outputs[Role.HYDROLOGY]
    inputs = rows[1:, sources]
    for index, port in enumerate(crop.interface.inputs):
        inputs[:, index] = _UNSTRESSED.get(port.name, inputs[:, index])
    is_soil_input = (soil.start <= sources) & (sources < soil.stop)
    day_start = np.where(is_soil_input, rows[:-1, sources], inputs)
    outputs = np.empty((len(inputs), len(crop.outputs)))
    crop.start()
    for day in range(len(inputs)):
        for slot in crop.interface.slots:
            crop.inputs[:] = day_start[day] if slot == DAY_START_SLOT else inputs[day]
            crop.advance(day, slot)
        outputs[day] = crop.outputs
    return {port.name: outputs[:, index] for index, port in enumerate(crop.interface.outputs)}


def _iter_overrides(scenario: Scenario) -> Iterator[tuple[str, float]]:
    for crop, tables in scenario.resolved()["crops"].items():
        for model, options in tables.items():
            if isinstance(options, dict) and "assimilation" in options:
                yield f"crops.{crop}.{model}.rooting.min_aeration", 0.0
                if not options["assimilation"]["management_limits_potential"]:
                    yield f"crops.{crop}.{model}.assimilation.management_factor", 1.0
