"""How to read a training column: the first rule of `RULES` that fits it, unless the user says.

A rule that could be wrong gives a notice, whose remedy overrides it.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from gravitree_viz._core.formatting import pluralize, quote, quote_all, suggest
from gravitree_viz._core.notices import (
    Notice,
    error_notice,
    info_notice,
    warning_notice,
)
from gravitree_viz._core.remedies import Argument, PythonOnly, Remedy
from gravitree_viz.tables import parsing
from gravitree_viz.tables.columns import (
    PAIR,
    Column,
    Notation,
    Reading,
    Texts,
    Weights,
    is_one_of,
    mask_missing_codes,
    read_column,
    spellings,
    unreadable_notice,
)
from gravitree_viz.tables.inference import detectors
from gravitree_viz.tables.inference.detectors import Ambiguous, Detection, RawColumn


def _always(reading: Reading) -> Callable[[RawColumn], Detection]:
    return lambda raw: reading


class Rule(NamedTuple):
    kind: str  # as `kinds` names it
    held: str  # numpy's letters for the types of cell that it looks at; O is text and all else
    fit: Callable[[RawColumn], Detection]
    guess: str = ""  # for the notice, where the rule could be wrong
    instead: str = ""  # the kind that the remedy declares


RULES = (
    Rule("time", "M", detectors.times_of_one_day, "times of day, as all are on one date", "date"),
    Rule("date", "M", _always(Reading("date"))),
    Rule("number", "m", _always(Reading("number", "days"))),
    Rule("category", "O", detectors.numbered_categories),
    Rule("flag", "biufO", detectors.flags),
    Rule("category", "O", detectors.signs),
    Rule("answers", "O", detectors.multi_select, "multi-select, with several options in a cell", "category"),
    Rule("date", "iufO", detectors.digits, "dates such as 20110305", "number"),
    Rule("date", "iufO", detectors.months, "months", "category"),
    Rule("category", "iufO", detectors.codes, "codes, not amounts", "number"),
    Rule("number", "biuf", _always(Reading("number"))),
    Rule("time", "O", detectors.clock, "times of day", "category"),
    Rule("pair", "O", detectors.pairs, "two numbers in each cell", "category"),
    Rule("date", "O", detectors.dates),
    Rule("number", "O", detectors.measurements),
    Rule("category", "MmbiufO", detectors.categories),
)
# These are never guessed.
_DECLARED = (
    Rule("day first", "O", partial(detectors.dates, dayfirst=True)),
    Rule("month first", "O", partial(detectors.dates, dayfirst=False)),
    Rule("day first", "M", _always(Reading("date", "day first"))),
    Rule("month first", "M", _always(Reading("date"))),
    Rule("time", "m", _always(Reading("time", "clock"))),
    Rule("answers", "iuf", _always(Reading("answers", separator=","))),
)
KINDS = tuple(dict.fromkeys(rule.kind for rule in (*RULES, *_DECLARED)))


def stays_text(name: str, texts: Texts) -> bool:
    """Whether a file's reader would lose something by making numbers of these cells."""
    return detectors.is_multi_select(texts, ",") or detectors.are_codes(name, texts)


def infer_columns(
    name: str,
    series: pd.Series,
    kind: str | Sequence[str] | None = None,
    missing_codes: tuple[str, ...] = (),
    weights: Weights = None,
) -> list[Column]:
    """A training column, read as `kind` or as what it appears to be. A pair such as 120/80 gives two."""
    if series.dtype.kind == "c":
        raise ValueError(f"Complex data not supported: column {quote(name)} holds complex numbers.")
    series, levels = _unwrap_categorical(mask_missing_codes(series, missing_codes), declared=kind is not None)
    if not isinstance(kind, str | None):
        kind, levels = "category", list(kind)
    elif levels:
        kind, levels = "category", [level for level in levels if not is_one_of(missing_codes)(level)]
    raw = RawColumn(name, series, weights, declared=kind is not None)
    rule, reading = _first_fit(raw, kind)
    if isinstance(reading, Ambiguous):
        if kind is not None:
            raise ValueError(f"Cannot read column {quote(name)} as a {kind}: {reading.reason}.")
        return [
            Column(
                name,
                Reading("number"),
                np.full(len(series), np.nan),
                weights,
                unusable=reading.reason,
                possible_kinds=reading.possible_kinds,
            )
        ]
    if any(math.isnan(parsing.parse_code(level)) for level in levels):
        reading = reading._replace(notation="plain")
    if parsing.MINUSES.intersection(levels):
        reading = reading._replace(notation="signs")
    notations: Sequence[Notation] = PAIR if reading.notation in PAIR else [reading.notation]
    columns = [read_column(name, series, reading._replace(notation=each), weights) for each in notations]
    first = in_order(columns[0], levels) if levels else columns[0]
    if kind == "flag" and first.unreadable and len(np.unique(first.values[~first.absent])) < 2:
        raise ValueError(f"Cannot read column {quote(name)} as a flag: it must hold 0 and 1, or yes and no.")
    columns[0] = replace(
        first, notices=tuple(_notices(raw, rule, first)), irregular=_is_irregular(raw, first)
    )
    return [replace(each, reading=each.reading._replace(missing_codes=missing_codes)) for each in columns]


