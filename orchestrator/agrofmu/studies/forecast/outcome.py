"""The result of a forecast, and its output files."""

import dataclasses
import datetime
import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from agrofmu.files.csv_files import write_table
from agrofmu.files.directories import ResultType, check_directory
from agrofmu.reports.forecast_tables import QUANTILES, format_quantiles
from agrofmu.results.days import get_output
from agrofmu.results.directory import REPORT_FILE
from agrofmu.results.losses import Losses
from agrofmu.results.result import Result
from agrofmu.results.seasons import SeasonRow, build_season_table
from agrofmu.results.stands import Ending
from agrofmu.results.warning_summary import WARNINGS_FILE, WarningSummary
from agrofmu.studies.ensemble.members import MEMBER
from agrofmu.studies.forecast.plan import Analysis, ForecastPlan
from agrofmu.studies.outcome import StudyOutcome
from agrofmu.studies.quantiles import estimate_quantiles
from agrofmu_components.contract import FloatArray
from agrofmu_components.contract.diagnostics import Diagnostic

QUANTILES_FILE = "quantiles.csv"
ASSIMILATION_FILE = "assimilation.csv"
_TABLE_FILES = (QUANTILES_FILE, "seasons.csv", "members.csv", "daily_quantiles.csv")

DAILY_UNITS = {
    "leaf_area_index": "m2/m2",
    "aboveground_biomass": "kg/ha",
    "water_storage": "mm",
    "soil_nitrate": "kg N/ha",
}
LOSS_UNITS = {
    **dict.fromkeys(("nitrate_leaching", "denitrification", "nitrous_oxide"), "kg N/ha"),
    **{"ammonia_volatilisation": "kg N/ha", "leachate_no3": "mg NO3/L"},
}
CORRECTIONS = ("biomass_correction", "crop_n_correction", "water_correction", "soil_n_correction")
HISTORY_DAYS = 270  # of the daily values before the date


class MemberResult(NamedTuple):
    """What a worker returns of one run."""

    seasons: list[SeasonRow]
    totals: dict[str, float]  # the losses from the date on, and the corrections
    start: datetime.date  # of `daily`
    daily: FloatArray  # by day and by variable of `DAILY_UNITS`


def extract_member_result(date: datetime.date, result: Result) -> MemberResult:
    """Return the part of `result` that a forecast from `date` reports."""
    recording, field = result.recording, result.scenario.field
    day = max(field.period.to_day_index(date), 0)
    totals = Losses(recording, field).compute_totals(day, recording.days)
    totals = {name: totals[name] for name in LOSS_UNITS}
    totals |= {name: float(get_output(recording, name).sum()) for name in CORRECTIONS}
    first = max(day - HISTORY_DAYS, 0)
    daily = np.column_stack([get_output(recording, name)[first:] for name in DAILY_UNITS])
    return MemberResult(result.season_rows, totals, field.period.to_date(first), daily)


