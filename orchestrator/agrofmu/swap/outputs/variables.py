"""The variables that SWAP's CSV files can hold, in the order of their columns."""

from enum import Enum, auto
from typing import NamedTuple


class Extent(Enum):
    """The part of the profile that a variable refers to."""

    FIELD = auto()
    NODE = auto()  # as in H[-10.0]
    RANGE = auto()  # as in WTOT[0:-30]


class Variable(NamedTuple):
    """The metadata of one output variable."""

    unit: str
    is_summed: bool  # over the days since the last line, rather than instantaneous
    extent: Extent


def _define_states(unit: str, names: str, extent: Extent = Extent.FIELD) -> dict[str, Variable]:
    suffix = "" if extent is Extent.FIELD else "[]"
    return {name + suffix: Variable(unit, False, extent) for name in names.split()}


def _define_sums(unit: str, names: str, extent: Extent = Extent.FIELD) -> dict[str, Variable]:
    return dict.fromkeys(_define_states(unit, names, extent), Variable(unit, True, extent))


_STRESSES = "TPOT TACT TREDDRY TREDWET TREDSOL TREDFRS"
_WEIGHTS = "CPWDM CWDM CPWSO CWSO PWLV WLV PWST WST PWRT WRT"
_DEAD = "DWSO DWLV DWLVPOT DWST DWSTPOT DWRT DWRTPOT"
_CANOPY = "HEIGHT CRPFAC LAIPOT LAI RDPOT RD"
_HERBAGE = "PGRASSDM GRASSDM PMOWDM MOWDM PGRAZDM GRAZDM PLOSSDM LOSSDM"
_SOLUTE_FLOWS = "SQPREC SQIRRIG SQBOT SQDRA DECTOT ROTTOT"
_NET_FLOWS = "QTRANS QTOP QBOT QDRA"
_GROSS_FLOWS = "QTOPIN QTOPOUT QBOTIN QBOTOUT QDRAININ QDRAINOUT"

VARIABLES = {
    **_define_sums("cm", "RAIN RAIN_NET SNOW IRRIG IRRIG_NET INTERC RUNON RUNOFF EPOT EACT SUBLIM"),
    **_define_sums("cm", "DRAINAGE QBOTTOM"),
    **_define_states("cm", "GWL POND SSNOW"),
    **_define_sums("cm", f"{_STRESSES} ES0 ET0 EW0 DSTOR BALDEV"),
    **_define_states("cm", "VOLACT"),
    **_define_sums("cm", "QSSDI"),
    **_define_states("deg C", "TSUM"),
    **_define_states("-", "DVS"),
    **_define_states("kgch/ha", "PGASSPOT PGASS"),
    **_define_states("kg/ha", f"{_WEIGHTS} {_DEAD}"),
    **_define_states("cm", "HEIGHT"),
    **_define_states("-", "CRPFAC"),
    **_define_states("m2/m2", "LAIPOT LAI"),
    **_define_states("cm", "RDPOT RD"),
    **_define_states("kg/ha", _HERBAGE),
    **_define_sums("g/cm2", _SOLUTE_FLOWS),
    **_define_states("g/cm2", "SAMPRO SOLBAL"),
    **_define_states("cm3/cm3", "WC10"),
    **_define_sums("cm", "RUNOFFCN QTOPIN QTOPOUT QINFMAX"),
    **_define_states("cm", "H", Extent.NODE),
    **_define_states("cm3/cm3", "WC", Extent.NODE),
    **_define_states("deg C", "TEMP", Extent.NODE),
    **_define_states("cm/d", "K", Extent.NODE),
    **_define_states("g/cm3 w", "CONC", Extent.NODE),
    **_define_states("g/cm3", "CONCADS", Extent.NODE),
    **_define_states("kg/m3", "O2TOP", Extent.NODE),
    **_define_states("J/cm3/K", "HEACAP", Extent.NODE),
    **_define_states("J/cm/K/d", "HEACON", Extent.NODE),
    **_define_states("deg C", "TETOP TEBOT"),
    **_define_sums("cm", "DRAIN RWU FLUX SSDI", Extent.NODE),
    **_define_states("cm", "WTOT", Extent.RANGE),
    **_define_sums("cm", f"{_NET_FLOWS} {_GROSS_FLOWS}", Extent.RANGE),
}
BY_DEPTH = {  # those of the file by time and depth, with their units there
    **{"H": "cm", "WC": "cm3/cm3", "TEMP": "deg C", "K": "cm/d", "CONC": "g/cm3 w"},
    **{"CONCADS": "g/cm3", "O2TOP": "kg/m3", "HEACAP": "J/m3/K", "HEACON": "W/m/K", "RWU": "cm/d"},
}
GROUPS = {
    name: members.split()
    for name, members in {
        "WATBAL": "RAIN SNOW INTERC RUNON RUNOFF IRRIG TPOT TACT EPOT EACT SUBLIM QSSDI QBOTTOM "
        "DRAINAGE VOLACT DSTOR BALDEV",
        "SOLBAL": f"{_SOLUTE_FLOWS} SAMPRO SOLBAL",
        "ETTERMS": f"{_STRESSES} EPOT EACT",
        "CROP": f"{_STRESSES} TSUM DVS PGASSPOT PGASS {_WEIGHTS} {_DEAD} {_CANOPY}",
        "GRASS": f"{_STRESSES} TSUM {_CANOPY} {_HERBAGE}",
        "SUBREG_MIN": f"WTOT {_NET_FLOWS}",
        "SUBREG_ALL": f"WTOT {_NET_FLOWS} {_GROSS_FLOWS}",
    }.items()
}
