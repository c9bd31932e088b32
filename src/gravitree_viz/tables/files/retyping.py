"""A file's columns of text, as numbers and dates where that is what they hold."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gravitree_viz._messages import quoted
from gravitree_viz.tables import cells
from gravitree_viz.tables.columns import Texts
from gravitree_viz.tables.files.grids import Grid

_SNIFFED = 1000
_CLOCK = re.compile(r"(?<=[T\s])\d{1,2}:\d\d.*")


def typed_frame(
    grid: Grid, decimal: cells.DecimalMark | None, dayfirst: bool | None, *, usually_point: bool
) -> pd.DataFrame:
    """A column's own cells settle its notation; failing that, the other columns' do."""
    columns = [_without_missing(column) for column in grid.columns]
    samples = [_sample(column) for column in columns]
    everything = [text for sample in samples for text in sample]
    marks = {mark for sample in samples if (mark := _decimal_mark(sample))}
    file_mark = marks.pop() if len(marks) == 1 else "." if usually_point else None
    file_order = cells.day_comes_first(everything)

    typed = {}
    for name, column, sample in zip(grid.names, columns, samples, strict=True):
        mark = decimal or _decimal_mark(sample) or file_mark
        if mark is None:
            _check_clear(name, sample)
        numbers = _plain_numbers(column) if mark != "," or not any("." in text for text in sample) else None
        series = _parsed(name, column, mark or ".", dayfirst, file_order) if numbers is None else numbers
        is_whole = series.dtype.kind == "f" and ((series == series.round()) & (series.abs() < 2**53)).all()
        typed[name] = series.astype(np.int64) if is_whole else series
    return pd.DataFrame(typed)


def _without_missing(column: pa.ChunkedArray) -> pa.ChunkedArray:
    column = pc.utf8_trim_whitespace(column)
    missing = pc.is_in(pc.ascii_lower(column), pa.array(sorted(cells.MISSING)))
    return pc.if_else(missing, pa.scalar(None, pa.string()), column)


def _sample(column: pa.ChunkedArray) -> list[str]:
    distinct = column[:: len(column) // (100 * _SNIFFED) + 1].drop_null().unique()
    return list(distinct[:: len(distinct) // _SNIFFED + 1].to_pylist())


def _decimal_mark(texts: Sequence[str]) -> cells.DecimalMark | None:
    points, commas = cells.decimal_votes(texts)
    return None if points == commas else "." if points > commas else ","


def _check_clear(name: str, texts: Sequence[str]) -> None:
    readings = [(text, cells.parse_number(text, "."), cells.parse_number(text, ",")) for text in texts]
    if 2 * sum(math.isnan(point) for _, point, _ in readings) > len(readings):
        return
    for text, point, comma in readings:
        if point != comma and not math.isnan(point + comma):
            raise ValueError(
                f"In column {quoted(name)}, {quoted(text)} could be {cells.format_number(point)} "
                f"(decimal='.') or {cells.format_number(comma)} (decimal=','). Say which."
            )


def _plain_numbers(column: pa.ChunkedArray) -> pd.Series | None:
    """The quick way, for numbers as programs write them."""
    # Arrow would read a code such as 0x1F as an integer.
    if pc.any(pc.starts_with(column, "0x", ignore_case=True)).as_py():
        return None
    for kind in (pa.int64(), pa.float64()):
        with suppress(pa.ArrowInvalid):
            return pd.Series(column.cast(kind).to_numpy())
    return None


def _parsed(
    name: str,
    column: pa.ChunkedArray,
    mark: cells.DecimalMark,
    dayfirst: bool | None,
    file_order: bool | None,
) -> pd.Series:
    """Numbers or dates if most cells are. Stray cells stay as they were typed, for the user to see."""
    encoded = column.combine_chunks().dictionary_encode()
    texts = Texts(encoded.dictionary.to_pylist(), encoded.indices.fill_null(-1).to_numpy().astype(np.intp))
    values: list[Any] = texts.distinct
    if texts.mostly(partial(cells.parse_either_way, usual=mark)):
        values = [_number(text, mark) for text in texts.distinct]
    elif any(texts.mostly(partial(cells.parse_date, dayfirst=order)) for order in (False, True)):
        if dayfirst is None:
            dayfirst = _day_order(name, texts.distinct, file_order)
        values = [_date(text, dayfirst) for text in texts.distinct]
    elif all(text.lower() in ("true", "false") for text in texts.distinct):
        values = [text.lower() == "true" for text in texts.distinct]
    return pd.Series(np.array([*values, np.nan], dtype=object)[texts.positions]).infer_objects()


def _number(text: str, mark: cells.DecimalMark) -> float | str:
    number = cells.parse_either_way(text, mark)
    if math.isnan(number):
        return text
    if limit := re.match("[<>≤≥]=?", text):
        return limit[0] + cells.format_number(cells.parse_either_way(text[limit.end() :].strip(), mark))
    return number


def _day_order(name: str, texts: list[str], file_order: bool | None) -> bool:
    order = cells.day_comes_first(texts)
    if order is not None:
        return order
    if file_order is not None:
        return file_order
    example = next(text for text in texts if cells.day_comes_first([text]) is None or text == texts[-1])
    raise ValueError(
        f"In column {quoted(name)}, {quoted(example)} could have the day first (dayfirst=True) or the month "
        "first (dayfirst=False). Say which."
    )


def _date(text: str, dayfirst: bool) -> pd.Timestamp | str:
    day = cells.parse_date(text, dayfirst)
    if math.isnan(day):
        return text
    clock = _CLOCK.search(text)
    try:
        return pd.Timestamp(f"{cells.format_date(day)} {clock[0] if clock else ''}").tz_localize(None)
    except ValueError:
        return cells.format_date(day)
