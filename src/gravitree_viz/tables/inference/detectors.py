"""A detector for each way of writing a column. `infer.RULES` sets the order in which they are tried.

Each test takes a `RawColumn` column, and gives its reading, or None if the column is not written that way.
"""

import math
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.api import types

from gravitree_viz.tables import parsing
from gravitree_viz.tables.columns import (
    PAIR,
    Reading,
    Texts,
    Weights,
    holds_numbers,
    only_flags,
    read_column,
)
from gravitree_viz.tables.inference import name_hints

_FEWEST_MEASUREMENTS = 10
_SEPARATORS = ";|,+/ "
_MOST_OPTIONS = 60
_FIRST_ROWS = 1000
_FIRST_MONTH = 190001


@dataclass(frozen=True)
class RawColumn:
    """A column as it came."""

    name: str
    series: pd.Series
    weights: Weights = None
    # The user named the kind, so a rule of that kind need only find the notation.
    declared: bool = False

    @property
    def held(self) -> str:
        """numpy's letter for the type of the cells."""
        return self.series.dtype.kind

    @cached_property
    def texts(self) -> Texts:
        return Texts.of(self.series, self.weights)

    @cached_property
    def sample(self) -> list[str]:
        """Some distinct cells. Of numbers, the first rows are enough to turn down nearly every rule."""
        if self.held in "iuf":
            return Texts.of(
                pd.Series(self.series.dropna().iloc[: 20 * _FIRST_ROWS].unique()[:_FIRST_ROWS])
            ).distinct
        return self.texts.distinct[self.texts.sniffed()]

    @cached_property
    def may_be_dates(self) -> bool:
        """A quick no for most columns of numbers."""
        return self.held not in "iuf" or bool((self.series >= _FIRST_MONTH).any())

    def mostly(self, parse: Callable[[str], float], fewest: int = 1) -> bool:
        """Whether `parse` reads all but stray cells, and at least `fewest` different ones."""
        readable = sum(not math.isnan(parse(text)) for text in self.sample)
        return readable > 0 if self.declared else readable >= fewest and self.texts.mostly(parse)


class Ambiguous(NamedTuple):
    """A column that a rule knows, but cannot read without being told more."""

    reason: str
    possible_kinds: tuple[str, ...] = ()


Detection = Reading | Ambiguous | None


def flags(raw: RawColumn) -> Detection:
    if raw.held in "biuf":
        values = read_column(raw.name, raw.series, Reading("number")).values
        fits = raw.declared or (only_flags(values[:_FIRST_ROWS]) and only_flags(values))
        return Reading("flag", "boolean" if raw.held == "b" else "plain") if fits else None
    words = {text.lower() for text in raw.texts.distinct[:100]}
    # "F" beside "N" is not two ways to say no.
    mixes_letters = words & {"t", "f"} and words & {"y", "n"}
    if raw.declared or (not mixes_letters and words - parsing.UNKNOWN <= {*parsing.YES, *parsing.NO}):
        return Reading("flag", "boolean" if types.infer_dtype(raw.series) == "boolean" else "words")
    return None


def times_of_one_day(raw: RawColumn) -> Detection:
    if not raw.declared:
        days = read_column(raw.name, raw.series, Reading("date")).values
        if np.isnan(days).all() or np.nanmin(days) < np.nanmax(days) or raw.series.nunique() < 3:
            return None
    return Reading("time", "clock")


def signs(raw: RawColumn) -> Detection:
    has_plus = any(re.fullmatch(r"\++|[1-4]\+|\+/?-|±", text) for text in raw.sample)
    if (
        not has_plus
        or len(raw.sample) > _FEWEST_MEASUREMENTS
        or any(text.isdecimal() and text != "0" for text in raw.sample)
    ):
        return None
    has_minus = parsing.MINUSES & set(Texts.of(raw.series, signs=True).distinct)
    return Reading("category", "signs") if has_minus else None


def multi_select(raw: RawColumn) -> Detection:
    if raw.declared:
        separator = next((mark for mark in _SEPARATORS if any(mark in text for text in raw.sample)), ",")
    else:
        separator = next((mark for mark in _SEPARATORS if is_multi_select(raw.texts, mark)), "")
    return Reading("answers", separator=separator) if separator else None


