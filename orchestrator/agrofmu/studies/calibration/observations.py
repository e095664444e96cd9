"""The reader of observations: a row for each date or season, and a column for each variable."""

import datetime
import math
import re
import statistics
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from agrofmu.files.keys import suggest_name
from agrofmu.files.numbers import MISSING_CODES, drop_missing_codes, is_missing
from agrofmu.files.tables import (
    COMMENT_HEADERS,
    InputTable,
    normalise_name,
    read_table,
    truncate_messages,
)
from agrofmu.results.days import STANDARD_COLUMNS
from agrofmu.scenario.scenario import Scenario
from agrofmu.studies.cells import parse_date_cells, parse_number_cells
from agrofmu.studies.readings import ALL_SEASONS, SEASON_DATES, SEASON_VARIABLES, Reading
from agrofmu_components.contract import InputError
from agrofmu_components.contract.diagnostics import DiagnosticCollector

MAX_OBSERVATIONS = 1_000_000
MAX_MAGNITUDE = 1e12  # far beyond any measurement, and its square is still a number
MEAN = "mean"
ERROR_SUFFIX = "_error"
_INDEX_COLUMNS = ("scenario", "date", "season")
_COLUMN_NAMES = {
    normalise_name(name): name for name in (*_INDEX_COLUMNS, *STANDARD_COLUMNS, *SEASON_VARIABLES)
}
_WITH_UNIT = re.compile(r"(?P<name>.+?)\s*(\((?P<round>.*)\)|\[(?P<square>\D.*)\])")

DateOrSeason = datetime.date | int


class Observation(NamedTuple):
    scenario: str
    reading: Reading
    value: float  # a date counts in days from the start of its season
    unit: str  # as stated in the header, or empty
    error: float = math.nan  # the standard deviation, if it is stated


def read_observations(
    source: str | Path | pd.DataFrame, scenarios: Mapping[str, Scenario]
) -> list[Observation]:
    """Read observations, and raise `InputError` for each invalid or out-of-range cell."""
    if isinstance(source, pd.DataFrame):
        table = _from_frame(source)
    else:
        table = read_table(
            Path(source), lambda header: normalise_name(_parse_header(header)[0]) in _COLUMN_NAMES
        )
        table = table.merge_unit_row()
    if len(table.lines) * len(table.headers) > MAX_OBSERVATIONS:
        raise InputError(f"{table.name}: more than the limit of {MAX_OBSERVATIONS:,} cells")
    errors, observations = DiagnosticCollector(), []
    names = _parse_scenario_names(table, list(scenarios))
    times = _parse_times(table, [scenarios[name] for name in names])
    for column, header in enumerate(table.headers):
        variable, unit = _parse_header(header)
        if (
            variable
            and variable not in _INDEX_COLUMNS
            and normalise_name(variable) not in COMMENT_HEADERS
        ):
            with errors:
                for row, value in _parse_values(table, column, variable, times).items():
                    number = _to_number(value, times[row], scenarios[names[row]])
                    reading = Reading(variable, times[row])
                    observations.append(Observation(names[row], reading, number, unit))
    errors.raise_errors()
    if not observations:
        raise InputError(f"{table.name}: it holds no observed values")
    return observations


def attach_errors(observations: Sequence[Observation]) -> list[Observation]:
    """Return the observations of each NAME, with that of NAME_error at their time as `error`."""
    stated, values, errors = defaultdict(list), [], []
    for item in observations:
        variable, when, _ = item.reading
        if not variable.lower().endswith(ERROR_SUFFIX):
            values.append(item)
        elif item.value > 0:
            name = _parse_header(variable[: -len(ERROR_SUFFIX)])[0]
            stated[item.scenario, Reading(name, when)].append(item)
        else:
            errors.append(f"{variable} = {item.value:g}: a standard deviation must be above 0")
    units = {item.reading.variable: item.unit for item in values}
    for (_, (name, *_)), items in stated.items():
        if name not in units:
            errors.append(f"{name}{ERROR_SUFFIX} needs observations in a column {name}")
        elif items[0].unit not in ("", units[name]):
            errors.append(
                f"{name}{ERROR_SUFFIX} is in {items[0].unit}; give it in the unit of {name}, and "
                "write that alike in both headers or omit it"
            )
    if errors:
        raise InputError(*truncate_messages(list(dict.fromkeys(errors))))
    means = {key: statistics.fmean(item.value for item in items) for key, items in stated.items()}
    return [item._replace(error=means.get(item[:2], math.nan)) for item in values]


