"""No command or `save` replaces an input, or a file that agrofmu did not write."""

import errno
import os
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import agrofmu
from agrofmu.cli import app, swap
from agrofmu.files.ownership import MANIFEST_FILE
from agrofmu.files.staging import list_files
from agrofmu.packaged import EXAMPLES
from swap_projects import create_project

SHORT = "--set start=1993-05-09 --set end=1993-05-12"
FIELD = f"field/scenario.toml {SHORT} --out out"
SMALL_MODELS = "--use hydrology=cascade --use nitrogen=unlimited"
STUDY = "--workers 0 --no-report"
FIT = f"--parameter fertility.active_share=0.1:0.5 --evaluations 10 {STUDY}"
# Each command line, and some of the files that it writes.
COMMANDS = {
    "run": (f"run {FIELD} --in-process --no-report", "balances.csv profiles/water_flux.csv"),
    "run-swp": (
        "run out/swap.swp --out out --in-process --no-report",
        "result_nut.csv",
    ),
    "export": (f"export {FIELD} {SMALL_MODELS}", "nitrogen.fmu system.ssp"),
    "single": (f"export {FIELD} {SMALL_MODELS} --single", "field.fmu"),
    "ensemble": (
        f"ensemble {FIELD} --vary site.altitude=0,9 {STUDY}",
        "failures.csv journal.sqlite",
    ),
    "calibrate": (f"calibrate {FIELD} --observations seen.csv {FIT}", "weather.csv scenario.toml"),
    "sensitivity": (
        f"sensitivity {FIELD} --parameter site.latitude {STUDY}",
        "runs.csv warnings.csv",
    ),
    "footprint": ("footprint described.toml --out out --no-report", "periods.csv brightway.csv"),
    "swap": ("out/swap.swp", "result.wba result_nut.csv"),
    "spin-up": (f"spin-up {FIELD}", "weather.csv"),
    "convert": ("convert out/swap.swp --out out", "scenario.schema.json"),
    "init": ("init maize-slurry out", "weather.csv"),
}
REPEATABLE = [name for name in COMMANDS if name not in ("spin-up", "convert", "init")]
USER_TEXT = "date,rain,irrigation\n1993-05-01,2,0\n"


@pytest.fixture(autouse=True)
def _workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(EXAMPLES / "maize-slurry", "field")
    shutil.copyfile(EXAMPLES / "grower-field/field.toml", "described.toml")
    Path("seen.csv").write_text("date,soil_nitrate\n1993-05-10,20\n1993-05-11,21\n")
    Path("out/profiles").mkdir(parents=True)
    create_project(tmp_path / "out", {"swap.swp": "TEND = 2002-01-03; SWWBA = 1; SWEND = 1"})


def invoke_command(name, options=""):
    arguments = f"{COMMANDS[name][0]} {options}".split()
    return CliRunner().invoke(swap.run_command if name == "swap" else app, arguments)


def assert_succeeds(name, options=""):
    outcome = invoke_command(name, options)
    assert outcome.exit_code == (100 if name == "swap" else 0), outcome.stderr


def read_outputs():
    names = (name for name in list_files(Path("out")) if name != MANIFEST_FILE)
    # agrofmu-swap reports a failure through these two files.
    return {n: Path("out", n).read_bytes() for n in names if n not in ("swap.ok", "swap_swap.log")}


def assert_rejected(name, message, options=""):
    before = read_outputs()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(agrofmu.Simulation, "_advance", lambda *_: pytest.fail("it ran"))
        outcome = invoke_command(name, options)
    assert outcome.exit_code == 2, outcome.stderr
    assert message in outcome.stderr
    assert read_outputs() == before


@pytest.mark.parametrize("name", COMMANDS)
def test_command_rejects_foreign_file(name):
    for file in COMMANDS[name][1].split():
        Path("out", file).write_text(USER_TEXT)
        assert_rejected(name, str(Path("out", file)))
        Path("out", file).unlink()


@pytest.mark.parametrize("name", REPEATABLE)
def test_rerun_replaces_only_unmodified_outputs(name):
    assert_succeeds(name)
    assert_succeeds(name)
    path = Path("out", COMMANDS[name][1].split()[0])
    path.write_bytes(path.read_bytes() + b"\n")
    assert_rejected(name, f"{path} has changed since")


