"""Potential, water-limited and water-and-nitrogen-limited production, and the gaps between."""

import logging
from contextlib import ExitStack

import pandas as pd

from agrofmu.files.keys import suggest_name
from agrofmu.master.master import Master
from agrofmu.results.result import Result
from agrofmu.results.seasons import HARVEST_OUTPUTS
from agrofmu.results.warning_summary import WarningSummary
from agrofmu.scenario.scenario import Scenario
from agrofmu.simulation.assembly import create_participants, get_selection
from agrofmu.simulation.loading import Source, to_scenario
from agrofmu.simulation.running import run
from agrofmu_components.contract import InputError, Role
from agrofmu_components.contract.interface import Participant
from agrofmu_components.contract.warning_log import WarningLog

VARIABLES = (*HARVEST_OUTPUTS, "biomass_harvested", "max_leaf_area_index")
_STRESS = "transpiration_ratio"


def yield_gap(scenario: Source, variable: str = "yield") -> pd.DataFrame:
    """Return `variable` at three production levels, and the two gaps, for each season.

    All levels keep the scenario's irrigation. The potential crop grows in the same soil, which
    still decides when it is sown, but has no drought or wetness stress. The warnings of the
    three runs are logged, and listed in the table's `attrs["warnings"]`.

    Args:
        scenario: The scenario, or its file.
        variable: The column of the seasons to compare.

    Examples:
        >>> import agrofmu
        >>> field = agrofmu.load("scenario.toml", values={"end": "1993-12-31"})
        >>> levels = agrofmu.yield_gap(field).iloc[0]
        >>> print(levels["water_gap"] == levels["potential"] - levels["water_limited"])
        True
    """
    if variable not in VARIABLES:
        raise InputError(f"variable = {variable!r}: {suggest_name(variable, VARIABLES)}")
    scenario = to_scenario(scenario)
    if not scenario.field.seasons:
        raise InputError(f"{scenario.source.name}: there is no crop, so there is no yield gap")
    unlimited = _remove_nitrogen_limit(scenario)
    results = {
        "water_and_nitrogen_limited": run(scenario, in_process=True),
        "water_limited": run(unlimited, in_process=True),
        "potential": _run_unstressed(unlimited),
    }
    actual, water_limited, potential = (result.seasons for result in results.values())
    table = actual[["season", "crop", "harvest"]].assign(
        potential=potential[variable],
        water_limited=water_limited[variable],
        water_and_nitrogen_limited=actual[variable],
        water_gap=potential[variable] - water_limited[variable],
        nitrogen_gap=water_limited[variable] - actual[variable],
    )
    summary = WarningSummary()
    for index, (level, result) in enumerate(results.items()):
        summary.add_run(index, f"the {level} run", result.diagnostics)
    table.attrs["warnings"] = summary.format_texts()
    for text in table.attrs["warnings"]:  # a DataFrame does not print its attrs
        logging.getLogger("agrofmu").warning("%s", text)
    return table


def _remove_nitrogen_limit(scenario: Scenario) -> Scenario:
    changes: dict[str, object] = {"use.nitrogen": "unlimited"}
    if Role.NITROGEN in (fmus := scenario.values.get("fmus", {})):
        changes["fmus"] = {name: table for name, table in fmus.items() if name != Role.NITROGEN}
    return scenario.with_values(changes)


def _run_unstressed(scenario: Scenario) -> Result:
    period = scenario.field.period
    with ExitStack() as cleanup, WarningLog().record() as warning_log:
        participants = create_participants(scenario, cleanup, in_process=True)
        unstressed = participants | {Role.CROP: _UnstressedCrop(participants[Role.CROP])}
        master = Master(unstressed, period, get_selection(scenario))
        master.start()
        master.advance(period.days)
    return Result(master.get_recording(), scenario, in_process=True, logged_warnings=warning_log)


class _UnstressedCrop:
    """A wrapper that sets a crop model's transpiration ratio to 1 before each step."""

    def __init__(self, crop: Participant) -> None:
        self.interface, self.inputs, self.outputs = crop.interface, crop.inputs, crop.outputs
        self.start, self.close = crop.start, crop.close
        self.get_state, self.set_state = crop.get_state, crop.set_state
        self._advance = crop.advance
        self._stress = [i for i, port in enumerate(self.interface.inputs) if port.name == _STRESS]
        if not self._stress:
            raise InputError(
                f"the crop model {self.interface.name} does not read {_STRESS}, so its water "
                "stress cannot be switched off"
            )

    def advance(self, day: int, slot: int) -> None:
        self.inputs[self._stress] = 1.0
        self._advance(day, slot)
