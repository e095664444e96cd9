"""The files of agrofmu-swap, compared with those that SWAP 4.2.0 wrote for the same project."""

import contextlib
import io
import re

import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

import agrofmu
from agrofmu.cli import swap
from agrofmu.swap.outputs.request import read_request
from agrofmu.swap.outputs.run_data import format_header
from swap_peer import FILES
from swap_projects import ALL_OUTPUT, create_project, set_keys

NUMBER = re.compile(r" *-?\d+\.\d+(?:E[+-]\d+)?")
# SWAP gives the fluxes for one moment, and has no harvest residues without nitrogen.
INCOMPARABLE_COLUMNS = {"drainage", "rootext", "waterflux", "HarLosOrm"}
STALE_AFTER_HARVEST = re.compile(r"(PGASS|DWLV|DWST|DWRT)(POT)?")


def run_command(directory, *arguments):
    with contextlib.chdir(directory):
        return CliRunner().invoke(swap.run_command, list(arguments))


def create_short_project(directory, lines=""):
    swp = create_project(directory, {"swap.swp": "TEND = 2002-01-20"})
    set_keys(swp, lines)
    return swp


def read_table(path):
    lines = path.read_text("utf-8").splitlines()
    index = next(
        index for index, line in enumerate(lines) if line.strip().lower().startswith("date")
    )
    return index, pd.read_csv(io.StringIO("\n".join(lines[index:])), skipinitialspace=True)


@pytest.fixture(scope="module")
def directory(tmp_path_factory):
    directory = create_project(tmp_path_factory.mktemp("swap"), {"swap.swp": ALL_OUTPUT}).parent
    outcome = run_command(directory)
    assert (outcome.exit_code, outcome.stdout) == (100, " Swap normal completion!\n")
    return directory


def test_file_names_match_swap(directory):
    assert {file.name for file in directory.glob("result*")} == {
        file.name for file in FILES.iterdir()
    }
    assert (directory / "swap.ok").exists()
    assert (directory / "swap_swap.log").read_text().endswith(" Swap simulation okay!\n")


@pytest.mark.parametrize(
    "suffix", ["_output.csv", "_output_tz.csv", ".inc", ".wba", ".str", ".crp", ".tem", ".vap"]
)
def test_table_matches_swap(directory, suffix):
    (skipped, actual), (expected_skipped, expected) = (
        read_table(parent / f"result{suffix}") for parent in (directory, FILES)
    )
    expected = expected.rename(columns={"T": "TeBot"})
    assert (skipped, list(actual), len(actual)) == (expected_skipped, list(expected), len(expected))
    if suffix == ".tem":
        expected.loc[0, "TeBot"] = expected.iloc[0, -2]  # SWAP has not set it before the first day
    for name, column in expected.items():
        if column.dtype.kind not in "if":
            assert actual[name].tolist() == column.tolist()
        elif name not in INCOMPARABLE_COLUMNS:
            is_stale = suffix == "_output.csv" and STALE_AFTER_HARVEST.fullmatch(name)
            values = column.where(expected["RD"] > 0, 0.0) if is_stale else column
            fraction = 0.05 if name == "phead" else 0.03  # dry soil's head is steep in its water
            tolerance = fraction * values.abs().max() + 0.011
            assert [*actual[name]] == pytest.approx([*values], abs=tolerance, nan_ok=True), name


@pytest.mark.parametrize("name", ["result.bal", "result.blc"])
def test_balance_sheet_matches_swap(directory, name):
    def parse_sheet(path):
        text = "\n".join(line.rstrip() for line in path.read_text().splitlines()[5:]).strip()
        return NUMBER.sub(lambda n: "#" * len(n[0]), text), list(map(float, NUMBER.findall(text)))

    (layout, amounts), (expected, swap) = parse_sheet(directory / name), parse_sheet(FILES / name)
    assert layout == expected
    assert amounts == pytest.approx(swap, rel=0.03, abs=0.2)


def test_run_continues_from_end_file(directory, tmp_path):
    lines = f"TSTART = 2004-01-01; TEND = 2004-01-02; SWINCO = 3; INIFIL = '{directory}/result.end'"
    result = agrofmu.run(create_short_project(tmp_path, lines), in_process=True)
    start = result.recording.rows[0, result.recording.wiring.column["water_storage"]]
    stored = read_table(FILES / "result_output.csv")[1]["VOLACT"].iloc[-1]
    assert start == pytest.approx(10 * stored, rel=0.002)


def test_missing_output_is_blank_and_logged(tmp_path):
    create_short_project(
        tmp_path, "INLIST_CSV = 'o2top[-5],rain'; SWAFO = 1; NPRINTDAY = 4; SWMONTH = 1"
    )
    (tmp_path / "swap.swp").rename(tmp_path / "plot.swp")
    assert run_command(tmp_path, "plot").exit_code == 100
    lines = (tmp_path / "plot_swap.log").read_text().splitlines()
    warnings = "".join(line for line in lines if line.startswith("Warning"))
    assert all(name in warnings for name in ("O2TOP", "SWAFO", "NPRINTDAY"))
    written = read_table(tmp_path / "result_output.csv")[1]
    assert written["DATETIME"].tolist() == ["2002-01-20"]
    assert written["O2TOP[-5]"].isna().all()
    assert (tmp_path / "result_nut.csv").exists()


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("INLIST_CSV = 'rain,tackt'", "SWAP has no TACKT; did you mean TACT"),
        ("INLIST_CSV = 'wc[-900]'", "WC[-900] must be within the profile"),
        ("INLIST_CSV = 'wtot[-30]'", "such as WTOT[0:-30]"),
        ("INLIST_CSV = 'wc[-10'", "must be names with commas between them"),
        ("SWMACRO = 1", "SWMACRO"),
        ("SWCRP = 1; OUTFIL = 'maize'; TEND = 2002-05-12", "would overwrite the input maize.crp"),
    ],
)
def test_error_reaches_stderr_and_log(tmp_path, lines, message):
    create_short_project(tmp_path, lines)
    (tmp_path / "swap.ok").write_text(format_header("swap", "swap.ok", "of an earlier run"))
    outcome = run_command(tmp_path)
    assert outcome.exit_code == 2
    assert message in outcome.stderr
    assert message in (tmp_path / "swap_swap.log").read_text()
    assert not [*tmp_path.glob("*.ok"), *tmp_path.glob("*_output.csv")]


@pytest.fixture(scope="module")
def field(directory):
    return agrofmu.load(directory / "swap.swp").field


@settings(max_examples=40)
@given(st.lists(st.sampled_from(["wc", "wtot", "crop", "nan", "1e999", *"[],:;-05. "]), max_size=9))
def test_column_list_is_parsed_or_rejected(directory, field, pieces):
    (path := directory / "any.swp").write_text(
        f"PROJECT = 'a'; SWCSV = 1; INLIST_CSV = '{''.join(pieces)}'\n"
    )
    try:
        columns = read_request(path, field.period, field.grid).columns
    except agrofmu.InputError as error:
        message = str(error)
    else:
        assert all(0 <= column.first <= column.last < len(field.grid) for column in columns)
        return
    assert "INLIST_CSV" in message
