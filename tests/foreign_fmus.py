"""Builders of third-party FMUs, which do not depend on agrofmu."""

import subprocess
import sys
import textwrap
import zipfile

import pytest

from agrofmu_fmus.python.binary import diagnose_binary

needs_pythonfmu = pytest.mark.skipif(bool(diagnose_binary()), reason=str(diagnose_binary()))

# All have the same script and class name, as FMUs of different authors often do.
_SCRIPT = """
from functools import partial
from pythonfmu import Boolean, Fmi2Causality, Fmi2Slave, Fmi2Variability, Integer, Real, String

class Model(Fmi2Slave):
    def __init__(self, **arguments):
        super().__init__(**arguments)
        for causality, values in {variables!r}.items():
            variability = Fmi2Variability["fixed" if causality == "parameter" else "discrete"]
            for name, value in values.items():
                cls = {{float: Real, int: Integer, bool: Boolean, str: String}}[type(value)]
                setattr(self, name, value)
                self.register_variable(cls(
                    name, causality=Fmi2Causality[causality], variability=variability,
                    getter=partial(getattr, self, name), setter=partial(setattr, self, name),
                ))

    def do_step(self, time, size):
{step}
        return True
"""


def build_fmu(source, path, tool="pythonfmu"):
    script = path.parent / f"{path.stem}-source" / "model.py"
    script.parent.mkdir()
    script.write_text(source)
    options = ["-f", script, "-d", script.parent, "--handle-state", "--serialize-state"]
    subprocess.run([sys.executable, "-m", tool, "build", *options], check=True, timeout=60)
    return next(script.parent.glob("*.fmu")).rename(path)


def generate_source(step="", *, inputs=None, outputs=None, parameters=None, more=""):
    """Return a script with `step` as the body of do_step, and `more` added to its class.

    Variables take their types from their start values.
    """
    variables = {"input": inputs or {}, "output": outputs or {}, "parameter": parameters or {}}
    body = textwrap.indent(textwrap.dedent(step), " " * 8)
    return _SCRIPT.format(variables=variables, step=body) + textwrap.indent(more, " " * 4)


def make_fmu(path, step="", **variables):
    return build_fmu(generate_source(step, **variables), path)


def make_script(path, step="", **variables):
    path.write_text(generate_source(step, **variables))
    return str(path)


def edit_archive(source, target, changes):
    """Return a copy of an archive. `changes` maps names to None, content or (old, new) texts."""
    with zipfile.ZipFile(source) as old:
        files = {name: old.read(name) for name in old.namelist()}
    for name, change in changes.items():
        if isinstance(change, tuple):
            assert change[0].encode() in files[name]
            change = files[name].replace(change[0].encode(), change[1].encode(), 1)
        files[name] = change
    with zipfile.ZipFile(target, "w") as new:
        for name, content in files.items():
            if content is not None:
                new.writestr(name, content)
    return target
