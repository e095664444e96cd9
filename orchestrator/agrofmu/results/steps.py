"""The outputs of FMUs that were recorded at their steps within the day."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from agrofmu.files.csv_files import DIGITS, write_rows
from agrofmu.files.staging import annotate_write_errors
from agrofmu.master.recording import Recording
from agrofmu.master.selection import STEPS_PREFIX
from agrofmu_components.contract.roles import SECONDS_PER_DAY

if TYPE_CHECKING:
    import pandas as pd

_MICROSECONDS_PER_DAY = SECONDS_PER_DAY * 10**6


def build_step_tables(recording: Recording) -> "dict[str, pd.DataFrame]":
    """Return a table for each FMU with such outputs, by the time at which each step ends."""
    import pandas as pd

    tables = {}
    for label, interface in recording.interfaces.items():
        prefix, columns = f"{STEPS_PREFIX}{label}.", dict[str, list[int]]()
        for port in interface.outputs:
            if port.variable.startswith(prefix):
                name = port.variable.removeprefix(prefix)
                columns.setdefault(name, []).append(recording.wiring.column[port.name])
        if columns:
            step_count = len(next(iter(columns.values())))
            ends = np.arange(1, recording.days * step_count + 1) / step_count
            offsets = (ends * _MICROSECONDS_PER_DAY).round().astype("timedelta64[us]")
            times = pd.DatetimeIndex(np.datetime64(recording.start) + offsets, name="time")
            values = {name: recording.rows[1:, item].ravel() for name, item in columns.items()}
            tables[label] = pd.DataFrame(values, times)
    return tables


def get_steps_path(label: str) -> str:
    """Return the path of an FMU's table, relative to the result directory."""
    return f"steps/{label}.csv"


def write_step_tables(directory: Path, tables: "Mapping[str, pd.DataFrame]") -> None:
    """Write `steps/LABEL.csv` in `directory` for each table."""
    for label, table in tables.items():
        path = directory / get_steps_path(label)
        path.parent.mkdir(exist_ok=True)
        write_rows(path, [["time", *table.columns]])
        with annotate_write_errors(path):
            table.to_csv(
                path, mode="a", header=False, float_format=f"%.{DIGITS}g", lineterminator="\n"
            )
