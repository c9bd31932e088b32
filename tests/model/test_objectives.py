import gc
import io
import math
import pickle
import warnings
import weakref
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from brute_force import BruteForce, frame, random_table, shape
from internals import python_for

import gravitree_viz as gv

X, y = random_table(5, 300, 6)


def solve(**options):
    return gv.rashomon_set(frame(X), y, **{"max_depth": 3, "epsilon": 0.1} | options)


def customers(order):
    """Old customers need one more question for the tree to fall. `monthly` parts them, and `sex` is noise."""
    rng = np.random.default_rng(1)
    table = pd.DataFrame({name: rng.integers(0, 2, 3000) for name in ("sex", "new", "fibre", "monthly")})
    risk = np.where(table.new, np.where(table.fibre, 0.8, 0.3), np.where(table.monthly, 0.35, 0.03))
    return table[order], rng.random(3000) < risk


def reloaded(model, tmp_path):
    model.save(tmp_path / "saved")
    return gv.load(tmp_path / "saved")


def test_best_is_settled_by_the_data_and_not_by_the_order_of_the_columns():
    order = ["sex", "new", "fibre", "monthly"]
    forward, backward = (gv.rashomon_set(*customers(each), max_depth=2) for each in (order, order[::-1]))
    assert "sex" in forward[0].to_text()
    assert forward.best == backward.best and "monthly" in forward.best.to_text()
    assert gv.FallingTreeClassifier(max_depth=2).fit(*customers(order)).tree_ == forward.best


def test_a_question_that_only_keeps_the_tree_falling_is_marked_in_every_export():
    trees = gv.rashomon_set(*customers(["new", "fibre", "monthly"]), max_depth=2)
    tree = trees.best
    marked = [line for line in tree.to_text().splitlines() if "keeps it falling" in line]
    assert len(marked) == 1 and "if monthly" in marked[0]
    assert set(tree.to_rules().query("note != ''")["path"]) == {"FT", "FF"}
    assert tree.to_json().count("keeps it falling") == 1 and "keeps it falling" in tree.to_csv()
    assert "monthly [keeps it falling]" in trees.to_csv()
    ranked = trees.with_settings(objective="log_loss", risk_threshold=0.5)
    assert ranked.best == tree and "keeps" not in ranked.best.to_text() + ranked.to_csv()


def test_the_sets_csv_marks_what_each_trees_own_text_does():
    trees = solve(epsilon=0.6)
    marks = [line.count("keeps it falling") for line in trees.to_csv().splitlines()[1:]]
    assert marks == [tree.to_text().count("keeps it falling") for tree in trees] and any(marks)


def test_settings_left_at_none_follow_the_objective():
    names = ("branching_cost", "min_support", "leaf_cost")
    trees = solve(min_support=0.04)
    ranked = trees.with_settings(objective="log_loss")
    assert [trees.settings[name] for name in names] == [0.01, 0.04, 0]
    assert [ranked.settings[name] for name in names] == [0.002, 0.04, math.log(300) / 300]
    assert ranked.with_settings(min_support=None).settings["min_support"] == 0.02
    assert list(ranked.with_settings(objective="error")) == list(trees)
    assert list(gv.rashomon_set(frame(X), y, **ranked.settings)) == list(ranked)


def test_under_log_loss_a_threshold_changes_only_the_predictions_and_needs_no_rows(tmp_path):
    trees = solve(objective="log_loss", class_weight={1: 2})
    assert (solve(objective="log_loss").best.threshold, trees.best.threshold) == (y.mean(), 1 / 3)
    moved = reloaded(trees, tmp_path).with_settings(risk_threshold=0.7)
    assert list(moved) == list(trees) and moved.settings["class_weight"] is None
    risks = moved.best.predict_proba(frame(X))[:, 1]
    assert moved.best.predict(frame(X)).tolist() == (risks >= 0.7).tolist()
    assert moved.to_frame().equals(solve(objective="log_loss", risk_threshold=0.7).to_frame())


def test_a_leaf_exactly_at_the_threshold_predicts_positive():
    table, labels = pd.DataFrame({"a": [1] * 10 + [0] * 10}), [1] * 3 + [0] * 17
    tree = gv.rashomon_set(table, labels, objective="log_loss", leaf_cost=0, risk_threshold=0.3).best
    assert tree.predict(table).tolist() == table["a"].tolist()
    with pytest.raises(ValueError, match="class_weight or risk_threshold, not both"):
        gv.rashomon_set(table, labels, risk_threshold=0.3, class_weight="balanced")


@pytest.mark.filterwarnings("ignore:The best tree is a single leaf")
@pytest.mark.parametrize("weight", [2.75912341, 1 / 0.266, math.pi, 1e-30, 1e300])
@pytest.mark.parametrize("leaf_cost", [0, 1 / 300])
def test_any_positive_class_weight_solves_saves_and_loads(weight, leaf_cost, tmp_path):
    trees = solve(class_weight={1: weight}, leaf_cost=leaf_cost, max_depth=2, epsilon=0.31)
    loaded = reloaded(trees, tmp_path)
    assert loaded.to_frame().equals(trees.to_frame()) and loaded.settings == trees.settings
    if 1 < weight < 4:
        wanted = BruteForce(X, y, class_weight={1: weight}, leaf_cost=leaf_cost, max_depth=2, epsilon=0.31)
        assert {shape(tree) for tree in trees} == set(wanted.objectives)
    else:
        assert "the nearest that can be kept exact" in repr(trees)


def test_a_computed_weight_is_read_as_the_fraction_that_it_was_computed_from():
    ratio = Fraction(int((y == 0).sum()), int(y.sum())) * Fraction(7, 3)
    exact = solve(class_weight={1: ratio.numerator, 0: ratio.denominator})
    assert solve(class_weight={1: float(ratio)}).to_frame().equals(exact.to_frame())


