"""A file's columns of text, as numbers and dates where that is what they hold."""

import math
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gravitree_viz._core.formatting import quote
from gravitree_viz._core.notices import (
    error_notice,
    warn,
    warning_notice,
)
from gravitree_viz._core.remedies import (
    Remedy,
)
from gravitree_viz.io import dates
from gravitree_viz.io.arrow_strings import (
    as_text,
    plain_numbers,
    some_rows,
    whole_if_possible,
    with_nulls,
    without_missing,
)
from gravitree_viz.io.layout.grids import Grid
from gravitree_viz.io.layout.rows import PERCENT, STORED, TYPED
from gravitree_viz.tables import parsing
from gravitree_viz.tables.columns import Texts
from gravitree_viz.tables.inference.infer import stays_text
from gravitree_viz.tables.sheet_layout import Percents, SheetLayout, attach_layout

_SNIFFED = 1000
# 02139, 038.9 and V45.8 are codes, however few. 07 may be an hour or a month.
_CODE = re.compile(r"0\d{2,}(\.\d+)?|[A-Z]\d{2,}\.\d+")
# Beside such a test result, a dash is its opposite and not a missing value.
_PLUS = re.compile(r"\++|\+/?-|±|[1-4]\+|\(\+\)")
# pandas warns when a column is added to a frame of many separate arrays. Joining them takes a copy, which a
# large table is spared, as it is by pandas' own reader.
_MOST_BLOCKS, _MOST_COPIED = 90, 5_000_000


class FormatOptions(NamedTuple):
    """What the user said of how the file is written."""

    decimal: parsing.DecimalMark | None
    dayfirst: bool | None


