"""Finding the table among a file's rows: under any title, above any totals."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from typing import Literal, NamedTuple

import pyarrow as pa

from gravitree_viz._messages import counted, quoted, warn
from gravitree_viz.tables import cells
from gravitree_viz.tables.frames import MAX_CELLS, distinct_names

# A line number from 1, and the cells on it.
Row = tuple[int, list[str]]

_HEAD_ROWS = 200
_FOOT_ROWS = 20
_CHUNK_CELLS = 20_000
_NO_ROWS = "It has column names but no rows."
_TOTAL = re.compile(r"(grand )?totals?|sum|summe|gesamt|mean|average|median|count", re.IGNORECASE)


class Grid(NamedTuple):
    names: list[str]
    columns: list[pa.ChunkedArray]


def too_many_cells() -> ValueError:
    return ValueError(f"It is over the limit of {MAX_CELLS:,} cells. Save fewer rows or columns.")


def collect(rows: Iterator[Row], header: int | Literal["auto"] | None) -> Grid:
    """The column names, and each column's cells as text."""
    if isinstance(header, int):
        rows = islice(rows, header, None)
    rows = (row for row in rows if any(map(str.strip, row[1])))
    head = list(islice(rows, _HEAD_ROWS))
    if not head:
        raise ValueError(
            "It is empty." if not header or header == "auto" else f"It ends before row {header}."
        )
    sample = [[cell.strip() for cell in row] for _, row in head]
    first = 0 if isinstance(header, int) else _first_row(sample)
    has_names = isinstance(header, int) or (
        header == "auto" and _is_header(sample[first], sample[first + 1 :])
    )
    if header == "auto" and not has_names:
        warn("Found no column names, so they are 'column 1' and so on. If that is wrong, pass header=0.")

    start = first + has_names
    if has_names and start < len(head) and _is_units(sample[start], sample[start + 1 :]):
        warn(f"Left out line {head[start][0]:,}, under the column names: it has words where numbers belong.")
        start += 1
    body = [row for row in sample[start:] if not has_names or row != sample[first]]
    if not body:
        raise ValueError(_NO_ROWS)
    names = _names(sample[first], body) if has_names else [""] * _usual_width(body)
    kept = _regular(_above_footer(chain(head[start:], rows)), len(names), head[first][1] * has_names)
    columns = _transposed(kept, len(names))
    if not len(columns[0]):
        raise ValueError(_NO_ROWS)
    used = [
        index
        for index, name in enumerate(names)
        if name or any(map(str.strip, columns[index].unique().to_pylist()))
    ]
    blank = "unnamed" if has_names else "column"
    names = distinct_names(names[index] or f"{blank} {place}" for place, index in enumerate(used, 1))
    return Grid(names, [columns[index] for index in used])


def _usual_width(rows: list[list[str]]) -> int:
    widths = Counter(map(len, rows))
    return max(width for width, count in widths.items() if 4 * count >= max(widths.values()))


