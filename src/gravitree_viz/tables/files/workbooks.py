"""The rows of an Excel workbook."""

import io
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import islice
from typing import Any

from gravitree_viz._messages import listed, quoted, suggestion, warn
from gravitree_viz.tables import cells
from gravitree_viz.tables.files.grids import Row

_DAMAGE = (zipfile.BadZipFile, zlib.error, KeyError, IndexError, SyntaxError, EOFError, TypeError, OSError)
_DAMAGED = "It is a damaged Excel workbook. Open it in a spreadsheet and save it again."
_SIZED_ROWS = 1000


def rows(data: bytes, sheet: str | None, max_bytes: int) -> Iterator[Row]:
    """One sheet's rows, with each cell's stored value as text, whatever format it is shown in."""
    import openpyxl

    try:
        _check_archive(data, max_bytes)
        with warnings.catch_warnings():
            # They are about styles and drop-down lists, which hold no data.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            found = [[_text(cell) for cell in row] for row in _values(_choose(book.worksheets, sheet))]
    except _DAMAGE:
        raise ValueError(_DAMAGED) from None
    # A sheet leaves out empty cells at the end of a row, so a short row is no fault.
    for row in found:
        while row and not row[-1]:
            row.pop()
    width = max(map(len, found), default=0)
    return ((line, row + [""] * (width - len(row))) for line, row in enumerate(found, 1))


def _check_archive(data: bytes, max_bytes: int) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise ValueError(
                "It is a zip file but not an Excel workbook. Unzip it, or save it as .xlsx or CSV."
            )
        if sum(member.file_size for member in archive.infolist()) > max_bytes:
            raise ValueError(
                f"Unpacked, it is over the limit of {max_bytes / 1e9:g} GB. Save the sheet as CSV."
            )


def _values(sheet: Any) -> Iterator[tuple[Any, ...]]:
    # Some programs record a wrong size, which would cut the table short.
    sheet.reset_dimensions()
    return iter(sheet.iter_rows(values_only=True))


def _choose(sheets: list[Any], name: str | None) -> Any:
    titles = [sheet.title for sheet in sheets]
    if name is not None:
        if name not in titles:
            raise ValueError(
                f"It has no sheet {quoted(name)}, only {listed(titles)}.{suggestion(str(name), titles)}"
            )
        return sheets[titles.index(name)]
    sizes = {
        sheet: sum(cell is not None for row in islice(_values(sheet), _SIZED_ROWS) for cell in row)
        for sheet in [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    }
    largest = max(sizes, key=lambda sheet: sizes[sheet])
    if others := [sheet.title for sheet, size in sizes.items() if size and sheet is not largest]:
        warn(f"Read the sheet {quoted(largest.title)}, and not {listed(others)}. To choose, pass sheet=.")
    return largest


def _text(cell: Any) -> str:
    if cell is None:
        return ""
    if isinstance(cell, datetime):
        return str(cell).removesuffix(" 00:00:00")
    if isinstance(cell, timedelta):
        return cells.format_number(cell / timedelta(days=1))
    return cells.text_of(cell)
