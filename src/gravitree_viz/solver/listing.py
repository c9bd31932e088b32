"""Pass 5, from the top down: follow chosen ranks through the tree counts, sharing repeated subtrees.

A *node* is a (region, group, rank): one subtree of a group, at the end of one path. A leaf's group is -1.
A *fork* is a (region, split), which makes a true and a false region.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.convolution import Convolution
from gravitree_viz.solver.forest import LEAF, Counts, Forest, Regions
from gravitree_viz.solver.numbering import Numbering
from gravitree_viz.solver.run import Run
from gravitree_viz.solver.splits import side_counts
from gravitree_viz.solver.tree_counts import TreeCounts

Tally = TreeCounts | Convolution

EXACT_RANKS = 2**50
"""Under this, counts and ranks are whole numbers that float64 adds, multiplies and divides exactly."""

_NODE_BYTES = 400  # a splitting node's pick, children and regions, with their copies
_REGION_BITS = 31


class Listing(NamedTuple):
    forest: Forest
    counts: Counts


class Wanted(NamedTuple):
    """Trees by their group on the first level (-1 for the single leaf), their rank in it, and their cost."""

    group: NDArray[np.int64]
    rank: NDArray[np.float64]
    cost: NDArray[np.int64]


class _Level(NamedTuple):
    """The nodes at one depth, with children numbered within the next."""

    region: NDArray[np.int64]
    splitting: NDArray[np.intp]
    condition: NDArray[np.int32]
    children: NDArray[np.int32]


def list_trees(run: Run, tally: Tally, wanted: Wanted, rng: np.random.Generator | None = None) -> Listing:
    """The wanted trees, by cost and then leaves. Given `rng`, inexact ranks are drawn afresh."""
    root = tally.levels[0].subsets
    regions = [(np.array([-1]), np.array([LEAF]), np.array([True]), root.rows, root.positives)]
    known_regions = 1
    nodes = np.column_stack([np.zeros_like(wanted.group), wanted.group, wanted.rank.view(np.int64)])
    levels: list[_Level] = []
    while len(splitting := np.flatnonzero(nodes[:, 1] >= 0)):
        run.begin(f"Listing trees, level {len(levels) + 1} of {len(tally.levels)}")
        run.reserve(_NODE_BYTES * len(splitting))
        level = len(levels)
        region, group, rank = nodes.take(splitting, axis=0).T
        picks = tally.pick(run, level, group, rank.view(np.float64))
        if rng is not None:
            _redraw(tally, level, group, picks.child, picks.child_rank, rng)

        # Each distinct (region, split) makes a true and a false region.
        here, forks = tally.levels[level], Numbering(run, 1, len(region) // 4)
        fork = forks.add((picks.split << _REGION_BITS | region)[:, None])
        split, parent = np.divmod(forks.keys[:, 0], 1 << _REGION_BITS)
        items, subset = here.splits.items.take(split), here.splits.start.searchsorted(split, "right") - 1
        rows, positives = side_counts(here.subsets, subset, items)
        sides = np.arange(len(rows)) % 2 == 0
        regions.append((parent.repeat(2), items["condition"].repeat(2), sides, rows, positives))
        child_region = (known_regions + 2 * fork).repeat(2)
        child_region[1::2] += 1
        known_regions += len(rows)

        children, below = _distinct_nodes(run, child_region, picks.child.ravel(), picks.child_rank.ravel())
        levels.append(_Level(nodes[:, 0], splitting, items["condition"][fork], children))
        nodes = below
    nothing = np.empty(0, np.int32)
    levels.append(_Level(nodes[:, 0], splitting, nothing, nothing))

    parent, condition, side, rows, positives = (
        np.concatenate(column) for column in zip(*regions, strict=True)
    )
    forest = _stack(levels, wanted.cost, Regions(parent.astype(np.int32), condition.astype(np.int32), side))
    return Listing(forest, Counts(rows.astype(np.int64), positives.astype(np.int64)))


def _distinct_nodes(
    run: Run, region: NDArray[np.integer], group: NDArray[np.int64], rank: NDArray[np.float64]
) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    """A number for each (region, group, rank), and the distinct ones."""
    numbering = Numbering(run, 3, len(region))
    numbers = numbering.add(np.column_stack([region, group, rank.view(np.int64)]))
    return numbers, numbering.keys


def _redraw(
    tally: Tally,
    level: int,
    group: NDArray[np.int64],
    child: NDArray[np.int64],
    child_rank: NDArray[np.float64],
    rng: np.random.Generator,
) -> None:
    """A huge rank chooses a pair of groups fairly, but has no digits left to choose within them."""
    inexact = (tally.groups[level].items["trees"][group] >= EXACT_RANKS)[:, None]
    child_rank[inexact & (child < 0)] = 0
    subtrees = inexact & (child >= 0)
    child_rank[subtrees] = random_ranks(tally.groups[level + 1].items["trees"][child[subtrees]], rng)


def random_ranks(trees: NDArray[np.float64], rng: np.random.Generator) -> NDArray[np.float64]:
    return np.floor(np.minimum(rng.random(len(trees)) * trees, np.nextafter(trees, 0)))


def _stack(levels: list[_Level], cost: NDArray[np.int64], regions: Regions) -> Forest:
    """Put the deepest nodes first, and the trees in order."""
    size = sum(len(level.region) for level in levels)
    condition, true, false, region = np.full((4, size), LEAF, np.int32)
    leaves = np.ones(size, np.int32)
    start = below = 0
    for level in reversed(levels):
        at = start + level.splitting
        yes, no = below + level.children[0::2], below + level.children[1::2]
        condition[at], true[at], false[at], leaves[at] = level.condition, yes, no, leaves[yes] + leaves[no]
        region[start : start + len(level.region)] = level.region
        below, start = start, start + len(level.region)
    roots = np.arange(below, size, dtype=np.int32)
    return Forest(condition, true, false, region, roots[np.lexsort((leaves[roots], cost))], regions)
