"""The case study and the bootstrap."""

import brute_force
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import accuracy_score, balanced_accuracy_score
from sklearn.model_selection import train_test_split
from studies.independent import QUICK, flags, split

import gravitree_viz as gv


@pytest.mark.parametrize(("weight", "score"), [("balanced", balanced_accuracy_score), (None, accuracy_score)])
def test_each_tree_is_the_best_on_validation_rows_among_those_with_its_branches(weight, score):
    X, y = flags(rows=600, columns=6)
    settings = {"class_weight": weight, "epsilon": 0.25, "max_depth": 3, "progress": False}
    results = gv.studies.case_study(X, y, seed=4, **settings)
    X_rest, X_test, y_rest, y_test = split(X, y, 4)
    X_train, X_val, y_train, y_val = train_test_split(
        X_rest, y_rest, test_size=0.125, stratify=y_rest, random_state=4
    )
    assert (len(X_train), len(X_val), len(X_test)) == (420, 60, 120)
    trees = gv.rashomon_set(X_train, y_train, min_support=0.04, **settings)
    scores = trees.to_frame().assign(score=[round(score(y_val, tree.predict(X_val)), 12) for tree in trees])
    best = scores.groupby("branches")["score"].idxmax()
    assert len(best) > 1
    assert results["model"].tolist()[len(best) :] == ["boosting", "raw boosting"]
    assert results["branches"].dropna().tolist() == best.index.tolist()
    assert results["tree"].dropna().tolist() == [trees[index] for index in best]
    for row in results.dropna(subset="tree").itertuples():
        assert row.validation_accuracy == pytest.approx(score(y_val, row.tree.predict(X_val)))
        assert row.test_accuracy == pytest.approx(score(y_test, row.tree.predict(X_test)))
    assert results["test_accuracy"].min() > 0.6


def test_a_truncated_set_still_offers_each_number_of_branches_and_trees_keep_the_users_labels():
    X, y = flags(rows=600, columns=6)
    labels = np.where(y, "died", "home")
    whole, cut = (
        gv.studies.case_study(X, labels, positive="died", epsilon=0.25, max_depth=3, max_trees=most)
        for most in (100_000, 1)
    )
    pd.testing.assert_series_equal(cut["validation_accuracy"], whole["validation_accuracy"])
    assert set(cut["tree"][0].predict(X)) == {"died", "home"}


def resample(rows, number):
    return np.random.default_rng(number).integers(rows, size=rows)


def test_column_use_is_that_of_the_set_solved_on_each_resample():
    X, y = flags(columns=6)
    X["x6"] = (X.index < 4).astype(int)  # too rare for any leaf
    results = gv.studies.column_stability(X, y, resamples=4, seed=2, **QUICK)
    for number, found in results.groupby("resample"):
        rows = resample(len(X), 2 + number)
        trees = gv.rashomon_set(X.iloc[rows], y[rows], **QUICK)
        asked = [
            {node[0] for _, node in brute_force.nodes(brute_force.shape(tree)) if node} for tree in trees
        ]
        uses = np.array([[column in each for column in range(7)] for each in asked])
        assert found["column"].tolist() == X.columns.tolist()
        assert found["share"].tolist() == pytest.approx(uses.mean(axis=0))
        assert found["in_set"].tolist() == uses.any(axis=0).tolist()
        assert found["in_best"].tolist() == uses[0].tolist()
    assert 0 < results["in_set"].mean() < 1


def test_a_tree_falls_on_a_resample_when_the_path_definition_says_so():
    X, y = flags(seed=5, rows=500, columns=6)
    tree = gv.rashomon_set(X[:440], y[:440], max_depth=4, progress=False)[0]
    shape, X_test, y_test = brute_force.shape(tree), X[440:], y[440:]
    needed = sorted({f"x{node[0]}" for _, node in brute_force.nodes(shape) if node})
    results = gv.studies.tree_stability(X_test[needed], y_test, tree=tree, resamples=200)
    samples = (resample(60, number) for number in range(200))
    counts = [brute_force.leaf_counts(shape, X_test.to_numpy()[rows], y_test[rows]) for rows in samples]
    assert results["falls"].tolist() == list(map(brute_force.falls, counts))
    assert results["falls"].equals(~(results["margin"] < 0))
    assert 0 < results["falls"].mean() < 1


def test_a_stump_always_falls_and_a_set_is_not_a_tree():
    X, y = flags()
    stumps = gv.rashomon_set(X, y, max_depth=1, progress=False)
    results = gv.studies.tree_stability(X, y, tree=stumps[0], resamples=5)
    assert results["falls"].all()
    assert results["margin"].isna().all()
    with pytest.raises(TypeError, match="one tree"):
        gv.studies.tree_stability(X, y, tree=stumps)
