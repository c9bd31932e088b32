"""The table in a CSV or TSV file.

Python's `csv` reads the rows at the top and the bottom. The stretch between goes to Arrow a block at a time,
and a block that is not clean comes back to `csv`, so both ways give one result.
"""

import csv
import io
import re
from collections import deque
from collections.abc import Iterator
from typing import IO

import pyarrow as pa

from gravitree_viz.tables import cells
from gravitree_viz.tables.files import blocks
from gravitree_viz.tables.files.dialects import SNIFFED_BYTES, Dialect, sniff
from gravitree_viz.tables.files.grids import EDGE_ROWS, Grid, Header, collect
from gravitree_viz.tables.files.numbers import Condenser
from gravitree_viz.tables.files.rows import Cells, Row, is_value
from gravitree_viz.tables.files.sources import size_of, start_of

_STEP_BYTES = 1 << 16
_BLOCK_BYTES = 1 << 21
# A block costs some time for each column, so a wide table takes larger ones.
_BLOCK_BYTES_A_COLUMN = 1 << 15
_LARGEST_BLOCK = 1 << 24
_PREAMBLE = re.compile(rb'(?:\xef\xbb\xbf)*(?:"?sep=(.)"?[,;]*(?=[\r\n]))?')
_MARKUP = re.compile(r"\s*(<(\?xml|!doctype|html|table)|\[\s*[{\[]|\{\s*\")", re.IGNORECASE)


def grid(
    file: IO[bytes], delimiter: str | None, header: Header, decimal: cells.DecimalMark | None
) -> tuple[Grid, str]:
    """The table in a file of UTF-8, and the delimiter that parts its cells."""
    if start_of(file, 6).removeprefix(b"\xef\xbb\xbf").startswith(b"```"):
        file = io.BytesIO(re.sub(rb"(?m)^(\xef\xbb\xbf)?```\w*\r?$", b"", file.read()))
    start = start_of(file, SNIFFED_BYTES)
    preamble = _PREAMBLE.match(start)
    assert preamble is not None
    text = start[preamble.end() :].decode(errors="ignore")
    if _MARKUP.match(text):
        raise ValueError("It holds HTML, XML or JSON. Save the table as CSV or as an Excel workbook (.xlsx).")
    if delimiter is None and preamble[1]:
        delimiter = preamble[1].decode()
    dialect = sniff(text, delimiter)

    condenser = Condenser(decimal)
    while True:
        reader = _Reader(file, preamble.end(), dialect)
        found = collect(reader.rows(), header, allow_blocks=reader.allow_blocks, condense=condenser.condense)
        if not condenser.start_again():
            return found, dialect.delimiter


class _Reader:
    def __init__(self, file: IO[bytes], start: int, dialect: Dialect) -> None:
        self.file, self.dialect, self.size = file, dialect, size_of(file)
        self.waiting: deque[bytes] = deque()  # lines that were read ahead
        self.place = start  # of the first byte that no row has taken
        self.line = 1
        self.record: list[str] = []  # the lines of the row being read
        self.width, self.names = 0, list[str]()
        self.blocks_from = self.blocks_to = 0

    def allow_blocks(self, width: int, names: Cells) -> None:
        if self.dialect.escape is None and self.dialect.delimiter.isascii() and self.dialect.delimiter != " ":
            self.width, self.names = width, names
            self.blocks_to = self._start_of_last_rows()

    def _start_of_last_rows(self) -> int:
        size = 1 << 12
        while size < self.size:
            self.file.seek(self.size - size)
            filler = self.dialect.delimiter.encode() + b' \t"'
            if sum(bool(line.strip(filler)) for line in self.file.read().splitlines()) > EDGE_ROWS:
                return self.size - size
            size += size // 2
        return 0

    def rows(self) -> Iterator[Row | pa.Table]:
        records = self.dialect.rows(self._lines())
        while True:
            if self.blocks_from <= self.place < self.blocks_to and (block := self._block()) is not None:
                yield block
                continue
            line = self.line
            self.record.clear()
            try:
                if (row := next(records, None)) is None:
                    return
                if len(self.record) > 1 and _has_stray_quote(row, self.record, self.dialect):
                    raise csv.Error
            except csv.Error:
                if len(self.record) == 1:
                    raise ValueError(
                        f"Line {line:,} has a cell of over {csv.field_size_limit():,} characters. Shorten "
                        "it, or pass delimiter=."
                    ) from None
                raise ValueError(
                    f"Line {line:,} opens a quote ({self.dialect.quote}) that is not closed. Close it or "
                    "remove it."
                ) from None
            yield Row(line, row)

    def _lines(self) -> Iterator[str]:
        while self.place < self.size:
            if not self.waiting:
                self.waiting.extend(self._whole_lines(_STEP_BYTES).splitlines(keepends=True))
                if not self.waiting:
                    return
            line = self.waiting.popleft()
            self.place, self.line = self.place + len(line), self.line + 1
            self.record.append(line.decode())
            yield self.record[-1]

    def _whole_lines(self, size: int) -> bytes:
        """About `size` bytes from the reader's place, to the end of a line."""
        while True:
            self.file.seek(self.place)
            data = self.file.read(size)
            if len(data) < size:
                return data
            # A last \r may be half of \r\n.
            if end := data.rfind(b"\n") + 1 or data.rfind(b"\r", 0, -1) + 1:
                return data[:end]
            size *= 4

    def _block(self) -> pa.Table | None:
        size = min(max(_BLOCK_BYTES, _BLOCK_BYTES_A_COLUMN * self.width), _LARGEST_BLOCK)
        size = min(size, self.blocks_to - self.place)
        data = self._whole_lines(size)
        found = blocks.read(data, self.dialect, self.width, self.names) if len(data) <= size else None
        if found is None:
            self.blocks_from = self.place + len(data)
            return None
        self.waiting.clear()
        self.place, self.line = self.place + found.size, self.line + found.lines
        return found.table


def _has_stray_quote(row: Cells, lines: list[str], dialect: Dialect) -> bool:
    """Whether a row of several lines is really several rows, which a stray quote ran together."""
    try:
        list(dialect.rows([re.sub(f"(?<={dialect.quote}) +", "", line) for line in lines], strict=True))
    except csv.Error:
        # Its quotes do not pair up. Either the last never closes, or one closes in the middle of a cell.
        is_open = len(list(dialect.rows([*lines, "\n", "\n"]))) == 1
        later = [line.count(dialect.delimiter) for line in lines[1:]]
        return is_open or 2 * sum(count >= max(len(row) - 1, 1) for count in later) > len(later)
    # They pair up by chance, as ditto marks do. Each line then has a row's cells, with numbers in its places.
    split = [line.split(dialect.delimiter) for line in lines]
    if len(row) < 2 or any(len(parts) != len(row) for parts in split):
        return False
    numbers = [index for index, cell in enumerate(row) if is_value(cell.strip())]
    found = [parts[index].strip() for parts in split for index in numbers]
    return all(is_value(cell) or cells.is_missing(cell) for cell in found)
