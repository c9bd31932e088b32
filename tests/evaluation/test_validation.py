"""Cross-validation, against the same loop written with the public API and scikit-learn."""

import threading
from concurrent.futures import CancelledError, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import brier_score_loss, roc_auc_score
from sklearn.model_selection import StratifiedKFold
from sklearn.tree import DecisionTreeClassifier
from ward import ward

import gravitree_viz as gv
from gravitree_viz.evaluation.resampling import fitting
from gravitree_viz.evaluation.resampling.folds import assign_folds
from gravitree_viz.evaluation.validation import validate_set
from gravitree_viz.runtime.executors import run_beside
from gravitree_viz.tables.row_values import Groups

X, y = ward()
QUICK = {"folds": 2, "max_depth": 2, "progress": False}
STEERED = {
    "objective": "log_loss",
    "max_depth": 3,
    "sketch": {"feature": "age > 71"},
    "directions": {"lactate": 1},
    "column_costs": {"lactate": 30},
    "risk_threshold": 0.3,
}


@pytest.fixture(scope="module")
def plain():
    return gv.validate(X, y, **QUICK)


@pytest.mark.parametrize("settings", [{"max_depth": 3, "class_weight": {1: 3}}, STEERED])
def test_each_fold_repeats_the_whole_procedure(settings):
    fitted = gv.Binarizer(8).fit(X, y)
    validation = gv.validate(X, y, folds=2, seed=3, binarizer=fitted, progress=False, **settings)
    risks = validation.risks
    assert list(risks) == ["fold", "tree", "cart", "logistic", "boosting", "recommended", "set_mean"]
    for fold, (train, test) in enumerate(StratifiedKFold(2, shuffle=True, random_state=3).split(X, y)):
        rows, binarizer = (X.iloc[train], y[train]), gv.Binarizer(8)
        trees = gv.rashomon_set(*rows, binarizer=binarizer, **settings)
        assert (risks["fold"][test] == fold).all()
        assert risks["tree"][test].tolist() == trees.best.predict_proba(X.iloc[test])[:, 1].tolist()
        cart = DecisionTreeClassifier(
            criterion=settings.get("objective", "gini"),
            max_depth=3,
            min_samples_leaf=trees.settings["min_support"],
            max_leaf_nodes=len(trees.best.to_rules()),
            random_state=3 + fold,
        )
        conditions = binarizer.fit(*rows).transform(X)
        for name, model in {"cart": cart, "logistic": LogisticRegression(tol=1e-8)}.items():
            expected = model.fit(conditions.iloc[train], y[train]).predict_proba(conditions.iloc[test])[:, 1]
            assert risks[name][test].to_numpy() == pytest.approx(expected, abs=0.005)
    for name, row in validation.scores.iterrows():
        assert row["auroc_low"] < row["auroc"] == pytest.approx(roc_auc_score(y, risks[name]))
        assert row["brier_high"] > row["brier"] == pytest.approx(brier_score_loss(y, risks[name]))
    assert "not a tree that a person picked" in repr(validation)
    assert ("sketch" in settings) == any("sketch" in note for note in validation.notes)


@pytest.mark.slow
def test_pure_noise_with_many_columns_scores_near_chance():
    random = np.random.default_rng(0)
    noise, labels = random.normal(size=(300, 60)), random.random(300) < 0.5
    settings = {"max_depth": 3, "binarizer": gv.Binarizer(20)}
    assert gv.rashomon_set(noise, labels, **settings).to_frame()["auroc"][0] > 0.68
    assert gv.validate(noise, labels, folds=3, **settings).scores["auroc"].between(0.41, 0.59).all()


def test_rows_of_a_patient_share_a_fold_so_copies_do_not_flatter():
    random = np.random.default_rng(0)
    patients = pd.DataFrame(random.normal(size=(80, 4))).add_prefix("x").assign(patient=range(80))
    rows = patients.loc[patients.index.repeat(4)]
    labels = (random.random(80) < 0.5)[rows["patient"]]
    with pytest.warns(gv.GravitreeWarning, match="groups='patient'") as caught:
        apart, together = (gv.validate(rows, labels, groups=groups, **QUICK) for groups in (None, "patient"))
    assert [each.message.notice for each in caught] == [apart.notes[0]]
    assert together.risks.index.equals(rows.index)
    assert (together.risks.groupby(level=0)["fold"].nunique() == 1).all()
    assert together.scores.at["boosting", "auroc"] < 0.65 < 0.85 < apart.scores.at["boosting", "auroc"]


def test_grouped_folds_are_even_in_both_classes_and_follow_the_seed():
    random = np.random.default_rng(0)
    groups = Groups(pd.Series(random.integers(-1, 400, 2000)).replace(-1, np.nan)).codes
    outcomes = random.random(2000) < np.where(groups % 10, 0.05, 0.8)
    folds = assign_folds(outcomes, 5, groups, 0)
    assert np.ptp(np.bincount(folds[outcomes])) <= 2
    assert np.ptp(np.bincount(folds)) <= 10
    assert (assign_folds(outcomes, 5, groups, 0) == folds).all()
    assert (assign_folds(outcomes, 5, groups, 1) != folds).any()


def test_a_site_with_one_class_and_a_missing_site_are_told_and_scored():
    site = pd.Series(np.where((y == 0) & (X.index < 100), "a", X["unit"])).mask(X.index > 296)
    with pytest.warns(UserWarning, match="missing in 3 rows"):
        validation = gv.validate(X, y, groups=site, **QUICK | {"folds": 4})
    assert (y.groupby(validation.risks["fold"]).mean() < 0.05).any()
    assert validation.scores.notna().all(axis=None)


