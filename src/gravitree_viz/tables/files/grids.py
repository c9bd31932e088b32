"""Finding the table among a file's rows, and gathering its columns.

A reader yields rows one at a time. Between a table's first and last `EDGE_ROWS`, which are looked at closely,
it may also yield a block: many whole rows as an Arrow table of text.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from gravitree_viz._messages import counted, quoted
from gravitree_viz.tables.containers import distinct_names
from gravitree_viz.tables.files import limits
from gravitree_viz.tables.files.footers import end_of_table
from gravitree_viz.tables.files.headers import NO_ROWS, Header, Heading, heading
from gravitree_viz.tables.files.rows import Cells, Row, Stored, filled

__all__ = ["EDGE_ROWS", "Grid", "Header", "collect"]

EDGE_ROWS = 200

_CHUNK_CELLS = 100_000

Blocks = Callable[[int, Cells], None]
"""Tells a reader the table's width and its row of names, from which point it may yield blocks."""


class Grid(NamedTuple):
    names: list[str]
    chunks: list[list[pa.Array]]  # each column's text, or its numbers where `condense` made them
    stored: list[list[pa.Array]]  # which of a workbook's cells are `Stored`; empty for other files
    remarks: list[str]  # what was guessed


def collect(
    rows: Iterator[Row | pa.Table],
    header: Header,
    *,
    allow_blocks: Blocks | None = None,
    condense: Callable[[int, pa.Array], pa.Array] = lambda index, texts: texts,
    kinds: list[set[type]] | None = None,
) -> Grid:
    """The table among `rows`.

    `condense` is given each column's place and each chunk of its text, and returns what is kept. A workbook
    passes `kinds`, which is filled with the classes of each column's cells.
    """
    rows = _not_blank(islice(rows, header, None) if isinstance(header, int) else rows)
    head = list(islice(rows, EDGE_ROWS))
    if not head:
        raise ValueError(
            "It is empty." if not header or header == "auto" else f"It ends before row {header}."
        )
    top = heading(head, header)
    width, remarks = len(top.names), list(top.remarks)
    if allow_blocks:
        allow_blocks(width, top.row)

    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    stored: list[list[pa.Array]] = [[] for _ in range(width)]
    classes: list[set[type]] = [set() for _ in range(width)]
    total = 0
    body = _regular(_above_footer(chain(head[top.start :], rows), top, remarks), top, remarks)
    for block in _in_chunks(body, _CHUNK_CELLS // width + 100):
        limits.check_cells(total := total + len(block) * width)
        columns = zip(*block, strict=True) if isinstance(block, list) else block.columns
        for index, column in enumerate(columns):
            texts = pa.array(column, pa.string()) if isinstance(column, tuple) else column.combine_chunks()
            chunks[index].append(condense(index, texts))
            if kinds is not None:
                stored[index].append(pa.array([isinstance(cell, Stored) for cell in column]))
                classes[index].update(map(type, column))

    used = [index for index, name in enumerate(top.names) if name or any(map(_has_cells, chunks[index]))]
    if not total or not used:
        raise ValueError(NO_ROWS)
    if kinds is not None:
        kinds += [classes[index] for index in used]
    blank = "unnamed" if top.row else "column"
    names = distinct_names(top.names[index] or f"{blank} {place}" for place, index in enumerate(used, 1))
    return Grid(names, [chunks[index] for index in used], [stored[index] for index in used], remarks)


def _has_cells(chunk: pa.Array) -> bool:
    if chunk.type != pa.string():
        return bool(chunk.null_count < len(chunk))
    return bool(pc.any(pc.not_equal(pc.utf8_trim_whitespace(chunk), "")).as_py())


def _not_blank(rows: Iterator[Row | pa.Table]) -> Iterator[Row | pa.Table]:
    after_blank = False
    for row in rows:
        if isinstance(row, Row) and not any(map(str.strip, row.cells)):
            after_blank = True
        else:
            yield row._replace(after_blank=True) if after_blank and isinstance(row, Row) else row
            after_blank = False


def _above_footer(
    rows: Iterator[Row | pa.Table], top: Heading, remarks: list[str]
) -> Iterator[Row | pa.Table]:
    last: list[Row] = []
    for row in rows:
        if not isinstance(row, Row):
            yield from last
            yield row
            last.clear()
            continue
        last.append(row)
        if len(last) > 5 * EDGE_ROWS:
            yield from last[:-EDGE_ROWS]
            del last[:-EDGE_ROWS]
    yield from last[:-EDGE_ROWS]
    del last[:-EDGE_ROWS]
    end = end_of_table(last, [cell.strip() for cell in top.row])
    yield from last[:end]
    if end < len(last):
        text = quoted(str(next(filter(str.strip, last[end].cells))))
        count = counted(len(last) - end, "row")
        remarks.append(f"Left out {count} of totals or notes from line {last[end].line:,}: {text}.")


def _regular(rows: Iterator[Row | pa.Table], top: Heading, remarks: list[str]) -> Iterator[Cells | pa.Table]:
    """Rows of one width, less comments and the headers of files that were joined."""
    width = len(top.names)
    named = max((index + 1 for index, name in enumerate(top.row) if name.strip()), default=width)
    short, repeated = [], []
    for item in rows:
        if not isinstance(item, Row):
            yield item
            continue
        line, row, _ = item
        if len(row) != width:
            if row[0].startswith("#") and not row[0][1:2].isalnum():
                continue
            if filled(row[width:]):
                raise ValueError(
                    f"Line {line:,} has {len(row)} cells, but the table has {counted(width, 'column')}. "
                    "Put quotes around a value that holds the delimiter, or pass delimiter= or header=."
                )
            if len(row) < named:
                short.append(line)
            row = row[:width] + [""] * (width - len(row))
        if row == top.row:
            repeated.append(line)
            if top.repeats.endswith("names"):
                continue
        yield row
    if short:
        remarks.append(
            f"{counted(len(short), 'row')} had too few cells, the first on line {short[0]:,}. "
            "Read the last columns as missing there."
        )
    if repeated and top.repeats.startswith("likely"):
        done = "Kept" if top.repeats == "likely data" else "Left out"
        remarks.append(
            f"{done} {counted(len(repeated), 'row')} equal to the column names, the first on line "
            f"{repeated[0]:,}. If the names are really a row of data, pass header=None."
        )


def _in_chunks(rows: Iterable[Cells | pa.Table], size: int) -> Iterator[list[Cells] | pa.Table]:
    """A few rows at a time, so that a large file is never held as Python strings."""
    waiting: list[Cells] = []
    for row in rows:
        if waiting and (len(waiting) == size or not isinstance(row, list)):
            yield waiting
            waiting = []
        if isinstance(row, list):
            waiting.append(row)
        else:
            yield row
    if waiting:
        yield waiting
