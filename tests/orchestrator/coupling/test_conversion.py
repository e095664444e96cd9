import pytest

from agrofmu import InputError
from agrofmu.coupling.conversion import get_equivalence
from agrofmu.coupling.standard import collect_variables
from agrofmu_components.contract.interface import Port
from agrofmu_components.contract.roles import STANDARD_ROLES
from agrofmu_fmus.units import get_unit_conversion, parse_unit


def get_factors(unit, variable):
    """Return the conversion factors from `unit` to that of `variable`, and back."""
    port = Port(variable, collect_variables(STANDARD_ROLES)[variable].quantity)
    pairs = (unit, port.quantity.unit), (port.quantity.unit, unit)
    return [
        get_unit_conversion(*pair, parse_unit, parse_unit, get_equivalence(port))[0]
        for pair in pairs
    ]


@pytest.mark.parametrize(
    ("unit", "variable", "factor"),
    [
        *((unit, "crop_n", 1) for unit in ("kg N/ha", "kgN/ha", "kg N ha-1", "kg(N)/ha")),
        ("kg NO3-N/ha", "soil_nitrate", 1),
        ("g N/m2/d", "n_demand", 10),
        ("t DM/ha", "aboveground_biomass", 1000),
        ("tonne/ha", "aboveground_biomass", 1000),
        ("kg/m2/s", "rain", 86_400),
        ("kg m-2 s-1", "transpiration", 86_400),
        ("kg/m2", "water_storage", 1),
        ("Pa", "pressure_head", 1 / 98.0665),
        ("kPa", "pressure_head", 1000 / 98.0665),
    ],
)
def test_agronomic_units_convert(unit, variable, factor):
    assert get_factors(unit, variable) == pytest.approx([factor, 1 / factor])


@pytest.mark.parametrize(
    ("unit", "variable", "message"),
    [
        *((unit, "root_biomass", "907, 1000 or 1016") for unit in ("ton/ha", "tons/ha", "MT/ha")),
        ("kg NO3/ha", "soil_nitrate", "not known"),
        ("kg C/ha", "soil_organic_matter", "cannot be converted"),
        ("mm", "root_biomass", "cannot be converted"),
        ("kg/m2", "rooting_depth", "cannot be converted"),
        ("Pa", "rooting_depth", "cannot be converted"),
    ],
)
def test_ambiguous_unit_is_rejected(unit, variable, message):
    with pytest.raises(InputError, match=message):
        get_factors(unit, variable)
