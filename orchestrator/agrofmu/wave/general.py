"""GENDATA.IN: the processes, the grid and the period, to which all other files refer."""

import datetime
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from agrofmu.wave.syntax import InputChart, NumberRow, to_columns
from agrofmu_components.contract import FloatArray
from agrofmu_components.field.soil import MAX_COMPARTMENTS
from agrofmu_components.physics.units import MM_PER_CM

MAX_DAYS = 366  # WAVE's dates have no year
_KG_M3_PER_KG_L = 1000.0
_SOLVER_SETTINGS = ("DTMAX", "DTMIN", "DTHM", "DEVSTOP")

Series = list[tuple[datetime.date, float]]


@dataclass(frozen=True)
class Period:
    start: datetime.date
    end: datetime.date

    def to_date(self, row: NumberRow) -> datetime.date:
        """Return the month and day that begin `row` as a date; before the start is a year later."""
        date = row.get_integer(0, "month", 1, 12), row.get_integer(1, "day", 1, 31)
        is_later = self.end.year > self.start.year and date < (self.start.month, self.start.day)
        return create_date(row, self.start.year + is_later, *date)

    def read_date(self, chart: InputChart, name: str) -> datetime.date:
        return self.to_date(chart.read_row(f"the month of {name}", f"the day of {name}"))

    def read_series(self, chart: InputChart, name: str, row_count: int | None = None) -> Series:
        """Read a table of month, day and value, and extend its end values over the period."""
        rows = chart.read_table("month", "day", name, row_count=row_count)
        series = [(self.to_date(row), row.values[2]) for row in rows]
        for row, ((earlier, _), (later, _)) in zip(rows[1:], pairwise(series), strict=True):
            if later <= earlier:
                raise row.create_error(f"the dates must rise, but {later} follows {earlier}")
        return self.extend_series(series)

    def extend_series(self, series: Series) -> Series:
        """Return `series` with its first value from the start, and its last until after the end."""
        after_end = self.end + datetime.timedelta(days=1)
        head = [(self.start, series[0][1])] if series[0][0] > self.start else []
        tail = [(after_end, series[-1][1])] if series[-1][0] < after_end else []
        return [*head, *series, *tail]


@dataclass(frozen=True)
class Setup:
    """The content of GENDATA.IN."""

    has_sucros: bool
    has_heat: bool
    has_solutes: bool
    has_nitrogen: bool
    thickness: float  # cm, of each compartment
    layer_sizes: list[int]  # compartments in each layer
    densities: list[float]  # kg/m3 by layer; empty without heat and solutes
    period: Period
    season: Period | None  # from emergence to the day before the harvest; None without plants
    report_depth: float = 0.0  # cm

    @property
    def bottoms(self) -> FloatArray:
        """The depth of each compartment's bottom, in cm."""
        return self.thickness * np.arange(1.0, sum(self.layer_sizes) + 1)

    @property
    def centres(self) -> FloatArray:
        """The depth of each compartment's centre, in cm."""
        return self.bottoms - self.thickness / 2

    def expand_layers(self, by_layer: list[float]) -> FloatArray:
        """Return the value of each compartment."""
        return np.repeat(by_layer, self.layer_sizes)

    def read_layers(self, chart: InputChart, *names: str) -> list[NumberRow]:
        return chart.read_numbered_table("the layer", *names, row_count=len(self.layer_sizes))

    def read_profiles(self, chart: InputChart, *names: str) -> list[FloatArray]:
        """Read a table of some compartments, and interpolate each column to all of them."""
        rows, count, number = chart.read_table("the compartment", *names), len(self.bottoms), 0
        for row in rows:
            number = row.get_integer(0, "the compartment", number + 1, count)
        numbers, *columns = to_columns(rows)
        return [np.interp(np.arange(1, count + 1), numbers, column) for column in columns]