def is_multi_select(texts: Texts, separator: str) -> bool:
    """Detect a multi-select column: few distinct tokens, in varying order, unlike "Paris, France"."""
    sample = texts.distinct[texts.sniffed()]
    if sum(separator in text for text in sample) < 2:
        return False
    split = [parsing.split_options(parsing.category_key(text), separator) for text in sample]
    several = [parts for parts in split if len(parts) > 1]
    first, later = {parts[0] for parts in split if parts}, {part for parts in several for part in parts[1:]}
    alone = {parts[0] for parts in split if len(parts) == 1}
    joined = {part for parts in several for part in parts}
    free = joined & (alone | (first & later))
    if (
        len(several) < 2
        or len(first | later) > _MOST_OPTIONS
        or any(len({*parts}) < len(parts) for parts in several)
    ):
        return False
    if separator in ",/" and all(part.isdecimal() for part in joined):
        # Or else they are decimals such as 1,5, thousands, dates or pairs.
        short = all(re.fullmatch(r"[1-9]\d?", part) for part in joined)
        longer = any(len(parts) > 2 for parts in several)
        repeats = texts.counts().sum() >= 3 * len(texts.distinct)
        return separator == "," and short and (longer or (later <= first and later != {"5"} and repeats))
    if separator == " " and not all(part.isdecimal() for part in joined):
        return False  # "North East" is one option
    return len(free) >= max(2, len(joined) / 2) and (separator in ";|," or joined <= alone)


def codes(raw: RawColumn) -> Detection:
    if raw.held not in "iuf":
        return Reading("category") if are_codes(raw.name, raw.texts) else None
    fits = name_hints.says_code(raw.name, perhaps=True) and are_codes(raw.name, raw.texts)
    return Reading("category", "codes") if fits else None


def are_codes(name: str, texts: Texts) -> bool:
    """Whether cells that could pass for numbers are names for things, as postal and diagnosis codes are."""
    sample = texts.distinct[texts.sniffed()]
    wholes = [match[1] for text in sample if (match := re.fullmatch(r"(\d+)(\.\d\d?)?", text))]
    lettered = [
        match[1] for text in sample if (match := re.fullmatch(r"([A-Z]\d\d+)(\.\d+)?|(\d{5})-\d{4}", text))
    ]
    if (
        len(wholes) < 3
        or len(wholes) + len(lettered) < 0.7 * len(sample)
        or name_hints.says_measurement(name)
    ):
        return False
    if not texts.mostly(parsing.parse_number):
        return False
    widths = Counter(map(len, wholes))
    width, alike = widths.most_common(1)[0]
    are_times = all(re.fullmatch(r"([01]\d|2[0-3])[0-5]\d", whole) for whole in wholes)
    padded = not are_times and any(len(whole) > 1 and whole[0] == "0" for whole in wholes)
    return (
        name_hints.says_code(name)
        or (name_hints.says_code(name, perhaps=True) and (padded or bool(lettered) or min(widths) >= 3))
        or (width >= 3 and (padded or (bool(lettered) and alike >= 0.7 * len(wholes))))
    )


def digits(raw: RawColumn) -> Detection:
    def only_digits(text: str) -> float:
        return parsing.parse_digits(text) if text[:8].isdecimal() else math.nan

    return Reading("date", "digits") if raw.may_be_dates and _all_in_a_calendar(raw, only_digits, 3) else None


def _all_in_a_calendar(raw: RawColumn, parse: Callable[[str], float], fewest: int) -> bool:
    """A number can be a date by chance, so all must be, but for a code or two such as 0 and 99999999."""
    numbers = [text for text in raw.sample if not math.isnan(parsing.parse_code(text))]
    strays = sum(math.isnan(parse(text)) for text in numbers[:_FIRST_ROWS] if text.strip("09-1"))
    return (raw.declared or strays <= 0.02 * len(numbers)) and raw.mostly(parse, fewest)


