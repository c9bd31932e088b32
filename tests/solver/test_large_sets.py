import itertools
from collections import Counter

import numpy as np
import pytest
from brute_force import frame, random_table, shape
from scipy.stats import binomtest, chisquare

import gravitree_viz as gv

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


def test_a_count_past_the_largest_float_is_refused():
    assert tree_count(10, 10) > 10**308
    with pytest.raises(ValueError, match="too many to count"):
        every_tree(10, 10, max_trees=1)
