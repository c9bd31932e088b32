"""The recommended tree is the best, wherever it stands among the candidates."""

import pytest

import gravitree_viz as gv
from gravitree_viz.model.recommendation import recommend


def test_the_best_tree_is_found_in_any_order_and_must_be_there():
    trees = gv.rashomon_set(*gv.datasets.load_toy(), epsilon=0.5)
    backwards = trees[::-1]
    assert backwards[recommend(trees._record, backwards._record)] == trees.best
    with pytest.raises(ValueError, match="best tree"):
        recommend(trees._record, trees[[tree != trees.best for tree in trees]]._record)
