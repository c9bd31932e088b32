"""How to read a training column: the first rule of `RULES` that fits it, unless the user says.

A rule that could be wrong leaves a note, which names the argument that overrules it.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.api import types

from gravitree_viz._messages import counted, listed, quoted, suggestion
from gravitree_viz._notes import Note
from gravitree_viz.tables import cells, headings
from gravitree_viz.tables.columns import (
    PAIR,
    Column,
    Notation,
    Reading,
    Texts,
    Weights,
    holds_numbers,
    is_one_of,
    only_flags,
    read_column,
    spellings,
    unreadable_note,
    without_codes,
)

_FEWEST_MEASUREMENTS = 10
_MOST_ANSWERS = 60
_FIRST_ROWS = 1000


@dataclass(frozen=True)
class Raw:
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

    def mostly(self, parse: Callable[[str], float], fewest: int = 1) -> bool:
        """Whether `parse` reads all but stray cells, and at least `fewest` different ones."""
        readable = sum(not math.isnan(parse(text)) for text in self.sample)
        return readable > 0 if self.declared else readable >= fewest and self.texts.mostly(parse)


class Unclear(NamedTuple):
    """A column that a rule knows, but cannot read without being told more."""

    reason: str


Fit = Reading | Unclear | None


def _flags(raw: Raw) -> Fit:
    if raw.held in "biuf":
        values = read_column(raw.name, raw.series, Reading("number")).values
        fits = raw.declared or (only_flags(values[:_FIRST_ROWS]) and only_flags(values))
        return Reading("flag", "boolean" if raw.held == "b" else "plain") if fits else None
    words = {text.lower() for text in raw.texts.distinct[:100]}
    # "F" beside "N" is not two ways to say no.
    mixes_letters = words & {"t", "f"} and words & {"y", "n"}
    if raw.declared or (not mixes_letters and words - cells.UNKNOWN <= {*cells.YES, *cells.NO}):
        return Reading("flag", "boolean" if types.infer_dtype(raw.series) == "boolean" else "words")
    return None


def _times_of_one_day(raw: Raw) -> Fit:
    if not raw.declared:
        days = read_column(raw.name, raw.series, Reading("date")).values
        if np.isnan(days).all() or np.nanmin(days) < np.nanmax(days) or raw.series.nunique() < 3:
            return None
    return Reading("time", "clock")


def _signs(raw: Raw) -> Fit:
    has_plus = any(re.fullmatch(r"\++|[1-4]\+|\+/?-|±", text) for text in raw.sample)
    if (
        not has_plus
        or len(raw.sample) > _FEWEST_MEASUREMENTS
        or any(text.isdecimal() and text != "0" for text in raw.sample)
    ):
        return None
    has_minus = cells.MINUSES & set(Texts.of(raw.series, signs=True).distinct)
    return Reading("category", "signs") if has_minus else None


def _answers(raw: Raw) -> Fit:
    if raw.declared:
        return Reading(
            "answers", separator=max(";|,/+", key=lambda mark: sum(mark in text for text in raw.sample))
        )
    separator = next((mark for mark in ";|,+/" if _parts_answers(raw.texts, mark)), None)
    return (separator and Reading("answers", separator=separator)) or None


def _parts_answers(texts: Texts, separator: str) -> bool:
    """Whether the parts come from one short list, in any company. In "Paris, France" each keeps its place."""
    sample = texts.distinct[texts.sniffed()]
    if sum(separator in text for text in sample) < 2:
        return False
    split = [cells.split_answers(cells.category_key(text), separator) for text in sample]
    several = [parts for parts in split if len(parts) > 1]
    first, later = {parts[0] for parts in split if parts}, {part for parts in several for part in parts[1:]}
    alone = {parts[0] for parts in split if len(parts) == 1}
    joined = {part for parts in several for part in parts}
    free = joined & (alone | (first & later))
    if (
        len(several) < 2
        or len(first | later) > _MOST_ANSWERS
        or any(len({*parts}) < len(parts) for parts in several)
    ):
        return False
    if separator in ",/" and all(part.isdecimal() for part in joined):
        # Or else they are decimals such as 1,5, thousands, dates or pairs.
        short = all(re.fullmatch(r"[1-9]\d?", part) for part in joined)
        longer = any(len(parts) > 2 for parts in several)
        repeats = texts.counts().sum() >= 3 * len(texts.distinct)
        return separator == "," and short and (longer or (later <= first and later != {"5"} and repeats))
    return len(free) >= max(2, len(joined) / 2) and (separator in ";|," or joined <= alone)


def _codes(raw: Raw) -> Fit:
    if raw.held not in "iuf":
        return Reading("category") if _are_codes(raw.name, raw.texts) else None
    fits = headings.says_code(raw.name, perhaps=True) and _are_codes(raw.name, raw.texts)
    return Reading("category", "codes") if fits else None


def _are_codes(name: str, texts: Texts) -> bool:
    """Whether cells that could pass for numbers are names for things, as postal and diagnosis codes are."""
    sample = texts.distinct[texts.sniffed()]
    wholes = [match[1] for text in sample if (match := re.fullmatch(r"(\d+)(\.\d\d?)?", text))]
    lettered = [
        match[1] for text in sample if (match := re.fullmatch(r"([A-Z]\d\d+)(\.\d+)?|(\d{5})-\d{4}", text))
    ]
    if len(wholes) < 3 or len(wholes) + len(lettered) < 0.7 * len(sample) or headings.says_measurement(name):
        return False
    if not texts.mostly(cells.parse_number):
        return False
    widths = Counter(map(len, wholes))
    width, alike = widths.most_common(1)[0]
    padded = any(len(whole) > 1 and whole[0] == "0" for whole in wholes)
    return (
        headings.says_code(name)
        or (headings.says_code(name, perhaps=True) and (padded or bool(lettered) or min(widths) >= 3))
        or (width >= 3 and (padded or (bool(lettered) and alike >= 0.7 * len(wholes))))
    )


def _digits(raw: Raw) -> Fit:
    def only_digits(text: str) -> float:
        return cells.parse_digits(text) if text[:8].isdecimal() else math.nan

    return Reading("date", "digits") if _all_in_a_calendar(raw, only_digits, 3) else None


def _all_in_a_calendar(raw: Raw, parse: Callable[[str], float], fewest: int) -> bool:
    """A number can be a date by chance, so all must be, but for a code or two such as 0 and 99999999."""
    numbers = [text for text in raw.sample if not math.isnan(cells.parse_code(text))]
    strays = sum(math.isnan(parse(text)) for text in numbers[:_FIRST_ROWS] if text.strip("09-1"))
    return (raw.declared or strays <= 0.02 * len(numbers)) and raw.mostly(parse, fewest)


def _months(raw: Raw) -> Fit:
    # 2011.10 is a decimal, and "Mar-11" may be a day of March.
    if raw.held == "f" and any("." in text for text in raw.sample):
        return None
    endings = {text[-2:] for text in raw.sample if re.fullmatch(r"[a-zA-Z]+\W*\d\d", text)}
    are_days = len(endings) > 25 and min(endings) > "00" and max(endings) <= "31"
    as_numbers = any(not math.isnan(cells.parse_code(text)) for text in raw.sample[:20])
    if (are_days and not raw.declared) or not _all_in_a_calendar(
        raw, cells.parse_month, 6 if as_numbers else 3
    ):
        return None
    return Reading("date", "month", first_year=cells.first_year_of(raw.sample, raw.name))


def _clock(raw: Raw) -> Fit:
    hours = {minutes // 60 for text in raw.sample if not math.isnan(minutes := cells.parse_clock(text))}
    # A few slots such as "7AM" and "2PM" are well served as categories, and 1:20 and 1:40 are titres.
    fewest = 3 if any(":" in text for text in raw.sample) else 8
    varied = len(hours) > 1 or len(raw.sample) >= _FEWEST_MEASUREMENTS
    return (
        Reading("time", "clock")
        if (varied or raw.declared) and raw.mostly(cells.parse_clock, fewest)
        else None
    )


def _pairs(raw: Raw) -> Fit:
    fits = raw.mostly(partial(cells.parse_pair, part=0), _FEWEST_MEASUREMENTS)
    return Reading("number", PAIR[0]) if fits else None


def _measurements(raw: Raw) -> Fit:
    texts, sample = raw.texts, raw.sample
    parts = [cells.split_unit(text) for text in sample]
    points, commas = cells.decimal_votes(digits for digits, _ in parts)
    bare = Reading("number", "decimal comma" if commas > points else "text")
    if not raw.mostly(partial(cells.parse_measurement, usual="," if commas > points else ".", unit=None)):
        return None
    units: Counter[str] = Counter()
    parse, counts = bare.parser(), texts.counts()[texts.sniffed()]
    for text, (digits, unit), count in zip(sample, parts, counts, strict=True):
        if unit and math.isnan(parse(text)) and not math.isnan(parse(digits)):
            units[unit] += count
    # A few values such as "5 mg" and "10 mg", or "2a" and "2b", are well served as categories.
    # What has a singular and a plural is counted, however few its values.
    is_counted = len({*map(cells.unit_stem, units)}) == 1 < len({*map(cells.unit_key, units)})
    fewest = 1 if raw.declared else 3 if is_counted else _FEWEST_MEASUREMENTS
    if not units or len({digits for digits, _ in parts}) < fewest:
        return bare if raw.mostly(parse) else None
    if units.total() < 0.05 * counts.sum():
        return bare
    unit = max(sorted(units), key=lambda unit: (is_counted and unit.endswith("s"), units[unit]))
    reading = bare._replace(unit=unit)
    unread = np.isnan([*map(reading.parser(), sample)])
    if counts[unread & np.array([bool(unit) for _, unit in parts])].sum() > 0.05 * counts.sum():
        return Unclear("its numbers are in more than one unit; convert them to one")
    return reading


def _dates(raw: Raw, dayfirst: bool | None = None) -> Fit:
    if not any(raw.mostly(partial(cells.parse_date, dayfirst=order)) for order in (False, True)):
        return None
    if dayfirst is None and (dayfirst := cells.day_comes_first(raw.texts.distinct)) is None:
        return Unclear(
            "its dates could be day first or month first; say which, as in "
            f"{setting('kinds', raw.name, 'day first')}"
        )
    first_year = cells.first_year_of(raw.sample, raw.name)
    return Reading("date", "day first" if dayfirst else "plain", first_year=first_year)


def _categories(raw: Raw) -> Fit:
    is_coded = raw.held in "iuf" or (
        isinstance(raw.series.dtype, pd.CategoricalDtype) and holds_numbers(raw.series)
    )
    return Reading("category", "codes" if is_coded else "plain")


def _numbered_categories(raw: Raw) -> Fit:
    return (
        _categories(raw)
        if isinstance(raw.series.dtype, pd.CategoricalDtype) and holds_numbers(raw.series)
        else None
    )


def _always(reading: Reading) -> Callable[[Raw], Fit]:
    return lambda raw: reading


class Rule(NamedTuple):
    kind: str  # as `kinds` names it
    held: str  # numpy's letters for the types of cell that it looks at; O is text and all else
    fit: Callable[[Raw], Fit]
    guess: str = ""  # for the note, where the rule could be wrong
    instead: str = ""  # the kind that overrules it


RULES = (
    Rule("time", "M", _times_of_one_day, "times of day, as all are on one date", "date"),
    Rule("date", "M", _always(Reading("date"))),
    Rule("number", "m", _always(Reading("number", "days"))),
    Rule("category", "O", _numbered_categories),
    Rule("flag", "biufO", _flags),
    Rule("category", "O", _signs),
    Rule("answers", "O", _answers, "several answers in each cell", "category"),
    Rule("date", "iufO", _digits, "dates such as 20110305", "number"),
    Rule("date", "iufO", _months, "months", "category"),
    Rule("category", "iufO", _codes, "codes, not amounts", "number"),
    Rule("number", "biuf", _always(Reading("number"))),
    Rule("time", "O", _clock, "times of day", "category"),
    Rule("pair", "O", _pairs, "two numbers in each cell", "category"),
    Rule("number", "O", _measurements),
    Rule("date", "O", _dates),
    Rule("category", "MmbiufO", _categories),
)
# These are never guessed.
_DECLARED = (
    Rule("day first", "O", partial(_dates, dayfirst=True)),
    Rule("month first", "O", partial(_dates, dayfirst=False)),
    Rule("day first", "M", _always(Reading("date", "day first"))),
    Rule("month first", "M", _always(Reading("date"))),
    Rule("time", "m", _always(Reading("time", "clock"))),
    Rule("answers", "iuf", _always(Reading("answers", separator=","))),
)
KINDS = tuple(dict.fromkeys(rule.kind for rule in (*RULES, *_DECLARED)))


def setting(argument: str, name: str, value: object) -> str:
    """An argument of the binarizer, as a note names it."""
    return f"Binarizer({argument}={{{quoted(name)}: {value!r}}})"


def stays_text(name: str, texts: Texts) -> bool:
    """Whether a file's reader would lose something by making numbers of these cells."""
    return _parts_answers(texts, ",") or _are_codes(name, texts)