def _filled(row: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _is_value(cell: str) -> bool:
    """Whether `cell` is a number or a date in any notation, and so unlikely to be a name."""
    numbers = (cells.parse_number(cell), cells.parse_number(cell, ","))
    return not all(map(math.isnan, (*numbers, cells.parse_date(cell), cells.parse_date(cell, True))))


def _column(rows: list[list[str]], index: int) -> list[str]:
    return [row[index] for row in rows if index < len(row) and not cells.is_missing(row[index])]


def _first_row(rows: list[list[str]]) -> int:
    """Where the table starts: past titles, notes, and headings that span several columns."""
    filled = sorted(map(_filled, rows))
    usual = filled[3 * len(filled) // 4]
    first = next(index for index, row in enumerate(rows) if 2 * _filled(row) > usual)
    for index in range(first + 1, min(first + 20, len(rows) - 1)):
        row = rows[index]
        if _filled(row) > _filled(rows[first]):
            if _names_values(row, rows[index + 1 :]):
                return index
            break
    is_remark = rows[first][0].endswith(":") or rows[first][0].startswith("# ")
    if is_remark and _filled(rows[first]) < usual:
        return first + 1 + _first_row(rows[first + 1 :])
    return first


def _names_values(row: list[str], body: list[list[str]]) -> bool | None:
    """Whether `row` has words above most columns of numbers. None if there is no such column."""
    votes = []
    for index, cell in enumerate(row[:200]):
        below = _column(body[:50], index)
        if below and not cells.is_missing(cell) and sum(map(_is_value, below)) >= 0.8 * len(below):
            votes.append(not _is_value(cell))
    return 2 * sum(votes) > len(votes) if votes else None


def _is_header(row: list[str], body: list[list[str]]) -> bool:
    body = [other for other in body if other != row]
    above_numbers = _names_values(row, body)
    if above_numbers or not body:
        return True
    words = [
        (index, cell) for index, cell in enumerate(row) if not cells.is_missing(cell) and not _is_value(cell)
    ]
    recurring = sum(cell in _column(body, index) for index, cell in words)
    if above_numbers is None:
        return 2 * recurring <= len(words)
    # Names can be numbers too: pandas' 0, 1, 2, or years. Then they rise, and no word is found again below.
    numbers = [int(cell) for cell in row if cell.isdecimal()]
    rising = len(numbers) == _filled(row) - len(words) and numbers == sorted(set(numbers))
    if not words:
        return len(numbers) > 2 and numbers == list(range(_filled(row)))
    repeats = any(2 * len(set(_column(body, index))) <= len(body) for index, _ in words)
    return rising and repeats and not recurring


def _is_units(row: list[str], body: list[list[str]]) -> bool:
    known = any(_is_value(cell) or cell in _column(body, index) for index, cell in enumerate(row))
    return not known and bool(_names_values(row, body))


def _names(header: list[str], body: list[list[str]]) -> list[str]:
    # A name that was wrapped in its cell is one line.
    names = [re.sub(r"\s*[\r\n]\s*", " ", name).replace("\u00a0", " ") for name in header]
    width = _usual_width(body)
    if width == len(names) + 1 and all(len(row) == width for row in body) and _column(body, width - 1):
        if len({row[0] for row in body}) < len(body):
            return names
        # R writes row names with no heading above them.
        return ["", *names]
    return names


def _above_footer(rows: Iterator[Row]) -> Iterator[Row]:
    last: list[Row] = []
    while block := list(islice(rows, 1000)):
        last += block
        yield from last[:-_FOOT_ROWS]
        del last[:-_FOOT_ROWS]
    end = len(last)
    while end > 1 and _is_footer(last[end - 1][1], [row for _, row in last[: end - 1]]):
        end -= 1
    yield from last[:end]
    if end < len(last):
        line, row = last[end]
        text = quoted(next(filter(str.strip, row)))
        warn(f"Left out {counted(len(last) - end, 'row')} of totals or notes from line {line:,}: {text}.")


def _is_footer(row: list[str], above: list[list[str]]) -> bool:
    index, cell = next((index, cell) for index, cell in enumerate(row) if cell.strip())
    if cell in _column(above, index):
        return False
    if _TOTAL.fullmatch(cell.strip(" :")):
        return True
    is_prose = len(cell.split()) > 1 and not _is_value(cell.strip())
    return is_prose and _filled(row) == 1 and max(map(_filled, above)) > 2


def _regular(rows: Iterator[Row], width: int, header: list[str]) -> Iterator[list[str]]:
    """Rows of one width, less comments and the headers of files that were joined."""
    named = max((index + 1 for index, name in enumerate(header) if name.strip()), default=width)
    short = []
    for line, row in rows:
        if len(row) != width:
            if row[0].startswith("#") and not row[0][1:2].isalnum():
                continue
            if _filled(row[width:]):
                raise ValueError(
                    f"Line {line:,} has {len(row)} cells, but the table has {counted(width, 'column')}. "
                    "Put quotes around a value that holds the delimiter, or pass delimiter= or header=."
                )
            if len(row) < named:
                short.append(line)
            row = row[:width] + [""] * (width - len(row))
        if row != header:
            yield row
    if short:
        warn(
            f"{counted(len(short), 'row')} had too few cells, the first on line {short[0]:,}. "
            "Read the last columns as missing there."
        )


def _transposed(rows: Iterator[list[str]], width: int) -> list[pa.ChunkedArray]:
    """Columns in Arrow's compact strings, built a block at a time so that a large file fits in memory."""
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    total = 0
    while block := list(islice(rows, _CHUNK_CELLS // width + 100)):
        if (total := total + len(block) * width) > MAX_CELLS:
            raise too_many_cells()
        for column, texts in zip(chunks, zip(*block, strict=True), strict=True):
            column.append(pa.array(texts, pa.string()))
    return [pa.chunked_array(column, pa.string()) for column in chunks]
