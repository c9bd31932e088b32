"""Excel workbooks (.xlsx), through openpyxl, which gives each cell's format and holds no empty space."""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import Any

from gravitree_viz.io import limits
from gravitree_viz.io.workbooks.sheets import MAX_ROWS, Sheet, SparseRow, text_of

# The end of a formula whose result is absent, or is the 0 that some libraries write in its place.
_NO_RESULT = re.compile(rb"(?:f>|<f [^<>]*/>)\s*(?:</(?:\w+:)?c>|<(?:\w+:)?v ?/>|<(?:\w+:)?v>0?</)")


def sheets(data: bytes) -> list[Sheet]:
    # A cell takes more memory once it is read than its XML does.
    limits.check_memory(max(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()))
    return [
        Sheet(
            sheet.title,
            sheet.sheet_state == "visible",
            partial(_rows, sheet),
            partial(_find_uncalculated, data, sheet),
        )
        for sheet in _open_workbook(data, results=True).worksheets
    ]


def _open_workbook(data: bytes, *, results: bool) -> Any:
    import openpyxl

    return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results, keep_links=False)


def _lines(sheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    # Some programs record a wrong size, which would cut the table short.
    sheet.reset_dimensions()
    for line, row in enumerate(sheet.iter_rows(), 1):
        if line > MAX_ROWS:
            raise IndexError
        if row:
            yield line, row


def _rows(sheet: Any) -> Iterator[SparseRow]:
    for line, row in _lines(sheet):
        found = {
            place: text
            for place, cell in enumerate(row)
            if (value := cell.value) is not None
            and (text := text_of(value, _format(cell) if cell.data_type == "n" else "")).strip()
        }
        if found:
            yield line, found


def _format(cell: Any) -> str:
    try:
        return cell.number_format or ""
    except IndexError:  # some programs name a style that they did not write
        return ""


def _find_uncalculated(data: bytes, sheet: Any, rows: list[SparseRow]) -> list[tuple[int, int]]:
    """A program that writes formulas cannot work them out. Finding them takes two more readings."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if not any(_lacks_result(archive, name) for name in archive.namelist() if "worksheets/" in name):
        return []
    formulas = [
        (line, place)
        for line, row in _lines(_open_workbook(data, results=False)[sheet.title])
        for place, cell in enumerate(row)
        if cell.data_type == "f"
    ]
    by_line = dict(rows)
    results = {by_line.get(line, {}).get(place) for line, place in formulas}
    if results == {"0"} and re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")):
        return formulas
    if None not in results:
        return []
    # A formula that gave "" is blank too, but is marked as text.
    unset = {
        (line, place)
        for line, row in _lines(sheet)
        for place, cell in enumerate(row)
        if cell.value is None and cell.data_type == "n"
    }
    return [formula for formula in formulas if formula in unset]


def _lacks_result(archive: zipfile.ZipFile, name: str) -> bool:
    with archive.open(name) as part:
        end = b""
        while block := part.read(1 << 20):
            if b"f>" in (text := end + block) and _NO_RESULT.search(text):
                return True
            end = block[-200:]
    return False
