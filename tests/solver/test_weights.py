import numpy as np
import pytest
from brute_force import random_table

from gravitree_viz.solver.bits import pack
from gravitree_viz.solver.objective import Objective
from gravitree_viz.solver.run import Run
from gravitree_viz.solver.search import Problem, Search
from gravitree_viz.solver.solution import Solution
from gravitree_viz.solver.sums import count_regions


def listing(objective, X, y, weights=None):
    run, rows = Run(1, lambda: 2**40), len(y) if weights is None else int(weights.sum())
    search = Search(run, X.T.astype(bool), y.astype(bool), weights)
    optimum = search.optimum(run, Problem(4, rows // 25, (), objective, True, 0.0))
    return Solution(run, optimum, optimum.best * 11 / 10, objective.drops_idle_splits).lowest(run, 500)


@pytest.mark.parametrize("name", ["error", "log_loss"])
@pytest.mark.parametrize("heaviest", [1, 3, 200])
def test_weights_equal_repeating_the_rows(name, heaviest):
    X, y = random_table(heaviest, 300, 9, nested=True)
    weights = np.random.default_rng(0).integers(0, heaviest + 1, len(y))
    objective = Objective(branching_cost=0.002, leaf_cost=0.001, name=name)
    forest, counts = listing(objective, X, y, weights)
    assert len(forest.roots) > 10
    np.testing.assert_equal(
        (forest, counts), listing(objective, X.repeat(weights, axis=0), y.repeat(weights))
    )

    members = [np.ones(len(y), bool)]
    for parent, condition, side in list(zip(*forest.regions, strict=True))[1:]:
        members.append(members[parent] & (X[:, condition] == side))
    wanted = members @ weights, members @ (weights * y)
    np.testing.assert_equal(tuple(counts), wanted)
    bits = pack(X.T.astype(bool), y.astype(bool), weights)
    np.testing.assert_equal(tuple(count_regions(forest.regions, bits)), wanted)
