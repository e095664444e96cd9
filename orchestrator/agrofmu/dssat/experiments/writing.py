"""Output of an experiment's treatments as scenario, weather and observation files."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from agrofmu.dssat.experiments.treatments import WEATHER_FILE, Treatment
from agrofmu.dssat.experiments.weather import format_weather_csv
from agrofmu.files.keys import apply_changes
from agrofmu.files.staging import write_text
from agrofmu.scenario.json_schema import SCHEMA_FILE, format_schema
from agrofmu.scenario.layout import format_toml

OBSERVATIONS_FILE = "observations.csv"
_KEY_COLUMNS = ["scenario", "season", "date"]


def write_treatments(treatments: Sequence[Treatment], output_directory: Path) -> None:
    """Write one scenario per treatment. Treatments with identical weather use one weather file.

    Args:
        treatments: The result of `read_experiment`.
        output_directory: An existing directory.
    """
    files = {SCHEMA_FILE: format_schema()}
    weather_files: dict[str, str] = {}  # by content
    for treatment in treatments:
        name = f"weather-{treatment.name}.csv" if weather_files else WEATHER_FILE
        name = weather_files.setdefault(format_weather_csv(treatment.weather), name)
        origin = f"Treatment {treatment.number} of {treatment.source.name}"
        heading = [f"{origin}, with the weather of {treatment.weather.name}.", *treatment.notes]
        comments = "".join(f"# {line}\n" for line in heading)
        tables = format_toml(apply_changes(treatment.values, {"weather.file": name}))
        files[f"{treatment.name}.toml"] = f"#:schema {SCHEMA_FILE}\n{comments}{tables}"
    files |= {name: content for content, name in weather_files.items()}
    table = _tabulate_observations(treatments)
    files[OBSERVATIONS_FILE] = table.to_csv(index=False, float_format="%.10g", lineterminator="\n")
    for name, content in files.items():
        write_text(output_directory / name, content)


def _tabulate_observations(treatments: Sequence[Treatment]) -> pd.DataFrame:
    """Return the observations in the layout that `agrofmu.calibrate` reads."""
    table = pd.DataFrame([{"scenario": t.name} | row for t in treatments for row in t.observations])
    return table.reindex(columns=list(dict.fromkeys([*_KEY_COLUMNS, *table.columns])))


def iter_distinct_notes(treatments: Sequence[Treatment]) -> Iterator[str]:
    """Yield each note once, with the names of its treatments unless it applies to all.

    Args:
        treatments: The result of `read_experiment`.
    """
    names_by_note = defaultdict(list)
    for treatment in treatments:
        for note in map(str, treatment.notes):
            names_by_note[note].append(treatment.name)
    for note, names in names_by_note.items():
        yield note if len(names) == len(treatments) else f"{note} ({', '.join(names)})"
