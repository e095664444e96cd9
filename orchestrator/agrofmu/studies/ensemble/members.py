"""The members of an ensemble: a name for each, and the scenario keys that it changes."""

import datetime
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from agrofmu.files.tables import truncate_messages
from agrofmu.studies.ensemble.labels import is_label, normalize_area_key
from agrofmu.studies.workers.member_weather import list_frames, replace_frames
from agrofmu_components.contract import InputError
from agrofmu_components.contract.diagnostics import Diagnostic

MEMBER = "member"
MAX_MEMBERS = 100_000
MAX_KEYS = 500

Changes: TypeAlias = Mapping[str, Any]


@dataclass(frozen=True)
class Members:
    names: Sequence[str]
    changes: Sequence[Changes]  # with their labels
    varied: Sequence[str] = ()  # the keys of a factorial
    frames: Mapping[int, pd.DataFrame] = field(default_factory=dict)  # weather, by member
    file: Path | None = None  # the table that they were read from
    warnings: Sequence[Diagnostic] = ()  # logged while `file` was read

    def __post_init__(self) -> None:
        check_size(len(self.names), len(self.keys))
        repeated = [name for name, count in Counter(self.names).items() if count > 1]
        if repeated:
            raise InputError(
                *truncate_messages([f"two members are named {name!r}" for name in repeated])
            )

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def keys(self) -> list[str]:
        return list(dict.fromkeys(key for changes in self.changes for key in changes))

    @cached_property
    def labels(self) -> "pd.Index[Any]":
        """The names, as integers if all of them are integers."""
        are_numbers = all(name.isdecimal() and str(int(name[:18])) == name for name in self.names)
        return pd.Index([*map(int, self.names)] if are_numbers else self.names, name=MEMBER)

    def get_overrides(self, index: int) -> Changes:
        """Return the scenario values that member `index` overrides, without its labels."""
        frame = {"weather.file": self.frames[index]} if index in self.frames else {}
        return {k: v for k, v in self.changes[index].items() if not is_label(k)} | frame

    def list_files(self, directory: Path) -> list[Path]:
        """Return the members' table and the files that it names, relative to `directory`."""
        keys = [key for key in self.keys if key.endswith(".file") or key.startswith("use.")]
        names = {str(changes[key]) for changes in self.changes for key in keys if key in changes}
        return [*filter(None, [self.file]), *(directory / name for name in names)]

    def to_frame(self) -> pd.DataFrame:
        """Return the values by member and key, with NaN where a member keeps the scenario's."""
        return pd.DataFrame(list(self.changes), self.labels, self.keys)


def check_size(member_count: int, key_count: int) -> None:
    if not 1 <= member_count <= MAX_MEMBERS:
        raise InputError(f"an ensemble has 1 to {MAX_MEMBERS:,} members, not {member_count:,}")
    if key_count > MAX_KEYS:
        raise InputError(f"an ensemble changes at most {MAX_KEYS} keys, not {key_count:,}")


def from_rows(rows: pd.DataFrame | Iterable[Changes]) -> Members:
    """Return members named by the column or index `member`, or else numbered from 1."""
    if isinstance(rows, pd.DataFrame):
        frame = rows.reset_index() if rows.index.name == MEMBER else rows
        rows = ({str(key): value for key, value in row.items()} for row in frame.to_dict("records"))
    elif isinstance(rows, Mapping):
        raise InputError("members is a table or a list of dictionaries; for a factorial, use vary")
    names, changes = [], []
    for number, row in enumerate(itertools.islice(rows, 2 * MAX_MEMBERS), start=1):
        values = {
            normalize_area_key(k): _to_builtin(v) for k, v in row.items() if not _is_missing(v)
        }
        names.append(str(values.pop(MEMBER, number)))
        changes.append(values)
    return _separate_frames(names, changes)


def cross_levels(members: Members | None, levels: Mapping[str, Iterable[Any]]) -> Members:
    """Return each member, or else the scenario, crossed with each combination of `levels`."""
    errors = []
    for key, values in levels.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            errors.append(f"{key} = {values!r}: give a list of the values to try")
        if members and key in members.keys:
            errors.append(f"{key} is varied, but the members set it too")
    if errors:
        raise InputError(*errors)
    lists = [list(map(_to_builtin, values)) for values in levels.values()]
    check_size(math.prod(map(len, lists)) * (len(members) if members else 1), len(levels))
    cells = [dict(zip(levels, values, strict=True)) for values in itertools.product(*lists)]
    if members is None:
        return replace(from_rows(cells), varied=list(levels))
    names = [f"{name}-{number}" for name in members.names for number in range(1, len(cells) + 1)]
    rows = [{**row, **members.get_overrides(index)} for index, row in enumerate(members.changes)]
    changes = [row | cell for row in rows for cell in cells]
    combined = _separate_frames(names, changes, list(levels))
    return replace(combined, file=members.file, warnings=members.warnings)


def _separate_frames(
    names: Sequence[str], changes: Sequence[Changes], varied: Sequence[str] = ()
) -> Members:
    frames = {index: frame for index, row in enumerate(changes) for frame in list_frames(row)}
    return Members(names, list(map(replace_frames, changes)) if frames else changes, varied, frames)


def _is_missing(value: Any) -> bool:
    return pd.api.types.is_scalar(value) and bool(pd.isna(value))


def _to_builtin(value: Any) -> Any:
    """Convert `value` to the type that a scenario file would give."""
    match value:
        case np.datetime64() | datetime.datetime():
            return pd.Timestamp(value).date()
        case np.generic() | np.ndarray():
            return value.tolist()
        case _ if hasattr(value, "__fspath__"):
            return str(value)
    return value
