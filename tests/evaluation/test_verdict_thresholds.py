"""A tree that ranks well is still in doubt at a threshold that separates nobody."""

import pytest
from ward import ward

import gravitree_viz as gv


@pytest.mark.parametrize(("threshold", "level"), [(0.001, "unsure"), (0.4, "good"), (0.999, "unsure")])
def test_flagging_everybody_or_nobody_is_not_good(threshold, level):
    tree = gv.rashomon_set(*ward(2000), objective="log_loss", max_depth=1, risk_threshold=threshold).best
    assert tree.evaluate(*ward(2000, seed=1)).verdict.level == level
