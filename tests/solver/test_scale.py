import itertools
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gravitree_viz.solver.scale import Extent, Scale, TooFine

# Near simple fractions, so that their last digits settle what would be ties.
PENALTIES = st.builds(
    lambda simple, nudge: max(Fraction(0), simple + nudge * Fraction(1, 10**20 + 7)),
    st.fractions(0, 9, max_denominator=7),
    st.integers(-3, 3),
)


@settings(max_examples=60)
@given(
    st.one_of(st.just(Fraction(0)), PENALTIES),
    st.one_of(PENALTIES, st.floats(0, 1e30).map(Fraction)),
    st.fractions(0, 30, max_denominator=7),
)
def test_costs_order_and_tie_as_the_true_objectives_do(per_leaf, per_branch, bound):
    scale = Scale(per_leaf, per_branch, Extent(loss=6, leaves=8, branches=3))
    trees = sorted(
        (
            loss + leaves * per_leaf + branches * per_branch,
            loss * scale.loss + leaves * scale.leaf + branches * scale.branch,
        )
        for loss, leaves, branches in itertools.product(range(7), range(1, 9), range(4))
    )
    for (value, cost), (next_value, next_cost) in itertools.pairwise(trees):
        assert cost == next_cost if value == next_value else cost < next_cost
    budget = scale.budget(bound)
    assert all((cost <= budget) == (value <= bound) for value, cost in trees)
    assert all(scale.value(cost) == value for value, cost in trees[::7])


def test_costs_that_would_overflow_are_refused():
    with pytest.raises(TooFine):
        Scale(Fraction(0), Fraction(10**15, 1021), Extent(loss=10**15, leaves=4096, branches=2047))
