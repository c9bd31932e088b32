"""Log-loss, thresholds, leaf costs and the scores in the studies, and the set for SORTeD's objective."""

import json

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.tree import DecisionTreeClassifier
from studies.independent import QUICK, flags, split

import gravitree_viz as gv
from gravitree_viz.model.settings import Settings
from gravitree_viz.studies.baselines import sparse_settings

RANKED = {"objective": "log_loss", "max_depth": 3, "min_support": 0.1, "progress": False}
SCORES = ["test_error", "test_auroc", "test_brier", "test_log_loss"]


def scores(risks, y, threshold):
    return [
        np.mean((risks >= threshold) != y),
        *(score(y, risks) for score in (metrics.roc_auc_score, metrics.brier_score_loss, metrics.log_loss)),
    ]


def test_under_log_loss_each_model_is_fitted_for_its_risks_and_scored_as_scikit_learn_does():
    X, y = flags(rows=400)
    settings = RANKED | {"risk_threshold": 0.3, "column_costs": dict.fromkeys(X, 2)}
    results = gv.studies.against_models(
        X, y, models=["CART", "boosting", "SORTeD"], falling_leaf_cost=0.001, splits=1, **settings
    ).set_index("model")
    X_train, X_test, y_train, y_test = split(X, y, 0)
    assert results["test_loss"].equals(results["test_log_loss"])

    trees = gv.rashomon_set(X_train, y_train, leaf_cost=0.001, **settings)
    columns = ["loss", *SCORES, "test_cost", "test_cost_pos"]
    expected = trees.to_frame((X_test, y_test))[columns].mean()
    assert results.loc["falling trees", columns].tolist() == pytest.approx(expected.tolist())

    boosting = HistGradientBoostingClassifier(
        max_iter=200, learning_rate=0.05, max_depth=4, min_samples_leaf=6
    )
    risks = boosting.fit(X_train, y_train).predict_proba(X_test)[:, 1]
    assert results.loc["boosting", SCORES].tolist() == pytest.approx(scores(risks, y_test, 0.3))

    cart = DecisionTreeClassifier(criterion="log_loss", max_depth=3, min_samples_leaf=32, random_state=0)
    risks, row = cart.fit(X_train, y_train).predict_proba(X_test)[:, 1], results.loc["CART"]
    rows = cart.tree_.n_node_samples[cart.apply(X_test)]
    expected = [*scores(risks, y_test, 0.3)[:3], metrics.log_loss(y_test, (risks * rows + 0.5) / (rows + 1))]
    assert row[SCORES].tolist() == pytest.approx(expected)
    assert row["loss"] == pytest.approx(metrics.log_loss(y_train, cart.predict_proba(X_train)))
    assert row["test_cost"] == pytest.approx(2 * (cart.decision_path(X_test).sum(axis=1).mean() - 1))


@pytest.mark.parametrize(
    ("study", "options"),
    [
        ("trees_vs_lists", {"sketch": {"feature": "x1"}}),
        ("branching_sweep", {"costs": [0, 0.01]}),
        ("without_falling", {"directions": {"x1": 1}}),
        ("quantized_cache", {"steps": [0.1]}),
        ("against_frame", {"iterations": 20, "lengths": 1}),
        ("case_study", {}),
    ],
)
def test_every_study_takes_the_objective_and_draws_its_scores(study, options):
    run = getattr(gv.studies, study)
    results = run(*flags(), splits=1, leaf_cost=0.004, risk_threshold=0.4, **RANKED, **options)
    assert results["error"].isna().all()
    assert results["test_auroc"].between(0.5, 1).all()
    if study == "case_study":
        assert results["test_accuracy"].between(0.6, 1).all()
    else:
        assert results["test_loss"].equals(results["test_log_loss"])
    if study == "trees_vs_lists":
        assert "Test AUROC" in gv.studies.chart(results).to_json()
        drawn = gv.studies.chart(results, measures=["test_loss"]).to_json()
        assert "Test log-loss" in drawn
        assert "%" not in drawn


def test_configurations_can_differ_in_objective_and_are_then_compared_by_their_risks():
    both = {"errors": {}, "risks": {"objective": "log_loss", "risk_threshold": 0.2}}
    results = gv.studies.evaluate(*flags(), configurations=both, splits=2, class_weight="balanced", **QUICK)
    assert (results["test_loss"] == results["test_log_loss"]).tolist() == [False, False, True, True]
    assert "test_auroc" in (tested := gv.studies.welch(results).index)
    assert "test_loss" not in tested


def questions(node):
    return "feature" in node and (str(node["feature"]), questions(node["true"]), questions(node["false"]))


@pytest.mark.slow
def test_the_set_for_sorteds_objective_is_the_real_treefarms_tree_for_tree():
    treefarms, sizes = pytest.importorskip("treefarms"), []
    for seed in range(4):
        X, y = flags(seed, 201, 6)
        X, y = X.astype(int).set_axis(list("012345"), axis=1), pd.Series(np.asarray(y, int), name="y")
        for depth, leaf_cost, epsilon in ((3, 0.01, 0.05), (4, 0.005, 0.02)):
            options = {"regularization": leaf_cost, "rashomon_bound_multiplier": epsilon}
            theirs = treefarms.TREEFARMS(options | {"depth_budget": depth + 1, "allow_small_reg": True})
            theirs.fit(X, y)
            settings = sparse_settings(Settings(max_depth=depth, epsilon=epsilon), leaf_cost)
            ours = gv.rashomon_set(X, y, **vars(settings))
            listed = {questions(json.loads(theirs[at].json())) for at in range(theirs.get_tree_count())}
            assert {questions(tree.to_dict()) for tree in ours} == listed
            sizes.append(len(listed))
    assert max(sizes) > 500


@pytest.mark.slow
def test_the_real_treefarms_and_our_solver_give_the_same_row_of_the_study():
    pytest.importorskip("treefarms")
    results = gv.studies.against_models(
        *flags(5, 251, 6),
        models=["SORTeD", "TreeFARMS"],
        leaf_cost=0.01,
        splits=1,
        **QUICK | {"epsilon": 0.25},
    )
    assert results["error"].isna().all()
    _, ours, theirs = results.loc[:, "size":"test_log_loss"].to_numpy(float)
    assert ours[0] > 10
    assert theirs == pytest.approx(ours)
