"""Old Excel workbooks (.xls), through xlrd, which gives each cell's format."""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any

from gravitree_viz.io.limits import Refusal
from gravitree_viz.io.workbooks.sheets import Sheet, SparseRow, text_of

_PASSWORD = "It has a password. Open it in a spreadsheet and save it without one."


def sheets(data: bytes) -> list[Sheet]:
    import xlrd

    if "EncryptedPackage".encode("utf-16-le") in data:
        raise Refusal(_PASSWORD)
    _check_chains(data)
    try:
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise Refusal(_PASSWORD) from None
        raise
    return [
        Sheet(
            sheet.name, not sheet.visibility, partial(_rows, book, sheet), partial(_find_uncalculated, sheet)
        )
        for sheet in book.sheets()
    ]


def _check_chains(data: bytes) -> None:
    """xlrd follows the chain of a small file's sectors without end, if damage has made it a loop."""
    from xlrd.compdoc import CompDoc

    document = CompDoc(data, logfile=io.StringIO())
    ends: set[int] = set()
    for start in range(len(document.SSAT)):
        walked, sector = set(), start
        while 0 <= sector < len(document.SSAT) and sector not in ends:
            if sector in walked:
                raise EOFError
            walked.add(sector)
            sector = document.SSAT[sector]
        ends |= walked


def _rows(book: Any, sheet: Any) -> Iterator[SparseRow]:
    for index in range(sheet.nrows):
        texts = (_text(book, cell) for cell in sheet.row(index))
        if found := {place: text for place, text in enumerate(texts) if text.strip()}:
            yield index + 1, found


def _text(book: Any, cell: Any) -> str:
    import xlrd
    from openpyxl.styles.numbers import is_timedelta_format
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return text_of(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return "#N/A"
    if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        return str(cell.value)
    shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    number_format = (shown and shown.format_str) or ""
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        return text_of(cell.value, number_format)
    try:
        epoch = MAC_EPOCH if book.datemode else WINDOWS_EPOCH
        return text_of(from_excel(cell.value, epoch, timedelta=is_timedelta_format(number_format)))
    except (OverflowError, ValueError):
        return "#VALUE!"


def _find_uncalculated(sheet: Any, rows: list[SparseRow]) -> list[tuple[int, int]]:
    """xlrd shows no formulas, but one with no result is empty text, and a column of them is nothing else."""
    import xlrd

    empty: dict[int, list[int]] = {}
    for index in range(sheet.nrows):
        for place, (kind, value) in enumerate(
            zip(sheet.row_types(index), sheet.row_values(index), strict=True)
        ):
            if kind == xlrd.XL_CELL_TEXT and not value:
                empty.setdefault(place, []).append(index + 1)
    unfilled = [place for place in empty if sum(place in row for _, row in rows) <= 1 < len(empty[place])]
    return sorted((line, place) for place in unfilled for line in empty[place])
