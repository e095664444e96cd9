"""One row for each season: its dates, how it ended, its yield, and its water and nitrogen."""

import datetime
import math
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from agrofmu.master.recording import Recording
from agrofmu.results.days import gather_outputs, get_output, sum_days
from agrofmu.results.harvests import HARVEST_NUMBERS, RESIDUES, describe_harvest
from agrofmu.results.losses import DERIVED_UNITS, LOSS_FLOWS, OPTIONAL_FLOWS, Losses
from agrofmu.results.stands import Ending, Stand, find_stands
from agrofmu.results.stresses import STRESSES, Stresses, find_main_stress
from agrofmu_components.contract import FloatArray
from agrofmu_components.field import Field
from agrofmu_components.field.husbandry import Harvest

if TYPE_CHECKING:
    import pandas as pd

SeasonRow: TypeAlias = dict[str, Any]  # by column; a date is a `datetime.date` or None

NEARLY_RIPE_STAGE = 1.9  # a frost after this stage costs next to no yield
DATES = ("start", "emergence", "flowering", "maturity", "harvest")
HARVEST_OUTPUTS = {
    "yield": "storage_organ_biomass",
    "aboveground_biomass": "aboveground_biomass",
    "crop_n": "crop_n",
    "shoot_n": "shoot_n",
    "grain_n": "storage_organ_n",
}
# The herbage that was mown or grazed during a season is added to these final values.
_HERBAGE_MASS_COLUMNS = ("yield", "aboveground_biomass")
_HERBAGE_N_COLUMNS = ("crop_n", "shoot_n", "grain_n")
# From the start of the season to its harvest.
SEASON_TOTALS = (
    *("biomass_harvested", "rain", "irrigation", "potential_transpiration", "transpiration"),
    *("evaporation", "runoff", "drainage", "percolation", "irrigation_withdrawal"),
)
# From one harvest to the next, because much of the nitrogen is applied before sowing.
_NITROGEN_FLOWS = ("n_applied", "n_mineralisation", "n_supply", "n_fixation", "n_harvested")
NITROGEN_TOTALS = (*_NITROGEN_FLOWS, *LOSS_FLOWS, *OPTIONAL_FLOWS)
NUMBERS = (
    *(*HARVEST_OUTPUTS, "max_leaf_area_index", *SEASON_TOTALS),
    *(*NITROGEN_TOTALS, *DERIVED_UNITS, *STRESSES, *HARVEST_NUMBERS),
)
TEXTS = ("crop", "ended", "main_stress", "removed")
# Tables of earlier releases lack these. They come last, so that other columns do not move.
ADDED_COLUMNS = (
    *("shoot_n", "grain_n", "irrigation_withdrawal", "ended", "main_stress", *STRESSES),
    *(*OPTIONAL_FLOWS, *DERIVED_UNITS, *HARVEST_NUMBERS, "removed"),
)
COLUMNS = (
    *(name for name in ("season", "crop", *DATES, *NUMBERS) if name not in ADDED_COLUMNS),
    *ADDED_COLUMNS,
)
_HARVEST_FLOWS = ("biomass_harvested", "n_harvested", *chain(*RESIDUES.values()))
_STATES = (*HARVEST_OUTPUTS.values(), "development_stage")
_OUTPUTS = tuple(dict.fromkeys((*_HARVEST_FLOWS, *_STATES, *SEASON_TOTALS, *_NITROGEN_FLOWS)))


def build_season_table(rows: Sequence[SeasonRow]) -> "pd.DataFrame":
    """Convert the rows of `read_season_rows` to a table with `COLUMNS`."""
    return build_typed_table(rows, COLUMNS, dates=DATES, texts=TEXTS)


def build_typed_table(
    rows: Sequence[Mapping[str, Any]],
    names: Sequence[str],
    *,
    dates: Sequence[str],
    texts: Sequence[str],
) -> "pd.DataFrame":
    """Return the columns `names` of `rows`. All but `dates`, `texts` and "season" are floats."""
    import pandas as pd

    dtypes = dict.fromkeys(names, "float") | dict.fromkeys(dates, "datetime64[s]")
    dtypes["season"] = "int"
    columns: dict[str, Any] = {name: [row[name] for row in rows] for name in names}
    for name, values in columns.items():
        columns[name] = pd.array(values, "str") if name in texts else np.array(values, dtypes[name])
    return pd.DataFrame(columns)


