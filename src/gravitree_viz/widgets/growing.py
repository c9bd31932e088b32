"""A tree from its questions alone, counted on a table without a solve."""

from gravitree_viz.model.apply import Placement, place
from gravitree_viz.model.falling import LeafCounts
from gravitree_viz.model.node import Node, nest
from gravitree_viz.model.records import measure_sizes
from gravitree_viz.model.storage.arrays import flatten_tree
from gravitree_viz.tables.table import BinaryTable

Questions = dict[str, int]
"""The condition that is asked at each split, by the split's path."""


def grow_tree(table: BinaryTable, questions: Questions) -> Node:
    leaves = place_rows(table, questions).counts(table.outcomes, weights=table.weights)
    (forest, counts), _ = flatten_tree(_build_tree(questions, leaves))
    return nest(forest, counts, forest.roots[0], measure_sizes(forest, table))


def place_rows(table: BinaryTable, questions: Questions) -> Placement:
    return place(_build_tree(questions, {}), table.answers, len(table.outcomes))


def _build_tree(questions: Questions, leaves: LeafCounts, path: str = "") -> Node:
    if path not in questions:
        return Node(*leaves.get(path, (0, 0)))
    true, false = (_build_tree(questions, leaves, path + step) for step in "TF")
    return Node(true.rows + false.rows, true.positives + false.positives, questions[path], true, false)
