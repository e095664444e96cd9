"""Members as the fields of a region: their locations, areas and totals."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from agrofmu.reports.page import Paragraph, Part
from agrofmu.reports.region import average_by_area, build_totals_table, render_map
from agrofmu.reports.wording import format_cell, format_label
from agrofmu.results.stands import Ending
from agrofmu.scenario.scenario import Scenario
from agrofmu.studies.ensemble.labels import AREA, COORDINATE_KEYS, PREFIX, is_label
from agrofmu.studies.ensemble.members import MEMBER, Members
from agrofmu.studies.readings import is_standing
from agrofmu_components.contract import InputError

# The keys that identify a field.
FIELD_KEYS = (*COORDINATE_KEYS, AREA, "weather.file", "soil", "soil.profile", "soil.file")
ANNUAL_TITLES = {
    "n_applied": "N applied",
    "n_supply": "N uptake",
    "nitrate_leaching": "Nitrate N leached",
}
MAX_CROPS, MAX_LABELS, MAX_GROUPS = 10, 4, 30


class Region:
    """The fields of an ensemble. `keys` holds the keys and labels that differ, by member."""

    def __init__(self, scenario: Scenario, members: Members, keys: pd.DataFrame) -> None:
        def get_column(key: str, default: Any) -> "pd.Series[float]":
            values = pd.Series([row.get(key, default) for row in members.changes], members.labels)
            return pd.to_numeric(values, errors="coerce")

        self._keys, self.has_areas = keys, AREA in members.keys
        self.areas = get_column(AREA, 1.0)
        longitude, latitude = (
            get_column(key, get_scenario_value(scenario, key)) for key in COORDINATE_KEYS
        )
        self._points = pd.DataFrame({"longitude": longitude, "latitude": latitude}).dropna()
        self.design = self._find_design_keys(members)

    def compute_mean(self, values: "pd.Series[float]") -> float:
        areas = self.areas[values.dropna().index]
        return float((values * areas).sum() / areas.sum()) if areas.sum() else math.nan

    def average_by_level(self, levels: "pd.Series[Any]", outputs: pd.DataFrame) -> pd.DataFrame:
        """Return the area-weighted means for each level, in order of first occurrence."""
        areas = self.areas[outputs.index]
        means = {name: average_by_area(values, areas, [levels]) for name, values in outputs.items()}
        return pd.DataFrame(means).reindex(levels.dropna().unique())

    def iter_maps(self, outputs: pd.DataFrame, unit: str) -> Iterator[Part]:
        if len(self._points.drop_duplicates()) < 2 or outputs.empty:
            return
        fields = self._points.assign(area=self.areas)
        for name, values in outputs.items():
            is_loss = name == ANNUAL_TITLES["nitrate_leaching"]
            yield render_map(str(name), fields.assign(value=values), unit, is_loss=is_loss)
        varied = f" and over {', '.join(self.design)}" if self.design else ""
        yield Paragraph(
            f"A square is the mean over the seasons{varied}, of the fields at that location. "
            "It is grey if they failed, or do not have that crop."
        )

    def iter_totals(self, rates: pd.DataFrame, failed: "pd.Index[Any]") -> Iterator[Part]:
        """Yield tables of regional totals from annual `rates` in kg/ha."""
        if not self.has_areas or rates.empty:
            return
        keys = self._keys.loc[rates.index]
        yield build_totals_table("All fields", _group_rates(rates, keys[self.design]), self.areas)
        labels = [key for key in keys.columns if is_label(key) and key not in (AREA, *self.design)]
        labels = [key for key in labels if keys[key].nunique() <= min(MAX_GROUPS, len(keys) - 1)]
        for key in labels[:MAX_LABELS]:
            groups = _group_rates(rates, keys[[key, *self.design]])
            yield build_totals_table(f"By {key.removeprefix(PREFIX)}", groups, self.areas)
        yield Paragraph(
            "Each field counts with the sum of its seasons, over the calendar years from its first "
            "harvest to its last. Yield is dry matter. Nitrogen counts up to the last harvest."
        )
        if len(failed):
            area = format_cell(self.areas[failed].sum(), 1)
            yield Paragraph(f"The totals lack the {area} ha of members that failed.", warning=True)

    def _find_design_keys(self, members: Members) -> list[str]:
        """Return the experimental factors: keys that are varied, or fully crossed with fields."""
        keys = self._keys
        settings = [key for key in keys.columns if not is_label(key)]
        field_keys = [
            key for key in keys.columns if key in FIELD_KEYS and key not in members.varied
        ]
        is_region = self.has_areas or bool(members.frames or set(field_keys) - {"site.latitude"})
        if not is_region:
            return settings
        if not field_keys:
            return [key for key in settings if key in members.varied]
        by_field = keys.groupby(field_keys, dropna=False)
        return [
            key
            for key in settings
            if key in members.varied
            or (key not in field_keys and (by_field[key].nunique() == keys[key].nunique()).all())
        ]


def get_scenario_value(scenario: Scenario, key: str) -> Any:
    with contextlib.suppress(InputError):
        return scenario[key]
    return None


def compute_annual_rates(seasons: pd.DataFrame, crops: Sequence[str]) -> pd.DataFrame:
    """Return kg/ha/year by member. In a rotation, a crop is averaged over all years."""
    ended = seasons[~is_standing(seasons) & (seasons["ended"] != Ending.NOT_SOWN)]
    years = ended["harvest"].fillna(ended["start"]).dt.year.groupby(ended[MEMBER])
    sums = {
        f"Yield of {format_label(crop)}": ended[ended["crop"] == crop]
        .groupby(MEMBER)["yield"]
        .sum()
        for crop in crops[:MAX_CROPS]
    }
    titles = {"biomass_harvested": "Biomass harvested"} | ANNUAL_TITLES
    sums |= {title: ended.groupby(MEMBER)[name].sum(min_count=1) for name, title in titles.items()}
    return pd.DataFrame(sums).div(years.max() - years.min() + 1, axis=0)


def _group_rates(rates: pd.DataFrame, keys: pd.DataFrame) -> dict[str, pd.DataFrame]:
    if keys.columns.empty:
        return {"": rates}

    def format_level(key: str, level: object) -> str:
        text = f"{level:g}" if isinstance(level, float) else str(level)
        return text if is_label(key) else f"{key} = {text}"

    groups = keys.groupby(list(keys.columns), dropna=False)
    return {
        ", ".join(map(format_level, keys.columns, levels)): rates.loc[group.index]
        for levels, group in groups
    }
