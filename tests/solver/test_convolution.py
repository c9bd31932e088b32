"""The two ways to count, which share no arithmetic, and the front with and without dropping subtrees."""

import numpy as np
import pytest
from brute_force import frame, random_table

import gravitree_viz as gv
from gravitree_viz.solver import solution, tree_counts
from gravitree_viz.solver.convolution import Convolution
from gravitree_viz.solver.run import Run

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# Wide enough that most pairs near the top are added in runs.
CASES = [
    {"objective": "log_loss", "epsilon": 0.06},
    {"objective": "log_loss", "epsilon": 0.05, "falling": False, "branching_cost": 0},
    {"objective": "log_loss", "epsilon": 0.05, "redundant_splits": True},
    {"objective": "log_loss", "epsilon": 0.08, "sketch": {"feature": "x2", "false": {"feature": "x3"}}},
    {"objective": "error", "epsilon": 0.4, "redundant_splits": True, "branching_cost": 0},
]


def solve(seed, **settings):
    X, y = random_table(seed, 3000, 11, nested=True)
    return gv.rashomon_set(frame(X), y, max_depth=4, min_support=0.01, max_trees=200, **settings)


def counts_of(trees):
    return trees._record.fit.result.solution


@pytest.mark.parametrize(("seed", "settings"), list(enumerate(CASES)))
def test_convolving_gives_the_counts_and_ranks_of_hashing(seed, settings, monkeypatch):
    convolved = solve(seed, **settings)
    monkeypatch.setattr(solution, "can_convolve", lambda *_: False)
    hashed = solve(seed, **settings)
    assert isinstance(counts_of(convolved)._tally, Convolution)
    assert not isinstance(counts_of(hashed)._tally, Convolution)
    assert convolved.count == hashed.count > 10_000
    for size in (3, 400):  # with few picks, most runs pass no mark
        assert list(convolved.sample(size, seed=seed)) == list(hashed.sample(size, seed=seed))
    assert convolved.importance().equals(hashed.importance())


@pytest.mark.parametrize("modulus", [7, tree_counts.MODULI_UNDER - 1])
def test_a_recount_gives_the_remainders(modulus):
    counts = counts_of(solve(1, **CASES[1]))._tally
    trees = counts.top["trees"]
    assert trees.max() > 7
    assert np.array_equal(counts.recount(Run(1, lambda: 2**40), "", modulus), trees % modulus)


def test_dropping_dominated_subtrees_keeps_the_front(monkeypatch):
    dropped, drop = [], tree_counts.drop_dominated

    def watched(subset, *rest):
        dropped.append(len(subset) - (kept := drop(subset, *rest)))
        return kept

    def fronts():
        for seed in range(12):
            X, y = random_table(seed, 200, 6)
            objective, falling = ["error", "log_loss"][seed % 2], seed % 3 > 0
            trees = gv.rashomon_set(
                frame(X), y, objective=objective, falling=falling, max_depth=4, epsilon=0.3, max_trees=1
            )
            yield list(trees.front())

    monkeypatch.setattr(tree_counts, "drop_dominated", watched)
    pruned = list(fronts())
    monkeypatch.setattr(tree_counts, "drop_dominated", lambda subset, *_: len(subset))
    assert pruned == list(fronts())
    assert sum(dropped) > 1000
