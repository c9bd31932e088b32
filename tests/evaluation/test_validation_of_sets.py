"""The recommended tree and the set's mean in cross-validation, against solving each fold by hand."""

import numpy as np
from ward import ward

import gravitree_viz as gv

X, y = ward(500)
SETTINGS = {"objective": "log_loss", "max_depth": 2, "epsilon": "auto"}


def test_each_fold_is_scored_by_its_own_set():
    risks = gv.validate(X, y, folds=2, **SETTINGS).risks
    for _, held in risks.groupby("fold"):
        trees = gv.rashomon_set(X.drop(held.index), y.drop(held.index), **SETTINGS)
        rows = X.loc[held.index]
        assert 1 < trees.count <= 2000
        mean = np.mean([tree.predict_proba(rows)[:, 1] for tree in trees], axis=0)
        np.testing.assert_allclose(held["set_mean"], mean)
        np.testing.assert_allclose(
            held["recommended"], trees.shortlist()["recommended"].predict_proba(rows)[:, 1]
        )


def test_an_empty_set_leaves_the_other_models():
    validation = gv.validate(X, y, folds=2, max_depth=1, bound=0)
    assert validation.scores.index.tolist() == ["tree", "cart", "logistic", "boosting"]
    assert "set-not-validated" in [note.code for note in validation.notes]


def test_a_check_has_each_leafs_incidence():
    # With no censoring, a leaf's cumulative incidence is the share of its rows whose event has come.
    days = np.random.default_rng(0).exponential(np.where(y, 150, 900)).round() + 1
    outcome = gv.event_by(days, np.ones(len(y), int), 300)
    tree = gv.rashomon_set(X, outcome, objective="log_loss", max_depth=1).best
    risks = tree.predict_proba(X)[:, 1]
    check = tree.evaluate(X, outcome)
    for point in check.incidence.merge(check.leaves, on="path", suffixes=("", "_leaf")).itertuples():
        inside = days[risks == point.risk_leaf]
        np.testing.assert_allclose(
            [point.risk, point.at_risk], [np.mean(inside <= point.time), np.sum(inside >= point.time)]
        )
    assert gv.rashomon_set(X, y, max_depth=1).best.evaluate(X, y).incidence is None
