"""The solute's variables by SWAP's names: in mg/cm2 and mg/cm3, with the bottom flux upward.

Each has a row for the start of the run, and then one for each day.
"""

import numpy as np

from agrofmu.results.tables import RunTables
from agrofmu.swap.outputs.water import WaterDays
from agrofmu_components.contract import FloatArray
from agrofmu_components.physics.units import MM_PER_CM

_KG_HA = 100.0  # in 1 mg/cm2


class SaltDays:
    """The daily solute variables, which are empty if no salt is simulated."""

    def __init__(self, result: RunTables, water: WaterDays) -> None:
        self.values: dict[str, FloatArray] = {}
        self.profiles: dict[str, FloatArray] = {}
        if "salt_storage" in result.recording.wiring.column:
            in_rain = result.scenario.resolved()["hydrology"]["swap"]["salt"]["rain"]
            self.values = _compute_balance(water, in_rain)
            dissolved = water.get_array("salt_concentration")
            total = dissolved * water.get_array("water_content")
            self.profiles = {"CONC": dissolved, "CONCADS": total}


def _compute_balance(water: WaterDays, in_rain: float) -> dict[str, FloatArray]:
    stored, supplied, runoff, uptake, drained, leached = (
        water.get_output(f"salt_{term}") / _KG_HA
        for term in ("storage", "input", "runoff", "uptake", "drainage", "leaching")
    )
    arrived = (water.get_output("surface_inflow") + water.get_output("runoff")) / MM_PER_CM
    rained = in_rain * (arrived - water.values["IRRIG_NET"])
    gained = supplied - runoff - uptake - drained - leached
    return {
        "SQPREC": rained,
        "SQIRRIG": supplied - rained,
        "SQBOT": -leached,
        "SQDRA": drained,
        "SQRUNOFF": runoff,
        "DECTOT": np.zeros(len(stored)),
        "ROTTOT": uptake,
        "SAMPRO": stored,
        "SOLBAL": stored - stored[0] - gained.cumsum(),
    }
