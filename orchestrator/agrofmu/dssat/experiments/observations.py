"""The measurements of an experiment: those of the season (file A) and those by date (file T)."""

import datetime
import itertools
import re
import statistics
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from agrofmu.dssat.experiments.experiment import Experiment
from agrofmu.dssat.experiments.notes import Notes
from agrofmu.dssat.experiments.schedule import DAY, Phase
from agrofmu.dssat.syntax import Row, read_sections
from agrofmu.files.config_dict import ConfigDict
from agrofmu.files.paths import resolve_path
from agrofmu_components.contract import InputError
from agrofmu_components.contract.values import LongTable
from agrofmu_components.field.soil import Soil

NOTE_CODE = "dssat-observations"

# For each result variable, alternative sums of DSSAT columns. The first complete sum is used.
Sources = dict[str, Sequence[str]]
_SEASONAL: Sources = {
    "yield": ("HWAM", "HWAH"),
    "aboveground_biomass": ("CWAM",),
    "max_leaf_area_index": ("LAIX",),
    "shoot_n": ("CNAM",),
    "grain_n": ("GNAM",),
}
_DATED: Sources = {
    "aboveground_biomass": ("CWAD",),
    "storage_organ_biomass": ("GWAD",),
    "leaf_biomass": ("LWAD",),
    "stem_biomass": ("SWAD",),
    "root_biomass": ("RWAD",),
    "leaf_area_index": ("LAID",),
    "shoot_n": ("CNAD",),
    "storage_organ_n": ("GNAD",),
}
# aboveground_biomass and shoot_n include tubers and beets, whereas DSSAT's tops do not.
_POTATO_SEASONAL: Sources = {
    "yield": ("UWAH", "HWAM", "HWAH"),
    "aboveground_biomass": ("TWAH",),
    "shoot_n": ("TNAH",),
    "grain_n": ("UNAM",),
}
_POTATO_DATED: Sources = {
    "aboveground_biomass": ("CWAD+UWAD", "TWAD"),
    "storage_organ_biomass": ("UWAD",),
    "shoot_n": ("VNAD+UNAD", "LNAD+SNAD+UNAD"),
    "storage_organ_n": ("UNAD",),
}
_BEET_SEASONAL: Sources = {"aboveground_biomass": (), "shoot_n": ()}
_BEET_DATED: Sources = {
    "aboveground_biomass": ("CWAD+RWAD",),
    "storage_organ_biomass": ("RWAD",),
    "root_biomass": (),
    "shoot_n": (),
}
_SEASONAL_BY_CROP = {"PT": _SEASONAL | _POTATO_SEASONAL, "BS": _SEASONAL | _BEET_SEASONAL}
_DATED_BY_CROP = {"PT": _DATED | _POTATO_DATED, "BS": _DATED | _BEET_DATED}
_DATES = {"emergence": ("EDAT",), "flowering": ("ADAT",), "maturity": ("MDAT", "R8AT")}
_LAYER_COLUMN = re.compile(r"(SW|TS|NI|NH)([1-9](?=D)|1\d)D?")
_MINERAL_N = {"NI": "soil_nitrate", "NH": "soil_ammonium"}
_PROFILE_TOTALS: Sources = {"soil_nitrate": ("NITD",), "soil_ammonium": ("NHTD",)}
_MIN_SAMPLED_FRACTION = 0.75  # of the depth of the nitrogen model
_MARKET_DRY_MATTER = 0.86


@dataclass(frozen=True)
class SampleContext:
    """The data needed to convert a treatment's measurements to result variables."""

    phases: Sequence[Phase]
    start: datetime.date
    end: datetime.date
    last_crop_date: datetime.date  # the simulated field is bare afterwards
    soil: Soil
    layers: Sequence[float]  # cm; the bottoms of the layers that DSSAT numbers
    nitrogen_depth: float | None  # cm, unless nitrogen is unlimited