def months(raw: RawColumn) -> Detection:
    # 2011.10 is a decimal, and "Mar-11" may be a day of March.
    if not raw.may_be_dates or (raw.held == "f" and any("." in text for text in raw.sample)):
        return None
    endings = {text[-2:] for text in raw.sample if re.fullmatch(r"[a-zA-Z]+\W*\d\d", text)}
    are_days = len(endings) > 25 and min(endings) > "00" and max(endings) <= "31"
    as_numbers = any(not math.isnan(parsing.parse_code(text)) for text in raw.sample[:20])
    if (are_days and not raw.declared) or not _all_in_a_calendar(
        raw, parsing.parse_month, 6 if as_numbers else 3
    ):
        return None
    return Reading("date", "month", first_year=parsing.first_year_of(raw.sample, raw.name))


def clock(raw: RawColumn) -> Detection:
    hours = {minutes // 60 for text in raw.sample if not math.isnan(minutes := parsing.parse_clock(text))}
    # A few slots such as "7AM" and "2PM" are well served as categories, and 1:20 and 1:40 are titres.
    fewest = 3 if any(":" in text for text in raw.sample) else 8
    varied = len(hours) > 1 or len(raw.sample) >= _FEWEST_MEASUREMENTS
    return (
        Reading("time", "clock")
        if (varied or raw.declared) and raw.mostly(parsing.parse_clock, fewest)
        else None
    )


def pairs(raw: RawColumn) -> Detection:
    fits = raw.mostly(partial(parsing.parse_pair, part=0), 5)
    return Reading("number", PAIR[0]) if fits else None


def measurements(raw: RawColumn) -> Detection:
    texts, sample = raw.texts, raw.sample
    parts = [parsing.split_unit(text) for text in sample]
    points, commas = parsing.decimal_votes(digits for digits, _ in parts)
    bare = Reading("number", "decimal comma" if commas > points else "text")
    if not raw.mostly(partial(parsing.parse_measurement, usual="," if commas > points else ".", unit=None)):
        return None
    units: Counter[str] = Counter()
    parse, counts = bare.parser(), texts.counts()[texts.sniffed()]
    for text, (digits, unit), count in zip(sample, parts, counts, strict=True):
        if unit and math.isnan(parse(text)) and not math.isnan(parse(digits)):
            units[unit] += count
    # A few values such as "5 mg" and "10 mg", or "2a" and "2b", are well served as categories.
    # What has a singular and a plural is counted, however few its values.
    is_counted = len({*map(parsing.unit_stem, units)}) == 1 < len({*map(parsing.unit_key, units)})
    fewest = 1 if raw.declared else 3 if is_counted else _FEWEST_MEASUREMENTS
    if not units or len({digits for digits, _ in parts}) < fewest:
        return bare if raw.mostly(parse) else None
    if units.total() < 0.05 * counts.sum():
        return bare
    unit = max(
        sorted(units),
        key=lambda unit: (is_counted and parsing.unit_stem(unit) != parsing.unit_key(unit), units[unit]),
    )
    reading = bare._replace(unit=unit)
    unread = np.isnan([*map(reading.parser(), sample)])
    if counts[unread & np.array([bool(unit) for _, unit in parts])].sum() > 0.05 * counts.sum():
        return Ambiguous("its numbers are in more than one unit; convert them to one")
    return reading


def dates(raw: RawColumn, dayfirst: bool | None = None) -> Detection:
    if not any(raw.mostly(partial(parsing.parse_date, dayfirst=order)) for order in (False, True)):
        return None
    if dayfirst is None and (dayfirst := parsing.day_comes_first(raw.texts.distinct)) is None:
        return Ambiguous("its dates could be day first or month first", ("day first", "month first"))
    first_year = parsing.first_year_of(raw.sample, raw.name)
    return Reading("date", "day first" if dayfirst else "plain", first_year=first_year)


def categories(raw: RawColumn) -> Detection:
    is_coded = raw.held in "iuf" or (
        isinstance(raw.series.dtype, pd.CategoricalDtype) and holds_numbers(raw.series)
    )
    return Reading("category", "codes" if is_coded else "plain")


def numbered_categories(raw: RawColumn) -> Detection:
    return (
        categories(raw)
        if isinstance(raw.series.dtype, pd.CategoricalDtype) and holds_numbers(raw.series)
        else None
    )
