"""The binarizer under sampling weights."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import gravitree_viz as gv

ROWS = 1200


def two_strata():
    """In most rows the risk follows a. In the few that stand for most people, it follows b."""
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.integers(0, 100, (ROWS, 3)), columns=["a", "b", "c"])
    heavy = rng.random(ROWS) < 0.25
    y = rng.random(ROWS) < np.where(np.where(heavy, X.b, X.a) > 50, 0.9, 0.1)
    return X, y, np.where(heavy, 30, 1) * rng.uniform(0.9, 1.1, ROWS)


def conditions(X, y, weights=None, width=6, **keywords):
    return gv.Binarizer(width).fit(X, y, weights, **keywords).conditions_


def test_boosting_follows_the_weights():
    X, y, weights = two_strata()
    assert [conditions(X, y, each, width=1)[0].column for each in (None, weights)] == ["a", "b"]


def test_equal_weights_and_scale_change_nothing():
    X, y, weights = two_strata()
    assert conditions(X, y, np.full(ROWS, 2500), weight_kind="sampling") == conditions(X, y)
    assert conditions(X, y, weights * 1e-7) == conditions(X, y, weights) != conditions(X, y)


def test_a_named_weight_column_gives_no_condition():
    X, y, weights = two_strata()
    assert conditions(X.assign(w=weights), y, "w") == conditions(X, y, weights)


def test_missing_values_take_the_side_of_their_weighted_risk():
    X = pd.DataFrame({"lab": [1.0] * 40 + [9.0] * 40 + [np.nan] * 40})
    y, weights = [0] * 40 + [1] * 50 + [0] * 30, [1.5] * 80 + [20.0] * 10 + [1.5] * 30
    binarizer = gv.Binarizer(cuts={"lab": [5]})
    assert [binarizer.fit(X, y, each).conditions_[0].missing for each in (None, weights)] == [False, True]


def test_one_heavy_row_is_not_a_common_category():
    X = pd.DataFrame({"town": ["York", "Hull"] * 100 + ["Ely"]})
    found = conditions(X, [0, 1] * 100 + [1], [1.5] * 200 + [500.0])
    assert {each.value for each in found} == {"York", "Hull"}


def test_memory_follows_the_rows():
    X, y, weights = two_strata()
    conditions(X, y)
    tracemalloc.start()
    conditions(X, y, np.rint(weights * 1e6), weight_kind="sampling")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10_000_000


@pytest.mark.parametrize(
    "asking", [{"binarizer": gv.Binarizer(cuts={"w": [1]})}, {"sketch": {"feature": "w > 1"}}]
)
def test_a_question_about_the_weights_is_refused_for_that_reason(asking):
    table = pd.DataFrame({"age": np.arange(100) % 50, "w": np.linspace(0.5, 2, 100)})
    with pytest.raises(ValueError, match="'w' holds the weights"):
        gv.rashomon_set(table, table["age"] % 3 == 0, sample_weight="w", max_depth=1, **asking)


def test_a_fitted_binarizers_notes_give_way_to_the_declared_columns():
    rows = np.arange(200)
    table = pd.DataFrame({"id": [f"P{n // 2:04d}" for n in rows], "age": rows % 50, "w": 0.5 + rows % 7})
    outcome = table["age"] > 20 + rows % 11
    binarizer = gv.Binarizer(4).fit(table, outcome)
    trees = gv.rashomon_set(table, outcome, groups="id", sample_weight="w", binarizer=binarizer, max_depth=1)
    assert [note for note in trees.notes if note.startswith("Left out")] == [
        "Left out 'id': it holds the groups.",
        "Left out 'w': it holds the weights.",
    ]
