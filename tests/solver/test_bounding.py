"""The shortcut through pass 2, against the whole pass, which `test_exactness` holds to brute force."""

import math

import numpy as np
import pytest
from brute_force import frame, random_table

import gravitree_viz as gv
from gravitree_viz.solver import search

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def answers(seed):
    """Each solve after the first starts from what the earlier ones kept."""
    rng = np.random.default_rng(seed)
    X, y = random_table(seed, rng.integers(40, 600), rng.integers(4, 8), nested=seed % 2)
    settings = {
        "max_depth": int(rng.integers(2, 5)),
        "epsilon": rng.choice([0, 0.005, 0.015]),
        "branching_cost": rng.choice([0, 0.002, 0.02]),
        "leaf_cost": rng.choice([0, 0.002, 0.05]),
        "redundant_splits": seed % 5 == 0,
        "directions": {"x2": 1} if seed % 7 == 0 else None,
        "max_trees": 30,
    }
    trees = gv.rashomon_set(frame(X), y, objective="log_loss", n_jobs=1, **settings)
    yield trees.count, trees.best_objective, list(trees), list(trees.front()), list(trees.sample(10))
    for change in ({"epsilon": 0.012}, {"branching_cost": 0.004}, {"sketch": "leaf"}, {"epsilon": 0.05}):
        changed = trees.with_settings(**change)
        yield changed.count, list(changed)


def test_the_shortcut_gives_the_same_trees_in_the_same_order(monkeypatch):
    taken, near_optimum = [], search.near_optimum

    def watched(*arguments):
        taken.append((found := near_optimum(*arguments)) is not None)
        return found

    monkeypatch.setattr(search, "near_optimum", watched)
    for seed in range(40):
        monkeypatch.setattr(search, "FEWEST_SUBSETS", 0)
        short = list(answers(seed))
        monkeypatch.setattr(search, "FEWEST_SUBSETS", math.inf)
        assert short == list(answers(seed)), seed
    assert taken.count(True) > 40 and taken.count(False) > 5
