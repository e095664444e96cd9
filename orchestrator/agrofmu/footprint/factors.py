"""Characterisation factors: the impact of one unit of each emission and input."""

import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from unicodedata import normalize

from agrofmu.files.tables import (
    InputTable,
    normalise_name,
    read_table,
    split_header,
    truncate_messages,
)
from agrofmu.footprint.fertilisers import FERTILISERS
from agrofmu.footprint.inputs.description import check_name
from agrofmu.footprint.methods.emission import COMPOUND_PER_ELEMENT
from agrofmu.footprint.packaged_factors import (
    DEFAULT_METHOD,
    GREENHOUSE,
    LAND,
    LIME,
    METHODS,
    SETS,
    SOIL_PHOSPHATE,
    Factors,
    FactorSet,
)
from agrofmu_components.contract import InputError

PHOSPHORUS = "phosphorus"  # per kg P in fertiliser
# Per pass with a dose, per m3 of water, per hectare covered, and per hectare and year.
OPERATIONS = ("application", "irrigation", "cover", "other-operations")
COLUMNS = ("category", "item", "factor")
SEWAGE = ("NO3-to-sewer", "PO4-to-sewer")
MAX_FACTOR = 1e12
MAX_CATEGORIES = 100
MAX_ERRORS = 100  # suggesting a name for each of a million rows would take minutes


def merge_factors(sources: Sequence[str | Path], materials: Collection[str] = ()) -> FactorSet:
    """Return the factors of a method, overridden by `sources`. `materials` are further items."""
    methods = [METHODS[str(source)] for source in sources if source in METHODS]
    method = methods[-1] if methods else DEFAULT_METHOD
    factors = {category: dict(by_item) for category, by_item in method.factors.items()}
    units, emission_factors = dict(method.units), None
    for source in sources:
        if source in SETS:
            overrides = SETS[str(source)]
        else:
            overrides = _read_factors(Path(source), units, materials)
        units |= overrides.units
        emission_factors = overrides.emission_factors or emission_factors
        for category, by_item in overrides.factors.items():
            factors.setdefault(category, {}).update(by_item)
    ordered = {category: factors[category] for category in units if category in factors}
    return FactorSet(ordered, units, emission_factors)


def _read_factors(path: Path, units: Mapping[str, str], materials: Collection[str]) -> FactorSet:
    if not path.suffix and not path.exists():
        raise InputError(*check_name("the file or set of factors", str(path), SETS))
    table = read_table(path, lambda header: normalise_name(split_header(header)[0]) in COLUMNS)
    headers = [normalise_name(split_header(header)[0]) for header in table.headers]
    if any(headers.count(column) != 1 for column in COLUMNS):
        raise InputError(
            f"{table.name}: needs one column each of {', '.join(COLUMNS)}, "
            f"but has {', '.join(table.headers)}"
        )
    items = [
        *COMPOUND_PER_ELEMENT,
        SOIL_PHOSPHATE,
        *SEWAGE,
        LAND,
        GREENHOUSE,
        LIME,
        PHOSPHORUS,
        *OPERATIONS,
        *FERTILISERS,
    ]
    category_column, item_column, factor_column = map(headers.index, COLUMNS)
    errors: list[str] = []
    if "unit" in headers:
        units = _read_units(table, category_column, headers.index("unit"), units, errors)
    advice = ". A new category needs its unit, in a column unit"
    rows = zip(
        list(_iter_names(table, category_column, units, errors, advice)),
        list(_iter_names(table, item_column, {*items, *materials}, errors)),
        _parse_factors(table, factor_column, errors),
        strict=True,
    )
    factors: Factors = {}
    seen: dict[tuple[str, str], float] = {}
    for row, (category, item, factor) in enumerate(rows):
        if not math.isnan(factor) and seen.setdefault((category, item), factor) != factor:
            errors.append(f"{table.format_location(row)}: a second factor for {item} in {category}")
        factors.setdefault(category, {})[item] = factor
    if errors:
        raise InputError(*truncate_messages(errors))
    return FactorSet(factors, units)


def _read_units(
    table: InputTable,
    category_column: int,
    unit_column: int,
    defined: Mapping[str, str],
    errors: list[str],
) -> dict[str, str]:
    """Return `defined` and the new categories. What follows "/" or "per" in a unit is ignored."""
    units, by_key = dict(defined), {normalise_name(name): name for name in defined}
    cells = zip(table.columns[category_column], table.columns[unit_column], strict=True)
    for row, (name, text) in enumerate(cells):
        if not (name and (unit := re.split(r"/|\bper\b", text)[0].strip())):
            continue
        category = by_key.setdefault(normalise_name(name), name)
        expected = units.setdefault(category, unit)
        if len(units) > MAX_CATEGORIES:
            raise InputError(f"{table.name}: there may be at most {MAX_CATEGORIES} categories")
        if _normalise_unit(unit) != _normalise_unit(expected):
            cause = f"{category} is in {expected}; for another unit, name another category"
            errors.append(table.format_error(row, unit_column, cause))
    return units


def _normalise_unit(unit: str) -> str:
    """Return a unit without the suffix of equivalents, so that kg CO2e equals kg CO2-eq."""
    return re.sub(r"e(q\w*)?$", "", re.sub(r"[\W_]", "", normalize("NFKC", unit).lower()))


def _iter_names(
    table: InputTable,
    column: int,
    valid_names: Collection[str],
    errors: list[str],
    advice: str = "",
) -> Iterator[str]:
    """Yield the names in `column`, normalised for case, spaces and punctuation."""
    by_key = {normalise_name(name): name for name in sorted(valid_names)}
    for row, cell in enumerate(table.columns[column]):
        name = cell if cell in valid_names else by_key.get(normalise_name(cell), cell)
        if name not in valid_names and len(errors) < MAX_ERRORS:
            key = f"{table.format_location(row)}: {table.headers[column]}"
            errors.extend(error + advice for error in check_name(key, name, valid_names))
        yield name


def _parse_factors(table: InputTable, column: int, errors: list[str]) -> list[float]:
    try:
        numbers: list[float] = table.parse_numbers(column).tolist()
    except InputError as error:
        errors.extend(error.problems)
        return [math.nan] * len(table.lines)
    cause = f"must be a number between -{MAX_FACTOR:g} and {MAX_FACTOR:g}"
    invalid_rows = [row for row, number in enumerate(numbers) if not abs(number) <= MAX_FACTOR]
    errors.extend(table.format_error(row, column, cause) for row in invalid_rows)
    return numbers
