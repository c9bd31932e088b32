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

from gravitree_viz.tables import cells
from gravitree_viz.tables.messages import counted, listed, quoted

Values = NDArray[np.float64]
ColumnKind = Literal["flag", "number", "date", "category"]
# How training wrote a column, where later rows or SQL could not tell for themselves.
Notation = Literal["plain", "boolean", "words", "text", "decimal comma", "days", "day first", "codes"]

_SNIFFED = 2000


@dataclass(frozen=True)
class Column:
    """`values` holds 0 and 1, numbers, days since 1970 or positions in `categories`; NaN where missing."""

    name: str
    kind: ColumnKind
    values: Values
    notation: Notation = "plain"
    categories: tuple[str, ...] = ()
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
            positions, cells_seen = pd.factorize(series.astype(object).map(str, na_action="ignore"))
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


def read_column(name: str, series: pd.Series, kind: ColumnKind, notation: Notation) -> Column:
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
    values = texts.parsed(_parser(kind, notation))
    return Column(name, kind, values, unreadable=int((np.isnan(values) & (texts.positions >= 0)).sum()))


def _parser(kind: ColumnKind, notation: Notation) -> Callable[[str], float]:
    if kind == "flag":
        return cells.parse_flag
    if kind == "date":
        return partial(cells.parse_date, dayfirst=notation == "day first")
    return partial(cells.parse_either_way, usual="," if notation == "decimal comma" else ".")


def _numbers(series: pd.Series) -> Values:
    if series.dtype.kind == "m":
        series = series.astype("timedelta64[us]") / pd.Timedelta(days=1)
    if isinstance(series.dtype, np.dtype):
        return series.to_numpy(dtype=np.float64)
    return series.astype("Float64").to_numpy(dtype=np.float64, na_value=np.nan)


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
    flags = {cells.parse_flag(text) for text in texts.distinct[:50]}
    if flags <= {0, 1}:
        notation: Notation = "boolean" if types.infer_dtype(series) == "boolean" else "words"
        return Column(name, "flag", texts.parsed(cells.parse_flag), notation)
    points, commas = cells.decimal_votes(texts.distinct[texts.sniffed()])
    notation = "decimal comma" if commas > points else "text"
    if texts.mostly(_parser("number", notation)):
        return _parsed(name, texts, "number", notation)
    if any(texts.mostly(_parser("date", order)) for order in ("plain", "day first")):
        dayfirst = cells.day_comes_first(texts.distinct)
        if dayfirst is None:
            reason = "its dates could be day first or month first; convert it with pd.to_datetime"
            return Column(name, "date", np.full(len(series), np.nan), unusable=reason)
        return _parsed(name, texts, "date", "day first" if dayfirst else "plain")
    return _categories(name, texts, "plain")


def _parsed(name: str, texts: Texts, kind: ColumnKind, notation: Notation) -> Column:
    values = texts.parsed(_parser(kind, notation))
    notes = []
    # Notes are saved with a set, so they count stray cells and do not quote them.
    if unreadable := int((np.isnan(values) & (texts.positions >= 0)).sum()):
        notes.append(f"Read {counted(unreadable, 'cell')} of {quoted(name)} as missing: not a {kind}.")
    if limits := int(texts.counts()[[text[0] in "<>≤≥" for text in texts.distinct]].sum()):
        notes.append(f"Read {counted(limits, 'cell')} of {quoted(name)} with < or > at the limit given.")
    return Column(name, kind, values, notation, unreadable=unreadable, notes=tuple(notes))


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
