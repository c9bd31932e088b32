"""Recalibrated risks, against statsmodels and Bayes' rule, and in every form that a tree takes."""

import contextlib
import io
import json
import pickle
import sqlite3

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import expit, logit

import gravitree_viz as gv
from gravitree_viz.model.falling import drops

RANK = {"objective": "log_loss", "max_depth": 3, "progress": False}


def draw(rows, seed, shift=0.0, slope=1.0):
    random = np.random.default_rng(seed)
    X = pd.DataFrame(random.integers(0, 2, (rows, 8)), columns=list("abcdefgh"))
    log_odds = slope * (X - 0.5) @ np.linspace(1.2, 0.3, 8) - 0.7 + shift
    return X, (random.random(rows) < expit(log_odds)).astype(int)


X, y = draw(400, 0)
NEW = draw(1500, 1, shift=-1, slope=0.7)


def risks(tree, rows=X):
    return tree.predict_proba(rows)[:, 1]


def regress(outcomes, log_odds, **options):
    return sm.GLM(outcomes, sm.add_constant(log_odds), sm.families.Binomial(), **options).fit()


@pytest.fixture(scope="module")
def tree():
    return gv.rashomon_set(X, y, **RANK).best


@pytest.fixture(scope="module")
def validation():
    return gv.validate(X, y, folds=3, **RANK)


def test_shrinking_uses_the_out_of_fold_slope_and_keeps_the_mean(tree, validation):
    slope = regress(y, logit(validation.risks["tree"])).params.iloc[1]
    shrunk = tree.recalibrate(validation)
    assert 0.2 < validation.shrinkage == pytest.approx(slope)
    assert np.ptp(logit(risks(shrunk)) - slope * logit(risks(tree))) < 1e-6
    assert risks(shrunk).mean() == pytest.approx(y.mean())
    assert shrunk.threshold == tree.threshold
    before, after = (each.to_rules().set_index("path") for each in (tree, shrunk))
    margin = 1.959964 / np.sqrt(after["rows"] * after["risk"] * (1 - after["risk"]))
    for end, sign, wider in (("risk_low", -1, np.minimum), ("risk_high", 1, np.maximum)):
        expected = wider(before[end], expit(logit(after["risk"]) + sign * margin))
        assert after[end].to_dict() == pytest.approx(expected.to_dict())


def test_a_validation_from_release_0_2_gets_a_slope_from_its_bands(validation):
    old = object.__new__(type(validation))
    old.__setstate__({name: value for name, value in vars(validation).items() if name != "shrinkage"})
    assert old.shrinkage == pytest.approx(validation.shrinkage, abs=0.05)


@pytest.mark.parametrize("weights", [None, np.linspace(0.5, 9, 1500)])
def test_new_rows_give_the_logistic_regression(tree, weights):
    fitted = regress(NEW[1], logit(risks(tree, NEW[0])), var_weights=weights).fittedvalues
    adjusted = tree.recalibrate(*NEW, sample_weight=weights)
    assert risks(adjusted, NEW[0]) == pytest.approx(fitted.to_numpy())
    assert adjusted.threshold == pytest.approx(np.average(NEW[1], weights=weights))


def test_copies_of_new_rows_narrow_the_intervals_only_if_undeclared(tree):
    def width(copies, **options):
        rows = np.arange(150).repeat(copies)
        rules = tree.recalibrate(NEW[0].iloc[rows], NEW[1][rows], **options).to_rules()
        return (rules["risk_high"] - rules["risk_low"]).mean()

    assert width(10) < 0.8 * width(1)
    assert width(10, groups=np.arange(150).repeat(10)) == pytest.approx(width(1), rel=0.15)


def test_a_prevalence_follows_bayes_rule_and_composes(tree, validation):
    cases, controls = 0.03 / y.mean(), 0.97 / (1 - y.mean())
    for start in (tree, tree.recalibrate(validation)):
        expected = risks(start) * cases / (risks(start) * cases + (1 - risks(start)) * controls)
        rare = start.recalibrate(prevalence=0.2).recalibrate(prevalence=0.03)
        assert risks(rare) == pytest.approx(expected)
        assert rare.threshold == 0.03
        assert (rare.predict(X) == start.predict(X)).all()
    assert risks(tree.recalibrate(prevalence=0.03).recalibrate(validation)) == pytest.approx(expected)
    moved = risks(tree.recalibrate(*NEW, prevalence=0.03))
    assert np.average(moved, weights=np.where(y, cases, controls)) == pytest.approx(0.03)
    assert np.ptp(logit(moved) - logit(risks(tree.recalibrate(*NEW)))) < 1e-9


@pytest.mark.parametrize(
    ("settings", "threshold"),
    [
        (RANK | {"risk_threshold": 0.1}, 0.1),
        (RANK | {"class_weight": {1: 4}}, 0.2),
        ({"max_depth": 2}, 0.5),
        ({"max_depth": 2, "class_weight": "balanced"}, 0.08),
    ],
)
def test_a_chosen_threshold_stays_and_flags_follow_the_new_risks(settings, threshold):
    rare = gv.rashomon_set(X, y, **settings).best.recalibrate(prevalence=0.08)
    assert rare.threshold == pytest.approx(threshold)
    assert (rare.predict(X) == (risks(rare) >= threshold)).all()


