"""Which splits boosted trees find most useful."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# A condition that picks out fewer rows than this is of no use to a tree with the usual minimum support.
_SMALLEST_LEAF = 0.02


class Split(NamedTuple):
    """Whether a feature's bin is above `bin`, and the answer where it has none."""

    feature: int
    bin: int
    missing: bool


def split_gains(bins: NDArray[np.float64], classes: NDArray[np.intp]) -> dict[Split, float]:
    """The loss that each split removes in a boosted fit.

    `bins` holds whole numbers and NaN. A split of missing values from the rest has the feature's highest bin.
    Class 0 is the commonest.
    """
    from sklearn.ensemble import HistGradientBoostingClassifier
    from threadpoolctl import threadpool_limits

    model = HistGradientBoostingClassifier(
        max_iter=60,
        max_depth=3,
        learning_rate=0.2,
        min_samples_leaf=max(2, round(min(_SMALLEST_LEAF * len(classes), np.count_nonzero(classes) / 2))),
        l2_regularization=1.0,
        early_stopping=False,
        random_state=0,
    )
    # One thread sums in one order on every machine, and is the faster on tables this small.
    with threadpool_limits(1, user_api="openmp"):
        model.fit(bins, classes)
    highest = np.nanmax(bins, axis=0)
    gains: dict[Split, float] = defaultdict(float)
    # scikit-learn has no public view of these trees; SHAP and ONNX converters read the same attribute.
    nodes = np.concatenate([tree.nodes for trees in model._predictors for tree in trees])
    for node in nodes[nodes["is_leaf"] == 0]:
        feature = int(node["feature_idx"])
        threshold = min(node["num_threshold"], highest[feature])
        gains[Split(feature, int(threshold), not node["missing_go_to_left"])] += float(node["gain"])
    return gains
