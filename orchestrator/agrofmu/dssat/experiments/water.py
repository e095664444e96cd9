"""Irrigation, reported or automatic, and the bunds and ponds of a rice field."""

import datetime
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from agrofmu.dssat.experiments.experiment import Levels
from agrofmu.dssat.experiments.notes import Notes
from agrofmu.dssat.experiments.schedule import DAY, Phase
from agrofmu.dssat.soil import Profile
from agrofmu.dssat.syntax import Row
from agrofmu.files.config_dict import ConfigDict
from agrofmu_components.field.plough_pan import PloughPan
from agrofmu_components.physics.units import MM_PER_CM

EXTRA_REFILL = 5.0  # mm, which DSSAT adds to an automatic irrigation
UNSTRESSED_DEPLETION = 0.15  # of the available water
MIN_PERCOLATION = 0.01  # mm/d
PUDDLED_PERCOLATION = 2.0  # mm/d, the default
_RULE_SWITCHES = "AFPWET"  # the switches under which a rule irrigates
_MAX_LEAD_DAYS = 731
_MAX_AMOUNT = 1000.0  # mm


class Operation(IntEnum):
    """DSSAT's irrigation operations, IR001 to IR011."""

    FURROW = 1
    ALTERNATE_FURROWS = 2
    FLOOD = 3
    SPRINKLER = 4
    DRIP = 5
    POND_ONCE = 6
    WATER_TABLE = 7
    PERCOLATION = 8
    BUND = 9
    PUDDLING = 10
    POND_CONSTANT = 11


class Event(NamedTuple):
    date: datetime.date
    operation: Operation
    value: float


_IRRIGATIONS = (*range(Operation.FURROW, Operation.POND_ONCE + 1), Operation.POND_CONSTANT)