def read_setup(chart: InputChart) -> Setup:
    """Read GENDATA.IN."""
    has_plants = chart.read_flag("plants")
    has_sucros = has_plants and chart.read_flag("SUCROS")
    has_heat, has_solutes = chart.read_flag("temperature"), chart.read_flag("solutes")
    has_nitrogen = (has_solutes or not chart.count_next_numbers()) and chart.read_flag("nitrogen")
    has_heat, has_solutes = has_heat or has_nitrogen, has_solutes or has_nitrogen
    thickness = chart.read_number("the compartment size") / MM_PER_CM
    if thickness < 0.01:
        raise chart.create_error("the compartment size must be at least 0.1 mm")
    sizes = _read_layer_sizes(chart)
    densities = _read_densities(chart, len(sizes)) if has_heat or has_solutes else []
    period = _read_period(chart)
    season = _read_season(chart, period) if has_plants else None
    setup = Setup(
        has_sucros, has_heat, has_solutes, has_nitrogen, thickness, sizes, densities, period, season
    )
    for name in _SOLVER_SETTINGS:
        chart.read_number(name)
    chart.add_note(
        "the time step settings and the choice of .OUT files are not used; "
        "the results hold every day and every compartment"
    )
    return replace(setup, report_depth=thickness * _read_report_compartment(chart, sum(sizes)))


def create_date(row: NumberRow, year: int, month: int, day: int) -> datetime.date:
    """Return a date, or raise `InputError` at `row` if there is none."""
    try:
        return datetime.date(year, month, day)
    except ValueError:
        raise row.create_error(f"{year}-{month:02}-{day:02} is not a date") from None


def to_full_date(row: NumberRow) -> datetime.date:
    """Return the year, month and day that begin `row` as a date."""
    year, month = row.get_integer(0, "year", 1900, 3000), row.get_integer(1, "month", 1, 12)
    return create_date(row, year, month, row.get_integer(2, "day", 1, 31))


def _read_layer_sizes(chart: InputChart) -> list[int]:
    name = "the number of compartments"
    count = chart.read_integer("the number of soil layers", 1, MAX_COMPARTMENTS)
    rows = chart.read_numbered_table("the layer", name, row_count=count)
    sizes = [row.get_integer(0, name, 1, MAX_COMPARTMENTS) for row in rows]
    if sum(sizes) > MAX_COMPARTMENTS:
        raise chart.create_error(
            f"{sum(sizes)} compartments; at most {MAX_COMPARTMENTS} are allowed"
        )
    return sizes


def _read_densities(chart: InputChart, layer_count: int) -> list[float]:
    rows = chart.read_numbered_table("the layer", "the bulk density", row_count=layer_count)
    for row in rows:
        if not 0.05 <= row.values[0] <= 2.65:
            raise row.create_error(f"bulk density = {row.values[0]:g}: must be 0.05 to 2.65 kg/L")
    return [_KG_M3_PER_KG_L * row.values[0] for row in rows]


def _read_period(chart: InputChart) -> Period:
    start, end = (
        to_full_date(chart.read_row(f"the year of the {name}", "its month", "its day"))
        for name in ("start", "end")
    )
    if not 0 <= (end - start).days < MAX_DAYS:
        raise chart.create_error(f"the run from {start} to {end} must last 1 to {MAX_DAYS} days")
    return Period(start, end)


def _read_season(chart: InputChart, period: Period) -> Period:
    emergence, harvest = period.read_date(chart, "emergence"), period.read_date(chart, "harvest")
    if harvest <= emergence:
        raise chart.create_error(f"the harvest ({harvest}) must follow emergence ({emergence})")
    return Period(emergence, harvest - datetime.timedelta(days=1))


def _read_report_compartment(chart: InputChart, compartment_count: int) -> int:
    """Read the output settings, and return ISD."""
    chart.read_flag("range errors")
    if chart.read_flag("a constant print interval"):
        chart.read_number("the print interval")
    else:
        count = chart.read_integer("the number of print dates", 0, MAX_DAYS)
        chart.read_table("month", "the print date", row_count=count)
    number = chart.read_integer("ISD", 1, compartment_count)
    count = chart.read_integer("the number of compartment ranges", 0, compartment_count)
    chart.read_table("the upper compartment", "the lower compartment", row_count=count)
    return number
