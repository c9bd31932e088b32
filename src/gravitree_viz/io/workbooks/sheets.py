"""What the readers of each kind of workbook have in common."""

import re
from collections.abc import Callable, Iterator
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from gravitree_viz.io.layout.rows import Percent, Stored
from gravitree_viz.tables import parsing

MAX_ROWS, MAX_COLUMNS = 1 << 20, 1 << 14
# The least that a cell takes as text in a row.
CELL_BYTES = 100

SparseRow = tuple[int, dict[int, str]]
"""A line from 1, and its cells that are not blank, by their column from 0."""


class Sheet(NamedTuple):
    title: str
    is_visible: bool
    rows: Callable[[], Iterator[SparseRow]]
    # Given all the rows, the line and column of each formula that has no result.
    uncalculated: Callable[[list[SparseRow]], list[tuple[int, int]]] = lambda rows: []


def text_of(value: Any, number_format: str = "") -> str:
    """A cell's stored value as text. Its format counts only where a CSV of it would mean something else."""
    if isinstance(value, str):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        text = str(value) if isinstance(value, int) else parsing.format_number(value)
        is_percent, digits = _shown_as(number_format)
        if is_percent:
            # In decimal, since 0.07 * 100 is not 7.
            return Percent(parsing.format_number(float(Decimal(text).scaleb(2))))
        return text.zfill(digits) if len(text) < digits and text.isdecimal() else Stored(text)
    if isinstance(value, datetime | date):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, timedelta):
        return Stored(parsing.format_number(value / timedelta(days=1)))
    return "" if value is None else str(value)


@lru_cache(maxsize=256)
def _shown_as(number_format: str) -> tuple[bool, int]:
    """Whether a format multiplies by 100, and the digits to which it pads a code such as 02139."""
    positive = re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", number_format).split(";")[0]
    return "%" in positive, len(positive) if re.fullmatch("000+", positive) else 0


def address(line: int, column: int) -> str:
    """A cell as a spreadsheet names it, such as AB12."""
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"{letters}{line}"
