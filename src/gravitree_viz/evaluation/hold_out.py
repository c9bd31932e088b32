"""Choosing the held-out rows, for `gv.hold_out`, the app and the command alike."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._core.arguments import check_number, invalid_argument
from gravitree_viz._core.formatting import pluralize, quote
from gravitree_viz._core.notices import warn
from gravitree_viz.evaluation.resampling.folds import assign_folds, place_censored_rows
from gravitree_viz.tables.dataset import Dataset, RowIndices
from gravitree_viz.tables.design import design_notices
from gravitree_viz.tables.inference.dependence import dependence_notices
from gravitree_viz.tables.row_values import Groups
from gravitree_viz.tables.survival.array import EventArray

_PARTS = 4
# One to hold out, and two for the folds of cross-validation.
_FEWEST_GROUPS = 3


def hold_out(
    X: Any, y: Any, *, positive: Any = None, groups: Any = None, seed: int = 0, test_size: float | None = None
) -> tuple[pd.DataFrame, pd.DataFrame, pd.Series, pd.Series]:
    """Split a table into training and held-out rows, with the same share of each class in both.

    Rows with a missing outcome stay with the training rows, where solving leaves them out and counts them.
    Censored rows are shared between both sides. Rows that seem to repeat, with no `groups`, give a warning.

    Parameters
    ----------
    X : DataFrame or array-like of shape (n_rows, n_columns)
        The predictors.
    y : array-like of shape (n_rows,)
        The labels, or the result of `event_by`.
    positive : label, default=None
        The label that is the risk, where that is not obvious.
    groups : str or array-like of shape (n_rows,), default=None
        A column's name, or a value for each row, such as the patient or site. Rows that share a value stay
        on one side, so the share that is held out is only approximate. A row with no value is its own group.
    seed : int, default=0
        The same seed holds out the same rows.
    test_size : float, default=None
        The share to hold out, which gives the rows of the command's ``--test-size``. None holds out one of
        four stratified folds, as the app does. That is a quarter, but not the quarter that 0.25 picks.

    Returns
    -------
    X, X_test : DataFrame
        The training rows and the held-out rows, each in their original order.
    y, y_test : Series
        Their labels.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, X_test, y, y_test = gv.hold_out(*gv.datasets.load_icu(), test_size=0.2)
    >>> len(X), len(X_test)
    (3417, 854)
    """
    data = Dataset.parse(X, y, positive=positive, groups=groups, columns=())
    held = choose_held_out(data, test_size, seed)
    for notice in (*design_notices(data), *dependence_notices(data)):
        if notice.severity == "warning":
            warn(notice)
    if data.follow_up is not None and not isinstance(y, pd.Series):
        y = pd.Series(EventArray(data.follow_up), name=data.classes.target)
    elif not isinstance(y, pd.Series):
        classes = data.classes
        y = pd.Series(np.array([*classes.labels, None], object)[classes.positions], name=classes.target)
    y = y.set_axis(data.frame.index)
    return data.frame[~held], data.frame[held], y[~held], y[held]


def choose_held_out(data: Dataset, test_size: float | None, seed: int) -> NDArray[np.bool_]:
    """Return which rows of `data` to hold out."""
    if test_size is not None and check_number("test_size", test_size, 0.25, most=1) in (0, 1):
        raise invalid_argument("test_size", f"must be between 0 and 1, not {test_size!r}.", 0.25)
    held = _choose_labelled(data, test_size, seed)
    if data.follow_up is None:
        return held
    share = test_size or 1 / _PARTS
    return place_censored_rows(data, held[data.is_labelled], [1 - share, share], seed) == 1


def _choose_labelled(data: Dataset, test_size: float | None, seed: int) -> NDArray[np.bool_]:
    rows, held = data.labelled, np.zeros(len(data), np.bool_)
    if test_size is not None and rows.groups is None:
        return _share_of_each_class(data.classes.positions, test_size, seed)
    if (rarer := int(min(rows.outcomes.sum(), (~rows.outcomes).sum()))) < _PARTS:
        raise ValueError(f"One class has only {pluralize(rarer, 'row')}, too few to hold some out.")
    if rows.groups is None:
        held[data.is_labelled] = assign_folds(rows.outcomes, _PARTS, None, seed) == 0
    else:
        held[data.is_labelled] = _whole_groups(rows.outcomes, rows.groups, test_size, seed)
    return held


def _share_of_each_class(classes: NDArray[np.intp], share: float, seed: int) -> NDArray[np.bool_]:
    shuffled = pd.Series(classes).iloc[np.random.default_rng(seed).permutation(len(classes))]
    by_class = shuffled.groupby(shuffled)
    sizes = by_class.transform("size")
    quota = (share * sizes).round().clip(upper=sizes - 1)
    held = (by_class.cumcount() < quota).sort_index().to_numpy() & (classes >= 0)
    if not held.any():
        raise invalid_argument(
            "test_size", f"is {share:g}, which holds out none of the {len(classes):,} rows. Raise it."
        )
    return held


def _share_of_groups(
    outcomes: NDArray[np.bool_], groups: RowIndices, share: float, seed: int
) -> NDArray[np.bool_]:
    """Take random groups up to `share` of the rows, among those with any positive row and among the rest."""
    sizes, any_positive = np.bincount(groups), np.bincount(groups, outcomes) > 0
    shuffled, held = np.random.default_rng(seed).permutation(len(sizes)), np.zeros(len(sizes), np.bool_)
    for stratum in (shuffled[any_positive[shuffled]], shuffled[~any_positive[shuffled]]):
        within = np.cumsum(sizes[stratum]) - sizes[stratum] / 2 < share * sizes[stratum].sum()
        if len(stratum) > 1:
            held[stratum[: np.clip(within.sum(), 1, len(stratum) - 1)]] = True
    return held[groups]


def _whole_groups(
    outcomes: NDArray[np.bool_], groups: Groups, share: float | None, seed: int
) -> NDArray[np.bool_]:
    """Without a `share`, take the one of four folds that is nearest to a quarter of each class."""
    subject = "groups" if groups.values.name is None else f"Column {quote(groups.values.name)}"
    if (count := groups.count) < _FEWEST_GROUPS:
        raise ValueError(
            f"{subject} has {pluralize(count, 'value')}. To hold some out and cross-validate on "
            "the rest takes "
            f"at least {_FEWEST_GROUPS}. Choose another column, or none."
        )
    lopsided = ValueError(
        f"{subject} cannot be split so that both sides have rows with and without the outcome. "
        "Choose a column with smaller groups, or none."
    )
    if share is not None:
        held = _share_of_groups(outcomes, groups.codes, share, seed)
        if min(len(np.unique(outcomes[side])) for side in (held, ~held)) < 2:
            raise lopsided
        return held
    try:
        folds = assign_folds(outcomes, min(_PARTS, count), groups.codes, seed)
    except ValueError:
        raise lopsided from None
    shares = np.column_stack([np.bincount(folds, each) / each.sum() for each in (outcomes, ~outcomes)])
    misses = np.where((shares > 0).all(axis=1), abs(shares - 1 / _PARTS).sum(axis=1), np.inf)
    if np.isinf(misses).all():
        raise lopsided
    return folds == misses.argmin()