class WaterManagement:
    """A collector of the keys of [management] that concern water."""

    def __init__(self, profile: Profile, notes: Notes) -> None:
        self.irrigations: list[ConfigDict] = []
        self.bunds: list[ConfigDict] = []
        self.rules: dict[str, ConfigDict] = {}
        self.efficiency: float | None = None  # that of the first phase to be irrigated
        self.percolation: float | None = None  # mm/d through a puddled soil
        self.is_puddled = False
        self._profile, self._notes = profile, notes

    @property
    def plough_pan(self) -> ConfigDict:
        """The pan's table: below the puddled layer, or as deep as a shallow profile allows."""
        if not (self.percolation or self.is_puddled):
            return {}
        depth = min(PloughPan.depth, self._profile.depth - 2 * PloughPan.thickness)
        return {"depth": depth, "percolation": self.percolation or PUDDLED_PERCOLATION}

    def add(self, phase: Phase, crop: str, last_day: datetime.date) -> None:
        """Add the operations of `phase` for the rotation's `crop`. Ponding ends by `last_day`."""
        levels = phase.levels
        if levels.get_switch("WATER", "YN") == "N":
            moist = {"available_depletion": UNSTRESSED_DEPLETION, "sprinkler": False}
            self.rules |= {crop: moist | {"days_before_sowing": 0}} if crop else {}
            return
        switch = levels.get_switch("IRRIG", "RDNAFPWET")
        rows = levels.get_rows("MI", "IDATE")
        if switch in "AFET" and any(row.get_code("IROP") == Operation.BUND for row in rows):
            switch = "R"  # behind bunds, DSSAT applies only the reported operations
        events = self._read_events(phase, rows, switch)
        scale = self._compute_scale(levels, switch) if events or switch in _RULE_SWITCHES else 1.0
        self.is_puddled |= any(event.operation is Operation.PUDDLING for event in events)
        self._add_events(events, scale, phase.end, last_day)
        if switch in "AFET" and not crop:
            self._notes.add_omission("not carried over: the automatic irrigation of a fallow")
        if phase.planting and switch in _RULE_SWITCHES:
            rule = self._create_rule(levels, switch, scale)
            lead = 0 if switch in "PW" else (phase.planting - phase.start).days
            rule["days_before_sowing"] = min(lead, _MAX_LEAD_DAYS)
            if switch in "PW" and events:
                first, last = events[-1].date + DAY, min(phase.end, phase.planting + 364 * DAY)
                rule |= {"start": f"{first:%m-%d}", "end": f"{last:%m-%d}"}
            if self.rules.setdefault(crop, rule) != rule:
                self._notes.add_omission(f"the first irrigation rule applies to all {crop}")

    def _read_events(self, phase: Phase, rows: list[Row], switch: str) -> list[Event]:
        rows = [row for row in rows if row.get_text("IROP") or row.get_text("IRVAL")]
        if switch in "NAFET":
            if any(row.get_number("IRVAL") for row in rows):
                message = f"these irrigations are left out, as IRRIG = {switch}"
                self._notes.add_omission(message, rows[0].location)
            return []
        events = []
        for row in rows:
            if (code := row.get_code("IROP") or Operation.FURROW) not in list(Operation):
                raise row.create_error("IROP", "must be one of IR001 to IR011")
            value = row.get_amount("IRVAL", _MAX_AMOUNT)
            if code == Operation.DRIP and row.get_number("IRDUR") is not None:
                value = self._convert_drip(phase.levels, row, flow_rate=value)
            if value or code > Operation.POND_ONCE:
                date = phase.get_event_date(row, "IDATE", switch)
                events.append(Event(date, Operation(code), value))
        return sorted(events, key=lambda event: event.date)

    def _convert_drip(self, levels: Levels, row: Row, flow_rate: float) -> float:
        """Return the mm of a drip event, from the `flow_rate` of one emitter in mL/s."""
        number, lines = row.get_number("IRLN") or 1, levels.get_rows("MI", "IRSPC")
        if not (line := next((r for r in lines if r.get_number("IRLN") == number), None)):
            raise row.create_error("IRLN", "must select a drip line, under @I IRLN IRSPC")
        row_spacing = levels.require_row("MP", "PDATE").require_number("PLRS", low=1)
        area = line.require_number("IRSPC", low=1) * row_spacing  # cm2 per emitter
        minutes = row.require_number("IRDUR", high=1440) * (row.get_number("IRNUM") or 1)
        self._notes.add_omission("drip irrigation wets the whole surface (IROFS, IRDEP)")
        return MM_PER_CM * flow_rate * 60 * minutes / area

    def _compute_scale(self, levels: Levels, switch: str) -> float:
        """Return the factor on a phase's amounts, since a scenario has only one efficiency."""
        factor, column = ("MI", "EFIR") if switch in "RD" else ("SM", "IREFF")
        row = levels.find_row(factor, column)
        efficiency = (row and row.get_number(column, high=1)) or 1.0
        self.efficiency = self.efficiency or efficiency
        return efficiency / self.efficiency

    def _add_events(
        self, events: Sequence[Event], scale: float, end: datetime.date, last_day: datetime.date
    ) -> None:
        is_bunded = any(event.operation is Operation.BUND for event in events)
        for index, (date, operation, value) in enumerate(events):
            later = events[index + 1 :]
            irrigation: ConfigDict = {"date": date}
            if operation is Operation.PERCOLATION:
                self.percolation = self.percolation or max(value, MIN_PERCOLATION)
            elif operation is Operation.WATER_TABLE:
                self._notes.add_omission("not carried over: the managed water table (IR007)")
            elif not value or operation is Operation.PUDDLING:
                continue
            elif operation is Operation.BUND:
                until = _get_day_before([e for e in later if e.operation is Operation.BUND], end)
                if until >= date:
                    self.bunds.append({"height": value, "start": date, "end": until})
            elif operation is Operation.POND_CONSTANT:
                # Any later irrigation or change of the bund ends it, as in DSSAT.
                ends = [e for e in later if e.operation in (*_IRRIGATIONS, Operation.BUND)]
                until = _get_day_before([e for e in ends if e.date > date], last_day)
                pond = {"pond_depth": value, "until": max(date, until), "sprinkler": False}
                self.irrigations.append(irrigation | pond)
            elif operation is Operation.POND_ONCE and is_bunded:
                self.irrigations.append(irrigation | {"pond_depth": value, "sprinkler": False})
            else:
                irrigation["amount"] = round(value * scale, 3)
                irrigation["sprinkler"] = operation is Operation.SPRINKLER
                self.irrigations.append(irrigation)

    def _create_rule(self, levels: Levels, switch: str, scale: float) -> ConfigDict:
        row = levels.require_row("SM", "IMDEP")
        if len(levels.get_rows("SM", "IMDEP")) > 1:
            self._notes.add_omission("automatic irrigation uses only the rule of the first stage")
        if switch in "ET":  # IMDEP is then the water that may evaporate between irrigations
            depletion = row.get_number("IMDEP", high=500) or 30.0
            rule = {"depletion": depletion}
            refill = depletion * (row.get_number("ITHRU", high=200) or 100.0) / 100
        else:
            rule, refill = self._create_sensor_rule(row)
        amount = row.get_amount("IRAMT", 400) if switch in "FWT" else refill
        if allowance := row.get_number("AVWAT"):
            rule["allowance"] = allowance * scale
        if interval := row.get_number("IFREQ", high=366):
            rule["min_interval"] = max(1, round(interval))
        is_sprinkler = row.get_code("IMETH") == Operation.SPRINKLER
        return rule | {"amount": round(scale * amount, 1), "sprinkler": is_sprinkler}

    def _create_sensor_rule(self, row: Row) -> tuple[ConfigDict, float]:
        """Return a rule with one sensor in the middle of the top IMDEP cm, and the refill in mm."""
        depth = min(row.get_number("IMDEP", high=1000) or 30.0, self._profile.depth)
        lower = (row.get_number("ITHRL", high=100) or 50.0) / 100
        upper = max(lower, (row.get_number("ITHRU", high=100) or 100.0) / 100)
        dry, moist = (self._profile.compute_mean(name, 0, depth) for name in ("SLLL", "SDUL"))
        layer = self._profile.get_layer(depth / 2)
        threshold = round(layer["SLLL"] + lower * (layer["SDUL"] - layer["SLLL"]), 4)
        refill = 10 * depth * (moist - dry) * (upper - lower) + EXTRA_REFILL
        return {"water_content": threshold, "sensor_depth": depth / 2}, refill


def _get_day_before(events: Sequence[Event], latest: datetime.date) -> datetime.date:
    return min(events[0].date - DAY, latest) if events else latest