class Measurements:
    """The A and T files of an experiment."""

    def __init__(self, experiment: Experiment) -> None:
        self._final, self._dated = (_read_measurements(experiment, letter) for letter in "AT")
        self._used = {"TRNO", "DATE"}

    def get_development_dates(self, number: int, phase: Phase) -> dict[str, datetime.date]:
        """Return the mean dates of flowering and maturity, the only observations in a scenario."""
        if not (planting := phase.planting):
            return {}
        replicates = [self._read_dates(rows, planting) for rows in self._list_replicates(number)]
        return {
            name: datetime.date.fromordinal(round(statistics.fmean(days)))
            for name in ("flowering", "maturity")
            if (days := [dates[name].toordinal() for dates in replicates if name in dates])
        }

    def iter_observations(
        self, number: int, context: SampleContext, notes: Notes
    ) -> Iterator[ConfigDict]:
        """Yield the rows of the table that `agrofmu calibrate` reads."""
        crops = [phase for phase in context.phases if phase.planting]
        for rows in self._list_replicates(number) if len(crops) == 1 else []:
            if values := self._convert_season(rows, crops[0], notes):
                yield {"season": 1} | values
        for row in self._dated[number]:
            date = context.phases[0].levels.get_date(row, "DATE", after=context.start - DAY)
            if date is None:
                continue
            values = self._convert_soil(row, context, notes)
            standing = [p for p in crops if p.planting and p.planting < date <= p.end]
            sources = _DATED_BY_CROP.get((standing or context.phases)[0].crop, _DATED)
            if crop := self._sum_columns([row], sources):
                if standing and date <= min(context.last_crop_date, context.end):
                    values = crop | values
                elif any(crop.values()):
                    notes.add(NOTE_CODE, "samples of the crop from after its harvest are left out")
            if values and context.start <= date <= context.end:
                yield {"date": date} | values
            elif values:
                notes.add(NOTE_CODE, "samples of the soil from outside the run are left out")

    def list_unused_columns(self) -> list[str]:
        """Return the columns with values that were not converted to any result variable."""
        tables = (*self._final.values(), *self._dated.values())
        rows = (row for rows in tables for row in rows)
        names = (name for row in rows for name in row.cells if row.get_text(name))
        return [name for name in dict.fromkeys(names) if name not in self._used]

    def _list_replicates(self, number: int) -> list[list[Row]]:
        """Return the rows of each replicate in file A, whose columns may span several tables."""
        tables = defaultdict(list)
        for row in self._final[number]:
            tables[tuple(row.header.names)].append(row)
        return [list(filter(None, rows)) for rows in itertools.zip_longest(*tables.values())]

    def _read_dates(self, rows: Sequence[Row], planting: datetime.date) -> dict[str, datetime.date]:
        dates: dict[str, datetime.date] = {}
        for name, columns in _DATES.items():
            cells = [(r, c) for c in columns for r in rows if r.get_number(c)]
            if cells:
                row, column = cells[0]
                date = row.get_date(column, planting.year, after=planting)
                earlier = dates.get("flowering", planting)
                if date is None or (name != "emergence" and date <= earlier):
                    raise row.create_error(column, f"{name} must come after {earlier}")
                dates[name] = date
                self._used.add(column)
        return dates

    def _convert_season(self, rows: Sequence[Row], phase: Phase, notes: Notes) -> ConfigDict:
        assert phase.planting
        values: ConfigDict = self._sum_columns(rows, _SEASONAL_BY_CROP.get(phase.crop, _SEASONAL))
        for row in rows:
            grain, tops, straw = (row.get_number(name) for name in ("HWAM", "CWAM", "BWAH"))
            dry_fraction = (tops - straw) / grain if grain and tops and straw else 0.0
            if abs(dry_fraction - _MARKET_DRY_MATTER) < 0.003:
                message = "HWAM seems to contain 14 % water, as (CWAM - BWAH) / HWAM = 0.86"
                notes.add(NOTE_CODE, f"{message}. It is not corrected; simulated yields are dry")
        return values | self._read_dates(rows, phase.planting)

    def _sum_columns(self, rows: Sequence[Row], sources: Sources) -> dict[str, float]:
        values: dict[str, float] = {}
        for variable, choices in sources.items():
            for terms in (choice.split("+") for choice in choices):
                for row in rows:
                    numbers = [n for term in terms if (n := row.get_number(term)) is not None]
                    if len(numbers) == len(terms) and variable not in values:
                        values[variable] = round(sum(numbers), 6)
                        self._used.update(terms)
        return values

    def _convert_soil(self, row: Row, context: SampleContext, notes: Notes) -> ConfigDict:
        values = self._sum_columns([row], {"water_storage": ("SWTD",)})
        edges, by_prefix = [0.0, *context.layers], defaultdict[str, dict[int, float]](dict)
        for name in row.header.names:
            if (match := _LAYER_COLUMN.fullmatch(name)) and int(match[2]) < len(edges):
                low, high = {"SW": (0, 1), "TS": (-60, 80)}.get(match[1], (0, 10_000))
                if (value := row.get_number(name, low, high)) is not None:
                    by_prefix[match[1]][int(match[2])] = value
                    self._used.add(name)
        for prefix, variable in (("SW", "water_content"), ("TS", "soil_temperature")):
            for layer, value in by_prefix[prefix].items():
                if value or prefix == "TS":  # a water content of zero means no sample
                    values[f"{variable}_{(edges[layer - 1] + edges[layer]) / 2:g}cm"] = value
        if context.nitrogen_depth is None:
            return values
        if context.nitrogen_depth == context.soil.depth:
            values |= self._sum_columns([row], _PROFILE_TOTALS)
        for prefix, variable in _MINERAL_N.items():
            if by_prefix[prefix] and variable not in values:
                values |= _compute_n_stock(variable, by_prefix[prefix], context, notes)
        return values


def _compute_n_stock(
    variable: str, ppm: Mapping[int, float], context: SampleContext, notes: Notes
) -> ConfigDict:
    """Return the stock in kg/ha to `nitrogen_depth`; the deepest sample is extended downward."""
    depth, bottoms = context.nitrogen_depth or 0.0, list(context.layers[: len(ppm)])
    if max(ppm) > len(ppm) or bottoms[-1] < _MIN_SAMPLED_FRACTION * depth:
        message = f"samples of {variable} that do not cover the top {depth:g} cm are left out"
        notes.add(NOTE_CODE, message)
        return {}
    bottoms[-1] = max(bottoms[-1], depth)
    contents = LongTable(*zip(bottoms, (ppm[layer] for layer in sorted(ppm)), strict=True))
    soil = replace(context.soil, initial_nitrate_content=contents)  # it has the bulk densities
    grid = soil.grid
    weights = np.clip((depth - grid.top) / grid.thickness, 0, 1)
    return {variable: round(float(soil.initial_mineral_n[1] @ weights), 2)}


def _read_measurements(experiment: Experiment, letter: str) -> dict[int, list[Row]]:
    path = resolve_path(experiment.path.parent, experiment.path.name[:-1] + letter)
    rows: dict[int, list[Row]] = defaultdict(list)
    sections = read_sections(path) if path.is_file() else []
    if sections and not any(section.title or section.rows for section in sections):
        raise InputError(f"{path.name}: it is empty; remove it if there are no such observations")
    for section in sections:
        for row in section.rows:
            if row.header.names or row.line.split()[0].isdecimal():  # otherwise it is a title
                rows[row.get_integer("TRNO")].append(row)
    return rows
