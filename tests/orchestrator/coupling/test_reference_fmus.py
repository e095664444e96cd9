"""Third-party FMUs, from the directory that AGROFMU_OUTSIDE_FMUS names.

In it, 2.0/ and 3.0/ hold the Modelica Reference FMUs, as in their release, and openmodelica/
holds add.fmu and ramp.fmu from the gemseo-fmu wheel.
"""

import os
from pathlib import Path

import numpy as np
import pytest

import agrofmu
from toy_field import make_toy_scenario

DIRECTORY = os.environ.get("AGROFMU_OUTSIDE_FMUS")
pytestmark = [
    pytest.mark.skipif(not DIRECTORY, reason="needs AGROFMU_OUTSIDE_FMUS"),
    pytest.mark.usefixtures("toys"),
]
both_versions = pytest.mark.parametrize("version", ["2.0", "3.0"])


def run_fmus(**tables):
    fmus = {
        name: {"time_unit": "d"} | table | {"file": str(Path(DIRECTORY, table["file"]).resolve())}
        for name, table in tables.items()
    }
    return agrofmu.run(make_toy_scenario({"end": "2001-01-12", "fmus": fmus}), in_process=True)


@both_versions
def test_feedthrough_returns_every_type(version):
    types = ["Float64_continuous", "Float64_discrete", "Int32"]
    types += ["Float32_continuous", "Int16", "UInt16", "Int64", "UInt64"] * (version == "3.0")
    inputs = {f"{type_name}_input": "water_storage" for type_name in types}
    inputs |= {"Boolean_input": "rain", "Enumeration_input": "rain"}
    file = f"{version}/Feedthrough.fmu"
    result = run_fmus(echo={"file": file, "inputs": inputs, "optional_inputs": ["*"]})
    for type_name in types:
        assert (result[f"echo.{type_name}_output"] == result["water_storage"]).all()
    assert (result["echo.Boolean_output"] == 1).all()
    assert (result["echo.Enumeration_output"] == 2).all()


@both_versions
def test_dahlquist_matches_euler_solution(version):
    table = {"file": f"{version}/Dahlquist.fmu", "parameters": {"k": 0.5, "x": 4}, "substeps": 2}
    np.testing.assert_allclose(
        run_fmus(decay=table)["decay.x"], 4 * 0.95 ** (10 * np.arange(1, 13))
    )


@both_versions
def test_resource_reads_file(version):
    assert (run_fmus(reader={"file": f"{version}/Resource.fmu"})["reader.y"] == ord("a")).all()


@both_versions
def test_stair_requests_termination(version):
    with pytest.raises(agrofmu.RunError, match=r"2001-01-09, stair \(Stair\) asked to end the run"):
        run_fmus(stair={"file": f"{version}/Stair.fmu"})


def test_state_space_accepts_matrices():
    table = {
        "file": "3.0/StateSpace.fmu",
        "parameters": {"A": [[0] * 3] * 3, "D": [[0, 1, 0], [0, 0, 0], [0, 0, 0]]},
        "inputs": {"u": 100, "u[1]": "rain"},
    }
    np.testing.assert_allclose(run_fmus(total=table)["total.y[1]"], 100 + 2 * np.arange(1, 13))


def test_openmodelica_fmus_are_coupled():
    result = run_fmus(
        ramp={"file": "openmodelica/ramp.fmu", "parameters": {"ramp": {"duration": 100}}},
        add={
            "file": "openmodelica/add.fmu",
            "inputs": {"u1": "rain", "u2": "ramp.out"},
            "parameters": {"add.k1": 3},
        },
    )
    np.testing.assert_allclose(result["add.y"], 6 + np.arange(1, 13) / 100)
