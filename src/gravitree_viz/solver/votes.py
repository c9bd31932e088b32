"""What all the trees of a forest say of each row, without a table of rows by trees.

Trees share leaves, so each distinct leaf is visited once, with the number of trees that have it. Leaves come
by rising risk, so a row meets its risks in order, and a running count finds any of their ranks.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.forest import Regions
from gravitree_viz.solver.jit.compiling import kernel
from gravitree_viz.solver.jit.intrinsics import lowest_bit
from gravitree_viz.solver.run import Run

_ROWS = 64  # in a word
_CHUNK_VISITS = 1_000_000  # of a word to a region


class DistinctLeaves(NamedTuple):
    """The distinct leaves of a forest, by rising risk."""

    region: NDArray[np.int64]
    trees: NDArray[np.int64]
    risk: NDArray[np.float64]
    flagged: NDArray[np.bool_]


class Votes(NamedTuple):
    """For each row: the sum of its risks, the trees that flag it, and its risks at some ranks."""

    total: NDArray[np.float64]
    flagging: NDArray[np.int64]
    ranked: Annotated[NDArray[np.float64], "row", "rank"]


def count_votes(
    run: Run, regions: Regions, leaves: DistinctLeaves, answers: NDArray[np.bool_], ranks: NDArray[np.int64]
) -> Votes:
    """`answers` is [condition, row]. `ranks` count from 0, the lowest risk, and may not fall."""
    rows = answers.shape[1]
    count = -(-rows // _ROWS)
    packed = np.zeros((len(answers), 8 * count), np.uint8)
    packed[:, : -(-rows // 8)] = np.packbits(answers, axis=1, bitorder="little")
    words, size = np.ascontiguousarray(packed.view("<i8").T, np.int64), _ROWS * count
    votes = Votes(np.zeros(size), np.zeros(size, np.int64), np.empty((size, len(ranks))))
    ranks = np.append(ranks, np.iinfo(np.int64).max)

    def work(start: int, stop: int) -> None:
        masks, state = np.empty(len(regions.parent), np.int64), np.empty((3, _ROWS), np.int64)
        _count_votes(regions, leaves, words, ranks, start, stop, masks, state, votes)

    list(run.chunks(work, count, _CHUNK_VISITS // len(regions.parent)))
    return Votes(votes.total[:rows], votes.flagging[:rows], votes.ranked[:rows])


@kernel
def _count_votes(
    regions: Regions,
    leaves: DistinctLeaves,
    words: Annotated[NDArray[np.int64], "word", "condition"],
    ranks: NDArray[np.int64],
    start: int,
    stop: int,
    masks: NDArray[np.int64],
    state: Annotated[NDArray[np.int64], "quantity", "row of a word"],
    votes: Votes,
) -> None:
    seen, found, due = state[0], state[1], state[2]  # a row's trees and ranks so far, and its next rank
    for word in range(start, stop):
        masks[0] = -1
        for region in range(1, len(masks)):
            yes = words[word, regions.condition[region]]
            masks[region] = masks[regions.parent[region]] & (yes if regions.side[region] else ~yes)
        for bit in range(_ROWS):
            seen[bit], found[bit], due[bit] = 0, 0, ranks[0]
        for leaf in range(len(leaves.region)):
            left, trees, risk = masks[leaves.region[leaf]], leaves.trees[leaf], leaves.risk[leaf]
            summed, flagging = trees * risk, trees * leaves.flagged[leaf]
            while left:
                at, row = np.uint64(lowest_bit(left)), np.uint64(_ROWS * word + lowest_bit(left))
                left &= left - 1
                votes.total[row] += summed
                votes.flagging[row] += flagging
                seen[at] += trees
                while seen[at] > due[at]:
                    votes.ranked[row, found[at]] = risk
                    found[at] += 1
                    due[at] = ranks[found[at]]
