import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from brute_force import branches, falls, frame, leaf_counts, nodes, random_table, shape
from scipy.stats import binomtest
from sklearn import config_context, metrics
from sklearn.utils.class_weight import compute_sample_weight

import gravitree_viz as gv
from gravitree_viz.model.intervals import wilson
from gravitree_viz.model.rashomon import with_unlisted

X_ALL, Y_ALL = random_table(5, 330, 7)
X, y, X_TEST, Y_TEST = X_ALL[:300], Y_ALL[:300], X_ALL[300:], Y_ALL[300:]


def solve(**options):
    return gv.rashomon_set(frame(X), y, **{"max_depth": 4, "epsilon": 0.12, "progress": False} | options)


def by_rows(tree, X, y, class_weight):
    """A tree's metrics, from its predictions and a walk of the rows."""
    wrong, leaves = tree.predict(frame(X)) != y, leaf_counts(shape(tree), X, y)
    fnr, fpr = wrong[y == 1].mean(), wrong[y == 0].mean()
    return {
        "loss": np.average(wrong, weights=compute_sample_weight(class_weight, y)),
        "fnr": fnr,
        "fpr": fpr,
        "beta": sum(len(path) * rows for path, (rows, _) in leaves.items()) / len(y),
        "beta_pos": sum(len(path) * positives for path, (_, positives) in leaves.items()) / y.sum(),
    }


def leaves_of(tree):
    return sum(node is None for _, node in nodes(tree))


def leaf_of(form, row):
    return "FT"[row[form[0]]] + leaf_of(form[2 - row[form[0]]], row) if form else ""


@config_context(skip_parameter_validation=True)
def by_scikit_learn(tree, X, y, smoothed=False):
    table = frame(X)
    risks = tree.predict_proba(table)[:, 1]
    finite = risks
    if smoothed:
        form = shape(tree)
        trained, leaves = leaf_counts(form, X_ALL[:300], Y_ALL[:300]), [leaf_of(form, row) for row in X]
        finite = [(trained[path][1] + 0.5) / (trained[path][0] + 1) for path in leaves]
    return {
        "error": metrics.zero_one_loss(y, tree.predict(table)),
        "auroc": metrics.roc_auc_score(y, risks),
        "brier": metrics.brier_score_loss(y, risks),
        "log_loss": metrics.log_loss(y, finite),
    }


def test_log_loss_is_the_loss_but_for_its_rounding():
    trees = solve(objective="log_loss", epsilon=0.05)
    table = trees.to_frame(test=(frame(X_TEST), Y_TEST))
    assert ((table["loss"] - table["log_loss"]).abs() <= table["leaves"] * 0.5e-5).all()
    penalties = 0.01901 * table["leaves"] + 0.002 * table["branches"]  # ln(300) / 300 = 0.019013
    assert table["objective"].tolist() == pytest.approx((table["loss"] + penalties).tolist())
    assert table["test_loss"].equals(table["test_log_loss"])
    wanted = [by_scikit_learn(tree, X, y) for tree in trees[:5]]
    assert table[list(wanted[0])][:5].to_dict("records") == [pytest.approx(each) for each in wanted]


def test_a_mask_from_a_sorted_frame_goes_by_its_labels():
    trees = solve()
    table = trees.to_frame()
    quick = table["beta_pos"] < table["beta_pos"].median()
    assert list(trees[quick.sort_values()]) == list(trees[quick.to_numpy()])
    assert list(trees[4:7][pd.Series([True, False, True], [6, 5, 4])]) == [trees[4], trees[6]]


@pytest.mark.parametrize("class_weight", [None, "balanced", {1: 1.5}])
@pytest.mark.parametrize("falling", [True, False])
@pytest.mark.slow
def test_frame_agrees_with_the_rows(class_weight, falling):
    trees = solve(class_weight=class_weight, falling=falling, epsilon=0.5, max_trees=1).sample(80)
    table = trees.to_frame(test=(frame(X_TEST), Y_TEST))
    assert set(table["test_falls"]) == {True, False}
    for tree, row in zip(trees, table.to_dict("records"), strict=True):
        form, train = shape(tree), by_rows(tree, X, y, class_weight)
        size = leaves_of(form)
        colless = sum(abs(leaves_of(node[1]) - leaves_of(node[2])) for _, node in nodes(form) if node)
        assert row == pytest.approx(
            {
                **train,
                **by_scikit_learn(tree, X, y),
                **{
                    f"test_{name}": value
                    for name, value in by_scikit_learn(tree, X_TEST, Y_TEST, True).items()
                },
                "objective": train["loss"] + 0.01 * branches(form),
                "nci": colless / ((size - 1) * (size - 2) / 2) if size > 2 else 1,
                "branches": branches(form),
                "leaves": size,
                "depth": max(len(path) for path, _ in nodes(form)),
                **{
                    f"test_{name}": value
                    for name, value in by_rows(tree, X_TEST, Y_TEST, class_weight).items()
                },
                "test_falls": falls(leaf_counts(form, X_TEST, Y_TEST)),
            }
        )
        assert tree.falls == falls(leaf_counts(form, X, y))


