"""Conversion of each treatment of an experiment to a scenario and its observations."""

import datetime
import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from agrofmu.dssat.experiments import crops, schedule, soil
from agrofmu.dssat.experiments.co2 import Co2Sources
from agrofmu.dssat.experiments.experiment import Experiment, Levels
from agrofmu.dssat.experiments.notes import Notes
from agrofmu.dssat.experiments.nutrients import Applications, iter_tillage, register_table
from agrofmu.dssat.experiments.observations import NOTE_CODE, Measurements, SampleContext
from agrofmu.dssat.experiments.omissions import iter_omissions
from agrofmu.dssat.experiments.schedule import Phase
from agrofmu.dssat.experiments.stations import GENERATED, MEASURED, Stations
from agrofmu.dssat.experiments.water import WaterManagement
from agrofmu.dssat.experiments.weather import Weather, read_weather
from agrofmu.dssat.soil import iter_profile_notes, to_soil_table, validate_profile
from agrofmu.files.config_dict import ConfigDict
from agrofmu.scenario.scenario import Scenario
from agrofmu.scenario.species import find_species_files
from agrofmu.scenario.versions import FORMAT_VERSION
from agrofmu.weather.record import WeatherRecord
from agrofmu_components.contract import InputError
from agrofmu_components.contract.diagnostics import Diagnostic, DiagnosticCollector, to_diagnostics
from agrofmu_components.field.fertility import DEFAULT_DEPTH

WEATHER_FILE = "weather.csv"
Dates = Mapping[str, datetime.date]


@dataclass(frozen=True)
class Treatment:
    """One converted treatment."""

    number: int
    levels: Levels  # its first line
    values: ConfigDict  # the content of its scenario file
    weather: WeatherRecord
    observations: Sequence[ConfigDict]
    notes: list[Diagnostic]
    unknown_crops: Sequence[str]  # species without packaged parameters

    @property
    def name(self) -> str:
        return f"t{self.number}"

    @property
    def source(self) -> Path:
        return self.levels.experiment.path

    def create_scenario(self) -> Scenario:
        """Return the validated scenario."""
        return Scenario(self.values, self.source, weather=self.weather, notes=self.notes)


def read_experiment(path: Path) -> list[Treatment]:
    """Convert all treatments of an experiment.

    Args:
        path: The experiment file, such as a .WHX or .SQX file.

    Raises:
        InputError: With the first error of each treatment.
    """
    experiment = Experiment(path.resolve())
    lines = experiment.treatments
    reader, errors, treatments = _Reader(experiment), DiagnosticCollector(), []
    for number in lines:
        with errors:
            treatments.append(reader.read_treatment(number, lines[number]))
            _validate_treatment(treatments[-1])
    errors.raise_errors()
    if unused := reader.measurements.list_unused_columns():
        message = f"no result matches these observations: {', '.join(unused)}"
        note = Diagnostic.note(NOTE_CODE, message)
        for treatment in treatments:
            treatment.notes.append(note)
    return treatments


def _validate_treatment(treatment: Treatment) -> None:
    """Validate the scenario, except for crops without packaged parameters."""
    values = treatment.values
    if treatment.unknown_crops:
        management = values.get("management", {}) | {"irrigation_rules": []}
        values = values | {"rotation": [], "crops": {}, "management": management}
    try:
        replace(treatment, values=values).create_scenario()
    except InputError as error:
        prefix = f"{treatment.source.name}: "
        location = f"{treatment.levels.row.location}: "
        lines = (line.replace(prefix, location, 1) for line in error.problems)
        raise InputError(*lines) from None


