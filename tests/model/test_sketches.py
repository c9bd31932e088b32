import numpy as np
import pandas as pd
import pytest

import gravitree_viz as gv

rng = np.random.default_rng(0)
X = pd.DataFrame(
    {
        "age (years)": rng.integers(20, 90, 900),
        "shock": rng.random(900) < 0.15,
        "ward": rng.choice(["icu", "general", "day case"], 900),
        "lactate": np.where(rng.random(900) < 0.2, np.nan, rng.gamma(2, 1, 900).round(1)),
    }
)
y = rng.random(900) < np.where(X["shock"], 0.8, X["age (years)"] / 200)


@pytest.fixture(scope="module")
def free():
    return gv.rashomon_set(X, y, objective="log_loss", max_depth=3, binarizer=gv.Binarizer(10))


def test_a_protocol_typed_by_hand_is_scored(free):
    protocol = {
        "feature": "shock",
        "true": "leaf",
        "false": {"feature": "age < 71", "true": "leaf", "false": "leaf"},
    }
    trees = free.with_settings(sketch=protocol)
    paths = np.where(X["shock"], "T", np.where(X["age (years)"] > 70, "FT", "FF"))
    assert trees.count == 1 and trees.best.apply(X).tolist() == paths.tolist()
    assert trees.best.predict_proba(X)[:, 1] == pytest.approx(pd.Series(y).groupby(paths).transform("mean"))
    assert trees.settings["sketch"]["false"]["feature"] == "age (years) > 70"
    assert list(gv.rashomon_set(X, y, binarizer=gv.Binarizer(10), **trees.settings)) == list(trees)
    assert list(trees.with_settings(sketch=None)) == list(free)


def test_the_false_side_of_a_condition_keeps_its_own_part_of_the_sketch(free):
    trees = free.with_settings(sketch={"feature": "not shock", "false": "leaf"})
    assert all("feature" not in tree.to_dict()["true"] for tree in trees)
    assert "feature" in trees.best.to_dict()["false"]


def test_each_tree_of_a_set_is_the_only_match_of_its_own_dict(free):
    for tree in free.with_settings(epsilon=0.05).sample(10):
        assert list(free.with_settings(sketch=tree.to_dict())) == [tree]


def test_a_sketch_can_ask_a_condition_that_repeats_an_earlier_one():
    table = pd.DataFrame({"a": X["shock"], "opposite": ~X["shock"], "old": X["age (years)"] > 60})
    trees = gv.rashomon_set(table, y, sketch={"feature": "opposite"})
    assert trees.best.to_dict()["feature"] == "opposite" and "'a' (as 'opposite')" in repr(trees)


FAULTS = [
    ({"sketch": {"feature": "aeg > 70"}}, "Did you mean 'age"),
    ({"sketch": {"feature": "ward is iuc"}}, "no category 'iuc'"),
    ({"sketch": {"feature": "shock", "ture": "leaf"}}, "no key 'ture'. Did you mean 'true'"),
    ({"sketch": {"true": "leaf"}}, "needs the name of a condition"),
    ({"sketch": {"feature": "shock"}, "max_depth": 0}, "it is 1 question deep. .*max_depth=1"),
    (
        {"sketch": {"feature": "age > 88"}, "min_support": 0.05},
        r"'age > 88 years' has \d+ rows, and min_support asks for 45",
    ),
    ({"sketch": {"feature": "shock", "true": {"feature": "shock"}}}, "no row reaches 'shock and not shock'"),
    (
        {"sketch": {"feature": "age > 70", "true": "leaf", "false": {"feature": "shock"}}},
        r"the leaf 'age > 70 years' \(.*\) comes before the riskier 'age ≤ 70 years and shock'",
    ),
    (
        {"sketch": {"feature": "age > 70", "false": {"feature": "shock"}}, "leaf_cost": 0.3},
        "no way to split the open sides that pays",
    ),
    ({"sketch": {"feature": "shock"}, "directions": {"shock": -1}}, "against the direction of 'shock'"),
    ({"sketch": {"feature": "shock"}, "forbid": "shock"}, "but its column is forbidden"),
    ({"sketch": {"feature": "ward is icu"}, "directions": {"ward": 1}}, "'ward', whose values have no order"),
    ({"directions": {"lactat": 1}}, "directions names 'lactat'.*Did you mean 'lactate'"),
    ({"column_costs": {"shok": 1}}, "column_costs names 'shok'.*Did you mean 'shock'"),
]


@pytest.mark.parametrize(("changes", "message"), FAULTS)
def test_a_constraint_that_cannot_be_met_says_why(free, changes, message):
    with pytest.raises(ValueError, match=message):
        free.with_settings(**changes)


def test_cost_is_that_of_the_distinct_columns_on_each_rows_path(free):
    costs = {"age (years)": 2, "lactate": 45.5}
    whole = free.with_settings(epsilon=0.06, leaf_cost=0.001, max_trees=5)
    costed = whole.with_settings(column_costs={"age": 2, "lactate": 45.5})
    assert list(costed) == list(whole) and "cost" not in whole.to_frame()
    trees, asked_twice = costed.sample(40), False
    for tree, row in zip(trees, trees.to_frame(test=(X[:99], y[:99])).to_dict("records"), strict=True):
        by_path = {}
        for path in tree.to_rules()["path"]:
            node, columns = tree.to_dict(), []
            for step in path:
                columns += [name for name in costs if node["feature"].startswith(name)]
                node = node["true" if step == "T" else "false"]
            by_path[path] = sum(costs[name] for name in set(columns))
            asked_twice |= len(set(columns)) < len(columns)
        paid = np.array([by_path[path] for path in tree.apply(X)])
        wanted = paid.mean(), paid[y].mean(), paid[:99][y[:99]].mean()
        assert (row["cost"], row["cost_pos"], row["test_cost_pos"]) == pytest.approx(wanted)
    assert asked_twice


def test_a_new_objective_chooses_the_conditions_that_a_fresh_solve_would():
    table = X.assign(
        band=pd.cut(X["age (years)"], 5, labels=["10-29", "30-44", "45-59", "60-74", "75+"]).astype(str)
    )
    table = table.drop(columns="age (years)")
    trees, fresh = (gv.rashomon_set(table, y, objective=name, max_depth=2) for name in ("error", "log_loss"))
    table["shock"] = 0
    assert list(trees.with_settings(objective="log_loss")) == list(fresh)
    assert list(fresh.with_settings(objective="error")) == list(trees)


@pytest.mark.parametrize("heavy", [True, False])
def test_sampling_weights_decide_where_a_sketched_question_sends_missing_values(heavy):
    lactate = np.repeat([1.0, 5.0, np.nan, np.nan], [100, 100, 30, 30])
    died = np.repeat([False, True, True, False], [100, 100, 30, 30])
    weights = np.where(np.isnan(lactate) & (died == heavy), 9.5, 1.0)
    table = pd.DataFrame({"lactate": lactate + np.arange(260) % 10 / 10})
    trees = gv.rashomon_set(
        table,
        died,
        sample_weight=weights,
        objective="log_loss",
        max_depth=1,
        sketch={"feature": "lactate > 3.21"},
    )
    assert trees.best.predict(pd.DataFrame({"lactate": [np.nan]})).tolist() == [heavy]
