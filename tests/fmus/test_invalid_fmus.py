import datetime
import tempfile
import zipfile
from contextlib import ExitStack
from pathlib import Path

import fmpy
import pytest

from agrofmu_components.contract import InputError
from agrofmu_components.field.period import Period
from agrofmu_fmus import archive
from agrofmu_fmus.host.fmu import _read_description, open_fmu
from agrofmu_fmus.host.instance import Instance
from agrofmu_fmus.python.build import export_fmu
from agrofmu_fmus.units import parse_unit
from foreign_fmus import edit_archive, needs_pythonfmu
from toy_components import Tank

pytestmark = needs_pythonfmu

XML = "modelDescription.xml"
BINARY = f"binaries/{fmpy.platform}/hydrology_tank{fmpy.sharedLibraryExtension}"


@pytest.fixture(scope="module")
def valid_fmu(tmp_path_factory):
    path, day = tmp_path_factory.mktemp("good") / "tank.fmu", datetime.date(2001, 1, 1)
    export_fmu(Tank(), Period(day, day), path)
    return path


@pytest.fixture
def get_error(tmp_path, monkeypatch):
    """Return a function that gives the error of opening an FMU and checks that no file remains."""
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))

    def open_invalid(path):
        with pytest.raises(InputError) as error, ExitStack() as cleanup:
            open_fmu(path, cleanup)
        assert not list(scratch.iterdir())
        assert path.name in str(error.value)
        return str(error.value)

    return open_invalid


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({BINARY: None}, f"this computer needs {BINARY}; it has binaries for "),
        ({XML: ("<CoSimulation", "<Other")}, "neither for co-simulation nor"),
        ({XML: ('fmiVersion="2.0"', 'fmiVersion="1.0"')}, "must be 2.0 or 3.0"),
        ({XML: None}, "has no modelDescription.xml"),
        ({XML: b"<fmiModelDescription"}, "cannot be read"),
        ({XML: ('valueReference="0"', 'valueReference="a"')}, "cannot be read"),
        ({XML: ('<Real unit="mm/d" min="0.0"', '<Real unit="mm/d" min="low"')}, "cannot be read"),
        ({XML: ('min="0.0" start="0.0"', 'start="dry"')}, "cannot be read"),
        ({XML: ("<fmiModel", '<!DOCTYPE a [<!ENTITY b "c">]><fmiModel')}, "has a DOCTYPE"),
        ({XML: ('slots="1"', 'slots="7"')}, "must be from 0 to 5"),
        ({XML: ('role="hydrology"', 'role="soil"')}, "annotation is invalid"),
        ({XML: ('Identifier="hydrology_tank"', 'Identifier="../x"')}, "this computer needs"),
        ({"../outside.txt": b""}, "points outside the archive"),
        ({"resources\\..\\..\\outside.txt": b""}, "points outside the archive"),
        ({"/outside.txt": b""}, "points outside the archive"),
        ({"C:/outside.txt": b""}, "points outside the archive"),
    ],
)
def test_open_rejects_invalid_fmu(valid_fmu, tmp_path, get_error, changes, message):
    assert message in get_error(edit_archive(valid_fmu, tmp_path / "bad.fmu", changes))


def test_open_rejects_missing_or_corrupt_archive(valid_fmu, tmp_path, get_error):
    path, content = tmp_path / "bad.fmu", valid_fmu.read_bytes()
    assert "No such file" in get_error(path)
    for damaged in (b"", content[:9000], content[:9000] + bytes(99) + content[9099:]):
        path.write_bytes(damaged)
        assert "not a readable zip archive" in get_error(path)


def test_size_check_precedes_extraction(tmp_path, get_error):
    with zipfile.ZipFile(tmp_path / "big.fmu", "w") as big:
        big.writestr("resources/table", b"small")
        big.getinfo("resources/table").file_size = 3 * 2**30
    assert "3,072.0 MiB; the limit is 2048 MiB" in get_error(tmp_path / "big.fmu")


@pytest.mark.parametrize("limit", ["MAX_XML_BYTES", "MAX_MEMBERS"])
def test_open_enforces_limits(valid_fmu, get_error, monkeypatch, limit):
    monkeypatch.setattr(archive, limit, 10)
    _read_description.cache_clear()  # holds descriptions read under the real limit
    assert "the limit is" in get_error(valid_fmu)


def test_load_failure_preserves_working_directory(valid_fmu, tmp_path):
    before = Path.cwd()
    with ExitStack() as cleanup, pytest.raises(InputError, match="tank: its binary does not load"):
        Instance(
            open_fmu(edit_archive(valid_fmu, tmp_path / "b.fmu", {BINARY: b"text"}), cleanup),
            "tank",
        )
    assert Path.cwd() == before


@pytest.mark.parametrize(
    ("name", "powers", "factor"),
    [
        ("kg/ha/d", (1, -2, -1), 1 / 10_000 / 86_400),
        ("MJ/m2/d", (1, 0, -3), 1e6 / 86_400),
        ("kg.m-2.s-1", (1, -2, -1), 1),
        ("t ha-1", (1, -2, 0), 0.1),
        ("cm/cm3", (0, -2, 0), 1e4),
        ("m^3/m^3", (0, 0, 0), 1),
        ("%", (0, 0, 0), 0.01),
        ("degC d", (0, 0, 1), 86_400),
    ],
)
def test_unit_spellings_parse(name, powers, factor):
    unit = parse_unit(name)
    assert (unit.powers[:3], unit.offset) == (powers, 0)
    assert unit.factor == pytest.approx(factor, rel=1e-14)


@pytest.mark.parametrize("name", ["bananas", "m/", "(", "mm/d0.5", "9**9**9**9", "m**9**9**9"])
def test_unknown_unit_has_no_definition(name):
    assert parse_unit(name) is None