def infer_columns(
    name: str,
    series: pd.Series,
    kind: str | Sequence[str] | None = None,
    missing_codes: tuple[str, ...] = (),
    weights: Weights = None,
) -> list[Column]:
    """A training column, read as `kind` or as what it appears to be. A pair such as 120/80 gives two."""
    if series.dtype.kind == "c":
        raise ValueError(f"Complex data not supported: column {quoted(name)} holds complex numbers.")
    series, levels = _unwrapped(without_codes(series, missing_codes), declared=kind is not None)
    if not isinstance(kind, str | None):
        kind, levels = "category", list(kind)
    elif levels:
        kind, levels = "category", [level for level in levels if not is_one_of(missing_codes)(level)]
    raw = Raw(name, series, weights, declared=kind is not None)
    rule, reading = _first_fit(raw, kind)
    if isinstance(reading, Unclear):
        if kind is not None:
            raise ValueError(f"Cannot read column {quoted(name)} as a {kind}: {reading.reason}.")
        return [
            Column(name, Reading("number"), np.full(len(series), np.nan), weights, unusable=reading.reason)
        ]
    if cells.MINUSES.intersection(levels):
        reading = reading._replace(notation="signs")
    notations: Sequence[Notation] = PAIR if reading.notation in PAIR else [reading.notation]
    columns = [read_column(name, series, reading._replace(notation=each), weights) for each in notations]
    first = in_order(columns[0], levels) if levels else columns[0]
    if kind == "flag" and first.unreadable and len(np.unique(first.values[~first.absent])) < 2:
        raise ValueError(f"Cannot read column {quoted(name)} as a flag: it must hold 0 and 1, or yes and no.")
    columns[0] = replace(first, notes=tuple(_notes(raw, rule, first)), irregular=_is_irregular(raw, first))
    return [replace(each, reading=each.reading._replace(missing_codes=missing_codes)) for each in columns]


