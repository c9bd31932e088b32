"""Effective sizes on more rows than one block holds, against their definition."""

import numpy as np
import pandas as pd
import pytest

from gravitree_viz.solver.forest import Regions
from gravitree_viz.solver.region_sizes import measure_regions

ROWS = 10_001


@pytest.mark.parametrize("count", [None, 7, 3000])
def test_groups_that_go_on_from_one_block_to_the_next_are_summed_whole(count):
    rng = np.random.default_rng(0)
    groups = np.arange(ROWS) if count is None else rng.integers(count, size=ROWS)
    outcomes = rng.random(ROWS) < rng.random(ROWS)[groups]
    answers, weights = rng.random((2, ROWS)) < 0.4, rng.lognormal(size=ROWS)
    regions = Regions(np.int32([-1, 0, 1]), np.int32([-1, 0, 1]), np.array([False, True, False]))
    sizes = measure_regions(regions, answers, outcomes, count and groups, weights, None)
    for region, here in enumerate([np.ones(ROWS, bool), answers[0], answers[0] & ~answers[1]]):
        risk = np.average(outcomes[here], weights=weights[here])
        totals = pd.Series(weights * (outcomes - risk))[here].groupby(groups[here]).sum()
        effective = risk * (1 - risk) * weights[here].sum() ** 2 / (totals**2).sum()
        assert (sizes.rows[region], sizes.positives[region]) == (here.sum(), outcomes[here].sum())
        assert sizes.effective[region] == pytest.approx(effective)
