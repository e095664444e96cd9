"""Notes on the parts of an experiment that a scenario cannot represent."""

from collections.abc import Iterator
from itertools import pairwise

from agrofmu.dssat.experiments.experiment import Levels
from agrofmu.dssat.experiments.schedule import Phase, get_year_count

_SWITCHES = {"PHOSP": "phosphorus", "POTAS": "potassium", "DISES": "pests and diseases"}
_NUTRIENTS = {
    "FAMP": "phosphorus",
    "FAMK": "potassium",
    "FAMC": "calcium",
    "FAMO": "other elements",
}
_MODEL_PARAMETERS = (
    "the choice and parameters of DSSAT's own models (METHODS, cultivar, PLDP, PLRS, SALB, SLU1)"
)
_EVENTS = (  # the factor, and the columns of the date, the amount and the switch
    ("MI", "IDATE", "IRVAL", "IRRIG"),
    ("MF", "FDATE", "FAMN", "FERTI"),
    ("MR", "RDATE", "RAMT", "RESID"),
)


def iter_omissions(phase: Phase) -> Iterator[str]:
    """Yield a message for each input of `phase` that is not converted."""
    levels = phase.levels
    omitted = [_MODEL_PARAMETERS, *_check_management(levels), *_check_field(levels)]
    yield from (f"not carried over: {subject}" for subject in omitted)
    yield from _check_controls(phase)
    yield from _check_event_order(phase)
    yield from _check_unused_fertiliser(levels)


def _check_management(levels: Levels) -> Iterator[str]:
    for column, subject in _SWITCHES.items():
        if (row := levels.find_row("SM", column)) and row.get_text(column).upper() not in ("", "N"):
            yield f"the effect of {subject} on the crop ({column})"
    for column, element in _NUTRIENTS.items():
        if any(row.get_number(column) for row in levels.get_rows("MF", "FDATE")):
            yield f"{element} in fertiliser ({column})"
    if any(row.get_text("CHCOD") for row in levels.get_rows("MC", "CDATE")):
        yield "pesticides and other chemicals"
    if len(levels.get_rows("MH", "HDATE")) > 1:
        yield "all harvests of a crop but the last"


def _check_field(levels: Levels) -> Iterator[str]:
    field = levels.require_row("FL", "WSTA")
    if field.get_text("FLDT")[-1:] in ("1", "2", "3") and field.get_number("FLDD"):
        yield "the drains (FLDT); describe them under [[drains]]"
    initial = levels.find_row("IC", "PCR")
    if initial and initial.get_number("ICWD"):
        yield "the water table (ICWD); the profile drains freely"
    if initial and any(initial.get_number(name) not in (None, 0, 1) for name in ("ICRN", "ICRE")):
        yield "the number and effectiveness of rhizobia (ICRN, ICRE)"
    if any(row.get_number("SASC") for row in levels.get_rows("SA", "SABL")):
        yield "the stable organic carbon (SASC)"
    if (row := levels.find_row("FL", "FLHST")) and row.get_text("FLHST"):
        yield "the field's history (FLHST); see fertility.former_use"
    if levels.find_row("FL", "PMALB") or levels.find_row("FL", "BDWD"):
        yield "beds and plastic mulch"


def _check_controls(phase: Phase) -> Iterator[str]:
    levels = phase.levels
    if levels.get_switch("WATER", "YN") == "N":
        yield "WATER = N, so a rule keeps the soil moist and nitrogen is unlimited"
    elif levels.get_switch("NITRO", "YN") == "N":
        yield "NITRO = N, so nitrogen is unlimited"
    if levels.get_switch("WTHER", "MGWS") in "WS":
        yield "measured weather replaces generated weather (WTHER)"
    if phase.window_days:
        yield "automatic planting waits for PH2OL and PSTMN alone, and sows on PLAST at the latest"
    if phase.planting and levels.get_switch("HARVS", "MRDAGWXYZ") in "AG":
        yield "the crop is harvested when ripe, rather than by DSSAT's rule (HARVS)"
    if levels.experiment.path.suffix.upper() == ".FCX":
        yield "the measured weather of one season replaces the forecast from FODAT on"
    if (season_count := get_year_count(levels)) > 1 and not levels.experiment.is_sequence:
        yield f"only the first of {season_count} seasons (NYERS) is converted"


def _check_event_order(phase: Phase) -> Iterator[str]:
    """Report events outside their phase or listed after a later one, which DSSAT skips."""
    for factor, column, amount, switch in _EVENTS:
        rows = [row for row in phase.levels.get_rows(factor, column) if row.get_number(amount)]
        if rows and phase.levels.get_switch(switch, "RDNAFPWETY") == "R":
            dated = [(date, row) for row in rows if (date := phase.levels.get_date(row, column))]
            for _, row in dated if phase.levels.experiment.is_sequence else []:
                if not phase.start <= phase.get_event_date(row, column) <= phase.end:
                    yield f"{row.location}: {column} is outside its crop; DSSAT skips it"
            for (earlier, _), (date, row) in pairwise(dated):
                if date < earlier:
                    yield f"{row.location}: {column} is applied, but DSSAT skips it as unsorted"
                    break


def _check_unused_fertiliser(levels: Levels) -> Iterator[str]:
    """Report doses that no treatment refers to, since users may assume that they are applied."""
    experiment = levels.experiment
    if any(line.get_level("MF") for lines in experiment.treatments.values() for line in lines):
        return
    for rows in experiment.group_by_level("FERTILIZERS").values():
        yield f"{rows[0].location}: this fertiliser is not applied, as every treatment has MF = 0"
