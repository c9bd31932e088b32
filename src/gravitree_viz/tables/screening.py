"""Columns that a model should not use: identifiers, free text, and the label under another name."""

import re
from collections.abc import Sequence
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from gravitree_viz._messages import counted, listed, quoted
from gravitree_viz._notes import Note
from gravitree_viz.tables import cells, headings
from gravitree_viz.tables.columns import Column, Values, Weights, count
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.notations import setting
from gravitree_viz.tables.weights import spread_rows

IDENTIFIER = "an identifier"
FREE_TEXT = "an identifier or free text"

_FEWEST_IDENTIFIERS = 20
# A measurement with this many ties to expect has none less than once in a thousand tables.
_TIES_EXPECTED = 7
_FEW_CATEGORIES = 10
# How surveys and programs write "not known": 99, 999.9, 998, 77, -9, -1, or a type's largest number.
_HIGH_CODE = re.compile(
    r"9+[0-9]?(\.9*[7-9])?|[6-8]|7{2,}|8{2,}(\.8+)?|6{3,}"
    r"|32767|65535|2147483647|9\.969\d*e\+36|1e\+[23]\d"
)
_LOW_CODE = re.compile(r"-(9*[1-9](\.9+|\.25)?|6{2,}|7{2,}|8{2,}|32768|2147483648)")
_DATE_CODES = (
    "1753-01-01",
    "1800-01-01",
    "1899-12-30",
    "1899-12-31",
    "1900-01-01",
    "2099-12-31",
    "2999-12-31",
    "9999-12-31",
)
_MOST_CODES = 6
_FEWEST_OF_A_CLASS = 10
_GIVEAWAY_ERROR = 0.01


def reason_to_leave_out(column: Column, *, alone: bool, declared: bool = False) -> str | None:
    """Why `column` should give no condition, if it should not.

    `alone` says that the table has no other, and `declared` that the user gave its kind.
    """
    if column.unusable:
        return column.unusable
    present, filled = column.values[~column.absent], column.count(~column.absent)
    if not filled:
        return "empty"
    if filled == column.rows and present.min() == present.max():
        return "the same in every row"
    reason = None if declared or column.ordered else _as_identifier(column, present, filled, alone)
    if (filled <= 2 or (reason and filled < _FEWEST_IDENTIFIERS)) and 10 * filled < column.rows:
        return "all but empty"
    return reason


def _as_identifier(column: Column, present: Values, filled: int, alone: bool) -> str | None:
    if column.kind == "category":
        distinct = len(column.categories)
        if headings.says_identifier(column.name) and distinct > min(10, filled / 2):
            return IDENTIFIER
        if distinct > filled / 2 and distinct >= min(_FEWEST_IDENTIFIERS, max(filled, 5)):
            return FREE_TEXT
    return (
        IDENTIFIER if column.kind == "number" and _numbers_rows(column.name, present, filled, alone) else None
    )


def _numbers_rows(name: str, present: Values, filled: int, alone: bool) -> bool:
    named, start = headings.says_identifier(name), present[:1000]
    # The first rows clear most measurements without a pass over them all.
    if (start != np.floor(start)).any() or (not named and 2 * len(np.unique(start)) < len(start)):
        return False
    if not (np.isfinite(present) & (present == np.floor(present))).all():
        return False
    distinct = np.unique(present)
    if named:
        return len(distinct) > min(_FEWEST_IDENTIFIERS, filled / 2)
    if alone or headings.says_measurement(name) or len(distinct) < max(_FEWEST_IDENTIFIERS, 0.95 * filled):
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


def likely_missing_codes(column: Column) -> list[float | str]:
    """Values at either end that look like codes for missing, and lie far from the rest."""
    if column.kind not in ("number", "date") or column.absent.all():
        return []
    ends = np.nanmin(column.values), np.nanmax(column.values)
    if column.kind == "date":
        days = {cells.parse_date(code): code for code in _DATE_CODES}
        near = {day: (abs(column.values - day) < 366) & (column.values != day) for day in ends if day in days}
        return [days[day] for day, rows in near.items() if not rows.any()]
    if not (_LOW_CODE.fullmatch(cells.text_of(ends[0])) or _HIGH_CODE.fullmatch(cells.text_of(ends[1]))):
        return []
    distinct = np.unique(column.values[~column.absent])
    low, high = _run(distinct, _LOW_CODE), _run(distinct[::-1], _HIGH_CODE)
    found: list[float] = []
    if size := next((size for size in range(high, 0, -1) if _far_above(column, distinct[low:], size)), 0):
        found, distinct = distinct[-size:].tolist(), distinct[:-size]
    if size := next((size for size in range(low, 0, -1) if _far_below(distinct, size)), 0):
        found = [*distinct[:size].tolist(), *found]
    return [int(code) if code.is_integer() and abs(code) < 2**53 else code for code in found]


def _run(distinct: Values, code: re.Pattern[str]) -> int:
    """How many of the first values are written like codes."""
    fits = [bool(code.fullmatch(cells.text_of(value))) for value in distinct[:_MOST_CODES]]
    return [*fits, False].index(False)