def _unwrapped(series: pd.Series, *, declared: bool) -> tuple[pd.Series, list[str]]:
    """The cells in their plainest type, and the order of their categories if pandas has one."""
    if isinstance(series.dtype, pd.CategoricalDtype):
        levels, ordered = series.cat.categories, series.cat.ordered
        if levels.dtype.kind in "iuf" and (ordered or declared or levels.isin([0, 1]).all()):
            return series.astype(float), []
        if ordered and not declared:
            raw = Raw("", series)
            # Yes and no, numbers and dates have an order of their own.
            if not any(isinstance(fit(raw), Reading) for fit in (_flags, _dates)) and not raw.mostly(
                cells.parse_code
            ):
                texts = [cells.text_of(level) for level in levels]
                kept = cells.MINUSES if _signs(raw) else ()
                return series, [text for text in texts if text in kept or not cells.is_missing(text)]
    return series.infer_objects() if series.dtype == object else series, []


def _first_fit(raw: Raw, kind: str | None) -> tuple[Rule, Reading | Unclear]:
    held = raw.held if raw.held in "Mmbiuf" else "O"
    for rule in RULES if kind is None else (*RULES, *_DECLARED):
        if held in rule.held and kind in (None, rule.kind) and (fit := rule.fit(raw)) is not None:
            return rule, fit
    return RULES[-1], Unclear("none of its cells is one" if raw.sample else "it is empty")


