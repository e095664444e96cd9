"""The period of each crop or fallow of a treatment."""

import datetime
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

from agrofmu.dssat.experiments.codes import CROPS, FALLOW
from agrofmu.dssat.experiments.experiment import Levels
from agrofmu.dssat.syntax import Row
from agrofmu.files.config_dict import ConfigDict

DAY = datetime.timedelta(1)
MAX_SEASON = 365 * DAY  # of a crop that is harvested when it is ripe
MATURITY_MARGIN = 30 * DAY  # margin for a model that ripens later than observed
MAX_YEARS = 200


@dataclass(frozen=True)
class Phase:
    """A crop or a fallow."""

    levels: Levels
    crop: str  # DSSAT's code
    planting: datetime.date | None  # none for a fallow
    harvest: datetime.date | None  # if it is reported
    end: datetime.date  # its last possible day
    start: datetime.date = datetime.date.min  # its first day, once it is scheduled
    window_days: int = 0  # for which an automatic planting may wait
    year_offset: int = 0  # offset from the file's dates in a repeating sequence

    def get_event_date(self, row: Row, column: str, switch: str = "R") -> datetime.date:
        """Return the date of an event. With the switch D, `column` is in days after planting."""
        if switch == "D":
            if self.planting is None:
                raise row.create_error(column, "days after planting cannot be counted in a fallow")
            return self.planting + row.get_integer(column, -98, 9999) * DAY
        if (date := self.levels.get_date(row, column)) is None:
            raise row.create_error(column, "a date is needed")
        return _add_years(date, self.year_offset)

    def get_timing(self, row: Row, column: str, switch: str, crop: str) -> ConfigDict:
        """Return the timing keys of a dose, relative to sowing if the sowing date is automatic."""
        if switch == "D" and self.window_days and not self.levels.experiment.is_sequence:
            return {"crop": crop, "days_after_sowing": row.get_integer(column, -98, 731)}
        return {"date": self.get_event_date(row, column, switch)}

    def shift_years(self, years: int) -> "Phase":
        """Return this phase, `years` later."""
        return replace(
            self,
            planting=self.planting and _add_years(self.planting, years),
            harvest=self.harvest and _add_years(self.harvest, years),
            end=_add_years(self.end, years),
            year_offset=years,
        )


def get_start_date(levels: Levels) -> datetime.date:
    """Return the first simulated day, to which the initial conditions apply whatever ICDAT is."""
    controls = levels.find_row("SM", "SDATE")
    start = levels.get_date(controls, "SDATE") if controls else None
    if start and levels.get_switch("START", "SPEIT") not in "PE":
        return start
    if planting := _read_planting_date(levels):
        return planting
    raise levels.row.create_error("SM", "a fallow needs simulation controls with SDATE")


def get_year_count(levels: Levels) -> int:
    """Return NYERS, or 1 if it is missing."""
    controls = levels.find_row("SM", "NYERS")
    return int(controls.get_number("NYERS", high=MAX_YEARS) or 1) if controls else 1


def starts_at_emergence(levels: Levels) -> bool:
    """Return whether the crop starts on EDATE rather than on PDATE."""
    row = levels.require_row("MP", "PDATE")
    has_only_emergence = (
        not levels.get_date(row, "PDATE") and levels.get_switch("PLANT", "RAF") == "R"
    )
    return has_only_emergence or levels.get_switch("START", "SPEIT") == "E"


def schedule_season(levels: Levels) -> Phase:
    """Return the only phase of a treatment that is not a sequence."""
    phase, start = _create_phase(levels), get_start_date(levels)
    if (phase.planting or phase.end) < start:
        factor, column = ("MP", "PDATE") if phase.planting else ("MH", "HDATE")
        cause = f"lies before the start of the simulation (SDATE), {start}"
        raise levels.require_row(factor, column).create_error(column, cause)
    return replace(phase, start=start)


