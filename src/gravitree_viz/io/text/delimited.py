"""The table in a CSV or TSV file.

Python's `csv` reads a small file, and the top and bottom of a large one. The rest of a large one goes to
`bulk`, and comes back to `csv` if it is not clean, so both ways give one result.
"""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import IO

from gravitree_viz._core.notices import (
    error_notice,
    warn,
    warning_notice,
)
from gravitree_viz._core.remedies import (
    Argument,
)
from gravitree_viz.io.archives import size_of, start_of
from gravitree_viz.io.layout import grids
from gravitree_viz.io.layout.footers import end_of_table
from gravitree_viz.io.layout.grids import EDGE_ROWS, Grid, Header
from gravitree_viz.io.layout.headers import Heading
from gravitree_viz.io.layout.rows import Cells, Row, is_value
from gravitree_viz.io.text import bulk
from gravitree_viz.io.text.dialects import SNIFFED_BYTES, CsvDialect, sniff
from gravitree_viz.tables import parsing

BULK_BYTES = 1 << 20

_STEP_BYTES = 1 << 16
_TAIL_BYTES = 1 << 14
_PREAMBLE = re.compile(rb'(?:\xef\xbb\xbf)*(?:"?sep=(.)"?[,;]*(?=[\r\n]))?')
_MARKUP = re.compile(r"\s*(<(\?xml|!doctype|html|table)|\[\s*[{\[]|\{\s*\")", re.IGNORECASE)


def grid(
    file: IO[bytes],
    path: Path | None,
    delimiter: str | None,
    header: Header,
    numbers: bulk.Numbers,
) -> tuple[Grid, str]:
    """Return the table in a UTF-8 file, and its delimiter. `path` is where the file is."""
    if start_of(file, 6).removeprefix(b"\xef\xbb\xbf").startswith(b"```"):
        file, path = io.BytesIO(re.sub(rb"(?m)^(\xef\xbb\xbf)?```\w*\r?$", b"", file.read())), None
    start = start_of(file, SNIFFED_BYTES)
    preamble = _PREAMBLE.match(start)
    assert preamble is not None
    text = start[preamble.end() :].decode(errors="ignore")
    if _MARKUP.match(text):
        raise ValueError("It holds HTML, XML or JSON. Save the table as CSV or as an Excel workbook (.xlsx).")
    if delimiter is None and preamble[1]:
        delimiter = preamble[1].decode()
    dialect = sniff(text, delimiter)

    top, first, rest = grids.top_of(_rows(file, preamble.end(), dialect), header)
    found = _in_bulk(file, path, dialect, top, first, numbers) if size_of(file) > BULK_BYTES else None
    return found or grids.gather_columns(top, chain(first, rest)), dialect.delimiter


def _in_bulk(
    file: IO[bytes],
    path: Path | None,
    dialect: CsvDialect,
    top: Heading,
    first: list[Row],
    numbers: bulk.Numbers,
) -> Grid | None:
    if dialect.escape or not dialect.delimiter.isascii() or dialect.delimiter == " ":
        return None
    last = _last_rows(file, dialect)
    if not first or not last or last[0].offset <= first[-1].offset:
        return None
    kept = end_of_table(last, [cell.strip() for cell in top.row])
    end, notices = last[kept].offset if kept < len(last) else size_of(file), list(top.notices)
    if first[0].line != 2 or kept < len(last):
        path = None
    stretch = bulk.Stretch(file, first[0].offset, end, path)
    columns = bulk.columns(stretch, dialect, top, [row.cells for row in first], numbers)
    if columns is None:
        return None
    if kept < len(last):
        with io.TextIOWrapper(stretch.opened(), encoding="utf-8", newline="") as text:
            line = first[0].line + sum(1 for _ in text)
        notices.append(grids.footer_notice([last[kept]._replace(line=line), *last[kept + 1 :]]))
    return grids.name_columns(top, columns, notices)