STEERED = {
    "objective": "log_loss",
    "sketch": {"feature": "x1"},
    "directions": {"x2": -1},
    "column_costs": {"x1": 5, "x0": 0.5},
    "risk_threshold": 0.4,
    "max_trees": 3,
    "epsilon": 0.3,
}


def test_a_steered_set_and_its_tree_are_kept_whole(tmp_path):
    trees = solve(**STEERED)
    for kept in (reloaded(trees, tmp_path), pickle.loads(pickle.dumps(trees))):
        assert (kept.settings, kept.count, python_for(kept)) == (
            trees.settings,
            trees.count,
            python_for(trees),
        )
        assert kept.to_frame().equals(trees.to_frame()) and list(kept.front()) == list(trees.front())
    tree = reloaded(trees[1], tmp_path)
    assert (repr(tree), tree.threshold, python_for(tree)) == (repr(trees[1]), 0.4, python_for(trees[1]))


@pytest.mark.parametrize("fitted", [False, True])
@pytest.mark.slow
def test_the_python_for_a_set_or_a_tree_gives_it_again(fitted):
    table, labels = gv.datasets.load_icu()
    binarizer = gv.Binarizer(12, cuts={"age (years)": np.arange(20, 91, 35)}, exclude=("sex",))
    settings = {
        "objective": "log_loss",
        "max_depth": 3,
        "sketch": {"feature": "age (years) > 55"},
        "positive": 0,
    }
    trees = gv.rashomon_set(
        table, labels, binarizer=binarizer.fit(table, labels) if fitted else binarizer, **settings
    )
    names = {"gv": gv, "X": table, "y": labels}
    assert list(eval(python_for(trees), names)) == list(trees)
    assert eval(python_for(trees[-1]), names).to_dict() == trees[-1].to_dict()


@pytest.mark.parametrize("objective", ["error", "log_loss"])
@pytest.mark.slow
def test_whole_weights_equal_repeating_the_rows(objective, tmp_path):
    table, labels = (each[:500] for each in gv.datasets.load_icu())
    weights = np.random.default_rng(0).choice([0, 1, 1, 2, 7], 500)
    repeated = table.index.repeat(weights)
    settings = {"objective": objective, "max_depth": 3, "epsilon": 0.05, "sketch": {"feature": "age > 71"}}
    trees = gv.rashomon_set(table, labels, sample_weight=weights, **settings)
    wanted = gv.rashomon_set(table.loc[repeated], labels[repeated], **settings)
    assert list(trees) == list(wanted) and trees.to_frame().equals(wanted.to_frame())
    assert trees.settings == wanted.settings and trees._record.origin.gaps == wanted._record.origin.gaps
    names = {"gv": gv, "X": table, "y": labels, "sample_weight": weights}
    assert eval(python_for(reloaded(trees.best, tmp_path)), names).to_dict() == wanted.best.to_dict()
    with pytest.raises(ValueError, match=f"has {weights[table['age (years)'] > 90].sum()} rows"):
        trees.with_settings(sketch={"feature": "age > 90"}, min_support=0.1)
    with pytest.raises(ValueError, match="is a whole number"):
        gv.rashomon_set(table, labels, sample_weight=weights / 2, weight_kind="frequency")


def test_a_striking_group_under_the_least_support_is_named_unless_its_column_can_be_asked():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"shock": np.arange(1000) < 31, "age": rng.integers(20, 90, 1000)})
    labels = table["shock"] | (rng.random(1000) < table["age"] / 400)
    trees = gv.rashomon_set(table, labels, max_depth=2, class_weight="balanced")
    assert "No tree can ask 'shock', where 31 of 31 rows are positive" in repr(trees)
    assert "would allow it: min_support=0.031" in repr(trees)
    assert trees.with_settings(min_support=0.031).best.to_dict()["feature"] == "shock"
    graded = table.assign(shock=np.arange(1000))
    with pytest.warns(UserWarning, match="single leaf"):
        trees = gv.rashomon_set(graded, labels, binarizer=gv.Binarizer(cuts={"shock": [30, 99]}))
    assert "No tree can ask" not in repr(trees)


def test_a_small_risk_is_not_printed_as_none_and_printing_survives_a_windows_code_page(monkeypatch):
    table = pd.DataFrame({"age": [30] * 5000 + [70] * 5000})
    tree = gv.rashomon_set(table, [1] * 20 + [0] * 9979 + [1], class_weight="balanced").best
    assert " 0.02% (0.004–0.1%)" in tree.to_text() and "≤" in tree.to_text()
    monkeypatch.setattr("sys.stdout", console := io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    print(tree)
    assert b"if age <= " in console.buffer.getvalue()


@pytest.mark.parametrize("name", ["возраст", "\U00011005\U00011006"], ids=["Cyrillic", "Brahmi"])
def test_a_picture_warns_exactly_when_it_cannot_tell_two_names_apart(name):
    pytest.importorskip("vl_convert")
    trees = [
        gv.rashomon_set(pd.DataFrame({each: X[:, 0]}), y, sketch={"feature": each}).best
        for each in (name, name[::-1])
    ]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        first, second = (tree.to_png() for tree in trees)
    assert (first == second) == any("No font" in str(each.message) for each in caught)


def test_a_dropped_set_frees_its_search_at_once():
    gc.disable()
    try:
        trees = solve()
        ranked = trees.with_settings(objective="log_loss")
        held = [weakref.ref(each._record.fit.session) for each in (trees, ranked)]
        del trees, ranked
        assert [training() for training in held] == [None, None]
    finally:
        gc.enable()
