"""Detect columns that a model should not use: identifiers, free text and constants."""

import re
from itertools import permutations

import numpy as np

from gravitree_viz._core.formatting import quote
from gravitree_viz._core.notices import (
    Notice,
    warning_notice,
)
from gravitree_viz._core.remedies import Remedy
from gravitree_viz.tables.columns import Column, Values
from gravitree_viz.tables.inference import name_hints
from gravitree_viz.tables.weights import spread_rows

EMPTY = "empty"
ALL_BUT_EMPTY = "all but empty"
IDENTIFIER = "an identifier"
FREE_TEXT = "an identifier or free text"

_FEWEST_IDENTIFIERS = 20
# A measurement with this many ties to expect has none less than once in a thousand tables.
_TIES_EXPECTED = 7
_FEW_CATEGORIES = 10


def reason_to_leave_out(column: Column, *, alone: bool, declared: bool = False) -> str | None:
    """Why `column` should give no condition, if it should not.

    `alone` says that the table has no other, and `declared` that the user gave its kind.
    """
    if column.unusable:
        return column.unusable
    present, filled = column.values[~column.absent], column.count(~column.absent)
    if not filled:
        return EMPTY
    if filled == column.rows and present.min() == present.max():
        return "the same in every row"
    reason = None if declared or column.ordered else _as_identifier(column, present, filled, alone)
    if (filled <= 2 or (reason and filled < _FEWEST_IDENTIFIERS)) and 10 * filled < column.rows:
        return ALL_BUT_EMPTY
    return reason


def _as_identifier(column: Column, present: Values, filled: int, alone: bool) -> str | None:
    if column.kind == "category":
        distinct = len(column.categories)
        if name_hints.says_identifier(column.name) and distinct > min(10, filled / 2):
            return IDENTIFIER
        if distinct > filled / 2 and distinct >= min(_FEWEST_IDENTIFIERS, max(filled, 5)):
            return FREE_TEXT
    return (
        IDENTIFIER if column.kind == "number" and _numbers_rows(column.name, present, filled, alone) else None
    )


def _numbers_rows(name: str, present: Values, filled: int, alone: bool) -> bool:
    named, start = name_hints.says_identifier(name), present[:1000]
    # The first rows clear most measurements without a pass over them all.
    if (start != np.floor(start)).any() or (not named and 2 * len(np.unique(start)) < len(start)):
        return False
    if not (np.isfinite(present) & (present == np.floor(present))).all():
        return False
    distinct = np.unique(present)
    if named:
        return len(distinct) > min(_FEWEST_IDENTIFIERS, filled / 2)
    if alone or name_hints.says_measurement(name) or len(distinct) < max(_FEWEST_IDENTIFIERS, 0.95 * filled):
        return False
    # A counter stays dense after a split into training and test rows.
    is_counter = distinct[-1] - distinct[0] < 2 * len(distinct)
    return bool(
        is_counter or _are_issued(distinct) or (len(distinct) == filled and _are_sampled(present, distinct))
    )


def _are_issued(distinct: Values) -> bool:
    """Numbers of one length: longer than most measurements, or spread evenly over all of that length."""
    digits = len(f"{distinct[0]:.0f}")
    if distinct[0] < 100_000 or digits != len(f"{distinct[-1]:.0f}"):
        return False
    deciles = np.quantile(distinct, [0.1, 0.5, 0.9]) / 10.0**digits
    return digits >= 8 or bool(abs(deciles - [0.19, 0.55, 0.91]).max() < 0.03 + len(distinct) ** -0.5)


def _are_sampled(present: Values, distinct: Values) -> bool:
    """Some of a counter's numbers: still in order, or too close together for none to repeat by chance."""
    if distinct[0] < 0 or distinct[-1] > 2**53 or np.gcd.reduce(np.diff(distinct).astype(np.int64)) > 1:
        return False
    lower, upper = np.quantile(distinct, [0.25, 0.75])
    ties = len(distinct) ** 2 / (5 * (upper - lower))  # for a bell curve; an even spread has a quarter more
    is_even = 0.35 < (upper - lower) / (distinct[-1] - distinct[0]) < 0.65
    return bool(ties >= _TIES_EXPECTED or (is_even and (present == distinct).all()))


def column_notices(column: Column) -> list[Notice]:
    """Return notices of what only the user can settle: one category under two names, or a long identifier."""
    name = column.name
    if column.kind == "number" and not name_hints.says_measurement(name):
        start = column.values[spread_rows(len(column.values), column.weights, 1000)]
        distinct = np.unique(start[~np.isnan(start)])
        are_distinct = len(distinct) >= max(_FEWEST_IDENTIFIERS, 0.95 * len(start))
        if (
            are_distinct
            and (distinct % 1 == 0).all()
            and {len(f"{end:.0f}") for end in distinct[[0, -1]]} in ({6}, {7})
        ):
            remedy = Remedy("If it is an identifier, leave it out", binarizer__exclude=[name])
            text = f"Read {quote(name)} as a measurement."
            return [warning_notice("possible-identifier", text, remedy, column=name)]
    is_plain = column.kind == "category" and not column.ordered
    if is_plain and len(column.categories) <= _FEW_CATEGORIES <= column.rows / _FEW_CATEGORIES:
        for short, long in permutations(column.categories, 2):
            is_initial = len(short) == 1 and long.isalpha() and long.lower().startswith(short.lower())
            if (is_initial and not re.fullmatch("[IVX]+|AB", long)) or short.lower() == long.lower().rstrip(
                "."
            ):
                text = f"Column {quote(name)} has both {quote(short)} and {quote(long)}."
                merged = {name: {long: [short, long]}}
                remedy = Remedy("If they are one category, merge them", binarizer__groups=merged)
                return [warning_notice("two-spellings", text, remedy, column=name)]
    return []
