"""The risks that the trees of a set give each row, and the rows on which they disagree."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz.model.records import SetRecord
from gravitree_viz.model.usage import levels
from gravitree_viz.model.whole_set.scope import PERCENTILES, fixed_sample, scope_attrs
from gravitree_viz.runtime.runner import Progress
from gravitree_viz.solver.forest import LEAF, rename_conditions
from gravitree_viz.solver.votes import DistinctLeaves, count_votes
from gravitree_viz.tables.table import BinaryTable

CONTESTED = (0.1, 0.9)  # the shares of trees that flag a contested row, both included


def summarize_risks(trees: SetRecord, X: Any, progress: Progress = None) -> pd.DataFrame:
    """Return `risk_summary`. `X` is raw rows, or a `BinaryTable`, whose labelled rows are then used."""
    sample = fixed_sample(trees, progress)
    asked = np.setdiff1d(sample.forest.condition, [LEAF])
    if isinstance(X, BinaryTable):
        answers, X = X.with_schema(trees.schema).answers[asked], X.frame
    else:
        answers = trees.schema.answers(X, asked.tolist())
    places = np.zeros(len(trees.schema.conditions), np.intp)
    places[asked] = np.arange(len(asked))
    regions, leaves = rename_conditions(sample.forest, places).regions, _distinct_leaves(sample)

    # As in numpy, a percentile lies between the two risks whose ranks are nearest.
    positions = np.array(PERCENTILES) / 100 * (sample.count - 1)
    ranks = np.unique([np.floor(positions), np.ceil(positions)]).astype(np.int64)
    votes = trees.run(lambda run: count_votes(run, regions, leaves, answers, ranks), progress)
    under, over = (votes.ranked[:, ranks.searchsorted(near(positions))] for near in (np.floor, np.ceil))
    low, high = (under + (over - under) * (positions % 1)).T
    frame = pd.DataFrame(
        {
            "mean": votes.total / sample.count,
            "low": low,
            "high": high,
            "flagged": votes.flagging / sample.count,
        },
        X.index if isinstance(X, pd.DataFrame) else None,
    )
    frame.attrs = scope_attrs(trees, by_sample=True)
    return frame


def is_contested(summary: pd.DataFrame) -> NDArray[np.bool_]:
    return summary["flagged"].between(*CONTESTED).to_numpy()


def _distinct_leaves(trees: SetRecord) -> DistinctLeaves:
    forest = trees.forest
    nodes = np.concatenate([nodes for _, nodes in levels(forest, forest.roots)])
    region, times = np.unique(forest.region[nodes[forest.condition[nodes] == LEAF]], return_counts=True)
    rows, positives = (each[region] for each in trees.counts)
    risk, flagged = positives / rows, trees.objective.predicts_positive(rows, positives)
    order = np.argsort(risk, kind="stable")
    return DistinctLeaves(
        region[order].astype(np.int64), times[order].astype(np.int64), risk[order], flagged[order]
    )
