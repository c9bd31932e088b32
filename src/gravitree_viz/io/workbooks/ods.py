"""OpenDocument spreadsheets (.ods), through calamine.

calamine gives values alone, and lays a sheet out in full from its first cell to its last. So a scan of the
XML comes first: it finds percents, padded codes, formulas with no result, and how far each sheet reaches.
"""

import io
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any
from xml.parsers import expat

from gravitree_viz.io import limits
from gravitree_viz.io.limits import Refusal
from gravitree_viz.io.workbooks.sheets import CELL_BYTES, Sheet, SparseRow, address, text_of

# calamine takes this much for each cell, empty or not.
_LAID_OUT_BYTES = 32
# Past this many cells, most of them must be filled.
_LAID_OUT_FREELY = 4_000_000
_MOST_CELLS = 50_000_000


@dataclass
class _SheetScan:
    """Lines count from 1 and columns from 0. A run of equal cells is written once, as two ranges."""

    title: str
    filled: int = 0
    lowest: tuple[int, int] = (0, 0)
    rightmost: tuple[int, int] = (0, 0)
    percents: list[tuple[range, range]] = field(default_factory=list)
    uncalculated: list[tuple[range, range]] = field(default_factory=list)
    padded: list[tuple[range, range, str]] = field(default_factory=list)  # numbers shown as 02139


def sheets(data: bytes) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    archive = zipfile.ZipFile(io.BytesIO(data))
    if b"spreadsheet" not in archive.read("mimetype"):
        raise Refusal("It is an OpenDocument file but not a spreadsheet. Save the table as .ods or CSV.")
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise Refusal("It has a password. Open it in a spreadsheet and save it without one.")
    scans = _scan_sheets(archive)
    for scan in scans:
        _check_reach(scan)
    # calamine lays out every sheet, and ends the process if it cannot.
    laid_out = sum(scan.lowest[0] * (scan.rightmost[1] + 1) for scan in scans)
    limits.check_memory(
        _LAID_OUT_BYTES * laid_out + CELL_BYTES * max((scan.filled for scan in scans), default=0)
    )
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    hidden = {sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible}
    return [
        Sheet(
            each.title,
            each.title not in hidden,
            partial(_rows, book, each),
            partial(_find_uncalculated, each),
        )
        for each in scans
    ]


def _check_reach(scan: _SheetScan) -> None:
    lines, columns = scan.lowest[0], scan.rightmost[1] + 1
    if scan.filled > _MOST_CELLS:
        raise Refusal(f"It is over the limit of {_MOST_CELLS:,} cells for .ods. Save the sheet as CSV.")
    if lines * columns > min(max(_LAID_OUT_FREELY, 10 * scan.filled), _MOST_CELLS):
        far = " and ".join(dict.fromkeys([address(*scan.lowest), address(*scan.rightmost)]))
        raise Refusal(
            f"The sheet {scan.title!r} is mostly empty, but reaches to {far}. Delete the cells that are "
            "far from the table, or save it as .xlsx."
        )


def _scan_sheets(archive: zipfile.ZipFile) -> list[_SheetScan]:
    scans: list[_SheetScan] = []
    lines, place = range(1, 1), 0
    number: range | None = None  # the places of the cell being read, if it is a number

    def text(shown: str) -> None:
        if number and len(shown) > 2 and shown[0] == "0" and shown.isdecimal():
            scans[-1].padded.append((lines, number, shown))

    def start(tag: str, given: dict[str, str]) -> None:
        nonlocal lines, place, number
        if tag == "table:table":
            scans.append(_SheetScan(given["table:name"]))
            lines = range(1, 1)
        elif tag == "table:table-row":
            lines, place = range(lines.stop, lines.stop + int(given.get("table:number-rows-repeated", 1))), 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            places = range(place, place := place + int(given.get("table:number-columns-repeated", 1)))
            kind, scan = given.get("office:value-type"), scans[-1]
            number = places if kind == "float" else None
            if kind or "table:formula" in given:
                scan.filled += len(lines) * len(places)
                scan.lowest = (lines[-1], places[-1])
                if places[-1] > scan.rightmost[1] or not scan.rightmost[0]:
                    scan.rightmost = scan.lowest
                if kind == "percentage":
                    scan.percents.append((lines, places))
                elif not kind and "calcext:value-type" not in given:
                    scan.uncalculated.append((lines, places))

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.CharacterDataHandler = start, text
    with archive.open("content.xml") as content:
        parser.ParseFile(content)
    return scans


def _each(runs: list[tuple[range, range]]) -> list[tuple[int, int]]:
    return [(line, place) for lines, places in runs for line in lines for place in places]


def _rows(book: Any, scan: _SheetScan) -> Iterator[SparseRow]:
    formats = dict.fromkeys(_each(scan.percents), "%")
    for lines, places, shown in scan.padded:
        formats |= dict.fromkeys(_each([(lines, places)]), "0" * len(shown))
    for line, row in enumerate(book.get_sheet_by_name(scan.title).to_python(skip_empty_area=False), 1):
        found = {
            place: text
            for place, value in enumerate(row)
            if value != "" and (text := text_of(value, formats.get((line, place), ""))).strip()
        }
        if found:
            yield line, found


def _find_uncalculated(scan: _SheetScan, rows: list[SparseRow]) -> list[tuple[int, int]]:
    # LibreOffice gives no type to a formula whose result is "", so only a column with no results counts.
    formulas = _each(scan.uncalculated)
    places = {place for _, place in formulas}
    unfilled = {place for place in places if sum(place in row for _, row in rows) <= 1}
    return [formula for formula in formulas if formula[1] in unfilled]
