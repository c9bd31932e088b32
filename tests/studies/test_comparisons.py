"""The studies that vary the exact solver's settings."""

from fractions import Fraction

import brute_force
import pytest
from studies.independent import QUICK, flags, split

import gravitree_viz as gv


def training(X, y, number):
    X_train, _, y_train, _ = split(X, y, number)
    return X_train.to_numpy(), y_train


def test_trees_and_lists_have_the_sizes_that_brute_force_gives():
    X, y = flags(columns=4)
    results = gv.studies.trees_vs_lists(X, y, splits=2, **QUICK)
    assert results["model"].tolist() == ["falling trees"] * 2 + ["rule lists"] * 2
    for row, cost in zip(results.itertuples(), [0.01, 0.01, 1, 1], strict=True):
        expected = brute_force.BruteForce(
            *training(X, y, row.split), max_depth=3, epsilon=0.1, branching_cost=cost
        )
        assert row.size == len(expected.objectives)
    assert results["nci"].iloc[:2].max() < 1 == results["nci"].iloc[2:].min()


def test_the_sweep_holds_every_cost_to_the_bound_at_no_cost():
    X, y = flags(columns=4)
    results = gv.studies.branching_sweep(X, y, costs=[0, 0.2, 1], splits=1, **QUICK | {"epsilon": 1.5})
    bound = brute_force.BruteForce(*training(X, y, 0), max_depth=3, epsilon=1.5, branching_cost=0).bound
    sizes = [
        len(
            brute_force.BruteForce(
                *training(X, y, 0), max_depth=3, bound=bound, branching_cost=cost
            ).objectives
        )
        for cost in (0, 0.2, 1)
    ]
    assert results["size"].tolist() == sizes
    assert sizes[0] > sizes[1] > sizes[2] > 0
    assert results["nci"].is_monotonic_increasing
    assert results["nci"].iloc[-1] == 1


def test_the_sweep_says_when_sets_are_empty_and_keeps_trees_exactly_on_the_bound():
    with pytest.warns(UserWarning, match="5 of 10 sets are empty, starting at a cost of 1: .* Raise epsilon"):
        results = gv.studies.branching_sweep(*flags(), costs=[0, 1], **QUICK | {"epsilon": 0})
    assert (results["size"] > 0).tolist() == results["nci"].notna().tolist() == [True] * 5 + [False] * 5
    assert results["error"].isna().all()


def test_without_the_constraint_the_bound_is_the_falling_sets():
    X, y = flags(seed=3, columns=4)
    results = gv.studies.without_falling(X, y, splits=1, **QUICK | {"epsilon": 0.3})
    falling = brute_force.BruteForce(*training(X, y, 0), max_depth=3, epsilon=0.3)
    every = brute_force.BruteForce(*training(X, y, 0), max_depth=3, bound=falling.bound, falling=False)
    assert results["size"].tolist() == [len(falling.objectives), len(every.objectives)]
    assert len(every.objectives) > len(falling.objectives)


@pytest.fixture(scope="module")
def icu_conditions():
    X, y = gv.datasets.load_icu()
    return gv.Binarizer(16).fit_transform(X, y), y


@pytest.mark.slow
@pytest.mark.parametrize("same_bound", [True, False])
def test_trees_lost_to_quantization_are_those_of_the_exact_set_that_are_missing(same_bound, icu_conditions):
    X, y = icu_conditions
    settings = {"class_weight": "balanced", "epsilon": 0.03, "progress": False}
    results = gv.studies.quantized_cache(X, y, steps=[0.1, 1], same_bound=same_bound, splits=1, **settings)
    X_train, _, y_train, _ = split(X, y, 0)
    exact = gv.rashomon_set(X_train, y_train, **settings)
    assert results["quantization"].tolist() == [0, 0.1, 1]
    for row in results.itertuples():
        rounded = exact.with_settings(
            quantization=row.quantization, bound=exact.bound if same_bound else None
        )
        assert (row.size, row.lost) == (len(rounded), len(set(exact) - set(rounded)))
        assert rounded.exact == (row.quantization == 0)
        assert all(brute_force.falls(leaves(tree.to_dict())) for tree in rounded)
    assert results["lost"].iloc[0] == 0 < results["lost"].iloc[-1]
    assert results["lost_share"].iloc[-1] == pytest.approx(
        Fraction(int(results["lost"].iloc[-1]), len(exact))
    )


def leaves(node, path=""):
    if "feature" not in node:
        return {path: (node["samples"], node["positives"])}
    return leaves(node["true"], path + "T") | leaves(node["false"], path + "F")


@pytest.mark.parametrize(
    ("study", "setting"),
    [
        ("branching_sweep", "branching_cost"),
        ("without_falling", "falling"),
        ("quantized_cache", "quantization"),
        ("against_frame", "epsilon"),
    ],
)
def test_a_setting_that_the_study_varies_is_refused(study, setting):
    with pytest.raises(TypeError, match=f"sets {setting} itself"):
        getattr(gv.studies, study)(*flags(), **{setting: 1})