def read_season_rows(recording: Recording, field: Field, crop_model: str) -> list[SeasonRow]:
    """Return a row for each season. A crop that still stands shows its last day, and no harvest.

    Args:
        recording: The days of the run.
        field: The field, whose rotation names the crops.
        crop_model: The name or file of the crop model, which names a crop outside the rotation.
    """
    reader, rows, first_since_harvest = _SeasonReader(recording, field), [], 0
    for number, stand in enumerate(find_stands(recording, field, crop_model), start=1):
        row = {"season": number} | reader.read_row(stand, first_since_harvest)
        for name in DATES:
            day = getattr(stand, name)
            row[name] = None if day is None else recording.start + datetime.timedelta(day)
        rows.append(row)
        first_since_harvest = stand.last + 1
    return rows


class _SeasonReader:
    """Reduces all outputs at once to their final values and their sums over a season."""

    def __init__(self, recording: Recording, field: Field) -> None:
        self.crops = field.crops
        self.stresses, self.losses = Stresses(recording), Losses(recording, field)
        self.values, self.herbage = gather_outputs(recording, _OUTPUTS), _gather_herbage(recording)
        self.leaf_area = get_output(recording, "leaf_area_index")
        shoot = self.values[_OUTPUTS.index("aboveground_biomass")]
        _advance_late_harvests(self.values[: len(_HARVEST_FLOWS)], shoot)

    def read_row(self, stand: Stand, first_since_harvest: int) -> dict[str, Any]:
        """Return the value of each of `TEXTS` and `NUMBERS` for `stand`."""
        row: dict[str, Any] = dict.fromkeys(TEXTS) | {
            "crop": stand.crop,
            "ended": stand.ended.value,
        }
        if stand.ended is Ending.NOT_SOWN:
            return row | dict.fromkeys(NUMBERS, math.nan)
        days = slice(stand.start, stand.last + 1)
        final = dict(zip(_OUTPUTS, self.values[:, stand.last].tolist(), strict=True))
        row |= {name: final[output] for name, output in HARVEST_OUTPUTS.items()}
        row["storage_organ_yield"] = row["yield"]
        for name, flows in RESIDUES.items():
            row[name] = sum([final[flow] for flow in flows]) if stand.harvest else math.nan
        herbage_mass, herbage_n = sum_days(self.herbage, days)
        row |= {name: row[name] + herbage_mass for name in _HERBAGE_MASS_COLUMNS}
        row |= {name: row[name] + herbage_n for name in _HERBAGE_N_COLUMNS}
        row |= self._sum_flows(SEASON_TOTALS, days)
        row |= self._sum_flows(_NITROGEN_FLOWS, slice(first_since_harvest, days.stop))
        row |= self.losses.compute_totals(first_since_harvest, days.stop)
        row["max_leaf_area_index"] = float(np.maximum.reduce(self.leaf_area[days]))
        first_grown = days.stop if stand.emergence is None else stand.emergence
        shortfalls = self.stresses.compute_means(slice(first_grown, days.stop))
        row |= dict(zip(STRESSES, shortfalls, strict=True))
        is_killed = stand.ended is Ending.KILLED
        is_lost = is_killed and row["biomass_harvested"] == 0
        is_premature = is_killed and final["development_stage"] < NEARLY_RIPE_STAGE
        row["main_stress"] = "frost" if is_lost or is_premature else find_main_stress(shortfalls)
        traits = self.crops.get(stand.crop)
        return row | describe_harvest(row, traits.harvest if traits else Harvest())

    def _sum_flows(self, names: Sequence[str], days: slice) -> dict[str, float]:
        totals = dict(zip(_OUTPUTS, sum_days(self.values, days), strict=True))
        return {name: totals[name] for name in names}


def _gather_herbage(recording: Recording) -> FloatArray:
    """Return the dry matter and the N that were mown or grazed on each day, as two rows."""
    flows = gather_outputs(recording, ("herbage_mown", "herbage_grazed", "herbage_n"))
    flows[np.isnan(flows)] = 0.0
    flows[1] += flows[0]
    return flows[1:]


def _advance_late_harvests(flows: FloatArray, shoot: FloatArray) -> None:
    """Move `flows` back from each first day without `shoot`, when external models may harvest."""
    for day in ((shoot[:-1] > 0.0) & (shoot[1:] == 0.0)).nonzero()[0].tolist():
        flows[:, day] += flows[:, day + 1]
        flows[:, day + 1] *= 0.0  # a missing output stays NaN