def _unwrap_categorical(series: pd.Series, *, declared: bool) -> tuple[pd.Series, list[str]]:
    """The cells in their plainest type, and the order of their categories if pandas has one."""
    if isinstance(series.dtype, pd.CategoricalDtype):
        levels, ordered = series.cat.categories, series.cat.ordered
        if levels.dtype.kind in "iuf" and (ordered or declared or levels.isin([0, 1]).all()):
            return series.astype(float), []
        if ordered and not declared:
            raw = RawColumn("", series)
            # Yes and no, numbers and dates have an order of their own.
            if not any(
                isinstance(fit(raw), Reading) for fit in (detectors.flags, detectors.dates)
            ) and not raw.mostly(parsing.parse_code):
                texts = [parsing.text_of(level) for level in levels]
                kept = parsing.MINUSES if detectors.signs(raw) else ()
                return series, [text for text in texts if text in kept or not parsing.is_missing(text)]
    return series.infer_objects() if series.dtype == object else series, []


def _first_fit(raw: RawColumn, kind: str | None) -> tuple[Rule, Reading | Ambiguous]:
    held = raw.held if raw.held in "Mmbiuf" else "O"
    for rule in RULES if kind is None else (*RULES, *_DECLARED):
        if held in rule.held and kind in (None, rule.kind) and (fit := rule.fit(raw)) is not None:
            return rule, fit
    return RULES[-1], Ambiguous("none of its cells is one" if raw.sample else "it is empty")


def in_order(column: Column, levels: Sequence[str]) -> Column:
    """A column of categories, numbered as in `levels`, which must hold them all."""
    keys = {parsing.category_key(level): level for level in levels}
    by_number = {parsing.parse_code(level): key for key, level in keys.items()} if column.numeric else {}
    own = [parsing.category_key(category) for category in column.categories]
    own = [key if key in keys else by_number.get(float(parsing.parse_code(key) + 0), key) for key in own]
    if others := [category for category, key in zip(column.categories, own, strict=True) if key not in keys]:
        raise ValueError(
            error_notice(
                "incomplete-order",
                f"Column {quote(column.name)} has {quote_all(others)}, which its declared order lacks."
                f"{suggest(others[0], levels)}",
                Remedy(
                    "Add them to the order, or mark them as missing", binarizer__missing={column.name: others}
                ),
                column=column.name,
            )
        )
    places = np.array([*map(list(keys).index, own), np.nan])
    return replace(column, values=places[column.positions], categories=tuple(keys.values()), ordered=True)


def _is_irregular(raw: RawColumn, column: Column) -> bool:
    unit, dayfirst = column.reading.unit, column.notation == "day first"
    if unit:
        written = {parsing.split_unit(text)[1] for text in raw.sample} - {""}
        variants = {
            parsing.unit_key(each) for each in written if parsing.unit_stem(each) == parsing.unit_stem(unit)
        }
        return (
            len(variants) > 1
            or bool({*"( "} & {*unit})
            or any(re.search(r"\d\+ ?\w", text) for text in raw.sample)
        )
    if column.kind == "date" and raw.held != "M":
        dates = (text for text in raw.sample if not math.isnan(parsing.parse_date(text, dayfirst)))
        return any(math.isnan(parsing.parse_plain_date(text, dayfirst)) for text in dates)
    return column.irregular


def _notices(raw: RawColumn, rule: Rule, column: Column) -> Iterator[Notice]:
    name = raw.name
    if rule.guess and not raw.declared:
        # Cells such as "1,3" and 201103 read as numbers too.
        is_numeric = column.kind != "category" and raw.mostly(partial(parsing.parse_either_way, usual="."))
        instead = "number" if is_numeric else rule.instead
        remedy = Remedy(f"If that is wrong, read it as a {instead}", binarizer__kinds={name: instead})
        yield info_notice("guessed-type", f"Read {quote(name)} as {rule.guess}.", remedy, column=name)
    if (first := column.reading.first_year) != parsing.FIRST_YEAR:
        yield warning_notice(
            "guessed-century",
            f"Read the two-digit years of {quote(name)} as {first} to {first + 99}. If that is wrong, write "
            "the years with four digits",
            PythonOnly(", or convert the column with pd.to_datetime"),
            ".",
            column=name,
        )
    if column.unreadable:
        remedy = Remedy("To keep them, read the column as categories", binarizer__kinds={name: "category"})
        yield unreadable_notice(column) if raw.declared else unreadable_notice(column, remedy)
    if column.notation in ("text", "decimal comma"):
        is_limit = [text[0] in "<>≤≥" or bool(re.search(r"\d\+", text)) for text in raw.texts.distinct]
        if limits := int(raw.texts.counts()[is_limit].sum()):
            yield info_notice(
                "detection-limits",
                f"Read {pluralize(limits, 'cell')} of {quote(name)} with <, > or + at the limit given. "
                "To treat them as missing, add them to ",
                PythonOnly("Binarizer("),
                Argument("binarizer__missing"),
                PythonOnly("=...)"),
                ".",
                column=name,
            )
    is_text = column.kind == "category" and raw.held not in "iuf"
    if is_text and len(raw.texts.distinct) != len(column.categories):
        written = spellings(raw.texts)
        if mixed := next((ways for ways in written.values() if len(ways) > 1), None):
            ignored = "case, spacing and Unicode form" if column.irregular else "upper and lower case"
            is_common = len(written) <= 10 < column.rows / len(written) and not column.irregular
            example = f", as in {quote_all(mixed, 3)}" if is_common else ""
            yield info_notice(
                "merged-spellings", f"Ignored {ignored} in {quote(name)}{example}.", column=name
            )
