"""Answers about a whole set, against going through every tree of a small one."""

import itertools
import math
import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest
from brute_force import frame
from ward import ward

import gravitree_viz as gv
from gravitree_viz.model import storage
from gravitree_viz.model.codegen import set_python
from gravitree_viz.model.rashomon import with_unlisted
from gravitree_viz.model.whole_set import scope
from gravitree_viz.model.whole_set.importance import find_importance
from gravitree_viz.solver import solution
from gravitree_viz.solver.run import Run

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RANDOM = np.random.default_rng(0)
X, WEIGHTS = frame(RANDOM.integers(0, 2, (400, 6))), RANDOM.integers(1, 4, 400)
Y = (X.to_numpy() @ [3.5, 1.5, -1.5, 1.2, 1, 0] + RANDOM.logistic(size=400) > 3).astype(int)
LOG_LOSS = {"objective": "log_loss", "epsilon": 0.1, "leaf_cost": 0.003}
CASES = {
    "error": {"epsilon": 0.2},
    "balanced": {"epsilon": 0.15, "class_weight": "balanced", "falling": False},
    "log-loss": LOG_LOSS,
    "sketch": LOG_LOSS | {"sketch": {"feature": "x1"}},
    "directions": LOG_LOSS | {"directions": {"x1": 1, "x2": -1}, "forbid": ["x3"]},
    "frequencies": LOG_LOSS | {"sample_weight": WEIGHTS},
    "survey": LOG_LOSS | {"sample_weight": WEIGHTS / 3, "groups": np.arange(400) // 2},
}
each_case = pytest.mark.parametrize("options", CASES.values(), ids=CASES)


def solve(**options):
    return gv.rashomon_set(X, Y, **{"max_depth": 3, "progress": False} | options)


def columns_of(tree):
    return {name for name in tree._record.key if name}


def test_the_cases_have_more_trees_than_are_listed_of_them():
    assert all(3 < solve(**options).count <= 2000 for options in CASES.values())


@pytest.mark.parametrize("name", ["error", "balanced", "log-loss", "frequencies", "survey"])
def test_automatic_epsilon_is_a_standard_error_of_the_best_trees_loss(name):
    trees = solve(**CASES[name] | {"epsilon": "auto"})
    weights = WEIGHTS if "sample_weight" in CASES[name] else None
    losses = (trees.best.predict(X) != Y) / (2 * np.bincount(Y)[Y] / len(Y) if name == "balanced" else 1)
    if trees.settings["objective"] == "log_loss":
        losses = -np.log(trees.best.predict_proba(X)[np.arange(len(Y)), Y])
    variance = np.average((losses - np.average(losses, weights=weights)) ** 2, weights=weights)
    margin = math.sqrt(variance / trees.effective_rows)
    assert trees.settings["epsilon"] == pytest.approx(margin / trees.best_objective, rel=1e-3)
    assert list(trees) == list(solve(**CASES[name] | {"epsilon": trees.settings["epsilon"]}))


def test_epsilon_stays_automatic_until_a_number_is_given(tmp_path):
    trees = solve(objective="log_loss", epsilon="auto")
    fresh = solve(objective="log_loss", epsilon="auto", max_depth=1)
    assert trees.with_settings(risk_threshold=0.3).with_settings(max_depth=1).bound == fresh.bound
    assert trees.with_settings(risk_threshold=0.3).settings["epsilon"] == trees.settings["epsilon"]
    assert trees.with_settings(bound=0.6).with_settings(max_depth=2).bound == 0.6
    assert trees.with_settings(epsilon=0.02).with_settings(max_depth=1).settings["epsilon"] == 0.02
    trees.save(tmp_path / "set")
    assert list(
        eval(set_python(gv.load(tmp_path / "set")._record.origin), {"gv": gv, "X": X, "y": Y})
    ) == list(trees)
    with pytest.raises(ValueError, match='or "auto"'):
        solve(epsilon="automatic")


@each_case
@pytest.mark.parametrize("max_trees", [2, 100_000])
def test_importance_agrees_with_listing_and_with_forbidding(options, max_trees, monkeypatch):
    monkeypatch.setattr(solution, "_COLUMNS_AT_ONCE", 4)
    everything, found = solve(**options), solve(**options, max_trees=max_trees).importance()
    assert list(found.index) == list(X) and found.attrs["trees"] == f"all {everything.count:,} trees"
    asked = [columns_of(tree) for tree in everything]
    for column, row in found.iterrows():
        asking = sum(column in each for each in asked)
        assert (row["share"], row["needed"]) == (asking / len(asked), asking == len(asked))
        if "sketch" in options and column == "x1":
            assert row["drop_cost"] == math.inf
            continue
        without = everything.with_settings(
            forbid=[*options.get("forbid", []), column], bound=everything.bound
        )
        assert without.count == len(asked) - asking
        assert row["drop_cost"] == pytest.approx(without.best_objective / everything.best_objective - 1)
        instead = columns_of(without.with_settings(epsilon=0).best)
        assert set(row["substitutes"]) == instead - columns_of(everything.best)


def test_counts_of_trees_that_ask_are_exact_far_past_64_bits():
    def trees_of(columns, depth):
        return 1 if 0 in (columns, depth) else 1 + columns * trees_of(columns - 1, depth - 1) ** 2

    table = np.array(list(itertools.product([0, 1], repeat=7)))
    free = {"min_support": 0, "branching_cost": 0, "bound": 1, "falling": False, "redundant_splits": True}
    trees = gv.rashomon_set(frame(table), table[:, 0] & table[:, 1], max_depth=6, max_trees=5, **free)
    assert trees_of(6, 6) > 2**64
    assert {each.trees for each in find_importance(trees._record).values()} == {
        trees_of(7, 6) - trees_of(6, 6)
    }
    assert not trees.importance()["needed"].any()


def test_a_copy_of_a_column_is_its_free_substitute():
    first = solve(**LOG_LOSS).best.to_dict()["feature"]
    found = gv.rashomon_set(X.assign(twin=X[first]), Y, max_depth=3, **LOG_LOSS).importance()
    assert (found.at[first, "drop_cost"], found.at[first, "substitutes"]) == (0, ("twin",))


def test_figures_of_a_subset_are_of_its_trees_and_say_so():
    some = solve(**LOG_LOSS)[[5, 1, 3]]
    found = some.importance()
    assert found.attrs["subset"] and found.attrs["trees"] == "the 3 selected trees"
    assert found["share"].to_dict() == {
        name: sum(name in columns_of(tree) for tree in some) / 3 for name in X
    }
    assert found["drop_cost"].isna().equals(found["needed"]) and found["drop_cost"].min() >= 0
    assert set(some.shortlist().values()) <= set(some)
    assert some.shortlist()["best"] == some[1]


@pytest.mark.parametrize("objective", ["error", "log_loss"])
def test_reliance_is_the_loss_added_over_every_exchange_of_a_columns_values(objective):
    table, y = ward(300)
    table = table[["age", "lactate", "unit", "septic"]]
    trees = gv.rashomon_set(table, y, objective=objective, max_depth=3, epsilon=0.1).sample(40)
    rows, labels = table[:30], y[:30]
    found, before = trees.importance(rows, labels), trees.to_frame((rows, labels))["test_loss"]
    each = np.repeat(np.arange(30), 30)
    for column in table:
        crossed = rows.iloc[each].assign(**{column: np.tile(rows[column].to_numpy(), 30)})
        added = trees.to_frame((crossed, labels.iloc[each]))["test_loss"] - before
        wanted = [added.quantile(0.05), added.mean(), added.quantile(0.95)]
        assert found.loc[column, ["reliance_low", "reliance", "reliance_high"]].tolist() == pytest.approx(
            wanted
        )
    assert found["reliance"].max() > 0


@each_case
def test_risks_are_summarized_over_every_tree_listed_or_not(options):
    everything, rows = solve(**options), X.set_axis(X.index[::-1] * 2)
    risks = np.array([tree.predict_proba(X)[:, 1] for tree in everything])
    flagged = np.mean([tree.predict(X) for tree in everything], axis=0)
    trees = solve(**options, max_trees=2)
    summary = trees.risk_summary(rows)
    assert summary.index.equals(rows.index) and not summary.attrs["sampled"]
    wanted = [risks.mean(axis=0), *np.percentile(risks, [5, 95], axis=0), flagged]
    assert pytest.approx(np.array(wanted)) == summary[["mean", "low", "high", "flagged"]].to_numpy().T
    assert trees.predict_proba(X)[:, 1] == pytest.approx(wanted[0])


def test_one_tree_one_leaf_and_no_rows_are_summarized():
    for trees in solve(positive=0)[:1], solve(max_depth=0):
        assert trees.predict_proba(X) == pytest.approx(trees[0].predict_proba(X))
        assert trees.risk_summary(X[:0]).shape == (0, 4)
        assert set(trees.shortlist().values()) == {trees[0]}
        assert not trees.importance(X, Y).empty


def test_a_large_set_is_summarized_by_one_sample_and_says_so():
    trees = solve(epsilon=1, max_depth=4, max_trees=10)
    summary = trees.risk_summary(X)
    assert trees.count > 2000 and summary.attrs["sampled"] and "sample of 2,000" in summary.attrs["trees"]
    assert summary.to_numpy() == pytest.approx(trees.sample(2000).risk_summary(X).to_numpy())
    assert set(trees.shortlist(by="x2").values()) <= set(with_unlisted(trees))


@each_case
def test_gaps_and_the_shortlist_agree_with_every_trees_own_figures(options):
    everything, groups = solve(**options), (X["x0"] + X["x2"]).to_numpy()
    weights = WEIGHTS if "sample_weight" in options else np.ones(len(Y))
    figures, right = everything.to_frame(by=groups), np.array([tree.predict(X) == Y for tree in everything])
    for name, label in ("sensitivity_gap", 1), ("specificity_gap", 0):
        rates = [np.average(right, 1, weights * (label == Y) * (groups == group)) for group in range(3)]
        assert figures[name].to_numpy() == pytest.approx(np.ptp(rates, axis=0))
    picks = solve(**options, max_trees=1).shortlist(by=groups)
    assert list(picks) == ["recommended", "best", "simplest", "quickest", "fairest"]
    picked = {name: figures.loc[everything.index(tree)] for name, tree in picks.items()}
    for name, measure in ("simplest", "leaves"), ("quickest", "beta_pos"):
        assert tuple(picked[name][[measure, "objective"]]) == min(
            zip(figures[measure], figures["objective"], strict=True)
        )
    gaps = ["sensitivity_gap", "specificity_gap"]
    assert picked["fairest"][gaps].max() == pytest.approx(figures[gaps].max(axis=1).min())


def test_gaps_on_held_out_rows_are_those_of_a_set_fitted_to_them():
    trees = solve(**LOG_LOSS)
    both = trees.to_frame((X, Y), by="x2")
    assert both["test_sensitivity_gap"].equals(both["sensitivity_gap"]) and both["sensitivity_gap"].any()
    assert trees.to_frame(by=Y)["sensitivity_gap"].isna().all()


@pytest.mark.parametrize("name", ["error", "sketch", "survey"])
def test_a_saved_or_pickled_set_gives_the_same_answers(name, tmp_path):
    trees = solve(**CASES[name], max_trees=2)
    solve(**CASES[name], max_trees=2).save(tmp_path / "set")
    for copy in gv.load(tmp_path / "set"), pickle.loads(pickle.dumps(solve(**CASES[name], max_trees=2))):
        assert copy._record.fit is None
        pd.testing.assert_frame_equal(copy.importance(X, Y), trees.importance(X, Y))
        assert copy.risk_summary(X).equals(trees.risk_summary(X))
        assert copy.shortlist() == trees.shortlist()


def test_a_session_file_gains_answers_as_they_come_and_says_what_it_lacks(tmp_path):
    trees, path = solve(**LOG_LOSS, max_trees=2), tmp_path / "set"
    write = storage.session_writer(trees)
    path.write_bytes(write({}))
    with pytest.raises(ValueError, match="saved without the importance"):
        gv.load(path).importance()
    with pytest.raises(ValueError, match="saved without a sample"):
        gv.load(path).risk_summary(X)
    with pytest.warns(UserWarning, match="without its simplest or quickest tree"):
        assert gv.load(path).shortlist() == {"recommended": trees.best, "best": trees.best}
    found = trees.importance()
    path.write_bytes(write({}))
    assert gv.load(path).importance().equals(found)


def test_an_older_file_of_a_whole_set_lacks_only_what_needs_a_search(tmp_path):
    trees = solve(**LOG_LOSS)
    (tmp_path / "set").write_bytes(storage.session_writer(trees)(None))
    with pytest.warns(UserWarning, match="cost of dropping its needed columns"):
        found = gv.load(tmp_path / "set").importance()
    assert found["share"].equals(trees.importance()["share"])
    assert found["drop_cost"].equals(trees.importance()["drop_cost"].mask(found["needed"]))


def test_damaged_importance_is_refused(tmp_path):
    solve(**LOG_LOSS).save(tmp_path / "set")
    with zipfile.ZipFile(tmp_path / "set") as whole, zipfile.ZipFile(tmp_path / "damaged", "w") as damaged:
        for name in whole.namelist():
            damaged.writestr(name, whole.read(name).replace(b'"trees": "', b'"trees": "99999'))
    with pytest.raises(ValueError, match="importance is impossible"):
        gv.load(tmp_path / "damaged")


def test_work_that_is_stopped_keeps_nothing(monkeypatch):
    def held(run, _stage):
        while True:
            run.check()

    def stop(*_):
        raise KeyboardInterrupt

    trees = solve(**LOG_LOSS, max_trees=2)
    with monkeypatch.context() as patch:
        patch.setattr(Run, "begin", held)
        for find in find_importance, scope.fixed_sample:
            with pytest.raises(KeyboardInterrupt):
                find(trees._record, stop)
    assert trees.importance()["share"].equals(solve(**LOG_LOSS).importance()["share"])
