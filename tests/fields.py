"""Small scenarios for tests, with synthetic weather and no files."""

from pathlib import Path

import numpy as np
import pandas as pd

from agrofmu.files.config_dict import merge_dicts
from agrofmu.files.time_table import TimeTable
from agrofmu.scenario.scenario import Scenario
from agrofmu.weather.record import WeatherRecord
from agrofmu_components.physics.astronomy import compute_extraterrestrial_radiation
from agrofmu_components.physics.reference_evapotranspiration import compute_saturation_pressure

SAND = {
    "bottom": 200,
    "sand": 0.8,
    "clay": 0.05,
    "organic_matter": 0.02,
    "bulk_density": 1400,
    "field_capacity_head": -100,
    "residual_water_content": 0.01,
    "saturated_water_content": 0.42,
    "alpha": 0.0276,
    "n": 1.491,
    "saturated_conductivity": 12.52,
    "pore_connectivity": -1.06,
}
BARE_FIELD = {
    "start": "2001-01-01",
    "end": "2001-12-31",
    "site": {"latitude": 52},
    "weather": {"file": "made-up.csv"},
    "soil": {"horizons": [SAND]},
}


def generate_weather(start, end, latitude=52, seed=0):
    dates = pd.date_range(start, end, name="date")
    day, rng = dates.day_of_year.to_numpy(float), np.random.default_rng(seed)
    season = -np.cos(2 * np.pi * (day - 20) / 365) * np.sign(latitude)
    mean = 10 + 8 * season + rng.normal(0, 2, len(day))
    clearness = rng.uniform(0.2, 0.7, len(day))
    columns = {
        "radiation": clearness * compute_extraterrestrial_radiation(latitude, day),
        "min_temperature": mean - 4,
        "max_temperature": mean + 4,
        "vapour_pressure": compute_saturation_pressure(mean - 4),
        "wind_speed": rng.uniform(1, 5, len(day)),
        "rain": rng.exponential(5, len(day)) * (clearness < 0.42),
    }
    return pd.DataFrame(columns, index=dates)


def make_scenario(values=None, *, seed=0, **weather_columns):
    """Return a bare sandy field overridden by `values`. Keywords replace weather columns."""
    values = merge_dicts(BARE_FIELD, values or {})
    daily = generate_weather(values["start"], values["end"], values["site"]["latitude"], seed)
    weather = WeatherRecord(TimeTable.from_frame(daily.assign(**weather_columns)), files=())
    return Scenario(values, Path("scenario.toml"), weather=weather)


def set_inputs(component, **values):
    """Set inputs by variable name; an array takes one value or one for each element."""
    for name, value in values.items():
        indices = [i for i, port in enumerate(component.interface.inputs) if port.variable == name]
        assert indices, f"{name} is not an input"
        component.inputs[indices] = value


def get_output(component, name):
    """Return a scalar output as a number, and an array output as an array."""
    ports = component.interface.outputs
    indices = [i for i, port in enumerate(ports) if port.variable == name]
    return component.outputs[indices[0] if ports[indices[0]].index is None else indices]