def _far_above(column: Column, distinct: Values, size: int) -> bool:
    if len(distinct) <= size:
        return False
    lowest, rest = distinct[-size], abs(distinct[:-size]).max()
    if lowest < 10 and lowest % 1 == 0:  # 7 and 9 after answers from 1 to 5
        return bool(distinct[-1] >= 9 and rest <= min(5, lowest - 2) and (distinct[:-size] % 1 == 0).all())
    is_heaped = column.count(column.values >= lowest) >= max(5, 0.01 * column.rows)
    return bool(lowest > (1.25 if is_heaped else 3) * rest)


def _far_below(distinct: Values, size: int) -> bool:
    if len(distinct) <= size:
        return False
    highest, rest = distinct[size - 1], distinct[size:]
    # -1, 0, 1 and 2 are a scale.
    is_only_negative = rest[0] > 0 or (rest[0] == 0 and (highest < -1 or (size == 1 and rest[-1] >= 10)))
    return bool((is_only_negative and len(distinct) > 2) or highest < -max(3 * abs(rest).max(), 8))


def notes_on_codes(columns: Sequence[Column]) -> list[Note]:
    """One note for each of a few columns with likely codes for missing, or one for them all."""
    found = [(column, codes) for column in columns if (codes := likely_missing_codes(column))]
    if len(found) > 3:
        every = list(dict.fromkeys(code for _, codes in found for code in codes))
        text = (
            f"Columns {listed([column.name for column, _ in found], 12)} have {listed(every)}, far from "
            "their other values. If those mean missing, say so for each: "
            f"{setting('missing', found[0][0].name, found[0][1])}."
        )
        return [Note(text, "doubt")]
    notes = []
    for column, codes in found:
        values = [cells.parse_date(code) if isinstance(code, str) else code for code in codes]
        text = (
            f"Column {quoted(column.name)} has {listed(codes)} in "
            f"{counted(column.count(np.isin(column.values, values)), 'row')}, far from its other values. "
            f"If that means missing: {setting('missing', column.name, codes)}."
        )
        notes.append(Note(text, "doubt"))
    return notes


def doubts_about(column: Column) -> list[Note]:
    """Notes of what only the user can settle: one category under two names, or a long identifier."""
    name = column.name
    if column.kind == "number" and not headings.says_measurement(name):
        start = column.values[spread_rows(len(column.values), column.weights, 1000)]
        distinct = np.unique(start[~np.isnan(start)])
        are_distinct = len(distinct) >= max(_FEWEST_IDENTIFIERS, 0.95 * len(start))
        if (
            are_distinct
            and (distinct % 1 == 0).all()
            and {len(f"{end:.0f}") for end in distinct[[0, -1]]} in ({6}, {7})
        ):
            text = (
                f"Read {quoted(name)} as a measurement. If it is an identifier: "
                f"Binarizer(exclude={[name]!r})."
            )
            return [Note(text, "doubt")]
    is_plain = column.kind == "category" and not column.ordered
    if is_plain and len(column.categories) <= _FEW_CATEGORIES <= column.rows / _FEW_CATEGORIES:
        for short, long in permutations(column.categories, 2):
            is_initial = len(short) == 1 and long.isalpha() and long.lower().startswith(short.lower())
            if (is_initial and not re.fullmatch("[IVX]+|AB", long)) or short.lower() == long.lower().rstrip(
                "."
            ):
                text = (
                    f"Column {quoted(name)} has both {quoted(short)} and {quoted(long)}. If they are one "
                    f"category: {setting('groups', name, {long: [short, long]})}."
                )
                return [Note(text, "doubt")]
    return []


def column_gives_away(column: Column, outcomes: NDArray[np.bool_]) -> bool:
    rows = spread_rows(len(outcomes), column.weights, 100_000)
    is_measured = column.kind in ("number", "date", "time")
    return _categories_give_away((column.absent if is_measured else column.values)[rows], outcomes[rows])


def _categories_give_away(categories: NDArray[np.float64 | np.bool_], outcomes: NDArray[np.bool_]) -> bool:
    """Whether the label can be read off the category, as death can from "discharged to"."""
    groups = np.nan_to_num(categories + 1).astype(np.intp)
    positives = np.bincount(groups, outcomes)
    negatives = np.bincount(groups) - positives
    if min(positives.sum(), negatives.sum()) < _FEWEST_OF_A_CLASS or 10 * len(positives) > len(outcomes):
        return False
    return bool(
        np.minimum(positives / positives.sum(), negatives / negatives.sum()).sum() / 2 <= _GIVEAWAY_ERROR
    )


def giveaways(
    conditions: Sequence[Condition], answers: NDArray[np.bool_], outcomes: NDArray[np.bool_], weights: Weights
) -> list[str]:
    """The columns in which one condition all but equals the label, or its opposite."""
    positives, negatives = count(outcomes, weights), count(~outcomes, weights)
    if min(positives, negatives) < _FEWEST_OF_A_CLASS:
        return []
    # A few rows clear nearly every condition, so that the check costs next to nothing.
    some = spread_rows(len(outcomes), weights, 128)
    agreement = (answers[:, some] == outcomes[some]).mean(axis=1)
    found = []
    for index in np.flatnonzero(abs(agreement - 0.5) > 0.4).tolist():
        hits = count(answers[index] & outcomes, weights)
        error = (1 - hits / positives + (count(answers[index], weights) - hits) / negatives) / 2
        if min(error, 1 - error) <= _GIVEAWAY_ERROR:
            found.append(conditions[index].column)
    return list(dict.fromkeys(found))
