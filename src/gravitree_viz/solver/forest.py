"""Many trees, stored as shared subtrees."""

from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

LEAF = -1


class Regions(NamedTuple):
    """Conjunctions of answers. Region 0 is every row; any other is its parent and one more answer.

    A region is defined by its answers, not its training rows, so it can be counted on any table.
    Parents come first.
    """

    parent: NDArray[np.int32]
    condition: NDArray[np.int32]
    side: NDArray[np.bool_]


class Counts(NamedTuple):
    """How many rows of one table are in each region."""

    rows: NDArray[np.int64]
    positives: NDArray[np.int64]


class Forest(NamedTuple):
    """Nodes in flat arrays, children first. A leaf has `LEAF` for its condition and its children."""

    condition: NDArray[np.int32]
    true: NDArray[np.int32]
    false: NDArray[np.int32]
    region: NDArray[np.int32]
    roots: NDArray[np.int32]
    regions: Regions


ByRegion = TypeVar("ByRegion", bound=NamedTuple)
"""Arrays with an entry for each region, such as `Counts`."""


def keep_trees(forest: Forest, counts: ByRegion, which: NDArray[np.intp]) -> tuple[Forest, ByRegion]:
    """The trees at these places, with only the nodes and regions that they use."""
    used = np.zeros(len(forest.condition), bool)
    reached = forest.roots[which]
    while len(reached):
        used[reached] = True
        splitting = np.unique(reached[forest.condition[reached] != LEAF])
        reached = np.concatenate([forest.true[splitting], forest.false[splitting]])
    needed = np.zeros(len(forest.regions.parent), bool)
    needed[0] = needed[forest.region[used]] = True
    node, region = _renumbering(used), _renumbering(needed)
    parent, condition, side = forest.regions
    kept = Forest(
        forest.condition[used],
        node[forest.true[used]],
        node[forest.false[used]],
        region[forest.region[used]],
        node[forest.roots[which]],
        Regions(region[parent[needed]], condition[needed], side[needed]),
    )
    return kept, counts._make(each[needed] for each in counts)


def append_trees(
    forest: Forest, counts: ByRegion, more: Forest, more_counts: ByRegion
) -> tuple[Forest, ByRegion]:
    """The trees of `forest`, then those of `more`, which is on the same table."""
    nodes, regions = len(forest.condition), len(forest.regions.parent)

    def node(numbers: NDArray[np.int32]) -> NDArray[np.int32]:
        return np.where(numbers == LEAF, numbers, numbers + nodes)

    def region(numbers: NDArray[np.int32]) -> NDArray[np.int32]:
        return np.where(numbers == 0, numbers, numbers + regions - 1)

    joined = Forest(
        np.append(forest.condition, more.condition),
        np.append(forest.true, node(more.true)),
        np.append(forest.false, node(more.false)),
        np.append(forest.region, region(more.region)),
        np.append(forest.roots, node(more.roots)),
        Regions(
            np.append(forest.regions.parent, region(more.regions.parent[1:])),
            np.append(forest.regions.condition, more.regions.condition[1:]),
            np.append(forest.regions.side, more.regions.side[1:]),
        ),
    )
    return joined, counts._make(np.append(a, b[1:]) for a, b in zip(counts, more_counts, strict=True))


def rename_conditions(forest: Forest, numbers: NDArray[np.intp]) -> Forest:
    """The same trees, with condition `j` called `numbers[j]`."""
    new = np.append(numbers, LEAF).astype(np.int32)
    regions = forest.regions._replace(condition=new[forest.regions.condition])
    return forest._replace(condition=new[forest.condition], regions=regions)


def _renumbering(kept: NDArray[np.bool_]) -> NDArray[np.int32]:
    """New numbers for the kept places, and -1 for -1."""
    return np.append(np.cumsum(kept) - 1, -1).astype(np.int32)
