"""Soil-N's three files: parameters (.snp), materials (.smm) and their application (.sme)."""

from agrofmu.files.config_dict import ConfigDict
from agrofmu.swap.inputs.names import create_unique_name
from agrofmu.swap.inputs.section import Section, list_symbols
from agrofmu.swap.ttutil.inputfile import InputFile
from agrofmu_components.field.management import Application
from agrofmu_components.field.materials import Material
from agrofmu_components.nitrogen.soil_n.options import InitialPools, SoilNitrogenOptions
from agrofmu_components.physics.units import CM_PER_M

_REQUIRED_KEYS = (
    *("cNH4_t", "cNH4N_top", "cNH4N_lat", "cNH4N_seep"),
    *("cNO3_t", "cNO3N_top", "cNO3N_lat", "cNO3N_seep"),
    *("Temp_ref", "SorpCoef", "RateConNitrif_ref", "RateConDenitr_ref"),
    *("WFPSCrit", "WFPScrit2", "CdissiHalf", "TCSF_N"),
)
_RESIDUE_AGE_KEYS = ("AppAgeArableLv", "AppAgeArableSt", "AppAgeArableSo", "AppAgeArableRt")
# In SWAP, values up to these disable the option.
_NO_JUVENILE_LEAF_AREA = 0.01
_NO_HUMUS_RATE = 1e-6  # 1/year


def read_soil_nitrogen(snp: InputFile, swp: InputFile) -> ConfigDict:
    """Return the [nitrogen.soil-n] table."""
    options = Section(SoilNitrogenOptions, snp)
    options.copy("dz_WSN", scale=CM_PER_M)
    options.copy(*_REQUIRED_KEYS, *list_symbols(InitialPools))
    if "BDENS" not in swp:
        options.set("sorption_coefficient", 0.0)
        snp.add_note("SorpCoef", "no ammonium is sorbed, as in SWAP, since there is no BDENS")
    if "LaiCritNupt" in snp and (snp.get_number("LaiCritNupt") or 0) > _NO_JUVENILE_LEAF_AREA:
        options.copy("LaiCritNupt")
    else:
        options.set("juvenile_leaf_area_index", 0.0)
    if snp.get_switch("swexpertN", default=0):
        options.copy(*_RESIDUE_AGE_KEYS)
        if (snp.get_number("RateconHum_exp") or 0) > _NO_HUMUS_RATE:
            options.copy("RateconHum_exp", "tstartHumexp")
    if snp.get_flag("flCropExt"):
        snp.add_note("flCropExt", "this output file is not written")
    return options.to_table()


def read_applications(
    sme: InputFile, smm: InputFile
) -> tuple[list[ConfigDict], dict[str, ConfigDict]]:
    """Return the applications, and the materials that they use by name."""
    rows = _index_materials(smm)
    names: dict[int, str] = {}
    applications, materials = [], {}
    for row in sme.get_rows("smedate", "MatNum", "Dosagekgha", "VolatFraction"):
        number = sme.get_switch("MatNum", rows, row=row) if rows else None
        if number is None:
            continue
        if number not in names:
            title = smm.get_text("MatName", row=rows[number]) or "material"
            names[number] = create_unique_name(title, names.values())
            materials[names[number]] = _read_material(smm, number, rows[number])
        application = Section(Application, sme, row)
        application.copy("smedate")
        application.set("material", names[number])
        application.copy("Dosagekgha", "VolatFraction")
        applications.append(application.to_table())
    return applications, materials


def _index_materials(smm: InputFile) -> dict[int, int]:
    rows: dict[int, int] = {}
    for row, number in enumerate(smm.get_column("MatNum", float)):
        if not number.is_integer() or number in rows:
            smm.add_error("MatNum", "must be a whole number that no other material has", row)
        rows[int(number)] = row
    return rows


def _read_material(smm: InputFile, number: int, row: int) -> ConfigDict:
    if number != row + 1:
        smm.add_note("MatNum", f"is looked up by number; SWAP would use row {number} instead", row)
    material = Section(Material, smm, row)
    material.copy(*list_symbols(Material))
    return material.to_table() | {"urea": 0.0}  # even if a packaged material has its name
