"""Checks and phrases for what the charts are given."""

from typing import Any

from gravitree_viz.model.rashomon import HeldOut, RashomonSet
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.model.usage import Placement
from gravitree_viz.tables.messages import counted

LeafCounts = dict[str, tuple[int, int]]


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
        raise TypeError(f"This chart takes one tree, such as trees[0], not a {type(tree).__name__}.")


def described(trees: RashomonSet) -> str:
    if trees.truncated:
        return f"the best {len(trees):,} of {trees.count:,} trees"
    return counted(len(trees), "tree")


def leaf_counts(tree: FallingTree, test: HeldOut | None = None) -> LeafCounts:
    """The rows and positives in each leaf, by its route: the training rows', or else those of `test`."""
    if test is None:
        return {route: (node.rows, node.positives) for route, node in tree._root.walk() if node.is_leaf}
    if not isinstance(test, tuple | list) or len(test) != 2:
        raise TypeError("test must be a pair of rows and their labels: test=(X_test, y_test).")
    return Placement.of(tree, *test).counts()
