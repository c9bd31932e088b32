"""The recommended tree: its score against scikit-learn's, and its gain where the true risks are known."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.metrics import log_loss, roc_auc_score
from ward import ward

import gravitree_viz as gv
from gravitree_viz.model import smoothed_risks
from gravitree_viz.model.recommendation import recommend, score_against
from gravitree_viz.model.smoothed_risks import SmoothedRisks, smooth_risks


def draw(rows, seed=0):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(rows, 5)).round(2), columns=list("abcde"))
    risks = expit(X.to_numpy() @ [1.2, 0.9, 0.6, 0, 0] - 0.5)
    return X, rng.random(rows) < risks, risks


def solve(X, y, **settings):
    usual = {"objective": "log_loss", "max_depth": 3, "epsilon": 0.06, "max_trees": 1000}
    binarizer = gv.Binarizer(cuts={name: [-0.6, 0, 0.6] for name in "abcde"})
    return gv.rashomon_set(X, y, **usual | {"binarizer": binarizer} | settings)


def recommended(trees):
    return trees[recommend(trees._record, trees._record)]


def smoothed(trees):
    solved = trees._record.fit.result
    return smooth_risks(solved.table, solved.usable.numbers)


def expected(metric, truth, risks, weights=1):
    """Each row once as a positive and once as a negative."""
    shares = np.concatenate([truth * weights, (1 - truth) * weights])
    return metric(np.repeat([1, 0], len(truth)), np.tile(risks, 2), sample_weight=shares)


@pytest.mark.parametrize("rarity", [1, 1e-4])
def test_the_score_is_the_expected_auroc_less_the_expected_log_loss(rarity):
    X, y, truth = draw(400)
    trees, truth, weights = solve(X, y).sample(8), truth * rarity, np.linspace(0.2, 1.8, 400)
    given = SmoothedRisks(np.arange(400), weights, truth)
    for tree, score in zip(
        trees, score_against(trees._record, trees._record.table.answers, given), strict=True
    ):
        rows, positives = tree._record.place_rows(X).training_counts()
        risks = (positives + 0.5) / (rows + 1)
        auroc, loss = (expected(metric, truth, risks, weights) for metric in (roc_auc_score, log_loss))
        assert score == pytest.approx(auroc - loss, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["error", "log_loss"])
def test_it_ranks_new_rows_better_than_the_best_tree_with_no_more_leaves(objective):
    new, _, truth = draw(4000, seed=99)
    gains = []
    for seed in range(8):
        trees = solve(*draw(500, seed)[:2], objective=objective)
        pair = recommended(trees), trees.best
        assert len(pair[0].to_rules()) <= len(pair[1].to_rules())
        ours, best = (expected(roc_auc_score, truth, tree.predict_proba(new)[:, 1]) for tree in pair)
        gains.append(ours - best)
    assert np.mean(gains) > 0.002


def test_the_order_of_the_candidates_does_not_matter():
    trees = solve(*draw(400)[:2])
    backwards = trees[::-1]
    assert backwards[recommend(trees._record, backwards._record)] == recommended(trees)


@pytest.mark.filterwarnings("ignore:The best tree is a single leaf")
def test_noise_gets_a_single_leaf():
    X, y, _ = draw(400)
    trees = solve(X, np.random.default_rng(0).permutation(y), redundant_splits=True)
    assert len(trees) > 1 and len(recommended(trees).to_rules()) == 1


def test_forbidden_and_design_columns_are_not_read():
    X, y, _ = draw(400)

    def risks(e, patient):
        return smoothed(solve(X.assign(e=e, patient=patient), y, forbid=["e"], groups="patient")).risks

    in_order_of_outcome = np.argsort(np.argsort(y + X["d"]))
    assert np.array_equal(risks(X["e"], np.arange(400)), risks(X["e"] + y, in_order_of_outcome))


@pytest.mark.parametrize("most_rows", [10_000, 100])
def test_the_risks_follow_the_weights_even_from_a_sample(monkeypatch, most_rows):
    monkeypatch.setattr(smoothed_risks, "_MOST_ROWS", most_rows)
    X, y, _ = draw(600)
    weights = np.where(y, 0.3, 1.7)
    found = smoothed(solve(X, y, sample_weight=weights))
    assert len(found.rows) == min(600, 2 * most_rows)
    assert np.average(found.risks, weights=found.weights) == pytest.approx(
        np.average(y, weights=weights), abs=0.01
    )


def test_a_messy_table_with_unlabelled_rows_gets_a_tree():
    X, y = ward(300)
    X = X.assign(
        pressure=[f"{90 + age:.0f}/80" for age in X["age"]], huge=np.where(X["age"] > 80, np.inf, X["age"])
    )
    trees = gv.rashomon_set(
        X, pd.Series(y).mask(np.arange(300) < 9), objective="log_loss", max_depth=2, epsilon=0.1
    )
    found = smoothed(trees)
    assert len(found.rows) == 291 and roc_auc_score(np.asarray(y)[9:], found.risks) > 0.7
    assert len(recommended(trees).to_rules()) > 1
