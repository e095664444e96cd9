"""The .end file, from which SWAP or agrofmu can continue with SWINCO = 3."""

from collections.abc import Iterator

from agrofmu.swap.outputs.layout import join_lines
from agrofmu.swap.outputs.run_data import RunData


def format_end_file(data: RunData, day: int) -> str:
    """Return the body of the .end file for the end of the zero-based `day`."""
    return join_lines(_iter_lines(data, day + 1))


def _iter_lines(data: RunData, row: int) -> Iterator[str]:
    water = data.water.values
    yield from _format_value("Snow with the water in it (cm)", "Ssnow", water["SSNOW"][row])
    yield from _format_value("Liquid water in the snow (cm)", "Slw", 0.0)
    yield from _format_value("Water on the surface (cm)", "Pond", water["POND"][row])
    yield from _iter_profile(data, "Pressure heads (cm)", "h", "H", row)
    if data.salt.profiles:
        yield from _iter_profile(data, "Concentrations (mg/cm3)", "Cml", "CONC", row)
    yield from _iter_profile(data, "Soil temperatures (oC)", "Tsoil", "TEMP", row)
    if "surface_water_depth" in data.result.recording.wiring.column:
        level = -data.water.get_output("surface_water_depth")[row]
        yield from _format_value("Level of the surface water (cm)", "wls", level)
    yield from ("", "* Irrigation", f" swIrrigate = {data.is_irrigated:4d}")


def _format_value(meaning: str, key: str, value: float) -> tuple[str, ...]:
    return "", f"* {meaning}", f" {key} = {value:12.5E}"


def _iter_profile(data: RunData, meaning: str, key: str, name: str, row: int) -> Iterator[str]:
    yield from ("", f"* {meaning}, by level (cm)", f"{'z_' + key:>10} {key:>12}")
    for depth, value in zip(data.grid.centre, data.get_profile(name)[row], strict=True):
        yield f"{-depth:10.3f} {value:12.5E}"
