"""Rows of text, and the questions that finding a table asks of them."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from gravitree_viz.tables import parsing

Cells = list[str]

# Where a workbook's cell came from.
TYPED, STORED, PERCENT = range(3)


class Row(NamedTuple):
    line: int  # from 1
    cells: Cells
    after_blank: bool = False
    offset: int = 0  # in bytes, in a text file


class Stored(str):
    """A number that a workbook holds as a number. Its mark is a point, whatever is typed in other cells."""

    origin = STORED


class Percent(Stored):
    """A number shown with a percent sign, as it is shown: 0.3 is "30"."""

    origin = PERCENT


def filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def usual_width(rows: Sequence[Cells]) -> int:
    widths = Counter(map(len, rows))
    return max(width for width, count in widths.items() if 4 * count >= max(widths.values()))


def is_value(cell: str) -> bool:
    """Whether `cell` is a number or a date in any notation, and so unlikely to be a name."""
    return len(cell) < 80 and _is_value(cell)


@lru_cache(maxsize=4096)
def _is_value(cell: str) -> bool:
    return any(not math.isnan(parsing.parse_number(cell, mark)) for mark in (".", ",")) or any(
        not math.isnan(parsing.parse_date(cell, dayfirst)) for dayfirst in (False, True)
    )


def is_word(cell: str) -> bool:
    return not parsing.is_missing(cell) and not is_value(cell)


def column(rows: Sequence[Cells], index: int) -> Cells:
    return [row[index] for row in rows if index < len(row) and not parsing.is_missing(row[index])]


def holds_values(rows: Sequence[Cells], index: int) -> bool:
    """Whether a column is of numbers or dates, to judge by its first rows."""
    found = column(rows[:50], index)
    return bool(found) and sum(map(is_value, found)) >= 0.8 * len(found)


def names_values(row: Cells, body: Sequence[Cells]) -> bool | None:
    """Whether `row` has words above most columns of numbers. None if there is no such column."""
    votes = [
        not is_value(cell)
        for index, cell in enumerate(row[:200])
        if not parsing.is_missing(cell) and holds_values(body, index)
    ]
    return 2 * sum(votes) > len(votes) if votes else None
