"""AquaCrop-OSPy as one FMU for crop and hydrology. Needs `pip install aquacrop`.

AquaCrop has no public way to take its weather day by day, so this uses three of its private
attributes, as they are in version 3.1.
"""

import math

import pandas as pd
from aquacrop import AquaCropModel, Crop, InitialWaterContent, Soil
from pythonfmu import Fmi2Causality, Fmi2Slave, Fmi2Variability, Real, String

COMPARTMENTS, THICKNESS = 20, 0.1  # m; as soil.compartments in scenario.toml
MM_PER_M = 1000
DATE = ("year", "month", "day_of_month")
WEATHER = ("min_temperature", "max_temperature", "rain", "reference_evapotranspiration")
FLUX_COLUMNS = {  # of AquaCrop's table of water fluxes, in mm/d
    "runoff": 8,
    "percolation": 9,
    "evaporation": 13,
    "potential_evaporation": 14,
    "transpiration": 15,
    "potential_transpiration": 16,
}
CROP = ("canopy_cover", "rooting_depth", "aboveground_biomass", "storage_organ_biomass")


class AquaCropField(Fmi2Slave):
    description = "AquaCrop's crop and soil water. It keeps its own calendar. Each step is a day."

    def __init__(self, **arguments):
        super().__init__(**arguments)
        self.crop, self.soil, self.planting_date = "Potato", "SandyLoam", "05/01"
        for name in ("crop", "soil", "planting_date"):
            fixed = {"causality": Fmi2Causality.parameter, "variability": Fmi2Variability.fixed}
            self.register_variable(String(name, **fixed))
        contents = [f"water_content[{number}]" for number in range(1, COMPARTMENTS + 1)]
        outputs = (*FLUX_COLUMNS, *CROP, "transpiration_ratio", "water_storage", *contents)
        for causality, names in (
            (Fmi2Causality.input, (*DATE, *WEATHER, "irrigation")),
            (Fmi2Causality.output, outputs),
        ):
            for name in names:
                setattr(self, name, 0.0)
                self.register_variable(Real(name, causality=causality))

    def setup_experiment(self, start_time, stop_time, tolerance):
        self.duration = pd.Timedelta(seconds=stop_time - start_time)

    def exit_initialization_mode(self):
        first = pd.Timestamp(int(self.year), int(self.month), int(self.day_of_month))
        # AquaCrop stops at its last harvest, so that must lie beyond the run.
        last = pd.Timestamp((first + self.duration).year + 2, 12, 31)
        dates = pd.date_range(first, last)
        unknown = dict.fromkeys(("MinTemp", "MaxTemp", "Precipitation", "ReferenceET"), math.nan)
        crop = Crop(self.crop, planting_date=self.planting_date)
        if crop.CalendarType != 1:
            raise ValueError(
                f"{self.crop} needs its weather in advance; use a crop with a calendar in days"
            )
        if crop.Zmax + THICKNESS > COMPARTMENTS * THICKNESS:
            raise ValueError(f"{self.crop} roots to {crop.Zmax} m; add compartments")
        self.model = AquaCropModel(
            f"{first:%Y/%m/%d}",
            f"{last:%Y/%m/%d}",
            pd.DataFrame(unknown | {"Date": dates}),
            Soil(self.soil, dz=[THICKNESS] * COMPARTMENTS),
            crop,
            InitialWaterContent(value=["FC"]),
            off_season=True,
        )
        self.model._initialize()
        self.days_done = 0
        self.update_soil_outputs()

    def do_step(self, current_time, step_size):
        low, high, rain, demand = (getattr(self, name) for name in WEATHER)
        # Irrigation falls as rain, since AquaCrop drops its own between crops. Its reader of
        # weather files limits the demand to at least 0.1 mm/d, because it divides by that.
        self.model._weather[self.days_done, :4] = (
            low,
            high,
            rain + self.irrigation,
            max(demand, 0.1),
        )
        self.model.run_model(initialize_model=False)
        fluxes = self.model.get_water_flux()[self.days_done]
        for name, column in FLUX_COLUMNS.items():
            setattr(self, name, fluxes[column])
        potential = self.potential_transpiration
        self.transpiration_ratio = self.transpiration / potential if potential else 1.0
        self.update_crop_outputs()
        self.update_soil_outputs()
        self.days_done += 1
        return True

    def update_crop_outputs(self):
        state = self.model._init_cond
        values = state.canopy_cover, state.z_root, state.biomass, state.DryYield
        for name, value in zip(CROP, values, strict=True):
            setattr(self, name, value if state.growing_season else 0.0)

    def update_soil_outputs(self):
        contents = self.model._init_cond.th
        self.water_storage = contents.sum() * THICKNESS * MM_PER_M
        for number, content in enumerate(contents, 1):
            setattr(self, f"water_content[{number}]", content)
