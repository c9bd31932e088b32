"""Detect target leakage: a column that is the outcome under another name."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gravitree_viz._core.formatting import quote
from gravitree_viz._core.notices import Notice, Part, warning_notice
from gravitree_viz._core.remedies import PythonOnly, Remedy
from gravitree_viz.tables.columns import Column, Weights, count
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.inference.roles import says_follow_up
from gravitree_viz.tables.weights import spread_rows

LEAKAGE_CODES = frozenset(
    {"leakage", "follow-up-leakage", "prediction-leakage", "joint-leakage", "near-perfect-fit"}
)
"""The codes of the warnings that a column may not have been known before the outcome."""

_FEWEST_OF_A_CLASS = 10
_LEAKAGE_ERROR = 0.01


def column_leaks(column: Column, outcomes: NDArray[np.bool_]) -> bool:
    rows = spread_rows(len(outcomes), column.weights, 100_000)
    is_measured = column.kind in ("number", "date", "time")
    return _categories_leak((column.absent if is_measured else column.values)[rows], outcomes[rows])


def _categories_leak(categories: NDArray[np.float64 | np.bool_], outcomes: NDArray[np.bool_]) -> bool:
    """Return whether the category determines the label, as with death and "discharged to"."""
    groups = np.nan_to_num(categories + 1).astype(np.intp)
    positives = np.bincount(groups, outcomes)
    negatives = np.bincount(groups) - positives
    if min(positives.sum(), negatives.sum()) < _FEWEST_OF_A_CLASS or 10 * len(positives) > len(outcomes):
        return False
    return bool(
        np.minimum(positives / positives.sum(), negatives / negatives.sum()).sum() / 2 <= _LEAKAGE_ERROR
    )


def leaking_conditions(
    conditions: Sequence[Condition], answers: NDArray[np.bool_], outcomes: NDArray[np.bool_], weights: Weights
) -> list[str]:
    """Return the columns in which one condition nearly equals the label, or its opposite."""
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
        if min(error, 1 - error) <= _LEAKAGE_ERROR:
            found.append(conditions[index].column)
    return list(dict.fromkeys(found))


def leakage_notice(name: str) -> Notice:
    text = f"Column {quote(name)} predicts the outcome almost perfectly, which suggests target leakage."
    declare = follow_up_remedy(name) if says_follow_up(name) else ()
    return warning_notice("leakage", text, exclusion_remedy(name), *declare, column=name)


def follow_up_remedy(name: str) -> tuple[Part, ...]:
    return (
        PythonOnly(
            " For the risk by a fixed time, make the outcome with gv.event_by(time, status, horizon)."
        ),
        Remedy("If it is the follow-up time, declare it, with a horizon", time=name),
    )


def exclusion_remedy(name: str) -> Remedy:
    return Remedy("If it is not known before the outcome, leave it out", binarizer__exclude=[name])


def threshold_leaks(column: Column, outcomes: NDArray[np.bool_]) -> bool:
    """Return whether some threshold on a measured column all but separates the classes."""
    rows = spread_rows(len(outcomes), column.weights, 100_000)
    values, outcomes = column.values[rows], outcomes[rows]
    if (
        column.kind not in ("number", "date", "time")
        or min(outcomes.sum(), (~outcomes).sum()) < _FEWEST_OF_A_CLASS
    ):
        return False
    for missing_side in (-np.inf, np.inf)[: 1 + bool(np.isnan(values).any())]:
        _, places = np.unique(np.where(np.isnan(values), missing_side, values), return_inverse=True)
        positives, negatives = (
            np.cumsum(np.bincount(places, each)) / each.sum() for each in (outcomes, ~outcomes)
        )
        if (1 - abs(positives - negatives).max()) / 2 <= _LEAKAGE_ERROR:
            return True
    return False
