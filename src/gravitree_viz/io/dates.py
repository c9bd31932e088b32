"""A file's column of dates: the order of day and month, the century, and the time of day."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gravitree_viz._core.formatting import quote
from gravitree_viz._core.notices import (
    error_notice,
    warn,
    warning_notice,
)
from gravitree_viz._core.remedies import (
    Remedy,
)
from gravitree_viz.io.arrow_strings import cast
from gravitree_viz.tables import parsing

# SAS writes 05MAR2011:08:30:00. An offset from UTC is dropped: a day is the day where the clock was read.
_DAY_AND_CLOCK = (
    r"(?s)^(?P<day>.*?)(?:(?:T|,?\s+|:)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?"
    r"\s*(?P<half>[AaPp]\.?[Mm])?.*)?$"
)
_MICROSECONDS_A_DAY = 86_400 * 10**6


def as_iso(column: pa.ChunkedArray) -> pd.Series | None:
    """The quick way, for a column of nothing but dates and times as programs write them."""
    if not pc.any(pc.match_substring_regex(column[:1000], r"^\d{4}-\d\d-\d\d")).as_py():
        return None
    times = cast(column, pa.timestamp("us"))
    return None if times is None else pd.Series(times, copy=False)


def as_dates(name: str, column: pa.ChunkedArray, dayfirst: bool | None, file_order: bool | None) -> pd.Series:
    """Cells that are no date stay as they were typed, for the user to see."""
    if (plain := as_iso(column)) is not None:
        return plain

    encoded = column.combine_chunks().dictionary_encode()
    parts = pc.extract_regex(encoded.dictionary, _DAY_AND_CLOCK)
    day_texts = parts.field("day").dictionary_encode()
    texts = day_texts.dictionary.to_pylist()
    if dayfirst is None:
        dayfirst = _day_order(name, texts, file_order)
    first_year = _first_year(name, texts, dayfirst)
    days = np.array([parsing.parse_date(text, dayfirst, first_year) for text in texts])
    days = days[day_texts.indices.to_numpy()]
    is_stray = np.isnan(days)
    times = np.where(is_stray, 0, days).astype(np.int64) * _MICROSECONDS_A_DAY + _microseconds(parts)
    values = np.append(times.astype("datetime64[us]"), np.datetime64("NaT", "us"))
    positions = encoded.indices.fill_null(-1).to_numpy()
    if not is_stray.any():
        return pd.Series(values[positions])
    mixed = pd.Series(values).astype(object).to_numpy(copy=True)
    mixed[:-1][is_stray], mixed[-1] = encoded.dictionary.filter(pa.array(is_stray)).to_pylist(), np.nan
    return pd.Series(mixed[positions], dtype=object)


def _microseconds(parts: pa.StructArray) -> NDArray[np.int64]:
    """The time of day, or 0 where there is none or it is impossible."""
    hour, minute, second = (
        pc.utf8_lpad(parts.field(name), 1, "0").cast(pa.float64()).to_numpy()
        for name in ("hour", "minute", "second")
    )
    morning, evening = (
        pc.starts_with(pc.ascii_lower(parts.field("half")), letter).to_numpy(zero_copy_only=False)
        for letter in "ap"
    )
    hour = np.where(morning | evening, hour % 12 + 12 * evening, hour)
    is_time = (hour < 24) & (minute < 60) & (second < 60)
    return np.where(is_time, np.floor((hour * 3600 + minute * 60 + second) * 1e6 + 0.01), 0).astype(np.int64)


def _day_order(name: str, texts: list[str], file_order: bool | None) -> bool:
    order = parsing.day_comes_first(texts)
    if order is not None:
        return order
    if file_order is not None:
        return file_order
    example = next(text for text in texts if parsing.day_comes_first([text]) is None or text == texts[-1])
    text = f"In column {quote(name)}, {quote(example)} could have the day first or the month first."
    choices = (Remedy("Say which", dayfirst=each) for each in (True, False))
    raise ValueError(error_notice("ambiguous-dates", text, *choices, column=name))


def _first_year(name: str, texts: list[str], dayfirst: bool) -> int:
    """Where two-digit years start. It is a guess worth a warning if a spreadsheet would guess otherwise."""
    short = [text for text in texts if not re.search(r"\d{4}", text)]
    first_year = parsing.first_year_of(short, name)
    if first_year == parsing.FIRST_YEAR:
        return first_year
    for text in short:
        ours, usual = (
            parsing.parse_date(text, dayfirst, first) for first in (first_year, parsing.FIRST_YEAR)
        )
        if abs(ours - usual) > 0:
            warn(
                warning_notice(
                    "guessed-century",
                    f"Read {quote(text)} in column {quote(name)} as {parsing.format_date(ours)}, so that its "
                    "two-digit years make one run. If that is wrong, save them with four digits.",
                    column=name,
                )
            )
            break
    return first_year
