"""Which tree of a set is likeliest to do well on new rows.

The best tree owes some of its lead to the noise in the training outcomes. So trees are scored again, against
risks from which most of that noise is gone.
"""

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.model.records import SetRecord
from gravitree_viz.model.smoothed_risks import SmoothedRisks, smooth_risks
from gravitree_viz.solver.bits import pack
from gravitree_viz.solver.forest import LEAF, Counts, Regions
from gravitree_viz.solver.sums import count_regions, leaf_totals

_STEPS = 1024  # of a row's weight, since regions are counted in whole numbers
_LEAF_COST = 2  # over the effective sample size


def recommend(trees: SetRecord, candidates: SetRecord) -> int:
    """Return the index in `candidates`, which are trees of `trees`, of the one to use on new rows."""
    solved, forest = trees.require_fit("recommend a tree").result, candidates.forest
    if len(forest.roots) == 1 or (forest.condition == LEAF).all():
        return 0
    smoothed = smooth_risks(solved.table, solved.usable.numbers)
    expected = _count_expected(forest.regions, solved.table.answers, smoothed)
    risks = (candidates.counts.positives + 0.5) / (candidates.counts.rows + 1)
    losses = -expected.positives * np.log(risks) - (expected.rows - expected.positives) * np.log1p(-risks)
    costs = losses / expected.rows[0] + _LEAF_COST / trees.effective_rows
    return int(leaf_totals(forest, costs[:, None]).argmin())


def _count_expected(regions: Regions, answers: NDArray[np.bool_], smoothed: SmoothedRisks) -> Counts:
    """Count each row as a positive by its risk, and as a negative by the rest."""
    shares = np.concatenate([smoothed.risks, 1 - smoothed.risks]) * np.tile(smoothed.weights, 2)
    outcomes = np.repeat([True, False], len(smoothed.rows))
    steps = np.rint(_STEPS * shares).astype(np.int64)
    return count_regions(regions, pack(answers[:, np.tile(smoothed.rows, 2)], outcomes, steps))
