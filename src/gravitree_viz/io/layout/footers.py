"""The bottom of a table: totals, notes, a legend or a summary."""

import re

from gravitree_viz.io.layout.rows import Cells, Row, column, filled, holds_values, is_value, is_word
from gravitree_viz.tables import parsing

_MOST_TOTALS = 20
_TOTAL = re.compile(r"(grand )?totals?|sum|summe|gesamt|mean|average|median|count", re.IGNORECASE)
_LEGEND = re.compile(r"(key|legend|notes?|footnotes?|abbreviations|codes|codebook|sources?):?", re.IGNORECASE)


def end_of_table(last: list[Row], names: Cells) -> int:
    """How many of a file's last rows are still the table's."""
    rows = [[cell.strip() for cell in row.cells] for row in last]
    end = len(rows)
    # Where most rows follow a blank one, that marks nothing.
    is_spaced = 2 * sum(row.after_blank for row in last) > len(last)
    for start in range(2, len(rows)):
        is_apart = last[start].after_blank and not is_spaced
        if (is_apart or _heads_legend(rows[start])) and _is_legend(rows[start:], rows[:start], names):
            end = start
            break
    lowest = max(1, end - _MOST_TOTALS)
    while end > lowest and _is_total_or_note(rows[end - 1], rows[: end - 1]):
        end -= 1
    return end


def _heads_legend(row: Cells) -> bool:
    return filled(row) == 1 and bool(_LEGEND.fullmatch("".join(row)))


def _is_legend(block: list[Cells], above: list[Cells], names: Cells) -> bool:
    """Whether rows that are set apart are unlike the table, and so not just its next group."""
    width = min(max(map(len, above)), 200)
    numeric = [holds_values(above, index) for index in range(width)]
    seen = [set(column(above, index)) for index in range(width)]
    # In a column of numbers or of a few categories, a new word is out of place.
    is_closed = [
        numeric[index] or 4 * len(seen[index]) <= len(column(above, index)) > 0 for index in range(width)
    ]
    usual = sorted(map(filled, above))[len(above) // 2]
    is_headed = _heads_legend(block[0])

    def belongs(row: Cells) -> bool:
        found = [(index, cell) for index, cell in enumerate(row[:width]) if not parsing.is_missing(cell)]
        fits = [cell in seen[index] or (numeric[index] and is_value(cell)) for index, cell in found]
        like = sum(fits)
        unlike = sum(is_closed[index] and not fit for (index, _), fit in zip(found, fits, strict=True))
        if (is_headed and unlike) or (_TOTAL.fullmatch(row[0].strip(" :")) and row[0] not in seen[0]):
            return False
        if 2 * filled(row) > usual:
            return not unlike or like > unlike or (like == unlike and filled(row) >= usual)
        return like > unlike

    block = [row for row in block if row != names]
    return bool(block) and not belongs(block[0]) and 2 * sum(map(belongs, block)) < len(block)


def _is_total_or_note(row: Cells, above: list[Cells]) -> bool:
    index, cell = next((index, cell) for index, cell in enumerate(row) if cell)
    if filled(row) < max(map(filled, above)) and _is_footnote(row, above):
        return True
    if cell in column(above[-_MOST_TOTALS:], index):
        return False
    if _TOTAL.fullmatch(cell.strip(" :")):
        return True
    is_prose = len(cell.split()) > 1 and not is_value(cell)
    return is_prose and filled(row) == 1 and max(map(filled, above)) > 2


def _is_footnote(row: Cells, above: list[Cells]) -> bool:
    """A mark such as * or "nd" and its meaning, where only numbers have been."""
    found = [(index, cell) for index, cell in enumerate(row) if cell]
    if len(found) != 2 or not is_word(found[1][1]) or is_value(found[0][1]):
        return False
    is_marked = bool(re.fullmatch("[*†‡§]+", found[0][1]))
    return all(holds_values(above, index) for index, _ in found[is_marked:])
