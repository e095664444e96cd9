"""The cells of an Excel workbook, as the text that a CSV file would hold."""

import datetime
import io
import itertools
import warnings
import zipfile

from agrofmu.files.numbers import is_ambiguous
from agrofmu.files.rows import Row
from agrofmu.files.text import MEGABYTE, SIZE_LIMIT, normalise_text
from agrofmu_components.contract import InputError

_ZIP_SIGNATURE = b"PK\x03\x04"
_OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"
_UNPACKED_LIMIT = 5 * SIZE_LIMIT
_EXCEL_ROWS = 2**20


def is_workbook(content: bytes) -> bool:
    """Return whether `content` has the signature of an Excel file.

    Args:
        content: The bytes of a file.
    """
    return content.startswith((_ZIP_SIGNATURE, _OLD_EXCEL_SIGNATURE))


def read_sheets(content: bytes, name: str) -> dict[str, list[Row]]:
    """Return the non-empty rows of each visible sheet, with the cached values of formulas."""
    if content.startswith(_OLD_EXCEL_SIGNATURE):
        raise InputError(f"{name}: an old or protected Excel file; save it as plain .xlsx or .csv")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            is_small = sum(part.file_size for part in archive.infolist()) <= _UNPACKED_LIMIT
        sheets = _load_sheets(content) if is_small else None
    except ImportError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{name}: damaged, or not a workbook; save it as .xlsx or .csv") from None
    if sheets is None:
        raise InputError(f"{name}: unpacks to more than {_UNPACKED_LIMIT // MEGABYTE} MB")
    return sheets


def _load_sheets(content: bytes) -> dict[str, list[Row]]:
    import openpyxl

    sheets = {}
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions that it skips
        workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for sheet in workbook.worksheets:
            if sheet.sheet_state != "visible":
                continue
            sheet.reset_dimensions()  # some programs state them wrongly
            values = itertools.islice(sheet.iter_rows(values_only=True), _EXCEL_ROWS)
            texts = (list(map(_format_cell, cells)) for cells in values)
            sheets[sheet.title] = [Row(line, row) for line, row in enumerate(texts, 1) if any(row)]
    return sheets


def _format_cell(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        case float() if is_ambiguous(str(value)):
            return f"{value}0"  # so that its point cannot pass for a thousands separator
        case str():
            return normalise_text(value).strip()
        case datetime.datetime():
            # Times filled down a column drift by fractions of a second.
            nearest = value + datetime.timedelta(seconds=30)
            return nearest.isoformat(" ", "minutes").removesuffix(" 00:00")
    return str(value)
