"""Resolution of model options, crop traits and materials from user and default values."""

from collections.abc import Iterable
from typing import Any

from agrofmu.files.config_dict import ConfigDict, merge_dicts, to_config
from agrofmu.files.keys import suggest_name
from agrofmu.files.validation import validate_record
from agrofmu.scenario.document import Document
from agrofmu.scenario.memo import Memo
from agrofmu.scenario.published import get_published, merge_defaults
from agrofmu.scenario.species import find_species_files, find_species_for_model, read_species
from agrofmu.scenario.varieties import VARIETY_MODEL, has_complete_variety, merge_variety
from agrofmu.scenario.versions import FIRST_VERSION
from agrofmu_components.contract import InputError, Record, Role
from agrofmu_components.contract.diagnostics import DiagnosticCollector
from agrofmu_components.contract.registry import get_implementation, get_roles, list_implementations
from agrofmu_components.field.crops import CropTraits, Growth
from agrofmu_components.field.materials import MATERIALS, Material

PRESCRIBED = Growth.PRESCRIBED.label  # also the name of the crop model
GRASS = Growth.GRASS.label  # likewise
WOFOST = "wofost"


def resolve_crop_traits(document: Document, crop: str, memo: Memo) -> CropTraits:
    """Return the validated traits of `crop`, merged over published and packaged values."""
    values = memo.call(_merge_crop_traits, document, crop, key=crop)
    traits: CropTraits = memo.call(validate_record, CropTraits, values, ("crops", crop), key=crop)
    return traits


def _merge_crop_traits(document: Document, crop: str) -> Any:
    species = _get_species(document, crop)
    table = merge_variety(document.crops.get(crop, {}), species)
    names = find_species_files()
    if crop not in document.crops and crop not in names:
        hint = suggest_name(crop, [*names, *document.crops])
        raise InputError(f"rotation: there is no crop {crop!r}; {hint} (or add it to [crops])")
    if species != crop and species not in names:
        raise InputError(f"crops.{crop}.species = {species!r}: {suggest_name(species, names)}")
    models = list_implementations(Role.CROP)
    provided, packaged = (
        {key: value for key, value in values.items() if key not in models}
        for values in (table, _get_packaged_table(document, crop))
    )
    packaged |= {"species": species, "growth": _get_growth(document, crop)}
    published = get_published(document.format_version, "crops", species)
    return merge_defaults(CropTraits, provided, published, packaged)


def resolve_materials(tables: dict[str, ConfigDict], version: int) -> dict[str, Material]:
    """Return the packaged materials and the scenario's own, by name.

    Args:
        tables: The scenario's `materials`. Keys that they omit keep their packaged values.
        version: The scenario's format version.
    """
    materials = dict(MATERIALS)
    for name in MATERIALS | tables:
        if (published := get_published(version, "materials", name)) or name in tables:
            packaged = to_config(MATERIALS.get(name))
            values = merge_defaults(Material, tables.get(name, {}), published, packaged)
            materials[name] = validate_record(Material, values, key_path=("materials", name))
    return materials


def resolve_options(
    document: Document, role: Role, name: str, crops: Iterable[str], memo: Memo
) -> Any:
    """Return the validated options that `from_field` of an implementation takes.

    Args:
        document: The scenario's document.
        role: The role of the implementation.
        name: The name of the implementation.
        crops: The crops to resolve, if the role has options for each crop.
        memo: The results for other variants of the scenario.
    """
    if not role.has_crop_options:
        model = get_implementation(role, name)
        return memo.call(_resolve_model_options, document, role, name, model.Options, key=model)
    errors, options = DiagnosticCollector(), {}
    for crop in crops:
        with errors:
            model_name = select_crop_model(document, name, crop)
            options[crop] = _get_crop_options(document, model_name, crop, memo)
    errors.raise_errors()
    return options


def select_crop_implementation(document: Document, crops: Iterable[str]) -> str:
    """Return the scenario's crop model, or `grass` instead of WOFOST if there is a sward."""
    has_sward = any(_get_growth(document, crop) == GRASS for crop in crops)
    choice = str(document.get_choice(Role.CROP))
    return GRASS if has_sward and choice == WOFOST else choice