def schedule_sequence(lines: Sequence[Levels]) -> list[Phase]:
    """Return the phases of `lines`, repeated cyclically for NYERS years."""
    start = get_start_date(lines[0])
    limit = _add_years(start, get_year_count(lines[0]))
    phases: list[Phase] = []
    earliest = start
    for phase in itertools.cycle(map(_create_phase, lines)):
        repeats = map(phase.shift_years, itertools.count())
        # After a dated harvest, the rest of an open planting window is used.
        slack = phase.window_days * DAY if not phases or phases[-1].harvest else 0 * DAY
        scheduled = next(p for p in repeats if (p.planting or p.end) + slack >= earliest)
        if scheduled.planting and (delay := (earliest - scheduled.planting).days) > 0:
            window_days = max(1, scheduled.window_days - delay)
            scheduled = replace(scheduled, planting=earliest, window_days=window_days)
        if phases and (scheduled.planting or earliest) >= limit:
            break
        if phases:
            last = (scheduled.planting or scheduled.end) - DAY
            phases[-1] = replace(phases[-1], end=min(phases[-1].end, last))
        phases.append(replace(scheduled, start=phases[-1].end + DAY if phases else start))
        earliest = (scheduled.harvest or scheduled.planting or scheduled.end) + DAY
    return phases


def _create_phase(levels: Levels) -> Phase:
    crop, planting, window_days = _read_crop(levels), _read_planting_date(levels), 0
    if planting and levels.get_switch("PLANT", "RAF") != "R":
        planting, window_days = _read_window(levels)
    harvest = _read_harvest_date(levels, planting)
    end = harvest or (planting or get_start_date(levels)) + MAX_SEASON
    return Phase(levels, crop, planting, harvest, end, window_days=window_days)


def _read_window(levels: Levels) -> tuple[datetime.date, int]:
    """Return the planting window's first day and length, shifted to the simulated year."""
    row, start = levels.require_row("SM", "PFRST"), get_start_date(levels)
    first, last = (levels.get_date(row, name, after=start - DAY) for name in ("PFRST", "PLAST"))
    if first is None or last is None or not 0 <= (last - first).days < 365:
        raise row.create_error("PLAST", "automatic planting needs PFRST, at most a year earlier")
    years = next(n for n in itertools.count(start.year - last.year) if _add_years(last, n) >= start)
    first = _add_years(first, years)
    if not levels.experiment.is_sequence:
        first = max(first, start)
    return first, (_add_years(last, years) - first).days


def _read_crop(levels: Levels) -> str:
    row = levels.require_row("CU", "CR")
    if (crop := row.get_text("CR").upper()) not in (*CROPS, FALLOW):
        raise row.create_error("CR", "unknown crop code")
    return crop


def _read_planting_date(levels: Levels) -> datetime.date | None:
    if _read_crop(levels) == FALLOW:
        return None
    row = levels.require_row("MP", "PDATE")
    if date := levels.get_date(row, "EDATE" if starts_at_emergence(levels) else "PDATE"):
        return date
    is_automatic = levels.get_switch("PLANT", "RAF") != "R"
    if is_automatic and (date := levels.get_date(levels.require_row("SM", "PFRST"), "PFRST")):
        return date
    raise row.create_error(
        "EDATE" if levels.get_date(row, "PDATE") else "PDATE", "a date is needed"
    )


def _read_harvest_date(levels: Levels, planting: datetime.date | None) -> datetime.date | None:
    switch = levels.get_switch("HARVS", "MRDAGWXYZ")
    if switch in "MAG" and planting:
        return None
    if not (rows := levels.get_rows("MH", "HDATE")):
        if switch in "MAG":
            return None
        raise levels.row.create_error("MH", f"HARVS = {switch} needs a level of *HARVEST DETAILS")
    row = rows[-1]
    if switch == "D" and planting:
        return planting + row.get_integer("HDATE", 1, 9999) * DAY
    if (harvest := levels.get_date(row, "HDATE")) is None:
        raise row.create_error("HDATE", "a date is needed")
    if planting and harvest <= planting:
        raise row.create_error("HDATE", f"must come after the planting, on {planting}")
    return harvest


def _add_years(date: datetime.date, years: int) -> datetime.date:
    """Return `date`, `years` later. As in DSSAT, it keeps its day of the year."""
    shifted = datetime.date(date.year + years, 1, 1) + (date.timetuple().tm_yday - 1) * DAY
    return min(shifted, datetime.date(date.year + years, 12, 31))
