"""Which splits boosted trees find most useful."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz._core.notices import (
    warn,
    warning_notice,
)
from gravitree_viz.tables.columns import Weights

# A condition that picks out fewer rows than this is of no use to a tree with the usual minimum support.
_SMALLEST_LEAF = 0.02
_ROUNDS = 60
_DEPTH = 3
_LEARNING_RATE = 0.2
_REMEMBERED = 256  # fits, of which a table takes about four


class BinSplit(NamedTuple):
    """Whether a feature's bin is above `bin`, and the branch that missing values take."""

    feature: int
    bin: int
    missing: bool


# A node of a boosted tree: its feature, its threshold, whether missing values go left, and its gain.
_Node = tuple[int, float, bool, float]


class _Target(NamedTuple):
    """Each row's class, and its sampling weight if it has one."""

    classes: NDArray[np.intp]
    weights: NDArray[np.float64] | None


def split_gains(
    bins: NDArray[np.float64], classes: NDArray[np.intp], weights: Weights = None
) -> dict[BinSplit, float]:
    """The loss that each split removes in a boosted fit.

    `bins` holds whole numbers and NaN. A split of missing values from the rest has the feature's highest bin.
    Class 0 is the commonest. `weights` are sampling weights.
    """
    content = repr(bins.shape).encode() + bins.tobytes() + classes.tobytes()
    gains = _get_cached_gains(
        hashlib.sha256(content + (b"" if weights is None else weights.tobytes())).digest()
    )
    if not gains:
        # With a mean of 1, the regularization is as strong as it is without weights.
        gains.update(_boosted(bins, _Target(classes, None if weights is None else weights / weights.mean())))
    return dict(gains)


@lru_cache(maxsize=_REMEMBERED)
def _get_cached_gains(_digest: bytes) -> dict[BinSplit, float]:
    """A place for one fit's gains, so that a cell that is run again need not boost. It holds no rows."""
    return {}


def one_thread() -> Any:
    """A context for scikit-learn. One thread sums in one order everywhere, and is faster on small tables."""
    return _thread_pools().limit(limits=1, user_api="openmp")


@cache
def _thread_pools() -> Any:
    """Finding them takes as long as a small fit."""
    import sklearn.ensemble  # noqa: F401 (only a library that is loaded is found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _boosted(bins: NDArray[np.float64], target: _Target) -> dict[BinSplit, float]:
    classes = target.classes
    smallest = max(2, round(min(_SMALLEST_LEAF * len(classes), np.count_nonzero(classes) / 2)))
    nodes = _histogram_nodes(bins, target, smallest)
    if nodes is None:
        text = (
            "This version of scikit-learn does not expose its boosted trees, so the conditions "
            "were chosen by "
            "a simpler boosting, and may differ from those of other versions. Upgrade gravitree-viz."
        )
        warn(warning_notice("fallback-boosting", text))
    highest = np.nanmax(bins, axis=0)
    gains: dict[BinSplit, float] = defaultdict(float)
    for feature, threshold, left, gain in _plain_nodes(bins, target, smallest) if nodes is None else nodes:
        gains[BinSplit(feature, int(min(threshold, highest[feature])), not left)] += gain
    return gains


def _histogram_nodes(bins: NDArray[np.float64], target: _Target, smallest: int) -> list[_Node] | None:
    """The splits of scikit-learn's histogram boosting, or None if this version of it hides them."""
    from sklearn.ensemble import HistGradientBoostingClassifier

    model = HistGradientBoostingClassifier(
        max_iter=_ROUNDS,
        max_depth=_DEPTH,
        learning_rate=_LEARNING_RATE,
        min_samples_leaf=smallest,
        l2_regularization=1.0,
        early_stopping=False,
        random_state=0,
    )
    with one_thread():
        model.fit(
            bins, target.classes, **({} if target.weights is None else {"sample_weight": target.weights})
        )
    try:
        # scikit-learn has no public view of these trees; SHAP and ONNX converters read the same attribute.
        nodes = np.concatenate([tree.nodes for trees in model._predictors for tree in trees])
        fields = ["feature_idx", "num_threshold", "missing_go_to_left", "gain"]
        return list(nodes[nodes["is_leaf"] == 0][fields].tolist())
    except (AttributeError, LookupError, TypeError, ValueError):
        return None


def _plain_nodes(bins: NDArray[np.float64], target: _Target, smallest: int) -> Iterator[_Node]:
    """The same Newton boosting on scikit-learn's public trees: slower, and not equal to the last digit."""
    from sklearn.tree import DecisionTreeRegressor

    classes = target.classes
    weights = np.ones(len(classes)) if target.weights is None else target.weights
    for label in range(int(classes.max() == 1), classes.max() + 1):
        outcomes = classes == label
        scores = np.full(len(classes), np.log((weights @ outcomes + 0.5) / (weights @ ~outcomes + 0.5)))
        for _ in range(_ROUNDS):
            risks = 1 / (1 + np.exp(-scores))
            gradients, hessians = outcomes - risks, np.maximum(risks * (1 - risks), 1e-6)
            model = DecisionTreeRegressor(max_depth=_DEPTH, min_samples_leaf=smallest, random_state=0)
            tree = model.fit(bins, gradients / hessians, sample_weight=hessians * weights).tree_
            sums = tree.value[:, 0, 0] * tree.weighted_n_node_samples
            steps = sums / (tree.weighted_n_node_samples + 1)
            scores += _LEARNING_RATE * steps[model.apply(bins)]
            worth = sums * steps
            for node in np.flatnonzero(tree.children_left >= 0):
                gain = worth[tree.children_left[node]] + worth[tree.children_right[node]] - worth[node]
                if gain > 0:
                    left = bool(tree.missing_go_to_left[node])
                    yield int(tree.feature[node]), float(tree.threshold[node]), left, float(gain)
