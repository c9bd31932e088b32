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

from gravitree_viz._messages import listed, quoted, warn
from gravitree_viz.tables import cells
from gravitree_viz.tables.columns import Texts
from gravitree_viz.tables.files import codes, dates
from gravitree_viz.tables.files.grids import Grid
from gravitree_viz.tables.files.numbers import plain_numbers, with_nulls, without_dashes, without_missing

_SNIFFED = 1000
_SAMPLED_ROWS = 100_000
# pandas warns of a frame with more separate arrays than this.
_MOST_BLOCKS = 90


class Notation(NamedTuple):
    """What the user said of how the file is written."""

    decimal: cells.DecimalMark | None
    dayfirst: bool | None


class _Text(NamedTuple):
    cells: pa.Array  # trimmed, and null where missing
    stored: pa.Array | None  # which are a workbook's numbers
    sample: list[str]  # of the distinct cells that were typed


def typed_frame(grid: Grid, notation: Notation, *, usually_point: bool) -> pd.DataFrame:
    """A column's own cells settle its notation; failing that, the other columns' do. `grid` is emptied."""
    for remark in grid.remarks:
        warn(remark)
    typed: dict[str, Any] = {}
    texts: dict[str, _Text] = {}
    marks: set[cells.DecimalMark | None] = set()
    for name, chunks, stored in zip(grid.names, grid.chunks, grid.stored, strict=True):
        if any(chunk.type != pa.string() for chunk in chunks):
            marks |= {"."} if any(chunk.type == pa.float64() for chunk in chunks) else set()
            typed[name] = _numbers(chunks)
        else:
            texts[name] = _tidied(chunks, stored)
        chunks.clear()
        # Arrow would keep the memory for itself, while NumPy asks for as much again.
        pa.default_memory_pool().release_unused()
    kept = {name for name, text in texts.items() if codes.are_codes(text.sample, notation.decimal)}
    marks |= {_decimal_mark(text.sample) for name, text in texts.items() if name not in kept}
    marks.discard(None)
    file_mark = marks.pop() if len(marks) == 1 else "." if usually_point else None
    file_order = cells.day_comes_first([cell for text in texts.values() for cell in text.sample])

    for name in list(texts):
        text, found = texts.pop(name), None
        if name not in kept:
            mark = notation.decimal or _decimal_mark(text.sample)
            mark = mark or _borrowed_mark(name, text.sample, file_mark, usually_point)
            found = _as_numbers(text, mark)
            if found is None:
                found = _as_dates_or_booleans(name, text.cells, notation.dayfirst, file_order)
        typed[name] = as_text(text.cells) if found is None else found
    return pd.DataFrame({name: typed.pop(name) for name in grid.names}, copy=len(grid.names) > _MOST_BLOCKS)


def as_text(column: pa.Array) -> pd.Series:
    """Text in the type that this version of pandas gives it, with NaN where it is missing."""
    series: pd.Series = column.to_pandas()
    return series.where(series.notna(), np.nan) if series.dtype == object else series


def whole_if_possible(numbers: np.ndarray) -> np.ndarray:
    if numbers.dtype.kind != "f" or not len(numbers) or (numbers[:100] != numbers[:100].round()).any():
        return numbers
    is_whole = ((numbers == numbers.round()) & (np.abs(numbers) < 2**53)).all()
    return numbers.astype(np.int64) if is_whole else numbers


def _numbers(chunks: list[pa.Array]) -> np.ndarray:
    """Among chunks of numbers, one that is still text holds only missing cells."""
    parts = [
        np.full(len(chunk), np.nan) if chunk.type == pa.string() else chunk.to_numpy(zero_copy_only=False)
        for chunk in chunks
    ]
    return whole_if_possible(np.concatenate(parts))


def _tidied(chunks: list[pa.Array], stored_chunks: list[pa.Array]) -> _Text:
    column = pa.concat_arrays([without_missing(chunk) for chunk in chunks])
    dashless = without_dashes(column)
    if dashless is not column and not codes.has_plus(_sample(dashless)):
        column = dashless
    stored = pa.concat_arrays(stored_chunks) if stored_chunks else None
    return _Text(column, stored, _sample(column if stored is None else with_nulls(column, stored)))


def _some_rows(column: pa.Array) -> pa.Array:
    present = column.drop_null()
    if len(present) <= _SAMPLED_ROWS:
        return present
    return present.take(np.sort(np.random.default_rng(0).integers(len(present), size=_SAMPLED_ROWS)))