@pytest.mark.filterwarnings("ignore:.*gives the outcome almost exactly")
def test_pure_leaves_of_any_size_keep_their_order_and_leave_0_and_1(validation):
    leaf = np.repeat([0, 1, 2, 3, 4], [5, 40, 300, 300, 5])
    rows = pd.DataFrame({f"x{number}": leaf == number for number in range(4)})
    outcomes = leaf <= 2
    outcomes[[50, 400]] = False, True
    sketch = "leaf"
    for column in rows.columns[::-1]:
        sketch = {"feature": column, "true": "leaf", "false": sketch}
    tree = gv.rashomon_set(rows, outcomes, sketch=sketch, min_support=0, redundant_splits=True).best
    for adjusted in (
        tree.recalibrate(prevalence=1e-6),
        tree.recalibrate(validation),
        tree.recalibrate(rows, leaf <= 2),
    ):
        rules = adjusted.to_rules().set_index("path")
        assert rules["risk"].between(0, 1, inclusive="neither").all()
        assert rules["risk"].between(rules["risk_low"], rules["risk_high"]).all()
        pairs = list(drops(tree._record.root.leaf_counts()))
        assert len(pairs) == 9
        assert all(rules.at[above, "risk"] >= rules.at[below, "risk"] for _, above, below in pairs)


def test_new_rows_in_the_wrong_order_flatten_the_risks(tree):
    with pytest.warns(gv.GravitreeWarning, match="does not rise"):
        flat = tree.recalibrate(X, 1 - y)
    assert set(risks(flat)) == {flat.threshold}
    assert flat.threshold == pytest.approx(1 - y.mean())


def test_every_form_of_the_tree_has_the_adjusted_risks(tree, validation, tmp_path):
    adjusted = tree.recalibrate(validation, prevalence=0.1)
    rules = adjusted.to_rules()
    adjusted.save(tmp_path / "tree.gravitree")
    for copy in (gv.load(tmp_path / "tree.gravitree"), pickle.loads(pickle.dumps(adjusted))):
        assert copy.to_rules().equals(rules)
        assert copy.threshold == 0.1
        assert risks(copy.recalibrate(prevalence=y.mean())) == pytest.approx(
            risks(tree.recalibrate(validation))
        )
    for text in (
        repr(adjusted),
        adjusted.to_text(),
        adjusted.to_csv(),
        adjusted.to_svg(),
        adjusted.to_json(),
    ):
        assert "adjusted" in text.lower()
    assert "adjusted" not in repr(tree)
    assert pd.read_csv(io.StringIO(adjusted.to_csv()))["risk"].tolist() == pytest.approx(
        rules["risk"], abs=1e-4
    )
    for path, risk in zip(rules["path"], rules["risk"], strict=True):
        node = adjusted.to_dict()
        for step in path:
            node = node["true" if step == "T" else "false"]
        assert node["risk"] == risk
        assert json.dumps(risk) in adjusted.to_json()
        assert str(risk)[:5] in adjusted.to_formula(risk=True)
    with contextlib.closing(sqlite3.connect(":memory:")) as database:
        X.to_sql("people", database)
        found = database.execute(f"SELECT {adjusted.to_sql(risk=True, dialect='sqlite')} FROM people")
        assert np.ravel(found.fetchall()) == pytest.approx(risks(adjusted), abs=1e-4)


@pytest.mark.parametrize(
    ("arguments", "options", "error", "message"),
    [
        ((), {}, TypeError, "takes the result of gv.validate"),
        ((X,), {}, TypeError, "new rows and their labels"),
        ((), {"prevalence": 0}, ValueError, "prevalence must be between 0 and 1"),
        ((), {"prevalence": 3}, ValueError, "prevalence"),
        ((), {"prevalence": 0.1, "groups": "a"}, ValueError, "groups describes new rows"),
        ((X[y == 0], y[y == 0]), {}, ValueError, "all have the same outcome"),
    ],
)
def test_mistakes_are_named(tree, arguments, options, error, message):
    with pytest.raises(error, match=message):
        tree.recalibrate(*arguments, **options)


@pytest.mark.parametrize("other", [1 - y, y.sample(frac=1, random_state=0).set_axis(y.index)])
def test_a_validation_of_another_outcome_is_refused(validation, other):
    tree = gv.rashomon_set(X, other, **RANK).best
    with pytest.raises(ValueError, match="of another outcome"):
        tree.recalibrate(validation)
    page = tree.report(validation=validation)
    assert "It was not used to adjust the risks" in page and "Each risk is expit" not in page


def test_a_loaded_tree_refuses_a_validation_with_other_counts(tree, validation):
    assert risks(pickle.loads(pickle.dumps(tree)).recalibrate(validation)) == pytest.approx(
        risks(tree.recalibrate(validation))
    )
    other = pickle.loads(pickle.dumps(gv.rashomon_set(X, y.mask(y.index < 9, 1), **RANK).best))
    with pytest.raises(ValueError, match="of another outcome"):
        other.recalibrate(validation)


def test_a_validation_of_more_rows_must_have_a_like_share_of_positives(validation):
    same, other = (gv.rashomon_set(X[:300], each[:300], **RANK).best for each in (y, y * X["a"] * X["b"]))
    assert "Each risk is expit" in same.recalibrate(validation).report()
    with pytest.raises(ValueError, match="of another outcome"):
        other.recalibrate(validation)


@pytest.mark.slow
def test_a_validation_by_another_horizon_is_refused():
    days = np.random.default_rng(0).integers(1, 900, len(y))
    sooner, later = (gv.event_by(days, y, horizon) for horizon in (365, 400))
    validation = gv.validate(X, sooner, folds=2, **RANK)
    gv.rashomon_set(X, sooner, **RANK).best.recalibrate(validation)
    with pytest.raises(ValueError, match="of another outcome"):
        gv.rashomon_set(X, later, **RANK).best.recalibrate(validation)
