"""Writes the reference pages from the declarations; with --check, fails if one is out of date."""

import datetime
import json
import sys
import typing
from collections.abc import Collection, Iterable, Iterator
from itertools import takewhile
from pathlib import Path

from agrofmu.files.config_dict import to_config
from agrofmu.master.selection import DETAIL_PREFIX
from agrofmu.scenario.document import get_document_type
from agrofmu.scenario.json_schema import SCHEMA_FILE, format_schema
from agrofmu.scenario.published import UNSET, get_published
from agrofmu.scenario.species import find_species_files, read_species
from agrofmu.scenario.versions import FIRST_VERSION
from agrofmu_components.contract import Choice, Inputs, Outputs, Record, Role, Table
from agrofmu_components.contract.blocks import get_blocks
from agrofmu_components.contract.records import Declaration, get_declarations, is_subclass
from agrofmu_components.contract.registry import get_implementation, list_implementations
from agrofmu_components.contract.roles import STANDARD_ROLES
from agrofmu_components.field.crops import CropTraits
from agrofmu_components.field.materials import MATERIALS, Material

OUTPUT_DIRECTORY = Path(__file__).parent / "reference"
NOTICE = "<!-- Written by docs/generate.py from the declarations in the code. -->"
TYPE_LABELS = {str: "text", bool: "true, false", int: "whole number", datetime.date: "date"}

SCENARIO_INTRODUCTION = """\
# Scenario reference

Every key of `scenario.toml`. A key without a default is required, unless its default reads "none".
The symbol is the name in SWAP, WOFOST or the model's source. A curve is a list of `[x, y]` points,
or one number for a constant. In `--set` and in studies, keys are joined by dots and lists count
from 1: `soil.horizons[2].alpha`. The [tutorial](../tutorial.md) explains how the parts fit.
"""
CROP_INTRODUCTION = """\
# Crop reference

The keys under `[crops.NAME]` in a [scenario](scenario.md). For a packaged species, its values take
the place of these defaults; `run.json` shows those that a run used.
"""
PACKAGED_CROPS = """\
## Packaged crops

Each is one file, `agrofmu/scenario/species/NAME.toml`, which holds its values with their sources.
"""
PUBLISHED_INTRODUCTION = """\
# Published parameter sets

A scenario with `format_version = 1`, and every SWAP project, runs on the values that SWAP, Soil-N,
WAVE, ECOFERT and the WOFOST library publish. They replace the defaults, which are corrected against
field trials, and never replace a value that the scenario sets. `run.json` shows what a run used.

With these sets there is no snow, frost never kills, seed does not wait for water, and field
capacity lies at -100 cm in every soil. Soil values that contradict each other give a note in place
of an error. `*` matches every list item and every name.
"""
PUBLISHED_CROPS = """\
These crops have complete sets of their own: {}.
The four field crops are those of the WOFOST library, and share one set of heads for water uptake.
Cauliflower has a heavier transplant, and both vegetables a fitted factor of 0.44 on photosynthesis.
A crop that the scenario describes under any other name, without `species`, gets packaged values
only for `{}`. The file `agrofmu/scenario/published.toml` holds every value.
"""
VARIABLE_INTRODUCTION = """\
# Variable reference

The names in `daily.csv`, in scripts and in FMUs. Flows are the day's totals, stocks stand at the
end of the day, and biomass is dry matter. An array counts from 1: `water_content[1]` is the top
compartment. An input in brackets is optional.
"""


