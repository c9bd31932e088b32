"""A column of any type, read in a given way. `inference.infer` decides the way."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api import types

from gravitree_viz._core.formatting import pluralize, quote
from gravitree_viz._core.notices import (
    Notice,
    info_notice,
)
from gravitree_viz._core.remedies import Remedy
from gravitree_viz.tables import parsing
from gravitree_viz.tables.value_labels import ValueLabels, value_labels_of

Values = NDArray[np.float64]
# How many rows each row stands for. None is one each.
Weights = NDArray[np.int64] | None
ColumnKind = Literal["flag", "number", "date", "time", "category", "answers"]
# How training wrote a column, where later rows or SQL could not tell for themselves.
Notation = Literal[
    "plain",
    "boolean",
    "words",  # yes and no
    "text",  # numbers
    "decimal comma",
    "days",  # a duration
    "first of pair",  # the 120 of "120/80"
    "second of pair",
    "day first",
    "digits",  # 20110305
    "month",
    "clock",
    "codes",  # categories that were held as numbers
    "signs",  # categories among which "-" is a value
]
PAIR: tuple[Notation, Notation] = ("first of pair", "second of pair")

_SNIFFED = 2000


class Texts(NamedTuple):
    """A column's distinct cells as text, so that each is parsed once. A missing cell has position -1."""

    distinct: list[str]
    positions: NDArray[np.intp]
    weights: Weights = None

    @classmethod
    def of(cls, series: pd.Series, weights: Weights = None, *, signs: bool = False) -> "Texts":
        if series.dtype.kind == "f" and (size := getattr(series.dtype, "itemsize", 8)) < 8:
            series = pd.Series(_as_meant(_numbers(series).astype(f"f{size}")))
        try:
            positions, cells_seen = pd.factorize(series)
        except (TypeError, NotImplementedError):
            positions, cells_seen = pd.factorize(
                series.astype(object).map(parsing.text_of, na_action="ignore")
            )
        texts = [parsing.text_of(cell) for cell in cells_seen.tolist()]
        kept = parsing.MINUSES if signs else ()
        present = np.array([text in kept or not parsing.is_missing(text) for text in texts] + [False])
        renumbered = np.where(present, np.cumsum(present) - 1, -1)
        distinct = [text for text, keep in zip(texts, present, strict=False) if keep]
        return cls(distinct, renumbered[positions], weights)

    def counts(self) -> NDArray[np.intp]:
        return np.bincount(self.positions + 1, self.weights, len(self.distinct) + 1)[1:].astype(np.intp)

    def parsed(self, parse: Callable[[str], float]) -> Values:
        return np.array([*map(parse, self.distinct), math.nan], dtype=np.float64)[self.positions]

    def sniffed(self) -> slice:
        return slice(None, None, len(self.distinct) // _SNIFFED + 1)

    def mostly(self, parse: Callable[[str], float]) -> bool:
        """Whether what `parse` cannot read looks like stray entries, and not like categories."""
        some = self.sniffed()
        read = ~np.isnan([parse(text) for text in self.distinct[some]])
        if not read.any():
            return False
        share = np.average(read, weights=self.counts()[some])
        return bool(share >= 0.95 or (read.sum() >= 12 and read.mean() >= 0.7))


class Reading(NamedTuple):
    """All that it takes to read a cell without regard to the others. The fields are those of `Condition`."""

    kind: ColumnKind
    notation: Notation = "plain"
    unit: str = ""
    separator: str = ""
    first_year: int = parsing.FIRST_YEAR
    missing_codes: tuple[str, ...] = ()

    def parser(self) -> Callable[[str], float]:
        if self.kind == "flag":
            return _parse_flag_by_value
        if self.kind == "time":
            return parsing.parse_clock
        if self.notation in PAIR:
            return partial(parsing.parse_pair, part=PAIR.index(self.notation))
        if self.notation == "digits":
            return parsing.parse_digits
        if self.notation == "month":
            return self._parse_month
        if self.kind == "date":
            return partial(
                parsing.parse_date, dayfirst=self.notation == "day first", first_year=self.first_year
            )
        if self.notation == "days":
            return _parse_days
        mark: parsing.DecimalMark = "," if self.notation == "decimal comma" else "."
        return partial(parsing.parse_measurement, usual=mark, unit=self.unit)

    def _parse_month(self, text: str) -> float:
        month = parsing.parse_month(text, self.first_year)
        # A column of months does not say whether 01/02/2024 puts the day first.
        is_date = math.isnan(month) and parsing.day_comes_first([text]) is not None
        return parsing.parse_date(text, bool(parsing.day_comes_first([text]))) if is_date else month


def _parse_days(text: str) -> float:
    """A file whose durations are all under a day shows them as a clock does."""
    if clock := re.fullmatch(r"(\d{1,6}):([0-5]\d):([0-5]\d(?:\.\d+)?)", text):
        return (3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])) / 86_400
    return parsing.parse_measurement(text, usual=".", unit="")