def test_conditions_that_agree_on_training_rows_are_told_apart_on_test_rows():
    nested, labels = random_table(1, 200, 4, nested=True)
    trees = gv.rashomon_set(frame(nested), labels, epsilon=1, redundant_splits=True).sample(100)
    wanted = [by_rows(tree, X[:, :4], y, None)["loss"] for tree in trees]
    assert trees.to_frame(test=(frame(X[:, :4]), y))["test_loss"].tolist() == pytest.approx(wanted)


def test_rates_of_a_class_that_the_test_rows_lack_are_nan():
    table = solve().to_frame(test=(frame(X[y == 0]), y[y == 0]))
    assert table["test_fnr"].isna().all()
    assert table["test_loss"].equals(table["test_fpr"])


def test_predictions_use_the_users_labels_in_sorted_order():
    labels = np.where(y, "died", "home")
    tree = gv.rashomon_set(frame(X), labels, positive="died")[0]
    proba = tree.predict_proba(frame(X))
    for risk in np.unique(proba[:, 0]):
        assert y[proba[:, 0] == risk].mean() == pytest.approx(risk)
    assert proba.sum(axis=1) == pytest.approx(1)
    assert tree.predict(frame(X)).tolist() == np.where(proba[:, 0] >= 0.5, "died", "home").tolist()


def test_indexing_gives_trees_and_smaller_sets():
    trees = solve()
    listed, table = list(trees), trees.to_frame()
    assert trees[-1] == trees[np.int64(len(trees) - 1)] == listed[-1]
    assert list(trees[2:5]) == listed[2:5]
    assert list(trees[[7, 1]]) == [listed[7], listed[1]]
    assert list(trees[table["branches"] == 1]) == [tree for tree in listed if branches(shape(tree)) == 1]
    assert trees[2:5].to_frame().equals(table[2:5].reset_index(drop=True))
    assert (trees[2:5].count, trees[2:5].truncated, trees[[]].to_frame().shape) == (3, False, (0, 14))
    with pytest.raises(IndexError, match="no tree 99999"):
        trees[99999]


def test_a_tree_is_found_again_in_another_solve():
    trees = solve()
    other = trees.with_settings(branching_cost=0.03, forbid=["x1"])
    places = {tree: index for index, tree in enumerate(other)}
    assert {tree in places for tree in trees} == {True, False}
    for tree in trees:
        assert (other.index(tree) if tree in other else None) == places.get(tree)


def test_trees_of_the_front_follow_those_that_truncation_kept():
    trees = solve(max_trees=3)
    extended = with_unlisted(trees, sampled=False)
    assert list(extended[:3]) == list(trees)
    assert len(set(extended)) == len(extended) > 3
    assert set(extended) == set(trees) | set(trees.front())
    wanted = [by_rows(tree, X_TEST, Y_TEST, None)["loss"] for tree in extended]
    assert extended.to_frame(test=(frame(X_TEST), Y_TEST))["test_loss"].tolist() == pytest.approx(wanted)


def test_a_sample_of_a_truncated_set_follows_its_front_and_is_saved_with_it(tmp_path):
    trees = solve(max_trees=30)
    spread = with_unlisted(trees)
    assert list(spread)[: len(with_unlisted(trees, sampled=False))] == list(
        with_unlisted(trees, sampled=False)
    )
    assert len(set(spread)) == len(spread) and set(spread) == {
        *trees,
        *trees.front(),
        *trees.sample(2000),
        *trees.shortlist().values(),
    }
    spread.save(tmp_path / "set")
    assert list(with_unlisted(gv.load(tmp_path / "set"))) == list(spread) and spread.best == trees.best