def in_order(column: Column, levels: Sequence[str]) -> Column:
    """A column of categories, numbered as in `levels`, which must hold them all."""
    keys = {cells.category_key(level): level for level in levels}
    by_number = {cells.parse_code(level): key for key, level in keys.items()} if column.numeric else {}
    own = [cells.category_key(category) for category in column.categories]
    own = [key if key in keys else by_number.get(float(cells.parse_code(key) + 0), key) for key in own]
    if others := [category for category, key in zip(column.categories, own, strict=True) if key not in keys]:
        raise ValueError(
            f"Column {quoted(column.name)} has {listed(others)}, which its order in kinds lacks."
            f"{suggestion(others[0], levels)} Add them, or name them in missing."
        )
    places = np.array([*map(list(keys).index, own), np.nan])
    return replace(column, values=places[column.positions], categories=tuple(keys.values()), ordered=True)


def _is_irregular(raw: Raw, column: Column) -> bool:
    unit, dayfirst = column.reading.unit, column.notation == "day first"
    if unit:
        written = {cells.split_unit(text)[1] for text in raw.sample} - {""}
        variants = {
            cells.unit_key(each) for each in written if cells.unit_stem(each) == cells.unit_stem(unit)
        }
        return len(variants) > 1 or "(" in unit or any(re.search(r"\d\+ ?\w", text) for text in raw.sample)
    if column.kind == "date" and raw.held != "M":
        dates = (text for text in raw.sample if not math.isnan(cells.parse_date(text, dayfirst)))
        return any(math.isnan(cells.parse_plain_date(text, dayfirst)) for text in dates)
    return column.irregular


