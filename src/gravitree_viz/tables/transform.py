"""Evaluating conditions on new rows, with warnings about values that training never had."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._core.formatting import pluralize, quote, quote_all, suggest
from gravitree_viz._core.notices import (
    Notice,
    warn,
    warning_notice,
)
from gravitree_viz.tables import parsing
from gravitree_viz.tables.columns import Column, Reading, read_column, unreadable_notice
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.value_labels import ValueLabels

# So many unseen values must be this unlikely in rows like training's.
_CHANCE = 1e-3


class _Guess(NamedTuple):
    """Rows that have a value in one column for which training gives no guidance."""

    positions: list[int]
    rows: NDArray[np.bool_]
    notice: Callable[[NDArray[np.bool_]], Notice]
    is_missing: bool = False


class Transformed(NamedTuple):
    answers: NDArray[np.bool_]
    guesses: list[_Guess]

    def warn_of_guesses(self, reaching: Callable[[int], NDArray[np.bool_]] | None = None) -> None:
        """Warn of unseen values. `reaching` returns the rows that reach the condition at a position.

        Without it a few missing values give no warning, as they are unlikely to reach the condition.
        """
        for guess in self.guesses:
            if reaching is not None:
                asked = guess.rows & np.logical_or.reduce([reaching(each) for each in guess.positions])
                if asked.any():
                    warn(guess.notice(asked))
            elif not guess.is_missing or guess.rows.mean() > 0.5:
                warn(guess.notice(guess.rows))


def transform(conditions: Sequence[Condition], frame: pd.DataFrame) -> Transformed:
    _check_present([condition.column for condition in conditions], frame)
    by_column: dict[tuple[str, Reading, ValueLabels], list[int]] = {}
    for position, condition in enumerate(conditions):
        by_column.setdefault((condition.column, condition.reading, condition.value_labels), []).append(
            position
        )
    result, unread = Transformed(np.empty((len(conditions), len(frame)), dtype=np.bool_), []), set()
    for positions in by_column.values():
        first = conditions[positions[0]]
        column = read_for(first, frame)
        for position in positions:
            result.answers[position] = conditions[position]._evaluate(column)
        if column.unreadable:
            unread.add(unreadable_notice(column))
        elif not first.saw_missing and first.kind != "missing" and column.absent.any():
            result.guesses.append(_Guess(positions, column.absent, _missing_warning(first), is_missing=True))
        if (unseen := _find_unseen(column, first)) is not None:
            result.guesses.append(_Guess(positions, unseen, _unseen_warning(column, first, unseen)))
    for notice in sorted(unread):
        warn(notice)
    return result


def read_for(condition: Condition, frame: pd.DataFrame) -> Column:
    return read_column(condition.column, condition._as_trained(frame[condition.column]), condition.reading)


def find_doubts(condition: Condition, column: Column) -> dict[str, NDArray[np.bool_]]:
    """Return the rows whose answer rests on a missing or unfamiliar value, under words that say which."""
    doubts = {"is missing": column.absent}
    if (unknown := _find_unknown(column, condition)) is not None:
        doubts[f"has a value that training {'seldom or never' if condition.rare else 'never'} had"] = unknown
    if condition.bounds is not None:
        low, high = condition.bounds
        doubts["is far outside the training range"] = (column.values < low) | (column.values > high)
    return doubts


def _check_present(names: list[str], frame: pd.DataFrame) -> None:
    if absent := [name for name in dict.fromkeys(names) if name not in frame.columns]:
        spare = [name for name in frame.columns if name not in names]
        raise ValueError(
            f"The table has no column {quote_all(absent)}, which the model needs. Add it, with empty cells "
            f"where the value is not known.{suggest(absent[0], spare)}"
        )


def _missing_warning(condition: Condition) -> Callable[[NDArray[np.bool_]], Notice]:
    is_cut = condition.sense and condition.kind != "is" and condition.label is None
    guess = "take the branch that most training rows took" if is_cut else "take the no branch"
    return lambda rows: warning_notice(
        "unseen-missing",
        f"Column {quote(condition.column)} is missing in {pluralize(int(rows.sum()), 'row')} where it is "
        f"asked about, but never was in training. Missing values {guess}. Fill them in for a "
        "result that you can rely on.",
        column=condition.column,
    )


def _find_unknown(column: Column, condition: Condition) -> NDArray[np.bool_] | None:
    known = condition.known if condition.other is None else (*condition.members, condition.other)
    if known and column.kind == "number":
        return ~column.absent & ~np.isin(column.values, [*map(parsing.parse_code, known)])
    if not known or not column.categories:
        return None
    return column.among([not seen for seen in condition._matches(column, known)])


def _find_unseen(column: Column, condition: Condition) -> NDArray[np.bool_] | None:
    """The rows with a value that training did not have, if the wording hides them or they are most rows."""
    if (rows := _find_unknown(column, condition)) is None:
        return None
    # "sex is female" and "stage is I or II" name the no side as if it held nothing else.
    if condition.other is not None or condition.ordered or column.kind == "number":
        return rows if rows.any() else None
    filled, usual = np.count_nonzero(~column.absent), condition.rare
    share = np.count_nonzero(rows) / filled
    if share <= (1 + usual) / 2:
        return None
    # Chernoff's bound on the chance of such a share, so that a few rows with rare values pass.
    surprise = math.inf if usual == 0 else share * math.log(share / usual)
    surprise += (1 - share) * math.log((1 - share) / (1 - usual)) if share < 1 else 0
    return rows if filled * surprise > -math.log(_CHANCE) else None


def _unseen_warning(
    column: Column, condition: Condition, unseen: NDArray[np.bool_]
) -> Callable[[NDArray[np.bool_]], Notice]:
    def notice(rows: NDArray[np.bool_]) -> Notice:
        if column.kind == "number":
            values = quote_all([*map(parsing.text_of, np.unique(column.values[rows]))])
            text = (
                f"Column {quote(column.name)} has {values}, "
                f"but training had only {' and '.join(condition.known)}. Those rows are compared as numbers."
            )
            return warning_notice("unseen-category", text, column=column.name)
        values = quote_all([column.categories[index] for index in np.unique(column.positions[rows])])
        never = "seldom or never had" if condition.rare else "did not"
        if condition.other is not None:
            effect = f"Those rows go with {quote(condition.other)}."
        else:
            effect = (
                f"Such values are in {int(unseen.sum()):,} of {pluralize(len(unseen), 'row')}, and answer "
                f"no to every question. Write them as training did: {quote_all(condition.known)}."
            )
        text = f"Column {quote(column.name)} has {values}, which training {never}. {effect}"
        return warning_notice("unseen-category", text, column=column.name)

    return notice
