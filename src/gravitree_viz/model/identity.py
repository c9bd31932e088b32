"""A name for a tree that holds in every solve of one table, as in js/src/set/forest.ts."""

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.solver.forest import LEAF, Forest

_ODD = np.uint64(0x9E3779B97F4A7C15)  # 2**64 divided by the golden ratio


def key_of(forest: Forest, index: int) -> str:
    """The tree's conditions from the top, true side first, with -1 for a leaf."""

    def walk(node: int) -> list[int]:
        condition = int(forest.condition[node])
        return (
            [LEAF] if condition == LEAF else [condition, *walk(forest.true[node]), *walk(forest.false[node])]
        )

    return " ".join(map(str, walk(forest.roots[index])))


def find(forest: Forest, key: str) -> int | None:
    """The index of the tree with this key, if it is there."""
    trees = np.arange(len(forest.roots))
    # The nodes still to visit, in each tree that matches so far.
    waiting: list[NDArray[np.int32]] = [forest.roots]
    for condition in map(int, key.split()):
        matches = forest.condition[waiting[-1]] == condition
        trees, (*waiting, nodes) = trees[matches], [nodes[matches] for nodes in waiting]
        if condition != LEAF:
            waiting += [forest.false[nodes], forest.true[nodes]]
    return int(trees[0]) if len(trees) else None


def digests(forest: Forest) -> NDArray[np.uint64]:
    """A 64-bit hash of each tree's key, for telling many trees apart at once."""
    nodes = np.ones(len(forest.condition), np.uint64)
    ready, waiting = forest.condition == LEAF, np.flatnonzero(forest.condition != LEAF)
    while len(waiting):
        now = ready[forest.true[waiting]] & ready[forest.false[waiting]]
        splits, waiting = waiting[now], waiting[~now]
        digest = np.zeros(len(splits), np.uint64)
        for part in (
            forest.condition[splits].astype(np.uint64),
            nodes[forest.true[splits]],
            nodes[forest.false[splits]],
        ):
            digest = (digest + part + _ODD) * _ODD
            digest ^= digest >> np.uint64(32)
        nodes[splits], ready[splits] = digest, True
    return nodes[forest.roots]