def _notes(raw: Raw, rule: Rule, column: Column) -> list[str]:
    name, notes = raw.name, list[str]()
    if rule.guess and not raw.declared:
        # Cells such as "1,3" and 201103 read as numbers too.
        instead = (
            "number"
            if column.kind != "category" and raw.mostly(partial(cells.parse_either_way, usual="."))
            else rule.instead
        )
        notes.append(
            f"Read {quoted(name)} as {rule.guess}. To overrule that: {setting('kinds', name, instead)}."
        )
    if (first := column.reading.first_year) != cells.FIRST_YEAR:
        text = (
            f"Read the two-digit years of {quoted(name)} as {first} to {first + 99}. To overrule that, "
            "convert it"
        )
        notes.append(Note(f"{text} with pd.to_datetime(format=).", "doubt"))
    if column.unreadable:
        overrule = (
            "" if raw.declared else f" To keep them as categories: {setting('kinds', name, 'category')}."
        )
        notes.append(unreadable_note(column) + overrule)
    if column.notation in ("text", "decimal comma"):
        is_limit = [text[0] in "<>≤≥" or bool(re.search(r"\d\+", text)) for text in raw.texts.distinct]
        if limits := int(raw.texts.counts()[is_limit].sum()):
            notes.append(
                f"Read {counted(limits, 'cell')} of {quoted(name)} with <, > or + at the limit given."
            )
    if column.kind == "category" and raw.held not in "iuf":
        written = spellings(raw.texts)
        if mixed := next((ways for ways in written.values() if len(ways) > 1), None):
            ignored = (
                "case, spacing and the encoding of accents" if column.irregular else "upper and lower case"
            )
            is_common = len(written) <= 10 < column.rows / len(written) and not column.irregular
            notes.append(f"Ignored {ignored} in {quoted(name)}{f', as in {listed(mixed, 3)}' * is_common}.")
    return notes
