"""Selection and assembly of the output files that a project requests."""

from collections.abc import Callable, Iterator

from agrofmu.results.tables import RunTables
from agrofmu.swap.outputs import balances, csv_files, profiles, tables
from agrofmu.swap.outputs.request import Request
from agrofmu.swap.outputs.run_data import RunData, format_header
from agrofmu.swap.outputs.state import format_end_file
from agrofmu_components.field.period import Period

_FILES: dict[str, tuple[str, str, Callable[[RunData], str]]] = {  # by switch
    "SWCSV": ("_output.csv", "specified output data of SWAP", csv_files.format_time_csv),
    "SWCSV_TZ": ("_output_tz.csv", "specified output data of SWAP", csv_files.format_depth_csv),
    "SWINC": (".inc", "water balance increments (cm/day)", tables.format_inc),
    "SWWBA": (".wba", "cumulative water balance components (cm)", tables.format_wba),
    "SWSTR": (".str", "evaporative demand and the kinds of stress (cm/period)", tables.format_str),
    "SWSBA": (".sba", "cumulative solute balance components (mg/cm2)", tables.format_sba),
    "SWCRP": (".crp", "crop growth", tables.format_crp),
    "SWATE": (".tem", "soil temperature profiles (oC)", tables.format_tem),
    "SWVAP": (".vap", "soil profile data", profiles.format_vap),
    "SWBAL": (".bal", "overview of water balance components (cm)", balances.format_bal),
    "SWBLC": (".blc", "detailed overview of water balance components (cm)", balances.format_blc),
}


def format_swap_files(result: RunTables, request: Request) -> tuple[dict[str, str], list[str]]:
    """Return each file's text by name, and warnings on the variables that are missing from them.

    Args:
        result: The run of a SWAP project.
        request: The project's output settings.
    """
    data, files, warnings = RunData(result, request), {}, list(request.warnings)
    for suffix, content, text in _iter_files(data):
        name = request.stem + suffix
        files[name] = format_header(request.project, name, content) + text
        if data.missing:
            warnings.append(f"{name}: not simulated, and left blank: {', '.join(data.missing)}")
            data.missing.clear()
    if "SWEND" in request.switches and _has_final_crop(result):
        warnings.append("the .end file holds the state of the soil, but not that of the crop")
    return files, warnings


def list_swap_files(request: Request, period: Period) -> list[str]:
    """Return the names of the files that `format_swap_files` can return.

    Args:
        request: The project's output settings.
        period: The simulated period.
    """
    suffixes = [suffix for switch, (suffix, *_) in _FILES.items() if switch in request.switches]
    return [request.stem + suffix for suffix in (*suffixes, *_list_end_files(request, period))]


def _list_end_files(request: Request, period: Period) -> dict[str, int]:
    """Return the zero-based day of each .end file, by the file's suffix."""
    if request.ends_daily:
        return {f"_{period.to_date(day):%Y%m%d}.end": day for day in range(period.days)}
    return {".end": period.days - 1} if "SWEND" in request.switches else {}


def _iter_files(data: RunData) -> Iterator[tuple[str, str, str]]:
    request = data.request
    has_subject = {"SWCRP": data.crop.season.any(), "SWSBA": request.has_solute}
    for switch, (suffix, content, write) in _FILES.items():
        if switch in request.switches and has_subject.get(switch, True):
            yield suffix, content, write(data)
    for suffix, day in _list_end_files(request, data.result.scenario.field.period).items():
        yield suffix, "final state variables", format_end_file(data, day)


def _has_final_crop(result: RunTables) -> bool:
    season = int(result["season"].iloc[-1])
    return season > 0 and result.scenario.field.seasons[season - 1].end > result.end
