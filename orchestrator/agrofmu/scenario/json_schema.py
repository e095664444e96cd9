"""A JSON Schema of the scenario file, for completion and validation in editors."""

import json
from pathlib import Path
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from agrofmu.files.config_dict import ConfigDict
from agrofmu.files.schema import build_record_schema
from agrofmu.files.staging import write_bytes, write_text
from agrofmu.scenario.document import get_document_type
from agrofmu.scenario.varieties import VARIETY_MODEL
from agrofmu.scenario.writing import FILE_NAME
from agrofmu_components.contract import Record, Role
from agrofmu_components.contract.registry import get_implementation, get_roles, list_implementations
from agrofmu_components.field.crops import CropTraits

SCHEMA_FILE = "scenario.schema.json"
_VARIETY_KEYS = {
    "file": {"type": "string", "description": "a YAML file of the WOFOST library, or a CABO file"},
    "variety": {"type": "string", "description": "one in that file, or early, middle or late"},
}


class _TomlSchemaGenerator(GenerateJsonSchema):
    """A generator without null, which TOML lacks, and without titles, which repeat the keys."""

    def nullable_schema(self, schema: Any) -> ConfigDict:
        return self.generate_inner(schema["schema"])

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def build_scenario_schema() -> ConfigDict:
    """Return the schema, with the options of every installed implementation."""
    schema = _build_record_schema(get_document_type())
    tables = schema["properties"]
    for role in get_roles().values():
        if role.options_key == role:
            tables[role].update(properties=_build_option_schemas(role), additionalProperties=False)
        tables["use"]["properties"][role]["examples"] = list_implementations(role)
    crop = _build_record_schema(CropTraits)
    crop["properties"] |= _build_option_schemas(Role.CROP)
    crop["properties"][VARIETY_MODEL]["properties"] |= _VARIETY_KEYS
    tables["crops"]["additionalProperties"] = _remove_required(crop)
    return {"$schema": _TomlSchemaGenerator.schema_dialect, **schema, "title": "agrofmu scenario"}


def format_schema() -> str:
    """Return the schema as JSON text."""
    return json.dumps(build_scenario_schema(), indent=1) + "\n"


def add_schema(directory: Path) -> None:
    """Write the schema beside a scenario.toml, if there is one, and reference it in that file.

    Args:
        directory: The directory of the scenario file.
    """
    if (scenario := directory / FILE_NAME).exists():
        write_text(directory / SCHEMA_FILE, format_schema())
        write_bytes(scenario, f"#:schema {SCHEMA_FILE}\n".encode() + scenario.read_bytes())


def _build_option_schemas(role: Role) -> ConfigDict:
    return {
        name: _build_record_schema(get_implementation(role, name).Options)
        for name in list_implementations(role)
    }


def _build_record_schema(record_type: type[Record]) -> ConfigDict:
    schema = _TomlSchemaGenerator().generate(build_record_schema(record_type))
    inlined: ConfigDict = _inline_references(schema, schema.pop("$defs", {}))
    return inlined


def _inline_references(schema: Any, definitions: ConfigDict) -> Any:
    """Replace references by their definitions, since records of different models share names."""
    if isinstance(schema, list):
        return [_inline_references(item, definitions) for item in schema]
    if not isinstance(schema, dict):
        return schema
    if "$ref" in schema:
        overrides = {key: value for key, value in schema.items() if key not in ("$ref", "default")}
        schema = definitions[schema["$ref"].rpartition("/")[2]] | overrides
    return {k: _inline_references(v, definitions) for k, v in schema.items() if v is not None}


def _remove_required(schema: ConfigDict) -> ConfigDict:
    """Make all keys optional, since packaged values complete a crop's tables."""
    relaxed = {key: value for key, value in schema.items() if key != "required"}
    if inner := schema.get("properties"):
        relaxed["properties"] = {key: _remove_required(value) for key, value in inner.items()}
    return relaxed