class _Reader:
    def __init__(self, experiment: Experiment) -> None:
        self.experiment, self.measurements = experiment, Measurements(experiment)
        self.soils, self.co2 = soil.Soils(experiment), Co2Sources(experiment)
        self.stations = functools.cache(functools.partial(Stations, experiment))

    def read_treatment(self, number: int, lines: Sequence[Levels]) -> Treatment:
        stations = self.stations(
            GENERATED if lines[0].get_switch("WTHER", "MGWS") == "G" else MEASURED
        )
        lines = _resolve_century(lines, stations)
        phases, observed = self._schedule_phases(number, lines)
        levels, start, notes = lines[0], phases[0].start, Notes()
        weather = read_weather(stations, self.co2, phases, notes)
        phases = _trim_to_weather(phases, weather, observed, notes)
        profile = self.soils.read_profile(levels, notes)
        notes += to_diagnostics(iter_profile_notes(profile), "soil-file")
        water, is_limited = WaterManagement(profile, notes), soil.is_nitrogen_limited(levels)
        tables = _convert_management(phases, observed, weather, water, notes)
        for phase in phases:
            notes += to_diagnostics(iter_omissions(phase), "dssat-omitted")
        pan = {"plough_pan": water.plough_pan} if water.plough_pan else {}
        end = min(phases[-1].end, weather.period.end)
        values = {
            "format_version": FORMAT_VERSION,
            "name": f"{self.experiment.path.stem} {number}: {levels.name}".removesuffix(": "),
            "start": start,
            "end": end,
            "use": {} if is_limited else {"nitrogen": "unlimited"},
            "site": weather.site,
            "weather": {"file": WEATHER_FILE} | weather.table,
            "soil": soil.convert_initial_state(levels, profile, notes)
            | pan
            | to_soil_table(profile),
            "fertility": _drop_empty(
                mean_temperature=weather.mean_temperature if is_limited else None
            ),
            **tables,
        }
        context = SampleContext(
            phases=phases,
            start=start,
            end=end,
            last_crop_date=end if phases[-1].harvest else observed.get("maturity", end),
            soil=validate_profile(profile),
            layers=soil.compute_layer_bottoms(levels, profile),
            nitrogen_depth=min(DEFAULT_DEPTH, profile.depth) if is_limited else None,
        )
        observations = list(self.measurements.iter_observations(number, context, notes))
        species = {table.get("species", name) for name, table in tables["crops"].items()}
        unknown = sorted(species - find_species_files().keys())
        values, distinct = _drop_empty(**values), list(dict.fromkeys(notes))
        return Treatment(number, levels, values, weather.record, observations, distinct, unknown)

    def _schedule_phases(self, number: int, lines: Sequence[Levels]) -> tuple[list[Phase], Dates]:
        """Return the phases and, for a single season, the observed development dates."""
        if self.experiment.is_sequence:
            return schedule.schedule_sequence(lines), {}
        phase = schedule.schedule_season(lines[0])
        observed = self.measurements.get_development_dates(number, phase)
        if "maturity" in observed and not phase.harvest:
            phase = replace(phase, end=observed["maturity"] + schedule.MATURITY_MARGIN)
        return [phase], observed


def _resolve_century(lines: Sequence[Levels], stations: Stations) -> list[Levels]:
    """Return `lines` with the year of their start, whose two digits take the weather's century."""
    field, year = lines[0].require_row("FL", "WSTA"), schedule.get_start_date(lines[0]).year
    first = replace(lines[0], reference_year=stations.resolve_century(field, year))
    return [replace(line, reference_year=schedule.get_start_date(first).year) for line in lines]


def _trim_to_weather(
    phases: Sequence[Phase], weather: Weather, observed: Dates, notes: Notes
) -> list[Phase]:
    """Return `phases` without those that begin after the weather ends."""
    last = weather.period.end
    later = [phase for before, phase in pairwise(phases) if (phase.planting or before.end) < last]
    selected = [phases[0], *later]
    final = selected[-1]
    if final.planting and final.planting >= last:
        cause = f"{weather.record.name} is usable only until {last}, before the crop can grow"
        raise final.levels.require_row("MP", "PDATE").create_error("PDATE", cause)
    if final is not phases[-1] or last < (final.harvest or observed.get("maturity", last)):
        notes.add("dssat-weather", f"the run ends on {last}, as {weather.record.name} does")
    return selected


def _drop_empty(**values: object) -> ConfigDict:
    return {key: value for key, value in values.items() if value}


def _convert_management(
    phases: Sequence[Phase],
    observed: Dates,
    weather: Weather,
    water: WaterManagement,
    notes: Notes,
) -> ConfigDict:
    """Return the tables rotation, crops, management and materials."""
    applications = Applications(notes)
    applications.add_initial_residues(phases[0].levels, weather.period.start)
    rotation: list[ConfigDict] = []
    tillage_rows: list[ConfigDict] = []
    traits: ConfigDict = {}
    for phase in phases:
        crop = ""
        if phase.planting:
            species = crops.select_species(phase, weather, notes)
            table = crops.convert_traits(phase, observed) | crops.convert_mowing(phase, notes)
            crop = register_table({"species": species} | table, species, traits)
            rotation.append({"crop": crop} | crops.convert_planting(phase, observed, notes))
        applications.add_amendments(phase, crop)
        applications.add_fertiliser(phase, crop)
        tillage_rows += iter_tillage(phase, notes)
        water.add(phase, crop, min(phase.end, observed.get("maturity", phase.end)))
    management = _drop_empty(
        irrigation_efficiency=water.efficiency if water.efficiency != 1 else None,
        applications=applications.rows,
        tillage=tillage_rows,
        bunds=water.bunds,
        irrigations=water.irrigations,
        irrigation_rules=[{"crop": crop} | rule for crop, rule in water.rules.items()],
    )
    return {
        "rotation": rotation,
        "management": management,
        "materials": applications.materials,
        "crops": {
            name: {key: value for key, value in table.items() if value != name}
            for name, table in traits.items()
        },
    }
