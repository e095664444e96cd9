"""Execution of a complete run in one call."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, overload

from agrofmu.results.result import Result
from agrofmu.scenario.scenario import Scenario, Use
from agrofmu.scenario.system import SystemScenario
from agrofmu.simulation.simulation import Simulation


@overload
def run(
    scenario: Scenario,
    *,
    use: Use | None = None,
    in_process: bool = False,
    on_progress: Callable[[int], None] | None = None,
) -> Result: ...
@overload
def run(
    scenario: SystemScenario | str | Path,
    *,
    use: Use | None = None,
    in_process: bool = False,
    on_progress: Callable[[int], None] | None = None,
) -> Any: ...
def run(
    scenario: Scenario | SystemScenario | str | Path,
    *,
    use: Use | None = None,
    in_process: bool = False,
    on_progress: Callable[[int], None] | None = None,
) -> Any:
    """Simulate a scenario from its first day to its last, and return its `Result`.

    A system gives a `SystemResult`, which holds a `Result` for each field.

    Args:
        scenario: A scenario or a system, or the path of its file.
        use: By role, an implementation name, an FMU file or a component class.
        in_process: Whether to call the components directly, not as FMUs. Results are identical.
        on_progress: Called periodically with the number of completed days.

    Examples:
        >>> import agrofmu
        >>> field = agrofmu.load("scenario.toml", values={"end": "1993-12-31"})
        >>> result = agrofmu.run(field, use={"nitrogen": "wave"}, in_process=True)
        >>> len(result.daily), result.seasons["crop"].tolist()
        (365, ['maize'])
    """
    with Simulation(scenario, use=use, in_process=in_process) as simulation:
        return simulation.finish(on_progress)
