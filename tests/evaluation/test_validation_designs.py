"""Cross-validation and hold-outs of clustered, weighted and censored rows."""

import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import brier_score_loss, roc_auc_score
from statsmodels.duration.survfunc import SurvfuncRight
from ward import ward

import gravitree_viz as gv

X, y = ward()
X = X[["age", "unit", "septic"]]
WEIGHTS = np.random.default_rng(0).uniform(50, 500, len(X)) * np.where(y, 1, 3)
QUICK = {"folds": 2, "objective": "log_loss", "max_depth": 2, "progress": False}


def cohort():
    random = np.random.default_rng(0)
    event, end = random.exponential(np.where(X["septic"], 300, 1500)), random.uniform(20, 900, len(X))
    table = X.assign(days=np.minimum(event, end), died=(event < end).astype(int))
    return table, gv.event_by(table["days"], table["died"], 365)


def codes_warned(work):
    with warnings.catch_warnings(record=True, action="always") as caught:
        work()
    return [each.message.notice.code for each in caught if each.category is gv.GravitreeWarning]


def test_sampling_weights_weigh_every_model_and_score_and_the_python_repeats_it():
    table = X.assign(weight=WEIGHTS)
    validation = gv.validate(table, y, sample_weight="weight", binarizer=gv.Binarizer(6), **QUICK)
    risks, train = validation.risks, validation.risks["fold"] == 1
    assert validation.counts == (len(y), y.sum())
    for name, row in validation.scores.iterrows():
        assert row["auroc"] == pytest.approx(roc_auc_score(y, risks[name], sample_weight=WEIGHTS))
        assert row["brier"] == pytest.approx(brier_score_loss(y, risks[name], sample_weight=WEIGHTS))
        mean = np.average(risks[name], weights=WEIGHTS)
        assert abs(mean - np.average(y, weights=WEIGHTS)) < abs(mean - y.mean())
        benefit = np.average((risks[name] >= 0.2) * np.where(y, 1, -0.25), weights=WEIGHTS)
        assert validation.net_benefit.at[0.2, name] == pytest.approx(benefit)
    bands = validation.calibration
    first = risks["tree"].nlargest(bands["rows"][0]).index
    assert bands["rate"][0] == pytest.approx(np.average(y[first], weights=WEIGHTS[first]))

    settings = {"objective": "log_loss", "max_depth": 2, "binarizer": gv.Binarizer(6)}
    trees = gv.rashomon_set(table[train], y[train], sample_weight="weight", **settings)
    assert risks["tree"][~train].tolist() == trees.best.predict_proba(X[~train])[:, 1].tolist()
    assert eval(validation.python, {"gv": gv, "X": table, "y": y}).risks.equals(risks)


def test_the_logistic_model_takes_weights_with_a_mean_of_one():
    flags = pd.DataFrame({"old": X["age"] > 65, "septic": X["septic"] == 1})
    risks = gv.validate(flags, y, sample_weight=WEIGHTS, **QUICK).risks
    train = risks["fold"] == 1
    model = LogisticRegression(tol=1e-8).fit(flags[train], y[train], WEIGHTS[train] / WEIGHTS[train].mean())
    expected = model.predict_proba(flags[~train])[:, 1]
    assert risks["logistic"][~train].to_numpy() == pytest.approx(expected, abs=0.002)


def test_copies_of_a_declared_patient_do_not_narrow_the_intervals():
    widths = []
    for copies in (1, 6):
        rows = X.index[:150].repeat(copies)
        scores = gv.validate(X.loc[rows], y[rows], groups=rows, **QUICK).scores
        widths.append(scores.at["tree", "auroc_high"] - scores.at["tree", "auroc_low"])
    assert widths[1] == pytest.approx(widths[0], rel=0.25)


def test_the_variance_is_multiplied_by_nadeau_and_bengios_factor():
    validation = gv.validate(X, y, **QUICK)
    errors, row = (validation.risks["logistic"] - y) ** 2, validation.scores.loc["logistic"]
    margin = 1.96 * errors.sem() * np.sqrt(1 + 2 / 1)
    assert np.log(row["brier_high"] / row["brier"]) == pytest.approx(margin / errors.mean(), rel=0.01)


def test_censored_rows_are_in_the_folds_and_each_training_part_estimates_its_own_weights():
    table, outcome = cohort()
    validation = gv.validate(table, outcome, **QUICK | {"max_depth": 0})
    risks, censored = validation.risks, (outcome == "censored").to_numpy()
    assert np.ptp(np.bincount(risks["fold"][censored])) <= 1
    assert risks["tree"].isna().tolist() == censored.tolist()
    for fold in (0, 1):
        train = table[risks["fold"] != fold]
        curve = SurvfuncRight(train["days"], train["died"])
        expected = 1 - curve.surv_prob[curve.surv_times <= 365][-1]
        assert risks["tree"][risks["fold"] == fold].mean() == pytest.approx(expected, abs=0.003)
    assert validation.scores["auroc"].max() < 0.8  # no model saw the time or the status
    assert eval(validation.python, {"gv": gv, "X": table, "y": outcome}).risks.equals(risks)


@pytest.mark.parametrize("test_size", [None, 0.4])
@pytest.mark.parametrize("groups", [None, np.arange(len(X)) // 2])
def test_a_hold_out_shares_the_censored_rows_and_keeps_their_times(test_size, groups):
    table, outcome = cohort()
    train, test, y_train, y_test = gv.hold_out(table, outcome, test_size=test_size, groups=groups)
    share = (y_test == "censored").sum() / (outcome == "censored").sum()
    assert share == pytest.approx(test_size or 0.25, abs=0.02 if groups is None else 0.12)
    assert y_train.equals(outcome[train.index])
    assert y_test.dtype == outcome.dtype
    assert groups is None or not set(groups[train.index]) & set(groups[test.index])


def test_a_hold_out_warns_of_a_repeated_identifier_and_of_missing_groups():
    table = X.assign(patient_id=np.arange(len(X)) // 3)
    assert codes_warned(lambda: gv.hold_out(table, y)) == ["repeated-identifier"]
    assert codes_warned(lambda: gv.hold_out(table, y, groups="patient_id")) == []
    merged = table.assign(patient_id=table["patient_id"].mask(table["patient_id"].duplicated()))
    assert codes_warned(lambda: gv.hold_out(merged, y, groups="patient_id")) == ["missing-group"]


def test_copies_for_frequency_weights_are_not_called_duplicates():
    table, counts = ward()[0].assign(patient_id=range(len(X))), np.full(len(X), 3)
    options = {"sample_weight": counts, "weight_kind": "frequency", "binarizer": gv.Binarizer(4)}
    assert codes_warned(lambda: gv.validate(table, y, **options, **QUICK)) == []


@pytest.mark.parametrize(
    ("outcome", "options", "reason"),
    [
        (y, {"sample_weight": WEIGHTS}, "count every row once"),
        (y, {"groups": "unit"}, "on both sides"),
        (cohort()[1], {}, "censoring"),
    ],
)
def test_a_study_says_why_it_refuses_a_design(outcome, options, reason):
    with pytest.raises(ValueError, match=f"{reason}.*gv.validate"):
        gv.studies.column_stability(X, outcome, **options)


def test_the_studies_that_make_no_plan_refuse_a_design_too():
    with pytest.raises(ValueError, match="censoring"):
        gv.studies.frame_lists(*cohort()[:2])
    tree = gv.rashomon_set(X, y, groups="unit", max_depth=1).best
    with pytest.raises(ValueError, match="on both sides"):
        gv.studies.tree_stability(X, y, tree=tree)
