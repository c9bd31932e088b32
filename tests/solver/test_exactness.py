import itertools
from fractions import Fraction

import numpy as np
import pytest
from brute_force import BruteForce, falls, frame, leaf_counts, random_table, shape
from hypothesis import given, settings
from hypothesis import strategies as st

import gravitree_viz as gv

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SETTINGS = st.fixed_dictionaries(
    {
        "objective": st.sampled_from(["error", "log_loss"]),
        "leaf_cost": st.sampled_from([None, 0, 0, 0.01, 0.025, 1 / 24, 0.1 - 0.07]),
        "branching_cost": st.sampled_from([None, 0, 0.01, 0.05, 0.125, 1 / 3, 0.1 + 0.2, 1, 7]),
        "min_support": st.sampled_from([None, 0, 0.05, 0.1]),
        "epsilon": st.sampled_from([0, 0.1, 0.25, 1, 50]),
        "falling": st.sampled_from([True, True, True, False]),
        "redundant_splits": st.booleans(),
        "class_weight": st.sampled_from([None, None, "balanced", "balanced", {1: 3}, {0: 0.7, 1: 0.2}]),
    }
)


@st.composite
def problems(draw):
    """Few rows make ties in risk and in cost common."""
    rows = draw(st.sampled_from([6, 8, 12, 16, 24, 40, 63, 64, 65]))
    columns, depth = draw(st.sampled_from([(3, 3), (4, 3), (6, 2), (3, 4), (2, 1)]))
    X, y = random_table(draw(st.integers(0, 10**6)), rows, columns, nested=draw(st.booleans()))
    return X, y, draw(SETTINGS) | {"max_depth": depth}


def solve(X, y, **options):
    return gv.rashomon_set(frame(X), y, progress=False, **options)


def assert_exact(X, y, **options):
    wanted, trees = BruteForce(X, y, **options), solve(X, y, **options)
    found = [shape(tree) for tree in trees]
    assert trees.count == len(found) == len(wanted.objectives)
    assert set(found) == set(wanted.objectives)
    assert (trees.best_objective, trees.bound) == (float(wanted.best), float(wanted.bound))
    assert [wanted.order(tree) for tree in found] == sorted(map(wanted.order, found))
    assert trees.to_frame()["objective"].tolist() == [float(wanted.objectives[tree]) for tree in found]
    return wanted


@settings(max_examples=200)
@given(problems())
def test_set_equals_brute_force(problem):
    X, y, options = problem
    assert_exact(X, y, **options)


@pytest.mark.parametrize("objective", ["error", "log_loss"])
@pytest.mark.parametrize("seed", range(3))
def test_deep_set_with_a_leaf_cost_and_a_threshold_equals_brute_force(objective, seed):
    X, y = random_table(seed, 90, 4, nested=seed % 2)
    options = {"objective": objective, "leaf_cost": 0.003, "risk_threshold": 0.3, "min_support": 0.08}
    assert len(assert_exact(X, y, max_depth=4, epsilon=0.3, **options).objectives) > 5


@pytest.mark.parametrize("seed", range(6))
def test_deep_set_equals_brute_force(seed):
    X, y = random_table(seed, 60, 4, nested=seed % 2)
    assert_exact(X, y, max_depth=4, min_support=0.08, epsilon=0.6, branching_cost=0.01 * (seed % 3))


def test_keys_longer_than_a_word_equal_brute_force():
    """One row for each column of falling risk: the best trees are lists of seven questions."""
    X = np.repeat(np.vstack([np.eye(6, dtype=int), np.zeros((1, 6), int)]), 8, axis=0)
    y = np.concatenate([np.arange(8) < positives for positives in (8, 7, 7, 6, 5, 5, 0)]).astype(int)
    wanted = assert_exact(X, y, max_depth=6, epsilon=0.5)
    assert max(len(path) for tree in wanted.objectives for path in leaf_counts(tree, X, y)) == 6


@pytest.mark.parametrize(("positives", "negatives"), [*itertools.product([1, 63, 64, 65], [63, 64, 65, 128])])
def test_classes_that_end_at_a_word_boundary(positives, negatives):
    X, _ = random_table(positives + negatives, positives + negatives, 3)
    y = np.zeros(len(X), int)
    y[np.argsort(-X.sum(axis=1), kind="stable")[:positives]] = 1
    assert_exact(X, y, max_depth=3, min_support=0, epsilon=1, class_weight="balanced")


def test_table_of_many_tiles_equals_brute_force():
    assert_exact(*random_table(0, 30_000, 4, nested=True), max_depth=3, epsilon=0.3)


@pytest.mark.parametrize("columns", [15, 16, 17, 33])
def test_conditions_that_end_at_a_block_boundary(columns):
    assert_exact(*random_table(columns, 40, columns), max_depth=1, epsilon=1, redundant_splits=True)


