"""The soil's variables by SWAP's names and in its units: cm, with levels and fluxes upward.

Each has a row for the start of the run, and then one for each day.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from agrofmu.results.tables import RunTables
from agrofmu_components.contract import FloatArray
from agrofmu_components.physics.units import MM_PER_CM

NO_WATER_TABLE = 999.0  # cm, in SWAP's CSV file
_IN_MM = {
    **{"IRRIG": "irrigation", "INTERC": "interception", "RUNOFF": "runoff", "POND": "ponding"},
    **{"EPOT": "potential_evaporation", "EACT": "evaporation", "DRAINAGE": "drainage"},
    **{"TPOT": "potential_transpiration", "TACT": "transpiration", "VOLACT": "water_storage"},
    **{"TREDDRY": "drought_reduction", "TREDSOL": "salinity_reduction"},
    **{"TREDFRS": "frost_reduction", "SNOW": "snowfall", "SSNOW": "snow_storage"},
    **{"SUBLIM": "sublimation", "MELT": "snowmelt", "ES0": "detail_wet_soil_demand"},
    **{"ET0": "detail_dry_crop_demand", "EW0": "detail_wet_crop_demand"},
}
_UNSUPPORTED_FLOWS = ("RUNON", "RUNOFFCN", "QSSDI")  # zero in every run
_TOP_LAYER = 10.0  # cm, of WC10


class WaterDays:
    """The daily water and heat variables."""

    def __init__(self, result: RunTables) -> None:
        self._recording, self._field = result.recording, result.scenario.field
        self._zero = np.zeros(len(result.recording.rows))
        self.values = {name: self.get_output(output) / MM_PER_CM for name, output in _IN_MM.items()}
        self.values |= dict.fromkeys(_UNSUPPORTED_FLOWS, self._zero)
        self.values |= self._compute_supply() | self._compute_soil()
        self.values |= self._compute_residuals()
        levels = self._get_drainage_levels()
        self.drains = list(levels)
        self.values |= levels

    def get_output(self, name: str) -> FloatArray:
        """Return a recorded output in its declared unit, or zeros if its process is disabled."""
        column = self._recording.wiring.column.get(name)
        return self._zero if column is None else self._recording.rows[:, column]

    def get_profile(self, name: str) -> FloatArray | None:
        """Return a variable by row and compartment, or None if it is not simulated."""
        getters: dict[str, Callable[[], FloatArray]] = {
            "H": lambda: self.get_array("pressure_head"),
            "WC": lambda: self.get_array("water_content"),
            "TEMP": lambda: self.get_array("soil_temperature"),
            "K": lambda: self._conductivity,
            "DRAIN": lambda: self.get_array("lateral_drainage") / MM_PER_CM,
            "RWU": lambda: self.get_array("root_water_uptake") / MM_PER_CM,
            "FLUX": lambda: -self.downward_flux[:, :-1],
            "SSDI": lambda: np.zeros_like(self.get_array("water_content")),
        }
        return getters[name]() if name in getters else None

    def aggregate_range(self, name: str, first: int, last: int) -> FloatArray:
        """Return the storage or a flow of the compartments `first` to `last`, in cm."""
        layers = slice(first, last + 1)
        top, bottom = self.downward_flux[:, first], self.downward_flux[:, last + 1]
        drained = self.get_array("lateral_drainage")[:, layers] / MM_PER_CM
        values: dict[str, FloatArray] = {
            "WTOT": self.get_array("water_content")[:, layers] @ self._field.grid.thickness[layers],
            "QTRANS": self.get_array("root_water_uptake")[:, layers].sum(axis=1) / MM_PER_CM,
            "QTOP": top,
            "QBOT": bottom,
            "QDRA": drained.sum(axis=1),
            "QTOPIN": top.clip(min=0),
            "QTOPOUT": (-top).clip(min=0),
            "QBOTIN": (-bottom).clip(min=0),
            "QBOTOUT": bottom.clip(min=0),
            "QDRAININ": (-drained).clip(min=0).sum(axis=1),
            "QDRAINOUT": drained.clip(min=0).sum(axis=1),
        }
        return values[name]

    @cached_property
    def downward_flux(self) -> FloatArray:
        """The flux in cm/d through the top of each compartment, and then through the base."""
        fluxes = [self.get_output("surface_flux"), self.get_array("water_flux")]
        return np.column_stack(fluxes) / MM_PER_CM

    @cached_property
    def _conductivity(self) -> FloatArray:
        heads = self.get_array("pressure_head")
        values = np.empty_like(heads)
        for index, horizon in enumerate(self._field.soil.horizons):
            inside = self._field.grid.horizon == index
            selected = heads[:, inside]
            conductivity = horizon.create_curves().compute_conductivity(selected.ravel())
            values[:, inside] = conductivity.reshape(selected.shape)
        return values

    def get_array(self, name: str) -> FloatArray:
        column = self._recording.wiring.column
        indices = [column[f"{name}[{number}]"] for number in range(1, len(self._field.grid) + 1)]
        return self._recording.rows[:, indices]

    def _get_drainage_levels(self) -> dict[str, FloatArray]:
        count = len(self._field.drains)
        if count == 1:
            return {"DRAINAGE": self.values["DRAINAGE"]}
        return {
            f"DRAINAGE{level}": self.get_output(f"detail_level_drainage[{level}]") / MM_PER_CM
            for level in range(1, count + 1)
        }

    def _compute_supply(self) -> dict[str, FloatArray]:
        """Split the interception between rain and sprinklers in proportion to their amounts."""
        rain = self.get_output("rain") / MM_PER_CM - self.values["SNOW"]
        sprinkled = self.get_output("sprinkler_irrigation") / MM_PER_CM
        intercepted, total = self.values["INTERC"], rain + sprinkled
        fraction = np.divide(sprinkled, total, out=self._zero.copy(), where=sprinkled > 0)
        return {
            "RAIN": rain,
            "RAIN_NET": rain - (1 - fraction) * intercepted,
            "IRRIG_NET": self.values["IRRIG"] - fraction * intercepted,
        }

    def _compute_soil(self) -> dict[str, FloatArray]:
        grid, surface = self._field.grid, self.downward_flux[:, 0]
        in_top = (np.minimum(grid.bottom, _TOP_LAYER) - grid.top).clip(min=0)
        return {
            "QBOTTOM": -self.downward_flux[:, -1],
            "QTOPIN": surface.clip(min=0),
            "QTOPOUT": (-surface).clip(min=0),
            "GWL": np.nan_to_num(-self.get_output("groundwater_depth"), nan=NO_WATER_TABLE),
            "WC10": self.get_array("water_content") @ in_top / in_top.sum(),
            "TETOP": (self.get_output("min_temperature") + self.get_output("max_temperature")) / 2,
            "TEBOT": self.get_array("soil_temperature")[:, -1],
        }

    def _compute_residuals(self) -> dict[str, FloatArray]:
        def add_up(names: str) -> FloatArray:
            return sum((self.values[name] for name in names.split()), self._zero)

        stored = add_up("VOLACT POND SSNOW")
        change = np.diff(stored, prepend=stored[0])
        gain = add_up("RAIN SNOW IRRIG QBOTTOM") - add_up("INTERC RUNOFF TACT EACT SUBLIM DRAINAGE")
        return {
            "TREDWET": add_up("TPOT") - add_up("TACT TREDDRY TREDSOL TREDFRS"),
            "DSTOR": change,
            "BALDEV": gain - change,
        }
