"""A check's figures, against scikit-learn, statsmodels, dcurves and the definitions."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import special, stats
from sklearn import metrics
from statsmodels.stats.contingency_tables import StratifiedTable
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.proportion import proportion_confint
from statsmodels.stats.weightstats import DescrStatsW
from ward import ward

import gravitree_viz as gv
from gravitree_viz.evaluation.check import Check
from gravitree_viz.evaluation.leaves import Leaves
from gravitree_viz.evaluation.significance import holm_rejections, shift_p_value

X, y = ward(500, seed=1)


@pytest.fixture(scope="module")
def tree():
    tree = gv.rashomon_set(*ward(900), max_depth=3, min_support=0.1, branching_cost=0)[0]
    assert len(rules := tree.to_rules()) > 3
    assert rules["risk"].between(0, 1, "neither").all()
    return tree


def delong(outcomes, *models):
    """AUROCs and their covariance, from every pair of a positive and a negative row."""
    outcomes = np.asarray(outcomes, bool)
    wins = np.array(
        [(np.sign(np.subtract.outer(s[outcomes], s[~outcomes])) + 1) / 2 for s in map(np.asarray, models)]
    )
    covariance = np.cov(wins.mean(2)) / outcomes.sum() + np.cov(wins.mean(1)) / (~outcomes).sum()
    return wins.mean((1, 2)), np.atleast_2d(covariance)


def around(value, variance):
    return pytest.approx(value + 1.959964 * np.sqrt(variance) * np.array([0, -1, 1]), abs=1e-6)


def around_auroc(outcomes, risks):
    """The AUROC and its interval: Student's, on the logit scale, with Welch's degrees of freedom."""
    outcomes, risks = np.asarray(outcomes, bool), np.asarray(risks)
    wins = (np.sign(np.subtract.outer(risks[outcomes], risks[~outcomes])) + 1) / 2
    test = stats.ttest_ind(wins.mean(1), wins.mean(0), equal_var=False)
    area = metrics.roc_auc_score(outcomes, risks)
    margin = test.confidence_interval().high / (area * (1 - area))
    return pytest.approx(special.expit(special.logit(area) + margin * np.array([0, -1, 1])))


def test_scores_equal_independent_ones(tree):
    scores = tree.evaluate(X, y).scores
    risks, predicted = tree.predict_proba(X)[:, 1], tree.predict(X)
    assert list(scores) == ["value", "low", "high"]
    assert scores.loc["auroc"].to_numpy() == around_auroc(y, risks)
    assert scores.at["brier", "value"] == pytest.approx(metrics.brier_score_loss(y, risks))
    (tn, fp), (fn, tp) = metrics.confusion_matrix(y, predicted)
    rates = {"sensitivity": (tp, fn), "specificity": (tn, fp), "ppv": (tp, fp), "npv": (tn, fn)}
    for name, (right, wrong) in rates.items():
        interval = proportion_confint(right, right + wrong, method="wilson")
        assert scores.loc[name].tolist() == pytest.approx([right / (right + wrong), *interval])
    assert scores.index[-1] == "flagged"
    assert scores.at["flagged", "value"] == pytest.approx(predicted.mean())
    fit = sm.Logit(y.to_numpy(), sm.add_constant(np.log(risks / (1 - risks)))).fit(disp=0)
    assert scores.loc["calibration_slope"].tolist() == pytest.approx([fit.params[1], *fit.conf_int()[1]])
    # The ratio is the intercept of a Poisson model with the risks as exposure, under robust errors.
    fit = sm.GLM(y.to_numpy(), np.ones(len(y)), sm.families.Poisson(), exposure=risks).fit(cov_type="HC0")
    expected = np.exp([fit.params[0], *fit.conf_int()[0]])
    assert scores.loc["observed_over_expected"].to_numpy() == pytest.approx(expected)
    rules = tree.to_rules()
    asked = DescrStatsW(
        pd.Series(risks[y == 1]).map(dict(zip(rules.risk, rules.path.str.len(), strict=True)))
    )
    assert scores.loc["beta_pos"].tolist() == pytest.approx([asked.mean, *asked.tconfint_mean()])


def test_leaves_hold_training_risks_and_held_out_counts(tree):
    leaves, risks = tree.evaluate(X, y).leaves, tree.predict_proba(X)[:, 1]
    assert list(leaves) == ["path", "risk", "rows", "positives", "low", "high", "drifted", "rate"]
    assert leaves["path"].tolist() == tree.to_rules()["path"].tolist()
    for leaf in leaves.itertuples():
        here = y[risks == leaf.risk]
        assert (leaf.rows, leaf.positives) == (len(here), here.sum())
        assert (leaf.low, leaf.high) == pytest.approx(
            proportion_confint(here.sum(), len(here), method="wilson")
        )


def test_the_tests_of_drift_equal_statsmodels():
    p_values = np.random.default_rng(0).random((8, 6)) ** 5
    assert all((holm_rejections(p) == multipletests(p, method="holm")[0]).all() for p in p_values)
    training, held_out = {"T": (80, 60), "F": (200, 30)}, {"T": (30, 27), "F": (70, 16)}
    tables = [np.array([[p, r - p] for r, p in (training[leaf], held_out[leaf])]) for leaf in "TF"]
    shift = shift_p_value(Leaves.of(training, held_out, {"T": True, "F": False}))
    assert shift == pytest.approx(StratifiedTable(tables).test_null_odds().pvalue)


def test_net_benefit_is_its_definition_and_flags_from_the_threshold(tree):
    rule = (X["age"] // 10) / 10  # its risks sit exactly on thresholds
    curves = tree.evaluate(X, y, compare={"rule": rule}).net_benefit
    assert curves.index.tolist() == [k / 100 for k in range(1, 100)]
    models = {"tree": tree.predict_proba(X)[:, 1], "all": 1, "none": 0, "rule": rule}
    assert list(curves) == list(models)
    for name, risks in models.items():
        expected = [np.mean((risks >= t) * np.where(y, 1, -t / (1 - t))) for t in curves.index]
        assert curves[name].tolist() == pytest.approx(expected)


@pytest.mark.slow
def test_net_benefit_equals_dcurves(tree):
    dcurves = pytest.importorskip("dcurves")
    curves = tree.evaluate(X, y, compare={"age": "age"}).net_benefit
    table = pd.DataFrame({"died": y, "tree": tree.predict_proba(X)[:, 1], "age": X["age"]})
    theirs = dcurves.dca(table, "died", ["tree", "age"], curves.index.tolist(), models_to_prob=["age"])
    theirs = theirs.pivot(index="threshold", columns="model", values="net_benefit")
    assert curves.to_numpy() == pytest.approx(theirs[list(curves)].to_numpy())


def test_an_existing_score_is_compared_on_the_same_rows(tree):
    check = tree.evaluate(
        X, y, compare={"age": "age", "lactate": X["lactate"], "youth": -X["age"].to_numpy()}
    )
    for name in ("age", "lactate"):
        known = X[name].notna()
        (ours, theirs), covariance = delong(y[known], tree.predict_proba(X[known])[:, 1], X[name][known])
        row = check.compared.loc[name]
        assert row["rows"] == known.sum()
        assert row.filter(like="auroc").to_numpy() == around_auroc(y[known], X[name][known])
        assert row.filter(like="difference").to_numpy() == around(
            ours - theirs, [1, -1] @ covariance @ [1, -1]
        )
    assert check.compared.loc["youth"].tolist() == pytest.approx(
        check.compared.loc["age"].tolist(), nan_ok=True
    )
    fitted = sm.Logit(y, sm.add_constant(X["age"])).fit(disp=0).predict()
    assert check.net_benefit["age"].equals(tree.evaluate(X, y, compare={"age": fitted}).net_benefit["age"])
    assert check.net_benefit["lactate"].isna().all()
    notes = " ".join(check.notes)
    assert all(text in notes for text in ("'age' is not between", "'lactate' is missing", "'youth' is lower"))


def test_a_chance_of_survival_is_compared_as_the_risk_that_it_implies(tree):
    risk = X["age"] / 100
    compared = tree.evaluate(X, y, compare={"death": risk, "survival": 1 - risk}).compared
    assert compared.loc["survival"].tolist() == pytest.approx(compared.loc["death"].tolist())
    assert compared.at["survival", "brier"] == pytest.approx(metrics.brier_score_loss(y, risk))


def test_groups_are_scored_apart_whatever_their_spelling_and_with_unlabelled_rows_left_out(tree):
    typed = X["sex"].mask(X.index % 7 == 0, X["sex"].str.upper() + " ").mask(X.index % 10 == 0, None)
    labels = y.mask(X.index % 9 == 0)
    check = tree.evaluate(X, labels, by=typed)
    assert check.group_sizes.index.tolist() == ["female", "male", "(missing)"]
    assert "Left out 56 rows with a missing outcome." in check.notes
    for name, rows in {"male": (X["sex"] == "male") & typed.notna(), "(missing)": typed.isna()}.items():
        rows &= labels.notna()
        pd.testing.assert_frame_equal(check.groups.loc[name], tree.evaluate(X[rows], y[rows]).scores)
    assert tree.evaluate(X, y, by="septic").groups.loc[1].shape == (10, 3)
    assert tree.evaluate(X, y).groups is None


def test_one_class_and_an_empty_leaf_are_marked_gaps(tree):
    risks = tree.predict_proba(X)[:, 1]
    rows = (y == 0) & (risks < risks.max())
    check = tree.evaluate(X[rows], y[rows], by="sex")
    assert check.scores.loc[["auroc", "sensitivity", "calibration_slope", "beta_pos"]].isna().all(axis=None)
    assert (
        check.scores.at["observed_over_expected", "value"]
        == 0
        < check.scores.at["observed_over_expected", "high"]
    )
    assert check.leaves.iloc[0][["low", "high"]].isna().all()
    assert not check.leaves["drifted"].iloc[0]
    assert sum("because no row is positive" in note for note in check.notes) == 3
    assert check.verdict.level != "good"


@pytest.mark.filterwarnings("error")
def test_every_gap_in_any_small_table_has_a_note():
    random, routes = np.random.default_rng(0), ["T", "FT", "FF"]
    for _ in range(150):
        sizes = random.integers([[1], [0]], 4, (2, 3))
        training, held_out = (
            {r: (n, random.integers(n + 1)) for r, n in zip(routes, row, strict=True)} for row in sizes
        )
        if sizes[1].any():
            check = Check(training, held_out, {route: 2 * p >= n for route, (n, p) in training.items()})
            scores = check.scores
            assert not ((scores.low > scores.value + 1e-12) | (scores.high < scores.value - 1e-12)).any()
            explained = " ".join(note for note in check.notes if note.startswith("No "))
            assert bool(explained) == scores.isna().any(axis=None)
            assert check.verdict.level != "good"
            assert "nan" not in str(check.verdict)


def test_a_loaded_tree_gives_the_same_check_which_holds_no_rows(tree, tmp_path):
    tree.save(tmp_path / "tree.gravitree")
    rows = X.assign(site=np.where(X.index % 2, "<b>$a$</b>", "b"))
    check = gv.load(tmp_path / "tree.gravitree").evaluate(rows[rows.columns[::-1]], y.to_numpy(), by="site")
    assert check.scores.equals(tree.evaluate(X, y).scores)
    long = tree.evaluate(*ward(20_000), compare={"age": "age"})
    assert len(pickle.dumps(long)) < 5000
    assert "<b>$a" not in tree.evaluate(rows[y == 0], y[y == 0], by="site")._repr_html_()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "sexe"}, "Did you mean 'sex'"),
        ({"by": ["sex", "unit"]}, "500 rows but by has 2 values"),
        ({"by": X[["sex", "unit"]]}, "one column"),
        ({"by": X["sex"][::-1]}, "different indexes"),
        ({"by": np.arange(500)}, "in bands"),
        ({"compare": X["age"]}, "must map a name"),
        ({"compare": {"all": "age"}}, "cannot use the name 'all'"),
        ({"compare": {"unit": "unit"}}, "must hold numbers"),
    ],
)
def test_mistakes_are_named(tree, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        tree.evaluate(X, y, **options)
