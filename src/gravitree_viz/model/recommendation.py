"""Which tree of a set is likeliest to do well on new rows.

The best tree owes some of its lead to the noise in the training outcomes. So the trees that are no larger are
scored again, against risks from which most of that noise is gone. `benchmarks/risk.py` measures the gain.
"""

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.model.records import SetRecord
from gravitree_viz.model.smoothed_risks import SmoothedRisks, smooth_risks
from gravitree_viz.solver.bits import pack
from gravitree_viz.solver.forest import Counts, Regions
from gravitree_viz.solver.sums import count_regions, leaf_totals, ordered_pairs

_STEPS = 2**24  # in the weight of each outcome, since regions are counted in whole numbers
_SAME_SCORE = 1e-12  # the same leaves, added up in another order


def recommend(trees: SetRecord, candidates: SetRecord) -> int:
    """Return the index in `candidates` of the tree to use on new rows.

    `candidates` are trees of `trees`, with its best among them. The result has no more leaves than that one.
    """
    solved, metrics = trees.require_fit("recommend a tree").result, candidates.to_frame()
    order = metrics.sort_values(["objective", "leaves", "beta_pos", "beta"], kind="stable")
    small = order.index[order["leaves"] <= order["leaves"].iloc[0]].to_numpy()
    if len(small) == 1:
        return int(small[0])
    smoothed = smooth_risks(solved.table, solved.usable.numbers)
    scores = score_against(candidates.take(small), solved.table.answers, smoothed)
    return int(small[np.argmax(scores >= scores.max() - _SAME_SCORE)])


def score_against(
    trees: SetRecord, answers: NDArray[np.bool_], smoothed: SmoothedRisks
) -> NDArray[np.float64]:
    """Return each tree's expected AUROC less its expected log-loss, were the smoothed risks true."""
    forest, risks = trees.forest, (trees.counts.positives + 0.5) / (trees.counts.rows + 1)
    expected = _count_expected(forest.regions, answers, smoothed)
    positives, negatives = expected.positives, expected.rows - expected.positives
    pairs = ordered_pairs(forest, expected, risks, int(leaf_totals(forest, np.ones((len(risks), 1))).max()))
    share = np.average(smoothed.risks, weights=smoothed.weights)
    losses = -share * positives / positives[0] * np.log(risks)
    losses -= (1 - share) * negatives / negatives[0] * np.log1p(-risks)
    return pairs / (positives[0] * negatives[0]) - leaf_totals(forest, losses[:, None])[:, 0]


def _count_expected(regions: Regions, answers: NDArray[np.bool_], smoothed: SmoothedRisks) -> Counts:
    """Count each row as a positive by its risk, and as a negative by the rest.

    Both outcomes get the same total, so that a rare one is not lost in rounding.
    """
    shares = np.array([smoothed.risks, 1 - smoothed.risks]) * smoothed.weights
    steps = np.rint(_STEPS * shares / shares.sum(axis=1, keepdims=True)).astype(np.int64)
    outcomes = np.repeat([True, False], len(smoothed.rows))
    return count_regions(regions, pack(answers[:, np.tile(smoothed.rows, 2)], outcomes, steps.ravel()))
