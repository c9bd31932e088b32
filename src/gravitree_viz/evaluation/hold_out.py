"""Holding out a quarter of the rows."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._core.formatting import pluralize, quote
from gravitree_viz.evaluation.resampling.folds import assign_folds
from gravitree_viz.evaluation.subgroups import distinct, per_row
from gravitree_viz.tables.containers import as_frame
from gravitree_viz.tables.labels import choose_labels, outcomes_of, read_classes

_PARTS = 4
# One to hold out, and two for the folds of cross-validation.
_FEWEST_GROUPS = 3


def hold_out(
    X: Any, y: Any, *, positive: Any = None, groups: Any = None, seed: int = 0
) -> tuple[pd.DataFrame, pd.DataFrame, pd.Series, pd.Series]:
    """Set a quarter of each class aside, and give `X, X_test, y, y_test`.

    Rows with no label stay with the training rows, where solving leaves them out and counts them.

    Args:
        positive: The label that is the risk, where that is not obvious.
        groups: A column's name, or a value for each row, such as the patient or site. Rows that share a
            value stay on one side, so the share may be only near a quarter. A row with none stands alone.
        seed: The same seed holds out the same rows.
    """
    frame = as_frame(X)
    classes = read_classes(y, X, len(frame))
    labelled = classes.positions >= 0
    outcomes = outcomes_of(classes, choose_labels(classes, positive))[labelled]
    if (rarer := int(min(outcomes.sum(), (~outcomes).sum()))) < _PARTS:
        raise ValueError(f"One class has only {pluralize(rarer, 'row')}, too few to hold out a quarter of.")
    held = np.zeros(len(frame), np.bool_)
    if groups is None:
        held[labelled] = assign_folds(outcomes, _PARTS, None, seed) == 0
    else:
        held[labelled] = _whole_groups(outcomes, per_row(groups, X, "groups")[labelled], seed)
    if not isinstance(y, pd.Series):
        y = pd.Series(np.array([*classes.labels, None], object)[classes.positions], name=classes.target)
    y = y.set_axis(frame.index)
    return frame[~held], frame[held], y[~held], y[held]


def count_groups(groups: pd.Series) -> int:
    names, codes = distinct(groups)
    return len(np.unique(codes[codes >= 0])) + int((codes < 0).sum()) if names else 0


def _whole_groups(outcomes: NDArray[np.bool_], groups: pd.Series, seed: int) -> NDArray[np.bool_]:
    """Of four folds, the one nearest to a quarter of each class."""
    subject = "groups" if groups.name is None else f"Column {quote(groups.name)}"
    if (count := count_groups(groups)) < _FEWEST_GROUPS:
        raise ValueError(
            f"{subject} has {pluralize(count, 'value')}. To hold some out and cross-validate on "
            "the rest takes "
            f"at least {_FEWEST_GROUPS}. Choose another column, or none."
        )
    lopsided = ValueError(
        f"{subject} cannot be parted so that both sides have rows with and without the outcome. "
        "Choose a column with smaller groups, or none."
    )
    try:
        folds = assign_folds(outcomes, min(_PARTS, count), distinct(groups).codes, seed)
    except ValueError:
        raise lopsided from None
    shares = np.column_stack([np.bincount(folds, each) / each.sum() for each in (outcomes, ~outcomes)])
    misses = np.where((shares > 0).all(axis=1), abs(shares - 1 / _PARTS).sum(axis=1), np.inf)
    if np.isinf(misses).all():
        raise lopsided
    return folds == misses.argmin()
