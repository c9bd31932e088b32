"""Converting a fitted scikit-learn decision tree for drawing, with its unweighted counts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.export.drawing.view import ViewNode, view_outcome, view_question
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.labels import choose_labels, outcomes_of, read_classes
from gravitree_viz.tables.schema import Schema
from gravitree_viz.teaching.dict_trees import MAX_DEPTH, MAX_LEAVES, too_large_error


def from_sklearn(model: Any, feature_names: Sequence[str] | None, positive: Any) -> tuple[ViewNode, ViewNode]:
    """Return the tree and its outcome, as the views take them."""
    tree = model.tree_
    if model.n_outputs_ != 1:
        raise ValueError("The tree predicts several targets. Fit it to one column of labels.")
    if tree.n_leaves > MAX_LEAVES or tree.max_depth > MAX_DEPTH:
        raise too_large_error()
    names = (
        getattr(model, "feature_names_in_", range(tree.n_features))
        if feature_names is None
        else feature_names
    )
    if len(names) != tree.n_features:
        raise ValueError(
            f"feature_names has {len(names)} names, but the tree was fitted to {tree.n_features} columns."
        )
    names = [str(name) for name in names]
    classes = read_classes(model.classes_, None, len(model.classes_))
    labels = choose_labels(classes, positive)
    is_risk, counts = outcomes_of(classes, labels), _class_counts(tree)

    def convert(node: int) -> ViewNode:
        view = {"rows": int(counts[node].sum()), "positives": int(counts[node, is_risk].sum())}
        left, right = tree.children_left[node], tree.children_right[node]
        if left < 0:
            return view | {"positive": bool(is_risk[tree.value[node, 0].argmax()])}
        name, threshold = names[tree.feature[node]], tree.threshold[node]
        # If training had no missing values, they go to the larger side. Any other side was learnt.
        goes_left = bool(tree.missing_go_to_left[node])
        learnt = goes_left != (tree.n_node_samples[left] > tree.n_node_samples[right])
        condition = (
            Condition(name, "missing")
            if np.isinf(threshold)
            else Condition(name, "above", float(f"{threshold:.7g}"), not goes_left, bool(learnt))
        )
        return view | {"question": view_question(condition), "true": convert(right), "false": convert(left)}

    return convert(0), view_outcome(Schema((), labels=labels))


def _class_counts(tree: Any) -> NDArray[np.int64]:
    """Return the rows of each class at each node, from scikit-learn's weighted shares."""
    weighted = tree.value[:, 0] * tree.weighted_n_node_samples[:, None]
    unweighted = weighted * np.linalg.lstsq(weighted, tree.n_node_samples)[0]
    # If the weights are not by class but are whole, as in a bootstrap, they count repeated rows.
    for counts, total in (
        (weighted, tree.n_node_samples),
        (unweighted, tree.n_node_samples),
        (weighted, None),
    ):
        whole = np.round(counts).astype(np.int64)
        if np.abs(counts - whole).max() < 1e-4 and (total is None or (whole.sum(axis=1) == total).all()):
            return whole
    raise ValueError(
        "The tree's real counts cannot be recovered from its weighted ones, so its risks are unknown. Fit it "
        "without sample_weight, or type its counts as a dict."
    )