def _sample(column: pa.Array) -> list[str]:
    distinct = _some_rows(column).unique()
    return list(distinct[:: len(distinct) // _SNIFFED + 1].to_pylist())


def _distinct(column: pa.Array) -> Texts:
    encoded = column.dictionary_encode()
    return Texts(encoded.dictionary.to_pylist(), encoded.indices.fill_null(-1).to_numpy().astype(np.intp))


def _mostly(column: pa.Array, *parsers: Callable[[str], float]) -> bool:
    texts = _distinct(_some_rows(column))
    return any(texts.mostly(parse) for parse in parsers)


def _decimal_mark(texts: Sequence[str]) -> cells.DecimalMark | None:
    points, commas = cells.decimal_votes(texts)
    return None if points == commas else "." if points > commas else ","


def _borrowed_mark(
    name: str, texts: Sequence[str], file_mark: cells.DecimalMark | None, usually_point: bool
) -> cells.DecimalMark:
    """The mark of a column that does not show it, where it matters only to cells such as 1.234."""
    if file_mark == "." or (file_mark and not usually_point):
        return file_mark
    readings = [(text, cells.parse_number(text, "."), cells.parse_number(text, ",")) for text in texts]
    unclear = [each for each in readings if each[1] != each[2] and not math.isnan(each[1] + each[2])]
    if not unclear or 2 * sum(math.isnan(point) for _, point, _ in readings) > len(readings):
        return file_mark or "."
    text, point, comma = unclear[0][0], *map(cells.format_number, unclear[0][1:])
    if file_mark is None:
        raise ValueError(
            f"In column {quoted(name)}, {quoted(text)} could be {point} (decimal='.') or {comma} "
            "(decimal=','). Say which."
        )
    if "," in text:
        return ","
    # Such a file mostly has points, whatever was typed elsewhere. Thousands would have hundreds among them.
    is_grouped = any(re.fullmatch(r"[1-9]\d\d", other) for other in texts)
    warn(
        f"Read {quoted(text)} in column {quoted(name)} as {comma if is_grouped else point}, in a file that "
        f"has decimal commas. If it is {point if is_grouped else comma}, pass "
        f"decimal={listed(['.' if is_grouped else ','])}."
    )
    return "," if is_grouped else "."


def _as_numbers(text: _Text, mark: cells.DecimalMark) -> np.ndarray | pd.Series | None:
    """Numbers if most cells are. Stray cells stay as they were typed, for the user to see."""
    column = text.cells
    if mark == "," and text.stored is not None:
        column = pc.if_else(text.stored, pc.replace_substring(column, ".", ","), column)
    if mark == ".":
        plain = plain_numbers(column)
    elif any("." in cell for cell in text.sample) or pc.any(pc.match_substring(column, ".")).as_py():
        plain = None
    else:
        plain = plain_numbers(pc.replace_substring(column, ",", "."))
    if plain is not None:
        return _numbers([plain])
    if not _mostly(column, partial(cells.parse_either_way, usual=mark)):
        return None
    texts = _distinct(column)
    values = [_number(cell, mark) for cell in texts.distinct]
    if codes.are_coded_numbers(texts.distinct, [value for value in values if isinstance(value, str)]):
        return None
    if any(isinstance(value, str) for value in values):
        return pd.Series(np.array([*values, np.nan], dtype=object)[texts.positions])
    return whole_if_possible(np.array([*values, np.nan])[texts.positions])


def _number(text: str, mark: cells.DecimalMark) -> float | str:
    number = cells.parse_either_way(text, mark)
    if math.isnan(number):
        return text
    if limit := re.match("[<>≤≥]=?", text):
        return limit[0] + cells.format_number(cells.parse_either_way(text[limit.end() :].strip(), mark))
    return number


def _as_dates_or_booleans(
    name: str, column: pa.Array, dayfirst: bool | None, file_order: bool | None
) -> pd.Series | None:
    if _mostly(column, *(partial(cells.parse_date, dayfirst=order) for order in (False, True))):
        return dates.as_dates(name, column, dayfirst, file_order)
    words = pa.array(["true", "false"])
    for part in (column.drop_null()[:100], column):
        if not pc.all(pc.is_in(pc.ascii_lower(part.drop_null()), words)).as_py():
            return None
    flags: pd.Series = pc.equal(pc.ascii_lower(column), "true").to_pandas()
    return flags.where(flags.notna(), np.nan) if column.null_count else flags
