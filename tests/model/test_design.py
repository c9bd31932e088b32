"""Groups and sampling weights: effective sizes against their definition, and what must not change."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from ward import ward

import gravitree_viz as gv

X, y = ward(400)
RANDOM = np.random.default_rng(1)
X = X[["age", "lactate", "septic"]].assign(patient=RANDOM.integers(90, size=400), w=RANDOM.gamma(2, 50, 400))
CUTS = {"age": [50, 65], "lactate": [2.5]}


def solve(X=X, y=y, unused=("patient", "w"), **settings):
    binarizer = gv.Binarizer(cuts=CUTS, exclude=[name for name in unused if name in X])
    return gv.rashomon_set(
        X, y, objective="log_loss", max_depth=3, epsilon=0.05, binarizer=binarizer, **settings
    )


def by_definition(outcomes, weights, groups):
    risk = np.average(outcomes, weights=weights)
    variance = ((weights * (outcomes - risk)).groupby(groups).sum() ** 2).sum() / weights.sum() ** 2
    return min(len(outcomes), risk * (1 - risk) / variance)


@pytest.mark.parametrize(
    "design", [{"groups": "patient"}, {"sample_weight": "w"}, {"groups": "patient", "sample_weight": "w"}]
)
def test_the_table_and_each_leaf_have_their_own_effective_size(design):
    trees = solve(unused={"patient", "w"} - set(design.values()), **design)
    weights = X["w"] if "sample_weight" in design else pd.Series(1, X.index)
    groups = X["patient"] if "groups" in design else X.index.to_series()
    size = by_definition(y, weights, groups)
    assert trees.effective_rows == pytest.approx(size)
    assert trees.settings["leaf_cost"] == pytest.approx(math.log(size) / size)
    assert not {each.column for each in trees._record.schema.conditions} & {"patient", "w"}
    for tree in trees.best, trees[-1]:
        nodes, paths = dict(tree._record.root.walk()), tree.apply(X)
        for rule in tree.to_rules().itertuples():
            here = paths == rule.path
            assert (rule.rows, rule.positives) == (here.sum(), y[here].sum())
            assert rule.risk == pytest.approx(np.average(y[here], weights=weights[here]), abs=0.003)
            if y[here].nunique() == 2:
                wanted = by_definition(y[here], weights[here], groups[here])
                assert nodes[rule.path].sample.effective == pytest.approx(wanted)


def test_copies_of_each_patient_change_neither_the_set_nor_its_intervals():
    once, copies = solve(), X.index.repeat(10)
    repeated = solve(X.loc[copies], y.loc[copies], groups=copies)
    assert list(repeated) == list(once) and repeated.effective_rows == pytest.approx(400)
    columns = ["risk", "risk_low", "risk_high"]
    pd.testing.assert_frame_equal(repeated.best.to_rules()[columns], once.best.to_rules()[columns])


def test_equal_sampling_weights_give_the_unweighted_set_and_their_scale_changes_nothing():
    pd.testing.assert_frame_equal(solve(sample_weight=np.full(400, 7.3)).to_frame(), solve().to_frame())
    frames = [solve(sample_weight=X["w"] * scale).to_frame() for scale in (1, 1e-9, 3.7e12)]
    for frame in frames[1:]:
        pd.testing.assert_frame_equal(frame, frames[0])


def test_sizes_follow_trees_into_subsets_files_and_pickles(tmp_path):
    whole = solve(groups="patient", sample_weight="w")
    short = whole.with_settings(max_trees=3)
    short.save(tmp_path / "set")
    short.best.save(tmp_path / "tree")
    loaded, copied = gv.load(tmp_path / "set"), pickle.loads(pickle.dumps(short))
    assert loaded.effective_rows == copied.effective_rows == whole.effective_rows
    kept = [gv.load(tmp_path / "tree"), *loaded[1:], *loaded.front(), *copied.front(), *short.sample(4)]
    for tree in [*kept, *loaded.explore().trees, *short.with_settings(column_costs={"age": 1})]:
        pd.testing.assert_frame_equal(tree.to_rules(), whole[whole.index(tree)].to_rules())
    assert b"pandas" not in pickle.dumps(short) + pickle.dumps(short.best)


def test_trees_can_be_kept_from_asking_whether_a_value_is_missing():
    risky = X["lactate"].isna() | ((X["lactate"] > 2.5) & (X.index % 2 == 0))
    asked = [
        {
            name
            for tree in solve(y=risky ^ (X.index % 9 == 0), ask_missing=allowed)
            for name in tree._record.key
        }
        for allowed in (True, False)
    ]
    assert "lactate is missing" in asked[0] - asked[1] and "lactate > 2.5" in asked[1]
