"""How much of a result would survive another sample of the same size."""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._core.arguments import check_seed
from gravitree_viz.evaluation.resampling.plan import Rebalance, make_plan
from gravitree_viz.evaluation.resampling.splitting import Split, bootstrap, draw_bootstrap
from gravitree_viz.model.apply import Placement
from gravitree_viz.model.falling import LeafCounts, drops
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
    """Binarize and solve each bootstrap resample, and give a row for each column in each.

    `in_set` is whether any tree asks about the column, `in_best` whether the best tree does, and `share` the
    share of the trees that do. `help(gv.studies)` describes the options.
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
    """Whether a chosen tree still falls on each bootstrap resample of these rows, best held-out ones.

    `margin` is the least drop in risk from a leaf to a leaf of the subtree beside it. It is negative where
    the tree does not fall, and missing where no two leaves constrain each other. `help(gv.studies)` describes
    the other options.
    """
    if not isinstance(tree, FallingTree):
        raise TypeError(
            f"tree must be one tree, such as trees[0] or explorer.tree, not {type(tree).__name__}."
        )
    Runner(progress=progress)
    data = tree._record.schema.read_labelled(X, y)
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
