"""Conversion of a recording to tables by date: scalar outputs and soil profiles."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from agrofmu.files.dates import Times
from agrofmu.files.time_table import TimeTable
from agrofmu.master.recording import Recording
from agrofmu.master.selection import DETAIL_PREFIX, list_profile_names
from agrofmu_components.contract import FloatArray, Substance
from agrofmu_components.field.soil import Grid

if TYPE_CHECKING:
    import pandas as pd

BALANCE_ERRORS = {
    "water_balance_error": Substance.WATER,
    "nitrogen_balance_error": Substance.NITROGEN,
}
# Every daily table starts with these, whichever components ran.
STANDARD_COLUMNS = (
    *("rain", "irrigation", "interception", "runoff", "potential_evaporation", "evaporation"),
    *("potential_transpiration", "transpiration", "drainage", "percolation"),
    *("water_storage", "ponding", "groundwater_depth", "rooting_depth", "crop_height"),
    *("transpiration_ratio", "development_stage", "leaf_area_index", "nitrogen_nutrition_index"),
    *("aboveground_biomass", "storage_organ_biomass", "leaf_biomass", "stem_biomass"),
    *("root_biomass", "crop_n", "soil_ammonium", "soil_nitrate", "soil_organic_n"),
    *("soil_organic_matter", "n_demand", "n_supply", "n_fixation", "n_applied", "n_deposition"),
    *("n_residues", "n_mineralisation", "nitrification", "denitrification"),
    *("ammonia_volatilisation", "ammonium_leaching", "nitrate_leaching"),
    *BALANCE_ERRORS,
)
DEPTH_DECIMALS = 4


def get_dates(recording: Recording) -> "pd.DatetimeIndex":
    """Return the index of the recorded days.

    Args:
        recording: The days of a run.
    """
    import pandas as pd

    # In seconds, since nanoseconds reach no further than the year 2262.
    return pd.date_range(recording.start, periods=recording.days, name="date", unit="s")


def list_days(recording: Recording) -> Times:
    """Return the recorded days as an array.

    Args:
        recording: The days of a run.
    """
    return np.datetime64(recording.start) + np.arange(recording.days)


def count_years(recording: Recording) -> float | None:
    """Return the length of a run in years, or None if it is too short for an annual mean.

    Args:
        recording: The days of the run.
    """
    calendar_years = list_days(recording).astype("datetime64[Y]")
    lengths = (calendar_years + 1).astype("datetime64[D]") - calendar_years
    years = float((1 / lengths.astype(int)).sum())
    return years if round(years) > 1 else None


def get_output(recording: Recording, name: str, *, include_initial: bool = False) -> FloatArray:
    """Return the daily values of an output, or NaN if no component provides it.

    Args:
        recording: The days of a run.
        name: The name of the output port.
        include_initial: Whether the value before the first day comes first.
    """
    output_count = recording.wiring.output_count
    if (column := recording.wiring.column.get(name, output_count)) >= output_count:
        return np.full(recording.days + include_initial, np.nan)
    return recording.rows[0 if include_initial else 1 :, column]


def gather_outputs(recording: Recording, names: tuple[str, ...]) -> FloatArray:
    """Return a copy of outputs, with a contiguous row for each, and NaN for a missing one.

    One numpy call then reduces them all. In a short run, a call costs more than its arithmetic.

    Args:
        recording: The days of a run.
        names: The names of the output ports.
    """
    columns, missing = recording.wiring.find_outputs(names)
    values = np.ascontiguousarray(recording.rows[1:].T[columns])
    if len(missing):
        values[missing] = np.nan
    return values


def is_missing(values: FloatArray) -> bool:
    """Return whether an output is NaN on every day.

    Args:
        values: Its daily values.
    """
    return not len(values) or (math.isnan(values[0]) and bool(np.isnan(values).all()))


def sum_days(values: FloatArray, days: slice) -> list[float]:
    """Return the sum of each row of `values` over `days`.

    Args:
        values: Rows of daily values, as `gather_outputs` returns them.
        days: The indices of the days.
    """
    totals: list[float] = np.add.reduce(values[:, days], axis=1).tolist()
    return totals


def build_daily_table(recording: Recording, grid: Grid) -> TimeTable:
    """Return the standard columns and all other scalar outputs, by date.

    Args:
        recording: The days of a run.
        grid: The soil compartments, which distinguish profiles from other arrays.
    """
    checker, wiring = recording.checker, recording.wiring
    extra = [
        port.name
        for port in wiring.ports[: wiring.output_count]
        if port.index is None and not port.name.startswith(DETAIL_PREFIX)
    ]
    extra += _iter_external_arrays(recording, len(grid))
    # A balance may count an unconnected input, at its start value.
    extra += [term.variable for account in checker.accounts for term in account.terms]
    names = list(dict.fromkeys([*STANDARD_COLUMNS, *extra]))
    rows = recording.rows.take([wiring.column.get(name, 0) for name in names], axis=1)
    # These columns are still in the processor's cache, unlike the much wider recording.
    errors = checker.compute_field_errors(rows, {name: i for i, name in enumerate(names)})
    values = rows[1:]
    for index, name in enumerate(STANDARD_COLUMNS):
        if name in BALANCE_ERRORS:
            values[:, index] = errors[BALANCE_ERRORS[name]]
        elif name not in extra:
            values[:, index] = np.nan
    return TimeTable(list_days(recording), names, values)


def list_depths(grid: Grid) -> FloatArray:
    """Return the depths of the compartment centres in cm, which label a profile's columns."""
    return np.asarray(grid.centre.round(DEPTH_DECIMALS))


def find_profile_columns(recording: Recording, grid: Grid) -> dict[str, slice | list[int]]:
    """Return the columns of each recorded profile in `recording.rows`."""
    wiring = recording.wiring
    columns: dict[str, list[int]] = {
        n: [] for n in list_profile_names(recording.interfaces, len(grid))
    }
    for index, port in enumerate(wiring.ports[: wiring.output_count]):
        columns.get(port.variable, []).append(index)
    return {name: _to_slice(item) for name, item in columns.items() if len(item) == len(grid)}


def _iter_external_arrays(recording: Recording, compartments: int) -> Iterator[str]:
    """Yield the elements of the external FMUs' arrays, except for soil profiles."""
    external = [item for item in recording.interfaces.values() if item.is_external]
    profiles = list_profile_names(recording.interfaces, compartments) if external else ()
    for interface in external:
        for port in (output for output in interface.outputs if output.index is not None):
            if port.variable not in profiles and not port.variable.startswith(DETAIL_PREFIX):
                yield port.name


def _to_slice(columns: list[int]) -> slice | list[int]:
    """Return `columns` as a slice, which avoids a copy, if they are evenly spaced."""
    step = columns[1] - columns[0] if columns[1:] else 1
    is_even = columns == list(range(columns[0], columns[-1] + 1, step))
    return slice(columns[0], columns[-1] + 1, step) if is_even else columns


def get_units(recording: Recording) -> dict[str, str]:
    """Return the unit of each variable, by name."""
    units = {port.variable: port.quantity.unit for port in recording.wiring.ports}
    if any(interface.is_external for interface in recording.interfaces.values()):
        units |= {port.name: port.quantity.unit for port in recording.wiring.ports}
    return units | {name: substance.unit for name, substance in BALANCE_ERRORS.items()}
