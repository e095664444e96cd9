import pytest
from click.testing import CliRunner

from agrofmu import packaged
from agrofmu.cli import app, init
from agrofmu.files.staging import list_files


@pytest.fixture(autouse=True)
def examples(tmp_path, monkeypatch):
    for name in ("scenario.toml", "data/weather.csv", "__pycache__/script.pyc"):
        file = tmp_path / "examples/cress" / name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(name)
    for module in (init, packaged):
        monkeypatch.setattr(module, "EXAMPLES", tmp_path / "examples")


def run_init(example, directory):
    return CliRunner().invoke(app, ["init", example, str(directory)], catch_exceptions=False)


def test_init_copies_example(tmp_path):
    assert "agrofmu run" in run_init("cress", tmp_path / "mine").stdout
    files = sorted(list_files(tmp_path / "mine"))
    assert files == ["data/weather.csv", "scenario.schema.json", "scenario.toml"]
    assert (tmp_path / "mine/scenario.toml").read_text().startswith("#:schema scenario.schema.json")


def test_init_rejects_existing_file(tmp_path):
    user_file = tmp_path / "mine/scenario.toml"
    user_file.parent.mkdir()
    user_file.write_text("edited")
    assert run_init("cress", user_file.parent).exit_code == 2
    assert (list(user_file.parent.iterdir()), user_file.read_text()) == ([user_file], "edited")


def test_unknown_example_lists_choices(tmp_path):
    outcome = run_init("..", tmp_path / "mine")
    assert outcome.exit_code == 2
    assert "choose from cress" in outcome.stderr
