"""Published values override the defaults, but not the user's values."""

import typing

import pytest

from agrofmu.files.config_dict import merge_dicts
from agrofmu.files.validation import validate_record
from agrofmu.scenario import published
from agrofmu.scenario.document import get_document_type
from agrofmu.scenario.published import UNSET, WILDCARD, get_published, merge_defaults
from agrofmu.scenario.versions import FORMAT_VERSION
from agrofmu_components.contract import Record, Role, quantity, setting
from agrofmu_components.contract.records import get_declarations, is_subclass
from agrofmu_components.contract.registry import get_implementation, list_implementations
from agrofmu_components.field.crops import CropTraits
from agrofmu_components.field.materials import MATERIALS
from fields import make_scenario


class Part(Record):
    rate: float = quantity("1/d", "a rate", default=2.0)
    depth: float = quantity("cm", "a depth", default=30.0)
    limit: float | None = quantity("cm", "a limit", default=None)


class Container(Record):
    part: Part = setting("always present", default=Part())
    extra: Part | None = setting("optional", default=None)
    listed: list[Part] = setting("a list of tables", default=[])
    named: dict[str, Part] | None = setting("tables by name", default=None)


PART = {"rate": 1.0, "limit": UNSET}
CONTAINER = {
    "part": PART,
    "extra": PART,
    "listed": {"*": PART},
    "named": {"*": PART, "b": {"rate": 5}},
}


@pytest.mark.parametrize(
    ("user_values", "expected"),
    [
        ({}, {}),
        ({"part": {"rate": 7}}, {"part": {"rate": 7}}),
        ({"extra": {"depth": 1}}, {"extra": {"depth": 1, "rate": 1}}),
        ({"listed": [{}, {"rate": 7}]}, {"listed": [{"rate": 1}, {"rate": 7}]}),
        ({"named": {"a": {}, "b": {}}}, {"named": {"a": {"rate": 1}, "b": {"rate": 5}}}),
    ],
)
def test_user_values_override_published(user_values, expected):
    assert merge_defaults(Container, user_values, CONTAINER) == {"part": {"rate": 1}} | expected


def test_published_values_override_packaged():
    packaged = {"rate": 3.0, "depth": 40.0, "limit": 5.0}
    assert validate_record(Part, merge_defaults(Part, {}, PART, packaged)) == Part(
        rate=1.0, depth=40.0
    )


def test_latest_version_has_no_published_values():
    assert get_published(FORMAT_VERSION) == {}


def test_added_entries_apply_to_materials_and_species(monkeypatch):
    entries = {"materials": {"urea": {"urea": 0.4}}, "crops": {"barley": {"albedo": 0.1}}}
    contents = merge_dicts(published.read_published_file(), entries)
    monkeypatch.setattr(published, "read_published_file", lambda: contents)
    rotation = [{"crop": "barley", "start": "04-01", "end": "08-01"}]
    old, new = (make_scenario({"format_version": v, "rotation": rotation}).field for v in (1, 2))
    assert (old.materials["urea"].urea, old.crops["barley"].albedo) == (0.4, 0.1)
    assert new.materials == MATERIALS
    assert new.crops["barley"].albedo != 0.1


def get_key_types(annotation):
    """Return the type of each key of a table, with the wildcard for a list or a dictionary."""
    if is_subclass(annotation, Record):
        return {key: field.value_type for key, field in get_declarations(annotation).items()}
    return annotation if isinstance(annotation, dict) else {"*": typing.get_args(annotation)[-1]}


def find_undeclared_keys(table, annotation):
    key_types = get_key_types(annotation)
    for key, value in table.items():
        if (value_type := key_types.get(key, key_types.get(WILDCARD))) is None:
            yield key
        elif isinstance(value, dict):
            yield from find_undeclared_keys(value, value_type)


def test_published_keys_are_declared():
    options = {
        str(role): {
            name: get_implementation(role, name).Options for name in list_implementations(role)
        }
        for role in (Role.HYDROLOGY, Role.NITROGEN, Role.CROP)
    }
    crop = get_key_types(CropTraits) | options.pop("crop")
    options["hydrology"][WILDCARD] = options["hydrology"]["swap"]
    tables = dict(get_published(1))
    del tables["shared_crop_models"]
    tables["crops"] = {name: dict(table) for name, table in tables["crops"].items()}
    for_any_model = tables["crops"][WILDCARD].pop(WILDCARD)
    key_types = (
        get_key_types(get_document_type())
        | options
        | {"crops": {"*": crop}, "species": {"*": crop}}
    )
    assert not list(find_undeclared_keys(tables, key_types))
    assert not list(find_undeclared_keys(for_any_model, crop["wofost"]))
