"""`draw`: any binary tree, in the explorer's views."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

from gravitree_viz.export.drawing.view import (
    SIDES,
    ViewNode,
    view_counts,
    view_leaves,
    view_outcome,
    view_tree,
    view_tree_outcome,
)
from gravitree_viz.model.falling import same_class_splits
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.tables.schema import Schema
from gravitree_viz.teaching.dict_trees import from_dicts
from gravitree_viz.teaching.sklearn_trees import from_sklearn
from gravitree_viz.teaching.widget import TreeWidget, view_state


class Drawing(TreeWidget):
    """One tree with its paths and its staircase. Get one from `gv.draw`.

    Attributes
    ----------
    falls : bool
        Whether the tree is a falling tree.
    reason : str
        Why it falls, or which two leaves are out of order.
    """


def draw(tree: Any, *, feature_names: Sequence[str] | None = None, positive: Any = None) -> Drawing:
    """Draw a tree, and say whether it falls.

    Parameters
    ----------
    tree : FallingTree, FallingTreeClassifier, DecisionTreeClassifier or dict
        A tree, a fitted classifier, or nested dicts in the form of `FallingTree.to_dict`.
    feature_names : sequence of str, default=None
        The column names of a scikit-learn tree that was fitted to an array.
    positive : label, default=None
        The label of a scikit-learn tree that is the risk, where that is not obvious.

    Returns
    -------
    Drawing
        A widget with the tree, its paths and its staircase.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> fever = {
    ...     "feature": "fever",
    ...     "true": {"samples": 30, "positives": 12},
    ...     "false": {"samples": 50, "positives": 5},
    ... }
    >>> tree = {"feature": "in shock", "true": {"samples": 20, "positives": 18}, "false": fever}
    >>> gv.draw(tree).falls
    True
    """
    return Drawing(_tree_view=view_state(*_read(tree, feature_names, positive)))


def _read(tree: Any, feature_names: Sequence[str] | None, positive: Any) -> tuple[ViewNode, ViewNode]:
    inner = getattr(tree, "tree_", tree)
    if hasattr(inner, "children_left") and hasattr(tree, "classes_"):
        view, outcome = from_sklearn(tree, feature_names, positive)
        return _mark_redundant_splits(view), outcome
    if not isinstance(inner, FallingTree | Mapping):
        raise TypeError(
            f"Cannot draw this {type(tree).__name__}. Pass one tree: trees[0], nested dicts like those of "
            "tree.to_dict(), or a fitted DecisionTreeClassifier (a pipeline's last step is pipeline[-1])."
        )
    if feature_names is not None or positive is not None:
        raise TypeError("feature_names and positive are only for scikit-learn's trees. Leave them out.")
    if isinstance(inner, FallingTree):
        return view_tree(inner), view_tree_outcome(inner)
    outcome = view_outcome(Schema(())) | {"risk": "that are positive", "threshold": 0.5}
    return _mark_redundant_splits(from_dicts(inner)), outcome


def _mark_redundant_splits(tree: ViewNode) -> ViewNode:
    """Mark the splits that change no prediction, but without which the tree would not fall."""
    flagged = {path: leaf["positive"] for path, leaf in view_leaves(tree)}
    for path, needed in same_class_splits(view_counts(tree), flagged).items():
        reduce(lambda node, step: node[SIDES[step]], path, tree)["filler"] = needed
    return tree
