import itertools
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from brute_force import frame, random_table, shape
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest, chisquare

import gravitree_viz as gv
from gravitree_viz.solver.costs import Scale

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def every_tree(columns, depth, **options):
    """On the table of all answers, with every tree admitted, the count follows a simple recurrence."""
    X = np.array(list(itertools.product([0, 1], repeat=columns)))
    everything = {
        "min_support": 0,
        "branching_cost": 0,
        "bound": 1,
        "falling": False,
        "redundant_splits": True,
    }
    return gv.rashomon_set(
        frame(X), X[:, 0] & X[:, 1], max_depth=depth, progress=False, **everything, **options
    )


def tree_count(columns, depth):
    return 1 if 0 in (columns, depth) else 1 + columns * tree_count(columns - 1, depth - 1) ** 2


@pytest.mark.parametrize(("columns", "depth"), [(5, 4), (6, 5), (7, 6), (8, 8)])
def test_count_is_exact_far_past_64_bits(columns, depth):
    trees = every_tree(columns, depth, max_trees=50)
    assert trees.count == tree_count(columns, depth)
    assert len(set(trees)) == len(trees) == 50
    assert {shape(trees[0]), shape(trees[1])} == {(0, (1, None, None), None), (1, (0, None, None), None)}
    assert trees.front().to_frame()["loss"].tolist() == [0, 0.25]


@pytest.mark.parametrize("max_trees", [1, 1000])
def test_samples_are_uniform(max_trees):
    X, y = random_table(4, 80, 5)
    options = {"max_depth": 3, "epsilon": 0.3, "progress": False}
    whole = gv.rashomon_set(frame(X), y, **options)
    trees = gv.rashomon_set(frame(X), y, max_trees=max_trees, **options)
    assert 30 < whole.count < 1000
    seen = Counter()
    for seed in range(150):
        drawn = set(trees.sample(20, seed=seed))
        assert len(drawn) == 20
        seen.update(drawn)
    assert set(seen) <= set(whole)
    assert chisquare([seen[tree] for tree in whole]).pvalue > 0.01
    assert list(trees.sample(5, seed=1)) == list(trees.sample(5, seed=1)) != list(trees.sample(5, seed=2))


def test_samples_of_a_huge_set_are_uniform_down_to_their_last_split():
    trees = every_tree(7, 6, max_trees=1)
    assert trees.count > 2**90
    sample = [shape(tree) for tree in trees.sample(1500)]
    assert len(set(sample)) == 1500
    assert chisquare(list(Counter(tree[0] for tree in sample).values())).pvalue > 0.01
    for side in (1, 2):
        deepest = sample
        for _ in range(5):
            deepest = [tree[side] for tree in deepest if tree]
        assert binomtest(deepest.count(None), len(deepest), 1 / tree_count(2, 1)).pvalue > 0.01


@given(st.floats(0, 30), st.integers(0, 7), st.fractions(0, 60))
def test_integer_costs_order_as_the_fractions_do(penalty, max_branches, bound):
    penalty = Fraction(str(penalty))
    scale = Scale(penalty, max_branches, 12)
    pairs = sorted(
        (errors + branches * penalty, errors * scale.error + branches * scale.branch)
        for errors in range(13)
        for branches in range(max_branches + 1)
    )
    for (value, cost), (next_value, next_cost) in itertools.pairwise(pairs):
        assert cost == next_cost if value == next_value else cost < next_cost
    budget = scale.budget(bound)
    assert all((value <= bound) == (cost <= budget) for value, cost in pairs)
    assert all(scale.value(cost) == value for value, cost in pairs if value <= 12)


def test_costs_that_would_overflow_are_refused():
    with pytest.raises(ValueError, match="64 bits"):
        Scale(Fraction(10**15, 1021), 2047, 10**15)