def _last_rows(file: IO[bytes], dialect: CsvDialect) -> list[Row]:
    """The last rows that are not blank, whose line numbers mean nothing. None, if they do not parse."""
    size, reach = size_of(file), _TAIL_BYTES
    while reach < size:
        file.seek(size - reach)
        end = file.read()
        # In a clean file, a row starts where an even number of quotes is still to come.
        starts = (match.end() for match in re.finditer(rb"\r\n?|\n", end))
        start = next((at for at in starts if end.count(dialect.quote.encode(), at) % 2 == 0), reach)
        try:
            rows = list(grids.not_blank(_rows(file, size - reach + start, dialect)))
        except ValueError:
            return []
        if len(rows) > EDGE_ROWS:
            return rows[-EDGE_ROWS:]
        reach *= 2
    return []


def _rows(file: IO[bytes], offset: int, dialect: CsvDialect) -> Iterator[Row]:
    record: list[str] = []  # the lines of the row being read
    ahead = offset

    def lines() -> Iterator[str]:
        nonlocal ahead
        while block := _whole_lines(file, ahead):
            for line in block.splitlines(keepends=True):
                ahead += len(line)
                record.append(text := line.decode())
                yield text

    line = 1
    try:
        for row in dialect.rows(lines()):
            if len(record) > 1 and _has_stray_quote(row, record, dialect):
                raise csv.Error
            if len(record) > 1 and _looks_like_rows(row, record, dialect):
                warn(
                    warning_notice(
                        "joined-lines",
                        f"Read lines {line:,} to {line + len(record) - 1:,} as one row, since a quote joins "
                        "them, but each looks like a row. If they are, remove the quotes.",
                    )
                )
            yield Row(line, row, False, offset)
            line, offset = line + len(record), ahead
            record.clear()
    except csv.Error:
        if len(record) == 1:
            raise ValueError(
                error_notice(
                    "long-cell",
                    f"Line {line:,} has a cell of over {csv.field_size_limit():,} characters. "
                    "Shorten it, or set ",
                    Argument("delimiter"),
                    ".",
                )
            ) from None
        raise ValueError(
            f"Line {line:,} opens a quote ({dialect.quote}) that is not closed. Close it or remove it."
        ) from None


def _whole_lines(file: IO[bytes], offset: int) -> bytes:
    size = _STEP_BYTES
    while True:
        file.seek(offset)
        data = file.read(size)
        if len(data) < size:
            return data
        # A last \r may be half of \r\n.
        if end := data.rfind(b"\n") + 1 or data.rfind(b"\r", 0, -1) + 1:
            return data[:end]
        size *= 4


def _has_stray_quote(row: Cells, lines: list[str], dialect: CsvDialect) -> bool:
    """Whether a row of several lines is really several rows, which a stray quote ran together."""
    try:
        list(dialect.rows([re.sub(f"(?<={dialect.quote}) +", "", line) for line in lines], strict=True))
    except csv.Error:
        # Its quotes do not pair up. Either the last never closes, or one closes in the middle of a cell.
        is_open = len(list(dialect.rows([*lines, "\n", "\n"]))) == 1
        later = [line.count(dialect.delimiter) for line in lines[1:]]
        return is_open or 2 * sum(count >= max(len(row) - 1, 1) for count in later) > len(later)
    # Ditto marks pair up by chance.
    has_ditto = any(cell.startswith((dialect.delimiter, "\r", "\n")) for cell in row)
    return has_ditto and _looks_like_rows(row, lines, dialect)


def _looks_like_rows(row: Cells, lines: list[str], dialect: CsvDialect) -> bool:
    """Whether each of a row's lines has a row's cells, with numbers in its places."""
    split = [line.split(dialect.delimiter) for line in lines]
    if len(row) < 2 or any(len(parts) != len(row) for parts in split):
        return False
    numbers = [index for index, cell in enumerate(row) if is_value(cell.strip())]
    found = [parts[index].strip() for parts in split for index in numbers]
    return all(is_value(cell) or parsing.is_missing(cell) for cell in found)
