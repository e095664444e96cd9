"""Pendleton, Oregon, 1931-1986: carbon in 0-30 cm under winter wheat and summer fallow.

Measured by Oregon State University and USDA-ARS (Rasmussen et al. 1998, as APSIM cites them), and
published with APSIM's model Nutrient. Four of nine treatments are simulated. Manure is ploughed in.
The source does not state the former use; as recalled, prairie was ploughed in the 1880s.

Assumption: packaged cattle manure, dosed by the source's N. The source enters 11.4 t/ha of straw in
its place, with three times the carbon that the trial is recalled to apply.
Assumption: radiation is estimated from the range of temperature. The source's mean, 8.6 MJ/m2/d, is
implausible for a dry climate at this latitude. Its rain, 317 mm a year, is kept, though that of the
trial is recalled as about 420.
"""

import datetime
from functools import partial
from pathlib import Path

import pandas as pd

from sites.common import apsim
from sites.common.samplers import sample_carbon, sample_seasons
from sites.common.site import Measurement, Quantity, Site, Table, Treatment

START, END = datetime.date(1931, 1, 1), datetime.date(1986, 12, 31)
TREATMENTS = {  # The source's name, and the fraction of the straw that is not burnt.
    "straw burnt": ("6_fBN0", 0.33),
    "nothing": ("0_nBN0", 1),
    "34 to 90 kg N/ha": ("5_nBN90", 1),
    "manure": ("8_nBMn", 1),
}


def build_site(data_directory: Path) -> Site:
    experiment = apsim.read_experiment(data_directory, "Nutrient/Nutrient.apsimx", "Pendleton")
    weather_path = "Nutrient/pendletonAPSIMtav.met"
    weather = apsim.read_weather(data_directory, weather_path, START.year, END.year)
    weather = weather.drop(columns="radiation")
    sheets = apsim.read_sheets(data_directory, "Nutrient/observed.xlsx", "ObsSoil", "ObsCrop")
    treatments, measurements = {}, []
    for name, (source_name, straw_left) in TREATMENTS.items():
        soil, crop = (
            sheet[sheet.SimulationName == f"PendletonTreatment{source_name}"]
            for sheet in sheets.values()
        )
        values = _build_values(experiment, source_name, straw_left)
        treatments[name] = Treatment(values, weather)
        stock = soil.set_index("Clock.Today").TOC0_30cm / 1000
        sampler = partial(sample_carbon, initial_stock=stock.iloc[0])
        # The trial has both phases of the rotation; that which is simulated is compared.
        harvests = pd.DatetimeIndex([planting["end"] for planting in values["rotation"]])
        grain = 10 * crop.set_index("Clock.Today.Year")["Wheat.Grain.Wt"].loc[harvests.year]
        measurements += [
            Measurement(Quantity.CARBON, name, stock, sampler),
            Measurement(Quantity.YIELD, name, grain.set_axis(harvests), sample_seasons),
        ]
    return Site("pendleton", treatments, measurements)


def _build_values(experiment: Table, source_name: str, straw_left: float) -> Table:
    operations = apsim.find_node(experiment, source_name)
    sowings = [date for date, _ in apsim.match_operations(operations, r"\.Sow\(") if date < END]
    manure = [
        {"date": date, "material": "cattle-manure", "nitrogen": float(match[1]), "depth": 20}
        for date, match in apsim.match_operations(operations, r"\.Add\(.*N: (\d+)")
    ]
    doses = [*manure, *apsim.read_applications(operations)]
    soil = apsim.build_soil(apsim.find_node(experiment, class_name="Simulation"))
    # Assumption: the recalled texture of Walla Walla silt loam.
    soil["horizons"] = [horizon | {"sand": 0.12, "clay": 0.18} for horizon in soil["horizons"]]
    # Assumptions: the wheat is ripe by 10 July and harvested by 31 July; the plough reaches 20 cm.
    rotation = [
        {
            "crop": "winter-wheat",
            "start": date,
            "end": datetime.date(date.year + 1, 7, 31),
            "maturity": datetime.date(date.year + 1, 7, 10),
            "from_sowing": True,
        }
        for date in sowings
    ]
    return {
        "start": START,
        "end": END,
        "site": {"latitude": 45.72},
        "soil": soil,
        "rotation": rotation,
        "crops": {
            "winter-wheat": {"harvest": {"leaves_left": straw_left, "stems_left": straw_left}}
        },
        "management": {
            "applications": [dose for dose in doses if dose["date"] < END],
            "tillage": [{"date": date.replace(month=5, day=16), "depth": 20} for date in sowings],
        },
    }
