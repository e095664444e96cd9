"""The methods by which fertiliser and manure are applied, and their additives."""

from agrofmu_components.contract import Choice

FIXED_LOSS = 0  # the value of `applied_method` with which `applied_volatilisation` holds


class Method(Choice):
    BROADCAST = 1
    TRAILING_HOSE = 2
    TRAILING_SHOE = 3
    OPEN_SLOT = 4
    CLOSED_SLOT = 5
    INCORPORATED = 6
    FERTIGATION = 7


class Inhibitor(Choice):
    NONE = 0
    NITRIFICATION = 1
    UREASE = 2
    BOTH = 3


# The depth in cm of an application that gives none, indexed by its method.
DEFAULT_DEPTHS = (0.0, 0.0, 0.0, 0.0, 5.0, 15.0, 15.0, 0.0)