class _Text(NamedTuple):
    cells: pa.ChunkedArray  # trimmed, and null where missing
    is_stored: np.ndarray | None  # which are a workbook's numbers
    judged: Texts  # of all the rows, or of some in a long column
    sample: list[str]  # of the distinct cells that were typed

    def mostly(self, parse: Callable[[str], float]) -> bool:
        """A glance at some rows and some distinct cells saves parsing a column of names to its end."""
        distinct, rows = self.judged.distinct, self.judged.positions
        glanced = {
            *distinct[:: len(distinct) // 50 + 1],
            *(distinct[at] for at in rows[:: len(rows) // 50 + 1]),
        }
        return any(not math.isnan(parse(cell)) for cell in glanced) and self.judged.mostly(parse)


def convert_types(grid: Grid, notation: FormatOptions, *, usually_point: bool) -> pd.DataFrame:
    """A column's own cells settle its notation; failing that, the other columns' do. `grid` is emptied."""
    for notice in grid.notices:
        warn(notice)
    typed: dict[str, Any] = {}
    texts: dict[str, _Text] = {}
    marks: set[parsing.DecimalMark | None] = set()
    percents: dict[str, Percents] = {}
    for name, origins in zip(grid.names, grid.origins, strict=True):
        if origins is not None and PERCENT in origins:
            percents[name] = "some" if STORED in origins else "all"
        if isinstance(column := grid.columns.pop(0), np.ndarray):
            typed[name] = whole_if_possible(column)
            marks |= {"."} if column.dtype.kind == "f" and (np.modf(column[:200])[0] > 0).any() else set()
        elif (times := dates.as_iso(column)) is not None:
            typed[name] = times
        else:
            texts[name] = _clean_text(column, None if origins is None else origins != TYPED)
    kept = {name for name, text in texts.items() if _are_codes(name, text, notation.decimal)}
    marks |= {_decimal_mark(text.sample) for name, text in texts.items() if name not in kept}
    marks.discard(None)
    file_mark = marks.pop() if len(marks) == 1 else "." if usually_point else None
    file_order = parsing.day_comes_first([cell for text in texts.values() for cell in text.sample])

    for name in list(texts):
        text, found = texts.pop(name), None
        if name not in kept:
            mark = notation.decimal or _decimal_mark(text.sample)
            mark = mark or _infer_decimal_mark(name, text, file_mark, usually_point)
            found = _as_numbers(text, mark)
            # A spreadsheet makes a percent cell of "30%" as it opens a CSV.
            signs = {cell.endswith("%") for cell in text.sample if any(map(str.isdigit, cell))}
            if found is not None and text.is_stored is None and True in signs:
                percents[name] = "some" if False in signs else "all"
            if found is None:
                found = _as_dates_or_booleans(name, text, notation.dayfirst, file_order)
        typed[name] = as_text(text.cells) if found is None else found
    frame = pd.DataFrame({name: typed.pop(name) for name in grid.names}, copy=False)
    attach_layout(frame, SheetLayout(grid.names, grid.places, grid.first_row, percents))
    return frame.copy() if frame.shape[1] > _MOST_BLOCKS and frame.size <= _MOST_COPIED else frame


def text_frame(grid: Grid) -> pd.DataFrame:
    """Every cell as text, with "" for a blank one."""
    columns = {}
    for name, column, origins in zip(grid.names, grid.columns, grid.origins, strict=True):
        texts = as_text(column.fill_null(""))
        columns[name] = texts if origins is None else texts.where(origins != PERCENT, texts + "%")
    return pd.DataFrame(columns)


def _clean_text(column: pa.ChunkedArray, is_stored: np.ndarray | None) -> _Text:
    tidy = without_missing(column)
    judged = _distinct(some_rows(tidy))
    if tidy is not column and not any(map(_PLUS.fullmatch, judged.distinct)):
        dashless = with_nulls(tidy, pc.is_in(tidy, pa.array(sorted(parsing.MINUSES), tidy.type)))
        tidy, judged = dashless, judged if dashless is tidy else _distinct(some_rows(dashless))
    typed = (
        judged.distinct if is_stored is None else some_rows(with_nulls(tidy, is_stored)).unique().to_pylist()
    )
    return _Text(tidy, is_stored, judged, typed[:: len(typed) // _SNIFFED + 1])


def _are_codes(name: str, text: _Text, decimal: parsing.DecimalMark | None) -> bool:
    """Whether cells name things, as 428.0 and "1,3" may, and would not be written so again as numbers."""
    if decimal == "," and any("," in cell for cell in text.sample):
        return False
    is_changed = any(cell != parsing.format_number(parsing.parse_code(cell)) for cell in text.sample)
    return is_changed and stays_text(name, text.judged)


def _distinct(column: pa.Array) -> Texts:
    encoded = column.dictionary_encode()
    return Texts(encoded.dictionary.to_pylist(), encoded.indices.fill_null(-1).to_numpy().astype(np.intp))


def _decimal_mark(texts: Sequence[str]) -> parsing.DecimalMark | None:
    points, commas = parsing.decimal_votes(texts)
    return None if points == commas else "." if points > commas else ","


def _infer_decimal_mark(
    name: str, column: _Text, file_mark: parsing.DecimalMark | None, usually_point: bool
) -> parsing.DecimalMark:
    """The mark of a column that does not show it, where it matters only to cells such as 1.234."""
    if file_mark == "." or (file_mark and not usually_point):
        return file_mark
    texts = column.sample
    readings = [(text, parsing.parse_number(text, "."), parsing.parse_number(text, ",")) for text in texts]
    unclear = [each for each in readings if each[1] != each[2] and not math.isnan(each[1] + each[2])]
    if not unclear or 2 * sum(math.isnan(point) for _, point, _ in readings) > len(readings):
        return file_mark or "."
    text, point, comma = unclear[0][0], *map(parsing.format_number, unclear[0][1:])
    if file_mark is None:
        cause = f"In column {quote(name)}, {quote(text)} could be {point} or {comma}."
        choices = (Remedy("Say which mark is the decimal one", decimal=mark) for mark in ".,")
        raise ValueError(error_notice("ambiguous-decimal", cause, *choices, column=name))
    if "," in text:
        return ","
    # A comma-separated file mostly has points, whatever was typed elsewhere. But thousands would have
    # hundreds or a last 0 among them, and in a workbook a decimal would have been stored as a number.
    is_grouped = column.is_stored is not None or any(re.fullmatch(r"[1-9]\d\d|.*0", each) for each in texts)
    (taken, other), marks = ((comma, point), ",.") if is_grouped else ((point, comma), ".,")
    guess = f"Read {quote(text)} in column {quote(name)} as {taken}, in a file that has decimal commas."
    remedy = Remedy(f"If it is {other}, change the decimal mark", decimal=marks[1])
    warn(warning_notice("guessed-decimal", guess, remedy, column=name))
    return "," if is_grouped else "."


def _as_numbers(text: _Text, mark: parsing.DecimalMark) -> np.ndarray | pd.Series | None:
    """Numbers if most cells are. Stray cells stay as they were typed, for the user to see."""
    column = text.cells
    if not text.judged.distinct:
        return np.full(len(column), np.nan)
    if mark == "," and text.is_stored is not None:
        column = pc.if_else(text.is_stored, pc.replace_substring(column, ".", ","), column)
    if mark == "." and (plain := plain_numbers(column)) is not None:
        return plain
    if not text.mostly(partial(parsing.parse_either_way, usual=mark)):
        return None
    is_pointless = mark == "," and not pc.any(pc.match_substring(column, ".")).as_py()
    if is_pointless and (plain := plain_numbers(pc.replace_substring(column, ",", "."))) is not None:
        return plain
    texts = _distinct(column.combine_chunks())
    values = [_number(cell, mark) for cell in texts.distinct]
    if any(map(_CODE.fullmatch, texts.distinct)):
        return None
    if any(isinstance(value, str) for value in values):
        return pd.Series(np.array([*values, np.nan], dtype=object)[texts.positions])
    return whole_if_possible(np.array([*values, np.nan])[texts.positions])


def _number(text: str, mark: parsing.DecimalMark) -> float | str:
    number = parsing.parse_either_way(text, mark)
    if math.isnan(number):
        return text
    if limit := re.match("[<>≤≥]=?", text):
        return limit[0] + parsing.format_number(parsing.parse_either_way(text[limit.end() :].strip(), mark))
    return number


def _as_dates_or_booleans(
    name: str, text: _Text, dayfirst: bool | None, file_order: bool | None
) -> pd.Series | None:
    column = text.cells
    if any(text.mostly(partial(parsing.parse_date, dayfirst=order)) for order in (False, True)):
        return dates.as_dates(name, column, dayfirst, file_order)
    for found in (lambda: text.judged.distinct, lambda: column.drop_null().unique().to_pylist()):
        if not all(cell.lower() in ("true", "false") for cell in found()):
            return None
    flags: pd.Series = pc.equal(pc.ascii_lower(column), "true").to_pandas()
    return flags.where(flags.notna(), np.nan) if column.null_count else flags
