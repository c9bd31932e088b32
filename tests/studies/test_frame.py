"""FRAME, against every rule list of small tables and against the exact solver."""

from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from studies.independent import flags, split

import gravitree_viz as gv


def caught_by(rule, X):
    return np.all([X[name.removeprefix("not ")] == (not name.startswith("not ")) for name in rule], axis=0)


def parsed(text):
    """The rules of "if a and not b then 80.0% else 10.0%"."""
    return [step.removeprefix("if ").split(" then ")[0].split(" and ") for step in text.split(" else ")[:-1]]


def leaves_of(rules, X):
    """Each row's rule, or the number of rules for the default."""
    return np.argmax([*(caught_by(rule, X) for rule in rules), np.ones(len(X), bool)], axis=0)


def every_list(X, y, max_length, depth, min_leaf, weight, cost):
    """{each row's rule: objective} for the falling lists whose rules all predict the risk."""
    sides = [prefix + name for name, prefix in product(X, ("", "not "))]
    rules = [rule for length in range(1, max_length + 1) for rule in combinations(sides, length)]
    masks = [caught_by(rule, X) for rule in rules]
    found, total = {}, weight * y.sum() + (1 - y).sum()

    def extend(leaf, size, ceiling, errors):
        left = leaf == size
        rows, positives = int(left.sum()), int(y[left].sum())
        if rows < min_leaf:
            return
        if Fraction(positives, rows) <= ceiling:
            found[leaf.tobytes()] = (errors + min(weight * positives, rows - positives)) / total + cost * size
        for mask in masks if size < depth else ():
            rows, positives = int((left & mask).sum()), int(y[left & mask].sum())
            if rows >= min_leaf and Fraction(1, 1 + weight) < Fraction(positives, rows) <= ceiling:
                extend(leaf + (left & ~mask), size + 1, Fraction(positives, rows), errors + rows - positives)

    extend(np.zeros(len(y), np.intp), 0, 1, 0)
    return found


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("length", "depth", "weight", "cost"), [(1, 4, 1, 0), (1, 3, 3, 0.01), (2, 2, 2, 0.005)]
)
def test_lists_are_valid_and_the_bound_never_prunes_the_best(seed, length, depth, weight, cost):
    X, y = flags(seed, rows=150, columns=4)
    options = {"max_length": length, "max_depth": depth, "positive_weight": weight, "rule_cost": cost}
    lists = gv.studies.frame_lists(X, y, **options, tolerance=0.05, iterations=600, seed=seed)
    valid = every_list(X, y, length, depth, 8, weight, cost)
    for row in lists.itertuples():
        rules = parsed(row.rules)
        leaf = leaves_of(rules, X)
        assert row.objective == pytest.approx(valid[leaf.tobytes()])
        assert row.objective == pytest.approx(row.loss + cost * len(rules))
        # A rule's risk is over the rows that it catches, and each list falls.
        assert row.rows == tuple(np.bincount(leaf))
        assert row.risks == pytest.approx([y[leaf == place].mean() for place in range(len(rules) + 1)])
        assert list(row.risks) == sorted(row.risks, reverse=True)
        asked = np.cumsum([*map(len, rules), 0])[leaf]
        assert (row.beta, row.beta_pos) == pytest.approx((asked.mean(), asked[y == 1].mean()))
    assert lists["objective"].iloc[0] == pytest.approx(min(valid.values()))
    assert lists["objective"].is_monotonic_increasing
    assert lists["objective"].iloc[-1] <= min(valid.values()) + 0.05 + 1e-9
    assert lists["rules"].is_unique


@pytest.mark.parametrize("seed", range(12))
def test_with_one_condition_in_a_rule_it_never_beats_the_exact_solver(seed):
    X, y = flags(seed, rows=300, columns=10)
    weight, support = 1 + seed % 3, (0, 0.05, 0.15)[seed // 4]
    lists = gv.studies.frame_lists(
        X, y, positive_weight=weight, min_support=support, iterations=400, seed=seed
    )
    exact = gv.rashomon_set(
        X, y, branching_cost=1, min_support=support, class_weight={1: weight}, progress=False
    )
    assert exact.best_objective - 1e-12 <= lists["objective"].min() <= exact.best_objective + 0.02


def test_the_seed_decides_the_lists():
    X, y = flags(rows=300, columns=10)
    a, b, c = (gv.studies.frame_lists(X, y, max_length=2, iterations=50, seed=seed) for seed in (1, 1, 2))
    pd.testing.assert_frame_equal(a, b)
    assert set(a["rules"]) != set(c["rules"])


def test_both_phases_and_the_early_stop_do_their_part():
    X, y = flags(rows=300, columns=10)
    first_only = gv.studies.frame_lists(X, y, iterations=(300, 0))
    both = gv.studies.frame_lists(X, y, iterations=300, tolerance=0.1)
    assert len(first_only) == 1 < len(both)
    assert both["objective"].max() <= first_only["objective"][0] + 0.1 + 1e-9
    stopped = gv.studies.frame_lists(X, y, iterations=50, early_stop=1)
    assert stopped["rules"].tolist() == [f"{y.mean():.1%}"]


def test_the_study_scores_frames_lists_on_the_same_test_rows():
    X, y = flags(rows=300, columns=6)
    results = gv.studies.against_frame(X, y, splits=1, seed=3, iterations=200, progress=False).set_index(
        "model"
    )
    X_train, X_test, y_train, y_test = split(X, y, 3)
    assert results.index.tolist() == ["rule lists", "FRAME 1", "FRAME 2"]
    assert results.at["rule lists", "bound"] == pytest.approx(
        results.at["rule lists", "best_objective"] + 0.02
    )
    for length in (1, 2):
        lists = gv.studies.frame_lists(X_train, y_train, max_length=length, iterations=200, seed=3)
        predicted = [
            (np.array(row.risks) >= 0.5)[leaves_of(parsed(row.rules), X_test)] for row in lists.itertuples()
        ]
        assert results.at[f"FRAME {length}", "size"] == len(lists)
        assert results.at[f"FRAME {length}", "test_loss"] == pytest.approx(np.mean(predicted != y_test))


def test_frame_keeps_to_the_time_limit(solver_clock):
    with pytest.warns(UserWarning, match="failed"):
        results = gv.studies.against_frame(*flags(), lengths=1, iterations=10**9, splits=1, time_limit=0.2)
    assert "FRAME reached time_limit=0.2 s" in results["error"].iloc[1]


@pytest.mark.parametrize(
    "options", [{"max_length": 3}, {"positive_weight": 0}, {"early_stop": 2}, {"iterations": (1, 2, 3)}]
)
def test_options_out_of_range_are_named(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} must be"):
        gv.studies.frame_lists(*flags(), **options)
