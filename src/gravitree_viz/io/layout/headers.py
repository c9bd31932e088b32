"""The top of a table: titles, column names over one row or several, and rows of units or questions."""

import re
from itertools import zip_longest
from typing import Literal, NamedTuple

from gravitree_viz._core.formatting import quote
from gravitree_viz._core.notices import (
    Notice,
    warning_notice,
)
from gravitree_viz._core.remedies import (
    Remedy,
)
from gravitree_viz.io.layout.rows import (
    Cells,
    Row,
    column,
    filled,
    holds_values,
    is_value,
    is_word,
    names_values,
    usual_width,
)
from gravitree_viz.tables import parsing

Header = int | Literal["auto"] | None

# What a later row is, if it equals the row of names.
Repeats = Literal["names", "likely names", "likely data", "data"]

NO_ROWS = "It has column names but no rows."

_MOST_EXTRA_ROWS = 3
_MOST_TITLE_ROWS = 5


class Heading(NamedTuple):
    names: Cells  # blank where a column has none
    row: Cells  # the names as the file has them, or nothing
    start: int  # how many rows come before the data
    repeats: Repeats
    notices: list[Notice]
    first_row: int = 2  # of the data, as a spreadsheet numbers it


def heading(head: list[Row], positions: list[int], header: Header) -> Heading:
    """Find the column names in `head`: the first rows that are not blank, from `header` if that is a number.

    `positions` numbers those rows as `header` does. Line numbers differ, since a cell may span lines.
    """
    rows = [[cell.strip() for cell in row.cells] for row in head]
    first = 0 if isinstance(header, int) else _first_row(rows)
    questions = _find_questions(rows, first) if header == "auto" else None
    if questions is not None:
        first = questions
    elif not isinstance(header, int) and not (header and _is_header(rows[first], rows[first + 1 :])):
        remedy = Remedy("If that is wrong, take them from the first row", header=positions[first])
        guess = warning_notice(
            "no-header", "Found no column names, so they are 'column 1' and so on.", remedy
        )
        return Heading([""] * usual_width(rows[first:]), [], first, "data", [guess] if header else [])

    notices = []
    top, start = _name_rows(head, rows, first) if header == "auto" else (first, first + 1)
    if questions is not None:
        top, start = first, first + 2
    names = _join_names(rows[top:start])
    if start - top > 1:
        example = max(names, key=lambda name: all(name not in row for row in rows[top:start]))
        notices.append(
            warning_notice(
                "joined-header",
                f"Joined lines {head[top].line:,} to {head[start - 1].line:,} into column names such as "
                f"{quote(example)}.",
                Remedy("If that is wrong, take only the last of them", header=positions[start - 1]),
            )
        )
    if extra := _extra_rows(rows[first], rows[start:]):
        first_line, last_line = head[start].line, head[start + extra - 1].line
        lines = f"lines {first_line:,} to {last_line:,}" if extra > 1 else f"line {first_line:,}"
        notices.append(
            warning_notice(
                "units-row",
                f"Left out {lines}, under the column names: "
                f"{'they describe' if extra > 1 else 'it describes'} the columns, as in "
                f"{quote(next(filter(None, rows[start])))}.",
                Remedy("To keep every line, say that there are no names", header=None),
            )
        )
        start += extra
    body = [row for row in rows[start:] if row != rows[first]]
    repeats = _repeats(rows[first], body, len(rows) - start - len(body))
    if not (body := body or (rows[start:] if repeats.endswith("data") else [])):
        raise ValueError(NO_ROWS)
    return Heading(_with_row_names(names, body), head[first].cells, start, repeats, notices)


