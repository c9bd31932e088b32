"""Splits, rebalancing and averages."""

import numpy as np
import pandas as pd
import pytest
from studies.independent import QUICK, flags, measures, split, timeless
from ward import ward

import gravitree_viz as gv
from gravitree_viz.evaluation.resampling import splitting
from gravitree_viz.evaluation.resampling.plan import make_plan


def test_each_row_is_the_average_over_the_set_solved_on_that_split():
    X, y = flags()
    results = gv.studies.evaluate(X, y, seed=7, **QUICK)
    assert results["split"].tolist() == [0, 1, 2, 3, 4]
    assert results["size"].max() > 3
    for row in results.itertuples():
        X_train, X_test, y_train, y_test = split(X, y, 7 + row.split)
        trees = gv.rashomon_set(X_train, y_train, **QUICK)
        expected = pd.DataFrame([measures(tree, X_test, y_test) for tree in trees]).mean()
        assert row.size == row.averaged == len(trees)
        assert {name: getattr(row, name) for name in expected.index} == pytest.approx(expected.to_dict())


def test_conditions_come_from_the_training_rows_even_with_a_fitted_binarizer():
    X, y = ward()
    fitted = gv.Binarizer(6).fit(X, y)
    plan, _ = make_plan(X, y, 0, None, None, {"binarizer": fitted})
    X_train, _, y_train, _ = split(X, y, 2)
    expected = gv.Binarizer(6).fit(X_train, y_train).conditions_
    assert splitting.train_test(plan, 2).train.schema.conditions == expected != fitted.conditions_


def test_changing_the_test_rows_changes_nothing_in_training():
    X, y = ward()
    scrambled = X.copy()
    scrambled.loc[split(X, y, 0)[1].index, ["age", "lactate"]] = [500, 0.0]
    before, after = (
        gv.studies.evaluate(each, y, splits=1, rebalance="up", **QUICK).iloc[0] for each in (X, scrambled)
    )
    assert before[["size", "loss", "bound"]].equals(after[["size", "loss", "bound"]])
    assert before["test_loss"] != after["test_loss"]


@pytest.mark.parametrize(("rebalance", "pick"), [("up", max), ("down", min)])
def test_rebalancing_evens_the_training_classes_and_leaves_the_test_rows(rebalance, pick):
    X, y = (part[:600] for part in gv.datasets.load_icu())
    X_train, X_test, y_train, _ = split(X, y, 0)
    made = splitting.train_test(make_plan(X, y, 0, rebalance, None, {})[0], 0)
    assert np.bincount(made.train.outcomes).tolist() == [pick(np.bincount(y_train))] * 2
    assert made.test.frame.index.equals(X_test.index)
    assert set(X_train.index[y_train == 1]) <= set(made.train.frame.index) <= set(X_train.index)
    assert (made.train.answers == made.train.schema.answers(made.train.frame)).all()
    assert (made.train.outcomes == y[made.train.frame.index]).all()


def test_a_truncated_set_is_averaged_over_a_uniform_sample_and_not_over_its_best_trees():
    X, y = flags(rows=400, columns=8)
    wide = {"splits": 1, "max_depth": 4, "epsilon": 0.8, "progress": False}
    whole = gv.studies.evaluate(X, y, max_trees=10**6, **wide).iloc[0]
    cut = gv.studies.evaluate(X, y, max_trees=20, **wide).iloc[0]
    assert cut["size"] == whole["size"] == whole["averaged"] > 2 * cut["averaged"] == 20_000
    assert cut["loss"] == pytest.approx(whole["loss"], abs=0.001)
    assert cut["loss"] > cut["best_objective"] + 0.03


def test_labels_as_text_with_gaps_and_a_repeated_index_give_the_same_results():
    X, y = ward()
    clean = gv.studies.evaluate(X, y, splits=2, class_weight={1: 3}, **QUICK)
    X_messy = pd.concat([X, X[:9]]).set_axis([5] * (len(X) + 9))
    y_messy = [*y.map({1: "Died ", 0: "home"}), *[None] * 9]
    messy = gv.studies.evaluate(
        X_messy, y_messy, splits=2, positive="died", class_weight={"died": 3}, **QUICK
    )
    pd.testing.assert_frame_equal(timeless(messy), timeless(clean))


def test_progress_is_reported_as_splits_end():
    seen = []
    gv.studies.evaluate(*flags(), splits=4, max_depth=2, progress=lambda _, done: seen.append(done))
    assert seen == [0.25, 0.5, 0.75, 1]


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"splits": 0}, ValueError, "splits must be a whole number"),
        ({"seed": -1}, ValueError, "seed must be"),
        ({"rebalance": True}, ValueError, '"up" or "down"'),
        ({"executor": 4}, TypeError, "Dask Client"),
        ({"max_dept": 3}, TypeError, "Did you mean 'max_depth'"),
        ({"epsilon": -1}, ValueError, "epsilon must be"),
        ({"time_limit": "1"}, ValueError, "time_limit must be"),
        ({"forbid": "x11"}, ValueError, "Did you mean 'x1'"),
        ({"binarizer": gv.Binarizer(cuts={"nope": [1]})}, ValueError, "not a column"),
        ({"configurations": [{"max_depth": 2}]}, TypeError, "must map names to settings"),
        ({"configurations": {"a": {"positive": 0}}}, TypeError, "A configuration has no setting 'positive'"),
    ],
)
def test_a_mistake_is_an_error_before_any_split_runs(options, error, message):
    with pytest.raises(error, match=message):
        gv.studies.evaluate(*flags(), **options)


def test_a_rare_outcome_that_leaves_one_leaf_is_pointed_out_once():
    X, _ = flags()
    with pytest.warns(gv.GravitreeWarning, match="5 of 5") as caught:
        gv.studies.evaluate(X, np.arange(len(X)) % 20 == 0, **QUICK)
    assert len(caught) == 1
    notice = caught[0].message.notice
    assert notice.code == "single-leaf"
    assert {"class_weight": "balanced"} in [remedy.arguments for remedy in notice.remedies]


def test_too_few_of_a_class_is_refused():
    X, _ = flags()
    with pytest.raises(ValueError, match="only 3 rows"):
        gv.studies.evaluate(X, np.arange(len(X)) < 3)
