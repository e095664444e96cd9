"""An FMU bundles imported modules and listed files, and nothing else."""

import importlib
import re
import sys
import zipfile
from contextlib import ExitStack

import pytest

from agrofmu_components.contract import InputError, RunError
from agrofmu_fmus.contents import list_user_files
from agrofmu_fmus.host.fmu import open_fmu
from agrofmu_fmus.host.participant import FmuParticipant
from agrofmu_fmus.python.build import export_fmu
from agrofmu_fmus.python.dependencies import find_script_dependencies
from fmpy_host import PERIOD
from foreign_fmus import needs_pythonfmu

PROJECT = {
    "credentials/token.json": "",
    "notes.txt": "",
    ".netrc": "",
    "tables/sand.csv": "",
    "tables/deep/clay.csv": "",
    "tables/.history": "",
    "tables/.git/config": "",
    "tables/__pycache__/old.pyc": "",
    "soil/__init__.py": "from . import curves",
    "soil/curves.py": "from .maths.roots import solve",
    "soil/maths/roots.py": "from ..constants import G",
    "soil/constants.py": "G = 9.81",
    "soil/local_settings.py": "PASSWORD = 'x'",
    "soil/farmers.xlsx": "",
    "plugin.py": "import units",
    "units.py": "",
}
SOIL = ["soil/__init__.py", "soil/constants.py", "soil/curves.py", "soil/maths/roots.py"]


def write_files(directory, files):
    for name, text in files.items():
        (directory / name).parent.mkdir(parents=True, exist_ok=True)
        (directory / name).write_text(text)


@pytest.fixture
def find_packed(tmp_path):
    project = tmp_path / "project"
    write_files(project, PROJECT)

    def find(source="", patterns=()):
        (project / "model.py").write_text(source)
        files = find_script_dependencies(project / "model.py", patterns)
        return sorted(file.relative_to(project).as_posix() for file in files)

    return find


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("KEYS = ['credentials', 'notes.txt', '.netrc', 'tables/sand.csv', 'units.py']", []),
        ("import tables, credentials", []),
        ("import soil", SOIL),
        ("def step():\n    from soil.constants import G", SOIL),
        ("from soil import *", SOIL),
        ("import plugin, numpy", ["plugin.py", "units.py"]),
        ("from . import units", []),
    ],
)
def test_script_packs_only_imported_modules(find_packed, source, expected):
    assert find_packed(source) == expected


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("tables", ["tables/deep/clay.csv", "tables/sand.csv"]),
        ("tables/**/*", ["tables/deep/clay.csv", "tables/sand.csv"]),
        (
            "*t*",
            [
                "credentials/token.json",
                "notes.txt",
                "tables/deep/clay.csv",
                "tables/sand.csv",
                "units.py",
            ],
        ),
        ("tables/.history", ["tables/.history"]),
        ("tables/.g*", ["tables/.git/config"]),
        ("plugin.py", ["plugin.py", "units.py"]),
    ],
)
def test_patterns_skip_hidden_files_unless_named(find_packed, pattern, expected):
    assert find_packed(patterns=[pattern]) == expected


@pytest.mark.parametrize("pattern", ["../project/notes.txt", "/", ".", "", "*rc", "a**"])
def test_unusable_pattern_is_rejected(find_packed, pattern):
    with pytest.raises(InputError, match=re.escape(repr(pattern))):
        find_packed(patterns=[pattern])


@pytest.mark.skipif(sys.platform == "win32", reason="symbolic links need a privilege")
@pytest.mark.parametrize(
    ("link", "target", "expected"),
    [
        ("tables/loam.csv", "home/key", "tables/loam.csv"),
        ("tables/more", "home", "tables/more/key"),
    ],
)
def test_symlink_is_packed_only_if_named(find_packed, tmp_path, link, target, expected):
    write_files(tmp_path, {"home/key": ""})
    (tmp_path / "project" / link).symlink_to(tmp_path / target)
    for patterns in (
        ["tables"],
        ["tables/*"],
        [expected.replace("more", "*").replace("loam", "l*")],
    ):
        with pytest.raises(InputError, match=f"'{link}' is a symbolic link"):
            find_packed(patterns=patterns)
    assert expected in find_packed(patterns=["tables", link])


COMPONENT = """
from pathlib import Path
from toy_components import Tank
from . import rates

LEAK = float((Path(__file__).parent / "leak.txt").read_text())

class Pond(Tank):
    files = {files!r}
"""


@pytest.fixture
def export_pond(tmp_path, monkeypatch):
    def export(package, files):
        sources = dict.fromkeys(["__init__.py", "rates.py", "secrets.py", "trial.csv"], "")
        sources |= {"pond.py": COMPONENT.format(files=files), "leak.txt": "0.5"}
        write_files(tmp_path / "src" / package, sources)
        with monkeypatch.context() as patch:
            patch.syspath_prepend(tmp_path / "src")
            pond = importlib.import_module(f"{package}.pond").Pond()
            export_fmu(pond, PERIOD, tmp_path / "pond.fmu")
        for name in [name for name in sys.modules if name.startswith(package)]:
            del sys.modules[name]
        return tmp_path / "pond.fmu"

    return export


def test_component_packs_imported_modules_and_listed_files(export_pond):
    path = export_pond("ponds", ("*.txt",))
    packed = [f"ponds/{name}" for name in ("__init__.py", "leak.txt", "pond.py", "rates.py")]
    assert list_user_files(path) == [*packed, "toy_components.py"]
    with zipfile.ZipFile(path) as archive:
        assert not [name for name in archive.namelist() if name.endswith((".pyc", ".csv"))]


@needs_pythonfmu
def test_component_without_its_file_names_files(export_pond):
    with ExitStack() as cleanup, pytest.raises(RunError, match=r"leak\.txt.*Pond\.files"):
        FmuParticipant(open_fmu(export_pond("lakes", ()), cleanup), "pond", PERIOD.days)
