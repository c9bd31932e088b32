import numpy as np
import pytest
from brute_force import random_table

from gravitree_viz.solver import families, row_counts
from gravitree_viz.solver.bits import LITERAL_BITS, LITERAL_MASK, WORD_BITS, count_answers, pack
from gravitree_viz.solver.lattice import build_lattice, whole_table
from gravitree_viz.solver.run import Run
from gravitree_viz.solver.splits import Limits, naming

MIN_LEAF = 9


def members(key, X):
    literals = (key[:, None] >> np.arange(0, WORD_BITS, LITERAL_BITS) & LITERAL_MASK).ravel()
    literals = literals[literals > 0]
    return (X[:, literals // 2 - 1] == literals % 2).all(axis=1)


def lattice_of(bits, depth, directions=(), jobs=1):
    run, root = Run(jobs, lambda: 2**40), whole_table(bits.rows, bits.positives)
    names, limits = naming(run, bits, count_answers(bits, root.keys)), Limits(MIN_LEAF, np.int32(directions))
    return build_lattice(run, row_counts.RowCounter(bits, depth), names, root, depth, limits)


@pytest.mark.parametrize(("columns", "depth"), [(70, 3), (18, 4), (11, 6), (8, 7)])
@pytest.mark.parametrize("kind", ["free", "nested", "directed"])
def test_counts_by_subtraction_equal_counts_from_the_rows(monkeypatch, columns, depth, kind):
    monkeypatch.setattr(row_counts, "_MIN_POPCOUNTS", 0)
    X, y = random_table(columns, 700, columns, nested=kind == "nested")
    rng, run = np.random.default_rng(0), Run(1, lambda: 2**40)
    weights = rng.integers(1, 4, len(y))
    bits = pack(X.T.astype(bool), y.astype(bool), weights)
    # Directions leave out some shorter families.
    lattice = lattice_of(bits, depth, rng.choice([-1, 1], bits.lanes) if kind == "directed" else ())
    assert len(lattice.subsets) == depth
    for level, subsets in enumerate(lattice.subsets):
        count = row_counts.RowCounter(bits, depth).counter(
            run, [each.keys for each in lattice.subsets[: level + 1]]
        )
        size = len(subsets.rows)
        counts = np.concatenate([count(subsets.keys[start : start + 101]) for start in range(0, size, 101)])
        np.testing.assert_equal(counts, count_answers(bits, subsets.keys))
        for subset in rng.choice(size, min(size, 100), replace=False):
            weight = members(subsets.keys[subset], X) * weights
            assert (subsets.rows[subset], subsets.positives[subset]) == (weight.sum(), weight @ y)
            np.testing.assert_equal(counts[subset, :, :columns], [weight * y @ X, weight * (1 - y) @ X])


def test_families_from_a_table_and_from_hashing_give_one_lattice_on_any_threads(monkeypatch):
    X, y = random_table(1, 700, 14, nested=True)
    bits = pack(X.T.astype(bool), y.astype(bool))
    monkeypatch.setattr("gravitree_viz.solver.bits._CHUNK_LANES", 2000)
    ranked, start = lattice_of(bits, 6, jobs=3), families.Children.__init__
    with monkeypatch.context() as hashing:
        hashing.setattr(families.Children, "__init__", lambda *given: start(*given[:-1], most_splits=0))
        hashed = lattice_of(bits, 6, jobs=3)
    for level, subsets in enumerate(ranked.subsets):
        assert len(np.unique(subsets.keys)) == len(subsets.keys) > level
        np.testing.assert_equal(subsets, hashed.subsets[level])
    np.testing.assert_equal(ranked.splits, hashed.splits)