def _parse_flag_by_value(text: str) -> float:
    """A database's decimal column gives 1.00."""
    number = parsing.parse_code(text)
    return abs(number) if number in (0, 1) else parsing.parse_flag(text)


@dataclass(frozen=True)
class Column:
    """A parsed column.

    `values` holds 0 and 1, numbers, days since 1970, minutes or positions in `categories`, and NaN for a
    missing value. In a multi-select column, each combination that occurs is a category.
    """

    name: str
    reading: Reading
    values: Values
    weights: Weights = None
    categories: tuple[str, ...] = ()
    ordered: bool = False  # `categories` run from lowest to highest
    numeric: bool = False  # the categories came as numbers, so 2139 may stand for "02139"
    irregular: bool = False  # see Condition
    zone: str = ""
    value_labels: ValueLabels = ()
    unreadable: int = 0
    notices: tuple[Notice, ...] = ()
    unusable: str | None = None  # why it cannot be read without being told more
    possible_kinds: tuple[str, ...] = ()  # what it could be told

    @property
    def kind(self) -> ColumnKind:
        return self.reading.kind

    @property
    def notation(self) -> Notation:
        return self.reading.notation

    @property
    def rows(self) -> int:
        return len(self.values) if self.weights is None else int(self.weights.sum())

    @cached_property
    def absent(self) -> NDArray[np.bool_]:
        return np.isnan(self.values)

    @cached_property
    def positions(self) -> NDArray[np.intp]:
        """Each row's place in `categories`, or -1."""
        return np.where(self.absent, -1, self.values).astype(np.intp)

    def count(self, which: NDArray[np.bool_]) -> int:
        return count(which, self.weights)

    def by_category(self, which: NDArray[np.bool_] | slice = slice(None)) -> NDArray[np.intp]:
        """How many rows, or how many of some rows, each category has."""
        weights = None if self.weights is None else self.weights[which]
        return np.bincount(self.positions[which] + 1, weights, len(self.categories) + 1)[1:].astype(np.intp)

    def among(self, chosen: Sequence[bool]) -> NDArray[np.bool_]:
        """The rows whose category is chosen."""
        return np.array([*chosen, False])[self.positions]


def count(which: NDArray[np.bool_], weights: Weights) -> int:
    return int(np.count_nonzero(which) if weights is None else weights @ which)


def read_column(name: str, series: pd.Series, reading: Reading, weights: Weights = None) -> Column:
    column, labels = _parse_column(name, series, reading, weights), value_labels_of(series)
    return replace(column, value_labels=labels) if labels else column


def find_absent(series: pd.Series, reading: Reading) -> NDArray[np.bool_]:
    """Return the `absent` of `read_column`, without sorting any categories."""
    if reading.kind not in ("category", "answers"):
        return _parse_column("", series, reading, None).absent
    masked = mask_missing_codes(series, reading.missing_codes)
    return Texts.of(masked, signs=reading.notation == "signs").positions < 0


def _parse_column(name: str, series: pd.Series, reading: Reading, weights: Weights) -> Column:
    series, kind = mask_missing_codes(series, reading.missing_codes), reading.kind
    if kind in ("category", "answers"):
        return _categories(name, series, reading, weights)
    if kind == "date" and series.dtype.kind == "M":
        return Column(name, reading, _days(series), weights, zone=_zone(series))
    if kind == "time" and series.dtype.kind in "Mm":
        return Column(name, reading, _minutes(series), weights, zone=_zone(series))
    if reading.notation == "days" and series.dtype == object:
        series = series.infer_objects()
    if kind in ("number", "flag") and reading.notation not in PAIR and series.dtype.kind in "biufm":
        values = _numbers(series)
        if kind == "number" or only_flags(values):
            return Column(name, reading, values, weights)
    texts = Texts.of(series, weights)
    values = texts.parsed(reading.parser())
    return Column(
        name, reading, values, weights, unreadable=count(np.isnan(values) & (texts.positions >= 0), weights)
    )


def mask_missing_codes(series: pd.Series, codes: Sequence[str]) -> pd.Series:
    """Return the column with the user's missing-value codes replaced by missing values."""
    if not codes:
        return series
    if series.dtype.kind == "M":
        coded = np.isin(_days(series), [parsing.parse_date(code) for code in codes])
    else:
        coded = Texts.of(series, signs=True).parsed(is_one_of(codes)) == 1
    return series.mask(coded) if coded.any() else series