def test_tree_exactly_on_the_bound_is_in():
    # In floats, 1.15 * 0.2 is under 0.23.
    y = np.repeat([1, 0], 50)
    X = np.column_stack([y ^ (np.arange(100) < errors) for errors in (20, 23, 24)])
    wanted = assert_exact(X, y, max_depth=1, epsilon=0.15)
    assert sorted(wanted.objectives.values()) == [Fraction("0.2"), Fraction("0.23")]
    assert solve(X, y, max_depth=1, bound=0.23).count == 2


def test_support_is_read_as_typed():
    # In floats, 0.07 * 100 is over 7.
    y = (np.arange(100) < 7).astype(int)
    assert solve(y[:, None], y, min_support=0.07).best_objective == 0


def test_leaf_that_ties_with_its_ceiling_falls():
    X = np.array([[1, 0]] * 3 + [[0, 1]] * 6 + [[0, 0]] * 4)
    y = np.array([1, 1, 0] + [1, 1, 1, 1, 0, 0] + [0] * 4)
    wanted = assert_exact(X, y, max_depth=2, epsilon=0)
    assert set(wanted.objectives) == {(0, None, (1, None, None)), (1, None, (0, None, None))}


@pytest.mark.parametrize("redundant_splits", [False, True])
def test_best_objective_of_zero(redundant_splits):
    X, _ = random_table(3, 40, 4)
    y = X[:, 0] | X[:, 1]
    wanted = assert_exact(X, y, max_depth=3, min_support=0, epsilon=0.5, redundant_splits=redundant_splits)
    assert wanted.best == 0


@pytest.mark.parametrize("options", [{"max_depth": 0}, {"min_support": 0.6}, {"bound": 0.001}, {"bound": 9}])
def test_settings_at_their_ends(options):
    assert_exact(*random_table(1, 30, 3), **{"max_depth": 2} | options)


@settings(max_examples=80)
@given(problems(), st.integers(1, 6))
def test_truncated_set_keeps_the_lowest_and_the_whole_front(problem, max_trees):
    X, y, options = problem
    wanted, trees = BruteForce(X, y, **options), solve(X, y, max_trees=max_trees, **options)
    assert (trees.count, trees.truncated) == (len(wanted.objectives), len(wanted.objectives) > max_trees)
    assert len(set(trees)) == len(trees)
    assert [wanted.order(shape(tree)) for tree in trees] == sorted(map(wanted.order, wanted.objectives))[
        :max_trees
    ]

    best_at = {}
    for tree in sorted(wanted.objectives, key=wanted.order):
        best_at.setdefault(wanted.point(tree), wanted.order(tree))
    unbeaten = [a for a in best_at if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in best_at)]
    front = [(wanted.point(tree), wanted.order(tree)) for tree in map(shape, trees.front())]
    assert sorted(front) == sorted((point, best_at[point]) for point in unbeaten)
    assert {shape(tree) for tree in trees.sample(trees.count)} == set(wanted.objectives)


@pytest.mark.parametrize("n_jobs", [2, 3, 8])
def test_any_thread_count_gives_the_same_trees_in_the_same_order(n_jobs):
    X, y = random_table(0, 3000, 22, nested=True)
    one, many = (solve(X, y, epsilon=0.25, max_trees=300, n_jobs=jobs) for jobs in (1, n_jobs))
    assert one.truncated and one.count == many.count
    assert list(one) == list(many)
    assert list(one.sample(50)) == list(many.sample(50))


def test_order_of_the_rows_does_not_matter():
    X, y = random_table(2, 500, 10)
    assert list(solve(X, y, epsilon=0.05)) == list(solve(X[::-1], y[::-1], epsilon=0.05))


@settings(max_examples=40)
@given(problems(), SETTINGS, st.integers(1, 4))
def test_with_settings_equals_a_fresh_solve(problem, changes, max_depth):
    X, y, options = problem
    trees = solve(X, y, **options)
    for name, value in (changes | {"max_depth": max_depth}).items():
        options[name] = value
        trees, fresh = trees.with_settings(**{name: value}), solve(X, y, **options)
        assert trees.to_frame().equals(fresh.to_frame())
    assert list(trees) == list(fresh)


def test_quantized_sets_fall_and_are_marked_inexact():
    lost = 0
    for seed, quantization in itertools.product(range(5), [0.01, 0.1, 1]):
        X, y = random_table(seed, 300, 6)
        exact = solve(X, y, epsilon=0.12, max_depth=4, min_support=0.08)
        rounded = exact.with_settings(bound=exact.bound, quantization=quantization)
        assert exact.exact and not rounded.exact and "Inexact" in repr(rounded)
        assert not exact.truncated and set(rounded) <= set(exact)
        assert all(falls(leaf_counts(shape(tree), X, y)) for tree in rounded)
        lost += exact.count - rounded.count
    assert lost > 0