def format_table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    header = list(header)
    lines = [header, ["---"] * len(header), *rows]
    cells = ([cell.replace("|", "\\|") for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def find_nested_record(declaration: Declaration) -> tuple[type[Record], str] | None:
    """Return the record type of a key and the template of its table header, or None."""
    value_type = declaration.value_type
    if is_subclass(value_type, Record):
        return value_type, "[{}]"
    origin, arguments = typing.get_origin(value_type), typing.get_args(value_type)
    if origin in (list, dict) and is_subclass(arguments[-1], Record):
        return arguments[-1], "[[{}]]" if origin is list else "[{}.NAME]"
    return None


def format_allowed(declaration: Declaration) -> str:
    value_type, quantity = declaration.value_type, declaration.quantity
    if is_subclass(value_type, Choice):
        return ", ".join(f"`{choice.label}`" for choice in value_type)
    limits = quantity.format_range()
    if quantity.unit != "1":  # which has no suffix, though a range may end in 1
        limits = limits.removesuffix(f" {quantity.unit}")
    shape = (
        f"curve by {quantity.argument}"
        if is_subclass(value_type, Table)
        else TYPE_LABELS.get(value_type, "")
    )
    return "; ".join(filter(None, [shape, limits]))


def format_default(declaration: Declaration) -> str:
    return "" if declaration.required else format_literal(declaration.default)


def format_literal(default: object) -> str:
    value = to_config(default)
    if value is None or value in ([], {}, ""):
        return "none"
    return f"`{json.dumps(value, default=str)}`"


def iter_key_tables(record_type: type[Record], header: str, meaning: str = "") -> Iterator[str]:
    fields = get_declarations(record_type)
    rows = [
        [
            f"`{key}`",
            q.meaning,
            q.unit,
            format_default(declaration),
            format_allowed(declaration),
            q.symbol,
        ]
        for key, declaration in fields.items()
        if (q := declaration.quantity) and not find_nested_record(declaration)
    ]
    yield f"## `{header}`\n" if header else "## Top level\n"
    if meaning:
        yield f"{meaning[0].upper()}{meaning[1:]}.\n"
    if rows:
        yield format_table(["key", "meaning", "unit", "default", "allowed", "symbol"], rows)
    for key, declaration in fields.items():
        if nested := find_nested_record(declaration):
            path = f"{header.strip('[]')}.{key}".removeprefix(".")
            yield from iter_key_tables(
                nested[0], nested[1].format(path), declaration.quantity.meaning
            )


def generate_scenario_page() -> Iterator[str]:
    yield SCENARIO_INTRODUCTION
    yield from iter_key_tables(get_document_type(), "")
    for role in (role for role in STANDARD_ROLES if role.options_key == role):
        for name in list_implementations(role):
            if get_declarations(options := get_implementation(role, name).Options):
                yield from iter_key_tables(options, f"[{role}.{name}]")
    yield "## Packaged materials\n\nThe columns are the keys of `[materials.NAME]`.\n"
    keys = [key for key, field in get_declarations(Material).items() if field.value_type is float]
    rows = (
        [f"`{name}`", *(f"{getattr(material, key) or 0:.4g}" for key in keys)]
        for name, material in MATERIALS.items()
    )
    yield format_table(["material", *keys], rows)


def read_opening_comment(path: Path) -> str:
    lines = path.read_text(encoding="utf-8").splitlines()
    return " ".join(line.lstrip("# ") for line in takewhile(lambda line: line[:1] == "#", lines))


def generate_crop_page() -> Iterator[str]:
    yield CROP_INTRODUCTION
    models = {name: get_implementation(Role.CROP, name) for name in list_implementations(Role.CROP)}
    rows = (
        [f"`{name}`", ", ".join(filter(read_species(name).get, models)), read_opening_comment(path)]
        for name, path in find_species_files().items()
    )
    yield PACKAGED_CROPS
    yield format_table(["species", "crop models", "description and origin"], rows)
    yield from iter_key_tables(CropTraits, "[crops.NAME]", "what every role may know of a crop")
    for name, model in models.items():
        yield from iter_key_tables(model.Options, f"[crops.NAME.{name}]")


def flatten_keys(values: dict, prefix: str = "") -> Iterator[list[str]]:
    for key, value in values.items():
        if isinstance(value, dict):
            yield from flatten_keys(value, f"{prefix}{key}.")
        else:
            yield [f"`{prefix}{key}`", "none" if value == UNSET else format_literal(value)]


def generate_published_page() -> Iterator[str]:
    values = dict(get_published(FIRST_VERSION))
    species, shared_models = values.pop("species"), values.pop("shared_crop_models")
    yield PUBLISHED_INTRODUCTION
    yield format_table(["key", "published value"], flatten_keys(values))
    yield PUBLISHED_CROPS.format(", ".join(species), ", ".join(shared_models))


def format_variable_table(fields: Iterable[tuple[str, Declaration]]) -> str:
    rows = ([f"`{name}`", field.quantity.unit, field.quantity.meaning] for name, field in fields)
    return format_table(["variable", "unit", "meaning"], rows)


def get_variables(model_type: type, block_type: type) -> dict[str, Declaration]:
    blocks = [block for block in get_blocks(model_type) if block.category is block_type]
    return {name: field for b in blocks for name, field in get_declarations(b.record_type).items()}


def generate_variable_page() -> Iterator[str]:
    yield VARIABLE_INTRODUCTION
    for role in STANDARD_ROLES:
        standard = dict(get_declarations(role.scalars))
        yield f"## {role.capitalize()}\n"
        yield format_variable_table(standard.items())
        if role.arrays:
            yield "Arrays:\n"
            yield format_variable_table(get_declarations(role.arrays).items())
            standard |= get_declarations(role.arrays)
        for name in list_implementations(role):
            yield from iter_implementation_section(role, name, standard.keys())


def iter_implementation_section(role: Role, name: str, standard: Collection[str]) -> Iterator[str]:
    model_type = get_implementation(role, name).Model
    inputs, outputs = get_variables(model_type, Inputs), get_variables(model_type, Outputs)
    yield f"### {role.capitalize()} `{name}`\n"
    if inputs:
        names = (f"`{key}`" if field.required else f"(`{key}`)" for key, field in inputs.items())
        yield f"Reads {', '.join(names)}.\n"
    if absent := [f"`{key}`" for key in standard if key not in outputs]:
        yield f"Does not give {', '.join(absent)}.\n"
    additional = {key: field for key, field in outputs.items() if key not in standard}
    if displayed := [item for item in additional.items() if not item[0].startswith(DETAIL_PREFIX)]:
        yield "Also gives:\n"
        yield format_variable_table(displayed)


def main() -> None:
    pages = {
        "scenario": generate_scenario_page(),
        "crops": generate_crop_page(),
        "variables": generate_variable_page(),
    }
    pages["published"] = generate_published_page()
    files = {f"{name}.md": "\n".join([NOTICE, *parts]) for name, parts in pages.items()}
    for name, text in (files | {SCHEMA_FILE: format_schema()}).items():
        path = OUTPUT_DIRECTORY / name
        if "--check" not in sys.argv:
            path.write_text(text, encoding="utf-8")
        elif path.read_text(encoding="utf-8") != text:
            sys.exit(f"docs/reference/{name} is out of date; run python docs/generate.py")


if __name__ == "__main__":
    main()