def test_text_labels_and_unlabelled_rows_keep_their_places(plain):
    rows = pd.concat([X[:5], X]).set_axis([7] * 305)
    labels = [*[None] * 5, *y.map({1: "died", 0: "home"})]
    validation = gv.validate(rows, labels, positive="died", **QUICK)
    assert validation.risks.index.equals(rows.index)
    assert validation.risks[:5].isna().all(axis=None)
    assert (validation.risks[5:].to_numpy(float) == plain.risks.to_numpy()).all()
    assert validation.notes == ("Left out 5 rows with a missing outcome.",)


def test_the_curves_are_of_the_out_of_fold_risks(plain):
    bands, risks = plain.calibration, plain.risks
    assert (bands["rows"].sum(), bands["positives"].sum()) == (len(y), y.sum())
    assert bands["risk"].is_monotonic_decreasing
    assert bands["risk"] @ bands["rows"] == pytest.approx(risks["tree"].sum())
    assert bands["positives"][0] == y[risks["tree"].nlargest(bands["rows"][0]).index].sum()
    for name in plain.scores.index:
        expected = np.mean((risks[name] >= 0.2) * np.where(y, 1, -0.25))
        assert plain.net_benefit.at[0.2, name] == pytest.approx(expected)
    assert "Logistic regression" in gv.charts.decision_curve(plain).to_json()
    assert "out of fold" in gv.charts.calibration(plain).to_json()


def test_weights_equal_repeated_rows():
    weights = np.random.default_rng(0).integers(0, 3, len(X))
    copies = X.index.repeat(weights)
    weighted = gv.validate(X, y, sample_weight=weights, groups=X.index, **QUICK)
    assert weighted.risks.equals(gv.validate(X.loc[copies], y[copies], groups=copies, **QUICK).risks)


def test_a_whole_sketch_is_scored_in_every_fold_even_if_it_does_not_fall():
    sketch = {
        "feature": "age > 40",
        "false": "leaf",
        "true": {"feature": "septic", "true": "leaf", "false": "leaf"},
    }
    risks = gv.validate(X, y, sketch=sketch, **QUICK).risks
    leaf = np.where(X["age"] > 40, X["septic"], 2)
    rates = y.groupby([risks["fold"], leaf]).mean()
    assert risks["tree"].tolist() == pytest.approx(
        rates.loc[list(zip(1 - risks["fold"], leaf, strict=True))].tolist()
    )


def test_a_set_is_validated_with_its_own_rows_and_settings():
    labels = y.map({1: "died", 0: "home"})
    settings = {"objective": "log_loss", "max_depth": 2, "positive": "died", "class_weight": {"died": 2}}
    ours = validate_set(gv.rashomon_set(X, labels, **settings), folds=2, progress=False)
    assert ours.risks.equals(gv.validate(X, labels, folds=2, progress=False, **settings).risks)


def test_an_executor_gives_the_same_risks_and_progress_rises_on_the_callers_thread(plain):
    for executor in (None, ThreadPoolExecutor(2)):
        seen = []
        options = QUICK | {"progress": lambda _, done, seen=seen: seen.append((done, threading.get_ident()))}
        assert gv.validate(X, y, executor=executor, **options).risks.equals(plain.risks)
        assert seen == sorted(seen)
        assert seen[-1] == (1, threading.get_ident())
        assert len({thread for _, thread in seen}) == 1


def test_overlapping_the_folds_gives_the_risks_of_one_thread(monkeypatch):
    monkeypatch.setattr(fitting, "cores", lambda: 2)
    options = QUICK | {"folds": 3, "objective": "log_loss"}
    assert gv.validate(X, y, **options).risks.equals(gv.validate(X, y, n_jobs=1, **options).risks)


@pytest.mark.parametrize("fails", ["here", "waiting"])
def test_work_on_another_thread_is_stopped_by_an_error_on_this_one(fails):
    stopped = threading.Event()

    def there(progress):
        try:
            for _ in range(6000):
                progress("Searching", 0)
                stopped.wait(0.01)
        except CancelledError:
            stopped.set()

    def fail(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_beside(there, fail if fails == "here" else int, fail)
    assert stopped.wait(60)


def test_an_exception_from_progress_cancels_even_while_an_executor_is_busy():
    class Cancelled(Exception):
        pass

    def cancel(_stage, _done):
        if next(calls) == 2:
            raise Cancelled

    with ThreadPoolExecutor(1) as pool:
        pool.submit((release := threading.Event()).wait, 60)
        for executor in (None, pool):
            calls = iter(range(100))
            with pytest.raises(Cancelled):
                gv.validate(X, y, executor=executor, progress=cancel)
        release.set()


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"folds": 1}, ValueError, "folds must be a whole number"),
        ({"folds": 200}, ValueError, r"Use fewer: folds=\d+"),
        ({"groups": "sex"}, ValueError, "the rows have 2. .*folds=2"),
        ({"groups": y, "folds": 2}, ValueError, "Every positive row falls in one fold"),
        ({"groups": "unti"}, ValueError, "Did you mean 'unit'"),
        ({"sample_weight": np.full(300, 10**5)}, ValueError, "Validate a sample"),
        ({"sketch": {"feature": "age > 92"}}, ValueError, "On the training rows of fold 1"),
        ({"max_dept": 3}, TypeError, "validate has no setting 'max_dept'"),
        ({"directions": {"agee": 1}}, ValueError, "Did you mean 'age'"),
        ({"time_limit": 0}, TimeoutError, "time_limit"),
        (
            {"time_limit": 0, "executor": ThreadPoolExecutor(1)},
            RuntimeError,
            "Fold 1 of 5 failed. TimeoutError",
        ),
    ],
)
def test_mistakes_are_named(options, error, message):
    with pytest.raises(error, match=message):
        gv.validate(X, y, **options)
