"""How much of a result would survive another sample of the same size."""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._core.arguments import check_seed
from gravitree_viz.evaluation.resampling.plan import Rebalance, make_plan, require_simple_sample
from gravitree_viz.evaluation.resampling.splitting import Split, bootstrap, draw_bootstrap
from gravitree_viz.model.apply import Placement
from gravitree_viz.model.falling import LeafCounts, drops
from gravitree_viz.model.held_out import parse_held_out
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.model.usage import column_use
from gravitree_viz.runtime.runner import Progress, Runner
from gravitree_viz.studies.arms import Arm, Record, run_study
from gravitree_viz.studies.measures import representative

_UNIT = "resample"


def column_stability(
    X: Any,
    y: Any,
    *,
    resamples: int = 50,
    seed: int = 0,
    rebalance: Rebalance | None = None,
    executor: Any = None,
    **settings: Any,
) -> pd.DataFrame:
    """Measure how often each column is used, by binarizing and solving bootstrap resamples.

    Parameters
    ----------
    X : DataFrame or array-like of shape (n_rows, n_columns)
        The predictors.
    y : array-like of shape (n_rows,)
        The labels.
    resamples : int, default=50
        The number of bootstrap resamples.
    seed : int, default=0
        The same seed draws the same resamples.
    rebalance : {"up", "down"}, default=None
        Upsample the rarer class, or downsample the other, in the training rows only.
    executor : concurrent.futures.Executor or distributed.Client, default=None
        Where the work runs. None runs it in this process.
    **settings : dict
        Any keyword of `gv.rashomon_set` except `sample_weight`. `time_limit` applies to each solve.

    Returns
    -------
    DataFrame
        A row for each column in each resample. `in_set` is whether any tree uses the column, `in_best`
        whether the best tree does, and `share` the share of the trees that do.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_icu()
    >>> X, y = X[:300], y[:300]
    >>> results = gv.studies.column_stability(X, y, resamples=2, max_depth=2)
    >>> len(results) == 2 * len(X.columns)
    True
    """
    plan, progress = make_plan(X, y, seed, rebalance, executor, settings)
    arms = [Arm({"column": None}, _column_use)]
    return run_study(plan, arms, resamples, executor, progress, divide=bootstrap, unit=_UNIT)


def tree_stability(
    X: Any,
    y: Any,
    *,
    tree: FallingTree,
    resamples: int = 1000,
    seed: int = 0,
    executor: Any = None,
    progress: Progress = None,
) -> pd.DataFrame:
    """Check whether a chosen tree still falls on bootstrap resamples of the rows.

    Use held-out rows if you have them, since the training rows flatter the tree.

    Parameters
    ----------
    X : DataFrame or array-like of shape (n_rows, n_columns)
        The predictors.
    y : array-like of shape (n_rows,)
        The labels.
    tree : FallingTree
        The tree to check.
    resamples : int, default=1000
        The number of bootstrap resamples.
    seed : int, default=0
        The same seed draws the same resamples.
    executor : concurrent.futures.Executor or distributed.Client, default=None
        Where the work runs. None runs it in this process.
    progress : bool or callable, default=None
        True shows a progress bar, False hides it, and None shows it once the work is slow. A function is
        called with the stage and the share done.

    Returns
    -------
    DataFrame
        A row for each resample. `falls` is whether the tree falls. `margin` is the least drop in risk from a
        leaf to a leaf of the subtree beside it: negative where the tree does not fall, and missing where no
        two leaves constrain each other.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_toy()
    >>> tree = gv.rashomon_set(X, y).best
    >>> results = gv.studies.tree_stability(X, y, tree=tree, resamples=20)
    >>> results[["falls", "margin"]].shape
    (20, 2)
    """
    if not isinstance(tree, FallingTree):
        raise TypeError(
            f"tree must be one tree, such as trees[0] or explorer.tree, not {type(tree).__name__}."
        )
    Runner(progress=progress)
    data = parse_held_out(tree._record, X, y)
    require_simple_sample(data)
    rows = tree._record.place(data), data.labelled.outcomes, check_seed(seed)
    return run_study(
        rows, [Arm({}, _falling)], resamples, executor, progress, divide=_resampled_leaves, unit=_UNIT
    )


def _column_use(split: Split) -> list[Record]:
    trees, _ = split.solve(split.plan.settings)
    sample = representative(trees, split.seed)
    users, best = (
        column_use(sample).sum(axis=1),
        column_use(trees[[trees._record.best_index()] if len(trees) else []]).sum(axis=1),
    )
    in_set = (users > 0) | (column_use(trees).sum(axis=1) > 0)
    return [
        {
            "column": name,
            "in_set": bool(in_set[name]),
            "in_best": bool(best[name]),
            "share": users[name] / max(len(sample), 1),
        }
        for name in users.index
    ]


def _resampled_leaves(rows: tuple[Placement, NDArray[np.bool_], int], number: int) -> LeafCounts:
    placement, outcomes, seed = rows
    return placement.counts(outcomes, draw_bootstrap(len(outcomes), seed + number))


def _falling(leaves: LeafCounts) -> Record:
    least = min((drop.size for drop in drops(leaves)), default=math.nan)
    return {"falls": not least < 0, "margin": float(least)}
