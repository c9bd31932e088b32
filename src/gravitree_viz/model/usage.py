"""What the trees of a set ask about."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz.solver.forest import LEAF, Forest

if TYPE_CHECKING:
    from gravitree_viz.model.rashomon import RashomonSet

_BATCH = 20_000


def batches(forest: Forest) -> Iterator[NDArray[np.int32]]:
    """The roots, few enough at a time for `levels` to hold every node of their trees."""
    return (forest.roots[start : start + _BATCH] for start in range(0, len(forest.roots), _BATCH))


def levels(forest: Forest, roots: NDArray[np.int32]) -> Iterator[tuple[NDArray[np.intp], NDArray[np.int32]]]:
    """For each depth from the top: the nodes there, each with its tree's place in `roots`."""
    trees, nodes = np.arange(len(roots)), roots
    while len(nodes):
        yield trees, nodes
        splits = forest.condition[nodes] != LEAF
        trees, nodes = np.tile(trees[splits], 2), nodes[splits]
        nodes = np.concatenate([forest.true[nodes], forest.false[nodes]])


def column_use(trees: "RashomonSet") -> pd.DataFrame:
    """How many trees first ask about each column (a row each) in their 1st question, their 2nd, and so on."""
    forest, columns = trees._record.forest, trees._record.schema.columns
    place = {name: number for number, name in enumerate(columns)}
    column_of = np.array([place[condition.column] for condition in trees._record.schema.conditions], np.intp)
    counts = np.zeros((len(columns), trees._record.settings.max_depth + 1), np.int64)
    for roots in batches(forest):
        seen = np.zeros((len(roots), len(columns)), bool)
        for depth, (tree, nodes) in enumerate(levels(forest, roots)):
            asked, before = forest.condition[nodes], seen.sum(axis=0)
            seen[tree[asked != LEAF], column_of[asked[asked != LEAF]]] = True
            counts[:, depth] += seen.sum(axis=0) - before
    return pd.DataFrame(counts[:, :-1], pd.Index(columns, name="column"), range(1, counts.shape[1]))
