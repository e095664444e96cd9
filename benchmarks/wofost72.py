"""Potential production beside that of PCSE's WOFOST 7.2: `python benchmarks/wofost72.py DIRECTORY`.

DIRECTORY holds PCSE's potential-production test files, each with parameters, weather and daily
results. Exits 1 if a final biomass or yield is off by over 1 %, or a date by over a day.
"""

import datetime
import sys
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from agrofmu.files.config_dict import merge_dicts
from agrofmu.files.time_table import TimeTable
from agrofmu.scenario.scenario import Scenario
from agrofmu.scenario.wofost_yaml import to_variety
from agrofmu.weather.record import WeatherRecord
from agrofmu_components.contract import Role
from agrofmu_components.physics.units import JOULES_PER_MEGAJOULE

TOLERANCES = {"biomass_percent": 1, "yield_percent": 1, "anthesis_days": 1, "maturity_days": 1}
ONE_DAY = datetime.timedelta(days=1)
WEATHER_INPUTS = ("day_of_year", "radiation", "min_temperature", "max_temperature")
# A scenario needs a soil, but at potential production the crop takes no notice of it.
ANY_HORIZON = {
    "bottom": 200,
    "sand": 0.4,
    "clay": 0.2,
    "organic_matter": 0.02,
    "residual_water_content": 0.01,
    "saturated_water_content": 0.43,
    "alpha": 0.02,
    "n": 1.3,
    "saturated_conductivity": 10,
}


def to_scenario(case: dict[str, Any], path: Path) -> Scenario:
    """Return a scenario that ends a day before PCSE's results, which hold at the start of a day."""
    (campaign,) = case["AgroManagement"][0].values()
    start, end = case["ModelResults"][0]["DAY"], case["ModelResults"][-1]["DAY"] - ONE_DAY
    recorded = pd.DataFrame(case["WeatherVariables"])
    recorded = recorded.set_index(pd.DatetimeIndex(recorded.DAY, name="date"))
    daily = {
        "radiation": recorded.IRRAD / JOULES_PER_MEGAJOULE,
        "min_temperature": recorded.TMIN,
        "max_temperature": recorded.TMAX,
        "rain": 0.0,
    }
    potential = {"harvest": {"when_ripe": False}, "wofost": {"nitrogen": {"enabled": False}}}
    from_sowing = campaign["CropCalendar"]["crop_start_type"] == "sowing"
    values = {
        "start": start,
        "end": end,
        "site": {"latitude": float(recorded.LAT.iloc[0])},
        "weather": {"file": path.name},
        "soil": {"horizons": [ANY_HORIZON]},
        "rotation": [{"crop": "tested", "start": start, "end": end, "from_sowing": from_sowing}],
        "crops": {
            "tested": merge_dicts(to_variety(case["ModelParameters"], path.name).crop, potential)
        },
    }
    days = TimeTable.from_frame(pd.DataFrame(daily))
    return Scenario(values, path, weather=WeatherRecord(days, files=()))


def grow_unstressed(scenario: Scenario) -> pd.DataFrame:
    """Return the crop's daily outputs, indexed by the date of the next morning."""
    crop, field = scenario.create_component(Role.CROP), scenario.field
    inputs, days = crop.model.inputs, []
    inputs.transpiration_ratio[:] = 1.0
    crop.start()
    for day in range(field.period.days):
        for name in WEATHER_INPUTS:
            inputs[name] = getattr(field.weather, name)[day]
        for slot in Role.CROP.slots:
            crop.advance(day, slot)
        days.append(crop.model.outputs[0].item())
    mornings = [field.period.to_date(day + 1) for day in range(len(days))]
    return pd.DataFrame(days, index=mornings, columns=crop.model.outputs.dtype.names)


def compute_delay(actual: pd.Series, expected: pd.Series, stage: float) -> float:
    """Return the delay in days; a `stage` that is never reached counts on the day after the run."""
    actual_date, expected_date = (
        min(stages.index[stages >= stage], default=stages.index[-1] + ONE_DAY)
        for stages in (actual, expected)
    )
    return float((actual_date - expected_date).days)


def compare_case(path: Path) -> dict[str, float]:
    """Return the differences of agrofmu's results from PCSE's."""
    case = yaml.load(
        path.read_text(encoding="utf-8"), getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    )
    expected = pd.DataFrame(case["ModelResults"]).set_index("DAY")
    actual = grow_unstressed(to_scenario(case, path))
    return {
        "biomass_percent": 100 * (actual.aboveground_biomass.iloc[-1] / expected.TAGP.iloc[-1] - 1),
        "yield_percent": 100 * (actual.storage_organ_biomass.iloc[-1] / expected.TWSO.iloc[-1] - 1),
        "anthesis_days": compute_delay(actual.development_stage, expected.DVS, 1.0),
        "maturity_days": compute_delay(actual.development_stage, expected.DVS, 2.0),
        "largest_leaf_area_gap": (actual.leaf_area_index - expected.LAI)[expected.DVS > 0]
        .abs()
        .max(),
    }


def main(directory: str) -> int:
    paths = sorted(Path(directory).glob("*.yaml"))
    if not paths:
        sys.exit(f"{directory} holds no .yaml files")
    table = pd.DataFrame({path.stem: compare_case(path) for path in paths}).T
    table.loc["worst"] = table.abs().max(skipna=False)
    print(table.to_string(float_format="{:.4f}".format))
    return int(not all(table.loc["worst", name] <= limit for name, limit in TOLERANCES.items()))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]) if len(sys.argv) == 2 else __doc__)
