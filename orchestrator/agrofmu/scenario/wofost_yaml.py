"""Reader of varieties from the WOFOST parameter library, as PCSE uses it.

The format is that of github.com/ajwdewit/WOFOST_crop_parameters: under `CropParameters` and
`Varieties`, each parameter is a list of its value, its meaning and its units.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from agrofmu.files.config_dict import ConfigDict
from agrofmu.files.keys import suggest_name
from agrofmu.files.text import read_text
from agrofmu.scenario.cabo_crop import is_cabo_crop, parse_cabo_crop
from agrofmu_components.contract import InputError, Record, Table
from agrofmu_components.contract.records import get_declarations, is_subclass
from agrofmu_components.crop.wofost.options import WofostOptions
from agrofmu_components.crop.wofost.phenology import Driver
from agrofmu_components.field.crops import AIR_DUCT_HEAD, CropTraits

# The library's names for the parameters that are declared under SWAP's.
_SWAP_SYMBOLS = {
    "TSUM1": "TSUMEA",
    "TSUM2": "TSUMAM",
    "TSUMEM": "TSUMEMEOPT",
    "EFFTB": "EFF",
    "SSATB": "SSA",
    "CFET": "CF",
    "RDMCR": "RDC",
    "NMAXLV_TB": "NMXLV",
    "NMAXST_FR": "LSNR",
    "NMAXRT_FR": "LRNR",
    "NCRIT_FR": "FRNX",
    "NRESIDLV": "RNFLV",
    "NRESIDST": "RNFST",
    "NRESIDRT": "RNFRT",
    "NFIX_FR": "NFIXF",
    "DVS_NPK_STOP": "DVSNLT",
    "DVS_NPK_TRANSL": "DVSNT",
    "NPK_TRANSLRT_FR": "FNTRT",
    "NLAI_NPK": "NLAI",
    "NSLA_NPK": "NSLA",
    "NLUE_NPK": "NLUE",
    "RDRLV_NPK": "RDRNS",
}
# Files hold placeholders such as -99 for what their driver of development does not use.
_MIN_DRIVER = {
    **dict.fromkeys(("DLO", "DLC"), Driver.DAY_LENGTH),
    **dict.fromkeys(("VERNRTB", "VERNBASE", "VERNSAT", "VERNDVS"), Driver.VERNALISATION),
}
_DRIVERS = (Driver.TEMPERATURE, Driver.DAY_LENGTH, Driver.VERNALISATION)

KeyPath = tuple[str, ...]


class Variety(NamedTuple):
    crop: ConfigDict  # what a scenario would hold under [crops.NAME], with its `wofost` table
    unused: list[str]  # the parameters that have no counterpart here


def read_variety(path: Path, name: str | None) -> Variety:
    """Read one variety from a crop file.

    Args:
        path: A YAML file of the library, or a CABO file.
        name: The variety, or None if the file has only one.
    """
    text = read_text(path)
    if is_cabo_crop(text):
        parameters = parse_cabo_crop(text, path.name)
        if name not in (None, parameters.pop("CRPNAM", None)):
            raise InputError(f"{path.name}: a CABO file holds one variety; remove the key variety")
        return to_variety(parameters, path.name)
    varieties = _parse_varieties(text, path)
    if name is None and len(varieties) > 1:
        raise InputError(f"{path.name}: choose a variety from {', '.join(varieties)}")
    name = next(iter(varieties)) if name is None else name
    if name not in varieties:
        raise InputError(f"{path.name}: no variety {name!r}; {suggest_name(name, varieties)}")
    location, entries = f"{path.name}, variety {name}", varieties[name]
    if not isinstance(entries, dict):
        raise InputError(f"{location}: expected parameters by name")
    entries = {str(key): entry for key, entry in entries.items() if key != "Metadata"}
    if malformed := [key for key, entry in entries.items() if not _is_entry(entry)]:
        message = "must be a list of value, meaning and units"
        raise InputError(*(f"{location}: {key} {message}" for key in malformed))
    return to_variety({key: entry[0] for key, entry in entries.items()}, location)


def to_variety(parameters: Mapping[str, Any], location: str) -> Variety:
    """Convert parameter values to a crop table.

    Args:
        parameters: The values, by PCSE's names.
        location: Their source, for error messages.
    """
    if "AMAX_REF" in parameters and "AMAXTB" not in parameters:
        raise InputError(
            f"{location}: these parameters are for WOFOST 8.1, which has AMAX_REF in place of "
            "AMAXTB; take the library's files for WOFOST 7.2, 7.3 or 8.0"
        )
    if (driver := parameters.get("IDSL", 0)) not in _DRIVERS:
        raise InputError(f"{location}: IDSL must be 0, 1 or 2")
    declared = dict(_iter_symbols(CropTraits, ())) | dict(_iter_symbols(WofostOptions, ("wofost",)))
    crop: ConfigDict = {"wofost": {"phenology": {"driver": Driver(driver).label}}}
    errors, unused = [], []
    for name, value in parameters.items():
        symbol = _SWAP_SYMBOLS.get(name, name)
        if name in ("IDSL", "IAIRDU") or driver < _MIN_DRIVER.get(name, 0):
            continue
        if symbol not in declared:
            unused.append(name)
            continue
        keys, value_type = declared[symbol]
        try:
            _set_value(crop, keys, (_parse_table if value_type is Table else _parse_number)(value))
        except ValueError as error:
            errors.append(f"{location}: {name} {error}")
    if errors:
        raise InputError(*errors)
    if parameters.get("IAIRDU"):
        wet_keys = ("anoxic_head", "wet_head_topsoil", "wet_head_subsoil")
        crop |= dict.fromkeys(wet_keys, AIR_DUCT_HEAD)
    if extinction := crop["wofost"].get("assimilation", {}).get("extinction"):
        # Soil evaporation and interception take one value: that of the canopy at flowering.
        crop["diffuse_extinction"] = Table(*extinction)(1.0)
    return Variety(crop, sorted(unused))


def _parse_varieties(text: str, path: Path) -> dict[str, Any]:
    import yaml

    try:
        content = yaml.safe_load(text)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path.name}{line}: this is not valid YAML: {error.problem}") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{path.name}: this is not valid YAML: {error}") from None
    for key in ("CropParameters", "Varieties"):
        content = content.get(key) if isinstance(content, dict) else None
    if not content or not isinstance(content, dict):
        raise InputError(
            f"{path.name}: found no Varieties under CropParameters; "
            "this is not a crop file of the WOFOST parameter library"
        )
    return {str(name): variety for name, variety in content.items()}


def _is_entry(entry: Any) -> bool:
    # A bare table would otherwise be misread as its first number.
    return isinstance(entry, list) and bool(entry) and not any(map(_is_number, entry[1:2]))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _iter_symbols(record_type: type, prefix: KeyPath) -> Iterator[tuple[str, tuple[KeyPath, type]]]:
    """Yield the symbol, key path and type of each number and table that has a symbol."""
    for name, declared in get_declarations(record_type).items():
        if is_subclass(declared.value_type, Record):
            yield from _iter_symbols(declared.value_type, (*prefix, name))
        elif declared.quantity.symbol and declared.value_type in (float, Table):
            yield declared.quantity.symbol, ((*prefix, name), declared.value_type)


def _set_value(table: ConfigDict, keys: KeyPath, value: Any) -> None:
    for key in keys[:-1]:
        table = table.setdefault(key, {})
    table[keys[-1]] = value


def _parse_number(value: Any) -> float:
    if not (_is_number(value) or isinstance(value, str)):  # YAML parses 1e-3 as a string
        raise ValueError(f"must be a number, not a {type(value).__name__}")
    try:
        return float(value)
    except ValueError:
        raise ValueError(f"must be a number, not {value!r}") from None


def _parse_table(value: Any) -> list[list[float]]:
    """Convert the flat list x1, y1, x2, y2, ... to points, without the zero padding."""
    numbers = list(map(_parse_number, value if isinstance(value, list) else [0.0, value]))
    if not numbers or len(numbers) % 2:
        raise ValueError(f"must hold pairs of numbers, but has {len(numbers)} numbers")
    points = [numbers[index : index + 2] for index in range(0, len(numbers), 2)]
    while len(points) > 1 and points[-1] == [0, 0] and points[-2][0] >= 0:
        points.pop()
    return points
