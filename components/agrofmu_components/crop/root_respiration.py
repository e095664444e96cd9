"""Unstressed root respiration, for the oxygen stress of Bartholomeus et al. (2008)."""

import math
from typing import Any

from agrofmu_components.contract import kernel
from agrofmu_components.crop.exchange import CanopyOutputs
from agrofmu_components.physics.interpolation import interpolate

RESPIRATION_REFERENCE = 25.0  # degC


@kernel
def compute_respiration_factor(costs: Any, stage: float, temperature: float) -> float:
    """Return maintenance relative to that of young tissue at the reference temperature.

    Args:
        costs: The crop's respiration parameters.
        stage: The development stage.
        temperature: The daily mean air temperature, in degC.
    """
    temperature_response = math.pow(costs.q10, (temperature - RESPIRATION_REFERENCE) / 10)
    return temperature_response * interpolate(costs.senescence_factor, stage)


@kernel
def compute_respiration_ratio(
    root_cost: float,
    conversion: float,
    assimilates: float,
    maintenance: float,
    root_maintenance: float,
) -> float:
    """Return the ratio of total to maintenance respiration of roots (Bartholomeus et al. 2008).

    Roots respire their part of the conversion loss. The cap on `root_maintenance`, at that part of
    the day's assimilates, is not from the paper: it is that of SWAP 4.2.0's source code.

    Args:
        root_cost: Assimilates that go to the roots per unit of total growth, in kg/kg.
        conversion: Growth per unit of assimilates, in kg/kg.
        assimilates: Gross assimilation, in kg CH2O/ha/d.
        maintenance: The crop's maintenance respiration, in kg CH2O/ha/d.
        root_maintenance: The roots' maintenance respiration, in kg CH2O/ha/d.
    """
    respired = root_cost * conversion * (1 - conversion)
    root_maintenance = min(root_maintenance, respired * assimilates)
    growth_respiration = respired * max(assimilates - maintenance, 0.0)
    return 1 + growth_respiration / root_maintenance if root_maintenance > 0 else 1.0


@kernel
def write_root_respiration(costs: Any, stage: float, ratio: float, outputs: CanopyOutputs) -> None:
    """Write the outputs from which the next day's oxygen stress is computed.

    Args:
        costs: The crop's respiration parameters.
        stage: The development stage.
        ratio: Total over maintenance respiration of the roots.
        outputs: The crop's outputs.
    """
    outputs.root_maintenance = costs.root_maintenance * interpolate(costs.senescence_factor, stage)
    outputs.root_respiration_ratio = ratio