@dataclasses.dataclass(frozen=True, repr=False)
class Forecast(StudyOutcome):
    """The result of a forecast. `optimise_management` takes it in place of a scenario."""

    plan: ForecastPlan
    analysis: Analysis
    _results: Sequence[MemberResult]
    warning_summary: WarningSummary

    def _format_summary(self) -> str:
        return format_quantiles(self.quantiles, self.plan.date).to_string(index=False)

    @property
    def assimilation(self) -> pd.DataFrame:
        """Each observation, with the members' mean and spread before and after its analysis."""
        return self.analysis.table

    @cached_property
    def members(self) -> pd.DataFrame:
        """Each member's weather and values, its losses from the date on, and its corrections."""
        totals = pd.DataFrame([result.totals for result in self._results])
        unused = [] if self.plan.samples else list(CORRECTIONS)
        return pd.concat([self._labels, totals.drop(columns=unused)], axis=1)

    @cached_property
    def seasons(self) -> pd.DataFrame:
        """The seasons of each member, with the columns of a run."""
        table = build_season_table([row for result in self._results for row in result.seasons])
        counts = [len(result.seasons) for result in self._results]
        labels = self._labels.loc[self._labels.index.repeat(counts)].reset_index(drop=True)
        return pd.concat([labels.rename(columns={"start": "scenario.start"}), table], axis=1)

    @cached_property
    def quantiles(self) -> pd.DataFrame:
        """The mean and quantiles of each coming yield and harvest date, and of the losses."""
        rows = []
        for (season, crop), group in self._coming_seasons.groupby(["season", "crop"]):
            labels = {"season": season, "crop": crop}
            rows += [labels | row for row in self._summarise_column(group, "yield", "kg/ha")]
            rows += [labels | row for row in self._summarise_harvest(group)]
        for name, unit in LOSS_UNITS.items():
            rows += self._summarise_column(self.members, name, unit)
        columns = ["season", "crop", "variable", "unit", "mean", *QUANTILES]
        return pd.DataFrame(rows, columns=columns).astype({"season": "Int64"})

    @cached_property
    def daily_quantiles(self) -> pd.DataFrame:
        """The members' quantiles of leaf area, biomass, soil water and soil nitrate, by date."""
        series = [
            pd.DataFrame(daily, pd.date_range(start, periods=len(daily), unit="s"), [*DAILY_UNITS])
            for _, _, start, daily in self._results
        ]
        tables = []
        for name, unit in DAILY_UNITS.items():
            values = pd.concat([table[name] for table in series], axis=1, sort=True)
            if not (values := values.dropna(axis=1, how="all").dropna()).empty:
                quantiles = np.quantile(values, [*QUANTILES.values()], axis=1, method="weibull")
                labels = {"date": values.index, "variable": name, "unit": unit}
                tables.append(pd.DataFrame(labels | dict(zip(QUANTILES, quantiles, strict=True))))
        return pd.concat(tables, ignore_index=True)

    def check_harvests(self) -> Iterator[Diagnostic]:
        """Yield a warning for each crop that some members do not harvest before the end."""
        seasons = self._coming_seasons
        for crop, rows in seasons[seasons["ended"] == Ending.STILL_STANDING].groupby("crop"):
            yield Diagnostic.warning(
                "crop-unharvested",
                f"the {crop} still stands on {self.plan.scenario.field.period.end} in {len(rows)} "
                "members, so its yield is that of this day; set a later end",
            )

    def save(self, path: str | Path, *, report: bool = True) -> None:
        """Write the tables to a directory, replacing earlier ones whole or not at all.

        Args:
            path: The output directory.
            report: Whether to write report.html.
        """
        directory, inputs = Path(path), self.plan.input_files
        check_forecast_directory(directory, self.plan, report=report)
        tables = (self.quantiles, self.seasons, self.members, self.daily_quantiles)
        with self._stage_outputs(
            directory, inputs, QUANTILES_FILE, [ASSIMILATION_FILE], report=report
        ) as stage:
            for name, table in zip(_TABLE_FILES, tables, strict=True):
                write_table(stage / name, table)
            if self.plan.samples:
                write_table(stage / ASSIMILATION_FILE, self.assimilation)

    @cached_property
    def _labels(self) -> pd.DataFrame:
        return pd.DataFrame([{MEMBER: m.number, **m.labels} for m in self.analysis.members])

    @cached_property
    def _coming_seasons(self) -> pd.DataFrame:
        """The rows of the seasons that any member has not harvested before the date."""
        is_coming = ~(self.seasons["harvest"] < pd.Timestamp(self.plan.date))
        return self.seasons[self.seasons["season"].isin(self.seasons["season"][is_coming])]

    def _summarise_column(self, table: pd.DataFrame, name: str, unit: str) -> list[dict[str, Any]]:
        """Return the row of `quantiles` for the column `name`, or none if it has no values."""
        if (table := table.dropna(subset=name)).empty:
            return []
        values = table[name].to_numpy(float)
        row = {"variable": name, "unit": unit, "mean": values.mean()}
        years = {member.number: member.weather_index for member in self.analysis.members}
        quantiles = estimate_quantiles(values, [*QUANTILES.values()], [*table[MEMBER].map(years)])
        return [row | dict(zip(QUANTILES, quantiles, strict=True))]

    def _summarise_harvest(self, seasons: pd.DataFrame) -> Iterator[dict[str, Any]]:
        """Yield the row of the harvest date, which is at most the last that its season allows."""
        date = self.plan.date
        days = (seasons["harvest"] - pd.Timestamp(date)).dt.days
        ends = [(season.end - date).days for season in self.plan.scenario.field.seasons]
        last_day = min((end for end in ends if end >= days.max()), default=math.inf)
        for row in self._summarise_column(seasons.assign(harvest=days), "harvest", ""):
            offsets = {name: round(min(row[name], last_day)) for name in ("mean", *QUANTILES)}
            yield row | {name: date + datetime.timedelta(day) for name, day in offsets.items()}

    def _render_report(self) -> str:
        from agrofmu.reports.forecast import ForecastContent, render_forecast_report

        content = ForecastContent(
            title=self.plan.scenario.name,
            date=self.plan.date,
            quantiles=self.quantiles,
            daily_quantiles=self.daily_quantiles,
            seasons=self._coming_seasons,
            members=self.members,
            varied_keys=list(self.plan.groups[0][0]),
            assimilation=self.assimilation,
            warnings=self.warnings,
        )
        return render_forecast_report(content)


def check_forecast_directory(directory: Path, plan: ForecastPlan, *, report: bool) -> None:
    """Raise `InputError` if a forecast could not be saved in `directory`.

    Args:
        directory: The output directory.
        plan: The forecast to be run.
        report: Whether the report will be written.
    """
    names = [*_TABLE_FILES, WARNINGS_FILE, *[REPORT_FILE] * report]
    names += [ASSIMILATION_FILE] * bool(plan.samples)
    check_directory(ResultType.FORECAST, directory, names, plan.input_files)
