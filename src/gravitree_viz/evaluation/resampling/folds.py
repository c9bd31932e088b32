"""Which fold each row is in."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gravitree_viz._core.arguments import check_integer
from gravitree_viz._core.formatting import pluralize
from gravitree_viz._core.notices import (
    error_notice,
)
from gravitree_viz._core.remedies import (
    Remedy,
)
from gravitree_viz.tables.dataset import Dataset, RowIndices

MAX_FOLDS = 1000


def assign_folds(outcomes: NDArray[np.bool_], folds: int, groups: RowIndices | None, seed: int) -> RowIndices:
    """Return each row's fold. `groups` numbers each row's group from 0."""
    count = check_integer("folds", folds, 5, 2, MAX_FOLDS)
    if groups is not None:
        return _by_group(outcomes, count, groups, seed)
    if (rarer := int(min(outcomes.sum(), (~outcomes).sum()))) < count:
        text = f"One class has only {pluralize(rarer, 'row')}, too few for {count} folds."
        raise ValueError(error_notice("too-many-folds", text, Remedy("Use fewer", folds=rarer)))
    from sklearn.model_selection import StratifiedKFold  # late: an explorer opens without it

    assigned = np.empty(len(outcomes), np.intp)
    splitter = StratifiedKFold(count, shuffle=True, random_state=seed)
    for number, (_, held_out) in enumerate(splitter.split(assigned, outcomes)):
        assigned[held_out] = number
    return assigned


def place_censored_rows(data: Dataset, parts: NDArray[Any], shares: ArrayLike, seed: int) -> RowIndices:
    """Return every row's part, given those of the labelled rows and each part's share of the table.

    A part needs its own censored rows to estimate its weights. They follow their group, or else are dealt
    at random as a stratum of their own.
    """
    groups = np.arange(len(data)) if data.groups is None else data.groups.codes
    part_of = np.full(groups.max() + 1, -1, np.intp)
    part_of[groups[data.is_labelled]] = parts
    left = np.random.default_rng(seed).permutation(np.flatnonzero(part_of < 0))
    part_of[left] = np.searchsorted(np.cumsum(shares), (np.arange(len(left)) + 0.5) / len(left))
    return part_of[groups]


def _by_group(outcomes: NDArray[np.bool_], count: int, groups: RowIndices, seed: int) -> RowIndices:
    """The largest group first, each to the fold that has the least of the classes that it brings.

    scikit-learn's `StratifiedGroupKFold` does much the same, but takes longer than the solves where each
    patient is a group.
    """
    shares = np.column_stack([np.bincount(groups, each) / each.sum() for each in (outcomes, ~outcomes)])
    if len(shares) < count:
        text = f"{count} folds need as many groups, and the rows have {len(shares)}."
        way_out = (
            Remedy("Use fewer folds", folds=len(shares)) if len(shares) > 1 else " Leave the groups out."
        )
        raise ValueError(error_notice("too-many-folds", text, way_out))
    shuffled = np.random.default_rng(seed).permutation(len(shares))
    order = shuffled[np.argsort(-shares[shuffled].sum(axis=1), kind="stable")]
    filled, fold_of = np.zeros((count, 2)), np.empty(len(shares), np.intp)
    for place, group in enumerate(order):
        fold_of[group] = place if place < count else (filled @ shares[group]).argmin()
        filled[fold_of[group]] += shares[group]
    for name, held in zip(("positive", "negative"), filled.T, strict=True):
        if np.count_nonzero(held) < 2:
            raise ValueError(
                f"Every {name} row falls in one fold, so its model would be fitted to none. Use smaller "
                "groups, or check that the groups are not the outcome under another name."
            )
    return fold_of[groups]
