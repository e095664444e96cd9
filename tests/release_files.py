"""Files that each release wrote. To record them, run this script with that release installed."""

import contextlib
import re
import shutil
import tempfile
import tomllib
import zipfile
from importlib.metadata import version
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

import pandas as pd

import agrofmu


class Release(NamedTuple):
    name: str
    crop: str
    scenario_version: int

    @property
    def directory(self):
        return Path(__file__).parent / "data" / f"release-{self.name}"

    @property
    def stored(self):
        return self.directory / "stored"

    def load_scenario(self):
        """Load the scenario from which the stored files were made."""
        return agrofmu.load(self.directory / "scenario.toml", values=SHORT)


RELEASES = {"0.1": Release("0.1", "maize", 1), "0.2": Release("0.2", "grass", 2)}
FIRST_RELEASE_DIRECTORY = RELEASES["0.1"].directory
_CASE_DEFINITIONS = tomllib.loads((FIRST_RELEASE_DIRECTORY / "cases.toml").read_text())
CASES = _CASE_DEFINITIONS["cases"]

# What the stored files hold: six weeks, so that they are small.
SHORT = {
    "start": "1993-05-01",
    "end": "1993-06-11",
    "soil.compartments": [[30, 10], [200, 34]],
}
DOSES = {"management.dose_factor": [0, 2]}
BOUNDS = {"management.dose_factor": (0.5, 2)}
OBSERVATIONS = pd.DataFrame({"date": ["1993-05-10", "1993-05-20"], "soil_ammonium": [30, 12]})


def load_case(name, step_tolerance):
    """Load a case; a small `step_tolerance` removes the solver error of either release."""
    steps = {f"hydrology.{model}.step_tolerance": step_tolerance for model in ("swap", "wave")}
    scenario = agrofmu.load(FIRST_RELEASE_DIRECTORY / "scenario.toml", values=steps)
    parts = (_CASE_DEFINITIONS["parts"][part] for part in name.split(" + "))
    return scenario.with_values({key: value for part in parts for key, value in part.items()})


def compute_totals(result):
    """Return the sum of absolute values of each daily variable."""
    return result.daily.filter(regex="(?<!balance_error)$").abs().sum()


def _record_totals():
    runs = {name: agrofmu.run(load_case(name, 1e-5), in_process=True) for name in CASES}
    table = pd.DataFrame({name: compute_totals(run) for name, run in runs.items()})
    table.to_csv(
        FIRST_RELEASE_DIRECTORY / "totals.csv", index_label="variable", float_format="%.7g"
    )


def _record_runs(release, work):
    """Record results, a checkpoint, an ensemble and an SSP, from the inputs copied to `work`."""
    # Release 0.1 did not ask for the version, so its users wrote none.
    text = (release.directory / "scenario.toml").read_text()
    (work / "scenario.toml").write_text(re.sub("format_version = 1\n", "", text))
    lines = (release.directory / "weather.csv").read_text().splitlines(keepends=True)
    days = [line for line in lines[2:] if SHORT["start"] <= line[:10] <= SHORT["end"]]
    (work / "weather.csv").write_text("".join(lines[:2] + days))
    scenario = agrofmu.load(work / "scenario.toml", values=SHORT)
    with agrofmu.Simulation(scenario, in_process=True) as simulation:
        simulation.step(days=15)
        simulation.irrigate(20)
        simulation.fertilise(nitrogen=30)
        simulation.step(days=10)
        simulation.save(work / "may.checkpoint")
        simulation.finish().save(release.stored / "results", report=False)
    agrofmu.ensemble(
        scenario,
        vary=DOSES,
        daily=["soil_nitrate"],
        workers=0,
        out=release.stored / "ensemble",
        report=False,
    )
    _run_command("export", "scenario.toml", "--out", "fmus", values=SHORT)
    for file in (work / "may.checkpoint", work / "fmus" / "system.ssp"):
        (release.stored / file.name).write_bytes(_sanitise_archive(file.read_bytes(), work))


def _record_studies(release):
    """Record a calibration, a sensitivity analysis, a footprint and a spin-up."""
    scenario, stored = agrofmu.load("scenario.toml", values=SHORT), release.stored
    calibration = agrofmu.calibrate(scenario, OBSERVATIONS, BOUNDS, evaluations=20, workers=0)
    calibration.save(stored / "calibration", report=False)
    analysis = agrofmu.sensitivity(scenario, BOUNDS, ["soil_nitrate"], workers=0)
    analysis.save(stored / "sensitivity", report=False)
    agrofmu.footprint(stored / "results", by="whole").save(stored / "footprint", report=False)
    lines = (FIRST_RELEASE_DIRECTORY / "weather.csv").read_text().splitlines(keepends=True)
    Path("weather.csv").write_text("".join(lines[: 2 + 365]))
    year = {"start": "1993-01-01", "end": "1993-12-31"}
    _run_command("spin-up", "scenario.toml", "--out", stored / "spin-up", values=year)


def _run_command(*arguments, values):
    from click.testing import CliRunner

    from agrofmu.cli import app

    options = [word for key, value in values.items() for word in ("--set", f"{key}={value}")]
    outcome = CliRunner().invoke(app, [*map(str, arguments), *options], catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.output


def _sanitise_archive(archive, work):
    """Return a zip archive without local paths, and with FMUs reduced to their descriptions."""
    copy = BytesIO()
    with (
        zipfile.ZipFile(BytesIO(archive)) as old,
        zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        is_fmu = "modelDescription.xml" in old.namelist()
        for name in ["modelDescription.xml"] if is_fmu else old.namelist():
            content = old.read(name).replace(bytes(work), b"/fields/maize")
            new.writestr(
                name, _sanitise_archive(content, work) if name.endswith(".fmu") else content
            )
    return copy.getvalue()


def _record_release(release):
    shutil.rmtree(release.stored, ignore_errors=True)
    with tempfile.TemporaryDirectory() as work, contextlib.chdir(work):
        _record_runs(release, Path.cwd())
        if release.name == "0.1":
            _record_totals()
        else:
            _record_studies(release)


if __name__ == "__main__":
    _record_release(RELEASES[version("agrofmu").rpartition(".")[0]])
