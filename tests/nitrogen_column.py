"""Runs a nitrogen model alone, in a soil whose water and temperature the test prescribes."""

import numpy as np
import pandas as pd

from agrofmu.files.config_dict import merge_dicts
from agrofmu_components.contract import Role
from agrofmu_components.contract.roles import NITROGEN_SLOT
from fields import SAND, make_scenario

BULK_DENSITY = 1500.0
MOIST = 0.2  # between pF 3 and pF 2 of the sand
RATES = ("litter", "manure", "humus", "hydrolysis", "nitrification", "denitrification")
# Nothing reacts, rain is clean and a compartment is one cell, unless a test says otherwise.
INERT = {
    "max_cell_thickness": 100,
    "rates": dict.fromkeys(RATES, 0),
    "by_depth": dict.fromkeys((*RATES, "volatilisation"), 1),
    "ammonium": {"in_rain": 0},
    "nitrate": {"in_rain": 0},
}
SIGNED = (
    *("n_mineralisation", "soil_n_correction", "nitrate_flux", "tracer_flux"),
    *("ammonium_mineralisation", "nitrate_mineralisation", "ammonium_flux", "urea_flux"),
    *("detail_layer_water_correction", "detail_humus_stabilised"),
)


class Column:
    name = "wave"

    def __init__(
        self, options=None, *, depth=100, thickness=1, base=INERT, version=1, fertility=None, **soil
    ):
        """Create the model, by default in its published form (format version 1)."""
        horizon = SAND | {"bottom": depth, "bulk_density": BULK_DENSITY}
        soil = {"initial_ammonium": 0, "initial_nitrate": 0} | soil
        scenario = make_scenario(
            {
                "format_version": version,
                "use": {"nitrogen": self.name},
                "fertility": fertility or {},
                "soil": {"horizons": [horizon], "compartments": thickness} | soil,
                "nitrogen": {self.name: merge_dicts(base, options or {})},
            }
        )
        self.grid, self.component = scenario.field.grid, scenario.create_component(Role.NITROGEN)
        self.model, self.day = self.component.model, 0
        interface = self.component.interface
        self._inputs, self._outputs = (
            _get_positions(interface.inputs),
            _get_positions(interface.outputs),
        )
        self.set(water_content=MOIST, soil_temperature=16)
        self.component.start()
        self._rows = [self.component.outputs.copy()]

    def set(self, **inputs):
        for name, value in inputs.items():
            self.component.inputs[self._inputs[name]] = value
        return self

    def set_flow(self, flux):
        """Set a steady flow in mm/d."""
        return self.set(rain=max(flux, 0), surface_flux=flux, water_flux=flux)

    def run(self, days=1, **once):
        """Step `days` days. `once` holds on the first only; applications use the first row."""
        before = self.component.inputs.copy()
        for name, value in once.items():
            indices = self._inputs[name]
            self.component.inputs[indices[0] if name.startswith("applied_") else indices] = value
        for _ in range(days):
            self._step()
            self.component.inputs[:] = before
        return self

    def __getitem__(self, name):
        """Return the current value of an output: a number, or an array for a profile."""
        values = self.component.outputs[self._outputs[name]]
        return values[0] if len(values) == 1 else values

    @property
    def daily(self):
        """The scalar outputs, with the start as day 0."""
        scalars = {name: indices[0] for name, indices in self._outputs.items() if len(indices) == 1}
        return pd.DataFrame(np.array(self._rows)[:, list(scalars.values())], columns=list(scalars))

    def _step(self):
        """Step one day, and check its balances and the signs of its outputs."""
        totals = {
            name: self.component.inputs[indices].sum() for name, indices in self._inputs.items()
        }
        forms = ("organic_n", "ammonium", "nitrate", "urea")
        terms = {
            "n_applied": sum(totals[f"applied_{form}"] for form in forms),
            "organic_matter_applied": totals["applied_organic_matter"],
        }
        self.component.advance(self.day, NITROGEN_SLOT)
        self.day += 1
        outputs, before = self.component.outputs.copy(), self._rows[-1]
        self._rows.append(outputs)
        terms |= {name: outputs[indices[0]] for name, indices in self._outputs.items()}
        for balance in self.component.interface.balances:
            change = sum(terms[name] - before[self._outputs[name][0]] for name in balance.stocks)
            net = sum(map(terms.get, balance.inflows)) - sum(map(terms.get, balance.outflows))
            assert abs(change - net) < 1e-8, balance.substance
        for name, indices in self._outputs.items():
            assert name.startswith(SIGNED) or outputs[indices].min() >= 0, name


class SoilNColumn(Column):
    name = "soil-n"

    def __init__(self, options=None, *, base=None, **arguments):
        """Create the layered model, by default without reactions of mineral N."""
        inert = {"nitrification_rate": 0, "denitrification_rate": 0}
        super().__init__(options, base=inert if base is None else base, version=2, **arguments)

    def set_flow(self, flux):
        """Set a steady downward flow in mm/d."""
        return self.set(rain=flux, surface_flux=flux)


def _get_positions(ports):
    positions = {}
    for index, port in enumerate(ports):
        positions.setdefault(port.variable, []).append(index)
    return {name: np.array(indices) for name, indices in positions.items()}