def test_constants_copies_and_complements_are_dropped_and_named():
    table = frame(X).assign(always=1, twin=X[:, 0], opposite=1 - X[:, 2])
    trees = gv.rashomon_set(table, y, max_depth=4, epsilon=0.12)
    assert list(trees) == list(solve())
    assert all(name in repr(trees) for name in ("'always'", "'twin' (as 'x0')", "'opposite' (as 'x2')"))


def test_forbidding_a_column_equals_leaving_it_out():
    table = frame(X).assign(twin=X[:, 0])
    without = gv.rashomon_set(table.drop(columns="x0"), y, epsilon=0.1)
    assert list(gv.rashomon_set(table, y, epsilon=0.1, forbid="x0")) == list(without)


def test_epsilon_replaces_an_earlier_bound():
    assert solve(bound=0.5, max_trees=1).with_settings(epsilon=0.12).count == solve().count


def test_repr_tells_of_truncation_and_of_an_empty_set():
    whole = solve()
    assert f"{whole.count:,} falling trees within 12% of the best" in repr(whole)
    assert "Truncated" not in repr(whole)
    assert "the 5 with the lowest objectives" in repr(solve(max_trees=5))
    empty = solve(bound=0.01)
    assert (len(empty), len(empty.front()), len(empty.sample(3))) == (0, 0, 0)
    assert "No tree is within the bound" in repr(empty)


def test_rare_outcome_suggests_balancing():
    rare = (np.arange(300) % 7 == 0) & (X[:, 0] == 1)
    with pytest.warns(UserWarning, match="single leaf, because the outcome is rare.*class_weight='balanced'"):
        trees = gv.rashomon_set(frame(X), rare)
    assert "feature" not in trees[0].to_dict()
    assert "feature" in trees.with_settings(class_weight="balanced")[0].to_dict()


def test_pickle_keeps_the_trees_and_the_front_but_no_rows():
    trees = gv.rashomon_set(
        frame(X).set_axis([f"patient-{i}" for i in range(300)]), y, epsilon=0.12, max_trees=9
    )
    stored = pickle.dumps(trees)
    back = pickle.loads(stored)
    assert b"patient-" not in stored
    assert (list(back), list(back.front()), back.count) == (list(trees), list(trees.front()), trees.count)
    with pytest.raises(ValueError, match="holds no rows"):
        back.with_settings(epsilon=0)
    assert copy.deepcopy(trees).with_settings(epsilon=0).count < trees.count


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("max_depth", value) for value in (-1, 2.5, 21, "3", True, None)],
        *[("branching_cost", value) for value in (-0.1, float("nan"), float("inf"))],
        *[("min_support", value) for value in (-0.1, 5)],
        *[("max_trees", value) for value in (0, 10**9)],
        *[("n_jobs", value) for value in (0, 1.5)],
        ("epsilon", -1),
        ("bound", "0.3"),
        ("falling", "no"),
        *[("class_weight", value) for value in ("auto", {2: 5}, {1: 0}, {1: -1})],
        *[("objective", "auc"), ("leaf_cost", -1), ("risk_threshold", 1), ("risk_threshold", 27)],
        *[("directions", {"x0": 2}), ("directions", ["x0"]), ("column_costs", {"x0": -1}), ("sketch", "x0")],
        ("quantization", 2),
        ("time_limit", -1),
        ("progress", "yes"),
        ("forbid", ["x9"]),
    ],
)
def test_setting_out_of_range_is_named(name, value):
    with pytest.raises(ValueError, match=name):
        solve(**{name: value})


def test_misspelt_setting_suggests_the_right_one():
    with pytest.raises(TypeError, match="Did you mean 'epsilon'"):
        solve().with_settings(epsilom=0.1)


def test_too_many_conditions_are_refused():
    wide = pd.DataFrame(np.random.default_rng(0).integers(0, 2, (300, 2001)))
    with pytest.raises(ValueError, match="2,001 conditions, over the limit"):
        gv.rashomon_set(wide, y)


@pytest.mark.parametrize(("positives", "rows"), [(0, 5), (5, 5), (3, 11), (412, 900)])
def test_wilson_interval_equals_scipys(positives, rows):
    assert wilson(positives, rows) == pytest.approx(binomtest(positives, rows).proportion_ci(method="wilson"))
