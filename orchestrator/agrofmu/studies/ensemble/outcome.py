"""The result of an ensemble."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from agrofmu.studies.ensemble import files
from agrofmu.studies.ensemble.members import Members
from agrofmu_components.contract import InputError

if TYPE_CHECKING:
    import xarray


@dataclass(eq=False, repr=False)
class Ensemble:
    """The tables of a finished ensemble, each read on first access."""

    _directory: Path
    _members: Members
    _errors: Mapping[int, str]  # by member index, in ascending order
    resumed: int  # the number of members that an earlier call completed
    notes: Sequence[str]  # on what was estimated or ignored in the members' input
    warnings: Sequence[str]  # of the members, grouped by code

    def __repr__(self) -> str:
        count, failed = len(self._members), len(self._errors)
        text = f"{count - failed:,} of {count:,} members finished"
        text += f", {self.resumed:,} of them earlier" if self.resumed else ""
        text += f"; {failed:,} failed." if failed else "."
        return "\n".join([text, *(f"Warning: {warning}" for warning in self.warnings)])

    @cached_property
    def members(self) -> pd.DataFrame:
        """By member and key; NaN where a member keeps the scenario's value."""
        return self._members.to_frame()

    @cached_property
    def seasons(self) -> pd.DataFrame:
        """One row for each season of each member, after the member's name and keys."""
        return files.read_seasons(self._directory, self._members)

    @cached_property
    def failures(self) -> pd.DataFrame:
        """One row for each member that failed, with its `error`."""
        failed = self.members.iloc[list(self._errors)].rename(columns=files.get_column_name)
        return failed.assign(error=list(self._errors.values())).reset_index()

    @cached_property
    def member_warnings(self) -> pd.DataFrame:
        """One row for each warning of each member, with its `code`, `location` and `message`."""
        return files.read_member_warnings(self._directory, self._members)

    @cached_property
    def daily(self) -> "xarray.Dataset":
        """The requested daily variables, by member and date."""
        import xarray

        if not (self._directory / files.DAILY_FILE).exists():
            raise InputError('no daily values were saved; request them as daily=["soil_nitrate"]')
        return xarray.open_dataset(self._directory / files.DAILY_FILE, engine="h5netcdf")

    def detach(self) -> None:
        """Load all tables into memory, so that the output directory can be deleted."""
        _ = self.seasons, self.member_warnings
        if (self._directory / files.DAILY_FILE).exists():
            self.daily.load().close()
