"""Finding the table among a file's rows, and gathering its columns."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gravitree_viz._core.formatting import pluralize, quote
from gravitree_viz._core.notices import (
    Notice,
    error_notice,
    warning_notice,
)
from gravitree_viz._core.remedies import (
    Argument,
    Remedy,
)
from gravitree_viz.io import limits
from gravitree_viz.io.layout.footers import end_of_table
from gravitree_viz.io.layout.headers import NO_ROWS, Header, Heading, heading
from gravitree_viz.io.layout.rows import TYPED, Cells, Row, filled
from gravitree_viz.tables.containers import distinct_names

__all__ = [
    "EDGE_ROWS",
    "Grid",
    "Header",
    "TextColumn",
    "footer_notice",
    "gather_columns",
    "name_columns",
    "not_blank",
    "top_of",
]

# This many rows at each end of a file are looked at closely.
EDGE_ROWS = 200

_CHUNK_CELLS = 20_000

TextColumn = Any
"""Text in a `pa.ChunkedArray`, or a NumPy array where a library has converted it."""


class Grid(NamedTuple):
    names: list[str]
    columns: list[TextColumn]
    origins: list[np.ndarray | None]  # of each of a workbook's cells, as `rows.Stored` gives them
    notices: list[Notice]  # what was guessed
    places: list[int]  # of each column in the sheet, from 0
    first_row: int


def top_of(rows: Iterator[Row], header: Header) -> tuple[Heading, list[Row], Iterator[Row]]:
    """The table's names, its first rows of data, and the rows after those."""
    skipped = header if isinstance(header, int) else 0
    rows = islice(rows, skipped, None)
    head: list[Row] = []
    positions: list[int] = []
    for position, row in enumerate(rows, skipped):
        limits.check_columns(len(row.cells))
        if any(map(str.strip, row.cells)):
            head.append(row._replace(after_blank=position > (positions[-1] + 1 if positions else skipped)))
            positions.append(position)
            if len(head) == EDGE_ROWS:
                break
    if not head:
        raise ValueError(
            "It is empty." if not header or header == "auto" else f"It ends before row {header}."
        )
    top = heading(head, positions, header)
    top = top._replace(first_row=positions[min(top.start, len(head) - 1)] + 1)
    return top, head[top.start :], not_blank(rows)


def gather_columns(top: Heading, rows: Iterator[Row], *, with_origins: bool = False) -> Grid:
    """Columns in Arrow's compact strings, built a block at a time so that a large file fits in memory."""
    width, notices, total = len(top.names), list(top.notices), 0
    body = _regular(_above_footer(rows, top, notices), top, notices)
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    origins = [bytearray() for _ in range(width)]
    while block := list(islice(body, _CHUNK_CELLS // width + 100)):
        limits.check_cells(total := total + len(block) * width)
        for index, texts in enumerate(zip(*block, strict=True)):
            chunks[index].append(pa.array(texts, pa.string()))
            if with_origins:
                origins[index].extend(getattr(text, "origin", TYPED) for text in texts)
    columns = [pa.chunked_array(column, pa.string()) for column in chunks]
    return name_columns(
        top, columns, notices, [np.frombuffer(each, np.uint8) if each else None for each in origins]
    )


def name_columns(
    top: Heading,
    columns: list[TextColumn],
    notices: list[Notice],
    origins: list[np.ndarray | None] | None = None,
) -> Grid:
    """The columns that have a name or a cell, each under a name of its own."""
    used = [index for index, name in enumerate(top.names) if name or _has_cells(columns[index])]
    if not used or not len(columns[0]):
        raise ValueError(NO_ROWS)
    blank = "unnamed" if top.row else "column"
    names = distinct_names(top.names[index] or f"{blank} {place}" for place, index in enumerate(used, 1))
    kept = [origins[index] if origins else None for index in used]
    return Grid(names, [columns[index] for index in used], kept, notices, used, top.first_row)


def _has_cells(column: TextColumn) -> bool:
    if isinstance(column, np.ndarray):
        return not np.isnan(column).all()
    return bool(pc.any(pc.not_equal(pc.utf8_trim_whitespace(column), "")).as_py())


def not_blank(rows: Iterator[Row]) -> Iterator[Row]:
    after_blank = False
    for row in rows:
        if is_filled := any(map(str.strip, row.cells)):
            yield row._replace(after_blank=True) if after_blank else row
        after_blank = not is_filled


def _above_footer(rows: Iterator[Row], top: Heading, notices: list[Notice]) -> Iterator[Row]:
    last: list[Row] = []
    while block := list(islice(rows, EDGE_ROWS)):
        last += block
        yield from last[:-EDGE_ROWS]
        del last[:-EDGE_ROWS]
    end = end_of_table(last, [cell.strip() for cell in top.row])
    yield from last[:end]
    if end < len(last):
        notices.append(footer_notice(last[end:]))


def footer_notice(rows: list[Row]) -> Notice:
    text = quote(next(filter(str.strip, rows[0].cells)))
    return warning_notice(
        "footer",
        f"Left out {pluralize(len(rows), 'row')} of totals or notes from line {rows[0].line:,}: {text}.",
    )


def _regular(rows: Iterator[Row], top: Heading, notices: list[Notice]) -> Iterator[Cells]:
    """Rows of one width, less comments and the headers of files that were joined."""
    width = len(top.names)
    with_names = max((index + 1 for index, name in enumerate(top.row) if name.strip()), default=width)
    short, repeated = [], []
    for line, row, _, _ in rows:
        if len(row) != width:
            if row[0].startswith("#") and not row[0][1:2].isalnum():
                continue
            if filled(row[width:]):
                raise ValueError(
                    error_notice(
                        "too-many-cells",
                        f"Line {line:,} has {len(row)} cells, but the table has "
                        f"{pluralize(width, 'column')}. "
                        "Put quotes around a value that holds the delimiter, or set ",
                        Argument("delimiter"),
                        " or ",
                        Argument("header"),
                        ".",
                    )
                )
            if len(row) < with_names:
                short.append(line)
            row = row[:width] + [""] * (width - len(row))
        if row == top.row:
            repeated.append(line)
            if top.repeats.endswith("names"):
                continue
        yield row
    if short:
        notices.append(
            warning_notice(
                "short-rows",
                f"{pluralize(len(short), 'row')} had too few cells, the first on line {short[0]:,}. "
                "Read the last columns as missing there.",
            )
        )
    if repeated and top.repeats.startswith("likely"):
        done = "Kept" if top.repeats == "likely data" else "Left out"
        notices.append(
            warning_notice(
                "repeated-header",
                f"{done} {pluralize(len(repeated), 'row')} equal to the column names, the first on line "
                f"{repeated[0]:,}.",
                Remedy("If the names are really a row of data, say that there are none", header=None),
            )
        )
