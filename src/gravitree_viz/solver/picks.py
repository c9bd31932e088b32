"""Asking pass 4 for the subtree at some rank of a group. Such a request is a *pick*."""

from collections.abc import Callable
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.jit.compiling import helper
from gravitree_viz.solver.run import offsets, sizes_of


class Picks(NamedTuple):
    """A level's g-th group has its picks at `start[g]:start[g + 1]`, by rank."""

    start: NDArray[np.int64]
    rank: NDArray[np.float64]
    split: NDArray[np.int64]  # the rest is the answer
    child: Annotated[NDArray[np.int64], "pick", "true or false"]  # a group one level down, or -1 for a leaf
    child_rank: Annotated[NDArray[np.float64], "pick", "true or false"]

    @classmethod
    def of(cls, start: NDArray[np.int64], rank: NDArray[np.float64]) -> "Picks":
        count = len(rank)
        return cls(
            start, rank, np.empty(count, np.int64), np.empty((count, 2), np.int64), np.empty((count, 2))
        )


NO_PICKS = Picks.of(np.zeros(1, np.int64), np.empty(0))


def answer_picks(
    first_group: NDArray[np.int64],
    group: NDArray[np.int64],
    rank: NDArray[np.float64],
    join: Callable[[NDArray[np.int64], Picks], object],
) -> Picks:
    """Sort the picks, have `join` serve the subsets that have any, and return them in their own order.

    The groups of subset `s` are numbered from `first_group[s]` on.
    """
    span = int(rank.max(initial=0)) + 1
    fits = span * int(first_group[-1]) < 2**63
    keys = (group * span + rank.astype(np.int64),) if fits else (rank, group)
    order = np.lexsort(keys)  # a merge sort, which gains from ranks that come in runs
    picks = Picks.of(offsets(np.bincount(group, minlength=first_group[-1])), rank[order])
    join(np.flatnonzero(sizes_of(picks.start[first_group])), picks)
    back = np.empty_like(order)
    back[order] = np.arange(len(order))
    child, child_rank = picks.child.take(back, axis=0), picks.child_rank.take(back, axis=0)
    return Picks(picks.start, rank, picks.split[back], child, child_rank)


@helper
def serve(
    picks: Picks,
    pick: int,
    group: int,
    pair: tuple[int, int, int],
    low: float,
    high: float,
    false_trees: float,
) -> int:
    """Answer a group's picks from `pick` on, if they fall to the `pair` that has the ranks `low` to `high`.

    Returns the next pick that is left. Within a pair, the false side's rank runs fastest.
    """
    while pick < picks.start[group + 1] and picks.rank[pick] < high:
        picks.split[pick], picks.child[pick, 0], picks.child[pick, 1] = pair
        rank = picks.rank[pick] - low
        picks.child_rank[pick, 0] = np.floor(rank / false_trees)
        picks.child_rank[pick, 1] = rank - picks.child_rank[pick, 0] * false_trees
        pick += 1
    return pick