def _first_row(rows: list[Cells]) -> int:
    """Where the table starts: past titles, notes, and headings that span several columns."""
    usual = sorted(map(filled, rows))[3 * len(rows) // 4]
    first = next(index for index, row in enumerate(rows) if 2 * filled(row) > usual)
    for index in range(first + 1, min(first + 20, len(rows) - 1)):
        row = rows[index]
        if filled(row) > filled(rows[first]):
            if names_values(row, rows[index + 1 :]):
                return index
            break
    is_comment = rows[first][0].endswith(":") or rows[first][0].startswith("# ")
    if is_comment and filled(rows[first]) < usual and first + 1 < len(rows):
        return first + 1 + _first_row(rows[first + 1 :])
    return first


def _find_questions(rows: list[Cells], first: int) -> int | None:
    """A survey site writes each question over its first option, and a ticked option's name in its cell."""
    for index in range(min(first + 1, _MOST_TITLE_ROWS, len(rows) - 2)):
        upper, lower, body = rows[index], rows[index + 1], rows[index + 2 :]
        pairs = list(enumerate(zip_longest(upper, lower, fillvalue="")))
        options = [(at, cell) for at, (name, cell) in pairs if cell and not name]
        # No respondent's row is blank under the column that identifies it.
        holes = (at for at, (name, cell) in pairs if name and not cell)
        has_hole = any(len(column(body, at)) >= 0.8 * len(body) for at in holes)
        if not options or not has_hole or not all(is_word(name) for name in upper if name):
            continue
        shares = [_share_equal(cell, column(body, at)) for at, cell in options]
        if max(shares) > 0.5 and all(
            share > 0.5 or (not share and is_word(cell))
            for share, (_, cell) in zip(shares, options, strict=True)
        ):
            return index
    return None


def _share_equal(cell: str, cells: Cells) -> float:
    keys = [parsing.category_key(each) for each in cells]
    return keys.count(parsing.category_key(cell)) / max(len(keys), 1)


def _is_header(row: Cells, body: list[Cells]) -> bool:
    body = [other for other in body if other != row]
    above_numbers = names_values(row, body)
    if above_numbers or not body:
        return True
    words = [(index, cell) for index, cell in enumerate(row) if is_word(cell)]
    recurring = sum(cell in column(body, index) for index, cell in words)
    if above_numbers is None:
        return 2 * recurring <= len(words)
    # Names can be numbers too: pandas' 0, 1, 2, or years. Then they rise, and no word is found again below.
    numbers = [int(cell) for cell in row if cell.isdecimal() and len(cell) < 20]
    rising = len(numbers) == filled(row) - len(words) and numbers == sorted(set(numbers))
    if not words:
        return len(numbers) > 2 and numbers == list(range(filled(row)))
    repeats = any(2 * len(set(column(body, index))) <= len(body) for index, _ in words)
    return rising and repeats and not recurring


def _name_rows(head: list[Row], rows: list[Cells], first: int) -> tuple[int, int]:
    """The run of rows around `first` that it takes to give each column a name of its own."""
    top, end = first, first + 1
    width = max(map(len, rows[first:]))
    used = [index for index in range(width) if column(rows[first + 1 :], index)]

    def lacking(top: int, end: int) -> int:
        names = _join_names(rows[top:end])
        return len(used) - len({names[index] for index in used if index < len(names)} - {""})

    while end - top <= _MOST_EXTRA_ROWS and (now := lacking(top, end)):
        below = (stop for stop in (end + 1, end + 2) if stop < len(rows) and lacking(top, stop) < now)
        if (stop := next(below, 0)) and all(_is_subheading(row, rows[stop:]) for row in rows[end:stop]):
            end = stop
        elif top and not head[top].after_blank and _spans(rows[top - 1]) and lacking(top - 1, end) < now:
            top -= 1
        else:
            break
    return top, end


def _spans(row: Cells) -> bool:
    """Whether a row above the names could be headings, and is no title or "Exported:" line."""
    return any(row[1:]) and not row[0].endswith(":") and not row[0].startswith("#")


def _is_subheading(row: Cells, body: list[Cells]) -> bool:
    # It is blank under the names that span both rows, where no row of data is.
    blank = [index for index, cell in enumerate(row) if not cell and column(body, index)]
    has_holes = bool(blank) and all(len(column(body, index)) == len(body) for index in blank)
    if _is_strange(row, body):
        return bool(names_values(row, body)) or has_holes or _above_categories(row, body) >= 2
    # Days or years under a heading are numbers, but they count up.
    numbers = [int(cell) for cell in row if cell.isdecimal() and len(cell) < 5]
    counts_up = len(numbers) == filled(row) > 1 and numbers == list(range(numbers[0], numbers[-1] + 1))
    return counts_up and has_holes and len(blank) > 1


def _join_names(rows: list[Cells]) -> Cells:
    """One name for each column. A heading also covers the blanks to its right that have names below them."""
    width = max(map(len, rows))
    *headings, names = [row + [""] * (width - len(row)) for row in rows]
    for row in reversed(headings):
        spanning = ""
        for index, (upper, lower) in enumerate(zip(row, names, strict=True)):
            spanning = (upper or spanning) if lower else ""
            names[index] = " ".join(dict.fromkeys(filter(None, [upper or spanning, lower])))
    # A name that was wrapped in its cell is one line.
    return [re.sub(r"\s*[\r\n]\s*", " ", name).replace("\u00a0", " ") for name in names]


def _extra_rows(names: Cells, rows: list[Cells]) -> int:
    """How many of the rows under the names hold units, questions or types."""
    for count in range(min(_MOST_EXTRA_ROWS, len(rows) - 1), 0, -1):
        extra, last = rows[:count], rows[count - 1]
        body = [row for row in rows[count:] if row != names]
        # Qualtrics writes each question, and under it the question's id.
        if all(cell.startswith('{"ImportId"') for cell in last if cell):
            return count
        if all(
            _is_strange(row, body) and (names_values(row, body) or _above_categories(row, body) >= 3)
            for row in extra
        ):
            return count
    return 0


def _is_strange(row: Cells, body: list[Cells]) -> bool:
    return not any(is_value(cell) or cell in column(body, index) for index, cell in enumerate(row))


def _above_categories(row: Cells, body: list[Cells]) -> int:
    """How many of the row's words are in columns where a few categories repeat."""
    below = (column(body, index) for index, cell in enumerate(row[:200]) if is_word(cell))
    return sum(len(found) >= 20 and 5 * len(set(found)) <= len(found) for found in below)


def _repeats(row: Cells, body: list[Cells], times: int) -> Repeats:
    if any(is_word(cell) and holds_values(body, index) for index, cell in enumerate(row)):
        return "names"
    new = [
        cell for at, cell in enumerate(row) if not parsing.is_missing(cell) and cell not in column(body, at)
    ]
    if not new or (filled(row) == 1 and body):
        return "data"
    is_rare = times < max(3, len(body) / 10)
    return "likely names" if is_rare and any(map(is_word, new)) else "likely data"


def _with_row_names(names: Cells, body: list[Cells]) -> Cells:
    """R writes row names with no heading above them."""
    width = usual_width(body)
    is_short = width == len(names) + 1 and all(len(row) == width for row in body) and column(body, width - 1)
    return ["", *names] if is_short and len({row[0] for row in body}) == len(body) else names
