"""Equilibration of the soil's organic matter with a scenario's crops, manure and weather."""

from collections.abc import Callable
from dataclasses import dataclass

from agrofmu.results.soil_n import state
from agrofmu.scenario.scenario import Scenario
from agrofmu.studies.equilibration.cycle import Cycle
from agrofmu.studies.equilibration.fertility import equilibrate_fertility
from agrofmu.studies.equilibration.mixed_layer import equilibrate_mixed_layer
from agrofmu_components.contract import InputError, Role

_SUPPORTED_MODELS = ("soil-n", "wave", "ecofert")


@dataclass(frozen=True)
class SpinUp:
    scenario: Scenario  # starts from the settled pools
    runs: int
    pools_before: dict[str, float]  # kg/ha
    pools: dict[str, float]
    warnings: list[str]  # of its runs, grouped by code


def spin_up(
    scenario: Scenario, *, steady_state: bool = False, on_run: Callable[[int], None] | None = None
) -> SpinUp:
    """Repeat the scenario's whole years until the final pools equal the initial ones.

    Args:
        scenario: A scenario that uses `soil-n`, `wave` or `ecofert`.
        steady_state: Whether the total organic matter equilibrates too. By default the measured
            total is conserved: the slowest pool is the remainder, and may continue to change.
        on_run: Called with the number of completed runs.
    """
    _check_model(scenario)
    is_common = scenario.field.fertility.is_common
    equilibrate = equilibrate_fertility if is_common else equilibrate_mixed_layer
    cycle = Cycle(scenario, on_run)
    changes, pools_before, pools = equilibrate(cycle, steady_state=steady_state)
    warnings = cycle.warnings.format_texts()
    return SpinUp(scenario.with_values(changes), cycle.run_count, pools_before, pools, warnings)


def _check_model(scenario: Scenario) -> None:
    """Raise `InputError` unless the scenario's keys can set the nitrogen model's initial pools."""
    if (model := scenario.use[Role.NITROGEN]) not in _SUPPORTED_MODELS:
        raise InputError(
            f"use.nitrogen = {model!r}: a spin-up needs the organic pools of soil-n, wave or "
            "ecofert"
        )
    is_mixed = state.uses_soil_n(scenario) and state.resolve_soil_n_options(scenario).mixed_layer
    if not (scenario.field.fertility.is_common or is_mixed):
        raise InputError(
            f'fertility.conventions = "as-published": a spin-up of {model} by layer needs "common"'
        )
