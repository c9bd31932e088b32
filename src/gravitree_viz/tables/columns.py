"""A column of any type, read as flags, numbers, dates or categories."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api import types

from gravitree_viz._messages import counted, listed, quoted
from gravitree_viz.tables import cells

Values = NDArray[np.float64]
ColumnKind = Literal["flag", "number", "date", "category"]
# How training wrote a column, where later rows or SQL could not tell for themselves.
Notation = Literal["plain", "boolean", "words", "text", "decimal comma", "days", "day first", "codes"]

_SNIFFED = 2000
_FEWEST_MEASUREMENTS = 10


@dataclass(frozen=True)
class Column:
    """`values` holds 0 and 1, numbers, days since 1970 or positions in `categories`; NaN where missing."""

    name: str
    kind: ColumnKind
    values: Values
    notation: Notation = "plain"
    categories: tuple[str, ...] = ()
    unit: str = ""
    unreadable: int = 0
    notes: tuple[str, ...] = ()
    unusable: str | None = None


class Texts(NamedTuple):
    """A column's distinct cells as text, so that each is parsed once. A missing cell has position -1."""

    distinct: list[str]
    positions: NDArray[np.intp]

    @classmethod
    def of(cls, series: pd.Series) -> "Texts":
        try:
            positions, cells_seen = pd.factorize(series)
        except (TypeError, NotImplementedError):
            positions, cells_seen = pd.factorize(series.astype(object).map(cells.text_of, na_action="ignore"))
        texts = [cells.text_of(cell) for cell in cells_seen.tolist()]
        present = np.array([not cells.is_missing(text) for text in texts] + [False])
        renumbered = np.where(present, np.cumsum(present) - 1, -1)
        return cls([text for text, keep in zip(texts, present, strict=False) if keep], renumbered[positions])

    def counts(self) -> NDArray[np.intp]:
        return np.bincount(self.positions + 1, minlength=len(self.distinct) + 1)[1:]

    def parsed(self, parse: Callable[[str], float]) -> Values:
        return np.array([*map(parse, self.distinct), math.nan], dtype=np.float64)[self.positions]

    def sniffed(self) -> slice:
        return slice(None, None, len(self.distinct) // _SNIFFED + 1)

    def mostly(self, parse: Callable[[str], float]) -> bool:
        """Whether what `parse` cannot read looks like stray entries, and not like categories."""
        some = self.sniffed()
        read = ~np.isnan([parse(text) for text in self.distinct[some]])
        share = np.average(read, weights=self.counts()[some])
        return bool(share >= 0.95 or (read.sum() >= 12 and read.mean() >= 0.7))


def infer_column(name: str, series: pd.Series) -> Column:
    """Read a training column as what it appears to be."""
    if series.dtype.kind == "c":
        raise ValueError(f"Complex data not supported: column {quoted(name)} holds complex numbers.")
    if isinstance(series.dtype, pd.CategoricalDtype) and series.cat.categories.dtype.kind in "iuf":
        if not series.cat.ordered and not series.cat.categories.isin([0, 1]).all():
            return _categories(name, Texts.of(series), "codes")
        series = series.astype(float)
    if series.dtype == object:
        series = series.infer_objects()
    if series.dtype.kind == "M":
        return Column(name, "date", _days(series))
    if series.dtype.kind == "m":
        return Column(name, "number", _numbers(series), "days")
    if series.dtype.kind in "biuf":
        values = _numbers(series)
        notation: Notation = "boolean" if series.dtype.kind == "b" else "plain"
        return Column(name, "flag" if _only_flags(values) else "number", values, notation)
    return _infer_text(name, series)


def read_column(
    name: str, series: pd.Series, kind: ColumnKind, notation: Notation, unit: str | None = None
) -> Column:
    """Read a column of new rows as training read it. Each cell is read without regard to the others."""
    if kind == "category":
        return _categories(name, Texts.of(series), notation)
    if kind == "date" and series.dtype.kind == "M":
        return Column(name, kind, _days(series))
    if kind == "number" and notation == "days" and series.dtype == object:
        series = series.infer_objects()
    if kind != "date" and series.dtype.kind in "biufm":
        values = _numbers(series)
        if kind == "number" or _only_flags(values):
            return Column(name, kind, values)
    texts = Texts.of(series)
    values = texts.parsed(_parser(kind, notation, unit))
    return Column(
        name, kind, values, unit=unit or "", unreadable=int((np.isnan(values) & (texts.positions >= 0)).sum())
    )


def _parser(kind: ColumnKind, notation: Notation, unit: str | None = "") -> Callable[[str], float]:
    if kind == "flag":
        return cells.parse_flag
    if kind == "date":
        return partial(cells.parse_date, dayfirst=notation == "day first")
    return partial(cells.parse_measurement, usual="," if notation == "decimal comma" else ".", unit=unit)


def _numbers(series: pd.Series) -> Values:
    if series.dtype.kind == "m":
        series = series.astype("timedelta64[us]") / pd.Timedelta(days=1)
    if not isinstance(series.dtype, np.dtype):
        series = series.astype("Float64").astype(np.float64)
    return np.asarray(series, dtype=np.float64)


def _days(series: pd.Series) -> Values:
    """The calendar day where the clock was read, whatever its time zone."""
    if isinstance(series.dtype, pd.DatetimeTZDtype):
        series = series.dt.tz_localize(None)
    if not isinstance(series.dtype, np.dtype):
        return Texts.of(series).parsed(cells.parse_date)
    days = series.to_numpy().astype("datetime64[D]")
    return np.where(np.isnat(days), np.nan, days.astype(np.float64))


def _only_flags(values: Values) -> bool:
    return bool(((values == 0) | (values == 1) | np.isnan(values)).all())


def _infer_text(name: str, series: pd.Series) -> Column:
    texts = Texts.of(series)
    if _says_yes_or_no(texts.distinct[:100]):
        return _parsed(name, texts, "flag", "boolean" if types.infer_dtype(series) == "boolean" else "words")
    return _measurements(name, texts) or _dates(name, texts) or _categories(name, texts, "plain")


def _says_yes_or_no(texts: list[str]) -> bool:
    words = {text.lower() for text in texts}
    # "F" beside "N" is not two ways to say no.
    mixes_letters = words & {"t", "f"} and words & {"y", "n"}
    return not mixes_letters and words - cells.UNKNOWN <= {*cells.YES, *cells.NO}


def _measurements(name: str, texts: Texts) -> Column | None:
    some = texts.sniffed()
    parts = [cells.split_unit(text) for text in texts.distinct[some]]
    points, commas = cells.decimal_votes(digits for digits, _ in parts)
    notation: Notation = "decimal comma" if commas > points else "text"
    if not texts.mostly(_parser("number", notation, None)):
        return None
    units: Counter[str] = Counter()
    parse = _parser("number", notation)
    for text, (digits, unit), count in zip(texts.distinct[some], parts, texts.counts()[some], strict=True):
        if unit and math.isnan(parse(text)) and not math.isnan(parse(digits)):
            units[unit] += count
    # A few values such as "5 mg" and "10 mg", or "2a" and "2b", are well served as categories.
    if not units or len({digits for digits, _ in parts}) < _FEWEST_MEASUREMENTS:
        return _parsed(name, texts, "number", notation) if texts.mostly(parse) else None
    unit = max(sorted(units), key=lambda unit: units[unit])
    rows = texts.counts()[some].sum()
    if units.total() < 0.05 * rows:
        return _parsed(name, texts, "number", notation)
    unread = np.isnan([_parser("number", notation, unit)(text) for text in texts.distinct[some]])
    if texts.counts()[some][unread & np.array([bool(unit) for _, unit in parts])].sum() > 0.05 * rows:
        return _unusable(name, texts, "number", "its numbers are in more than one unit; convert them to one")
    return _parsed(name, texts, "number", notation, unit)


def _dates(name: str, texts: Texts) -> Column | None:
    if not any(texts.mostly(_parser("date", order)) for order in ("plain", "day first")):
        return None
    dayfirst = cells.day_comes_first(texts.distinct)
    if dayfirst is None:
        reason = "its dates could be day first or month first; convert it with pd.to_datetime"
        return _unusable(name, texts, "date", reason)
    return _parsed(name, texts, "date", "day first" if dayfirst else "plain")


def _unusable(name: str, texts: Texts, kind: ColumnKind, reason: str) -> Column:
    return Column(name, kind, np.full(len(texts.positions), np.nan), unusable=reason)


def unreadable_note(name: str, kind: ColumnKind, count: int, unit: str = "") -> str:
    """Notes are saved with a set, so this counts the stray cells and does not quote them."""
    wanted = "yes or no" if kind == "flag" else f"a {kind}{f' in {unit}' if unit else ''}"
    return f"Read {counted(count, 'cell')} of {quoted(name)} as missing: not {wanted}."


def _parsed(name: str, texts: Texts, kind: ColumnKind, notation: Notation, unit: str = "") -> Column:
    values = texts.parsed(_parser(kind, notation, unit))
    notes = []
    if unreadable := int((np.isnan(values) & (texts.positions >= 0)).sum()):
        notes.append(unreadable_note(name, kind, unreadable, unit))
    is_limit = np.array([text[0] in "<>≤≥" or text[-1] == "+" for text in texts.distinct], dtype=np.bool_)
    if limits := int(texts.counts()[is_limit].sum()):
        notes.append(f"Read {counted(limits, 'cell')} of {quoted(name)} with <, > or + at the limit given.")
    return Column(name, kind, values, notation, unit=unit, unreadable=unreadable, notes=tuple(notes))


def spellings(texts: Texts) -> dict[str, list[str]]:
    """Each value in lower case, in order, with the ways it was written, the commonest first."""
    counts: Counter[str] = Counter()
    for text, count in zip(texts.distinct, texts.counts().tolist(), strict=True):
        counts[text] += count
    found: dict[str, list[str]] = {}
    for text in sorted(counts, key=lambda text: (text.lower(), -counts[text], text)):
        found.setdefault(text.lower(), []).append(text)
    return found


def _categories(name: str, texts: Texts, notation: Notation) -> Column:
    written = spellings(texts)
    position = {key: float(index) for index, key in enumerate(written)}
    values = texts.parsed(lambda text: position[text.lower()])
    notes = []
    if mixed := next((ways for ways in written.values() if len(ways) > 1), None):
        example = f", as in {listed(mixed, 3)}" if len(written) <= 10 < len(values) / len(written) else ""
        notes.append(f"Ignored upper and lower case in {quoted(name)}{example}.")
    categories = tuple(ways[0] for ways in written.values())
    return Column(name, "category", values, notation, categories, notes=tuple(notes))
