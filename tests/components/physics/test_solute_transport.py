"""The shared solute transport against theory. Water is in mm and amounts are in kg/ha.

The tests of nitrogen `wave` and of salt hold it to the analytical solutions for linear sorption.
"""

import numpy as np
import pytest

from agrofmu_components.contract import entry_kernel
from agrofmu_components.contract.records import create_rows
from agrofmu_components.physics.solute import FlowCell, Solute
from agrofmu_components.physics.solute_transport import (
    BACKWARD_EULER,
    CRANK_NICOLSON,
    WORK_VALUES_PER_CELL,
    SoluteFlows,
    SoluteProperties,
    SoluteSupply,
    TimeStepping,
    connect_cells,
    transport_solute,
)

INERT = SoluteProperties(diffusion=0.0, uptake_factor=0.0, freundlich_exponent=1.0)
NO_SUPPLY = SoluteSupply(0.0, 0.0, 0.0)
ONE_DAY = TimeStepping(1.0, 48, CRANK_NICOLSON)


@entry_kernel
def _advance(cells, solute, properties, supply, stepping, work, flows):
    connect_cells(cells)
    for index, flow in enumerate(
        transport_solute(cells, solute, properties, supply, stepping, work)
    ):
        flows[index] = flow
    return 0


class SoilColumn:
    def __init__(self, size, sorption=0.0, **cell_values):
        self.cells = create_rows(FlowCell, size)
        self.solute = create_rows(Solute, size)
        for name, value in ({"thickness": 10} | cell_values).items():
            self.cells[name] = value
        self.solute.mobile.sorption = self.solute.mobile.reference_sorption = sorption

    @property
    def amounts(self):
        return self.solute.mobile.amount + self.solute.immobile.amount

    def advance(self, properties=INERT, supply=NO_SUPPLY, stepping=ONE_DAY):
        work, flows = np.zeros(WORK_VALUES_PER_CELL * len(self.cells)), np.zeros(6)
        _advance(self.cells, self.solute, properties, supply, stepping, work, flows)
        return SoluteFlows(*flows)


@pytest.mark.parametrize("seed", range(60))
def test_random_flow_conserves_mass_and_sign(seed):
    random = np.random.default_rng(seed)
    size, duration = random.integers(1, 12), random.choice([0.01, 1.0])

    def draw(low, high):
        return random.uniform(low, high, size) * random.integers(0, 2, size)

    start_water, end_water = random.uniform(0.05, 20, (2, size))
    column = SoilColumn(
        size,
        sorption=draw(0, 50),
        thickness=random.uniform(5, 200, size),
        dispersivity=draw(0, 100),
        diffusivity=draw(0, 0.3),
        mobile_fraction=1 - draw(0, 0.9),
        exchange=draw(0, 5),
        water=end_water,
        water_gain=(end_water - start_water) / duration,
        water_flux=draw(-30, 80),
        lateral_drainage=draw(-5, 10),
        root_water_uptake=draw(0, 2),
    )
    column.solute.mobile.amount, column.solute.decay_rate = draw(0, 50), draw(0, 3)
    before, supply = column.amounts.sum(), SoluteSupply(*random.uniform(0, 2, 3))
    properties = SoluteProperties(160.0, 0.5, random.choice([1, 1, 0.3, 0.9, 1.5]))
    weight = random.choice([CRANK_NICOLSON, BACKWARD_EULER])
    flows = column.advance(
        properties, supply, TimeStepping(duration, int(random.choice([1, 48])), weight)
    )
    gain = supply.infiltration + flows.seepage + flows.drain_inflow
    loss = flows.leaching + flows.drainage + flows.uptake + flows.decay
    assert column.amounts.sum() - before == pytest.approx(gain - loss, abs=1e-10)
    assert min(*flows, *column.solute.mobile.amount, *column.solute.immobile.amount) >= 0


def test_backward_euler_step_equals_mixing_cascade():
    """Each layer passes on the fraction flux / (water + flux) of what it holds and receives."""
    water, flux, amounts = [30, 22, 41], [12, 9, 4], [40.0, 5.0, 11.0]
    column = SoilColumn(3, water=water, water_flux=flux, thickness=[100, 100, 300])
    column.solute.mobile.amount = amounts
    flows, passed = column.advance(stepping=TimeStepping(1.0, 1, BACKWARD_EULER)), 0.0
    for index in range(3):
        amounts[index] += passed
        passed = amounts[index] * flux[index] / (water[index] + flux[index])
        amounts[index] -= passed
    assert [*column.amounts, flows.leaching] == pytest.approx([*amounts, passed], rel=1e-14)


def test_steady_state_divides_load_between_drain_and_bottom():
    column = SoilColumn(3, [0, 4, 1], water=3, water_flux=[10, 3, 3], lateral_drainage=[0, 7, 0])
    for _ in range(80):
        flows = column.advance(supply=SoluteSupply(2.0, 0.0, 0.0))
    assert (flows.drainage, flows.leaching) == pytest.approx((1.4, 0.6))
    assert column.amounts == pytest.approx(0.2 * np.array([3, 7, 4]))


def test_upward_flow_accumulates_seepage_at_surface():
    """Under steady evaporation, the excess over the seepage falls by e in each dispersivity."""
    column = SoilColumn(60, water=3, water_flux=-3, dispersivity=50)
    for _ in range(300):
        flows = column.advance(supply=SoluteSupply(0.0, 0.1, 0.0))
    assert flows.seepage == pytest.approx(0.3)
    before = column.amounts
    column.advance(supply=SoluteSupply(0.0, 0.1, 0.0))
    growth = column.amounts - before
    assert growth[:10] / growth[5:15] == pytest.approx(np.e, rel=0.01)


def test_freundlich_front_becomes_travelling_wave():
    """With u = (c / c0)^(1 - n), the wave obeys du/dz = (1 - n) a (u - 1), and ends at u = 0."""
    content, flux, dispersivity, exponent, inlet, days = 0.3, 20, 10, 0.6, 4.0, 35
    column = SoilColumn(200, 5 * 1.2, thickness=5, water=5 * content, water_flux=flux)
    column.cells.dispersivity = dispersivity
    for _ in range(days):
        column.advance(
            INERT._replace(freundlich_exponent=exponent), SoluteSupply(flux * inlet / 100, 0.0, 0.0)
        )
    sorbed = 1.2 * inlet ** (exponent - 1)
    steepness = (1 - exponent) * sorbed / (content + sorbed) / dispersivity
    distance = np.linspace(0, 1000, 100_001)  # behind the tip
    wave = inlet * (-np.expm1(-steepness * distance)) ** (1 / (1 - exponent))
    stored = np.cumsum(content * wave + 1.2 * wave**exponent) * 0.01
    tip = np.interp(flux * inlet * days, stored, distance)
    expected = np.interp(tip - 5 * (np.arange(200) + 0.5), distance, wave)
    actual = 100 * column.amounts / (5 * content + column.solute.mobile.sorption)
    assert np.abs(actual - expected).max() < 0.02 * inlet
