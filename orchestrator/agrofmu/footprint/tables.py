"""The tables of a footprint, and their yearly means."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from agrofmu.footprint.methods.emission import COMPOUND_PER_ELEMENT, DEFAULT, PREFERRED
from agrofmu.footprint.packaged_factors import GLOBAL_WARMING, Factors
from agrofmu.reports.wording import format_cell
from agrofmu.results.warning_summary import WarningSummary

REPORT_TITLE = "Footprint: "
FALLBACK_MARK = "*"


@dataclass(frozen=True, repr=False, eq=False)
class FootprintTables:
    """Tables with a row for each scenario and period, and within those for each method."""

    emissions: pd.DataFrame  # by flow
    pathways: pd.DataFrame  # by flow and pathway
    impacts: pd.DataFrame  # by category
    periods: pd.DataFrame  # dates, yields and nitrogen
    factors: Factors
    units: Mapping[str, str]  # by category
    notes: Mapping[str, Sequence[str]]  # by scenario
    warning_summary: WarningSummary
    factor_files: Sequence[Path] = ()
    _input_files: Sequence[Path] = ()

    @property
    def warnings(self) -> list[str]:
        """The warnings of the runs behind the scenarios, grouped by code."""
        return self.warning_summary.format_texts()

    @property
    def years(self) -> "pd.Series[float]":
        """The divisor of annual means, by scenario: the length in years, but at least 1."""
        return self.periods.groupby("scenario")["years"].sum().clip(lower=1)

    def compute_annual_means(self, table: pd.DataFrame, by: str, column: str) -> pd.DataFrame:
        """Return `column` of `table` as an annual mean, by scenario, method and the column `by`."""
        groups = table.groupby(["scenario", "method", by], sort=False)[column]
        totals = groups.agg(lambda values: values.sum(skipna=False))
        rows = pd.MultiIndex.from_frame(table[["scenario", "method"]].drop_duplicates())
        means = totals.unstack(by).reindex(index=rows, columns=table[by].unique())
        return means.div(self.years.reindex(rows.get_level_values(0)).to_numpy(), axis=0)

    def format_overview(self) -> pd.DataFrame:
        """Return annual emissions as text, marking those that fell back to a default rule."""
        means = self.compute_annual_means(self.emissions, "flow", "kg_per_ha")
        flows = [flow for flow in COMPOUND_PER_ELEMENT if flow in means]
        cells = means[flows].map(lambda value: format_cell(value, 2))
        filled = self._select_fallbacks()[["scenario", "method", "flow"]].drop_duplicates()
        for scenario, method, flow in filled.itertuples(index=False):
            cells.loc[(scenario, method), flow] += FALLBACK_MARK
        return cells

    def get_coverage(self, scenario: str, category: str) -> str:
        """Return the text that states what the totals of `category` include and omit."""
        rows = self.impacts
        selected = rows[(rows["scenario"] == scenario) & (rows["category"] == category)]
        return str(selected["covers"].iloc[0])

    def describe_warming(self, scenario: str) -> list[str]:
        """Return a sentence on the preferred global warming total, and one on soil carbon."""
        total, soil = (
            self.compute_annual_means(self.impacts, "category", column)[GLOBAL_WARMING][scenario][
                PREFERRED
            ]
            for column in ("per_ha", "soil_carbon")
        )
        lines = [
            f"Global warming ({PREFERRED}, N2O at {self.factors[GLOBAL_WARMING]['N2O']:g}): "
            f"{format_cell(total, 0)} kg CO2-eq/ha a year from "
            f"{self.get_coverage(scenario, GLOBAL_WARMING)}."
        ]
        if pd.notna(soil):
            lines.append(
                f"Soil carbon, not in that total: {format_cell(abs(soil), 0)} kg CO2/ha a year "
                + ("released." if soil > 0 else "stored.")
            )
        return lines

    def describe_fallbacks(self, scenario: str) -> list[str]:
        """Return the reason for each flow that a method took from a default rule."""
        filled = self._select_fallbacks()
        selected = filled[filled["scenario"] == scenario]
        selected = selected.drop_duplicates(["method", "flow", "reason"])
        methods = selected.groupby(["flow", "reason"], sort=False)["method"].agg(", ".join)
        return [
            f"{FALLBACK_MARK} {flow} ({names}): {reason}"
            for flow, reason, names in methods.reset_index().itertuples(index=False)
        ]

    def _select_fallbacks(self) -> pd.DataFrame:
        rows = self.emissions
        return rows[(rows["level"] == DEFAULT) & (rows["method"] != DEFAULT)]
