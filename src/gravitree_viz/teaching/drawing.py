"""`draw`: any binary tree, in the explorer's views."""

from collections.abc import Mapping, Sequence
from typing import Any

from gravitree_viz.export.plain import Plain, plain_outcome, plain_tree
from gravitree_viz.model.parts import parts
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.tables.schema import Schema
from gravitree_viz.teaching.fitted import from_sklearn
from gravitree_viz.teaching.typed import from_dicts
from gravitree_viz.teaching.widget import TreeWidget, shown


class Drawing(TreeWidget):
    """One tree with its paths and its staircase. Get one from `gv.draw`."""


def draw(tree: Any, *, feature_names: Sequence[str] | None = None, positive: Any = None) -> Drawing:
    """Draw a tree, and say whether it falls.

    Args:
        tree: A `FallingTree`, a fitted `FallingTreeClassifier` or scikit-learn `DecisionTreeClassifier`,
            or nested dicts in the form of `FallingTree.to_dict()`.
        feature_names: The columns of a scikit-learn tree that was fitted to an array.
        positive: The label of a scikit-learn tree that is the risk, where that is not obvious.
    """
    return Drawing(_shown=shown(*_read(tree, feature_names, positive)))


def _read(tree: Any, feature_names: Sequence[str] | None, positive: Any) -> tuple[Plain, Plain]:
    inner = getattr(tree, "tree_", tree)
    if hasattr(inner, "children_left") and hasattr(tree, "classes_"):
        return from_sklearn(tree, feature_names, positive)
    if not isinstance(inner, FallingTree | Mapping):
        raise TypeError(
            f"Cannot draw this {type(tree).__name__}. Pass one tree: trees[0], nested dicts like those of "
            "tree.to_dict(), or a fitted DecisionTreeClassifier (a pipeline's last step is pipeline[-1])."
        )
    if feature_names is not None or positive is not None:
        raise TypeError("feature_names and positive are only for scikit-learn's trees. Leave them out.")
    if isinstance(inner, FallingTree):
        return plain_tree(inner), plain_outcome(parts(inner).schema)
    return from_dicts(inner), plain_outcome(Schema(())) | {"risk": "that are positive"}
