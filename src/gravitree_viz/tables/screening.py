"""Columns that a model should not use: identifiers, free text, and the label under another name."""

import re
from collections.abc import Sequence
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from gravitree_viz._messages import counted, quoted
from gravitree_viz.tables.columns import Column
from gravitree_viz.tables.conditions import Condition

_IDENTIFIER_WORD = re.compile(r"\b(u?u?id|guid|mrn|ssn|identifier|e ?mail|phone|telephone|passport)\b")
_IDENTIFIER_NAME = re.compile(
    r"(patient|pat|pt|subject|subj|person|participant|case|record|encounter|admission|visit|episode|hospital"
    r"|medical record|chart|nhs|account|customer|member|study|sample|serial|row|ref|reference)"
    r" ?(id|no|nr|num|number|code|key|ref|name)"
    r"|patient|subject|person|participant|record|row|index|sno|no|nr|pid|unnamed \d+"
    r"|((first|last|full|family|given|sur|fore) ?)?name"
)
_MEASUREMENT = re.compile(
    r"\b(age|dose|score|years?|days?|hours?|time|weight|height|income|salary|price|cost)\b"
)
_FEWEST_IDENTIFIERS = 20
_FEW_CATEGORIES = 10
_MISSING_CODES = {-9999, -999, -99, 999, 9999, 99999}
_FEWEST_OF_A_CLASS = 10
_GIVEAWAY_ERROR = 0.01


def reason_to_leave_out(column: Column, *, alone: bool) -> str | None:
    """Why `column` should give no condition, if it should not. `alone` says that the table has no other."""
    if column.unusable:
        return column.unusable
    present = column.values[~np.isnan(column.values)]
    if not len(present):
        return "empty"
    if len(present) == len(column.values) and present.min() == present.max():
        return "the same in every row"
    if column.kind == "category":
        distinct = len(column.categories)
        if _named_as_identifier(column.name) and distinct > min(10, len(present) / 2):
            return "an identifier"
        if distinct > len(present) / 2 and distinct >= min(_FEWEST_IDENTIFIERS, max(len(present), 5)):
            return "an identifier or free text"
    if column.kind == "number" and _numbers_rows(column.name, present, alone):
        return "an identifier"
    return None


def _words(name: str) -> str:
    return " ".join(
        re.findall(r"[a-z]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).replace("#", " no").lower())
    )


def _named_as_identifier(name: str) -> bool:
    words = _words(name)
    return bool(_IDENTIFIER_WORD.search(words) or _IDENTIFIER_NAME.fullmatch(words))


def _numbers_rows(name: str, present: NDArray[np.float64], alone: bool) -> bool:
    named, start = _named_as_identifier(name), present[:1000]
    # The first rows clear most measurements without a pass over them all.
    if (start != np.floor(start)).any() or (not named and 2 * len(np.unique(start)) < len(start)):
        return False
    if not (np.isfinite(present) & (present == np.floor(present))).all():
        return False
    distinct = np.unique(present)
    if named:
        return len(distinct) > min(_FEWEST_IDENTIFIERS, len(present) / 2)
    if (
        alone
        or _MEASUREMENT.search(_words(name))
        or len(distinct) < max(_FEWEST_IDENTIFIERS, 0.95 * len(present))
    ):
        return False
    # A counter stays dense after a split into training and test rows; issued numbers have one length.
    counter = distinct[-1] - distinct[0] < 2 * len(distinct)
    issued = distinct[0] >= 100_000 and len(f"{distinct[0]:.0f}") == len(f"{distinct[-1]:.0f}")
    return bool(counter or issued)


def doubts_about(column: Column) -> list[str]:
    """Notes of what only the user can settle: a code for missing, or one category under two names."""
    if column.kind == "number" and not np.isnan(column.values).all():
        for code in sorted(_MISSING_CODES & {np.nanmin(column.values), np.nanmax(column.values)}):
            coded = column.values == code
            if np.nanmax(abs(column.values), where=~coded, initial=0) < abs(code) / 3:
                return [
                    f"Column {quoted(column.name)} has {code:.0f} in {counted(int(coded.sum()), 'row')}, "
                    "far from its other values. If that means missing, blank those cells."
                ]
    if len(column.categories) <= _FEW_CATEGORIES <= len(column.values) / _FEW_CATEGORIES:
        for short, long in permutations(column.categories, 2):
            is_initial = len(short) == 1 and long.isalpha() and long.lower().startswith(short.lower())
            if is_initial or short.lower() == long.lower().rstrip("."):
                return [
                    f"Column {quoted(column.name)} has both {quoted(short)} and {quoted(long)}. "
                    "If they are one category, spell them alike."
                ]
    return []


def categories_give_away(categories: NDArray[np.float64 | np.bool_], outcomes: NDArray[np.bool_]) -> bool:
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
    conditions: Sequence[Condition], answers: NDArray[np.bool_], outcomes: NDArray[np.bool_]
) -> list[str]:
    """The columns in which one condition all but equals the label, or its opposite."""
    positives = int(np.count_nonzero(outcomes))
    negatives = len(outcomes) - positives
    if min(positives, negatives) < _FEWEST_OF_A_CLASS:
        return []
    # A few rows clear nearly every condition, so that the check costs next to nothing.
    step = len(outcomes) // 128 + 1
    agreement = (answers[:, ::step] == outcomes[::step]).mean(axis=1)
    found = []
    for index in np.flatnonzero(abs(agreement - 0.5) > 0.4).tolist():
        hits = np.count_nonzero(answers[index] & outcomes)
        error = (1 - hits / positives + (np.count_nonzero(answers[index]) - hits) / negatives) / 2
        if min(error, 1 - error) <= _GIVEAWAY_ERROR:
            found.append(conditions[index].column)
    return list(dict.fromkeys(found))
