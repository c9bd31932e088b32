"""The binarizer's boosting, against scikit-learn's, on whose splits the released conditions rest."""

import numpy as np
import pytest
import sklearn
from packaging.version import Version
from sklearn.ensemble import HistGradientBoostingClassifier

from gravitree_viz.tables.binarize import boosting

ROWS = 500


def draw_table(labels):
    """Numbers with gaps, missing values that matter, flags that tie, and columns that cannot be split."""
    rng = np.random.default_rng(labels)
    values = rng.integers(0, [30, 12, 2, 2, 5], (ROWS, 5)) * [1.0, 3, 1, 1, 1]
    absent = rng.random((3, ROWS)) < 0.2
    score = values[:, 0] / 10 + values[:, 2] + 2 * absent[0] - 2 * absent[1] + rng.logistic(size=ROWS)
    values[absent[0], 0] = values[absent[1], 4] = np.nan
    extra = [values[:, 2], 1 - values[:, 3], np.ones(ROWS), np.where(absent[2], np.nan, 1)]
    classes = np.searchsorted(np.quantile(score, np.arange(1, labels) / labels), score)
    return np.column_stack([values, *extra]), classes, rng.lognormal(size=ROWS)


@pytest.mark.skipif(Version(sklearn.__version__) >= Version("1.10"), reason="It then chooses other splits.")
@pytest.mark.parametrize("labels", [2, 3])
@pytest.mark.parametrize("is_weighted", [False, True])
def test_splits_and_gains_are_those_of_scikit_learn(labels, is_weighted):
    values, classes, weights = draw_table(labels)
    weights = weights if is_weighted else None
    model = HistGradientBoostingClassifier(
        max_iter=boosting.ROUNDS,
        max_depth=boosting.DEPTH,
        learning_rate=boosting.LEARNING_RATE,
        l2_regularization=boosting.RIDGE,
        min_samples_leaf=10,
    ).fit(values, classes, weights)
    nodes = np.concatenate([tree.nodes for trees in model._predictors for tree in trees])
    nodes = nodes[nodes["is_leaf"] == 0]
    splits = list(boosting.boost(values, classes, weights, 10))
    expected = nodes[["feature_idx", "num_threshold", "missing_go_to_left"]].tolist()
    assert [each[:3] for each in splits] == expected
    assert [each.gain for each in splits] == pytest.approx(nodes["gain"])
    assert any(each.threshold == np.inf for each in splits)


def test_a_column_that_settles_the_label_is_the_only_one_split():
    values, *_ = draw_table(2)
    splits = list(boosting.boost(values, (values[:, 1] > 16).astype(np.intp), None, 10))
    assert {each[:2] for each in splits} == {(1, 16.5)}
    assert splits[0].gain > splits[-1].gain > 0


def test_one_class_or_too_few_rows_give_no_split():
    values, classes, _ = draw_table(2)
    assert not list(boosting.boost(values, np.zeros_like(classes), None, 10))
    assert not list(boosting.boost(values, classes, None, ROWS // 2 + 1))