def select_crop_model(document: Document, name: str, crop: str) -> str:
    """Return the model whose table holds the options of `crop`, when `name` is in use."""
    growth = _get_growth(document, crop)
    if name == GRASS and growth != PRESCRIBED:
        return GRASS if growth == GRASS else WOFOST
    if name == PRESCRIBED or growth != PRESCRIBED:
        return name
    if not getattr(get_implementation(Role.CROP, name), "grows_prescribed_crops", False):
        raise InputError(
            f'crops.{crop}.growth = "{PRESCRIBED}": the crop model {name} cannot mix prescribed '
            f"crops with its own; use wofost or {PRESCRIBED}, or leave this key out"
        )
    return PRESCRIBED


def check_option_tables(document: Document, memo: Memo) -> None:
    """Validate all option tables, including those of unused models, to expose typos."""
    errors = DiagnosticCollector()
    for role in get_roles().values():
        for name in document.get_option_tables(role):
            with errors:
                resolve_options(document, role, name, (), memo)
    for crop, table in document.crops.items():
        with errors:
            resolve_crop_traits(document, crop, memo)
        for name in sorted(table.keys() & list_implementations(Role.CROP)):
            with errors:
                _get_crop_options(document, name, crop, memo)
    errors.raise_errors()


def _get_species(document: Document, crop: str) -> str:
    return str(document.crops.get(crop, {}).get("species", crop))


def _get_growth(document: Document, crop: str) -> str:
    """Return the scenario's `growth`, else that of its model tables, else that of the species."""
    table = document.crops.get(crop, {})
    if models := (table.keys() - {PRESCRIBED}) & set(list_implementations(Role.CROP)):
        default = GRASS if GRASS in models else Growth.SIMULATED.label
    else:
        default = read_species(_get_species(document, crop)).get("growth", Growth.SIMULATED.label)
    return str(table.get("growth", default))


def _get_packaged_table(document: Document, crop: str) -> ConfigDict:
    """Return the file of the crop's species, or what replaces it in the published sets."""
    species, published = _get_species(document, crop), get_published(document.format_version)
    table, is_described = read_species(species), species == crop and crop in document.crops
    if published and (species in published["species"] or is_described):
        shared = {key: table[key] for key in published["shared_crop_models"] if key in table}
        table = merge_dicts(shared, published["species"].get(species, {}))
    return table


def _resolve_model_options(
    document: Document, role: Role, name: str, record_type: type[Record]
) -> Record:
    table = document.get_option_tables(role).get(name, {})
    values = merge_defaults(record_type, table, get_published(document.format_version, role, name))
    return validate_record(record_type, values, key_path=(role, name))


def _get_crop_options(document: Document, name: str, crop: str, memo: Memo) -> Record:
    key = get_implementation(Role.CROP, name), crop
    return memo.call(_resolve_crop_options, document, name, crop, key=key)


def _resolve_crop_options(document: Document, name: str, crop: str) -> Record:
    record_type, species = get_implementation(Role.CROP, name).Options, _get_species(document, crop)
    table, packaged_table = document.crops.get(crop, {}), _get_packaged_table(document, crop)
    provided, packaged = merge_variety(table, species).get(name), packaged_table.get(name)
    # A variety is a complete calibration, so packaged values must not be mixed into it.
    if name == VARIETY_MODEL and has_complete_variety(table):
        packaged = _select_variety_nitrogen(document, provided, packaged)
    published = get_published(document.format_version, "crops", species, name)
    values = merge_defaults(record_type, {} if provided is None else provided, published, packaged)
    try:
        return validate_record(record_type, values, key_path=("crops", crop, name))
    except InputError:
        has_values = provided is not None or packaged
        if has_values or not (supported := set(find_species_for_model(name)) - {species}):
            raise
    alternatives = [model for model in list_implementations(Role.CROP) if model in packaged_table]
    raise InputError(
        f"the crop model {name} has no parameters for {species!r}. It supports "
        f"{', '.join(sorted(supported))}; give others under [crops.{crop}.{name}]"
        + (f", or use {' or '.join(alternatives)}" if alternatives else "")
    )


def _select_variety_nitrogen(
    document: Document, provided: Any, preset: ConfigDict | None
) -> ConfigDict:
    """Return the species' nitrogen table if the variety has none, as in files for WOFOST 7."""
    if document.format_version == FIRST_VERSION or not preset or not isinstance(provided, dict):
        return {}
    nitrogen = provided.get("nitrogen")
    has_nitrogen = isinstance(nitrogen, dict) and "max_leaf_content" in nitrogen
    return {} if has_nitrogen else {"nitrogen": preset.get("nitrogen", {})}
