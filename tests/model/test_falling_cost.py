"""The notice on what falling costs: when it is given, and its figures against solving again."""

import pickle

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score
from vetoes import vetoes
from ward import ward

import gravitree_viz as gv
from gravitree_viz.model.falling_cost import falling_cost_notice
from gravitree_viz.solver import search

X, y = vetoes()


def solve(X=X, y=y, **settings):
    return gv.rashomon_set(X, y, **{"objective": "log_loss", "max_depth": 3} | settings)


@pytest.mark.parametrize("weights", [None, np.arange(len(X)) % 3 + 1])
def test_it_gives_the_auroc_that_each_remedy_reaches(weights):
    trees = solve(max_depth=4, sample_weight=weights)
    notice = falling_cost_notice(trees)
    assert notice.remedies[0].arguments == {"falling": False}
    for changes in ({}, *(remedy.arguments for remedy in notice.remedies)):
        risks = trees.with_settings(**changes).best.predict_proba(X)[:, 1]
        assert f"{roc_auc_score(y, risks, sample_weight=weights):.3f}" in notice


def test_redundant_splits_are_offered_only_if_they_help():
    def offered(**settings):
        return [name for each in falling_cost_notice(solve(**settings)).remedies for name in each.arguments]

    assert offered() == ["falling", "redundant_splits"]
    assert offered(min_support=0.15) == ["falling"]  # no vetoed group is large enough to split


def test_under_the_error_objective_it_gives_the_errors():
    trees = solve(objective="error", min_support=0.15)
    before, after = (
        np.mean(each.best.predict(X) != y) for each in (trees, trees.with_settings(falling=False))
    )
    assert f"error on the training rows goes from {before:.1%} to {after:.1%}" in falling_cost_notice(trees)


@pytest.mark.filterwarnings("ignore:The best tree is a single leaf")
@pytest.mark.parametrize("objective", ["error", "log_loss"])
def test_an_ordinary_table_and_noise_give_none(objective):
    table, outcomes = ward(300)
    table = table[["age", "lactate", "septic"]]
    shuffled = (np.random.default_rng(seed).permutation(outcomes) for seed in range(3))
    for labels in (outcomes, *shuffled):
        assert falling_cost_notice(solve(table, labels, objective=objective)) is None


def test_copies_of_a_few_rows_are_no_evidence_once_they_are_grouped():
    rows = np.repeat(np.arange(15), 40)
    table, labels = X.iloc[rows].reset_index(drop=True), y.to_numpy()[rows]
    assert falling_cost_notice(solve(table, labels, leaf_cost=0.005)) is not None
    assert falling_cost_notice(solve(table, labels, leaf_cost=0.005, groups=rows)) is None


def test_sets_that_cannot_be_compared_give_none():
    for trees in solve(falling=False), solve(bound=0.001), pickle.loads(pickle.dumps(solve())):
        assert falling_cost_notice(trees) is None


def test_it_reuses_the_lattice_and_leaves_the_search_for_the_next_edit(monkeypatch):
    trees = solve()
    monkeypatch.setattr(search, "build_lattice", None)
    assert falling_cost_notice(trees) is not None
    monkeypatch.setattr(search, "last_envelopes", None)
    monkeypatch.setattr(search, "all_envelopes", None)
    assert trees.with_settings(epsilon=0.2).count > trees.count
