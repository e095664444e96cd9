"""Runs the manual: each page's commands and snippets in order, beside the maize example."""

import doctest
import importlib
import os
import re
import shlex
import shutil
import subprocess
import sysconfig
import tomllib
from pathlib import Path

import matplotlib
import pytest
from click.testing import CliRunner

from agrofmu.cli import app
from agrofmu.packaged import EXAMPLES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"(<!-- not run -->\s*)?^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def find_code_blocks(page):
    matches = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(language, text) for skip, language, text in matches if not skip]


def get_page_name(page):
    return page.relative_to(ROOT).as_posix()


def run_commands(text):
    """Run a shell block; agrofmu's commands run in this process, to save their import time."""
    lines = list(filter(None, text.replace("\\\n", " ").splitlines()))
    is_stateless = all(line.startswith(("agrofmu ", "printf ", "#")) for line in lines)
    for command in lines if is_stateless else [text]:
        if is_stateless and command.startswith("agrofmu "):
            outcome = CliRunner().invoke(app, shlex.split(command, comments=True)[1:])
            assert outcome.exit_code == 0, outcome.output
        else:
            path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
            subprocess.run(["bash", "-ec", command], check=True, env=os.environ | {"PATH": path})


@pytest.fixture
def _beside_the_example(tmp_path, monkeypatch):
    for name in ("scenario.toml", "weather.csv"):
        shutil.copy(EXAMPLES / "maize-slurry" / name, tmp_path)
    monkeypatch.chdir(tmp_path)


def iter_doctest_modules():
    for top in (ROOT / "components", ROOT / "fmus", ROOT / "orchestrator"):
        for file in sorted(top.rglob("*.py")):
            if ">>> " in file.read_text(encoding="utf-8"):
                yield ".".join(file.relative_to(top).with_suffix("").parts)


@pytest.mark.usefixtures("_beside_the_example")
@pytest.mark.parametrize("module", list(iter_doctest_modules()))
def test_doctests_pass(module):
    failed, tried = doctest.testmod(importlib.import_module(module))
    assert tried > 0 == failed


@pytest.mark.usefixtures("_beside_the_example")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if find_code_blocks(page)], ids=get_page_name
)
def test_code_blocks_run(page, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    matplotlib.use("agg")
    names = {"__name__": "snippet"}
    for language, text in find_code_blocks(page):
        if language == "python":
            exec(compile(text, get_page_name(page), "exec"), names)
        elif language == "sh":
            run_commands(text)
        elif language == "toml":
            assert tomllib.loads(text)
            if named := re.match(r"# (\S+\.toml)\n", text):  # a whole file, for the reader to save
                (tmp_path / named[1]).write_text(text, encoding="utf-8")


def find_anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=get_page_name)
def test_links_resolve(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in find_anchors(target), f"{file}#{anchor}"


def test_dask_commands_listen_on_loopback():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES).replace("\\\n", " ")
    commands = re.findall(r"^dask .*", text, re.MULTILINE)
    assert commands
    for command in commands:
        assert "--host 127.0.0.1 --dashboard-address 127.0.0.1:0" in command
