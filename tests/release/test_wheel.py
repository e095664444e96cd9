"""The script that compiles a wheel. Building one takes minutes, so only .ci/check-wheel does."""

import runpy
from pathlib import Path

from native_tools import needs_compiler


@needs_compiler
def test_precompile_script_exports_field(tmp_path):
    script = runpy.run_path(str(Path(__file__).parents[2] / "build_support/precompile.py"))
    script["exercise_interfaces"](tmp_path)
    assert {path.parent.name for path in tmp_path.glob("*/field.fmu")} == {"native", "python"}
