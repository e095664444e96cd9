"""Warnings for runs whose result would differ in SWAP. See also `inputs.defects`."""

from collections.abc import Iterator

import numpy as np

from agrofmu.results.days import get_output
from agrofmu.results.tables import RunTables
from agrofmu_components.contract.diagnostics import Diagnostic

MAX_SALT_RUNOFF_FRACTION = 0.02  # of the salt in rain and irrigation


def check_differences(result: RunTables) -> Iterator[Diagnostic]:
    """Yield a warning for each defect of SWAP that only the run shows a project to trigger.

    Args:
        result: The run of a SWAP project.
    """
    recording, field = result.recording, result.scenario.field
    is_below_profile = np.isnan(get_output(recording, "groundwater_depth"))
    if field.drains and (is_below_profile[1:] & ~is_below_profile[:-1]).any():
        yield Diagnostic.warning(
            "swap-drain-flux",
            f"SWAP would differ: the water table leaves the profile on {is_below_profile.sum()} "
            "days, and SWAP's drains then keep whatever flux they last had.",
        )
    runoff, inflow = (np.nansum(get_output(recording, f"salt_{n}")) for n in ("runoff", "input"))
    if runoff > MAX_SALT_RUNOFF_FRACTION * inflow > 0:
        yield Diagnostic.warning(
            "swap-salt-runoff",
            f"SWAP would differ: {runoff / inflow:.0%} of the salt in rain and irrigation runs "
            "off here, while SWAP's runoff leaves all its salt to infiltrate.",
        )