def is_one_of(codes: Sequence[str]) -> Callable[[str], bool]:
    keys = {parsing.category_key(code) for code in codes}
    numbers = {number for code in codes if not math.isnan(number := parsing.parse_code(code))}
    return lambda text: (
        parsing.category_key(text) in keys or parsing.parse_code(text.replace(",", ".")) in numbers
    )


def _numbers(series: pd.Series) -> Values:
    if series.dtype.kind == "m":
        series = series.astype("timedelta64[us]") / pd.Timedelta(days=1)
    if not isinstance(series.dtype, np.dtype):
        series = series.astype("Float64").astype(np.float64)
    if series.dtype == np.float16:
        return _as_meant(series.to_numpy())
    return np.asarray(series, dtype=np.float64)


def _as_meant(narrow: np.ndarray) -> Values:
    """Narrow floats as the decimals that they stand for."""
    distinct, positions = np.unique(narrow, return_inverse=True)
    return distinct.astype(str).astype(np.float64)[positions]


def _days(series: pd.Series) -> Values:
    """The calendar day where the clock was read, whatever its time zone."""
    if isinstance(series.dtype, pd.DatetimeTZDtype):
        series = series.dt.tz_localize(None)
    if not isinstance(series.dtype, np.dtype):
        return Texts.of(series).parsed(parsing.parse_date)
    days = series.to_numpy().astype("datetime64[D]")
    return np.where(np.isnat(days), np.nan, days.astype(np.float64))


def _zone(series: pd.Series) -> str:
    held = getattr(series.dtype, "pyarrow_dtype", series.dtype)
    return str(getattr(held, "tz", None) or "")


def _minutes(series: pd.Series) -> Values:
    """The time of day. Database drivers give one as the time since midnight."""
    if series.dtype.kind == "m":
        return np.floor(np.round(_numbers(series) * 1440, 6)) % 1440
    return _numbers(60 * series.dt.hour + series.dt.minute)


def only_flags(values: Values) -> bool:
    return bool(((values == 0) | (values == 1) | np.isnan(values)).all())


def unreadable_notice(column: Column, *remedies: Remedy) -> Notice:
    """Notices are saved with a set, so this counts the stray cells and does not quote them."""
    unit = column.reading.unit
    wanted = "yes or no" if column.kind == "flag" else f"a {column.kind}{f' in {unit}' if unit else ''}"
    wanted = "a pair such as 120/80" if column.notation in PAIR else wanted
    text = f"Read {pluralize(column.unreadable, 'cell')} of {quote(column.name)} as missing: not {wanted}."
    return info_notice("unreadable-cells", text, *remedies, column=column.name)


def spellings(texts: Texts) -> dict[str, list[str]]:
    """Each category's key, in order, with the ways it was written, the commonest first."""
    counts: Counter[str] = Counter()
    for text, rows in zip(texts.distinct, texts.counts().tolist(), strict=True):
        counts[text] += rows
    found: dict[str, list[str]] = {}
    for key, _, text in sorted((parsing.category_key(text), -rows, text) for text, rows in counts.items()):
        found.setdefault(key, []).append(text)
    return found


def holds_numbers(series: pd.Series) -> bool:
    held = series.cat.categories if isinstance(series.dtype, pd.CategoricalDtype) else series
    if held.dtype != object:
        return held.dtype.kind in "iuf"
    return types.infer_dtype(held).startswith(("integer", "floating", "decimal", "mixed"))


def _categories(name: str, series: pd.Series, reading: Reading, weights: Weights) -> Column:
    texts = Texts.of(series, weights, signs=reading.notation == "signs")
    keys = [*map(parsing.category_key, texts.distinct)]
    if len(set(keys)) == len(keys):  # one spelling of each, as of the many values of an identifier
        order = sorted(range(len(keys)), key=keys.__getitem__)
        places = np.full(len(keys) + 1, np.nan)
        places[order] = np.arange(len(keys))
        categories = tuple(map(texts.distinct.__getitem__, order))
        return Column(
            name, reading, places[texts.positions], weights, categories, numeric=holds_numbers(series)
        )
    written = spellings(texts)
    position = {text: float(index) for index, ways in enumerate(written.values()) for text in ways}
    return Column(
        name,
        reading,
        texts.parsed(position.__getitem__),
        weights,
        tuple(ways[0] for ways in written.values()),
        numeric=holds_numbers(series),
        irregular=any(way.lower() != ways[0].lower() for ways in written.values() for way in ways[1:]),
    )
