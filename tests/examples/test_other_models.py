"""The examples that wrap PCSE and AquaCrop, against those models as they run by themselves."""

import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import agrofmu
from agrofmu.packaged import EXAMPLES
from foreign_fmus import needs_pythonfmu

pytestmark = needs_pythonfmu


def require_package(package):
    return pytest.mark.skipif(not find_spec(package), reason=f"needs {package}")


def run_with_rollback(example, changes):
    """Run the season twice, the second time from a snapshot in July."""
    scenario = agrofmu.load(EXAMPLES / example / "scenario.toml").with_values(changes)
    with agrofmu.Simulation(scenario, in_process=True) as simulation:
        simulation.step(190)
        snapshot = simulation.snapshot()
        first = simulation.finish()
        simulation.rollback(snapshot)
        second = simulation.finish()
    pd.testing.assert_frame_equal(second.daily, first.daily, check_exact=True)
    assert second.daily.filter(like="balance_error").abs().max().max() < 1e-6
    return second


@require_package("pcse")
def test_pcse_matches_standalone_engine(tmp_path, monkeypatch):
    for name in ("USER", "USERNAME"):  # without a user, PCSE keeps out of the home directory
        monkeypatch.delenv(name, raising=False)
    result = run_with_rollback("pcse-crop", {"end": "1995-10-10"})
    assert result["transpiration_ratio"].min() < 0.8
    files = tmp_path / "daily.csv", tmp_path / "pcse.csv"
    result.daily.to_csv(files[0])
    subprocess.run([sys.executable, Path(__file__).with_name("pcse_alone.py"), *files], check=True)
    mornings = pd.read_csv(files[1], index_col="day", parse_dates=True)
    standalone = mornings.shift(-1, "D").iloc[1:]  # the evenings before
    actual = result.daily.loc[standalone.index]
    for name, pcse_name in {"leaf_area_index": "LAI", "aboveground_biomass": "TAGP"}.items():
        np.testing.assert_allclose(actual[name], standalone[pcse_name], rtol=1e-9)
    (season,) = result.seasons.to_dict("records")
    assert (season["harvest"], season["ended"]) == (standalone.index[-1], "ripe")
    assert season["yield"] == pytest.approx(standalone.TWSO.iloc[-1])
    assert season["n_harvested"] > 100


@require_package("aquacrop")
def test_aquacrop_matches_standalone_model():
    from aquacrop import AquaCropModel, Crop, InitialWaterContent, Soil

    result = run_with_rollback("aquacrop", {"end": "1995-10-10"})
    daily = result.daily
    weather = daily[["min_temperature", "max_temperature", "rain", "reference_evapotranspiration"]]
    weather.columns = ["MinTemp", "MaxTemp", "Precipitation", "ReferenceET"]
    weather = weather.assign(ReferenceET=weather.ReferenceET.clip(0.1), Date=weather.index)
    soil, crop = Soil("SandyLoam", dz=[0.1] * 20), Crop("Potato", planting_date="05/01")
    water = InitialWaterContent(value=["FC"])
    standalone = AquaCropModel(
        "1995/01/01", "1995/10/10", weather, soil, crop, water, off_season=True
    )
    standalone.run_model(till_termination=True)

    harvest = standalone.get_simulation_results().iloc[0]
    days = harvest["Harvest Date (Step)"] + 1
    (season,) = result.seasons.to_dict("records")
    assert season["harvest"] == daily.index[days - 1]
    assert season["yield"] == pytest.approx(1000 * harvest["Dry yield (tonne/ha)"])
    fluxes = standalone.get_water_flux()[["Tr", "Es", "DeepPerc", "Runoff"]]
    actual = daily[["transpiration", "evaporation", "percolation", "runoff"]]
    np.testing.assert_allclose(actual[:days], fluxes[:days], atol=1e-9)
    contents = standalone.get_water_storage().filter(like="th")
    np.testing.assert_allclose(result.profiles["water_content"][:days], contents[:days])
    assert season["n_harvested"] > 100
    assert daily.nitrate_leaching.sum() > 0
    assert "starts with" not in repr(result)
