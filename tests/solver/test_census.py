import numpy as np
import pytest
from brute_force import random_table

from gravitree_viz.solver import census
from gravitree_viz.solver.bits import pack
from gravitree_viz.solver.lattice import Limits, build_lattice, implications, whole_table
from gravitree_viz.solver.run import Run


def members(key, X):
    literals = key.view(np.uint16)
    literals = literals[literals > 0]
    return (X[:, literals // 2 - 1] == literals % 2).all(axis=1)


@pytest.mark.parametrize(("columns", "depth"), [(70, 3), (18, 4), (11, 5), (8, 7)])
@pytest.mark.parametrize("nested", [False, True])
def test_counts_by_subtraction_equal_counts_from_the_rows(monkeypatch, columns, depth, nested):
    monkeypatch.setattr(census, "_MIN_POPCOUNTS", 0)
    X, y = random_table(columns, 700, columns, nested=nested)
    rng, run = np.random.default_rng(0), Run(1, lambda: 2**40)
    weights = rng.integers(1, 4, len(y))
    bits = pack(X.T.astype(bool), y.astype(bool), weights)
    root, limits = whole_table(bits.rows, bits.positives), Limits(9, np.empty(0, np.int32))
    lattice = build_lattice(run, census.Census(bits, depth), implications(run, bits), root, depth, limits)
    assert len(lattice.subsets) == depth
    for level, subsets in enumerate(lattice.subsets):
        count, size = census.Census(bits, depth).counter(run, level, subsets.keys), len(subsets.rows)
        counts = np.concatenate([count(start, min(start + 101, size)) for start in range(0, size, 101)])
        for subset in rng.choice(size, min(size, 300), replace=False):
            weight = members(subsets.keys[subset], X) * weights
            assert (subsets.rows[subset], subsets.positives[subset]) == (weight.sum(), weight @ y)
            np.testing.assert_equal(counts[subset, :, :columns], [weight * y @ X, weight * (1 - y) @ X])
