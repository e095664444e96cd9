import json
import tomllib

import jsonschema
import pytest

import agrofmu
from agrofmu.files.keys import apply_changes
from agrofmu.packaged import EXAMPLES
from agrofmu.scenario.json_schema import format_schema

MAIZE = EXAMPLES / "maize-slurry/scenario.toml"


@pytest.fixture(scope="module")
def list_errors():
    schema = json.loads(format_schema())
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)

    def validate(values):
        json_values = json.loads(json.dumps(values, default=str))
        return [error.message for error in validator.iter_errors(json_values)]

    return validate


@pytest.mark.parametrize(
    "path", sorted(EXAMPLES.glob("*/scenario.toml")), ids=lambda p: p.parts[-2]
)
def test_examples_match_schema(list_errors, path):
    assert list_errors(tomllib.loads(path.read_text())) == []


def test_resolved_scenario_matches_schema(list_errors):
    assert list_errors(agrofmu.load(MAIZE).resolved()) == []


@pytest.mark.parametrize(
    ("key", "value", "is_valid"),
    [
        ("crops.maize.crop_factor", 1.1, True),
        ("crops.maize.wofost.file", "maize.yaml", True),
        ("crops.maize.wofost.colour", 1, False),
        ("site.latitude", 91, False),
        ("bottom.kind", "aquifier", False),
        ("nitrogen.soil-n.reference_temprature", 14, False),
    ],
)
def test_schema_accepts_only_valid_values(list_errors, key, value, is_valid):
    changed = apply_changes(tomllib.loads(MAIZE.read_text()), {key: value})
    assert (not list_errors(changed)) == is_valid
