"""Daily variables by member and date, as a netCDF-4 file."""

import json
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

import h5netcdf
import h5py
import numpy as np
import pandas as pd

from agrofmu.files.csv_files import format_cell
from agrofmu.files.hdf import open_guarded_file
from agrofmu.studies.ensemble.files import flatten_value, get_column_name
from agrofmu.studies.ensemble.journal import DAILY_TYPE, EPOCH, Journal
from agrofmu.studies.ensemble.members import MEMBER, Members

VALUES_PER_BLOCK = 2**17  # of one variable, in memory and in a chunk of the file


def write_daily(
    path: Path, members: Members, digests: Mapping[int, str], journal: Journal, names: Sequence[str]
) -> None:
    """Write the variables `names`. Members not in `digests`, and days outside a run, are NaN."""
    first, end, units = _scan_entries(digests, journal)
    block = int(np.clip(VALUES_PER_BLOCK // (end - first), 1, len(members)))
    with open_guarded_file(path) as target, h5netcdf.File(target, "w") as file:
        file.dimensions = {MEMBER: len(members), "date": end - first}
        dates = file.create_variable("date", ("date",), data=np.arange(first, end))
        dates.attrs.update(units=f"days since {EPOCH}", calendar="proleptic_gregorian")
        keys = _write_members(file, members)
        layout = {"chunks": (block, end - first), "compression": "gzip", "compression_opts": 1}
        create = partial(file.create_variable, fillvalue=np.nan, **layout)
        variables = [create(_escape_name(name), (MEMBER, "date"), "f8") for name in names]
        for name, variable in zip(names, variables, strict=True):
            variable.attrs.update(units=units.get(name, ""), coordinates=" ".join(keys))
        for start in range(0, len(members), block):
            indices = range(start, min(start + block, len(members)))
            values = np.full((len(names), len(indices), end - first), np.nan)
            for index in filter(digests.__contains__, indices):
                entry = journal[digests[index]]
                days = slice(entry.start - first, entry.start - first + entry.days)
                daily = np.frombuffer(entry.daily, DAILY_TYPE).reshape(len(names), entry.days)
                values[:, index - start, days] = daily
            for variable, rows in zip(variables, values, strict=True):
                variable[indices.start : indices.stop] = rows
            target.raise_deferred_error()


def _scan_entries(digests: Mapping[int, str], journal: Journal) -> tuple[int, int, dict[str, str]]:
    """Return the first day of any member, the day after the last, and the units."""
    bounds, units = set[int](), dict[str, str]()
    for digest in digests.values():
        entry = journal[digest]
        bounds |= {entry.start, entry.start + entry.days}
        units |= json.loads(entry.units)
    return min(bounds), max(bounds), units


def _write_members(file: Any, members: Members) -> list[str]:
    """Write the members' names and keys as coordinates, and return the keys' variable names."""
    table = members.to_frame().rename(columns=lambda key: _escape_name(get_column_name(key)))
    for name, values in table.reset_index().items():
        if pd.api.types.is_any_real_numeric_dtype(values):
            file.create_variable(name, (MEMBER,), data=values.to_numpy())
        else:
            texts = [
                x if isinstance(x, str) else format_cell(flatten_value(x)) for x in values.tolist()
            ]
            file.create_variable(name, (MEMBER,), h5py.string_dtype())[:] = np.array(texts, object)
    return list(table.columns)


def _escape_name(name: str) -> str:
    """Escape `name`, since a slash starts a group and a space separates coordinates."""
    return quote(name, safe="[]")
