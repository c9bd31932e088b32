import itertools

import numpy as np
import pytest
from brute_force import adjacent_leaves, falls, frame, leaf_counts, random_table, shape
from sklearn.ensemble import RandomForestClassifier
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

import gravitree_viz as gv
from gravitree_viz.export.drawing.view import view_leaves as leaves

X, y = random_table(3, 400, 6)
LEAF = {"samples": 10, "positives": 5}


def drawn_leaves(drawing):
    return {path: (leaf["rows"], leaf["positives"]) for path, leaf in leaves(drawing._tree_view["tree"])}


def test_verdict_follows_the_path_definition_and_names_a_rising_pair():
    trees = gv.rashomon_set(frame(X), y, falling=False, epsilon=0.2, max_depth=3, max_trees=1).sample(60)
    assert {tree.falls for tree in trees} == {True, False}
    for tree, source in itertools.product(trees, (lambda tree: tree, lambda tree: tree.to_dict())):
        drawing, counts = gv.draw(source(tree)), leaf_counts(shape(tree), X, y)
        assert drawn_leaves(drawing) == counts
        assert drawing.falls == falls(counts)
        if not drawing.falls:
            above, below = drawing._tree_view["pair"]
            assert above in adjacent_leaves(below, counts)[:-1]
            assert counts[above][1] / counts[above][0] < counts[below][1] / counts[below][0]
            assert all(f"{counts[at][1]} of {counts[at][0]}" in drawing.reason for at in (above, below))


@pytest.mark.parametrize("class_weight", [None, "balanced", {0: 1, 1: 3}, {0: 0.3, 1: 7.7}])
def test_scikit_learn_tree_shows_its_real_counts_and_predictions(class_weight):
    model = DecisionTreeClassifier(max_depth=3, class_weight=class_weight, random_state=0).fit(frame(X), y)
    reached, predicted = model.apply(frame(X)), model.predict(frame(X))
    wanted = [
        ((reached == at).sum(), y[reached == at].sum(), predicted[reached == at][0]) for at in set(reached)
    ]
    drawing = gv.draw(model)
    view = [
        (leaf["rows"], leaf["positives"], leaf["positive"]) for _, leaf in leaves(drawing._tree_view["tree"])
    ]
    assert sorted(view) == sorted(wanted)
    root, column = drawing._tree_view["tree"], model.tree_.feature[0]
    assert root["question"]["wording"]["true"] == f"x{column} > 0.5"
    assert root["true"]["rows"] == X[:, column].sum()


def test_scikit_learn_tree_with_text_labels_gaps_and_no_names():
    values = np.array([[1.0], [2], [3], [4], [5], [6], [np.nan], [np.nan]])
    model = DecisionTreeClassifier().fit(values, ["home"] * 5 + ["died"] * 3)
    with pytest.raises(ValueError, match="positive="):
        gv.draw(model)
    drawing = gv.draw(model, positive="died", feature_names=["lactate"])
    assert drawn_leaves(drawing) == {"T": (3, 3), "F": (5, 0)}
    assert drawing._tree_view["tree"]["question"] == {
        "wording": {"true": "lactate > 5.5", "false": "lactate ≤ 5.5"},
        "missing": True,
    }


def test_a_forests_tree_counts_its_bootstrap_rows():
    forest = RandomForestClassifier(1, max_depth=2, random_state=0).fit(X, y)
    root = gv.draw(forest.estimators_[0])._tree_view["tree"]
    assert (root["rows"], root["positives"]) == (len(y), y[forest.estimators_samples_[0]].sum())


def test_our_classifier_draws_the_tree_that_it_predicts_with():
    model = gv.FallingTreeClassifier(max_depth=2).fit(frame(X), y)
    assert gv.draw(model).to_svg() == gv.draw(model.tree_).to_svg()


@pytest.mark.parametrize(
    ("feature", "opposite"),
    [
        ("age > 65", "age ≤ 65"),
        ("bp<=90", "bp>90"),
        ("ward is ICU", "ward is not ICU"),
        ("fever", "not fever"),
        ("age > 65 and smoker", "not (age > 65 and smoker)"),
        ("50 < age < 65", "not (50 < age < 65)"),
    ],
)
def test_a_typed_condition_gets_its_opposite(feature, opposite):
    drawing = gv.draw({"feature": feature, True: LEAF, False: LEAF})
    assert drawing._tree_view["tree"]["question"]["wording"] == {"true": feature, "false": opposite}


def endless():
    tree = {"feature": "a", "true": LEAF}
    tree["false"] = tree
    return tree


@pytest.mark.parametrize(
    ("tree", "message"),
    [
        ({"feature": "a", "true": LEAF}, "tree has no 'false'"),
        ({"feature": "a", "true": LEAF, "false": 0.3}, r'tree\["false"\] is 0.3, not a dict'),
        ({"sample": 3, "positives": 1}, "Did you mean 'samples'"),
        ({"samples": 3, "positives": 4}, "from 0 to 3"),
        ({"samples": 0, "positives": 0}, "samples"),
        ({"feature": "a", "samples": 21, "true": LEAF, "false": LEAF}, "add up to 20"),
        (endless(), "too large"),
        (DecisionTreeClassifier().fit(np.arange(600)[:, None], np.arange(600) % 2), "too large"),
        (DecisionTreeClassifier(max_depth=3).fit(X, y, np.linspace(0.1, 1, len(y))), "sample_weight"),
        (DecisionTreeClassifier(), "a fitted DecisionTreeClassifier"),
        (DecisionTreeRegressor().fit(X, y), "Cannot draw this DecisionTreeRegressor"),
    ],
)
def test_what_cannot_be_drawn_says_why(tree, message):
    with pytest.raises((ValueError, TypeError), match=message):
        gv.draw(tree)


def test_the_static_output_has_the_picture_and_the_verdict_as_text():
    risky = {"samples": 10, "positives": 9}
    drawing = gv.draw(
        {"feature": "R&D <5", "true": LEAF, "false": {"feature": "b", "true": risky, "false": LEAF}}
    )
    bundle = drawing._repr_mimebundle_()[0]
    assert "does not fall" in bundle["text/plain"]
    assert "R&amp;D" in bundle["image/svg+xml"] and "<5" not in bundle["image/svg+xml"]


def test_a_tree_that_cannot_fail_to_fall_says_so():
    def pair(low, high):
        leaves = ({"samples": 10, "positives": count} for count in (low, high))
        return {"feature": "b", "true": next(leaves), "false": next(leaves)}

    full = gv.draw({"feature": "a", "true": pair(1, 9), "false": pair(8, 2)})
    ordered = gv.draw({"feature": "a", "true": {"samples": 10, "positives": 9}, "false": pair(8, 2)})
    assert full.falls and "cannot fail" in full.reason
    assert ordered.falls and "cannot fail" not in ordered.reason


def test_a_dict_is_drawn_only_if_its_counts_give_its_risks():
    tree = gv.rashomon_set(frame(X), y, max_depth=2, sample_weight=np.arange(len(y)) % 3 + 1).best
    assert drawn_leaves(gv.draw(tree.to_dict())) == drawn_leaves(gv.draw(tree))
    with pytest.raises(ValueError, match="Give the tree itself"):
        gv.draw(tree.recalibrate(prevalence=0.1).to_dict())