def _from_frame(frame: pd.DataFrame) -> InputTable:
    frame = frame.reset_index() if any(frame.index.names) else frame
    columns = [
        ["" if pd.isna(value) else str(value).removesuffix(".0") for value in column.tolist()]
        for _, column in frame.items()
    ]
    headers = list(map(str, frame.columns))
    return InputTable("observations", headers, columns, range(len(frame)), line_label="row")


def _parse_header(header: str) -> tuple[str, str]:
    """Return the variable name as in the results, and the unit in brackets; [3] is an index."""
    match = _WITH_UNIT.fullmatch(header)
    name, unit = (match["name"], match["round"] or match["square"] or "") if match else (header, "")
    return _COLUMN_NAMES.get(normalise_name(name), name), unit.strip()


def _find_filled_rows(table: InputTable, column: int | None) -> list[int]:
    cells = () if column is None else table.columns[column]
    return [row for row, cell in enumerate(cells) if not is_missing(cell)]


def _parse_scenario_names(table: InputTable, valid_names: list[str]) -> list[str]:
    if (column := table.find_column("scenario")) is None:
        if len(valid_names) > 1:
            raise InputError(f"{table.name}: add a column scenario, with {', '.join(valid_names)}")
        return valid_names * len(table.lines)
    names = [cell if cell in valid_names else Path(cell).stem for cell in table.columns[column]]
    hints = {name: suggest_name(name, valid_names) for name in set(names) - set(valid_names)}
    rows = [row for row, name in enumerate(names) if name in hints]
    table.reject_cells(
        column, {row: f"is none of the scenarios; {hints[names[row]]}" for row in rows}
    )
    return names


def _parse_times(table: InputTable, scenarios: list[Scenario]) -> list[DateOrSeason]:
    """Return the date or season of each row."""
    date_column, season_column = table.find_column("date"), table.find_column("season")
    if date_column is None and season_column is None:
        raise InputError(f"{table.name}: it needs a column date, or season, or both")
    dated, seasonal = _find_filled_rows(table, date_column), _find_filled_rows(table, season_column)
    times: dict[int, DateOrSeason] = {}
    if date_column is not None:
        dates = parse_date_cells(table, date_column, dated)
        errors = {}
        for row, date in dates.items():
            if not (period := scenarios[row].field.period).start <= date <= period.end:
                errors[row] = f"lies outside the run, {period.start} to {period.end}"
        table.reject_cells(date_column, errors)
        times |= dates
    if season_column is not None:
        times |= _parse_seasons(table, season_column, seasonal, scenarios)
    rows = range(len(table.lines))
    if ambiguous := sorted(set(rows) - (set(dated) ^ set(seasonal))):
        messages = [
            f"{table.format_location(row)}: give either a date or a season" for row in ambiguous
        ]
        raise InputError(*truncate_messages(messages))
    return [times[row] for row in rows]


def _parse_seasons(
    table: InputTable, column: int, rows: list[int], scenarios: list[Scenario]
) -> dict[int, int]:
    numbered = [row for row in rows if table.columns[column][row].lower() != MEAN]
    numbers, errors = parse_number_cells(table, column, numbered), {}
    for row in rows:
        count = len(scenarios[row].field.seasons)
        if not count:
            errors[row] = "is invalid, since the scenario has no crop"
        elif numbers.get(row, 1) not in range(1, count + 1):
            errors[row] = f"must be a number from 1 to {count}, or {MEAN}"
    table.reject_cells(column, errors)
    return {row: int(numbers.get(row, ALL_SEASONS)) for row in rows}


def _parse_values(
    table: InputTable, column: int, variable: str, times: list[DateOrSeason]
) -> Mapping[int, float | datetime.date]:
    rows = _find_filled_rows(table, column)
    if variable in SEASON_DATES:
        unfit = [row for row in rows if not (isinstance(times[row], int) and times[row])]
        table.reject_cells(column, dict.fromkeys(unfit, "needs the number of its season"))
        return parse_date_cells(table, column, rows)
    numbers = drop_missing_codes(parse_number_cells(table, column, rows))
    invalid = [row for row, x in numbers.items() if x in MISSING_CODES or abs(x) > MAX_MAGNITUDE]
    message = "looks like a code for a missing value; leave the cell empty"
    table.reject_cells(column, dict.fromkeys(invalid, message))
    return {row: number for row, number in numbers.items() if not math.isnan(number)}


def _to_number(value: float | datetime.date, when: DateOrSeason, scenario: Scenario) -> float:
    if isinstance(value, datetime.date):
        assert isinstance(when, int)
        return float((value - scenario.field.seasons[when - 1].start).days)
    return value
