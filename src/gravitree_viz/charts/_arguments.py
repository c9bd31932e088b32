"""Checks and phrases for what the charts are given."""

from typing import Any

from gravitree_viz._core.formatting import pluralize
from gravitree_viz.model.falling import LeafCounts
from gravitree_viz.model.held_out import parse_held_out
from gravitree_viz.model.rashomon import RashomonSet
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.tables.dataset import Dataset, HeldOut, check_pair


def check_set(trees: Any) -> None:
    if not isinstance(trees, RashomonSet):
        raise TypeError(
            f"This chart takes a set of trees, from gv.rashomon_set or explorer.selected, not a "
            f"{type(trees).__name__}."
        )
    if not len(trees):
        raise ValueError(
            "The set has no trees, so there is nothing to draw. Raise its bound, or select some."
        )


def check_tree(tree: Any) -> None:
    if not isinstance(tree, FallingTree):
        raise TypeError(f"This chart takes one tree, such as trees.best, not a {type(tree).__name__}.")


def describe_set(trees: RashomonSet) -> str:
    if trees.truncated:
        return f"the best {len(trees):,} of {trees.count:,} trees"
    return pluralize(len(trees), "tree")


def read_test(tree: FallingTree, test: HeldOut | None) -> Dataset | None:
    return None if test is None else parse_held_out(tree._record, *check_pair(test))


def leaf_counts(tree: FallingTree, test: Dataset | None = None) -> LeafCounts:
    """Add up the weight of each leaf's rows and positives, by its path: in `test`, or else in training."""
    if test is None:
        return tree._record.root.leaf_counts()
    return tree._record.place(test).counts(test.labelled.outcomes, weights=test.labelled.weights)
