"""What the trees of a set ask about."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz.solver.forest import LEAF, Forest
from gravitree_viz.tables.schema import Schema

if TYPE_CHECKING:
    from gravitree_viz.model.rashomon import RashomonSet
    from gravitree_viz.model.records import SetRecord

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


def column_numbers(schema: Schema) -> NDArray[np.int64]:
    """Return the place of each condition's column among the table's."""
    place = {name: number for number, name in enumerate(schema.columns)}
    return np.array([place[condition.column] for condition in schema.conditions], np.int64)


def columns_asked(trees: "SetRecord") -> NDArray[np.bool_]:
    """Return whether each listed tree (a row each) asks about each column."""
    forest, column_of = trees.forest, column_numbers(trees.schema)
    asked, start = np.zeros((len(forest.roots), len(trees.schema.columns)), bool), 0
    for roots in batches(forest):
        for tree, nodes in levels(forest, roots):
            condition = forest.condition[nodes]
            asked[start + tree[condition != LEAF], column_of[condition[condition != LEAF]]] = True
        start += len(roots)
    return asked


def column_use(trees: "RashomonSet") -> pd.DataFrame:
    """How many trees first ask about each column (a row each) in their 1st question, their 2nd, and so on."""
    forest, columns = trees._record.forest, trees._record.schema.columns
    column_of = column_numbers(trees._record.schema)
    counts = np.zeros((len(columns), trees._record.settings.max_depth + 1), np.int64)
    for roots in batches(forest):
        seen = np.zeros((len(roots), len(columns)), bool)
        for depth, (tree, nodes) in enumerate(levels(forest, roots)):
            asked, before = forest.condition[nodes], seen.sum(axis=0)
            seen[tree[asked != LEAF], column_of[asked[asked != LEAF]]] = True
            counts[:, depth] += seen.sum(axis=0) - before
    return pd.DataFrame(counts[:, :-1], pd.Index(columns, name="column"), range(1, counts.shape[1]))