@pytest.mark.parametrize("name", REPEATABLE)
def test_rerun_without_manifest(name):
    """Releases 0.1 and 0.2 wrote the same files, but no manifest and two tables fewer."""
    assert_succeeds(name)
    Path("out", MANIFEST_FILE).unlink()
    for added in ("warnings.csv", "over_time.csv"):
        Path("out", added).unlink(missing_ok=True)
    path = Path("out", COMMANDS[name][1].split()[0])
    path.rename("original")
    path.write_text(USER_TEXT)
    assert_rejected(name, f"{path} was not written by agrofmu")
    Path("original").replace(path)
    assert_succeeds(name, "" if name in ("swap", "footprint") else "--set site.wind_height=3")


@pytest.mark.parametrize(
    "name", [name for name in REPEATABLE if name not in ("ensemble", "single")]
)
def test_failed_write_keeps_earlier_outputs(name, monkeypatch):
    assert_succeeds(name)
    before, file, replace = read_outputs(), COMMANDS[name][1].split()[0], Path.replace

    def fail_once(source, target):
        if Path(target).resolve() != Path("out", file).resolve():
            return replace(source, target)
        monkeypatch.setattr(Path, "replace", replace)
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(target))

    monkeypatch.setattr(Path, "replace", fail_once)
    outcome = invoke_command(name)
    assert (outcome.exit_code, read_outputs()) == (1, before)
    assert f"{Path('out', file)}: No space left" in outcome.stderr


@pytest.mark.parametrize("link", [None, Path.symlink_to, Path.hardlink_to])
@pytest.mark.parametrize(
    ("name", "file", "options"),
    [
        ("calibrate", "comparison.csv", "--observations {}"),
        ("footprint", "impacts.csv", "--factors {}"),
    ],
)
def test_output_used_as_input_rejected(name, file, options, link):
    assert_succeeds(name)
    alias = Path("field/../out", file)
    if link:
        link(alias := Path("alias.csv"), Path("out", file).resolve())
    assert_rejected(name, f"{Path('out', file)} is an input", options.format(alias))


def test_failures_used_as_members_rejected():
    scenario = agrofmu.load("field/scenario.toml", values={"end": "1993-01-02"})
    options = {"out": "out", "workers": 0, "report": False}
    agrofmu.ensemble(scenario, vary={"weather.file": ["weather.csv", "late.csv"]}, **options)
    shutil.copyfile("field/weather.csv", "field/late.csv")
    with pytest.raises(agrofmu.InputError, match=r"failures\.csv is an input"):
        agrofmu.ensemble(scenario, "out/failures.csv", vary={"site.altitude": [0]}, **options)


def test_daily_table_used_as_weather_rejected():
    assert_succeeds("run")
    assert_rejected("run", "daily.csv is an input", "--set weather.file=../out/daily.csv")


def test_calibrated_scenario_used_as_input_rejected():
    assert_succeeds("calibrate")
    fit = agrofmu.calibrate(
        "out/scenario.toml", "seen.csv", {"site.latitude": (50, 53)}, evaluations=10, workers=0
    )
    with pytest.raises(agrofmu.InputError, match=r"scenario\.toml is an input"):
        fit.save("out", report=False)


def test_exported_fmu_used_as_input_stays():
    assert_succeeds("export")
    inode = Path("out/crop.fmu").stat().st_ino
    assert_succeeds("export", "--use crop=out/crop.fmu")
    assert Path("out/crop.fmu").stat().st_ino == inode
    assert_rejected(
        "export", "system.ssp is an input", "--use crop=out/system.ssp/resources/crop.fmu"
    )


def test_swap_state_used_as_input_rejected():
    assert_succeeds("swap")
    create_project(Path("out"), {"swap.swp": "SWEND = 1; SWINCO = 3; INIFIL = 'result.end'"})
    assert_rejected("swap", "would overwrite the input result.end")


def test_symlink_not_replaced():
    Path("out/seasons.csv").symlink_to("missing.csv")
    assert_rejected("run", "seasons.csv was not written by agrofmu")


def test_checkpoint_replaces_only_checkpoints():
    scenario = agrofmu.load("field/scenario.toml", values={"end": "1993-01-05"})
    with agrofmu.Simulation(scenario, in_process=True) as simulation:
        simulation.save("state")
        for path, cause in [("seen.csv", "was not written"), ("field/weather.csv", "is an input")]:
            with pytest.raises(agrofmu.InputError, match=cause):
                simulation.save(path)
    with agrofmu.Simulation.restore("state") as simulation:
        simulation.step()
        simulation.save("state")
    with agrofmu.Simulation.restore("state") as simulation:
        assert str(simulation.date) == "1993-01-02"
    assert not Path(MANIFEST_FILE).exists()
