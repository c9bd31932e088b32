"""A clean stretch of a CSV file, read by Arrow. Anything that needs a closer look is declined."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from gravitree_viz.tables.files.dialects import Dialect
from gravitree_viz.tables.files.rows import Cells

# The usual ways for programs to write a missing number. Retyping finds the others.
_NULLS = ["", "NA", "N/A", "NaN", "nan", "NULL", "null", "?", "."]


class Block(NamedTuple):
    table: pa.Table  # of text
    size: int  # in bytes
    lines: int


def read(data: bytes, dialect: Dialect, width: int, names: Cells) -> Block | None:
    """The whole rows at the start of `data`, if `csv` and the search for the table would change nothing."""
    is_quoted = dialect.quote.encode() in data
    if is_quoted:
        data = _well_quoted(data, dialect)
    if not data or data.startswith(b"\xef\xbb\xbf"):
        return None
    places = [str(index) for index in range(width)]
    try:
        table = csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(column_names=places, block_size=len(data) + 1, use_threads=False),
            csv.ParseOptions(
                delimiter=dialect.delimiter, quote_char=dialect.quote, newlines_in_values=is_quoted
            ),
            csv.ConvertOptions(
                column_types=dict.fromkeys(places, pa.string()),
                null_values=_NULLS,
                strings_can_be_null=True,
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    lines = _line_count(data)
    if _has_row(table, [""] * width) or (len(names) == width and _has_row(table, names)):
        return None
    if is_quoted and lines != len(table) and _may_hold_rows(table, dialect.delimiter):
        return None
    return Block(table, len(data), lines)


def _line_count(data: bytes) -> int:
    codes = np.frombuffer(data, np.uint8)
    feeds = codes == ord("\n")
    if b"\r" not in data:
        return int(np.count_nonzero(feeds))
    returns = codes == ord("\r")
    return int(np.count_nonzero(feeds | returns) - np.count_nonzero(returns[:-1] & feeds[1:]))


def _well_quoted(data: bytes, dialect: Dialect) -> bytes:
    """`data` up to the row in which it ends inside quotes, or nothing if a quote is not at a cell's edge."""
    codes = np.frombuffer(data, np.uint8)
    quotes = np.flatnonzero(codes == ord(dialect.quote))
    is_edge = np.zeros(256, np.bool_)
    is_edge[list(f"{dialect.delimiter}{dialect.quote}\r\n".encode())] = True
    # The data ends with a line, so the byte "before" the first is an edge too.
    if not (is_edge[codes[quotes[::2] - 1]].all() and is_edge[codes[quotes[1::2] + 1]].all()):
        return b""
    if len(quotes) % 2:
        ends = np.flatnonzero(codes == ord("\n"))
        ends = ends[np.searchsorted(quotes, ends) % 2 == 0]
        return data[: ends[-1] + 1] if len(ends) else b""
    return data


def _has_row(table: pa.Table, row: Cells) -> bool:
    """Whether a row might equal `row`, apart from spaces. The first column or two usually settle it."""
    alike = None
    for column, cell in zip(table.columns, map(str.strip, row), strict=True):
        texts = pc.utf8_trim_whitespace(column if alike is None else column.take(alike))
        found = pc.indices_nonzero(pc.equal(texts, cell).fill_null(cell in _NULLS))
        alike = found if alike is None else alike.take(found)
        if not len(alike):
            return False
    return True


def _may_hold_rows(table: pa.Table, delimiter: str) -> bool:
    """Whether a cell of several lines has as many delimiters as the rows that a stray quote would swallow."""
    for column in table.columns:
        breaks = pc.max_element_wise(pc.count_substring(column, "\n"), pc.count_substring(column, "\r"))
        if pc.max(breaks).as_py():
            full = pc.equal(pc.count_substring(column, delimiter), pc.multiply(breaks, table.num_columns - 1))
            if pc.any(pc.and_(full, pc.greater(breaks, 0))).as_py():
                return True
    return False
