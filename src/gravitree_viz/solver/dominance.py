"""Dropping the groups of subtrees that can be in no tree of a Pareto front."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.jit.compiling import kernel


@kernel
def drop_dominated(
    subset: NDArray[np.int32],
    scores: Annotated[NDArray[np.int64], "group", "cost, two measures and peak"],
    may_replace: NDArray[np.bool_],
    order: NDArray[np.int64],
) -> int:
    """Move the groups that stay to the front of `order`, which is by subset and cost. Returns how many."""
    size: Any = np.int64(0)
    start = size
    for place in range(len(order)):
        at = order[place]
        if size and subset[order[size - 1]] != subset[at]:
            start = size
        cost, first, second, peak = scores[at, 0], scores[at, 1], scores[at, 2], scores[at, 3]
        for kept in range(size - 1, start - 1, -1):
            other = order[kept]
            if (
                may_replace[other]
                and scores[other, 1] <= first
                and scores[other, 2] <= second
                and scores[other, 3] <= peak
                and (scores[other, 0] < cost or scores[other, 1] < first or scores[other, 2] < second)
            ):
                break
        else:
            order[size] = at
            size += 1
    return size
