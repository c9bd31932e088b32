import numpy as np
import pytest
from brute_force import BruteForce, all_trees, branches, falls, frame, leaf_counts, nodes, random_table, shape

import gravitree_viz as gv


def test_the_toy_tree_has_one_branch_and_an_exempt_sibling_that_is_riskier():
    X, y = gv.datasets.load_toy()
    wanted = BruteForce(X.to_numpy(), y.to_numpy(), max_depth=5)
    (tree,) = wanted.objectives
    assert branches(tree) == 1
    counts = leaf_counts(tree, X.to_numpy(), y.to_numpy())
    assert counts == {"T": (5, 5), "FTT": (5, 4), "FTF": (5, 1), "FFT": (5, 3), "FFF": (5, 0)}


@pytest.mark.parametrize(
    "extra", [{}, {"class_weight": "balanced"}, {"falling": False}, {"redundant_splits": True}]
)
def test_scores_and_membership_of_any_tree_equal_brute_force(extra):
    X, y = random_table(7, 40, 3)
    settings = {"max_depth": 3, "epsilon": 0.4, "min_support": 0.1, **extra}
    wanted, sandbox = BruteForce(X, y, **settings), gv.sandbox(frame(X), y, **settings)
    verdicts = set()
    for tree, _ in all_trees(X, y, range(3), 3, 1):
        sandbox._moves = [{"path": path, "condition": node[0]} for path, node in nodes(tree) if node]
        view, (loss, questions) = sandbox._tree_view, wanted.point(tree)
        assert shape(sandbox.tree) == tree
        assert sandbox.falls == falls(leaf_counts(tree, X, y))
        assert view["inSet"] == (tree in wanted.objectives)
        assert (view["loss"], view["objective"], view["betaPos"]) == pytest.approx(
            (loss, loss + 0.01 * branches(tree), questions / y.sum())
        )
        verdicts.add(view["inSet"])
    assert verdicts == {True, False}


def test_each_leaf_offers_the_conditions_that_would_split_it():
    X, y = gv.datasets.load_toy()
    sandbox = gv.sandbox(X, y)
    sandbox.split("", "fever")
    for path, here in (("T", X["fever"] == 1), ("F", X["fever"] == 0)):
        sides = {j: here & (X[name] == 1) for j, name in enumerate(X) if name != "fever"}
        assert sandbox._tree_view["options"][path] == [
            [j, side.sum(), y[side].sum(), side.sum()] for j, side in sides.items()
        ]


def test_split_and_undo_from_python():
    X, y = gv.datasets.load_toy()
    sandbox = gv.sandbox(X, y)
    for path, condition in (("", "in shock"), ("F", "fever"), ("FT", "over 70"), ("FF", "confused")):
        before = sandbox.tree
        sandbox.split(path, condition)
    assert sandbox.tree == sandbox.trees[0]
    assert np.mean(sandbox.tree.predict(X) != y) == 4 / 25
    sandbox.undo()
    assert sandbox.tree == before


@pytest.mark.parametrize(
    ("path", "condition", "message"),
    [
        ("T", "fevre", "Did you mean 'fever'"),
        ("", "over 70", "leaves are at 'T', 'F'"),
        ("T", "fever", "the same for all its rows"),
    ],
)
def test_a_split_that_cannot_be_made_says_why_and_changes_nothing(path, condition, message):
    sandbox = gv.sandbox(*gv.datasets.load_toy())
    sandbox.split("", "fever")
    before = sandbox.tree
    with pytest.raises(ValueError, match=message):
        sandbox.split(path, condition)
    assert sandbox.tree == before


@pytest.mark.parametrize(
    "extra", [{}, {"leaf_cost": 0.005, "sketch": {"feature": "x1"}}, {"directions": {"x0": -1, "x2": 1}}]
)
def test_under_log_loss_a_tree_is_in_the_set_exactly_when_the_solver_lists_it(extra):
    X, y = random_table(7, 40, 3)
    table = frame(X).set_axis(["x0", "x1", "x2"], axis=1)
    settings = {"objective": "log_loss", "max_depth": 2, "epsilon": 0.3, "leaf_cost": 0.01, **extra}
    sandbox, verdicts = gv.sandbox(table, y, **settings), set()
    objectives = sandbox.trees.to_frame().objective
    for tree, _ in all_trees(X, y, range(3), 2, 1):
        sandbox._moves = [{"path": path, "condition": node[0]} for path, node in nodes(tree) if node]
        verdicts.add(listed := sandbox.tree in sandbox.trees)
        assert sandbox._tree_view["inSet"] == listed
        if listed:
            assert sandbox._tree_view["objective"] == objectives[sandbox.trees.index(sandbox.tree)]
    assert verdicts == {True, False}


def test_a_weight_counts_as_that_many_rows():
    X, y = gv.datasets.load_toy()
    times = 1 + np.arange(len(X)) % 3
    rows = X.index.repeat(times)
    repeated = X.loc[rows].reset_index(drop=True), y.loc[rows].reset_index(drop=True)
    both = gv.sandbox(X, y, sample_weight=times), gv.sandbox(*repeated)
    for sandbox in both:
        sandbox.split("", "fever")
    assert both[0]._tree_view == both[1]._tree_view
